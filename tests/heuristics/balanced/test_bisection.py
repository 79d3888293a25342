import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.heuristics.balanced.bisection import SideWindow, new_split
from gpexact.heuristics.balanced.limits import Balancing
from gpexact.heuristics.greedy import grown, new_growth
from gpexact.heuristics.tabu import search as tabu
from gpexact.instances import generate
from gpexact.method.run import Run

TABU = ["fixed-tabu", "randomized-tabu", "rrts"]


def halves(graph):
    return gp.Partitioning(graph, gp.Balanced(2))


def in_blocks(problem):
    half = problem.graph.n / 2
    return new_split(Balancing(Run(problem)).graph, SideWindow(0.5, half, half))


@pytest.mark.parametrize(
    ("family", "shape", "optimum"),
    [
        ("caterpillar", {"spine": 50}, 1),
        ("caterpillar", {"spine": 12, "legs": 10}, 1),
        ("grid", {"rows": 10, "columns": 10}, 10),
        ("torus", {"rows": 50, "columns": 20}, 40),
    ],
)
def test_tie_breaking_finds_optima_that_plain_greedy_misses(family, shape, optimum):
    problem = halves(generate(family, **shape))
    assert gp.solve(problem, "min-max-greedy").objective == optimum
    assert gp.solve(problem, "greedy", repetitions=100).objective > optimum


@pytest.mark.parametrize("method", TABU)
def test_tabu_search_finds_a_hidden_bisection(method):
    graph = nx.planted_partition_graph(2, 60, 0.25, 0.04, seed=1)
    hidden = nx.cut_size(graph, range(60))
    assert gp.solve(halves(graph), method, iterations=20).objective <= hidden


@pytest.mark.parametrize("method", ["min-max-greedy", "randomized-tabu", "rrts", "multilevel"])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_edge_weights_of_any_scale_steer_the_cut(method, unit):
    graph = nx.grid_2d_graph(4, 12)
    for u, v in graph.edges:
        graph.edges[u, v]["weight"] = unit * (0.01 if {u[0], v[0]} == {1, 2} else 1.3)
    assert gp.solve(halves(graph), method).objective == pytest.approx(0.12 * unit, abs=0)


def test_imbalance_is_used():
    graph = nx.disjoint_union(nx.complete_graph(12), nx.complete_graph(8))
    graph.add_edge(0, 12)
    assert gp.solve(gp.Partitioning(graph, gp.Balanced(2, 0.2)), "rrts").objective == 1


def test_recursion_finds_a_ring_of_cliques():
    problem = gp.Partitioning(nx.ring_of_cliques(5, 8), gp.Balanced(5))
    assert gp.solve(problem, "rrts", iterations=20).objective == 5


def test_moves_are_prohibited_and_the_best_bisection_is_remembered():
    problem, rng = halves(nx.gnp_random_graph(80, 0.1, seed=2)), np.random.default_rng(0)
    split = in_blocks(problem)
    start = grown(split, new_growth(split, rng))
    assert start.score == problem.objective(start.side)
    search = tabu.new_search(split, rng, np.zeros(1, bool))
    tabu.restart(search, start.side)
    # The paper's fundamental relationship: the distance grows for T + 1 iterations.
    tabu.fixed_tabu(search, 15, 16)
    assert np.sum(search.side != start.side) == 16
    tabu.fixed_tabu(search, 8, 2000)
    best = tabu.best_of(search)
    assert best.score == problem.objective(best.side) < start.score
    assert best.side.sum() == 40


def test_rrts_matches_the_paper_on_a_sparse_graph(data):
    problem = halves(gp.read(data / "johnson" / "G500.005"))
    cuts = [gp.solve(problem, "rrts", seed=seed).objective for seed in range(3)]
    assert np.mean(cuts) <= 52.06 + 1


@pytest.mark.parametrize(
    ("method", "parameter", "value"),
    [("greedy", "repetitions", 0), ("fixed-tabu", "prohibition", 0.9), ("rrts", "trials", 0)],
)
def test_bad_parameters_are_named(method, parameter, value):
    with pytest.raises(gp.InputError, match=parameter):
        gp.solve(halves(nx.path_graph(4)), method, **{parameter: value})
