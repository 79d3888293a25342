"""Sends flow along trees of shortest paths, and makes each edge longer as it fills.

A root sends each node of its tree that node's size. A cut is crossed by all that goes to the side
without the root, so by at least that side's size less the sizes outside the tree. The invariant is
that the load on any cut is at least what the tallies promise. Lengths only choose the trees.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.flow.trees import send, weigh
from gpexact.jit import RandomState, kernel, leaf, random_unit
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# Positions in `sent`: how much went between all pairs, from a root on an unknown side, from the
# inside, from the outside, and between these two; and how much the trees have left out.
PAIRS, FREE, INSIDE, OUTSIDE, ACROSS, MISSED, KINDS = range(7)
# Positions in `tallies`. The volume is the sum of capacity times length.
VOLUME, USED, WORTH, WORK, TALLIES = range(5)
_MOST_PIECES, _NOISE = 12, 0.5


class RatioGraph(NamedTuple):
    indptr: IntArray
    heads: IntArray
    edge_of_arc: IntArray
    per_capacity: FloatArray
    sizes: FloatArray
    inside: int
    outside: int
    """A node that is known to be on each side, or -1."""


class RatioFlow(NamedTuple):
    lengths: FloatArray
    load: FloatArray
    sent: FloatArray
    tallies: FloatArray
    moments: FloatArray
    """The length of each root's last tree, and then of the path, as a share of the volume."""
    worth: FloatArray
    """What a unit of each kind adds to the bound. That of a path is the unit of sizes too."""
    step: float
    random: RandomState
    stop: BoolArray


class DijkstraTree(NamedTuple):
    heap: Heap
    distance: FloatArray
    parent: IntArray
    parent_edge: IntArray
    order: IntArray
    below: FloatArray


def new_tree(size: int) -> DijkstraTree:
    parent, parent_edge, order = np.zeros((3, size), dtype=np.int64)
    return DijkstraTree(new_heap(size), np.empty(size), parent, parent_edge, order, np.empty(size))


@kernel
def send_to_all(
    graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, roots: IntArray, multiple: float
) -> None:
    """Send from each root its half of `multiple` times the product of the sizes of each pair."""
    for root in roots:
        left, pieces = multiple * graph.sizes[root] / 2, 0
        while left > 0 and not flow.stop[0]:
            count = _grow(graph, flow, tree, root, -1)
            length, fullest = _weigh(graph, flow, tree, count, -1)
            flow.moments[root], pieces = length / flow.tallies[VOLUME], pieces + 1
            amount = left if left * fullest <= 1 or pieces == _MOST_PIECES else 1 / fullest
            _send(graph, flow, tree, count, amount, length)
            left -= amount


@kernel
def send_from_best(
    graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, share: float, work: float
) -> None:
    """Fill about this share of the volume with the trees and paths that are worth most."""
    size, tallies = len(graph.sizes), flow.tallies
    while tallies[USED] < share and tallies[WORK] < work and not flow.stop[0]:
        chosen, best = 0, -1.0
        for root in range(size + (graph.inside >= 0)):
            noise = 1 + _NOISE * flow.step * random_unit(flow.random)
            appeal = noise * flow.worth[_kind(graph, root)] / (flow.moments[root] + 1e-300)
            if appeal > best:
                chosen, best = root, appeal
        kind, target = _kind(graph, chosen), graph.outside if chosen == size else -1
        count = _grow(graph, flow, tree, graph.inside if chosen == size else chosen, target)
        missed, is_cut_off = 0.0, chosen == size and tree.order[count - 1] != target
        if chosen < size:
            count, missed = _best_prefix(graph, tree, count, flow.worth[kind] / flow.worth[ACROSS])
        worth = flow.worth[kind] - missed * flow.worth[ACROSS]
        length, fullest = _weigh(graph, flow, tree, count, target)
        if is_cut_off or worth <= 0 or fullest == 0:
            flow.moments[chosen] = np.inf
            if best == 0:
                return
            continue
        flow.moments[chosen] = length / tallies[VOLUME] * flow.worth[kind] / worth
        # A root that has grown much worse since it was last tried only has its score renewed.
        if flow.worth[kind] * (1 + flow.step) >= best * flow.moments[chosen]:
            flow.sent[kind] += 1 / fullest
            flow.sent[MISSED] += missed / fullest
            tallies[WORTH] += worth / fullest
            _send(graph, flow, tree, count, 1 / fullest, length)


@kernel
def order_by_distance(graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, root: int) -> int:
    """Leave the nodes that the root reaches in `tree.order`, and return their number."""
    return _grow(graph, flow, tree, root, -1)


@leaf
def _kind(graph: RatioGraph, root: int) -> int:
    if root == len(graph.sizes):
        return ACROSS
    return INSIDE if root == graph.inside else OUTSIDE if root == graph.outside else FREE


@leaf
def _grow(graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, root: int, target: int) -> int:
    """Dijkstra's search, up to the target if there is one. Return how many nodes it settled."""
    distance, count, arcs = tree.distance, 0, 0
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[root] = 0.0
    push(tree.heap, root, 0.0)
    while tree.heap.length[0]:
        node = tree.order[count] = pop(tree.heap)
        count += 1
        if node == target:
            clear(tree.heap)
            break
        arcs += graph.indptr[node + 1] - graph.indptr[node]
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            head, far = graph.heads[arc], distance[node] + flow.lengths[graph.edge_of_arc[arc]]
            if far < distance[head]:
                distance[head], tree.parent[head] = far, node
                tree.parent_edge[head] = graph.edge_of_arc[arc]
                push(tree.heap, head, -far)
    flow.tallies[WORK] += 0.3 + count / 12 + arcs / 150
    return count


@leaf
def _best_prefix(
    graph: RatioGraph, tree: DijkstraTree, count: int, far_side: float
) -> tuple[int, float]:
    """Leave out the last nodes while they lie further than the tree's length per unit of gain.

    Return the number of those that stay, and the size of all others.
    """
    missed = length = 0.0
    for node in range(len(graph.sizes)):
        if tree.distance[node] == np.inf:
            missed += graph.sizes[node]
        else:
            length += graph.sizes[node] * tree.distance[node]
    while count > 1:
        node = tree.order[count - 1]
        gain = far_side - missed
        if graph.sizes[node] > gain / 2 or tree.distance[node] * gain <= length:
            break
        length -= graph.sizes[node] * tree.distance[node]
        missed, count = missed + graph.sizes[node], count - 1
    return count, missed


@leaf
def _weigh(
    graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, count: int, target: int
) -> tuple[float, float]:
    """Find what each edge of the tree carries. Return the length, and the greatest fill."""
    for rank in range(count):
        node = tree.order[rank]
        tree.below[node] = graph.sizes[node] if target < 0 else 1.0 * (node == target)
    return weigh(tree, count, flow.lengths, graph.per_capacity, np.inf)


@leaf
def _send(
    graph: RatioGraph, flow: RatioFlow, tree: DijkstraTree, count: int, amount: float, length: float
) -> None:
    flow.tallies[USED] += amount * length / flow.tallies[VOLUME]
    flow.tallies[VOLUME] += send(
        tree, count, flow.lengths, graph.per_capacity, flow.load, amount, flow.step
    )
    if flow.tallies[VOLUME] > 1e30:
        for edge in range(len(flow.lengths)):
            flow.lengths[edge] = math.ldexp(flow.lengths[edge], -100) + 1e-300
        flow.tallies[VOLUME] = math.ldexp(flow.tallies[VOLUME], -100)
