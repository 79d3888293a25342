"""`best_partitions` against the list of all partitions."""

import random
from functools import cache

import brute_force
import dense_fuzzing
import named_fuzzing
import networkx as nx
import objective_fuzzing
import pytest
import tied_problems
from fuzzing import LOAD_TOLERANCE
from strains import random_strains, strained

import gpexact as gp
from gpexact.exact.ranking import by_pricing, rising
from gpexact.runtime import memory


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_rankings_agree_with_enumeration(first):
    for seed in range(first, first + 15):
        assert list(named_fuzzing.false_rankings(seed)) == [], seed


@pytest.mark.parametrize("seed", range(12))
def test_no_path_of_the_tree_loses_a_partition(seed, monkeypatch):
    rng, graph = random.Random(seed), nx.gnm_random_graph(8, 11, seed=seed)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.randint(-3 * (seed % 3 == 0), 5) + seed % 2 * rng.random()
    constraints = [gp.MaxWeight(3), *[gp.Connected()] * (seed % 4 == 1)]

    @cache
    def share(part):
        """Half of what leaves a part, or None if it is not allowed."""
        if all(brute_force.part_is_allowed(graph, rule, part) for rule in constraints):
            return brute_force.cut_weight(graph, [part, set(graph) - part]) / 2
        return None

    partitions = named_fuzzing.all_partitions(list(graph), None)
    shares = ([share(frozenset(part)) for part in parts] for parts in partitions)
    cuts = sorted(float(sum(each)) for each in shares if all(a is not None for a in each))
    monkeypatch.setattr(by_pricing, "_COVER_STEPS", 10 ** rng.choice([1, 7]))
    with strained(random_strains(seed)):
        ranking = gp.best_partitions(gp.Partitioning(graph, *constraints), 15, warm_start=False)
    assert [each.objective for each in ranking] == pytest.approx(cuts[:15], rel=1e-12)


@pytest.mark.parametrize("kind", tied_problems.KINDS)
def test_ties_agree_with_enumeration(kind):
    for seed in (0, 5, 8):
        assert list(tied_problems.faults(kind, seed)) == [], seed


def test_optima_that_tie_at_zero_are_all_listed():
    problem = gp.Modularity(nx.complete_bipartite_graph(2, 3), bipartite=True)
    assert [each.status for each in gp.best_partitions(problem, within=0)] == ["optimal"] * 52


def test_ratios_in_two_parts_are_ranked_under_any_constraints():
    for seed in range(12):
        case = objective_fuzzing.random_case(seed, ["conductance", "expansion"], largest=5)
        partitions = named_fuzzing.all_partitions(list(case.graph), case.names)
        values = sorted(
            float(case.value(filled))
            for parts in partitions
            if len(filled := dense_fuzzing.filled(parts)) == 2
            and all(
                named_fuzzing.keeps(case.graph, a, parts, LOAD_TOLERANCE)
                for a in case.problem.constraints
            )
        )
        ranking = gp.best_partitions(case.problem, 6, warm_start=False)
        assert [each.objective for each in ranking] == pytest.approx(values[:6], 1e-8, 0), seed


@pytest.mark.parametrize("size", [12, 40])
def test_the_halves_of_a_cycle_are_listed_in_little_work(size, monkeypatch):
    monkeypatch.setattr(rising, "_LARGE_NODES", 0)
    monkeypatch.setattr(rising, "_PATIENCE", 2e6)
    ranking = gp.best_partitions(gp.Conductance(nx.cycle_graph(size)), within=0)
    assert ranking.is_complete
    assert [each.objective for each in ranking] == pytest.approx([2 / size] * (size // 2))


@pytest.mark.parametrize("gigabytes", [0.1, 100])
def test_a_problem_that_is_too_large_to_rank_keeps_its_optimum(gigabytes, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: gigabytes * 2**30)
    monkeypatch.setattr(rising, "_PATIENCE", 1)
    with pytest.warns(gp.InputWarning, match="too large"):
        ranking = gp.best_partitions(gp.MaxCut(nx.path_graph(900)), 3)
    assert (ranking[0].status, ranking[0].objective) == ("optimal", 899)
    assert ranking.stop_reason == "too_large"


def test_every_optimum_is_listed_once_whatever_the_order_of_its_parts():
    ranking = gp.best_partitions(gp.Partitioning(nx.cycle_graph(6), gp.Balanced(2)), within=0)
    assert [each.status for each in ranking] == ["optimal"] * 3
    named = gp.Partitioning(nx.cycle_graph(6), gp.MaxWeight({"a": 3, "b": 3}))
    assert len(gp.best_partitions(named, within=0)) == 6


def test_parts_that_are_not_connected_count_too():
    problem = gp.Partitioning(nx.empty_graph(4), gp.MaxWeight(2))
    assert len(gp.best_partitions(problem, within=0)) == 10


def test_maximum_cuts():
    ranking = gp.best_partitions(gp.MaxCut(nx.cycle_graph(5)), 7)
    assert [each.objective for each in ranking] == [4] * 5 + [2] * 2
    assert (ranking[-1].status, ranking[-1].bound) == ("feasible", 4)


def test_an_infeasible_problem_has_an_empty_list_and_a_reason():
    problem = gp.Partitioning(nx.path_graph(5), gp.MaxWeight(2), gp.MaxParts(2))
    ranking = gp.best_partitions(problem, 3)
    assert (ranking, ranking.is_complete) == ([], True)
    assert "MaxParts(2)" in ranking.first.message


def test_a_list_that_is_cut_short_says_so():
    problem = gp.Partitioning(nx.empty_graph(40), gp.MaxWeight(5))
    with pytest.warns(gp.InputWarning, match="may lack some"):
        ranking = gp.best_partitions(problem, within=0, time_limit=0.6, start=range(40))
    assert not ranking.is_complete
    assert {each.stop_reason for each in ranking} == {ranking.stop_reason}


@pytest.mark.parametrize("options", [{}, {"count": 0}, {"within": -1}, {"count": 2, "gap": 0.1}])
def test_bad_options(options):
    with pytest.raises(gp.InputError, match=r"give|leave out"):
        gp.best_partitions(gp.Partitioning(nx.path_graph(3)), **options)
