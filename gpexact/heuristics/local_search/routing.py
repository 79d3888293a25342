"""Trees that join each part's pinned nodes, and have no node in common.

They are found as wires are on a chip: each takes its cheapest way, and nodes that several want grow
dearer until all but one give way (McMurchie and Ebeling's PathFinder).
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import clashing
from gpexact.heuristics.local_search.links import UNPLACED
from gpexact.jit import kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.kernels.network import Network
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals

_ROUNDS, _FIRST_TOLL, _TOLL_GROWTH = 40, 0.5, 1.2
# A node that the part holds already costs this share of another.
_OWN_SHARE = 0.05


class Tree(NamedTuple):
    holds: BoolArray
    distance: FloatArray
    parent: IntArray
    heap: Heap


class Router:
    """`is_pinned` marks the nodes to be joined, and `is_fixed` also the terminals without edges."""

    def __init__(self, network: Network, is_pinned: BoolArray, is_fixed: BoolArray) -> None:
        size, edges = network.size, network.pairs[network.is_edge]
        self._net, self._is_pinned = network.arcs, is_pinned
        clashes = network.pairs[clashing(network.quadratic, network.most)]
        clashes = np.concatenate([clashes, clashes[:, ::-1]])
        self._clashes = clashes[is_fixed[clashes[:, 0]]]
        # Taking a node from another part cuts about all its edges.
        weights = np.abs(network.couplings[network.is_edge])
        degrees = totals(edges.ravel(), np.repeat(weights, 2), size)
        self._damage = 0.2 + degrees / (degrees.mean() or 1.0)
        self._tree = Tree(
            np.empty(size, dtype=np.bool_),
            np.empty(size),
            np.empty_like(edges, shape=size),
            new_heap(size),
        )

    def routed(self, parts: IntArray, rng: np.random.Generator) -> tuple[IntArray, float]:
        """The part of each node that a tree needs, and the work. Trees keep to `parts` if they can.

        If they never agree, one of them gets each node that is in dispute.
        """
        size, owner = len(parts), np.where(self._is_pinned, parts, UNPLACED)
        base = self._damage * rng.uniform(0.5, 1.5, size)
        users, history = np.zeros(size), np.zeros(size)
        waiting = np.flatnonzero(np.bincount(parts[self._is_pinned]) > 1).tolist()
        trees, work = dict.fromkeys(waiting, np.empty(0, dtype=np.int64)), 0.0
        for number in range(_ROUNDS):
            toll = _FIRST_TOLL * _TOLL_GROWTH**number
            for part in rng.permutation(waiting).tolist():
                users[trees[part]] -= 1
                prices = base * np.where(parts == part, _OWN_SHARE, 1) + history
                prices += toll * users * (1 + history)
                prices[self._is_pinned & (owner != part)] = np.inf
                prices[self._clashes[parts[self._clashes[:, 0]] == part, 1]] = np.inf
                work += 20 + size / 100 + _grow(self._net, prices, owner == part, self._tree) / 12
                trees[part] = np.flatnonzero(self._tree.holds)
                users[trees[part]] += 1
            if not (is_disputed := users > 1).any():
                break
            history += is_disputed * (1 + toll) / 2
            waiting = [part for part, nodes in trees.items() if is_disputed[nodes].any()]
        for part, nodes in trees.items():
            owner[nodes] = part
        return owner, work


@kernel
def _grow(net: Arcs, prices: FloatArray, is_wanted: BoolArray, tree: Tree) -> int:
    """Join the nearest wanted node to the tree, again and again. Return the nodes visited."""
    missing, root, visited = -1, 0, 0
    for node in range(len(prices)):
        tree.holds[node], tree.distance[node] = False, np.inf
        if is_wanted[node]:
            missing, root = missing + 1, node
    tree.holds[root], tree.distance[root] = True, 0.0
    clear(tree.heap)
    push(tree.heap, root, 0.0)
    while missing and tree.heap.length[0]:
        node, visited = pop(tree.heap), visited + 1
        if is_wanted[node] and not tree.holds[node]:
            missing -= 1
            while not tree.holds[node]:
                tree.holds[node], tree.distance[node] = True, 0.0
                push(tree.heap, node, 0.0)
                node = tree.parent[node]
            continue
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            other = net.indices[arc]
            distance = tree.distance[node] + prices[other]
            if net.is_edge[arc] and distance < tree.distance[other]:
                tree.distance[other], tree.parent[other] = distance, node
                push(tree.heap, other, -distance)
    return visited
