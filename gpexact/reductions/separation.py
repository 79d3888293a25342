"""What the methods for a vertex separator know of it. All of it relaxes the rules."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from gpexact.features import Feature
from gpexact.graph.nets import Nets
from gpexact.method import Method
from gpexact.method.stages import Staging
from gpexact.problems import Problem
from gpexact.problems.separator import SeparatorWeight, rule_of
from gpexact.rules import Load
from gpexact.rules.named import Choices, limits_of_parts
from gpexact.rules.separated import Separated
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import EXACT_BELOW, LOAD_TOLERANCE

_MOST_COVERED, _MOST_PAIRS = 3000, 2_000_000
_PLAIN = {Feature.LOADS, Feature.MAX_PARTS, Feature.MIN_PARTS}


class SeparatorMethod(Method):
    takes = frozenset({Feature.SEPARATOR, Separated})

    def refusal(self, problem: Problem) -> str | None:
        is_separator = Feature.SEPARATOR in problem.features
        return super().refusal(problem) if is_separator else "solves only a vertex separator"


class Separation:
    """Some optimum has each of its parts in one of so many `slots`, which are the names if any.

    Attributes
    ----------
    nets
        Cliques that cover the edges, or the hypergraph's nets; and the pairs that are together.
    sizes, most, least
        For each node, and for each slot, a column for each load. The first counts the nodes. A slot
        keeps `least` if it holds a node, and must hold one if its first `least` is 1.
    choice, allowed
        Each node's row, which says for each slot whether the node may be there.
    kinds
        Slots of one kind can swap their parts.
    is_plain
        Whether a node can always give its place in a part to a smaller one.
    """

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.part_cost, SeparatorWeight)
        self.rule, self.weights = rule_of(problem), problem.part_cost.weights
        self.rules = rules = self.rule.rules
        self.size = size = len(self.weights)
        self.is_plain, self.slots = rules.features <= _PLAIN, slot_count(self.rule)
        nets = self.rule.nets
        if size <= _MOST_COVERED and (nets.sizes == 2).all():
            nets = _cliques(size, nets.pins.reshape(-1, 2))
        self.nets = nets.with_pairs(rules.together, np.ones(len(rules.together)))
        limits, choices = limits_of_parts(rules), Choices.merged(rules, size)
        loads = [[load] * self.slots for load in (Load("", np.ones(size)), *rules.loads)]
        for each in (each for each in limits if each.is_load):
            ends = zip(np.maximum(each.lower, 0).tolist(), each.upper.tolist(), strict=True)
            loads.append([Load("", each.linear, *both) for both in ends])
        self.sizes = np.column_stack([_least_sizes(each[0]) for each in loads])
        self.most, self.least = self._limits(loads, len(rules.loads))
        choices = choices if rules.named else Choices(np.arange(0), np.ones((0, 0), bool), size)
        self.choice = np.zeros(size, dtype=np.int64)
        self.choice[choices.nodes] = 1 + np.arange(len(choices.nodes))
        self.allowed = np.vstack([np.ones(self.slots, dtype=np.bool_), *choices.allowed])
        traits = np.vstack(
            [self.allowed, *(a for each in limits for a in (each.lower, each.upper))]
        )
        self.kinds = np.unique(traits, axis=1, return_inverse=True)[1].ravel()

    @classmethod
    def of(cls, staging: Staging) -> Self:
        return cls(staging.run.problem)

    def _limits(self, loads: list[list[Load]], unnamed: int) -> tuple[FloatArray, FloatArray]:
        """A part holds no more than the parts that must exist leave it."""
        total, slots = self.sizes.sum(axis=0), self.slots
        is_exact = (self.sizes % 1 == 0).all(axis=0) & (total < EXACT_BELOW)
        play = 3 * LOAD_TOLERANCE * ~is_exact
        windows = np.array([[(a.most, a.least) for a in each] for each in loads])
        most, least = np.ascontiguousarray(windows.T)
        least *= (1 - play) * [not len(each[0].pairs) for each in loads]
        needed = self.rules.min_parts
        needed *= not self.rules.part_names or needed >= slots
        least[:, 0] = (np.arange(slots) < needed) | least[:, 1 + unnamed :].any(axis=1)
        certain = least * least[:, :1]
        # An unnamed part that need not exist could swap with one that must.
        others = certain.sum(axis=0) - (certain if self.rules.part_names else certain[:1])
        return np.minimum(most * (1 + play), total * (1 + play) - others * (1 - play)), least

    @cached_property
    def tightest(self) -> int:
        """The load that asks for the most parts."""
        return int((self.sizes.sum(axis=0) / np.maximum(self.most.max(axis=0), 1e-300)).argmax())

    @property
    def part_size(self) -> float:
        """How many average nodes fill a part."""
        load = self.tightest
        return float(self.size * self.most[:, load].max() / (self.sizes[:, load].sum() or 1))

    @cached_property
    def neighbours(self) -> Any:
        """The sparse matrix of the nodes that share a net; None if that would be large."""
        nets = self.nets
        if (nets.sizes**2).sum() > _MOST_PAIRS:
            return None
        pins = incidence(nets, self.size)
        matrix = (pins.T @ pins).tocsr()
        rows = np.repeat(np.arange(self.size), np.diff(matrix.indptr))
        matrix.data[:] = rows != matrix.indices
        return matrix


def slot_count(rule: Separated) -> int:
    """Where no two parts can merge, any two fill more than one limit's worth."""
    rules = rule.rules
    if rules.part_names:
        return len(rules.part_names)
    most = rules.part_range(rule.graph.n)[1]
    if not (rules.connected or rules.others or Feature.PAIR_LOADS in rules.features):
        share = sum(load.linear.sum() / load.most for load in rules.loads if load.most > 0)
        unmergeable = int(min(2 * share * (1 + 1e-9), most)) + 1 + len(np.unique(rules.apart))
        most = min(most, max(unmergeable, rules.min_parts))
    return max(most, 1)


def incidence(nets: Nets, size: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(nets.pins)), nets.pins, nets.first), shape=(len(nets), size))


def _least_sizes(load: Load) -> FloatArray:
    """Each end of a pair gets half of its rebate, so no part's total is above its load."""
    rebates = np.repeat(np.minimum(load.quadratic, 0) / 2, 2)
    return np.maximum(load.linear + totals(load.pairs.ravel(), rebates, len(load.linear)), 0)


def _cliques(size: int, edges: IntArray) -> Nets:
    """Maximal ones. An edge that none covers yet grows by the node that leaves the most choice."""
    pairs, adjacent, covered = edges.tolist(), [0] * size, [0] * size
    for u, v in pairs:
        adjacent[u] |= 1 << v
        adjacent[v] |= 1 << u
    owners, pins = list[int](), list[int]()
    for u, v in sorted(pairs, key=lambda a: (adjacent[a[0]] & adjacent[a[1]]).bit_count()):
        if covered[u] >> v & 1:
            continue
        clique, common = [u, v], adjacent[u] & adjacent[v]
        while common:
            choices = ((adjacent[a] & common).bit_count() * size + a for a in _members(common))
            clique.append(max(choices) % size)
            common &= adjacent[clique[-1]]
        members = sum(1 << node for node in clique)
        for node in clique:
            covered[node] |= members
        owners += [owners[-1] + 1 if owners else 0] * len(clique)
        pins += clique
    count = owners[-1] + 1 if owners else 0
    return Nets.of_pins(np.array(owners, np.int64), np.array(pins, np.int64), np.ones(count))


def _members(bits: int) -> list[int]:
    """The first few, which keeps the work on a dense graph within bounds."""
    found = list[int]()
    while bits and len(found) < 48:
        found.append(bits.bit_length() - 1)
        bits ^= 1 << found[-1]
    return found
