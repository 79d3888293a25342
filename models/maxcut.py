"""Exact MAXCUT on the Biq Mac graphs, `auto` against the plain MILP; and two dense bisections.

    python models/maxcut.py DATA [--time-limit 300] [--milp-time-limit 60] [--also odd-cycle sdp]

A MILP run that hits its limit counts as having taken that long, so the speed-up is a lower bound.
"""

import argparse
from pathlib import Path

import gpexact as gp
from gpexact import study

BISECTIONS = ["small/football.graph", "johnson/G124.04"]
COLUMNS = ["instance", "method", "solved_by", "status", "objective", "bound", "seconds"]
SLOW_SECONDS = 5


def compare_on_maxcut(args, options):
    instances = study.read_instances(args.data / "values.tsv", args.match, problem="--maxcut")
    methods = {name: name for name in ["auto", *args.also]}
    methods["plain MILP"] = (
        "node-cluster",
        {"warm_start": False, "time_limit": args.milp_time_limit},
    )
    table = study.run(
        instances, methods, time_limit=args.time_limit, reference=instances.listed, **options
    ).table
    print(study.markdown(table[[*COLUMNS, "reference"]]), end="\n\n")
    proved = table[table.status == "optimal"]
    for label in methods:
        seconds = proved.seconds[proved.method == label]
        print(f"- {label}: {len(seconds)} of {len(instances)} proved, {sum(seconds <= 60)} in 60 s")
    print(f"- Proofs that differ from the published optimum: {sum(proved.gap != 0)}")
    seconds = table.pivot(index="instance", columns="method", values="seconds")
    slow = seconds[seconds["plain MILP"] > SLOW_SECONDS]
    speed_up = study.geometric_mean(slow["plain MILP"] / slow["auto"])
    print(
        f"- Where the plain MILP takes over {SLOW_SECONDS} s ({len(slow)} graphs), "
        f"auto is {speed_up:.1f} times faster in geometric mean\n"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--match", nargs="+", default=["biqmac/*"])
    parser.add_argument("--also", nargs="*", default=[], help="more methods to run on MAXCUT")
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--milp-time-limit", type=float, default=60)
    parser.add_argument("--bisection-time-limit", type=float, default=600)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    options = {"store": args.store, "workers": args.workers}
    compare_on_maxcut(args, options)
    bisections = {
        file: gp.Partitioning(gp.read(args.data / file), gp.Balanced(2)) for file in BISECTIONS
    }
    outcome = study.run(
        bisections, ["auto"], time_limit=args.bisection_time_limit, reference=None, **options
    )
    print(study.markdown(outcome.table[COLUMNS]))


if __name__ == "__main__":
    main()
