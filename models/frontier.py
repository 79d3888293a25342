"""The sizes at which `auto` proves generated graphs of each family in the time limit.

    python models/frontier.py [--time-limit 60]

There is one graph of each size. Weights are uniform in 1..1000, and the
limit is 1.1 times the total weight over the number of parts.
"""

import argparse
import math

import gpexact as gp
from gpexact import study

LADDERS = {
    "grid": [100, 144, 196, 256, 324, 400, 529],
    "series-parallel": [200, 300, 400, 600],
    "connected-random": [60, 80, 100, 130, 160],
}
REGIMES = {"parts of 10 nodes": lambda nodes: nodes // 10, "5 parts": lambda nodes: 5}


def problem_of(family, nodes, parts):
    side = math.isqrt(nodes)
    shape = {
        "grid": {"rows": side, "columns": side},
        "series-parallel": {"nodes": nodes, "edges": nodes * 3 // 2},
        "connected-random": {"nodes": nodes, "edges": 2 * nodes},
    }[family]
    graph = gp.instances.generate(family, weights="uniform", seed=1, **shape)
    limit = gp.instances.weight_limit(graph, parts, rule="average")
    return gp.Partitioning(graph, gp.MaxWeight(limit))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", default=list(LADDERS))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--store")
    args = parser.parse_args()
    options = {"time_limit": args.time_limit, "threads": args.threads, "store": args.store}
    print("| Family | Regime | Nodes | Status | Objective | Bound | Seconds | Peak MB |")
    print("|---|---|--:|---|--:|--:|--:|--:|")
    for family in args.families:
        for regime, parts in REGIMES.items():
            for nodes in LADDERS[family]:
                instances = {family: problem_of(family, nodes, parts(nodes))}
                run = study.run(instances, ["auto"], reference=None, **options).table.iloc[0]
                print(
                    f"| {family} | {regime} | {nodes} | {run.status} | {run.objective:.0f} "
                    f"| {run.bound:.0f} | {run.seconds:.1f} | {run.memory_mb:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
