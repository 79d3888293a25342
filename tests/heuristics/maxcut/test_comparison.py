"""The five simpler algorithms of Dolezal, Hofmeister and Lefmann's comparison."""

import itertools

import networkx as nx
import numpy as np
import pytest
from brute_force import cut_weight
from hypothesis import given, settings
from signed_graphs import signed_graph, signed_graphs

import gpexact as gp
from gpexact.heuristics.maxcut.combinatorial import heaviest_factor
from gpexact.heuristics.maxcut.genetic import (
    fixed_crossover,
    roulette_shares,
    single_point_crossover,
)

whole_graphs = signed_graphs(largest=14, kinds=("unit", "signs", "whole"))


def guarantee(graph, groups):
    matchings = max(groups - 1 + groups % 2, 1)
    return graph.size("weight") / 2 * (1 + 1 / matchings) - 1e-9


@given(whole_graphs)
def test_combinatorial_meets_its_guarantee(graph):
    result = gp.solve(gp.MaxCut(graph), "combinatorial", local_search=False)
    assert result.objective >= guarantee(graph, len(graph))


@given(whole_graphs)
def test_coloring_meets_its_guarantee(graph):
    colors = nx.greedy_color(graph, strategy=lambda graph, _: list(graph))
    result = gp.solve(gp.MaxCut(graph), "coloring", local_search=False)
    assert result.objective >= guarantee(graph, len(set(colors.values())))


@pytest.mark.parametrize("size", [2, 4, 10])
def test_each_pair_is_in_one_of_the_perfect_matchings(size):
    matchings = set()
    for pair in itertools.combinations(range(size), 2):
        pairs = heaviest_factor(size, np.array([pair]), np.ones(1))
        assert sorted(pairs.ravel()) == list(range(size))
        assert set(pair) in map(set, pairs)
        matchings.add(pairs.tobytes())
    assert len(matchings) == size - 1


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("random", {"trials": 1}),
        ("combinatorial", {}),
        ("coloring", {}),
        ("genetic", {"population": 3, "generations": 2}),
        ("divide-and-conquer", {"trials": 1}),
        ("goemans-williamson", {"trials": 1, "tolerance": 0.1}),
    ],
)
@settings(max_examples=10)
@given(graph=whole_graphs)
def test_no_single_move_improves_a_locally_optimised_cut(method, parameters, graph):
    result = gp.solve(gp.MaxCut(graph), method, **parameters)
    for node in graph:
        side = result.parts[0] ^ {node}
        assert cut_weight(graph, [side, set(graph) - side]) <= result.objective


@pytest.mark.parametrize("method", ["random", "coloring", "combinatorial", "goemans-williamson"])
def test_local_search_can_be_switched_off(method):
    problem = gp.MaxCut(signed_graph(150, 0.1, "whole", 0))
    assert (
        gp.solve(problem, method, local_search=False).objective
        < gp.solve(problem, method).objective
    )


@pytest.mark.parametrize("crossover", ["single-point", "fixed"])
def test_evolution_improves_and_more_so_with_improving_mutation(crossover):
    problem = gp.MaxCut(signed_graph(60, 0.3, "signs", 0))
    options = {"local_search": False, "crossover": crossover, "population": 20, "generations": 50}
    first, simple, improving = (
        gp.solve(problem, "genetic", **options | each).objective
        for each in ({"generations": 0}, {}, {"mutation": "improving"})
    )
    assert first < simple < improving


def test_crossovers_follow_their_definitions():
    rng = np.random.default_rng(0)
    first, second = np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])
    fixed = {tuple(fixed_crossover(first, second, rng)[0]) for _ in range(50)}
    assert fixed == {(1, a, b, -1) for a in (-1, 1) for b in (-1, 1)}
    children = [single_point_crossover(np.ones(3), -np.ones(3), rng) for _ in range(50)]
    assert {tuple(one) for one, _ in children} == {(1, -1, -1), (1, 1, -1), (1, 1, 1)}
    assert all(np.array_equal(one, -other) for one, other in children)


@pytest.mark.parametrize(
    ("fitness", "shares"),
    [([1, 3], [0.25, 0.75]), ([-2, 0, 4], [0, 0.25, 0.75]), ([0, 0], [0.5, 0.5])],
)
def test_roulette_wheel(fitness, shares):
    assert roulette_shares(np.array(fitness, dtype=float)) == pytest.approx(shares)


@pytest.mark.parametrize(
    ("method", "parameter", "value"),
    [
        ("random", "trials", 0),
        ("genetic", "mutation_rate", 2),
        ("genetic", "population", 1),
        ("annealing", "restarts", 0),
        ("goemans-williamson", "tolerance", 0),
    ],
)
def test_bad_parameters_are_named(method, parameter, value):
    with pytest.raises(gp.InputError, match=f"{parameter} of {method}"):
        gp.solve(gp.MaxCut([(0, 1)]), method, **{parameter: value})
