"""Signed weights and modularity: `auto` on two threads, the heuristics alone, and igraph.

python models/clustering.py prove REAL [--match 'signed/*'] [--time-limit 60]
python models/clustering.py igraph REAL --match '*karate*' '*dolphins*'
python models/clustering.py heuristics REAL [--time-limit 5]
python models/clustering.py large FILE...     modularity with a bound
"""

import multiprocessing
import time

from bounds import THREADS, main, show

import gpexact as gp
from gpexact import study

# The manifest gives some modularities to six digits.
ROUNDING = 6e-7


def instances_of(args):
    return study.read_instances(args.paths[0] / "signed-values.tsv", args.match)


def solved(name, problem, seconds, method="auto", **options):
    result = gp.solve(problem, method, time_limit=seconds, threads=THREADS, **options)
    return {
        "instance": name,
        "nodes": problem.graph.n,
        "status": result.status,
        "objective": f"{result.objective:.9g}",
        "bound": "-" if result.bound is None else f"{result.bound:.9g}",
        "gap": result.gap,
        "seconds": result.seconds,
    }


def prove(args):
    instances = instances_of(args)
    table = show(
        solved(name, problem, args.time_limit or 60) | instances.listed[name]._asdict()
        for name, problem in instances.items()
    )
    print(table.groupby("kind").status.value_counts().to_string())


def time_igraph(size, edges, answer):
    import igraph

    graph, began = igraph.Graph(size, edges), time.perf_counter()
    answer.put((graph.community_optimal_modularity().modularity, time.perf_counter() - began))


def igraph(args):
    """Its exact method cannot be stopped from within, so it has a process of its own."""
    context, cap = multiprocessing.get_context("spawn"), args.time_limit or 60

    def rows():
        for name, problem in instances_of(args).items():
            ours, answer = solved(name, problem, cap), context.SimpleQueue()
            graph = problem.graph.n, problem.graph.edges.tolist()
            peer = context.Process(target=time_igraph, args=(*graph, answer))
            peer.start()
            peer.join(cap + 2)
            peer.kill()
            value, seconds = (None, cap) if answer.empty() else answer.get()
            yield ours | {"igraph": value, "its seconds": min(seconds, cap)}

    gp.solve(gp.Modularity(gp.instances.load("grid-40").graph))  # so that loading is not charged
    table = show(rows())
    print(f"{study.geometric_mean(table['its seconds'] / table.seconds):.0f} times faster")


def heuristics(args):
    def rows():
        for name, problem in instances.items():
            row = solved(name, problem, args.time_limit or 5, "leiden", rounds=10**9)
            excess = problem.sense * (float(row["objective"]) - instances.listed[name].value)
            yield row | {"excess": excess, "reached": excess < ROUNDING}

    instances = instances_of(args)
    table = show(rows())
    print(f"{table.reached.sum()} of {len(table)} listed values are reached")


def large(args):
    show(solved(p.name, gp.Modularity(gp.read(p)), args.time_limit or 20) for p in args.paths)


if __name__ == "__main__":
    main(__doc__, prove, igraph, heuristics, large)
