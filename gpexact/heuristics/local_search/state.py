"""A partition under change, and what moving one node would do to it."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.borders import (
    NO_BORDERS,
    Borders,
    border_weight,
    set_border_weight,
)
from gpexact.heuristics.local_search.links import (
    UNPLACED,
    Links,
    gather_edges,
    gather_nets,
    new_links,
)
from gpexact.heuristics.local_search.nets import NetState
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.part_cost import formula_at, joining_cost
from gpexact.kernels.pin_counts import (
    PART,
    add_pin,
    pins_in,
    remove_pin,
)
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

_UNKNOWN = -1.0


class State(NamedTuple):
    """The parts `slots[:used[0]]` are in use, and `rank` is the inverse of `slots`."""

    part: IntArray
    size: IntArray
    bare: IntArray
    """How many of each part's nodes are terminals alone, and so need no edge."""
    load: FloatMatrix
    """Each part's sums: its loads, and then those of the model."""
    volume: FloatArray
    of_part: FloatArray
    of_node: FloatArray
    """The formula of each part, and of each node alone; _UNKNOWN until it is asked for."""
    scratch: FloatArray
    slots: IntArray
    rank: IntArray
    used: IntArray
    broken: IntArray
    """How many limits are broken, over all parts."""
    excess: FloatArray
    """By how much, in all."""
    borders: Borders
    min_parts: int
    connected: bool
    nets: NetState | None


def new_state(
    net: Arcs,
    min_parts: int,
    max_parts: int,
    connected: bool,
    nets: NetState | None = None,
    borders: Borders = NO_BORDERS,
) -> tuple[State, Links]:
    rows, size = net.linear.shape
    state = State(
        part=np.full(size, UNPLACED),
        size=np.zeros(max_parts, dtype=np.int64),
        bare=np.zeros(max_parts, dtype=np.int64),
        load=np.zeros((rows, max_parts)),
        volume=np.zeros(max_parts),
        of_part=np.full(max_parts, _UNKNOWN),
        of_node=np.full(size, _UNKNOWN),
        scratch=np.zeros(rows - len(net.most)),
        slots=np.arange(max_parts),
        rank=np.arange(max_parts),
        used=np.zeros(1, dtype=np.int64),
        broken=np.zeros(1, dtype=np.int64),
        excess=np.zeros(1),
        borders=borders,
        min_parts=min_parts,
        connected=connected,
        nets=nets,
    )
    return state, new_links(rows, max_parts)


def clear(state: State) -> None:
    """Building it from nothing also clears the rounding error of many moves."""
    state.part[:] = UNPLACED
    tallies = state.size, state.load, state.volume, state.used, state.broken, state.excess
    for tally in (*tallies, state.borders.keys, state.borders.weights):
        tally[:] = 0
    if state.nets:
        state.nets.counts.met[:] = 0


def reset(net: Arcs, state: State, links: Links, assignment: IntArray) -> None:
    clear(state)
    _place_all(net, state, links, assignment)


@kernel
def _place_all(net: Arcs, state: State, links: Links, assignment: IntArray) -> None:
    for node in range(len(assignment)):
        if assignment[node] != UNPLACED:
            move(net, state, links, node, assignment[node])


@inlined
def gather_links(net: Arcs, state: State, links: Links, node: int) -> None:
    gather_edges(net, state.part, links, node)
    gather_nets(state.nets, state.part, links, node, UNPLACED)


@inlined
def would_strand(state: State, links: Links, target: int) -> bool:
    """Whether the node whose links are gathered would be cut off from the rest of the target."""
    return bool(
        state.connected and state.size[target] > state.bare[target] and not links.by_edge[target]
    )


@inlined
def _badness(beyond: float) -> float:
    """Of a load that lies so many typical nodes outside. Even a hair's breadth counts."""
    return 0.1 + beyond if beyond > 0 else 0.0


@inlined
def _excess(net: Arcs, limit: int, load: float, size: int) -> float:
    beyond = max(load - net.most[limit], net.least[limit] - load)
    return _badness(beyond * net.per_node[limit]) if size > 0 else 0.0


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
def excess_of_move(net: Arcs, state: State, links: Links, node: int, target: int) -> float:
    """The change in the whole excess if the node, whose links are gathered, goes to the target."""
    source = state.part[node]
    change = excess_change(net, state, links, node, source)
    change += excess_change(net, state, links, node, target)
    if state.borders.row >= 0:
        change += shift_borders(net, state, state.nets, links, node, target, False)
    return change


@leaf
def shift_borders(
    net: Arcs,
    state: State,
    nets: NetState | None,
    links: Links,
    node: int,
    target: int,
    is_real: bool,
) -> float:
    """The change in the borders' excess if the node, whose links are gathered, changes parts."""
    row, source, change = state.borders.row, state.part[node], 0.0
    if nets is not None:
        change = _shift_net_borders(net, state, nets, node, target, 1.0)
        if not is_real:
            _shift_net_borders(net, state, nets, node, target, -1.0)
        return change
    for index in range(links.length[0]):
        part = links.parts[index]
        weight = links.quadratic[row, part]
        if part != target and part != source and weight:
            change += _widen_border(net, state, target, part, weight, is_real)
            if source != UNPLACED:
                change += _widen_border(net, state, source, part, -weight, is_real)
    if source != UNPLACED:
        weight = links.quadratic[row, source] - links.quadratic[row, target]
        change += _widen_border(net, state, source, target, weight, is_real)
    return change


@leaf
def _shift_net_borders(
    net: Arcs, state: State, nets: NetState, node: int, target: int, sign: float
) -> float:
    """Several nets may change one border, so this is always done. A `sign` of -1 undoes it."""
    counts, source, change = nets.counts, state.part[node], 0.0
    for at in range(counts.nets.first_of_node[node], counts.nets.first_of_node[node + 1]):
        each = counts.nets.of_node[at]
        if nets.rows[each] != state.borders.row:
            continue
        first, weight = counts.nets.first[each], sign * counts.nets.weights[each]
        leaves, enters = pins_in(counts, each, source) == 1, pins_in(counts, each, target) == 0
        for entry in range(first, first + counts.met[each] * (leaves or enters)):
            part = counts.entries[entry, PART]
            if leaves and part != source:
                change += _widen_border(net, state, source, part, -weight, True)
            if enters and not (leaves and part == source):
                change += _widen_border(net, state, target, part, weight, True)
    return change


@leaf
def _widen_border(
    net: Arcs, state: State, first: int, second: int, added: float, is_real: bool
) -> float:
    borders, unit = state.borders, net.per_node[state.borders.row]
    weight = border_weight(borders, first, second)
    before = _badness((weight - borders.limit) * unit)
    after = _badness((weight + added - borders.limit) * unit)
    if is_real:
        set_border_weight(borders, first, second, weight + added)
        _account(state, before, after)
    return after - before


@inlined
def _account(state: State, before: float, after: float) -> None:
    """For one limit whose excess has changed."""
    state.broken[0] += int(after > 0) - int(before > 0)
    state.excess[0] = state.excess[0] + after - before if state.broken[0] else 0.0


@inlined
def saving(net: Arcs, state: State, links: Links, node: int, part: int) -> float:
    """What the node, whose links are gathered, saves by being in the part rather than alone."""
    saved = float(links.weight[part])
    if net.has_volumes:
        others = state.volume[part] - net.volumes[node] * (state.part[node] == part)
        saved -= joining_cost(net, node, others)
    return saved + _saving_by_formula(net, state, links, node, part) if net.has_formula else saved


@inlined
def _saving_by_formula(net: Arcs, state: State, links: Links, node: int, part: int) -> float:
    sums, first, is_inside = state.scratch, len(net.most), state.part[node] == part
    if state.size[part] == is_inside:
        return 0.0
    if state.of_node[node] == _UNKNOWN:
        for at in range(len(sums)):
            sums[at] = net.linear[first + at, node]
        state.of_node[node] = formula_at(net.model, sums)
    if state.of_part[part] == _UNKNOWN:
        for at in range(len(sums)):
            sums[at] = state.load[first + at, part]
        state.of_part[part] = formula_at(net.model, sums)
    sign = -1.0 if is_inside else 1.0
    for at in range(len(sums)):
        added = net.linear[first + at, node] + links.quadratic[first + at, part]
        sums[at] = state.load[first + at, part] + sign * added
    return float(state.of_node[node] - sign * (formula_at(net.model, sums) - state.of_part[part]))


@leaf
def move(net: Arcs, state: State, links: Links, node: int, target: int) -> float:
    """Put the node into another part, and return the change in the cost."""
    gather_edges(net, state.part, links, node)
    gather_nets(state.nets, state.part, links, node, target)
    source, change = state.part[node], -saving(net, state, links, node, target)
    if source != UNPLACED:
        change += saving(net, state, links, node, source)
        _join_or_leave(net, state, links, node, source)
    _join_or_leave(net, state, links, node, target)
    if state.borders.row >= 0:
        shift_borders(net, state, state.nets, links, node, target, True)
    _move_pins(state.nets, node, source, target)
    state.part[node] = target
    return float(change)


@inlined
def _move_pins(nets: NetState | None, node: int, source: int, target: int) -> None:
    if nets is None:
        return
    counts = nets.counts
    for at in range(counts.nets.first_of_node[node], counts.nets.first_of_node[node + 1]):
        if source != UNPLACED:
            remove_pin(counts, counts.nets.of_node[at], node, source)
        add_pin(counts, counts.nets.of_node[at], node, target)


@leaf
def _join_or_leave(net: Arcs, state: State, links: Links, node: int, part: int) -> None:
    sign = -1 if state.part[node] == part else 1
    before, after = state.size[part], state.size[part] + sign
    for row in range(len(net.linear)):
        old = state.load[row, part]
        new = old + sign * (net.linear[row, node] + links.quadratic[row, part]) if after else 0.0
        state.load[row, part] = new
        if row < len(net.most):
            _account(state, _excess(net, row, old, before), _excess(net, row, new, after))
    state.size[part], state.of_part[part] = after, _UNKNOWN
    state.volume[part] = state.volume[part] + sign * net.volumes[node] if after else 0.0
    if before == 0 or after == 0:
        border = state.used[0] if before == 0 else state.used[0] - 1
        other = state.slots[border]
        state.slots[state.rank[part]], state.rank[other] = other, state.rank[part]
        state.slots[border], state.rank[part] = part, border
        state.used[0] += sign
