"""Localized k-way Fiduccia-Mattheyses search: many short tries, each from one boundary node."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.partition import (
    BOUNDARY,
    WORK,
    Partition,
    TouchedParts,
    gather_links,
    is_read,
    move,
    new_links,
)
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.kernels.pin_counts import PinCounts, pins_in
from gpexact.support.arrays import BoolArray, IntArray

_ROUNDS = 3
_PATIENCE = 25
_FEW_PINS = 3


class Tries(NamedTuple):
    heap: Heap
    links: TouchedParts
    locked: BoolArray
    moved: IntArray
    origin: IntArray
    slack: float


def refine_by_moves(
    state: Partition, slack: float, rng: np.random.Generator, stop: BoolArray
) -> None:
    """Lower the cut by moves that keep both parts within `slack` of the limits."""
    n = state.graph.n
    moved, origin = np.empty((2, n), np.int64)
    tries = Tries(new_heap(n), new_links(state), np.empty(n, np.bool_), moved, origin, slack)
    budget = state.counters[WORK] + 20 * len(state.graph.indices)
    for _ in range(_ROUNDS):
        before = state.cut[0]
        tries.locked[:] = False
        seeds = rng.permutation(state.boundary[: state.counters[BOUNDARY]])
        _try_each(state, tries, seeds, budget, stop)
        if state.cut[0] >= before - state.noise:
            return


@kernel
def _try_each(
    state: Partition, tries: Tries, seeds: IntArray, budget: int, stop: BoolArray
) -> None:
    for seed in seeds:
        if stop[0] or state.counters[WORK] > budget:
            return
        if not tries.locked[seed]:
            _try_from(state, tries, seed)


@leaf
def _try_from(state: Partition, tries: Tries, seed: int) -> None:
    heap = tries.heap
    best, made, kept = state.cut[0], 0, 0
    push(heap, seed, state.lead[seed])
    while heap.length[0] and made - kept < _PATIENCE:
        # Keys are upper bounds that cost nothing to keep. The gain is computed only at the top.
        node = pop(heap)
        target, gain = _best_target(state, tries, node)
        if target < 0:
            continue
        if heap.length[0] and gain < heap.keys[0]:
            push(heap, node, gain)
            continue
        tries.moved[made], tries.origin[made], tries.locked[node] = node, state.part[node], True
        made += 1
        move(state, node, target)
        if state.cut[0] < best - state.noise:
            best, kept = state.cut[0], made
        _queue_neighbours(state, state.counts, tries, node, tries.origin[made - 1])
    clear(heap)
    for at in range(made - 1, kept - 1, -1):
        move(state, tries.moved[at], tries.origin[at])


@inlined
def _queue_neighbours(
    state: Partition, counts: PinCounts | None, tries: Tries, node: int, source: int
) -> None:
    """Of a net, only if the move has just brought it to the target or nearly out of the source."""
    graph, target = state.graph, state.part[node]
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        head = graph.indices[arc]
        if counts is None:
            _queue(state, tries, head, target)
        elif is_read(counts, head) and (
            pins_in(counts, head, target) == 1 or 0 < pins_in(counts, head, source) <= _FEW_PINS
        ):
            for at in range(counts.nets.first[head], counts.nets.first[head + 1]):
                _queue(state, tries, counts.nets.pins[at], target)
            state.counters[WORK] += (counts.nets.first[head + 1] - counts.nets.first[head]) // 4


@inlined
def _queue(state: Partition, tries: Tries, node: int, target: int) -> None:
    if not tries.locked[node] and state.part[node] != target:
        push(tries.heap, node, state.lead[node])


@leaf
def _best_target(state: Partition, tries: Tries, node: int) -> tuple[int, float]:
    """The part with room that gains most, the lighter of equals; or -1."""
    source, size, links = state.part[node], state.graph.sizes[node], tries.links
    best, link = -1, -1.0
    too_light = state.load[source] - size < state.least - tries.slack
    if too_light or state.members[source] <= state.fewest_members:
        return best, link
    count, within = gather_links(state, node, links)
    for at in range(count):
        target, weight = links.parts[at], links.weights[at]
        better = weight > link or (weight == link and state.load[target] < state.load[best])
        if better and state.load[target] + size <= state.most + tries.slack:
            best, link = target, weight
    return best, link - within
