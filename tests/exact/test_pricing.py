"""Each pricing algorithm alone, against enumeration of all subsets."""

import dataclasses
import itertools
import math
import random

import brute_force
import named_fuzzing
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_problems import random_case
from strains import strained

import gpexact as gp
from gpexact.exact.pricing import stacks
from gpexact.exact.pricing.dense_search import can_search_densely, search_densely
from gpexact.exact.pricing.formula_search import search_formulas
from gpexact.exact.pricing.nested_order import nested_order
from gpexact.exact.pricing.net_search import search_nets
from gpexact.exact.pricing.ordering import narrow_order, narrowed
from gpexact.exact.pricing.outcome import PricingRequest
from gpexact.exact.pricing.search import search_parts
from gpexact.exact.pricing.sweep import Sweep, can_sweep
from gpexact.graph.nets import Nets
from gpexact.heuristics.single_part.annealing import anneal_parts
from gpexact.heuristics.single_part.tabu import improve_parts
from gpexact.jit import random_state
from gpexact.kernels.connectedness import are_connected_parts, new_connectivity
from gpexact.kernels.network import Network
from gpexact.kernels.prices import plain_prices, prices_with_penalties
from gpexact.kernels.stars import Stars
from gpexact.problems import CostOfSums, PartModel, PartSum

KINDS = ("weight", "ram", "traffic", "load", "balanced", "min_weight", "apart")
METRICS = ("km1", "cut")
GO_ON = np.zeros(1, dtype=np.bool_)
HOST = stacks.Host(GO_ON)
seeds = st.integers(0, 10**6)
algorithms = pytest.mark.parametrize(
    ("algorithm", "costs"),
    [
        ("search", "plain"),
        ("search", "signed"),
        ("search", "volumes"),
        ("search", "formula"),
        ("km1", "plain"),
        ("km1", "signed"),
        ("cut", "plain"),
        ("cut", "signed"),
        ("sweep", "plain"),
        ("ties", "signed"),
    ],
)


def toll(sums, constants):
    return constants[0] * abs(sums[0] - 1)


def least_toll(low, high, constants):
    return constants[0] * max(low[0] - 1, 1 - high[0], 0.0)


@dataclasses.dataclass(frozen=True, eq=False)
class Toll(CostOfSums):
    """Its one sum has terms of all three kinds, and of both signs."""

    marks: np.ndarray
    edges: np.ndarray
    fee: float
    most = 1e4

    @property
    def model(self):
        return PartModel(toll, [PartSum(self.marks, 1, -1)], self.edges, [self.fee], least_toll)


class Case:
    def __init__(self, seed, costs="plain", *, connected=False, metric=None):
        self.graph, self.constraints = random_case(seed, KINDS, largest=9)
        rng, size = random.Random(seed), len(self.graph)
        if costs != "plain":
            self.constraints = rng.sample(self.constraints, rng.choice([0, 1]))
        for edge in self.graph.edges:
            self.graph.edges[edge]["weight"] = rng.randint(-9 * (costs in ("signed", "formula")), 9)
        problem = gp.Partitioning(self.graph, *self.constraints)
        self.volumes = np.array([rng.uniform(0, 1.5) * (costs == "volumes") for _ in self.graph])
        self.fee, self.marks = 0, np.array([rng.randint(-2, 3) for _ in self.graph], dtype=float)
        if costs == "formula":
            self.fee = rng.randint(1, 4)
            problem.part_cost = Toll(self.marks, problem.graph.edges, self.fee)
        network = Network.of(problem)
        model = dataclasses.replace(network.model, volumes=self.volumes)
        self.nets = self.random_nets(rng, metric) if metric in METRICS else None
        network = dataclasses.replace(network, model=model, nets=self.nets)
        self.net, self.stars = network.arcs, Stars.of(network)
        self.duals = np.array([rng.uniform(-2, 10) for _ in self.graph])
        self.penalties = {
            tuple(rng.choices(range(size), k=3)): rng.uniform(0, 6)
            for _ in range(rng.choice([0, 0, 8]))
        }
        triples = np.array(list(self.penalties), dtype=np.int64).reshape(-1, 3)
        self.prices = prices_with_penalties(
            self.duals, triples, np.array(list(self.penalties.values()))
        )
        self.random = random_state(np.random.default_rng(seed))
        self.connected = connected
        self.by_dominance = not (connected or problem.rules.has_lower_limits or self.fee)
        subsets = itertools.product([False, True], repeat=size)
        self.values = {subset: self.value(np.array(subset)) for subset in subsets}
        self.least = min(self.values.values())

    def random_nets(self, rng, metric):
        size, count = len(self.graph), rng.randint(1, 8)
        pins = [
            (net, rng.randrange(size)) for net in range(count) for _ in range(rng.randint(1, 6))
        ]
        weights = np.array([rng.choice([0, 1, 5, 9, 30]) for _ in range(count)], dtype=float)
        nets = Nets.of_pins(*np.array(pins).T, weights)
        return dataclasses.replace(nets, counts_once=metric == "cut")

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
        paid = sum(
            penalty
            for triple, penalty in self.penalties.items()
            if members[list(triple)].sum() >= 2
        )
        for u, v, weight in self.graph.edges(data="weight"):
            ends = (u in part) + (v in part)
            paid += weight / 2 * (ends == 1) if weight > 0 else -weight * (ends == 2)
        for net, weight in enumerate(self.nets.weights if self.nets else ()):
            held = members[self.nets[net]].mean()
            paid += weight * (0 < held < 1) * (held if self.nets.counts_once else 1 - held)
        total = self.marks[members].sum() + self.graph.subgraph(part).number_of_edges()
        if self.fee:
            paid += self.fee * abs(total - nx.cut_size(self.graph, part) - 1)
        return paid + self.volumes[members].sum() ** 2 - self.duals[members].sum()

    def price(self, algorithm, threshold, **options):
        request = PricingRequest(
            float(threshold), self.connected, by_dominance=self.by_dominance, **options
        )
        if algorithm in METRICS:
            return search_nets(self.stars, new_connectivity(self.net), self.prices, request, HOST)
        if algorithm == "search":
            search = search_formulas if self.fee else search_parts
            return search(self.net, new_connectivity(self.net), self.prices, request, HOST)
        if algorithm == "ties":
            assume(can_search_densely(self.net) and self.by_dominance)
            return search_densely(self.net, new_connectivity(self.net), self.prices, request, HOST)
        assume(can_sweep(self.net))
        sweep = Sweep(self.net, narrow_order(self.net, 3, self.random)[0])
        return sweep.price(new_connectivity(self.net), self.prices, request, GO_ON)


@algorithms
@settings(max_examples=150)
@given(seeds, st.booleans())
def test_the_least_value_is_found_and_proved(algorithm, costs, seed, connected):
    case = Case(seed, costs, connected=connected and algorithm != "ties", metric=algorithm)
    least = min(case.least, 1000)
    nothing_below = case.price(algorithm, least - 1e-6)
    assert (len(nothing_below.parts), nothing_below.floor) == (0, least - 1e-6)
    for threshold in (least + 1e-6, least + 5):
        outcome = case.price(algorithm, threshold)
        assert all(case.value(part) < threshold for part in outcome.parts)
        assert outcome.floor <= case.least + 1e-9
        assert len(outcome.parts) > 0 or case.least == math.inf


@algorithms
@settings(max_examples=100)
@given(seeds, st.booleans())
def test_every_part_within_a_margin_is_listed_once(algorithm, costs, seed, connected):
    case = Case(seed, costs, connected=connected and algorithm != "ties", metric=algorithm)
    assume(case.least < math.inf)
    threshold = case.least - 1e-6
    with pytest.MonkeyPatch.context() as patch:
        # Legs of a few branches make the stacks hand work to each other.
        patch.setattr(stacks, "_FIRST_ROUND_WORK", 1)
        listed = case.price(algorithm, threshold, margin=6.0, room=600).listed
    expected = [subset for subset, value in case.values.items() if value < threshold + 6]
    assert sorted(map(tuple, listed)) == expected
    overfull = case.price(algorithm, threshold, margin=6.0, room=(len(expected) - 1) // 2)
    assert overfull.listed is None


@settings(max_examples=200)
@given(seeds, st.sampled_from([0, 0, 0.5, 3]), st.floats(0.1, 1))
def test_a_sweep_of_connected_parts_answers_for_all_sets(seed, threshold, share):
    case = Case(seed)
    assume(case.by_dominance)
    case.prices = case.prices._replace(duals=case.prices.duals + (share - 1) * case.duals)
    case.duals = share * case.duals
    least = min(case.value(np.array(subset)) for subset in case.values)
    outcome = case.price("sweep", threshold, by_components=True)
    assert all(case.value(part) < threshold + 1e-9 for part in outcome.parts)
    assert outcome.floor <= least + 1e-9
    assert len(outcome.parts) > 0 or outcome.floor == threshold


@pytest.mark.parametrize("metric", [None, *METRICS])
@given(seeds, st.sampled_from(["plain", "signed", "volumes", "formula"]), st.booleans())
def test_heuristics_return_feasible_parts_with_their_values(metric, seed, costs, on_the_boundary):
    case = Case(seed, costs, metric=metric)
    starts = np.eye(len(case.graph), dtype=np.bool_)
    annealed, _ = anneal_parts(case.net, case.prices, starts, 10, 1.0, case.random)
    assert annealed.any(axis=1).all()
    starts = np.concatenate([starts, annealed])
    with strained(["boundary"] * on_the_boundary):
        parts, values = improve_parts(
            case.net, case.prices, starts, 20, case.random, nets=case.nets
        )
    assert [case.value(part) for part in parts] == pytest.approx(list(values))


def test_a_search_out_of_budget_proves_nothing():
    net = Network.of(gp.Partitioning(nx.grid_2d_graph(5, 5), gp.MaxWeight(8))).arcs
    prices, request = plain_prices(np.full(25, 0.3)), PricingRequest(0.0, True, budget=2)
    assert search_parts(net, new_connectivity(net), prices, request, HOST).floor == -math.inf


def test_a_group_in_two_pieces_is_connected_only_through_others():
    connectivity = new_connectivity(
        Network.of(gp.Partitioning(nx.path_graph(3))).arcs, np.array([0, 1, 0])
    )
    parts = np.array([[True, False], [False, True], [True, True]])
    assert are_connected_parts(connectivity, parts).tolist() == [False, True, True]


@given(seeds)
def test_a_connected_part_is_passed_over_only_if_no_partition_holds_it(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(6, rng.randint(5, 8), seed=rng)
    unit = rng.choice([1, 0.1, 1e13])
    nx.set_node_attributes(graph, {node: rng.randint(0, 4) * unit for node in graph}, "weight")
    least, count = rng.randint(0, 5), rng.randint(2, 5)
    limits = [gp.MinWeight(least * unit), gp.MaxWeight((least + rng.randint(1, 3)) * unit)]
    net = Network.of(gp.Partitioning(graph, *limits)).arcs
    connectivity = new_connectivity(net, most_parts=count)
    rules = [*limits, gp.MaxParts(count), gp.Connected()]
    for parts in named_fuzzing.all_partitions(list(graph), None):
        if brute_force.is_feasible(graph, rules, parts):
            members = np.array([[node in part for node in graph] for part in parts])
            assert are_connected_parts(connectivity, members).all()


def test_a_connected_part_must_leave_room_for_whole_parts():
    net = Network.of(gp.Partitioning(nx.path_graph(9), gp.MaxWeight(3))).arcs
    windows = np.array([[first <= node < first + 3 for node in range(9)] for first in range(7)])
    assert are_connected_parts(new_connectivity(net), windows).all()
    is_kept = are_connected_parts(new_connectivity(net, most_parts=3), windows)
    assert np.flatnonzero(is_kept).tolist() == [0, 3, 6]


def test_annealing_narrows_an_order_and_counts_its_states_truly():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 12))
    net, rng = Network.of(gp.Partitioning(graph)).arcs, np.random.default_rng(0)
    order, states = narrowed(net, rng.permutation(36), 20_000, 1.0, random_state(rng))
    widths = [len(nx.node_boundary(graph, order[step:])) for step in range(1, 37)]
    assert states == sum(2**width for width in widths) <= 36 * 2**6


def test_a_grid_is_ordered_along_its_length():
    net = Network.of(gp.Partitioning(nx.grid_2d_graph(4, 30), gp.MaxWeight(8))).arcs
    order, states = narrow_order(net, 30, random_state(np.random.default_rng(0)))
    assert sorted(order) == list(range(120))
    assert states <= 120 * 2**5


def test_a_nested_order_keeps_a_large_series_parallel_graph_narrow():
    graph = gp.instances.generate("series-parallel", nodes=1500, edges=2250, seed=3)
    order = nested_order(Network.of(gp.Partitioning(graph)).arcs)
    assert sorted(order) == list(range(graph.n))
    early, late = np.sort(np.argsort(order)[graph.edges], axis=1).T
    assert max(len(set(early[(early < step) & (late >= step)])) for step in range(graph.n)) <= 12
    assert nested_order(Network.of(gp.Partitioning(nx.complete_graph(20))).arcs) is None
