"""A node order for graphs of small treewidth, whose frontier grows only with the logarithm of n.

Eliminating nodes by least degree gives a tree in which every edge joins a node to an ancestor. The
order walks it from the root, with the smaller subtrees first, so few subtrees wait at any time.
"""

import heapq

import numpy as np

from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import IntArray

_WIDEST = 12


def nested_order(net: Arcs) -> IntArray | None:
    """None if the elimination meets a wide step."""
    neighbours = [set(each.tolist()) for each in np.split(net.indices, net.indptr[1:-1])]
    size, rank = len(neighbours), dict[int, int]()
    queue = sorted((len(each), node) for node, each in enumerate(neighbours))
    while queue:
        degree, node = heapq.heappop(queue)
        if node in rank or degree != len(neighbours[node]):
            continue
        if degree > _WIDEST:
            return None
        rank[node] = len(rank)
        for other in neighbours[node]:
            neighbours[other] |= neighbours[node]
            neighbours[other] -= {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    # The roots are the children of one further node.
    subtrees: list[list[list[int]]] = [[] for _ in range(size + 1)]
    for node in rank:
        parent = min(neighbours[node], key=rank.__getitem__, default=size)
        subtrees[parent].append([node, *_in_turn(subtrees[node])])
    return np.array(_in_turn(subtrees[size]))


def _in_turn(subtrees: list[list[int]]) -> list[int]:
    return [node for subtree in sorted(subtrees, key=len) for node in subtree]
