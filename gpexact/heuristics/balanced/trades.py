"""Exact balance with uneven node weights: two parts trade small sets of just the right weight."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_CANDIDATES = 16
_CHEAPEST = 8
_TRIES = 4
_PATIENCE = 60


class Offers(NamedTuple):
    """Sets of nodes that `giver` could hand over, as rows of `subsets`, and what each would cut."""

    giver: int
    nodes: IntArray
    subsets: BoolArray
    costs: FloatArray


def trade_along_tree(
    graph: WeightedGraph,
    assignment: IntArray,
    limits: Limits,
    rng: np.random.Generator,
    stop: BoolArray,
) -> None:
    """Settle the parts one by one, each against a neighbour that is not settled yet.

    Trades between neighbours cut little, so this comes first. It may leave some parts outside.
    """
    loads = limits.loads(assignment, graph.sizes, limits.fewest)
    unsettled, others = loads.sum(), limits.fewest
    for part, parent in _leaves_first(graph, assignment, limits.fewest):
        others -= 1
        # What this part takes must leave the others a total that they can share.
        least = np.clip(unsettled - others * limits.most, limits.least, limits.most)
        most = np.clip(unsettled - others * limits.least, limits.least, limits.most)
        own = limits._replace(least=least, most=most)
        for _ in range(_TRIES):
            if stop[0] or not own.excess(loads[part]):
                break
            giving = _offers(graph, assignment, (part, parent), rng, False)
            taking = _offers(graph, assignment, (parent, part), rng, False)
            shift = _shifts(graph, giving, taking)
            moved = shift[
                _strike(assignment, giving, taking, own.excess(loads[part] - shift), limits)
            ]
            loads[part] -= moved
            loads[parent] += moved
        unsettled -= loads[part]


def _leaves_first(graph: WeightedGraph, assignment: IntArray, parts: int) -> list[tuple[int, int]]:
    """Each part but the first with its parent, in a tree that joins parts that touch if it can."""
    quotient = graph.contracted(assignment)
    parents: dict[int, int] = {}
    for root in range(parts):
        if root in parents:
            continue
        parents[root], queue = 0, [root]
        for part in queue:
            for other in quotient.neighbours(part):
                if other not in parents:
                    parents[int(other)] = part
                    queue.append(int(other))
    return list(parents.items())[:0:-1]


def trade(
    graph: WeightedGraph,
    assignment: IntArray,
    limits: Limits,
    rng: np.random.Generator,
    stop: BoolArray,
) -> bool:
    """Change the assignment until it keeps the limits, or progress ends. Return whether it does."""
    record, failures = np.inf, 0
    while True:
        loads = limits.loads(assignment, graph.sizes, limits.most_parts)
        excess = limits.excess(loads)
        if not excess.any():
            return True
        failures = 0 if excess.sum() < record * (1 - 1e-9) else failures + 1
        record = min(record, excess.sum())
        if failures > _PATIENCE or stop[0] or len(loads) < 2:
            return False
        part = int(rng.choice(np.flatnonzero(excess)))
        # The opposite extreme is the natural partner. Where it fails, a trade with any other part
        # that does no harm gives the next attempt other weights to work with.
        partner = int(loads.argmin() if loads[part] > limits.most else loads.argmax())
        if failures % 2 or partner == part:
            partner = (part + int(rng.integers(1, len(loads)))) % len(loads)
        giving = _offers(graph, assignment, (part, partner), rng, failures > 1)
        taking = _offers(graph, assignment, (partner, part), rng, failures > 1)
        shift = _shifts(graph, giving, taking)
        excess = limits.excess(loads[part] - shift) + limits.excess(loads[partner] + shift)
        _strike(assignment, giving, taking, excess, limits)


def _shifts(graph: WeightedGraph, giving: Offers, taking: Offers) -> FloatArray:
    """The weight that the giver loses, for each pair of offers."""
    given, taken = (each.subsets @ graph.sizes[each.nodes] for each in (giving, taking))
    return np.subtract.outer(given, taken)


def _strike(
    assignment: IntArray, giving: Offers, taking: Offers, excess: FloatArray, limits: Limits
) -> tuple[int, int]:
    """Make the cheapest of the trades with the least excess, and return which it was."""
    if limits.fixed:
        moved = np.subtract.outer(giving.subsets.sum(axis=1), taking.subsets.sum(axis=1))
        excess[moved == np.sum(assignment == giving.giver)] = np.inf
        excess[-moved == np.sum(assignment == taking.giver)] = np.inf
    rows, columns = np.nonzero(excess <= excess.min() * (1 + 1e-9))
    best = np.argmin(giving.costs[rows] + taking.costs[columns])
    assignment[giving.nodes[giving.subsets[rows[best]]]] = taking.giver
    assignment[taking.nodes[taking.subsets[columns[best]]]] = giving.giver
    return int(rows[best]), int(columns[best])


def _offers(
    graph: WeightedGraph,
    assignment: IntArray,
    pair: tuple[int, int],
    rng: np.random.Generator,
    at_random: bool,
) -> Offers:
    """From the first part to the second: its cheapest nodes, or random ones at random costs."""
    nodes = np.flatnonzero(assignment == pair[0])
    if at_random:
        nodes = rng.permutation(nodes)[:_CANDIDATES]
        subsets = _subsets(len(nodes))
        return Offers(pair[0], nodes, subsets, rng.random(len(subsets)))
    costs = graph.costs_of_moving(assignment, nodes, pair[1])
    cheapest = np.argsort(costs, kind="stable")[:_CANDIDATES]
    subsets = _subsets(len(cheapest))
    return Offers(pair[0], nodes[cheapest], subsets, subsets @ costs[cheapest])


@functools.cache
def _subsets(size: int) -> BoolArray:
    """A row for each set of up to two nodes, and for each set of the first few."""
    few = min(size, _CHEAPEST)
    by_size = (
        itertools.combinations(range(size if count <= 2 else few), count)
        for count in range(size + 1)
    )
    chosen = list(itertools.chain.from_iterable(by_size))
    rows = np.zeros((len(chosen), size), np.bool_)
    for row, subset in zip(rows, chosen, strict=True):
        row[list(subset)] = True
    return rows
