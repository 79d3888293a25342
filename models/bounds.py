"""What `auto` and `flow` can say about graphs from the field, on two threads.

python models/bounds.py rip DATA          flow against RIP's LP on the knapsack graphs
python models/bounds.py field REAL        every partitioning row of the manifest, 15 s each
python models/bounds.py meshes DATA       gaps in 60 s, and cuts beside `multilevel` in 20 s
python models/bounds.py grid              a grid of 100,000 nodes
python models/bounds.py bisect FILE...    bisections
python models/bounds.py maxcut FILE...    maximum cuts
"""

import argparse
import resource
import time
from pathlib import Path

import pandas as pd

import gpexact as gp
from gpexact import study

THREADS = 2


def show(rows):
    """Print each row as it comes, and return the table."""
    table = []
    for row in rows:
        table.append(row)
        print(*(f"{v:.6g}" if isinstance(v, float) else v for v in row.values()), flush=True)
    print(f"\nColumns: {', '.join(table[0])}")
    return pd.DataFrame(table)


def solved(name, problem, seconds):
    result = gp.solve(problem, time_limit=seconds, threads=THREADS)
    early = [step.bound for step in result.history if step.seconds <= 2 and step.bound is not None]
    return {
        "instance": name,
        "status": result.status,
        "cut": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "bound at 2 s": early[-1] if early else 0.0,
        "method": result.method,
        "seconds": result.seconds,
    }


def rip(args):
    def rows():
        instances = study.read_instances(args.paths[0] / "values.tsv", "knapsack/*")
        for name, problem in instances.items():
            lp, flow = (gp.bound(problem, each, threads=THREADS) for each in ("rip", "flow"))
            times = {
                "rip s": lp.seconds,
                "flow s": flow.seconds,
                "ratio": lp.seconds / flow.seconds,
            }
            yield {"instance": name, "nodes": problem.graph.n, "share": flow / lp, **times}

    for method in ("rip", "flow"):  # so that loading is charged to neither
        gp.bound(gp.instances.load("grid-40"), method)
    table = show(rows())
    large = table.ratio[table.nodes >= 80]
    print(f"flow / RIP's LP: {table.share.min():.4f} to {table.share.max():.4f}")
    print(f"From 80 nodes on, flow is {large.min():.0f} to {large.max():.0f} times faster")


def field(args):
    instances = study.read_instances(args.paths[0] / "values.tsv", args.match)
    table = show(
        solved(name, problem, args.time_limit or 15) | {"listed": instances.listed[name].value}
        for name, problem in instances.items()
        if isinstance(problem, gp.Partitioning)
    )
    table["excess"] = table.cut / table.listed - 1
    table["set"] = table.instance.str.extract(r"(county|tract|^[a-z]+(?=/(?!county|tract)))")
    summary = table.groupby("set").agg(
        rows=("gap", "size"),
        proved=("status", lambda statuses: sum(statuses == "optimal")),
        worst_gap=("gap", "max"),
        worst_excess=("excess", "max"),
        no_early_bound=("bound at 2 s", lambda bounds: sum(bounds == 0)),
    )
    print(summary.to_string())


def meshes(args):
    def rows():
        for name in ("3elt", "fe_4elt2", "4elt"):
            graph = gp.read(args.paths[0] / "meshes" / f"{name}.graph")
            for parts in (2, 8, 32):
                problem = gp.Partitioning(graph, gp.Balanced(parts))
                alone = gp.solve(problem, "multilevel", time_limit=20, threads=THREADS).objective
                row = solved(f"{name}/{parts}", problem, args.time_limit or 60)
                yield row | {"multilevel": alone, "excess": row["cut"] / alone - 1}

    show(rows())


def grid(args):
    graph = gp.instances.generate("grid", rows=316, columns=317)
    began = time.perf_counter()
    row = solved("grid/8", gp.Partitioning(graph, gp.Balanced(8)), args.time_limit or 60)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    show([row | {"wall": time.perf_counter() - began, "peak MB": megabytes}])


def bisect(args):
    problems = {
        p.name: gp.Partitioning(gp.read(p), gp.Balanced(2), weight=None) for p in args.paths
    }
    show(solved(name, problem, args.time_limit or 120) for name, problem in problems.items())


def maxcut(args):
    show(solved(path.name, gp.MaxCut(gp.read(path)), args.time_limit or 60) for path in args.paths)


def main(description, *functions):
    experiments = {each.__name__: each for each in functions}
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("paths", type=Path, nargs="*")
    parser.add_argument("--match", nargs="+", default=["*"])
    parser.add_argument("--time-limit", type=float)
    args = parser.parse_args()
    experiments[args.experiment](args)


if __name__ == "__main__":
    main(__doc__, rip, field, meshes, grid, bisect, maxcut)
