"""Whether a set of nodes is connected by the edges among them."""

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, IntArray


def are_connected(net: Arcs, parts: BoolArray) -> BoolArray:
    verdicts = np.empty(len(parts), dtype=np.bool_)
    _judge_each(net, parts.copy(), np.empty(parts.shape[1], dtype=np.int64), verdicts)
    return verdicts


@kernel
def _judge_each(net: Arcs, parts: BoolArray, queue: IntArray, verdicts: BoolArray) -> None:
    for row in range(len(parts)):
        verdicts[row] = is_connected(net, parts[row], queue)


@leaf
def is_connected(net: Arcs, unvisited: BoolArray, queue: IntArray) -> bool:
    """The set, which must not be empty, is used up by the search."""
    members = 0
    for node in range(len(unvisited)):
        if unvisited[node]:
            queue[0] = node
            members += 1
    unvisited[queue[0]] = False
    head, tail = 0, 1
    while head < tail:
        for arc in range(net.indptr[queue[head]], net.indptr[queue[head] + 1]):
            if net.is_edge[arc] and unvisited[net.indices[arc]]:
                queue[tail], unvisited[net.indices[arc]] = net.indices[arc], False
                tail += 1
        head += 1
    return tail == members
