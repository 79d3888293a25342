"""The files in `compatibility/release-0.3.0`, which that release wrote by running:

    python third_study.py FOLDER

The functions are known by their code, so a change to one makes it another method.
"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import second_study
from second_study import RING, random_graph

import gpexact as gp
from gpexact.constraints import Constraint
from gpexact.methods import METHODS, make_method
from gpexact.problems.digest import problem_digest
from gpexact.rules import Rule, Rules
from gpexact.study.fingerprint import fingerprint, problem_fingerprint


@dataclass(frozen=True)
class PartsOfSize(Rule, Constraint):
    size: int

    def rules(self, graph, edge_weights):
        return Rules(others=(self,))

    def violations(self, graph, assignment):
        if any(list(assignment).count(part) != self.size for part in assignment):
            yield f"a part has not {self.size} nodes"


def with_values(graph, **columns):
    graph = graph.copy()
    for name, values in columns.items():
        nx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    return graph


def cells():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3))
    return with_values(grid, area=[1] * 6, boundary_perim=[4 - each for _, each in grid.degree])


TERMS = {(0, 0): -3, (1, 1): -2, (2, 2): 1, (0, 1): 4, (1, 2): -3, (3, 4): -1, (4, 5): 2}
ARCS = nx.DiGraph(tuple(ends) for ends in ["ab", "bc", "ca", "cd", "de", "ef", "fd", "ba"])
HOSTS = gp.MaxWeight({"large": 4, "small": 3})
NET = with_values(RING, net=[5, -2, -3, 4, -1, -3])
INSTANCES = {
    "named": gp.Partitioning(
        RING,
        HOSTS,
        gp.Fixed({"a": "small"}),
        gp.Allowed({"d": ["large"]}),
        placement={"b": {"small": 2}},
    ),
    "window": gp.Partitioning(
        NET, gp.MinWeight(-1, "net"), gp.MaxWeight(1, "net"), gp.MinParts(2), gp.MaxBetween(2)
    ),
    "directed": gp.Modularity(ARCS),
    "bipartite": gp.Modularity(RING, bipartite=True),
    "signed modularity": gp.Modularity(random_graph(6, 10, (-2, 1, 3))),
    "normalised cut": gp.NormalizedCut(RING, 3),
    "ratio cut": gp.RatioCut(RING, 2, gp.Apart("a", "b")),
    "conductance": gp.Conductance(RING),
    "expansion": gp.EdgeExpansion(RING),
    "compactness": gp.Compactness(cells(), gp.Balanced(2), gp.Connected(), weight=None),
    "editing": gp.ClusterEditing(random_graph(6, 9)),
    "max-3-cut": gp.MaxKCut(random_graph(6, 13), 3),
    "qubo": gp.Qubo(TERMS),
    "own rule": gp.Partitioning(RING, PartsOfSize(2)),
}
CERTIFIED = {
    name: INSTANCES[name] for name in ("named", "directed", "editing", "max-3-cut", "qubo")
} | {
    "weight": gp.Partitioning(random_graph(14, 30, (1, 2, 5)), gp.MaxWeight(4)),
    "infeasible": gp.Partitioning(nx.star_graph(3), gp.Balanced(2), gp.Connected()),
    "maxcut": gp.MaxCut(nx.petersen_graph()),
}
NAMED = {"auto": ("auto", {"time_limit": 60})}


def alternate(problem):
    return gp.study.Claim([0, 1, 0, 1, 0, 1])


OWN = {"alternate": alternate}


def conduct(store, methods):
    return gp.study.run(INSTANCES, methods, store=store, workers=1)


def fingerprints():
    methods = {name: fingerprint(make_method(name, {})) for name in METHODS}
    built_in = {name: each for name, each in INSTANCES.items() if name != "own rule"}
    return (
        methods
        | {f"{name}, held": fingerprint(each) for name, each in built_in.items()}
        | {f"{name}, digest": problem_digest(each) for name, each in INSTANCES.items()}
        | {name: problem_fingerprint(each) for name, each in INSTANCES.items()}
    )


def hosts(graph):
    sizes = gp.MaxWeight({"a": 6, "b": 5, "c": 5, "d": 4, "e": 4, "f": 3})
    return gp.Partitioning(graph, sizes, gp.Fixed({"v0": "f"}))


def qubo(graph):
    terms = {(u, v): weight for u, v, weight in graph.edges(data="weight")}
    return gp.Qubo(terms | {(node, node): 1 for node in graph})


# {name: (problem, method, the visits after which the search was stopped)}
SEARCHES = {
    "weight": (gp.Partitioning(random_graph(30, 150), gp.MaxWeight(7)), "branch-and-price", 3),
    "auto": (gp.Partitioning(random_graph(32, 200), gp.MaxWeight(7)), "auto", 2),
    "named": (hosts(random_graph(24, 120)), "branch-and-price", 1),
    "normalised cut": (gp.NormalizedCut(random_graph(20, 100), 4), "branch-and-price", 1),
    "conductance": (gp.Conductance(random_graph(20, 70)), "flow", 3),
    "editing": (gp.ClusterEditing(random_graph(13, 39)), "conflict-cycle", 3),
    "sdp": (gp.MaxKCut(random_graph(36, 330), 3), "sdp", 1),
    "qubo": (qubo(random_graph(32, 480, (-3, -1, 2, 3))), "odd-cycle", 1),
}


def search(name, **options):
    problem, method, _ = SEARCHES[name]
    return gp.solve(problem, method, warm_start=False, **options)


def write(path, value):
    path.write_text(json.dumps(value, indent=2) + "\n")


if __name__ == "__main__":
    from third_study import INSTANCES, NAMED, OWN, conduct, fingerprints  # As the tests see them.

    folder = Path(sys.argv[1])
    conduct(folder / "store", NAMED | OWN).save(folder / "table.json")
    write(folder / "fingerprints.json", fingerprints())
    for name, problem in INSTANCES.items():
        gp.solve(problem).save(folder / f"{name}.json".replace(" ", "-"))
    for name, problem in CERTIFIED.items():
        gp.certify(problem, folder / f"{name}.zip")
    second_study.SEARCHES = SEARCHES
    for name in SEARCHES:
        second_study.write_unfinished(name, folder / f"{name}.search".replace(" ", "-"))
    write(folder / "optima.json", {name: search(name).objective for name in SEARCHES})
