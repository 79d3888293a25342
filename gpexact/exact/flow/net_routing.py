"""The routing of `routing`, along trees of nets.

A net leads to all its nodes at once, and `x_e` is 1 if it is cut. A node outside the root's part
hangs below a cut net, so the rows and the invariant are the same.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.flow.net_walks import components_of
from gpexact.exact.flow.routing import (
    PAR_SCORE,
    VOLUME,
    Batch,
    PartialFlow,
    demands_of,
    end_search,
    enqueue,
    only_the_last_path,
    packing,
)
from gpexact.graph.nets import Nets
from gpexact.jit import kernel, leaf
from gpexact.reductions.limits import Capacities
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, Indices, IntArray

_NONE, _ONE = np.uint32(2**32 - 1), np.uint32(1)


class RoutingNets(NamedTuple):
    """In CSR form the nodes of each net and the nets of each node. The rest is as in a graph."""

    first_pin: Indices
    pins: Indices
    first_net: Indices
    nets: Indices
    per_capacity: FloatArray
    sizes: FloatMatrix
    limits: FloatArray
    first_rival: IntArray
    rivals: IntArray
    roots: IntArray


class NetTree(NamedTuple):
    """Scratch for one search. The tree is made of nets, after which one more stands for the root.

    A node or a net has been met if its mark is the number of the search.
    """

    distance: FloatArray
    parent: Indices
    parent_edge: Indices
    order: Indices
    below: FloatArray
    following: Indices
    net_marks: Indices
    first: Indices
    last: Indices
    nearest: Indices
    node_marks: Indices
    rival_of: IntArray
    searches: Indices


def graph_of(
    nets: Nets, capacity: FloatArray, capacities: Capacities, rivals: IntArray
) -> RoutingNets:
    size = capacities.sizes.shape[1]
    lists = (each.astype(np.uint32) for each in (nets.first, nets.pins, *nets.by_node(size)))
    demands = demands_of(capacities, rivals, components_of(nets, size), nets.pins)
    return RoutingNets(*lists, 1 / capacity, *demands)  # type: ignore[call-arg, arg-type]


def work_of_a_tree(graph: RoutingNets) -> float:
    return 1 + len(graph.first_pin) / 30 + len(graph.pins) / 180


def new_tree(graph: RoutingNets) -> NetTree:
    count, size = len(graph.first_pin), len(graph.first_net) - 1
    parent, order, following, net_marks = np.zeros((4, count), dtype=np.uint32)
    first, last = np.full((2, min(max(count // 4, 64), 1024)), _NONE)
    nearest, node_marks = np.zeros((2, size + count), dtype=np.uint32)
    itself, searches = np.arange(count, dtype=np.uint32), np.zeros(1, dtype=np.uint32)
    of_nets = np.zeros(count), parent, itself, order, np.zeros(count), following, net_marks
    return NetTree(*of_nets, first, last, nearest, node_marks, np.full(size, -1), searches)


@leaf
def _grow(
    graph: RoutingNets, lane: PartialFlow, tree: NetTree, load: int, root: int
) -> tuple[int, float]:
    """As on a graph. A net is as long from any of its nodes, so it is queued only once."""
    distance, first, last, following = tree.distance, tree.first, tree.last, tree.following
    sizes, limit, lengths = graph.sizes[load], graph.limits[load], lane.lengths
    for at in range(graph.first_rival[root], graph.first_rival[root + 1]):
        tree.rival_of[graph.rivals[at]] = root
    has_rivals = graph.first_rival[root] < graph.first_rival[root + 1]
    tree.searches[0] += _ONE
    mark, top, stem = tree.searches[0], np.uint64(len(first) - 1), np.uint32(len(distance) - 1)
    per_length = top / (1.5 * math.exp(lane.tallies[PAR_SCORE]) * lane.tallies[VOLUME])
    first[0], last[0], following[stem], distance[stem] = stem, stem, _NONE, 0.0
    bucket, count, reached, steps = np.uint64(0), 0, np.uint32(1), 0
    tree.nearest[0], tree.node_marks[root] = root, mark
    weight, moment, ratio, rival = 0.0, 0.0, np.inf, False
    while bucket <= top and not rival:
        net = first[bucket]
        if net == _NONE:
            bucket += np.uint64(1)
            if bucket > ratio * per_length:
                break
            continue
        first[bucket], near = following[net], distance[net]
        if near >= ratio:
            continue
        begin = np.uint32(0) if net == stem else reached
        if net != stem:
            # Without a branch, which could not be predicted.
            for pin in range(graph.first_pin[net], graph.first_pin[net + _ONE]):
                node = graph.pins[pin]
                tree.nearest[reached] = node
                reached = np.uint32(reached + np.uint32(tree.node_marks[node] != mark))
                tree.node_marks[node] = mark
            steps += graph.first_pin[net + _ONE] - graph.first_pin[net]
            if reached == begin:
                continue
        own = 0.0
        for rank in range(begin, reached):
            node = tree.nearest[rank]
            own += sizes[node]
            rival |= has_rivals and tree.rival_of[node] == root
            for pin in range(graph.first_net[node], graph.first_net[node + _ONE]):
                other = graph.nets[pin]
                if tree.net_marks[other] != mark:
                    far = near + lengths[other]
                    tree.net_marks[other], tree.parent[other], distance[other] = mark, net, far
                    enqueue(tree, max(np.uint64(min(far * per_length, float(top))), bucket), other)
        tree.order[count], tree.below[net] = net, own
        count += 1
        weight, moment = weight + own, moment + own * near
        if weight > limit:
            ratio = moment / (weight - limit)
    end_search(lane, tree, bucket, count, steps)
    return count, only_the_last_path(tree, count) if rival else weight - limit


_add_rows = packing(_grow)


@kernel
def route(
    graph: RoutingNets, lane: PartialFlow, tree: NetTree, batch: Batch, stop: BoolArray
) -> None:
    _add_rows(graph, lane, tree, batch, stop)
