"""A slice of the fuzz that `benchmarks/fuzz.py` runs at length."""

import dataclasses
import math
from fractions import Fraction

import acyclic_fuzzing
import brute_force
import centre_fuzzing
import fuzzing
import larger_fuzzing
import net_fuzzing
import networkx as nx
import pytest

import gpexact as gp
from gpexact.exact.flow.bounder import FlowBounder


@pytest.mark.parametrize("first", range(0, 30, 10))
@pytest.mark.parametrize("repels", [False, True])
def test_no_answer_makes_a_false_claim(first, repels):
    for seed in range(first, first + 10):
        case = fuzzing.random_case(seed, repels=repels)
        for trial in fuzzing.trials(seed, case.problem):
            assert fuzzing.attempt(case, trial)[1] == [], (seed, trial)


@pytest.mark.parametrize("first", range(0, 12, 4))
@pytest.mark.parametrize("repels", [False, True])
def test_no_path_of_branch_and_price_makes_a_false_claim(first, repels):
    for seed in range(first, first + 4):
        case = fuzzing.random_case(seed, branches=True, repels=repels)
        for trial in fuzzing.strained_trials(seed):
            assert fuzzing.attempt(case, trial)[1] == [], (seed, trial)


def test_no_answer_about_centres_makes_a_false_claim():
    for seed in range(100, 125):
        for trial, _, false_claims in centre_fuzzing.examine(seed, ["highs"]):
            assert false_claims == [], (seed, trial)


def test_no_answer_about_acyclic_parts_makes_a_false_claim():
    for seed in range(100, 125):
        for trial, _, false_claims in acyclic_fuzzing.examine(seed, ["highs"], largest=7):
            assert false_claims == [], (seed, trial)


def test_no_answer_about_nets_makes_a_false_claim():
    for seed in range(120, 140):
        for trial, _, false_claims in net_fuzzing.examine(seed, ["highs"]):
            assert false_claims == [], (seed, trial)


@pytest.mark.parametrize("seed", [414, 434, 611])
def test_a_bound_from_parts_that_pricing_has_found_allows_for_rounding(seed):
    strains = ("exact pricing alone", "no local search")
    trial = fuzzing.Trial("bound", "branch-and-price", {"warm_start": False}, strains)
    assert fuzzing.attempt(fuzzing.random_case(seed), trial)[1] == []


def test_the_judge_notices_a_miss_by_one_in_a_hundred_trillion():
    graph = nx.Graph([(0, 1, {"weight": 10**14}), (1, 2, {"weight": 10**14 + 1})])
    problem = gp.Partitioning(graph, gp.MaxWeight(2))
    case = fuzzing.Case(graph, problem, Fraction(10**14), "")
    second_best = gp.solve(problem, start=[0, 0, 1], time_limit=0)
    claim = dataclasses.replace(second_best, status="optimal", bound=second_best.objective)
    assert not list(fuzzing.false_claims(case, second_best))
    assert len(list(fuzzing.false_claims(case, claim))) == 2


def proofs_and_branches(seeds, sizes, seconds, are_districts=False):
    """The statuses of the runs that ended with a proof, and how many of those have branched."""
    proofs, branched = [], 0
    for seed in seeds:
        with larger_fuzzing.time_as_work():
            outcomes = larger_fuzzing.examine(seed, sizes, seconds, are_districts)
        for trial, status, false_claims, has_branched in outcomes:
            assert false_claims == [], (seed, trial)
            if status in ("optimal", "infeasible"):
                proofs.append(status)
                branched += has_branched
    return proofs, branched


@pytest.mark.parametrize("first", range(0, 24, 8))
def test_trees_of_medium_problems_agree_with_a_dynamic_programme(first):
    proofs, branched = proofs_and_branches(range(first, first + 8), larger_fuzzing.MEDIUM, 0.5)
    assert len(proofs) >= 30
    assert branched >= 2


def test_connected_districts_agree_with_a_dynamic_programme():
    proofs, branched = proofs_and_branches(range(10), (9, 12), 0.3, are_districts=True)
    assert set(proofs) == {"optimal", "infeasible"}
    assert len(proofs) >= 45
    assert branched >= 4


def test_methods_do_not_contradict_each_other_on_large_problems():
    proofs, branched = proofs_and_branches(range(4), larger_fuzzing.LARGE, 0.4)
    assert len(proofs) >= 12
    assert branched >= 2


@pytest.mark.filterwarnings("ignore:.*limit the same thing")
def test_the_dynamic_programme_agrees_with_enumeration():
    for seed in range(60):
        graph, problem, optimum, weights = larger_fuzzing.random_case(seed, (6, 8))
        if isinstance(problem, gp.MaxCut):
            expected = brute_force.exact_max_cut(graph)
        elif isinstance(problem, gp.Modularity):
            expected = brute_force.exact_max_modularity(graph, problem.constraints, 1)
        else:
            expected = brute_force.exact_min_cut(graph, problem.constraints)
        # Enumeration reads a float by its decimals.
        is_rounded = weights == "real" and expected is not None
        assert optimum == (pytest.approx(expected, 1e-14) if is_rounded else expected), seed


def test_methods_set_against_each_other_show_a_bound_that_is_too_high(monkeypatch):
    monkeypatch.setattr(FlowBounder, "bound", lambda self, *rest: rest[-1].prove(math.inf))
    trials = [
        fuzzing.Trial("solve", "flow", {"warm_start": False}),
        fuzzing.Trial("solve", "branch-and-price", {}),
    ]
    monkeypatch.setattr(larger_fuzzing, "trials", lambda *_: trials)
    problem = gp.Partitioning(graph := nx.path_graph(18), gp.MaxWeight(5))
    nx.set_edge_attributes(graph, 1, "weight")
    monkeypatch.setattr(
        larger_fuzzing, "random_case", lambda *_: fuzzing.Case(graph, problem, None, "")
    )
    refuted, right = larger_fuzzing.examine(0, (18, 18), math.inf)
    assert ("optimal 17.0, but the optimum is 3.0" in refuted[2], right[2]) == (True, [])
