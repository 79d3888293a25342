"""Weights and loads that are finer than a solver's tolerances."""

import math
from pathlib import Path

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.flags import problem_from_flags
from gpexact.io import read_partition
from gpexact.models.solvers.trust import CoarseCosts, coarse_limits
from gpexact.rules import Load

SOLVERS = ["highs", "scip", "cbc", "pyomo:highs"]


def stated(file, flags):
    return problem_from_flags(gp.read(Path(__file__).with_name(file)), flags)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("file", "flags", "optimum"),
    [
        ("heavy-maxcut.rudy", "--maxcut", 6000000000095),
        ("heavy-bisection.rudy", "--parts 2", 110000000000061),
        ("heavy-maxcut-2.rudy", "--maxcut", 1700000000109),
        ("close-loads.graph", "--max-weight 5000000006 --max-parts 3", 43),
        ("close-loads-2.graph", "--max-weight 5000000007 --max-parts 3", 29),
    ],
)
def test_the_optimum_is_proved(file, flags, optimum, solver):
    result = gp.solve(stated(file, flags), "node-cluster", solver=solver, warm_start=False)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_gap_stop_reports_a_true_bound(solver):
    problem = stated("near-bipartite.rudy", "--maxcut")
    start = read_partition(Path(__file__).with_name("near-bipartite.part"), problem.graph)
    result = gp.solve(
        problem, "node-cluster", solver=solver, gap=0.5, start=start, warm_start=False
    )
    assert result.bound >= 166
    assert result.gap <= 0.5


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_heavy_edge_leaves_the_lp_bound_useful(solver):
    problem = stated("one-heavy-edge.graph", "--max-weight 6")
    glued = gp.Partitioning(problem.graph, gp.MaxWeight(6), gp.Together(1, 2), weight=None)
    assert gp.bound(problem, solver=solver) == pytest.approx(gp.bound(glued), rel=1e-6)
    assert 2 < gp.bound(problem, solver=solver) <= 3


@pytest.mark.parametrize("weight", [1e13, -1e13])
@pytest.mark.parametrize("method", ["goemans-williamson", "sdp", "odd-cycle", "node-cluster"])
def test_one_heavy_edge_leaves_a_maxcut_bound_useful(method, weight):
    graph = nx.complete_graph(9)
    graph.edges[0, 1]["weight"] = weight
    optimum = brute_force.max_cut(graph)
    # Cutting every edge that helps would give 15 or 16 more.
    assert 0 <= gp.bound(gp.MaxCut(graph), method) - optimum < (17 if "cluster" in method else 5)


@pytest.mark.parametrize("method", ["rip", "branch-and-price"])
def test_a_heavy_edge_that_must_be_cut_counts_in_full(method):
    edges = [(0, 1, 1e12), (1, 2, 1), (2, 3, 1), (3, 0, 1)]
    problem = gp.Partitioning(edges, gp.MaxWeight(2), gp.Apart(0, 1))
    assert 0.999e12 < gp.bound(problem, method) <= 1e12 + 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_relaxation_is_proved_by_duals(solver):
    problem = gp.Partitioning(nx.path_graph(6), gp.MaxWeight(2), gp.MaxParts(2))
    assert gp.bound(problem, "node-cluster", solver=solver) == math.inf


def test_whole_numbers_stay_exact_when_their_total_is_not():
    graph = nx.path_graph(200)
    nx.set_node_attributes(graph, {node: 10**14 + (node == 0) for node in graph}, "weight")
    nx.set_edge_attributes(graph, {(u, v): 10**14 + u for u, v in graph.edges}, "weight")
    problem = gp.Partitioning(graph, gp.MaxWeight(2 * 10**14))
    assert problem.step == 1
    assert len(gp.check(problem, np.arange(200) // 2).violations) == 1


def test_a_huge_share_is_not_taken_for_a_whole_number():
    graph = gp.Graph.from_edges([(0, 1), (1, 2)], {0: 10**15, 1: 10**15, 2: 10**15 + 1})
    assert gp.check(gp.Partitioning(graph, gp.Balanced(3)), [0, 1, 2]).feasible


sizes = st.lists(st.floats(1e-9, 1e14) | st.integers(0, 9), min_size=6, max_size=6)
subsets = (np.arange(64)[:, None] >> np.arange(6) & 1).astype(float)


@given(sizes, st.integers(1, 63))
def test_coarse_limits_let_in_every_part_that_meets_a_limit_exactly(linear, chosen):
    linear = np.array(linear, dtype=float)
    load = Load("weight", linear, *[float(subsets[chosen] @ linear)] * 2)
    for limit in coarse_limits(load):
        assert limit.lower <= subsets[chosen] @ limit.linear <= limit.upper
        assert np.all(limit.linear == np.round(limit.linear))
        assert limit.linear.max() < 1e6


@given(sizes, st.integers(0, 63), st.none() | st.integers(0, 63))
def test_coarse_costs_never_overstate_a_solution(sizes, negative, incumbent):
    costs = np.array(sizes) * (1 - 2 * subsets[negative])
    true = [math.fsum(subset * costs) for subset in subsets]
    coarse = CoarseCosts.of(costs, 0.0, None if incumbent is None else true[incumbent])
    assert np.abs(coarse.values).max() < 1e6
    for subset, value in zip(subsets, true, strict=True):
        assert coarse.true_bound(subset @ coarse.values) <= value
