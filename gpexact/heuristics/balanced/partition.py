"""A k-way partition that keeps its cut, loads and boundary up to date as nodes move.

The local search has a state for any constraints, but without a boundary it weighs moves many times
more slowly (docs/benchmarks.md).
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.pin_counts import (
    COUNT,
    NODES,
    PART,
    WIDE,
    PinCounts,
    add_pin,
    new_counts,
    pins_in,
    remove_pin,
    saved_by_joining,
)
from gpexact.support.arrays import FloatArray, IntArray

# Positions in `Partition.counters`. Work counts the arcs that `gather_links` has read.
BOUNDARY, WORK = range(2)
LARGE_NET = 500
"""A larger net is never read: it puts no node on the boundary, and lowers no node's lead."""


class Partition(NamedTuple):
    graph: WeightedGraph
    counts: PinCounts | None  # with these, the graph's arcs lead to nets
    part: IntArray
    load: FloatArray
    members: IntArray
    cut: FloatArray
    outside: IntArray  # each node's number of cut edges or nets
    lead: FloatArray  # those that it alone cuts, less the uncut ones: no move of it gains more
    boundary: IntArray
    place: IntArray  # in `boundary`, or -1
    counters: IntArray
    least: float
    most: float
    fewest_members: int
    noise: float  # a smaller gain may be rounding error


class TouchedParts(NamedTuple):
    """The weight from one node to each other part that it touches."""

    parts: IntArray
    weights: FloatArray
    slot: IntArray


def new_partition(graph: WeightedGraph, assignment: IntArray, limits: Limits) -> Partition:
    parts = limits.fewest if limits.fixed else int(assignment.max()) + 1
    outside, boundary, place = np.empty((3, graph.n), np.int64)
    state = Partition(
        WeightedGraph(*graph),
        graph.nets and new_counts(graph.nets),
        assignment.copy(),
        limits.loads(assignment, graph.sizes, parts),
        np.bincount(assignment, minlength=parts),
        np.zeros(1),
        outside,
        np.empty(graph.n),
        boundary,
        place,
        np.zeros(2, np.int64),
        limits.least,
        limits.most,
        int(limits.fixed),
        1e-10 * graph.mean_degree,
    )
    _survey(state, state.counts)
    return state


def new_links(state: Partition) -> TouchedParts:
    parts, slot = np.zeros((2, len(state.load)), np.int64)
    return TouchedParts(parts, np.empty(len(parts)), slot)


@kernel
def _survey(state: Partition, counts: PinCounts | None) -> None:
    if counts is not None:
        _survey_nets(state, counts)
        return
    graph, part = state.graph, state.part
    for node in range(len(part)):
        outside, across, within = 0, 0.0, 0.0
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            if part[graph.indices[arc]] == part[node]:
                within += graph.weights[arc]
            else:
                outside += 1
                across += graph.weights[arc]
        state.outside[node], state.lead[node], state.place[node] = outside, across - within, -1
        if outside:
            state.cut[0] += across / 2
            _refile(state, node)


@leaf
def _survey_nets(state: Partition, counts: PinCounts) -> None:
    nets = counts.nets
    for node in range(len(state.part)):
        state.outside[node], state.lead[node], state.place[node] = 0, 0.0, -1
    for net in range(len(nets.weights)):
        first, end, weight = nets.first[net], nets.first[net + 1], nets.weights[net]
        for at in range(first, end):
            add_pin(counts, net, nets.pins[at], state.part[nets.pins[at]])
        state.cut[0] += weight * times_paid(counts, counts.met[net])
        for entry in range(first, first + counts.met[net]):
            if counts.entries[entry, COUNT] == 1:
                state.lead[counts.entries[entry, NODES]] += weight
        if counts.met[net] == 1:
            _tell_pins(state, counts, net, 0, -weight)
        else:
            _tell_pins(state, counts, net, 1, 0.0)


@inlined
def times_paid(counts: PinCounts, parts_met: int) -> int:
    return min(parts_met - 1, 1) if counts.nets.counts_once else parts_met - 1


@inlined
def is_read(counts: PinCounts, net: int) -> bool:
    return bool(counts.nets.first[net + 1] - counts.nets.first[net] <= LARGE_NET)


@inlined
def _tell_pins(state: Partition, counts: PinCounts, net: int, cuts: int, lead: float) -> None:
    for at in range(counts.nets.first[net], counts.nets.first[net + 1] * is_read(counts, net)):
        node = counts.nets.pins[at]
        state.lead[node] += lead
        state.outside[node] += cuts
        if (state.outside[node] > 0) != (state.place[node] >= 0):
            _refile(state, node)


@leaf
def move(state: Partition, node: int, target: int) -> None:
    source, size = state.part[node], state.graph.sizes[node]
    state.cut[0] -= _shift(state, state.counts, node, source, target)
    state.part[node] = target
    state.load[source] -= size
    state.load[target] += size
    state.members[source] -= 1
    state.members[target] += 1


@inlined
def _shift_pins(state: Partition, counts: PinCounts, node: int, source: int, target: int) -> float:
    graph, entries, gain = state.graph, counts.entries, 0.0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        net, weight = graph.indices[arc], graph.weights[arc]
        before, left = counts.met[net], remove_pin(counts, net, node, source)
        if left < 0:
            state.lead[node] -= weight
        elif entries[left, COUNT] == 1:
            state.lead[entries[left, NODES]] += weight
        joined = add_pin(counts, net, node, target)
        if entries[joined, COUNT] == 1:
            state.lead[node] += weight
        elif entries[joined, COUNT] == 2:
            state.lead[entries[joined, NODES] - node] -= weight
        gain += weight * (times_paid(counts, before) - times_paid(counts, counts.met[net]))
        cuts = int(counts.met[net] > 1) - int(before > 1)
        if cuts:
            _tell_pins(state, counts, net, cuts, cuts * weight)
    return gain


@inlined
def _shift(
    state: Partition, counts: PinCounts | None, node: int, source: int, target: int
) -> float:
    """Keep the leads and the boundary, and return the gain."""
    if counts is not None:
        return _shift_pins(state, counts, node, source, target)
    graph, part, outside, lead = state.graph, state.part, state.outside, state.lead
    gain, joined = 0.0, 0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        other, weight = graph.indices[arc], graph.weights[arc]
        if part[other] == source or part[other] == target:
            sign = 1 if part[other] == target else -1
            gain += sign * weight
            joined += sign
            lead[other] -= 2 * sign * weight
            outside[other] -= sign
            if (outside[other] > 0) != (state.place[other] >= 0):
                _refile(state, other)
    outside[node] -= joined
    lead[node] -= 2 * gain
    if (outside[node] > 0) != (state.place[node] >= 0):
        _refile(state, node)
    return gain


@leaf
def _refile(state: Partition, node: int) -> None:
    """Put the node on the boundary, or take it off if it is there."""
    count, at = state.counters[BOUNDARY], state.place[node]
    if at < 0:
        state.boundary[count], state.place[node] = node, count
        state.counters[BOUNDARY] = count + 1
    else:
        last = state.boundary[count - 1]
        state.boundary[at], state.place[last] = last, at
        state.place[node] = -1
        state.counters[BOUNDARY] = count - 1


@leaf
def gather_links(state: Partition, node: int, links: TouchedParts) -> tuple[int, float]:
    """Fill `links`; return their number, and the weight from the node to its own part."""
    state.counters[WORK] += state.graph.indptr[node + 1] - state.graph.indptr[node]
    return _gather(state, state.counts, node, links)


@inlined
def _gather(
    state: Partition, counts: PinCounts | None, node: int, links: TouchedParts
) -> tuple[int, float]:
    if counts is not None:
        return _gather_nets(state, counts, node, links)
    graph, count, within = state.graph, 0, 0.0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        part = state.part[graph.indices[arc]]
        if part == state.part[node]:
            within += graph.weights[arc]
        else:
            count = _link(links, count, part, graph.weights[arc])
    return count, within


@inlined
def _gather_nets(
    state: Partition, counts: PinCounts, node: int, links: TouchedParts
) -> tuple[int, float]:
    graph, own, count, within, has_wide = state.graph, state.part[node], 0, 0.0, False
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        net = graph.indices[arc]
        first, met = counts.nets.first[net], counts.met[net]
        is_alone = pins_in(counts, net, own) == 1
        saved = saved_by_joining(counts, net, met - is_alone)
        within += saved * (not is_alone)
        has_wide |= met > WIDE
        for entry in range(first, first + met * (1 < met <= WIDE)):
            if counts.entries[entry, PART] != own:
                count = _link(links, count, counts.entries[entry, PART], saved)
    for arc in range(graph.indptr[node], graph.indptr[node + 1] * has_wide):
        net = graph.indices[arc]
        for at in range(count * (counts.met[net] > WIDE)):
            if pins_in(counts, net, links.parts[at]):
                links.weights[at] += saved_by_joining(counts, net, WIDE)
    return count, within


@inlined
def _link(links: TouchedParts, count: int, part: int, weight: float) -> int:
    if links.slot[part] >= count or links.parts[links.slot[part]] != part:
        links.slot[part], links.parts[count], links.weights[count] = count, part, 0.0
        count += 1
    links.weights[links.slot[part]] += weight
    return count


@leaf
def excess(state: Partition, load: float, slack: float) -> float:
    """How far a load lies outside the limits, when these are widened by `slack`."""
    return max(load - state.most - slack, state.least - slack - load, 0.0)


@leaf
def excess_change(state: Partition, part: int, added: float, slack: float) -> float:
    load = state.load[part]
    return excess(state, load + added, slack) - excess(state, load, slack)
