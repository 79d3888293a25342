"""The back ends behind `solve` and `bound`, with no heuristic to help them."""

import random

import networkx as nx
import pytest
from brute_force import max_cut, min_cut

import gpexact as gp

SOLVERS = ["scip", "cbc", "pyomo:highs"]
RULES = [
    ("rip", [gp.MaxWeight(7)]),
    ("rip", [gp.MaxWeight(6), gp.MaxParts(3)]),
    ("ip", [gp.Balanced(2), gp.Connected()]),
    ("node-cluster", [gp.MaxWeight(8), gp.Apart(0, 1)]),
    ("node-cluster", None),
]


def weighted_graph(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(7, 9, seed=seed)
    draw = [lambda: rng.randint(1, 9), rng.random, lambda: 1e-8 * rng.randint(1, 9)][seed % 3]
    nx.set_edge_attributes(graph, {edge: draw() for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.randint(1, 4) for node in graph}, "weight")
    return graph


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(10))
def test_optima_agree_with_brute_force(seed, solver):
    graph, (method, rules) = weighted_graph(seed), RULES[seed % len(RULES)]
    problem = gp.Partitioning(graph, *rules) if rules else gp.MaxCut(graph)
    optimum = min_cut(graph, rules) if rules else max_cut(graph)
    result = gp.solve(problem, method, solver=solver, warm_start=False)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert optimum is None or result.objective == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_load_within_the_solvers_tolerance_is_not_accepted(solver):
    problem = gp.Partitioning(
        gp.Graph.from_edges([(0, 1)], {0: 0.5, 1: 0.5000005}), gp.MaxWeight(1)
    )
    result = gp.solve(problem, "rip", solver=solver, warm_start=False)
    assert (result.status, result.objective) == ("optimal", 1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_relaxations_agree_with_highs(solver):
    problem = gp.Partitioning(weighted_graph(1), gp.MaxWeight(7))
    assert gp.bound(problem, solver=solver) == pytest.approx(gp.bound(problem))
