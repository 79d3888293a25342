"""A slice of the fuzz that `models/fuzz.py` runs at length."""

import dataclasses
from fractions import Fraction

import fuzzing
import networkx as nx
import pytest

import gpexact as gp


@pytest.mark.parametrize("first", range(0, 40, 10))
@pytest.mark.parametrize("repels", [False, True])
def test_no_answer_makes_a_false_claim(first, repels):
    for seed in range(first, first + 10):
        case = fuzzing.random_case(seed, repels=repels)
        for trial in fuzzing.trials(seed, case.problem):
            assert fuzzing.attempt(case, trial)[1] == [], (seed, trial)


@pytest.mark.parametrize("first", range(0, 16, 4))
@pytest.mark.parametrize("repels", [False, True])
def test_no_path_of_branch_and_price_makes_a_false_claim(first, repels):
    for seed in range(first, first + 4):
        case = fuzzing.random_case(seed, branches=True, repels=repels)
        for trial in fuzzing.strained_trials(seed):
            assert fuzzing.attempt(case, trial)[1] == [], (seed, trial)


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
