"""The normal form keeps the partitions, and is the same for every spelling."""

import itertools

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_problems import random_case

import gpexact as gp
from gpexact.flags import problem_from_flags
from gpexact.reductions.implied import normal_form, without_implied_floors

KINDS = ("weight", "max_parts", "balanced", "min_weight", "connected")


def assignments(size):
    for parts in itertools.product(*(range(node + 1) for node in range(size))):
        if all(part <= max(parts[:at], default=-1) + 1 for at, part in enumerate(parts)):
            yield np.array(parts)


@settings(max_examples=80)
@given(st.integers(0, 10**6))
def test_the_partitions_stay_the_same(seed):
    graph, constraints = random_case(seed, KINDS, largest=6)
    normal = normal_form(gp.Partitioning(graph, *constraints))
    floorless = without_implied_floors(normal.rules, len(graph))
    for assignment in assignments(len(graph)):
        parts = [set(itertools.compress(graph, assignment == each)) for each in set(assignment)]
        expected = brute_force.is_feasible(graph, constraints, parts)
        for rules in (normal.rules, floorless):
            assert (next(rules.violations(normal.graph, assignment), None) is None) == expected


def test_spellings_of_a_window_agree():
    spellings = [
        "--parts 2 --tolerance 0.1",
        "--max-parts 2 --max-weight 11",
        "--max-parts 2 --min-weight 9 --max-weight 15",
        "--min-weight 9 --max-weight 11 --max-weight 30",
    ]
    for flags in spellings:
        rules = normal_form(problem_from_flags(nx.cycle_graph(20), flags)).rules
        windows = [(load.least, load.most) for load in rules.loads]
        assert (windows, rules.min_parts, rules.max_parts) == ([(9, 11)], 2, 2), flags
        assert not without_implied_floors(rules, 20).has_lower_limits


def test_a_light_dead_end_stays_with_its_gate():
    graph = nx.lollipop_graph(6, 2)
    rules = normal_form(gp.Partitioning(graph, gp.MinWeight(3), gp.Connected())).rules
    assert rules.together.tolist() == [[5, 6], [6, 7]]


def test_a_result_speaks_of_the_problem_as_it_was_stated():
    problem = gp.Partitioning(nx.cycle_graph(20), gp.MaxParts(2), gp.MaxWeight(11))
    assert gp.solve(problem).problem is problem


def test_a_tolerance_is_exact_at_its_limits():
    graph = nx.path_graph(3)
    for middle, status in [(0, "optimal"), (1, "infeasible")]:
        nx.set_node_attributes(graph, {0: 110 + middle, 1: 90 - middle, 2: 100}, "weight")
        assert gp.solve(gp.Partitioning(graph, gp.Balanced(3, tolerance=0.1))).status == status


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--parts 2 --tolerance 0.1 --imbalance 0.1", "give only one"),
        ("--parts 2 --tolerance 5", "a fraction such as 0.005"),
        ("--parts 2 --tolerance -0.1", "zero or more"),
        ("--tolerance 0.1", "--tolerance loosens balanced parts"),
    ],
)
def test_a_bad_tolerance_is_explained(flags, message):
    with pytest.raises(gp.InputError, match=message):
        problem_from_flags(nx.path_graph(4), flags)
