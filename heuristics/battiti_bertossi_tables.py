"""The bisection tables of Battiti and Bertossi: greedy (2 and 3), tabu search (4 and 5), RRTS (6).

python heuristics/battiti_bertossi_tables.py DATA [--seeds 10] [--repetitions 5000]
"""

import argparse
from pathlib import Path

import gpexact as gp
from gpexact import study
from gpexact.instances import generate

CATERPILLARS = [(50, 6), (100, 6), (150, 6), (750, 6), (12, 10), (24, 22), (32, 30), (72, 70)]
GRIDS = [(10, 10), (25, 20), (50, 20), (100, 50)]
HIDDEN_CUTS = [(500, 0), (500, 12), (500, 16), (500, 20), (5000, 0), (5000, 4), (5000, 8)]


def families():
    """Each graph with its optimum; for breg the hidden cut, which is almost surely that."""
    for spine, legs in CATERPILLARS:
        yield "caterpillar", generate("caterpillar", spine=spine, legs=legs), 1
    for rows, columns in GRIDS:
        yield "grid", generate("grid", rows=rows, columns=columns), columns + rows % 2
        yield "torus", generate("torus", rows=rows, columns=columns), 2 * (columns + rows % 2)
    for nodes, cut in HIDDEN_CUTS:
        yield "breg", generate("breg", nodes=nodes, cut=cut), cut


def cuts_of(outcome, reference):
    keys = ["instance", "reference"]
    cuts = outcome.table.pivot_table("objective", keys, "method", sort=False)
    return cuts.rename_axis(["instance", reference]).reset_index(reference)


def greedy_table(repetitions, options):
    instances, optima = {}, {}
    for family, graph, optimum in families():
        name = f"{family}.{graph.n}.{optimum}"
        instances[name], optima[name] = gp.Partitioning(graph, gp.Balanced(2)), optimum
    methods = {name: (name, {"repetitions": repetitions}) for name in ("greedy", "min-max-greedy")}
    cuts = cuts_of(study.run(instances, methods, reference=optima, **options), "optimum")
    print(study.markdown(cuts), end="\n\n")
    reached = (cuts["min-max-greedy"] <= cuts.optimum).groupby(lambda name: name.split(".")[0])
    for family, found in reached:
        print(f"min-max-greedy finds the optimum of {found.sum()} of {len(found)} {family} graphs")


def tabu_table(instances, seeds, options):
    methods = {
        "min-max-greedy, once": ("min-max-greedy", {"repetitions": 1}),
        "fixed-tabu, 100n": "fixed-tabu",
        "randomized-tabu, 100n": "randomized-tabu",
        "rrts, 100n": ("rrts", {"iterations": 100, "individual": 10}),
        "rrts": "rrts",
    }
    outcome = study.run(instances, methods, seeds=seeds, reference=instances.listed, **options)
    cuts = cuts_of(outcome, "paper's rrts")
    print(study.markdown(cuts, dict.fromkeys(cuts, ".2f")), end="\n\n")
    paper = cuts["paper's rrts"]
    close = cuts.rrts <= paper + (0.01 * paper).clip(lower=1)
    print(f"rrts is within 1 % or one edge of the paper's mean on {close.sum()} of {len(close)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--match", default="johnson/*")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--repetitions", type=int, default=5000)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    options = {"time_limit": args.time_limit, "store": args.store, "workers": args.workers}
    greedy_table(args.repetitions, options)
    print()
    instances = study.read_instances(args.data / "values.tsv", args.match, kind="RRTS mean")
    tabu_table(instances, args.seeds, options)


if __name__ == "__main__":
    main()
