import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_problems import LOAD_LIMITS, assert_proved, random_case

import gpexact as gp
from gpexact.exact.compact import Rip
from gpexact.models.solvers import find_solver
from gpexact.models.solvers.interface import Request


def graph_of(node_weights, edges):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in enumerate(node_weights))
    graph.add_weighted_edges_from(edges)
    return graph


def test_krip_finds_the_star_infeasible():
    star = graph_of([1, 1, 1, 1, 3], [(leaf, 4, 1) for leaf in range(4)])
    problem = gp.Partitioning(star, gp.MaxWeight(3), gp.MaxParts(2))
    # `solve` would see that the total is too large, so ask the model itself.
    model = Rip().build(problem).model
    assert find_solver("highs")(Request(model)).status == "infeasible"


def test_krip_gives_14_where_the_printed_model_gives_10():
    edges = [(3, 5, 2), (3, 6, 8), (3, 4, 3), (0, 3, 4), (2, 3, 1), (0, 1, 5)]
    problem = gp.Partitioning(
        graph_of([6, 1, 2, 8, 4, 4, 3], edges), gp.MaxWeight(14), gp.MaxParts(2)
    )
    result = gp.solve(problem, "rip", warm_start=False)
    assert (result.status, result.objective) == ("optimal", 14)


def test_krip_on_tight_trees():
    for seed in range(60):
        rng = random.Random(seed)
        edges = [(u, v, rng.randint(1, 9)) for u, v in nx.random_labeled_tree(7, seed=rng).edges]
        weights, count = [rng.randint(1, 8) for _ in range(7)], rng.randint(2, 3)
        graph = graph_of(weights, edges)
        constraints = [gp.MaxWeight(-(-sum(weights) // count)), gp.MaxParts(count)]
        result = gp.solve(gp.Partitioning(graph, *constraints), "rip", warm_start=False)
        assert_proved(result, graph, constraints, brute_force.min_cut(graph, constraints))


@given(st.integers(0, 10**6))
def test_ip_and_rip_have_equal_lp_values(seed):
    graph, constraints = random_case(seed, LOAD_LIMITS[:-1], largest=10)
    problem = gp.Partitioning(graph, *constraints)
    noise = 1e-9 * problem.weights.sum()
    assert gp.bound(problem, "rip").bound == pytest.approx(gp.bound(problem, "ip").bound, abs=noise)


@pytest.mark.parametrize("seed", range(5))
def test_rip_has_a_row_for_each_side_of_each_triple_with_an_edge(seed):
    graph = nx.gnm_random_graph(12, 20, seed=seed)
    model = Rip().build(gp.Partitioning(graph, gp.MaxWeight(4))).model
    rows = next(len(block.lower) for block in model.rows if block.name == "triangle")
    triples = {frozenset((u, v, w)) for u, v in graph.edges for w in graph if w not in (u, v)}
    assert rows == 3 * len(triples) <= 3 * 20 * (12 - 2)
    assert np.count_nonzero(model.integer) == 20


@pytest.mark.parametrize("method", ["ip", "rip"])
def test_terms_that_a_solver_would_drop_do_not_tighten_a_limit(method):
    edges = [(0, 2, 2), (0, 4, 5), (1, 2, 10**12), (2, 3, 2), (3, 5, 1)]
    graph = nx.Graph((u, v, {"traffic": traffic}) for u, v, traffic in edges)
    problem = gp.Partitioning(graph, gp.MaxTraffic(10**12 + 4))
    assert gp.bound(problem, method) <= gp.solve(problem, method, warm_start=False).objective == 2


def test_rip_refuses_lower_limits_and_names_other_methods():
    problem = gp.Partitioning(nx.path_graph(7), gp.MinWeight(2), gp.MaxWeight(3))
    with pytest.raises(gp.UnsupportedError, match=r"MinWeight.*node-cluster"):
        gp.solve(problem, "rip")


def test_rip_takes_a_bisection():
    assert gp.solve(gp.Partitioning(nx.cycle_graph(7), gp.Balanced(2)), "rip").objective == 2


def test_a_model_too_large_is_refused_with_its_size():
    problem = gp.Partitioning([(node, node + 1) for node in range(20_000)], gp.MaxWeight(10))
    with pytest.raises(gp.TooLargeError, match=r"rows .* GB.*flow"):
        gp.solve(problem, "rip")
