"""Small cases that trouble users of graph partitioners, on every exact method that takes them."""

import os
import subprocess
import sys

import networkx as nx
import pytest

import gpexact as gp
from gpexact.methods import method_class


def weighted(graph, **attributes):
    for name, values in attributes.items():
        nx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    return graph


def cycle(scale):
    return [(node, (node + 1) % 4, scale * weight) for node, weight in enumerate([0.4, 0.1] * 2)]


def edge(*weights):
    return weighted(nx.path_graph(2), weight=weights)


HALVES = gp.Balanced(2)
CASES = {
    "connected star": (nx.star_graph(3), [HALVES, gp.Connected()], None),
    "star": (nx.star_graph(3), [HALVES], 2),
    "odd path": (nx.path_graph(3), [HALVES], 1),
    "uneven edge": (edge(1, 2), [HALVES], 1),
    "one part": (nx.path_graph(2), [gp.Balanced(1)], 0),
    "fractional cycle": (cycle(1), [HALVES], 0.2),
    "tiny cycle": (cycle(1e-9), [HALVES], 0.2e-9),
    "huge cycle": (cycle(1e12), [HALVES], 0.2e12),
    "weightless clique": (
        gp.Graph.from_edges([(u, v, 0) for u, v in nx.complete_graph(10).edges]),
        [HALVES],
        0,
    ),
    "weightless node": (weighted(nx.path_graph(3), weight=[1, 0, 1]), [gp.MaxWeight(1)], 1),
    "0.1 + 0.2": (edge(0.1, 0.2), [gp.MaxWeight(0.3)], 0),
    "just over": (edge(0.5, 0.5000005), [gp.MaxWeight(1)], 1),
    "many just over": (weighted(nx.path_graph(9), weight=[0.5000001] * 9), [gp.MaxWeight(1)], 8),
    "one over a huge limit": (edge(10**13, 1), [gp.MaxWeight(10**13)], 1),
    "apart": ([tuple(pair) for pair in ["ab", "ac", "de", "df"]], [HALVES, gp.Apart("a", "d")], 0),
    "together": (nx.path_graph("abcd"), [HALVES, gp.Together("b", "c")], 2),
    "two resources": (
        weighted(nx.path_graph(4), cpu=[1, 1, 0, 0], ram=[0, 0, 1, 1]),
        [gp.MaxWeight(1, "cpu"), gp.MaxWeight(1, "ram"), gp.MaxParts(2)],
        2,
    ),
    "pairs": (nx.path_graph(6), [gp.MinWeight(2), gp.MaxWeight(2)], 2),
    "no nodes": (nx.Graph(), [gp.MaxWeight(1)], 0),
    "one node": (nx.empty_graph(1), [gp.MaxTraffic(1)], 0),
    "no edges": (nx.empty_graph(5), [gp.MaxWeight(2)], 0),
    "no edges, traffic": (nx.empty_graph(5), [gp.MaxTraffic(0)], 0),
    "no constraints": (nx.path_graph(4), [], 0),
}
RUNS = [
    (case, method)
    for case, (graph, constraints, _) in CASES.items()
    for method in ["auto", "ip", "rip", "node-cluster", "branch-and-price"]
    if not method_class(method)().refusal(gp.Partitioning(graph, *constraints))
]


@pytest.mark.parametrize(("case", "method"), RUNS)
def test_case(case, method):
    graph, constraints, cut = CASES[case]
    for warm_start in (True, False):
        result = gp.solve(gp.Partitioning(graph, *constraints), method, warm_start=warm_start)
        assert result.status == ("infeasible" if cut is None else "optimal")
        assert result.objective == (cut and pytest.approx(cut, rel=1e-12, abs=0))


def test_loops_are_dropped_and_repeats_added():
    with pytest.warns(gp.InputWarning, match="1 row"):
        problem = gp.Partitioning([("a", "a"), ("a", "b"), ("a", "b")], HALVES)
    assert gp.solve(problem).objective == 2


@pytest.mark.parametrize(
    ("graph", "constraints", "reason"),
    [
        (nx.path_graph(2), [gp.Balanced(3)], "more parts (3) than nodes (2)"),
        (edge(1, 5), [gp.MaxWeight(3)], "node 1 alone has weight 5"),
        (edge(2, 2), [gp.MaxWeight(3), gp.Together(0, 1)], "Together group 0, 1"),
        (edge(2, 2), [gp.Apart(0, 1), gp.Together(0, 1)], "both together and apart"),
        (nx.path_graph(7), [gp.MaxWeight(3), gp.MaxParts(2)], "total weight of 7 needs 3"),
        (nx.path_graph(3), [gp.MinWeight(4)], "minimum weight"),
        (nx.empty_graph(3), [gp.Connected(), gp.MaxParts(2)], "3 components"),
        (edge(1, 5), [HALVES], "--imbalance"),
        (weighted(nx.path_graph(3), weight=[2, 2, 2]), [HALVES], "--imbalance"),
    ],
)
def test_infeasible_names_the_reason(graph, constraints, reason):
    result = gp.solve(gp.Partitioning(graph, *constraints))
    assert result.status == "infeasible"
    assert reason in result.message


def test_parts_do_not_depend_on_the_hash_seed():
    script = (
        "import gpexact as gp;"
        "graph = [('ant', 'bee'), ('bee', 'cat'), ('cat', 'dog'), ('dog', 'ant')];"
        "print(gp.solve(gp.Partitioning(graph, gp.Balanced(2))).assignment)"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
