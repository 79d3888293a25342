"""A Lagrangian bound: each position takes its cheapest part alone, under prices for the nodes.

`prices[v, j, p]` is what diagram j pays if node v has position p. Their sum over j is 0, so a
partition costs at least the sum of the diagrams' shortest paths. A pass visits the nodes in turn,
and sets prices at which all diagrams have the same min-marginals (Lange and Swoboda's averaging).
It would stall among ties, so it takes minima softly, at a `heat` that falls. At heat 0 it is exact.

During a pass, the layers up to the present node hold distances from the start, and the later ones
distances to the end.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.diagrams.building import INSIDE, Diagrams, label_of
from gpexact.jit import inlined, kernel, leaf
from gpexact.support.arrays import BoolMatrix, FloatArray, FloatMatrix, IntArray

FAR = 1e30
"""Stands for infinity, among weights of at most 1."""


class Market(NamedTuple):
    sizes: IntArray
    allowed: BoolMatrix
    prices: FloatMatrix
    """Indexed by the node times the count of positions plus j, and by p."""
    beliefs: FloatMatrix
    """After a pass back and a pass forth at heat 0: a bound on each node at each position."""
    marginals: FloatMatrix
    by_load: FloatArray


def new_market(sizes: IntArray, allowed: BoolMatrix, prices: FloatMatrix, most: int) -> Market:
    scratch = np.empty((allowed.shape[1], 3)), np.empty(most + 1)
    return Market(sizes, allowed, prices, np.zeros(allowed.shape), *scratch)


@kernel
def sweep_once(
    diagrams: Diagrams, market: Market, heat: float, step: float, is_forward: bool
) -> float:
    """Move the prices by this share of the way, after a pass the other way unless it is 0."""
    (size, count), values, total = market.allowed.shape, diagrams.values, 0.0
    for position in range(count):
        _fill(diagrams, position, 0 if is_forward else size, 0.0)
    for turn in range(size):
        node = turn if is_forward else size - 1 - turn
        if step:
            _average(diagrams, market, node, heat, step)
        for position in range(count):
            _fill(diagrams, position, node + is_forward, FAR)
            for label in range(3):
                price = FAR
                for own in range(count):
                    if market.allowed[node, own] and label_of(own, position) == label:
                        price = _softly(price, market.prices[node * count + position, own], heat)
                if price < FAR:
                    _follow(diagrams, market, position, node, label, price, heat, int(is_forward))
    for position in range(count):
        layer, shortest = size if is_forward else 0, FAR
        for at in range(diagrams.states[position, layer] * diagrams.loads[position, layer]):
            shortest = min(shortest, values[diagrams.offset[position, layer] + at])
        total += shortest
    return total


_BACK, _FORTH, _THROUGH = range(3)


@inlined
def _softly(first: float, second: float, heat: float) -> float:
    """Close to a log-sum-exp, whose value does not depend on the order of its terms."""
    near = max(1 - abs(first - second) * (1 / (3 * heat + 1e-200)), 0.0)
    cube = near * near * near
    return min(first, second) - 0.25 * heat * cube * cube


@leaf
def _fill(diagrams: Diagrams, position: int, layer: int, value: float) -> None:
    values = diagrams.values[diagrams.offset[position, layer] :]
    for at in range(diagrams.states[position, layer] * diagrams.loads[position, layer]):
        values[at] = value


@leaf
def _follow(
    diagrams: Diagrams,
    market: Market,
    position: int,
    node: int,
    label: int,
    price: float,
    heat: float,
    way: int,
) -> float:
    """Along the arcs of one label. `_THROUGH` returns the shortest path that takes any of them."""
    here, there = diagrams.loads[position, node], diagrams.loads[position, node + 1]
    shift = diagrams.lightest[position, node] - diagrams.lightest[position, node + 1]
    shift += market.sizes[node] * (label == INSIDE)
    begin, first, by_load = max(-shift, 0), diagrams.first[position, node], market.by_load
    length, shortest = min(here, there - shift) - begin, FAR
    for load in range(length if way == _THROUGH else 0):
        by_load[load] = FAR
    for state in range(diagrams.states[position, node] if length > 0 else 0):
        target = diagrams.leads_to[3 * (first + state) + label]
        if target < 0:
            continue
        cost = price + diagrams.costs[first + state, int(label == INSIDE)]
        tails = diagrams.values[diagrams.offset[position, node] + state * here + begin :]
        heads = diagrams.values[
            diagrams.offset[position, node + 1] + target * there + begin + shift :
        ]
        if way == _THROUGH:
            for load in range(length):
                by_load[load] = _softly(by_load[load], tails[load] + cost + heads[load], heat)
        else:
            known, sought = (tails, heads) if way == _FORTH else (heads, tails)
            for load in range(length):
                sought[load] = _softly(sought[load], known[load] + cost, heat)
    for load in range(length if way == _THROUGH else 0):
        shortest = _softly(shortest, by_load[load], heat)
    return shortest


@leaf
def _average(diagrams: Diagrams, market: Market, node: int, heat: float, step: float) -> None:
    count, marginals = market.allowed.shape[1], market.marginals
    allowed, beliefs, lowest, highest = market.allowed[node], market.beliefs[node], count, -1
    for own in range(count):
        if allowed[own]:
            lowest, highest = min(lowest, own), own
    # The other diagrams have only one label for the node.
    if lowest >= highest:
        return
    settled = 0.0
    for position in range(count):
        for label in range(3):
            is_needed = lowest <= position <= highest or not heat
            marginals[position, label] = (
                _follow(diagrams, market, position, node, label, 0.0, heat, _THROUGH)
                if is_needed
                else 0.0
            )
        base = min(marginals[position, 0], marginals[position, 1], marginals[position, 2])
        settled += base
        for label in range(3):
            marginals[position, label] -= base
    for own in range(lowest, highest + 1):
        belief = 0.0
        for position in range(lowest, highest + 1):
            belief += marginals[position, label_of(own, position)]
        beliefs[own] = settled + belief
        allowed[own] &= beliefs[own] < FAR / 2
        for position in range(count if allowed[own] else 0):
            price = belief / (highest - lowest + 1) - marginals[position, label_of(own, position)]
            price *= lowest <= position <= highest
            row = market.prices[node * count + position]
            row[own] += step * (price - row[own])
