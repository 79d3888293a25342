"""A k-way partition that keeps its cut, loads and boundary up to date as nodes move.

The local search has a state for any constraints, but without a boundary it weighs moves many times
more slowly (docs/benchmarks.md).
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.jit import kernel, leaf
from gpexact.support.arrays import FloatArray, IntArray

# Positions in `Partition.counters`. Work counts the arcs that `gather_links` has read.
BOUNDARY, WORK = range(2)


class Partition(NamedTuple):
    graph: WeightedGraph
    part: IntArray
    load: FloatArray
    members: IntArray
    cut: FloatArray
    outside: IntArray  # each node's number of neighbours in other parts
    lead: FloatArray  # its cut edges less its uncut edges: no move of it gains more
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
        graph,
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
    _survey(state)
    return state


def new_links(state: Partition) -> TouchedParts:
    parts, slot = np.zeros((2, len(state.load)), np.int64)
    return TouchedParts(parts, np.empty(len(parts)), slot)


@kernel
def _survey(state: Partition) -> None:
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
def move(state: Partition, node: int, target: int) -> None:
    graph, part, outside, lead = state.graph, state.part, state.outside, state.lead
    source = part[node]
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
    part[node] = target
    outside[node] -= joined
    lead[node] -= 2 * gain
    if (outside[node] > 0) != (state.place[node] >= 0):
        _refile(state, node)
    state.cut[0] -= gain
    state.load[source] -= graph.sizes[node]
    state.load[target] += graph.sizes[node]
    state.members[source] -= 1
    state.members[target] += 1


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
    graph = state.graph
    count, within = 0, 0.0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        part = state.part[graph.indices[arc]]
        if part == state.part[node]:
            within += graph.weights[arc]
            continue
        if links.slot[part] >= count or links.parts[links.slot[part]] != part:
            links.slot[part], links.parts[count], links.weights[count] = count, part, 0.0
            count += 1
        links.weights[links.slot[part]] += graph.weights[arc]
    state.counters[WORK] += graph.indptr[node + 1] - graph.indptr[node]
    return count, within


@leaf
def excess(state: Partition, load: float, slack: float) -> float:
    """How far a load lies outside the limits, when these are widened by `slack`."""
    return max(load - state.most - slack, state.least - slack - load, 0.0)


@leaf
def excess_change(state: Partition, part: int, added: float, slack: float) -> float:
    load = state.load[part]
    return excess(state, load + added, slack) - excess(state, load, slack)
