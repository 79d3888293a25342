"""Chains of moves, in which each part on a path hands one node to the next.

Only the two ends change weight, so chains reach a strict balance that single moves cannot, and
closed chains of negative cost lower the cut without losing it.
Paths are found by Dijkstra's algorithm on the graph of the parts.
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.partition import (
    BOUNDARY,
    WORK,
    Partition,
    TouchedParts,
    excess_change,
    gather_links,
    move,
    new_links,
)
from gpexact.jit import kernel, leaf
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_PARTS_PER_CYCLE_SEARCH = 8
_CYCLE_PASSES = 4


class Chains(NamedTuple):
    """A forest of cheapest chains. All but `following` are indexed by part."""

    first: IntArray  # with `following`, lists each part's boundary nodes
    following: IntArray
    root: IntArray
    previous: IntArray
    arriving: IntArray  # the node that the part receives
    sent: FloatArray  # the size of the node that leaves the root
    cost: FloatArray
    settled: IntArray  # the number of the last search that settled the part
    heap: Heap
    links: TouchedParts
    slack: float
    rounding: float


def rebalance(state: Partition, slack: float, stop: BoolArray) -> None:
    """Bring the loads within `slack` of the limits, as far as chains can."""
    low, high, unit = state.least - slack, state.most + slack, state.graph.mean_size
    chains = _new_chains(state, slack)
    budget = state.counters[WORK] + 200 * len(state.graph.indices) + 10**6
    while state.counters[WORK] < budget and not stop[0]:
        overweight = np.flatnonzero(state.load > high)
        if len(overweight) and _push_chains(state, chains, overweight):
            continue
        spare = np.flatnonzero(state.load - unit >= low)
        if state.load.min() >= low or not _push_chains(state, chains, spare):
            return


def cancel_cycles(state: Partition, stop: BoolArray) -> None:
    """Apply chains, open or closed, that lower the cut or the excess and raise neither."""
    chains = _new_chains(state, 0.0)
    budget = state.counters[WORK] + 50 * len(state.graph.indices)
    for _ in range(_CYCLE_PASSES):
        if not _cancel_cycles(state, chains, budget, stop):
            return


def _new_chains(state: Partition, slack: float) -> Chains:
    parts = len(state.load)
    first, root, previous, arriving, settled = np.zeros((5, parts), np.int64)
    sent, cost = np.zeros((2, parts))
    return Chains(
        first,
        np.empty_like(state.part),
        root,
        previous,
        arriving,
        sent,
        cost,
        settled,
        new_heap(parts),
        new_links(state),
        slack,
        1e-13 * state.most,
    )


@kernel
def _push_chains(state: Partition, chains: Chains, sources: IntArray) -> int:
    """Apply at most one chain from each source that lowers the excess; return how many."""
    _begin_pass(state, chains)
    search = len(state.load)
    for source in sources:
        _plant(chains, source, search)
    for source in sources:
        _extend(state, chains, source, search)
    applied = 0
    while chains.heap.length[0] and applied < len(sources):
        part = pop(chains.heap)
        chains.settled[part] = search
        root = chains.root[part]
        if chains.root[root] < 0:
            continue
        if _excess_change(state, chains, part) < -chains.rounding:
            _apply(state, chains, part)
            chains.root[root] = -1
            applied += 1
        else:
            _extend(state, chains, part, search)
    clear(chains.heap)
    return applied


@kernel
def _cancel_cycles(state: Partition, chains: Chains, budget: int, stop: BoolArray) -> int:
    _begin_pass(state, chains)
    applied = 0
    for root in range(len(state.load)):
        if stop[0] or state.counters[WORK] > budget:
            break
        _plant(chains, root, root)
        _extend(state, chains, root, root)
        chains.settled[root] = -1  # so that a chain can return to it
        for _ in range(_PARTS_PER_CYCLE_SEARCH):
            if not chains.heap.length[0]:
                break
            part = pop(chains.heap)
            chains.settled[part] = root
            if _apply_if_better(state, chains, part):
                applied += 1
                break
            if part != root:
                _extend(state, chains, part, root)
            else:
                chains.settled[root] = -1
        clear(chains.heap)
    return applied


@leaf
def _begin_pass(state: Partition, chains: Chains) -> None:
    for part in range(len(state.load)):
        chains.first[part] = chains.settled[part] = -1
    for at in range(state.counters[BOUNDARY]):
        node = state.boundary[at]
        chains.following[node] = chains.first[state.part[node]]
        chains.first[state.part[node]] = node
    state.counters[WORK] += state.counters[BOUNDARY] + len(state.load)


@leaf
def _plant(chains: Chains, root: int, search: int) -> None:
    chains.root[root], chains.cost[root], chains.settled[root] = root, 0.0, search


@leaf
def _extend(state: Partition, chains: Chains, part: int, search: int) -> None:
    """Offer each neighbouring part the cheapest node that this one can pass on."""
    sizes, links, is_root = state.graph.sizes, chains.links, chains.root[part] == part
    arriving = chains.arriving[part]
    if not is_root:
        # Pretend that the node has arrived, so that edges between consecutive moves count right.
        state.part[arriving] = part
    node = chains.first[part]
    while node >= 0:
        if state.part[node] == part and _may_pass_on(state, chains, part, node):
            count, within = gather_links(state, node, links)
            for at in range(count):
                target, cost = links.parts[at], chains.cost[part] + within - links.weights[at]
                reached = chains.heap.position[target] >= 0
                if chains.settled[target] == search or (reached and cost >= chains.cost[target]):
                    continue
                chains.root[target], chains.previous[target] = chains.root[part], part
                chains.arriving[target], chains.cost[target] = node, cost
                chains.sent[target] = sizes[node] if is_root else chains.sent[part]
                push(chains.heap, target, -cost)
        node = chains.following[node]
    if not is_root:
        state.part[arriving] = chains.previous[part]


@leaf
def _may_pass_on(state: Partition, chains: Chains, part: int, node: int) -> bool:
    sizes = state.graph.sizes
    if chains.root[part] == part:
        return bool(sizes[node] > 0)
    added = sizes[chains.arriving[part]] - sizes[node]
    return excess_change(state, part, added, chains.slack) <= 0


@leaf
def _excess_change(state: Partition, chains: Chains, end: int) -> float:
    """At the two ends of the chain to `end`; on the way the excess does not grow."""
    root, sent = chains.root[end], chains.sent[end]
    received = state.graph.sizes[chains.arriving[end]]
    if end == root:
        return excess_change(state, root, received - sent, chains.slack)
    if state.members[root] <= state.fewest_members:
        return np.inf
    at_root = excess_change(state, root, -sent, chains.slack)
    return at_root + excess_change(state, end, received, chains.slack)


@leaf
def _apply_if_better(state: Partition, chains: Chains, end: int) -> bool:
    change, before = _excess_change(state, chains, end), state.cut[0]
    if change > 0 or (change >= -chains.rounding and chains.cost[end] >= -state.noise):
        return False
    _apply(state, chains, end)
    # The cost ignores edges between moves that are not consecutive.
    if change < -chains.rounding or state.cut[0] < before - state.noise:
        return True
    part = end
    while True:
        move(state, chains.arriving[part], chains.previous[part])
        part = chains.previous[part]
        if part == chains.root[end]:
            return False


@leaf
def _apply(state: Partition, chains: Chains, end: int) -> None:
    part = end
    while True:
        move(state, chains.arriving[part], part)
        part = chains.previous[part]
        if part == chains.root[end]:
            return
