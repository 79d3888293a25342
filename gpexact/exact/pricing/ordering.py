"""A node order with a narrow frontier: few placed nodes that still have unplaced neighbours."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, IntArray


class _Placement(NamedTuple):
    order: IntArray
    placed: BoolArray
    waiting: IntArray
    """Each node's number of unplaced neighbours."""
    reached_at: IntArray


def narrow_order(net: Arcs, tries: int, random: RandomState) -> tuple[IntArray, float]:
    """The best of several greedy orders, and the sum of 2 ** width over its steps."""
    size = len(net.indptr) - 1
    order, waiting, reached_at, best = (np.zeros(size, dtype=np.int64) for _ in range(4))
    placement = _Placement(order, np.zeros(size, dtype=np.bool_), waiting, reached_at)
    return best, _best_of(net, placement, best, tries, random)


@kernel
def _best_of(
    net: Arcs, placement: _Placement, best: IntArray, tries: int, random: RandomState
) -> float:
    fewest = np.inf
    for attempt in range(tries):
        # Later tries keep a prefix of the best order, which mends its worst stretch bit by bit.
        kept = random_below(random, len(best)) if attempt > tries // 3 else 0
        states = _place_greedily(net, placement, best, kept, fewest, random)
        if states <= fewest:
            fewest = states
            for step in range(len(best)):
                best[step] = placement.order[step]
    return fewest


@leaf
def _place_greedily(
    net: Arcs,
    placement: _Placement,
    prefix: IntArray,
    kept: int,
    give_up: float,
    random: RandomState,
) -> float:
    size = len(prefix)
    for node in range(size):
        placement.placed[node], placement.reached_at[node] = False, -1
        placement.waiting[node] = net.indptr[node + 1] - net.indptr[node]
    width, states = 0, 0.0
    patience = (2 * random_unit(random) - 0.7) / size
    for step in range(size):
        node = prefix[step] if step < kept else _next_node(net, placement, patience, random)
        width += _widening(net, placement, node)
        states += 2.0**width
        if states > give_up:
            break
        placement.order[step], placement.placed[node] = node, True
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            placement.waiting[net.indices[arc]] -= 1
            if placement.reached_at[net.indices[arc]] < 0:
                placement.reached_at[net.indices[arc]] = step
    return states


@leaf
def _next_node(net: Arcs, placement: _Placement, patience: float, random: RandomState) -> int:
    """The node that widens the frontier least; `patience` breaks ties to old or new ones."""
    chosen, lowest = -1, np.inf
    for node in range(len(placement.placed)):
        if placement.placed[node]:
            continue
        if placement.reached_at[node] >= 0:
            score = _widening(net, placement, node) + 0.2 * placement.waiting[node]
            score += patience * placement.reached_at[node] + 0.1 * random_unit(random)
        elif lowest >= 1e6:
            score = 1e6 + random_unit(random)
        else:
            continue
        if score < lowest:
            chosen, lowest = node, score
    return chosen


@inlined
def _widening(net: Arcs, placement: _Placement, node: int) -> int:
    change = int(placement.waiting[node] > 0)
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        other = net.indices[arc]
        change -= placement.placed[other] and placement.waiting[other] == 1
    return change
