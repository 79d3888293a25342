"""Cluster editing, max-k-cut and QUBO: `auto` on two threads.

python models/dense.py prove REAL [--match 'qubo/*'] [--time-limit 60]
python models/dense.py certify REAL --match '*exact051*'
python models/dense.py balanced      maximum bisections of random graphs
python models/dense.py large         cluster editing on 100,000 nodes
python models/dense.py devices       what each row and reduction is worth, on generated graphs
"""

import re
import resource
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
from bounds import THREADS, main, show

import gpexact as gp
from gpexact import study
from gpexact.exact.sdp.many_parts import GroupingBounder
from gpexact.models.sdp.tightened import tightening
from gpexact.search import split


def instances_of(args):
    return study.read_instances(args.paths[0] / "dense-values.tsv", args.match)


def solved(name, problem, seconds, method="auto", **options):
    result = gp.solve(problem, method, time_limit=seconds, threads=THREADS, **options)
    facts = {key: getattr(result, key) for key in ("status", "objective", "bound", "gap", "method")}
    return {"instance": name, "nodes": problem.graph.n, **facts, "seconds": result.seconds}


def load_kernels():
    """So that loading is charged to no row."""
    graph = nx.gnp_random_graph(30, 0.5, seed=0)
    for problem in gp.ClusterEditing(graph), gp.MaxKCut(graph, 3), gp.MaxCut(graph):
        gp.solve(problem)


def prove(args):
    def rows():
        for name, problem in instances.items():
            row, listed = solved(name, problem, args.time_limit or 60), instances.listed[name]
            file, _, flags = name.partition(" ")
            line = next(a for a in lines if a.startswith(file) and flags in a)
            theirs = re.search(r"(?:lower|upper) bound (\d+)", line)
            bound = float(theirs[1]) if theirs else listed.value
            is_as_good = problem.sense * (row["objective"] - listed.value) <= 0
            is_as_good &= problem.sense * (row["bound"] - bound) >= 0
            yield (
                row
                | {"listed": listed.value, "its bound": bound, "kind": listed.kind}
                | {"as good": is_as_good}
            )

    instances = instances_of(args)
    lines = (args.paths[0] / "dense-values.tsv").read_text().splitlines()
    load_kernels()
    table = show(rows())
    table["set"], table["proved"] = table.instance.str.split("/").str[0], table.status == "optimal"
    totals = {"proved": "sum", "as good": "sum", "gap": "max", "instance": "size"}
    print(table.groupby(["set", "kind"]).agg(totals).to_string())


def certify(args):
    def rows():
        for name, problem in instances_of(args).items():
            result = gp.certify(problem, path, time_limit=args.time_limit or 300, threads=THREADS)
            began, checked = time.perf_counter(), gp.verify(path, problem, threads=THREADS)
            yield {
                "instance": name,
                "status": checked.status,
                "objective": checked.objective,
                "method": result.method,
                "certify": result.seconds,
                "verify": time.perf_counter() - began,
                "kB": path.stat().st_size // 1000,
            }

    load_kernels()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.zip"
        show(rows())


def balanced(args):
    load_kernels()
    show(
        solved(f"seed {seed}", gp.MaxKCut(graph, 2, gp.Balanced(2)), args.time_limit or 60)
        for size in (40, 80, 100)
        for seed in range(5)
        for graph in [nx.gnp_random_graph(size, 0.5, seed=seed)]
    )


def large(args):
    """Groups of 2 to 12 nodes that lack a fifth of their edges, and one random edge a node."""
    rng, size = np.random.default_rng(0), 100_000
    group = np.repeat(np.arange(size), rng.integers(2, 13, size))[:size]
    near = np.concatenate([np.arange(size - step)[:, None] + [0, step] for step in range(1, 12)])
    near = near[(group[near[:, 0]] == group[near[:, 1]]) & (rng.random(len(near)) < 0.8)]
    edges = np.sort(np.concatenate([near, rng.integers(size, size=(size, 2))]), axis=1)
    graph = gp.Graph.from_edges(np.unique(edges, axis=0), range(size))
    load_kernels()
    row = solved("planted", gp.ClusterEditing(graph), args.time_limit or 60)
    show([row | {"peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024}])


def with_real_weights(size, seed):
    rng = np.random.default_rng(seed)
    return [(u, v, rng.normal() - 0.2) for u, v in nx.complete_graph(size).edges]


KINDS = {
    "editing": lambda seed: gp.ClusterEditing(nx.random_geometric_graph(110, 0.4, seed=seed)),
    "real weights": lambda seed: gp.Partitioning(with_real_weights(35, seed)),
    "dense 3-cut": lambda seed: gp.MaxKCut(nx.gnp_random_graph(42, 0.5, seed=seed), 3),
    "sparse 4-cut": lambda seed: gp.MaxKCut(nx.random_geometric_graph(140, 0.11, seed=seed), 4),
}
WITHOUT = {
    "nothing": ({}, []),
    "cliques and stars": ({"clique_size": 3}, []),
    "probing": ({}, [(GroupingBounder, "fixes_by_reduced_costs", False)]),
    "repair": ({}, [(tightening, "repaired", lambda subproblem, rows, *dual: dual)]),
    "blocks": ({}, [(split, "has_blocks", lambda problem: False)]),
}


def devices(args):
    """Seconds of `sdp` in geometric mean over three seeds. A run that is cut off counts in full."""

    def seconds(make, options, patches):
        with ExitStack() as patched:
            for patch in patches:
                patched.enter_context(mock.patch.object(*patch))
            rows = [solved("", make(a), args.time_limit or 5, "sdp", **options) for a in range(3)]
        return study.geometric_mean([row["seconds"] for row in rows])

    load_kernels()
    show(
        {"without": name} | {kind: seconds(make, *change) for kind, make in KINDS.items()}
        for name, change in WITHOUT.items()
    )


if __name__ == "__main__":
    main(__doc__, prove, certify, balanced, large, devices)
