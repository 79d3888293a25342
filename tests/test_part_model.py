"""Made-up costs of a part, which only this file knows, against enumeration."""

import math
import pickle
import types
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.problems import CostOfSums, PartModel, PartSum
from tests import brute_force


def upkeep(sums, constants):
    """Racks of three nodes, a target for the charge, and the boundary against the inner edges."""
    racks, miss = math.ceil(sums[0] / 3), abs(sums[1] - constants[1])
    return constants[0] * racks + miss + sums[3] / (1 + sums[2])


def least_upkeep(low, high, constants):
    racks = math.ceil(low[0] / 3)
    miss = max(low[1] - constants[1], constants[1] - high[1], 0.0)
    return constants[0] * racks + miss + low[3] / (1 + high[2])


@dataclass(frozen=True, eq=False)
class Upkeep(CostOfSums):
    charges: np.ndarray
    edges: np.ndarray
    fee: float
    has_floor: bool

    @property
    def model(self):
        sums = PartSum(1), PartSum(self.charges), PartSum(inside=1), PartSum(leaving=1)
        floor = least_upkeep if self.has_floor else None
        return PartModel(upkeep, sums, self.edges, (self.fee, 2), floor)

    @property
    def most(self):
        return len(self.charges) * (self.fee + 2) + np.abs(self.charges).sum() + self.edges.size


class Costed(gp.Partitioning):
    def __init__(self, graph, *constraints, make):
        super().__init__(graph, *constraints)
        self._make = make

    @cached_property
    def part_cost(self):
        return self._make(self.graph)


def partitions_of(nodes):
    if not nodes:
        yield []
        return
    for rest in partitions_of(nodes[1:]):
        yield [{nodes[0]}, *rest]
        for at, part in enumerate(rest):
            yield [*rest[:at], part | {nodes[0]}, *rest[at + 1 :]]


RULES = [
    (),
    (gp.MaxWeight(4),),
    (gp.Connected(),),
    (gp.MaxWeight(5), gp.Connected()),
    (gp.MinWeight(2), gp.MaxWeight(3)),
    (gp.MaxParts(2), gp.Apart(0, 1)),
    (gp.MaxWeight(2), gp.Together(2, 5)),
    (gp.MaxWeight(4), gp.Together(0, 1, 2), gp.Connected()),
    (gp.MinWeight(4), gp.MaxWeight(4)),
]


def random_case(seed):
    """The problem, and its optimum. A third have negative edges, and some have no weight at all."""
    rng, rules = np.random.default_rng(seed), RULES[seed % len(RULES)]
    size = int(rng.integers(6, 9))
    graph = nx.gnm_random_graph(size, int(rng.integers(4, 14)), seed=seed)
    lightest, heaviest = [(1, 4), (-3, 4), (1, 4), (-3, 4), (1, 9), (0, 1)][rng.integers(6)]
    for *_, data in graph.edges(data=True):
        data["weight"] = int(rng.integers(lightest, heaviest))
    charges, fee = rng.integers(-4, 6, size).astype(float), float(rng.choice([0, 1.5, 7]))

    def cost(part):
        boundary = nx.cut_size(graph, part) / (1 + graph.subgraph(part).number_of_edges())
        return fee * -(-len(part) // 3) + abs(sum(charges[list(part)]) - 2) + boundary

    costs = {}
    values = [
        brute_force.cut_weight(graph, parts)
        + sum(costs.get(key) or costs.setdefault(key, cost(key)) for key in map(frozenset, parts))
        for parts in partitions_of(list(graph))
        if brute_force.is_feasible(graph, rules, parts)
    ]
    problem = Costed(graph, *rules, make=lambda g: Upkeep(charges, g.edges, fee, seed % 4 > 0))
    return problem, min(values, default=None)


@pytest.mark.parametrize("seed", range(27))
def test_both_methods_agree_with_enumeration(seed):
    problem, optimum = random_case(seed)
    proof = gp.solve(problem, BranchAndPrice(warm_start=False), threads=1)
    chosen = gp.solve(problem, warm_start=seed % 2 == 0)
    if optimum is None:
        assert proof.status == chosen.status == "infeasible"
        return
    assert (chosen.status, chosen.objective) == ("optimal", pytest.approx(optimum))
    assert (proof.status, proof.objective) == ("optimal", pytest.approx(optimum))
    assert gp.bound(problem).bound <= optimum + 1e-9
    assert gp.solve(problem, "local-search").objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(len(RULES) - 1))
def test_auto_proves_the_optimum(seed):
    problem, optimum = random_case(seed)
    result = gp.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


settings = types.ModuleType("settings")
settings.price = 2.0


def test_terms_for_pairs_need_the_pairs():
    with pytest.raises(gp.InputError, match="give the PartModel its pairs"):
        PartModel(lambda sums, _: sums[0], [PartSum(leaving=1)])


def path_with(size=6, *, most=100.0, **changes):
    @dataclass(frozen=True, eq=False)
    class Changed(Upkeep):
        @property
        def model(self):
            return replace(super().model, **changes)

        @property
        def most(self):
            return most

    def make(graph):
        return Changed(np.zeros(size), graph.edges, 1.0, True)

    return Costed(nx.path_graph(size), gp.MaxWeight(3), make=make)


def test_a_pickled_bounder_holds_no_address():
    graph = nx.path_graph(4)
    problem = Costed(graph, make=lambda g: Upkeep(np.zeros(4), g.edges, 1.0, True))
    bounder = PartsBounder(problem.working_form)
    address = bounder.network.arcs.model.formula
    copy = pickle.loads(pickle.dumps(bounder))
    assert "arcs" not in vars(copy.network)
    assert copy.network.arcs.model.formula == address


RATE = 2.0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"formula": lambda sums, constants: RATE * sums[0]}, "reads RATE"),
        ({"floor": lambda low, high: 0.0}, "cannot compile"),
        ({"formula": lambda sums, constants: math.nan, "floor": None}, "the cost nan"),
        ({"most": 1.0}, "most is 1"),
        ({"most": math.inf}, "needs a finite"),
        ({"formula": lambda sums, _: settings.price * sums[0]}, "reads settings"),
        ({"formula": lambda sums, _: sum([settings.price for _ in sums])}, "reads settings"),
        ({"sums": ()}, "one PartSum or more"),
        ({"sums": PartSum(nodes=1)}, "one PartSum or more"),
        ({"sums": [PartSum(nodes=np.ones(5))] * 4}, "5 terms for nodes; give one number, or 6"),
        ({"constants": ()}, "0 constants"),
    ],
)
def test_a_faulty_model_is_an_error_and_no_claim(changes, message):
    with pytest.raises((gp.InputError, gp.UnsupportedError), match=message):
        gp.solve(path_with(**changes), "branch-and-price")
