import brute_force
import networkx as nx
import numpy as np
import pytest
from random_problems import assert_truthful, random_case

import gpexact as gp
from gpexact.heuristics.local_search import IteratedSearch, repaired
from gpexact.method.run import Run


def test_finds_nearly_every_small_optimum_under_any_mix_of_constraints():
    feasible = reached = 0
    for seed in range(1000, 1100):
        graph, constraints = random_case(seed, largest=7)
        optimum = brute_force.min_cut(graph, constraints)
        result = gp.solve(gp.Partitioning(graph, *constraints), "local-search")
        assert_truthful(result, graph, constraints, optimum)
        feasible += optimum is not None
        reached += optimum is not None and result.objective == pytest.approx(optimum, 1e-12, 0)
    assert reached >= 0.95 * feasible > 50


@pytest.mark.parametrize(
    "constraints",
    [
        [gp.Balanced(6), gp.Connected()],
        [gp.MaxTraffic(90), gp.Apart((0, 0), (0, 1), (1, 0))],
        [gp.MaxWeight(50), gp.MinWeight(40), gp.Together((0, 0), (2, 3)), gp.Connected()],
    ],
)
def test_finds_a_partition_of_a_larger_graph(constraints):
    graph = nx.grid_2d_graph(15, 18)
    result = gp.solve(gp.Partitioning(graph, *constraints), "local-search", iterations=8000)
    assert brute_force.is_feasible(graph, constraints, result.parts)


def test_repairs_an_infeasible_start():
    problem = gp.Partitioning(nx.path_graph(8), gp.MaxWeight(4))
    with pytest.warns(gp.InputWarning, match="has weight 5, above 4"):
        result = gp.solve(problem, "local-search", start=[range(5), range(5, 8)])
    assert result.objective == 1


def test_annealing_starts_an_island_deep_inside_a_part():
    """Only the leaf can even out two cliques cheaply, and it has no edge to the other one."""
    graph = nx.barbell_graph(12, 0)
    nx.set_node_attributes(graph, {**dict.fromkeys(graph, 10), 0: 9, 23: 12}, "weight")
    graph.add_node(24, weight=3)
    graph.add_edge(0, 24)
    graph.add_node(25, weight=6)
    graph.add_edge(1, 25)
    problem = gp.Partitioning(graph, gp.Balanced(2, tolerance=0))
    start = np.repeat([0, 1, 0], [12, 12, 2])
    found, _ = IteratedSearch(problem, Run(problem)).anneal(start, 0.3, 2000)
    assert problem.objective(found) == 2


def test_a_rounding_that_breaks_the_rules_is_repaired():
    problem = gp.Partitioning(nx.path_graph(12), gp.Balanced(3), gp.Connected())
    found = repaired(problem, np.arange(12) % 2, np.random.default_rng(0), 1e4)
    assert problem.objective(found) == 2
    assert not problem.violations(found)
