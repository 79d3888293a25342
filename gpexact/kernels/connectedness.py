"""Whether a set of nodes, each of which may stand for a group, is connected."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, BoolMatrix, IntArray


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
    unvisited: BoolArray
    queue: IntArray


def new_connectivity(net: Arcs, group: IntArray | None = None, terminals: int = 0) -> Connectivity:
    group = np.arange(len(net.indptr) - 1) if group is None else group
    size = len(group) - terminals
    is_exempt = np.bincount(group[:size], minlength=group.max(initial=-1) + 1) == 0
    scratch = np.empty(size, dtype=np.bool_), np.empty(size, dtype=np.int64)
    return Connectivity(net.indptr, net.indices, net.is_edge, group[:size], is_exempt, *scratch)


def are_connected(connectivity: Connectivity, parts: BoolArray) -> BoolArray:
    verdicts = np.empty(len(parts), dtype=np.bool_)
    _judge_each(connectivity, parts, verdicts)
    return verdicts


@kernel
def _judge_each(connectivity: Connectivity, parts: BoolMatrix, verdicts: BoolArray) -> None:
    for row in range(len(parts)):
        verdicts[row] = is_connected(connectivity, parts[row])


@leaf
def is_connected(connectivity: Connectivity, groups: BoolArray) -> bool:
    unvisited, queue, members = connectivity.unvisited, connectivity.queue, 0
    for node in range(len(unvisited)):
        unvisited[node] = groups[connectivity.group[node]]
        if unvisited[node]:
            queue[0] = node
            members += 1
    if not members:
        return True
    unvisited[queue[0]] = False
    head, tail = 0, 1
    while head < tail:
        for arc in range(connectivity.indptr[queue[head]], connectivity.indptr[queue[head] + 1]):
            if connectivity.is_edge[arc] and unvisited[connectivity.heads[arc]]:
                queue[tail], unvisited[connectivity.heads[arc]] = connectivity.heads[arc], False
                tail += 1
        head += 1
    return tail == members
