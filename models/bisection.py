"""Exact balanced partitions: `auto` on every listed bisection, and on karate for more parts.

python models/bisection.py DATA [--also node-cluster sdp branch-and-price]
"""

import argparse
from pathlib import Path

import gpexact as gp
from gpexact import study

COLUMNS = ["instance", "method", "solved_by", "status", "objective", "reference", "seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--also", nargs="*", default=[], help="more methods to run")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    listed = study.read_instances(args.data / "values.tsv", kind="optimum", problem="--parts 2")
    karate = gp.read(args.data / "small/karate.graph")
    more = {f"karate, {k} parts": gp.Partitioning(karate, gp.Balanced(k)) for k in (3, 4, 8)}
    table = study.run(
        {**listed, **more},
        ["auto", *args.also],
        time_limit=args.time_limit,
        reference=listed.listed,
        store=args.store,
        workers=args.workers,
    ).table
    print(study.markdown(table[COLUMNS]))


if __name__ == "__main__":
    main()
