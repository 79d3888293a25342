"""The size at which proofs stop, on generated graphs of each family.

    python models/frontier.py [--method auto] [--time-limit 60]

Each graph has 1.3 times the nodes of the last, until two in a row are not proved. Weights are
uniform in 1..1000, and the limit is 1.1 times the total weight over the number of parts.
"""

import argparse
import math

import gpexact as gp
from gpexact import study

FIRST_SIZES = {"grid": 260, "series-parallel": 450, "connected-random": 120}
REGIMES = {"parts of 10 nodes": lambda nodes: nodes // 10, "5 parts": lambda nodes: 5}
GROWTH, MISSES = 1.3, 2


def problem_of(family, nodes, parts):
    side = math.isqrt(nodes)
    shape = {
        "grid": {"rows": side, "columns": side},
        "series-parallel": {"nodes": nodes, "edges": nodes * 3 // 2},
        "connected-random": {"nodes": nodes, "edges": 2 * nodes},
    }[family]
    graph = gp.instances.generate(family, weights="uniform", seed=1, **shape)
    limit = gp.instances.weight_limit(graph, parts(graph.n), rule="average")
    return gp.Partitioning(graph, gp.MaxWeight(limit))


def climb(family, parts, method, options):
    """Yield the size and the run of each try."""
    nodes, misses = FIRST_SIZES[family], 0
    while misses < MISSES:
        problem = problem_of(family, nodes, parts)
        run = study.run({family: problem}, [method], reference=None, **options).table.iloc[0]
        yield problem.graph.n, run
        nodes, misses = round(GROWTH * nodes), 0 if run.status == "optimal" else misses + 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", default=list(FIRST_SIZES))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--store")
    args = parser.parse_args()
    options = {"time_limit": args.time_limit, "threads": args.threads, "store": args.store}
    print("| Family | Regime | Nodes | Method | Status | Cut | Bound | Seconds | Peak MB |")
    print("|---|---|--:|---|---|--:|--:|--:|--:|")
    for family in args.families:
        for regime, parts in REGIMES.items():
            for nodes, run in climb(family, parts, args.method, options):
                print(
                    f"| {family} | {regime} | {nodes} | {run.solved_by} | {run.status} "
                    f"| {run.objective:.0f} | {run.bound:.0f} | {run.seconds:.1f} "
                    f"| {run.memory_mb:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
