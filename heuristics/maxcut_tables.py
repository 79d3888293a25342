"""Tables 1 to 4 of Dolezal, Hofmeister and Lefmann, with the ratio to the proved optimum.

    python heuristics/maxcut_tables.py [--graphs 20] [--time-limit 30]

The paper divides each cut by the SDP bound. The time limit is for the proof of each optimum, and
the graphs that are not proved within it are left out of the ratios to the optimum.
"""

import argparse

import gpexact as gp
from gpexact import study
from gpexact.instances import generate

CLASSES = {
    **{f"Rand({p})": ("random", {"probability": p}) for p in (0.3, 0.5, 0.7)},
    **{
        f"BiRand({p}, {q})": ("bipartite-random", {"probability": p, "inside": q})
        for p, q in [(0.3, 0.0), (0.7, 0.0), (0.7, 0.3)]
    },
}
SWITCHABLE = ["random", "goemans-williamson", "combinatorial", "coloring", "genetic"]
PLAIN = {name: (name, {"local_search": False}) for name in SWITCHABLE}
OPTIMISED = {name: name for name in [*SWITCHABLE, "divide-and-conquer", "annealing"]} | {
    "genetic": ("genetic", {"population": 100, "generations": 50})
}


def print_range(title, runs, column, style):
    """The largest and the smallest value for each class and method, as the paper gives them."""
    ranges = runs.groupby(["class", "method"], sort=False)[column].agg(["max", "min"])
    table = ranges.rename_axis(columns="of").stack().unstack("method", sort=False)
    print(f"\n{title}\n\n{study.markdown(table, dict.fromkeys(table.columns, style))}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", help="not used: the graphs are generated")
    parser.add_argument("--graphs", type=int, default=20, help="of each class")
    parser.add_argument("--nodes", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--store")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    problems = {
        f"{name} #{seed}": gp.MaxCut(generate(family, nodes=args.nodes, seed=seed, **parameters))
        for name, (family, parameters) in CLASSES.items()
        for seed in range(args.graphs)
    }
    options = {"store": args.store, "workers": args.workers, "reference": None}
    bounds = study.relaxations(problems, ["goemans-williamson"], **options).table
    proofs = study.run(problems, ["auto"], time_limit=args.time_limit, **options).table
    optima = proofs[proofs.status == "optimal"].set_index("instance").objective
    for number, variant, methods in [(1, "without", PLAIN), (3, "with", OPTIMISED)]:
        runs = study.run(problems, methods, **options).table
        runs["class"] = runs.instance.str.split(" #").str[0]
        runs["to_sdp"] = runs.objective / runs.instance.map(bounds.set_index("instance").bound)
        runs["to_optimum"] = runs.objective / runs.instance.map(optima)
        variant += " local optimisation"
        print_range(f"Table {number}: cut / SDP bound, {variant}", runs, "to_sdp", ".5f")
        print_range(f"Table {number + 1}: seconds, {variant}", runs, "seconds", ".3f")
        print_range(f"Cut / proved optimum, {variant}", runs, "to_optimum", ".5f")
    print()
    for name in CLASSES:
        proved = sum(instance.startswith(name) for instance in optima.index)
        print(f"- {name}: {proved} of {args.graphs} optima proved")


if __name__ == "__main__":
    main()
