"""Each pricing algorithm alone, against enumeration of all subsets."""

import itertools
import math
import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_problems import random_case

import gpexact as gp
from gpexact.exact.pricing import search
from gpexact.exact.pricing.ordering import narrow_order
from gpexact.exact.pricing.search import Quest, search_parts
from gpexact.exact.pricing.sweep import Sweep, Workspace, can_sweep
from gpexact.jit import random_state
from gpexact.kernels.flips import improve_parts
from gpexact.kernels.network import Network

KINDS = ("weight", "ram", "traffic", "load", "balanced", "min_weight", "apart")
GO_ON = np.zeros(1, dtype=np.bool_)
WORKSPACE = Workspace()
seeds = st.integers(0, 10**6)


class Case:
    def __init__(self, seed, *, connected=False):
        self.graph, self.constraints = random_case(seed, KINDS, largest=9)
        rng = random.Random(seed)
        for edge in self.graph.edges:
            self.graph.edges[edge]["weight"] = rng.randint(0, 9)
        self.net = Network.of(gp.Partitioning(self.graph, *self.constraints)).arcs
        self.prizes = np.array([rng.uniform(-2, 10) for _ in self.graph])
        self.random = random_state(np.random.default_rng(seed))
        self.connected = connected
        subsets = itertools.product([False, True], repeat=len(self.graph))
        self.least = min(self.value(np.array(subset)) for subset in subsets)

    def value(self, members):
        part = set(itertools.compress(self.graph, members))
        allowed = all(
            brute_force.part_is_allowed(self.graph, rule, part) for rule in self.constraints
        )
        if (
            not part
            or not allowed
            or (self.connected and not nx.is_connected(self.graph.subgraph(part)))
        ):
            return math.inf
        return nx.cut_size(self.graph, part, weight="weight") / 2 - self.prizes[members].sum()

    def judge(self, price):
        least = min(self.least, 1000)
        nothing_below = price(least - 1e-6)
        assert (len(nothing_below.parts), nothing_below.floor) == (0, least - 1e-6)
        for threshold in (least + 1e-6, least + 5):
            outcome = price(threshold)
            assert all(self.value(part) < threshold for part in outcome.parts)
            assert outcome.floor <= self.least + 1e-9
            assert len(outcome.parts) > 0 or self.least == math.inf


@settings(max_examples=120)
@given(seeds, st.booleans())
def test_search(seed, connected):
    case = Case(seed, connected=connected)
    case.judge(
        lambda threshold: search_parts(case.net, case.prizes, Quest(threshold, connected), GO_ON)
    )


@given(seeds, st.booleans())
def test_the_lanes_list_every_part_within_a_margin_once(seed, connected):
    case = Case(seed, connected=connected)
    assume(case.least < math.inf)
    quest = Quest(case.least - 1e-6, connected, margin=6, room=600)
    with pytest.MonkeyPatch.context() as patch:
        # Legs of a few branches make the lanes hand work to each other.
        patch.setattr(search, "_FIRST_LEG_WORK", 1)
        listed = search_parts(case.net, case.prizes, quest, GO_ON).listed
    subsets = itertools.product([False, True], repeat=len(case.graph))
    expected = [each for each in subsets if case.value(np.array(each)) < quest.threshold + 6]
    assert sorted(map(tuple, listed)) == expected
    overfull = search_parts(
        case.net, case.prizes, quest._replace(room=(len(expected) - 1) // 2), GO_ON
    )
    assert (overfull.listed, overfull.floor) == (None, quest.threshold)


@settings(max_examples=80)
@given(seeds)
def test_sweep(seed):
    case = Case(seed)
    assume(can_sweep(case.net))
    sweep = Sweep(case.net, narrow_order(case.net, 3, case.random)[0])
    case.judge(lambda threshold: sweep.price(case.prizes, float(threshold), WORKSPACE, GO_ON))


@given(seeds)
def test_tabu_returns_feasible_parts_with_their_values(seed):
    case = Case(seed)
    starts = np.eye(len(case.graph), dtype=np.bool_)
    parts, values = improve_parts(case.net, case.prizes, starts, 20, case.random)
    assert [case.value(part) for part in parts] == pytest.approx(list(values))


def test_a_search_out_of_budget_proves_nothing():
    net = Network.of(gp.Partitioning(nx.grid_2d_graph(5, 5), gp.MaxWeight(8))).arcs
    outcome = search_parts(net, np.full(25, 0.3), Quest(0.0, True, budget=2), GO_ON)
    assert outcome.floor == -math.inf


def test_a_grid_is_ordered_along_its_length():
    net = Network.of(gp.Partitioning(nx.grid_2d_graph(4, 30), gp.MaxWeight(8))).arcs
    order, states = narrow_order(net, 30, random_state(np.random.default_rng(0)))
    assert sorted(order) == list(range(120))
    assert states <= 120 * 2**5
