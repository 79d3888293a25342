"""A partition under change, and what moving one node would do to it."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.network import Arcs
from gpexact.kernels.part_cost import cost_of_sums, joining_cost
from gpexact.problems.two_sums import PLAIN
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

UNPLACED = -1


class State(NamedTuple):
    """The parts `slots[:used[0]]` are in use, and `rank` is the inverse of `slots`."""

    part: IntArray
    size: IntArray
    load: FloatMatrix
    volume: FloatArray
    second: FloatArray
    """Under a `TwoSums` cost, `volume` is each part's first sum."""
    slots: IntArray
    rank: IntArray
    used: IntArray
    broken: IntArray
    """How many limits are broken, over all parts."""
    min_parts: int
    connected: bool


class Links(NamedTuple):
    """One node's links to the parts `parts[:length[0]]`; the entries of other parts are zero."""

    parts: IntArray
    length: IntArray
    listed: BoolArray
    by_edge: BoolArray
    weight: FloatArray
    quadratic: FloatMatrix


def new_state(net: Arcs, min_parts: int, max_parts: int, connected: bool) -> tuple[State, Links]:
    loads, size = net.linear.shape
    state = State(
        part=np.full(size, UNPLACED),
        size=np.zeros(max_parts, dtype=np.int64),
        load=np.zeros((loads, max_parts)),
        volume=np.zeros(max_parts),
        second=np.zeros(max_parts),
        slots=np.arange(max_parts),
        rank=np.arange(max_parts),
        used=np.zeros(1, dtype=np.int64),
        broken=np.zeros(1, dtype=np.int64),
        min_parts=min_parts,
        connected=connected,
    )
    links = Links(
        parts=np.zeros(max_parts, dtype=np.int64),
        length=np.zeros(1, dtype=np.int64),
        listed=np.zeros(max_parts, dtype=np.bool_),
        by_edge=np.zeros(max_parts, dtype=np.bool_),
        weight=np.zeros(max_parts),
        quadratic=np.zeros((loads, max_parts)),
    )
    return state, links


def clear(state: State) -> None:
    """Building it from nothing also clears the rounding error of many moves."""
    state.part[:] = UNPLACED
    for tally in (state.size, state.load, state.volume, state.second, state.used, state.broken):
        tally[:] = 0


def reset(net: Arcs, state: State, links: Links, assignment: IntArray) -> None:
    clear(state)
    _place_all(net, state, links, assignment)


@kernel
def _place_all(net: Arcs, state: State, links: Links, assignment: IntArray) -> None:
    for node in range(len(assignment)):
        if assignment[node] != UNPLACED:
            move(net, state, links, node, assignment[node])


@inlined
def list_part(links: Links, part: int) -> None:
    if not links.listed[part]:
        links.listed[part] = True
        links.parts[links.length[0]] = part
        links.length[0] += 1


@inlined
def gather_links(net: Arcs, state: State, links: Links, node: int) -> None:
    for index in range(links.length[0]):
        part = links.parts[index]
        links.listed[part] = links.by_edge[part] = False
        links.weight[part] = 0.0
        for limit in range(len(net.most)):
            links.quadratic[limit, part] = 0.0
    links.length[0] = 0
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        part = state.part[net.indices[arc]]
        if part != UNPLACED:
            list_part(links, part)
            links.by_edge[part] |= net.is_edge[arc]
            links.weight[part] += net.weights[arc]
            for limit in range(len(net.most)):
                links.quadratic[limit, part] += net.quadratic[limit, arc]


@inlined
def _excess(net: Arcs, limit: int, load: float, size: int) -> float:
    """How badly a part breaks a limit. The constant makes even a hair's breadth count."""
    beyond = max(load - net.most[limit], net.least[limit] - load)
    return float(0.1 + beyond * net.per_node[limit]) if beyond > 0 and size > 0 else 0.0


@inlined
def excess_change(net: Arcs, state: State, links: Links, node: int, part: int) -> float:
    """The change in a part's excess if the node, whose links are gathered, joins or leaves it."""
    sign = -1 if state.part[node] == part else 1
    change = 0.0
    for limit in range(len(net.most)):
        load = state.load[limit, part]
        after = load + sign * (net.linear[limit, node] + links.quadratic[limit, part])
        change += _excess(net, limit, after, state.size[part] + sign)
        change -= _excess(net, limit, load, state.size[part])
    return change


@inlined
def saving(net: Arcs, state: State, links: Links, node: int, part: int) -> float:
    """What the node, whose links are gathered, saves by being in the part rather than alone."""
    if net.sums.kind != PLAIN:
        return _saving_of_sums(net, state, links.weight[part], node, part)
    if not net.has_volumes:
        return float(links.weight[part])
    others = state.volume[part] - net.volumes[node] * (state.part[node] == part)
    return float(links.weight[part] - joining_cost(net, node, others))


@leaf
def _saving_of_sums(net: Arcs, state: State, attachment: float, node: int, part: int) -> float:
    sums, is_inside = net.sums, state.part[node] == part
    if state.size[part] == is_inside:
        return 0.0
    added = sums.second[node] - 2 * attachment * net.is_ratio
    first = state.volume[part] - sums.first[node] * is_inside
    second = state.second[part] - added * is_inside
    apart = cost_of_sums(sums, first, second)
    apart += cost_of_sums(sums, sums.first[node], sums.second[node])
    joined = cost_of_sums(sums, first + sums.first[node], second + added)
    return apart - joined + (0.0 if net.is_ratio else attachment)


@leaf
def move(net: Arcs, state: State, links: Links, node: int, target: int) -> float:
    """Put the node into another part, and return the change in the cost."""
    gather_links(net, state, links, node)
    source, change = state.part[node], -saving(net, state, links, node, target)
    if source != UNPLACED:
        change += saving(net, state, links, node, source)
        _join_or_leave(net, state, links, node, source)
    _join_or_leave(net, state, links, node, target)
    state.part[node] = target
    return float(change)


@leaf
def _join_or_leave(net: Arcs, state: State, links: Links, node: int, part: int) -> None:
    sign = -1 if state.part[node] == part else 1
    before, after = state.size[part], state.size[part] + sign
    for limit in range(len(net.most)):
        state.broken[0] -= _excess(net, limit, state.load[limit, part], before) > 0
        state.load[limit, part] += sign * (net.linear[limit, node] + links.quadratic[limit, part])
        state.broken[0] += _excess(net, limit, state.load[limit, part], after) > 0
    state.size[part] = after
    first = net.volumes[node]
    if net.sums.kind != PLAIN:
        first, added = net.sums.first[node], net.sums.second[node]
        added -= 2 * links.weight[part] * net.is_ratio
        state.second[part] = state.second[part] + sign * added if after else 0.0
    state.volume[part] = state.volume[part] + sign * first if after else 0.0
    if before == 0 or after == 0:
        border = state.used[0] if before == 0 else state.used[0] - 1
        other = state.slots[border]
        state.slots[state.rank[part]], state.rank[other] = other, state.rank[part]
        state.slots[border], state.rank[part] = part, border
        state.used[0] += sign
