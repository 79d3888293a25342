"""Whether a set of nodes, each of which may stand for a group, can be one of the connected parts.

It must be connected itself. And no other part can cross it, so each component of the rest is made
of whole parts: for some k >= 1, its load is between k times the lower limit and k times the upper.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix, IntArray

# Windows are widened by this share, which is far more than the rounding in a sum.
_MARGIN = 1e-9


class Connectivity(NamedTuple):
    """The graph in which a part must be connected, each of its nodes' group, and scratch.

    A group need not be connected in itself, so the graph of the groups would not tell.
    Terminals are left out of `group`. `is_exempt` marks the groups that hold nothing else.
    """

    indptr: IntArray
    heads: IntArray
    is_edge: BoolArray
    group: IntArray
    is_exempt: BoolArray
    loads: FloatMatrix
    least: FloatArray
    most: FloatArray
    """These three are the windows that the components of the rest must fill."""
    unvisited: BoolArray
    queue: IntArray


def new_connectivity(
    net: Arcs, group: IntArray | None = None, terminals: int = 0, most_parts: int | None = None
) -> Connectivity:
    """`most_parts` says that all parts are connected, and that there are no more than so many."""
    group = np.arange(len(net.indptr) - 1) if group is None else group
    size = len(group) - terminals
    is_exempt = np.bincount(group[:size], minlength=group.max(initial=-1) + 1) == 0
    most = net.most * (1 + _MARGIN)
    # A part holds what the others leave.
    linear, quadratic = net.linear[: len(most)], net.quadratic[: len(most)]
    least = np.maximum(net.least, linear.sum(axis=1) - ((most_parts or 1) - 1) * most)
    # A terminal adds to the load of its part, but lies in no component.
    is_window = (least > 0) & ~quadratic.any(axis=1) & bool(most_parts and not terminals)
    windows = linear[is_window], least[is_window] * (1 - _MARGIN), most[is_window]
    scratch = np.empty(size, dtype=np.bool_), np.empty(size, dtype=np.int64)
    graph = net.indptr, net.indices, net.is_edge
    return Connectivity(*graph, group[:size], is_exempt, *windows, *scratch)


def are_connected_parts(connectivity: Connectivity, parts: BoolArray) -> BoolArray:
    verdicts = np.empty(len(parts), dtype=np.bool_)
    _judge_each(connectivity, parts, verdicts)
    return verdicts


@kernel
def _judge_each(connectivity: Connectivity, parts: BoolMatrix, verdicts: BoolArray) -> None:
    for row in range(len(parts)):
        verdicts[row] = is_connected_part(connectivity, parts[row])


@leaf
def is_connected_part(connectivity: Connectivity, groups: BoolArray) -> bool:
    unvisited, first, members = connectivity.unvisited, 0, 0
    for node in range(len(unvisited)):
        unvisited[node] = groups[connectivity.group[node]]
        if unvisited[node]:
            first, members = node, members + 1
    if members and _visit_component(connectivity, first) < members:
        return False
    for node in range(len(unvisited)):
        unvisited[node] = not groups[connectivity.group[node]]
    return can_fill_the_rest(connectivity, groups)


@leaf
def can_fill_the_rest(connectivity: Connectivity, may_join: BoolArray) -> bool:
    """The rest is what the caller has marked `unvisited`. The part may yet take some of its groups.

    A component with a node that stays out holds a whole part, whatever else it loses.
    """
    group, queue = connectivity.group, connectivity.queue
    for first in range(len(group) if len(connectivity.least) else 0):
        if connectivity.unvisited[first] and not may_join[group[first]]:
            size = _visit_component(connectivity, first)
            for window in range(len(connectivity.least)):
                load, may_shrink = 0.0, False
                for rank in range(size):
                    load += connectivity.loads[window, queue[rank]]
                    may_shrink |= may_join[group[queue[rank]]]
                count = np.floor(load / connectivity.least[window])
                if count < 1 or (count * connectivity.most[window] < load and not may_shrink):
                    return False
    return True


@inlined
def _visit_component(connectivity: Connectivity, first: int) -> int:
    """List in the queue the unvisited nodes that the first reaches, and return their number."""
    unvisited, queue, head, tail = connectivity.unvisited, connectivity.queue, 0, 1
    queue[0], unvisited[first] = first, False
    while head < tail:
        for arc in range(connectivity.indptr[queue[head]], connectivity.indptr[queue[head] + 1]):
            if connectivity.is_edge[arc] and unvisited[connectivity.heads[arc]]:
                queue[tail], unvisited[connectivity.heads[arc]] = connectivity.heads[arc], False
                tail += 1
        head += 1
    return tail
