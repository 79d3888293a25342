"""A node order with a narrow frontier: few placed nodes that still have unplaced neighbours."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, IntArray

_LONGEST_SLIDE = 50
_COLD, _HOPELESS = 0.2, 6.0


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


class _Line(NamedTuple):
    """An order under change. A node waits in the frontier until its `last` is placed."""

    order: IntArray
    position: IntArray
    last: IntArray
    """The latest in the order of each node and its neighbours."""
    width: IntArray
    """Before each step, and after the last."""


def narrowed(
    net: Arcs, order: IntArray, slides: int, heat: float, random: RandomState
) -> tuple[IntArray, float]:
    """Anneal an order by sliding one node at a time. Return the best, as `narrow_order` does."""
    size, position = len(order), np.argsort(order)
    latest = position.copy()
    np.maximum.at(latest, net.indices, np.repeat(position, np.diff(net.indptr)))
    width = np.cumsum(np.bincount(position + 1) - np.bincount(latest + 1, minlength=size + 1))
    line, best = _Line(order.copy(), position, order[latest], width), order.copy()
    return best, _anneal(net, line, best, slides, heat, random)


@kernel
def _anneal(
    net: Arcs, line: _Line, best: IntArray, slides: int, hot: float, random: RandomState
) -> float:
    """It lowers the sum of the widths. The sum of their powers would tend only the widest steps."""
    size, fewest = len(best), np.inf
    for slide in range(slides + 1):
        if slide % size == 0:
            states = 0.0
            for step in range(size):
                states += 2.0 ** line.width[step + 1]
            if states < fewest:
                fewest = states
                for step in range(size):
                    best[step] = line.order[step]
        start, forward = random_below(random, size), random_unit(random) < 0.5
        length = 1 + int(random_unit(random) ** 2 * min(size, _LONGEST_SLIDE))
        length = min(length, size - 1 - start if forward else start)
        heat = hot * (_COLD / hot) ** (slide / (slides + 1))
        allowed, rise, done = -heat * np.log(random_unit(random) + 1e-300), 0.0, 0
        for _ in range(length):
            rise += _swap(net, line, start + done if forward else start - done - 1)
            done += 1
            if rise > allowed + _HOPELESS:
                break
        while done and rise > allowed:
            done -= 1
            rise += _swap(net, line, start + done if forward else start - done - 1)
    return fewest


@leaf
def _swap(net: Arcs, line: _Line, step: int) -> float:
    """Exchange the nodes of this step and the next. Return the rise in the width."""
    early, late = line.order[step + 1], line.order[step]
    line.order[step], line.order[step + 1] = early, late
    line.position[early], line.position[late] = step, step + 1
    for arc in range(net.indptr[late], net.indptr[late + 1]):
        if line.last[net.indices[arc]] == early:
            line.last[net.indices[arc]] = late
        if net.indices[arc] == early and line.last[late] == early:
            line.last[late] = late
    width = line.width[step] + (line.last[early] != early)
    for arc in range(net.indptr[early], net.indptr[early + 1]):
        width -= line.last[net.indices[arc]] == early
    before, line.width[step + 1] = line.width[step + 1], width
    return float(width - before)
