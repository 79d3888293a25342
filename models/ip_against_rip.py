"""IP against RIP, in the shape of Tables 1 to 3 of Nguyen et al., on sizes that HiGHS can finish.

python models/ip_against_rip.py DATA [--time-limit 20]
"""

import argparse
import time
import tracemalloc
from pathlib import Path

import gpexact as gp
from gpexact import study

FILES = [
    "knapsack/series-parallel-22-38.graph",
    "knapsack/series-parallel-35-60.graph",
    "knapsack/grid-40-66.graph",
    "knapsack/random-22-120.graph",
    "traffic/random-22-120.graph",
]
LARGEST = "knapsack/grid-110-199.graph"
MILPS = {
    "ip": "ip",
    "rip": "rip",
    "ip, no start": ("ip", {"warm_start": False}),
    "rip, no start": ("rip", {"warm_start": False}),
}


def show(table, values):
    wide = table.pivot(index="instance", columns="method", values=values)
    print(f"\n{values}\n\n{study.markdown(wide.reset_index())}")


def show_outcomes(table):
    cells = table.seconds.map("{:.2f}".format) + " s, " + table.status
    show(table.assign(outcome=cells + table.objective.map(" {:.0f}".format)), "outcome")


def with_fewer_parts(instances):
    """Each problem again, with one and two parts fewer than its optimum has."""
    tighter = {}
    for name, problem in instances.items():
        count = len(gp.solve(problem).parts)
        for fewer in (1, 2):
            constraints = (*problem.constraints, gp.MaxParts(count - fewer))
            tighter[f"{name}, k*-{fewer}"] = gp.Partitioning(problem.graph, *constraints)
    return tighter


def building_cost(problem):
    start = time.perf_counter()
    gp.formulate(problem, "rip")
    seconds = time.perf_counter() - start
    tracemalloc.start()
    gp.formulate(problem, "rip")
    megabytes = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    solving = gp.bound(problem, "rip").seconds
    print(
        f"\nBuilding RIP for {LARGEST}: {seconds:.3f} s and {megabytes:.0f} MB, "
        f"{seconds / solving:.1%} of its LP's {solving:.1f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    options = {"time_limit": args.time_limit, "store": args.store, "workers": args.workers}
    instances = study.read_instances(args.data / "values.tsv", FILES)
    relaxed = study.relaxations(instances, ["ip", "rip", "branch-and-price"], **options).table
    for values in ("rows", "seconds", "gap"):
        show(relaxed, values)
    show_outcomes(study.run(instances, MILPS, reference=instances.listed, **options).table)
    tighter = with_fewer_parts(instances)
    show_outcomes(
        study.run(tighter, ["ip", "rip", "branch-and-price"], reference=None, **options).table
    )
    building_cost(study.read_instances(args.data / "values.tsv", LARGEST)[LARGEST])


if __name__ == "__main__":
    main()
