"""Exact balance with uneven node weights: two parts trade small sets of just the right weight."""

import functools
import itertools

import numpy as np

from gpexact.arrays import BoolArray, FloatArray, IntArray, totals
from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph

_CANDIDATES = 20
_SUBSETS = 256
_PATIENCE = 60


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
        loads = totals(assignment, graph.sizes, limits.most_parts)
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
        _trade_between(graph, assignment, (part, partner), loads, limits, rng, failures > 1)


def _trade_between(
    graph: WeightedGraph,
    assignment: IntArray,
    pair: tuple[int, int],
    loads: FloatArray,
    limits: Limits,
    rng: np.random.Generator,
    at_random: bool,
) -> None:
    first, second = pair
    given, giving, give_cost = _offers(graph, assignment, pair, rng, at_random)
    taken, taking, take_cost = _offers(graph, assignment, (second, first), rng, at_random)
    shift = (giving @ graph.sizes[given])[:, None] - taking @ graph.sizes[taken]
    excess = limits.excess(loads[first] - shift) + limits.excess(loads[second] + shift)
    if limits.fixed:
        moved = giving.sum(axis=1)[:, None] - taking.sum(axis=1)
        emptied = (moved == np.sum(assignment == first)) | (-moved == np.sum(assignment == second))
        excess[emptied] = np.inf
    cost = np.where(excess <= excess.min() * (1 + 1e-9), give_cost[:, None] + take_cost, np.inf)
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    assignment[given[giving[row]]] = second
    assignment[taken[taking[column]]] = first


def _offers(
    graph: WeightedGraph,
    assignment: IntArray,
    pair: tuple[int, int],
    rng: np.random.Generator,
    at_random: bool,
) -> tuple[IntArray, BoolArray, FloatArray]:
    """The nodes that the first part would give to the second, subsets of them, and their costs."""
    nodes = np.flatnonzero(assignment == pair[0])
    if at_random:
        nodes = rng.permutation(nodes)[:_CANDIDATES]
        subsets = _subsets(len(nodes))
        return nodes, subsets, rng.random(len(subsets))
    tails, arcs = graph.arcs_of(nodes)
    heads = assignment[graph.indices[arcs]]
    signs = (heads == pair[0]).astype(float) - (heads == pair[1])
    costs = totals(tails, signs * graph.weights[arcs], len(nodes))
    cheapest = np.argsort(costs, kind="stable")[:_CANDIDATES]
    subsets = _subsets(len(cheapest))
    return nodes[cheapest], subsets, subsets @ costs[cheapest]


@functools.cache
def _subsets(size: int) -> BoolArray:
    """One row for each of the smallest subsets, from the empty one on."""
    by_size = (itertools.combinations(range(size), count) for count in range(size + 1))
    chosen = list(itertools.islice(itertools.chain.from_iterable(by_size), _SUBSETS))
    rows = np.zeros((len(chosen), size), np.bool_)
    for row, subset in zip(rows, chosen, strict=True):
        row[list(subset)] = True
    return rows
