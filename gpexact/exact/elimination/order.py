"""An order in which to eliminate nodes, so that each has few neighbours left at its turn."""

import heapq

import numpy as np

from gpexact.support.arrays import IntArray

# No table could span so many nodes, so there is no use in choosing with care among them.
_WIDEST = 40


def elimination_order(size: int, pairs: IntArray) -> tuple[IntArray, int]:
    """By least fill: the fewest missing edges among a node's neighbours. Return the width too."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for u, v in pairs.tolist():
        neighbours[u].add(v)
        neighbours[v].add(u)

    def key(node: int) -> tuple[int, int, int]:
        own = neighbours[node]
        if len(own) > _WIDEST:
            return _WIDEST**2 + 1, len(own), node
        return sum(len(own - neighbours[other]) - 1 for other in own), len(own), node

    keys = {node: key(node) for node in range(size)}
    heap, order, width = sorted(keys.values()), [], 0
    while keys and width <= _WIDEST:
        entry = _, degree, node = heapq.heappop(heap)
        if keys.get(node) != entry:
            continue
        del keys[node]
        order.append(node)
        width, own = max(width, degree), neighbours[node]
        for other in own:
            neighbours[other] |= own
            neighbours[other] -= {other, node}
        for other in own:
            keys[other] = key(other)
            heapq.heappush(heap, keys[other])
    return np.array([*order, *sorted(keys, key=keys.__getitem__)], dtype=np.int64), width
