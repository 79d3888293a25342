"""A lower bound on pricing once some nodes are fixed: the load limit is priced, leaving a cut.

At a multiplier each free node has an excess, which it would gain by joining, and flow moves excess
along edges to nodes with a deficit. Any flow gives a valid bound: the fixed part's value less the
positive excess that is left. So pushing stops as soon as the bound is good enough.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, leaf
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import FloatArray, IntArray

# A branch of the search is one row of floats, so that it is copied in one piece. For n nodes,
# a arcs and l loads, its fields are those of `Branch` and then those of the search's `_Part`:
#
#   scalars | status | gain | cost | excess | undecided | residual | tie | load | added_load
#      3        n       n      n       n          n          a        n     l       l * n
VALUE, LOAD, MULTIPLIER, SCALARS = 0, 1, 2, 3
FREE, INSIDE, OUTSIDE = 0.0, 1.0, 2.0
_MULTIPLIER_STEPS = 3
_TINY = 1e-9
# Nearly equal loads ask for huge multipliers, whose rounding errors would stay in the excesses.
_LARGEST_MULTIPLIER = 1e7


class Branch(NamedTuple):
    """Views into one row. The fixed part is the nodes that are INSIDE."""

    scalars: FloatArray
    """The fixed part's VALUE and surrogate LOAD, and the MULTIPLIER."""
    status: FloatArray
    gain: FloatArray
    cost: FloatArray
    """What a free node takes off the value and adds to the load, apart from edges to free nodes."""
    excess: FloatArray
    undecided: FloatArray
    """A node's weight of edges to free nodes."""
    residual: FloatArray
    """For each arc; 0 unless both ends are free."""


class FlowNetwork(NamedTuple):
    """The limits imply one surrogate load: a sum over a part's nodes and over its boundary arcs."""

    indptr: IntArray
    heads: IntArray
    reverse: IntArray
    arc_value: FloatArray
    arc_load: FloatArray
    has_arc_load: bool
    least: float
    most: float
    lowest_multiplier: float
    queue: IntArray
    via: IntArray
    seen: IntArray
    """Scratch for breadth-first search; the last entry of `seen` is the current stamp."""


def flow_network(net: Arcs) -> tuple[FlowNetwork, FloatArray]:
    """The network, and each node's share of the surrogate load."""
    size = len(net.indptr) - 1
    tails = np.repeat(np.arange(size), np.diff(net.indptr))
    reverse = np.empty_like(tails)
    reverse[np.lexsort((tails, net.indices))] = np.lexsort((net.indices, tails))
    shares = np.divide(1, net.most, out=np.zeros_like(net.most), where=net.most > 0)
    # Dropping positive terms relaxes a limit; a negative one is a node term plus a boundary term.
    arc_load = shares @ np.maximum(-net.quadratic, 0) / 2
    two_sided = net.least.max(initial=0) > 0 and not arc_load.any()
    queue, via, seen = (np.zeros(size + 1, dtype=np.int64) for _ in range(3))
    network = FlowNetwork(
        net.indptr,
        net.indices,
        reverse,
        net.weights / 2,
        arc_load,
        has_arc_load=bool(arc_load.any()),
        # The margins cover the rounding in the shares.
        least=float(shares @ net.least) - 1e-14,
        most=float(shares @ net.most) + 1e-14,
        lowest_multiplier=-_LARGEST_MULTIPLIER if two_sided else 0.0,
        queue=queue,
        via=via,
        seen=seen,
    )
    return network, shares @ net.linear - np.bincount(tails, arc_load, size)


def with_own_scratch(flow: FlowNetwork) -> FlowNetwork:
    return flow._replace(queue=flow.queue.copy(), via=flow.via.copy(), seen=flow.seen.copy())


@leaf
def fix(flow: FlowNetwork, branch: Branch, node: int, status: float) -> None:
    """Fix a free node, which saturates its arcs."""
    inside = status == INSIDE
    sign = 1.0 if inside else -1.0
    value, load = -branch.gain[node], branch.cost[node]
    for arc in range(flow.indptr[node], flow.indptr[node + 1]):
        other, back = flow.heads[arc], flow.reverse[arc]
        if branch.status[other] == FREE:
            value += flow.arc_value[arc]
            load += flow.arc_load[arc]
            branch.gain[other] += sign * flow.arc_value[arc]
            branch.undecided[other] -= 2 * flow.arc_value[arc]
            branch.cost[other] -= sign * flow.arc_load[arc]
            branch.excess[other] += sign * branch.residual[arc if inside else back]
            branch.residual[arc] = branch.residual[back] = 0.0
    branch.status[node] = status
    branch.gain[node] = branch.cost[node] = branch.excess[node] = 0.0
    if inside:
        branch.scalars[VALUE] += value
        branch.scalars[LOAD] += load


@leaf
def lagrangian_bound(flow: FlowNetwork, branch: Branch, enough: float) -> float:
    """A bound on all parts in the branch, whose excesses are left at the flow that proves it.

    Each part is a line over the multiplier, and the best multiplier lies where a light part's line
    meets a heavy part's.
    """
    value, load = branch.scalars[VALUE], branch.scalars[LOAD]
    light_value, light_load, heavy_value, heavy_load = value, load, value, load
    for node in range(len(branch.gain)):
        heavy_value -= branch.gain[node]
        heavy_load += branch.cost[node]
    steps = _MULTIPLIER_STEPS
    while True:
        multiplier = branch.scalars[MULTIPLIER]
        limit = flow.most if multiplier >= 0 else flow.least
        base = value + multiplier * (load - limit)
        bound = base - _push_excess(flow, branch, base - enough)
        steps -= 1
        if bound >= enough or steps == 0:
            return float(bound)
        cheapest = load + _stranded_load(flow, branch)
        if cheapest > limit:
            heavy_value, heavy_load = bound - multiplier * (cheapest - limit), cheapest
        else:
            light_value, light_load = bound - multiplier * (cheapest - limit), cheapest
        if heavy_load <= light_load + _TINY:
            return float(bound)
        meeting = (light_value - heavy_value) / (heavy_load - light_load)
        meeting = min(max(meeting, flow.lowest_multiplier), _LARGEST_MULTIPLIER)
        limit = flow.most if meeting >= 0 else flow.least
        light, heavy = meeting * (light_load - limit), meeting * (heavy_load - limit)
        if min(light_value + light, heavy_value + heavy) < enough:
            return float(bound)
        _set_multiplier(flow, branch, meeting)


@inlined
def _set_multiplier(flow: FlowNetwork, branch: Branch, multiplier: float) -> None:
    old, branch.scalars[MULTIPLIER] = branch.scalars[MULTIPLIER], multiplier
    for node in range(len(branch.excess)):
        branch.excess[node] -= (multiplier - old) * branch.cost[node]
    if not flow.has_arc_load:
        return
    for node in range(len(branch.excess)):
        if branch.status[node] != FREE:
            continue
        for arc in range(flow.indptr[node], flow.indptr[node + 1]):
            other, back = flow.heads[arc], flow.reverse[arc]
            if other > node and branch.status[other] == FREE:
                # The flow keeps its share of the capacity.
                forward, backward = branch.residual[arc], branch.residual[back]
                capacity = flow.arc_value[arc] + multiplier * flow.arc_load[arc]
                before = (backward - forward) / 2
                after = 2 * capacity * before / (forward + backward + 1e-300)
                branch.residual[arc], branch.residual[back] = capacity - after, capacity + after
                branch.excess[node] -= after - before
                branch.excess[other] += after - before


@inlined
def _push_excess(flow: FlowNetwork, branch: Branch, tolerable: float) -> float:
    """Push until only `tolerable` excess is left, or none can move. Return what is left.

    In the second case, the current stamp marks the nodes from which no deficit can be reached.
    """
    left = 0.0
    for node in range(len(branch.excess)):
        left += max(branch.excess[node], 0.0)
    stamp = flow.seen[-1]
    stranded = flow.seen[-1] = stamp + (1 << 16)
    for source in range(len(branch.excess)):
        while branch.excess[source] > _TINY and flow.seen[source] != stranded:
            stamp += 1
            if left <= tolerable or stamp == stranded:
                return left
            left -= _push_from(flow, branch, source, stamp, stranded)
    return left


@inlined
def _push_from(flow: FlowNetwork, branch: Branch, source: int, stamp: int, stranded: int) -> float:
    """Feed the deficits that one breadth-first search reaches, and return the amount moved."""
    moved = 0.0
    flow.queue[0], flow.seen[source] = source, stamp
    head, tail = 0, 1
    while head < tail:
        node = flow.queue[head]
        head += 1
        for arc in range(flow.indptr[node], flow.indptr[node + 1]):
            other = flow.heads[arc]
            if (branch.residual[arc] > _TINY) & (flow.seen[other] < stamp):
                flow.via[other] = flow.reverse[arc]
                if branch.excess[other] < -_TINY:
                    moved += _augment(flow, branch, source, other)
                    if branch.excess[source] <= _TINY:
                        return moved
                    if branch.residual[arc] <= _TINY:
                        continue
                    if branch.excess[other] < -_TINY:
                        # An arc nearer to the source is full, so this search tree is stale.
                        return moved
                flow.queue[tail], flow.seen[other] = other, stamp
                tail += 1
    if moved == 0:
        for index in range(tail):
            flow.seen[flow.queue[index]] = stranded
    return moved


@inlined
def _augment(flow: FlowNetwork, branch: Branch, source: int, sink: int) -> float:
    amount, node = min(branch.excess[source], -branch.excess[sink]), sink
    while node != source:
        amount = min(amount, branch.residual[flow.reverse[flow.via[node]]])
        node = flow.heads[flow.via[node]]
    node = sink
    while node != source:
        branch.residual[flow.via[node]] += amount
        branch.residual[flow.reverse[flow.via[node]]] -= amount
        node = flow.heads[flow.via[node]]
    branch.excess[source] -= amount
    branch.excess[sink] += amount
    return float(amount)


@inlined
def _stranded_load(flow: FlowNetwork, branch: Branch) -> float:
    """What the nodes that keep their excess add to the fixed part's load."""
    added, stranded = 0.0, flow.seen[-1]
    for node in range(len(branch.cost)):
        if flow.seen[node] == stranded:
            added += branch.cost[node]
            if flow.has_arc_load:
                for arc in range(flow.indptr[node], flow.indptr[node + 1]):
                    other = flow.heads[arc]
                    if branch.status[other] == FREE:
                        added += flow.arc_load[arc] * (flow.seen[other] != stranded)
    return added
