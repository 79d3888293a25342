"""The study and the result in `compatibility/release-0.1.0`, which that release wrote by running:

    python first_study.py FOLDER

The functions are known by their code, so a change to one makes it another method.
"""

import json
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import networkx as nx

import gpexact as gp
from gpexact import solve
from gpexact.method import Method
from gpexact.methods import METHODS, make_method
from gpexact.study import Claim
from gpexact.study.fingerprint import fingerprint

RING = nx.relabel_nodes(nx.cycle_graph(6), dict(enumerate("abcdef")))
INSTANCES = {
    # Several limits on one attribute, and every other kind of rule.
    "limited": gp.Partitioning(
        RING,
        gp.MaxWeight(4),
        gp.MinWeight(2),
        gp.Balanced(2),
        gp.MaxTraffic(5),
        gp.Together("a", "b"),
        gp.Apart("a", "d"),
        gp.Connected(),
    ),
    "maxcut": gp.MaxCut(nx.cycle_graph(6)),
}


def halves(problem):
    return gp.study.Claim([0, 0, 0, 1, 1, 1])


def stripes(problem, width):
    return Claim([node // width % 2 for node in range(problem.graph.n)])


def broken(graph):
    raise ValueError("no idea")


@dataclass(frozen=True)
class Deal(Method):
    name = "deal"
    hands: int = 2

    def refusal(self, problem):
        return None

    def run(self, run):
        run.offer(run.rng.permutation(6) % self.hands)


REFERENCE = ("node-cluster", {"warm_start": False})
NAMED = {
    "wrapped": partial(solve, method="node-cluster", warm_start=False),
    "ip": ("ip", {"warm_start": False, "time_limit": 60}),
    "sdp": ("sdp", {"clique_size": 3, "warm_start": False}),
}
OWN = {
    "halves": (halves, {"seeds": 2}),
    "stripes": (stripes, {"width": 1}),
    "broken": broken,
    "deal": Deal(),
}


def conduct(store, methods):
    options = {"reference": REFERENCE, "store": store, "workers": 1}
    return (
        gp.study.run(INSTANCES, methods, **options),
        gp.study.relaxations(INSTANCES, ["node-cluster"], **options),
    )


def fingerprints():
    """Of every method, and of what a user's function may refer to."""
    constraints = *INSTANCES["limited"].constraints, gp.MaxParts(2), gp.MaxLoad(None, None, 1)
    held = {
        "constraints": constraints,
        "functions": [gp, gp.bound, gp.check, gp.read, gp.formulate, gp.instances.generate],
        "partitioning": gp.Partitioning(nx.path_graph(3), gp.MaxWeight(2), gp.MinWeight(1)),
        "maxcut": gp.MaxCut(nx.path_graph(3)),
    }
    methods = {name: make_method(name, {}) for name in METHODS}
    return {name: fingerprint(value) for name, value in (methods | held).items()}


if __name__ == "__main__":
    from first_study import NAMED, OWN  # As the tests see them.

    folder = Path(sys.argv[1])
    study, _ = conduct(folder / "store", NAMED | OWN)
    (folder / "fingerprints.json").write_text(json.dumps(fingerprints(), indent=2) + "\n")
    study.save(folder / "table.json")
    solve(INSTANCES["limited"], "node-cluster", warm_start=False).save(folder / "result.json")
