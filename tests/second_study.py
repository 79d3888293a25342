"""The files in `compatibility/release-0.2.0`, which that release wrote by running:

    python second_study.py FOLDER

The functions are known by their code, so a change to one makes it another method.
"""

import itertools
import json
import random
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np

import gpexact as gp
from gpexact.constraints import Constraint
from gpexact.methods import METHODS, make_method
from gpexact.rules import Load, Rules
from gpexact.study.fingerprint import fingerprint, problem_fingerprint


def random_graph(size, edges, weights=(1,), seed=1):
    rng = random.Random(seed)
    graph = nx.empty_graph(size)
    for pair in rng.sample(list(itertools.combinations(range(size), 2)), edges):
        graph.add_edge(*pair, weight=rng.choice(weights))
    return nx.relabel_nodes(graph, "v{}".format)


@dataclass(frozen=True)
class MaxDegreeSum(Constraint):
    limit: int

    def rules(self, graph, edge_weights):
        degrees = np.bincount(graph.edges.ravel(), minlength=graph.n).astype(float)
        return Rules(loads=(Load("degree sum", degrees, upper=self.limit),))


RING = nx.relabel_nodes(nx.cycle_graph(6), dict(enumerate("abcdef")))
INSTANCES = {
    "window": gp.Partitioning(RING, gp.Balanced(2, tolerance=0.4), gp.Connected()),
    "signed": gp.Partitioning(random_graph(6, 10, (-2, 1, 3)), gp.Apart("v0", "v1")),
    "modularity": gp.Modularity(nx.Graph([*RING.edges, ("a", "a")]), resolution=1.5),
    "own rule": gp.Partitioning(RING, MaxDegreeSum(6)),
}
REFERENCE = ("ip", {"warm_start": False})
NAMED = {"ip": ("ip", {"warm_start": False, "time_limit": 60}), "leiden": "leiden"}


def halves(problem):
    return gp.study.Claim([0, 0, 0, 1, 1, 1])


def broken(graph):
    raise ValueError("no idea")


OWN = {"halves": halves, "broken": broken}


def conduct(store, methods):
    options = {"reference": REFERENCE, "store": store, "workers": 1}
    return (
        gp.study.run(INSTANCES, methods, **options),
        gp.study.relaxations(INSTANCES, ["ip"], **options),
    )


def fingerprints():
    methods = {name: fingerprint(make_method(name, {})) for name in METHODS}
    held = {f"{name}, held": fingerprint(each) for name, each in INSTANCES.items()}
    del held["own rule, held"]  # Its class is known by its bytecode.
    return methods | held | {name: problem_fingerprint(each) for name, each in INSTANCES.items()}


def with_leaves(graph):
    """Leaves are twins of their neighbours, which presolve merges."""
    graph.add_edges_from([("v0", "leaf"), ("v1", "other leaf")])
    return graph


# {name: (problem, method, the visits after which the search was stopped)}
SEARCHES = {
    "weight": (gp.Partitioning(random_graph(30, 150), gp.MaxWeight(7)), "branch-and-price", 3),
    "pieces": (
        gp.Partitioning(
            nx.disjoint_union(random_graph(12, 60), random_graph(14, 70)), gp.MaxWeight(5)
        ),
        "branch-and-price",
        2,
    ),
    "connected": (
        gp.Partitioning(random_graph(40, 200, seed=11), gp.Balanced(5), gp.Connected()),
        "branch-and-price",
        2,
    ),
    "auto": (gp.Partitioning(random_graph(32, 200), gp.MaxWeight(7)), "auto", 2),
    "modularity": (
        gp.Modularity(with_leaves(random_graph(34, 200, seed=18))),
        "branch-and-price",
        2,
    ),
    "signed": (
        gp.Partitioning(random_graph(30, 400, (-1, 1), seed=10), gp.MaxWeight(7)),
        "branch-and-price",
        2,
    ),
    "conflict-cycle": (gp.Partitioning(random_graph(13, 78, (-1, 1))), "conflict-cycle", 3),
    "flow": (gp.Partitioning(random_graph(9, 30), gp.Balanced(3)), "flow", 3),
    "odd-cycle": (gp.MaxCut(random_graph(17, 120)), "odd-cycle", 3),
    "sdp": (gp.MaxCut(random_graph(40, 400)), ("sdp", {"clique_size": 0}), 3),
}


def search(name, **options):
    problem, method, _ = SEARCHES[name]
    method, parameters = (method, {}) if isinstance(method, str) else method
    return gp.solve(problem, method, warm_start=False, **parameters, **options)


def write_unfinished(name, path):
    from unittest import mock

    from gpexact.search.driver import Search

    report = Search._report

    def stopping(self):
        report(self)
        if self.visits >= SEARCHES[name][2]:
            self._run.halt("time_limit")

    with mock.patch.object(Search, "_report", stopping):
        assert search(name, checkpoint=path, threads=1).status != "optimal", name


if __name__ == "__main__":
    from second_study import NAMED, OWN, conduct, fingerprints  # As the tests see them.

    folder = Path(sys.argv[1])
    study, _ = conduct(folder / "store", NAMED | OWN)
    study.save(folder / "table.json")
    (folder / "fingerprints.json").write_text(json.dumps(fingerprints(), indent=2) + "\n")
    for name in ("signed", "modularity"):
        gp.solve(INSTANCES[name], "ip", warm_start=False).save(folder / f"{name}.json")
    for name in SEARCHES:
        write_unfinished(name, folder / f"{name}.search")
    optima = {name: search(name).objective for name in SEARCHES}
    (folder / "optima.json").write_text(json.dumps(optima, indent=2) + "\n")
