"""Every method keeps the limits on awkward graphs, judged by code that shares nothing with it."""

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpexact as gp

QUICK = {
    "greedy": {"repetitions": 3},
    "min-max-greedy": {"repetitions": 3},
    "fixed-tabu": {"iterations": 3},
    "randomized-tabu": {"iterations": 3},
    "rrts": {"iterations": 2, "trials": 1},
    "multilevel": {"cycles": 3, "elite": 2, "sweeps": 30},
}
AWKWARD = {
    "star": nx.star_graph(150),
    "no edges": nx.empty_graph(31),
    "cliques": nx.disjoint_union_all([nx.complete_graph(size) for size in (20, 7, 7, 2, 1)]),
    "odd grid": nx.grid_2d_graph(13, 11),
    "pair": nx.path_graph("ab"),
}
every_method = pytest.mark.parametrize("method", QUICK)


def solve(graph, constraints, method, **options):
    return gp.solve(gp.Partitioning(graph, *constraints), method, **QUICK[method], **options)


def weighted(graph, sizes, seed=0):
    rng = np.random.default_rng(seed)
    nx.set_node_attributes(graph, {node: sizes(rng) for node in graph}, "weight")
    nx.set_edge_attributes(graph, {edge: rng.lognormal() for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize("method", ["min-max-greedy", "randomized-tabu", "multilevel"])
@pytest.mark.parametrize("name", AWKWARD)
def test_part_sizes_differ_by_at_most_one(method, name):
    graph = AWKWARD[name]
    n = len(graph)
    for count in sorted({1, 2, min(5, n), n // 2, n - 1, n}):
        sizes = [len(part) for part in solve(graph, [gp.Balanced(count)], method).parts]
        assert (len(sizes), sum(sizes)) == (count, n)
        assert max(sizes) - min(sizes) <= 1


@every_method
@pytest.mark.parametrize(
    "sizes",
    [lambda rng: int(rng.integers(1, 1000)), lambda rng: int(rng.integers(3)), lambda rng: 0.3],
    ids=["wide", "some zero", "fraction"],
)
def test_uneven_node_weights_are_balanced_exactly(method, sizes):
    graph = weighted(nx.grid_2d_graph(14, 14), sizes)
    for rule in (gp.Balanced(2), gp.Balanced(7), gp.Balanced(7, 0.05)):
        assert brute_force.is_feasible(graph, [rule], solve(graph, [rule], method).parts)


@every_method
def test_impossible_balance_names_the_flag(method):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, 2, "weight")
    result = solve(graph, [gp.Balanced(2)], method)
    assert result.objective is None
    assert "--imbalance" in result.message


@every_method
def test_weight_limits_are_kept(method):
    graph = weighted(nx.grid_2d_graph(10, 10), lambda rng: int(rng.integers(1, 10)))
    tenth = -(-sum(size for _, size in graph.nodes("weight")) // 10)
    for rules in ([gp.MaxWeight(9)], [gp.MaxWeight(150)], [gp.MaxWeight(tenth), gp.MaxParts(10)]):
        assert brute_force.is_feasible(graph, rules, solve(graph, rules, method).parts)


@every_method
@pytest.mark.parametrize(
    "constraints",
    [
        [],
        [gp.MinWeight(2)],
        [gp.MaxTraffic(9)],
        [gp.Balanced(2), gp.Connected()],
        [gp.Balanced(2), gp.Apart(0, 1)],
        [gp.Balanced(2), gp.MaxLoad({0: 1, 1: 1}, None, 1)],
    ],
)
def test_other_constraints_are_refused(method, constraints):
    with pytest.raises(gp.UnsupportedError, match="takes only Balanced"):
        solve(nx.path_graph(6), constraints, method)


@st.composite
def small_cases(draw):
    n = draw(st.integers(2, 7))
    graph = nx.gnp_random_graph(n, draw(st.sampled_from([0.2, 0.6])), draw(st.integers(0, 99)))
    for node in graph:
        graph.nodes[node]["weight"] = draw(st.sampled_from([0, 1, 1, 2, 3, 0.5]))
    for edge in graph.edges:
        graph.edges[edge]["weight"] = draw(st.sampled_from([0, 1, 2, 0.25, 1000]))
    count, limit = draw(st.integers(1, n)), gp.MaxWeight(draw(st.integers(3, 6)))
    balances = [[gp.Balanced(count)], [gp.Balanced(count, 0.3)]]
    return graph, draw(st.sampled_from([*balances, [limit], [limit, gp.MaxParts(count)]]))


@settings(max_examples=80)
@given(small_cases(), st.sampled_from(list(QUICK)))
def test_a_partition_is_found_just_when_one_exists(case, method):
    graph, constraints = case
    optimum, result = brute_force.min_cut(graph, constraints), solve(graph, constraints, method)
    assert (result.objective is None) == (optimum is None)
    if optimum is not None:
        assert brute_force.is_feasible(graph, constraints, result.parts)
        assert result.objective >= optimum
