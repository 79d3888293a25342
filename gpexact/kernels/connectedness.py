"""Whether a set of nodes, each of which may stand for a group, is connected."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, BoolMatrix, IntArray


class Fabric(NamedTuple):
    """The graph in which a part must be connected, each of its nodes' group, and scratch.

    A group need not be connected in itself, so the graph of the groups would not tell.
    """

    indptr: IntArray
    heads: IntArray
    is_edge: BoolArray
    group: IntArray
    unvisited: BoolArray
    queue: IntArray


def new_fabric(net: Arcs, group: IntArray | None = None) -> Fabric:
    size = len(net.indptr) - 1
    group = np.arange(size) if group is None else group
    scratch = np.empty(size, dtype=np.bool_), np.empty(size, dtype=np.int64)
    return Fabric(net.indptr, net.indices, net.is_edge, group, *scratch)


def are_connected(fabric: Fabric, parts: BoolArray) -> BoolArray:
    verdicts = np.empty(len(parts), dtype=np.bool_)
    _judge_each(fabric, parts, verdicts)
    return verdicts


@kernel
def _judge_each(fabric: Fabric, parts: BoolMatrix, verdicts: BoolArray) -> None:
    for row in range(len(parts)):
        verdicts[row] = is_connected(fabric, parts[row])


@leaf
def is_connected(fabric: Fabric, groups: BoolArray) -> bool:
    """The set of groups must not be empty."""
    unvisited, queue, members = fabric.unvisited, fabric.queue, 0
    for node in range(len(unvisited)):
        unvisited[node] = groups[fabric.group[node]]
        if unvisited[node]:
            queue[0] = node
            members += 1
    unvisited[queue[0]] = False
    head, tail = 0, 1
    while head < tail:
        for arc in range(fabric.indptr[queue[head]], fabric.indptr[queue[head] + 1]):
            if fabric.is_edge[arc] and unvisited[fabric.heads[arc]]:
                queue[tail], unvisited[fabric.heads[arc]] = fabric.heads[arc], False
                tail += 1
        head += 1
    return tail == members
