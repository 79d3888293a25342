"""Sends flow along trees of short paths, and makes each edge longer as it fills.

Let no part weigh more than W. A tree T with root u and weight a(T) > W has at least a(T) - W
outside u's part, and each such node hangs below a cut edge. So every partition keeps the row

    sum over e in T of min(below(e), a(T) - W) * x_e  >=  a(T) - W,

and a path between two nodes that must be apart keeps sum of x_e >= 1. Each step adds a multiple
of one such row to `load`, and the same multiple of its right side to the gain. The invariant is
that sum of load_e * x_e >= gain for every partition. Lengths and scores only choose the rows, so
nothing about them needs to be exact.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.flow.trees import send, weigh, write_order, write_row
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.reductions.limits import Capacities
from gpexact.support.arrays import (
    BoolArray,
    FloatArray,
    FloatMatrix,
    Indices,
    IntArray,
    SingleMatrix,
    adjacency,
    components,
    totals,
)

# Positions in `tallies`. A row's score is the logarithm of its length per unit of gain,
# as a share of the volume: the sum of capacity times length. Rounds are volumes' worth of flow.
GAIN, VOLUME, PAR_SCORE, ROWS, ROUNDS, WORK, KEPT, TALLIES = range(8)
# A root with a poor score is still tried this often, since its score may be out of date.
_LEAST_CHANCE = 0.02
_NONE = np.uint32(2**32 - 1)


class RoutingGraph(NamedTuple):
    """The graph in CSR form, and what its parts may hold."""

    indptr: Indices
    heads: Indices
    edge_of_arc: Indices
    per_capacity: FloatArray
    sizes: FloatMatrix
    limits: FloatArray
    """A row of node sizes, and a limit, for each load."""
    first_rival: IntArray
    rivals: IntArray
    """In CSR form: the nodes that must be apart from each node."""
    roots: IntArray
    """load * nodes + node, as often as that root deserves to be drawn."""


class PartialFlow(NamedTuple):
    """All that one thread changes."""

    lengths: FloatArray
    load: FloatArray
    tallies: FloatArray
    scores: FloatArray
    random: RandomState
    pool: SingleMatrix = np.empty((0, 0), dtype=np.float32)
    """Room for rows, each over its right side. So many are KEPT, and a full pool ends a batch."""
    amounts: FloatArray = np.empty(0)
    origins: IntArray = np.empty(0, dtype=np.int64)
    orders: Annotated[NDArray[np.int16], 2] = np.empty((0, 0), dtype=np.int16)
    """Room for the tree of each row, which only a certificate needs."""


class PathTree(NamedTuple):
    """Scratch for one search. `distance` is infinite between searches, and -1 at a settled node."""

    distance: FloatArray
    parent: Indices
    parent_edge: Indices
    order: Indices
    below: FloatArray
    rival_of: IntArray
    first: Indices
    last: Indices
    queued: Indices
    following: Indices
    """Dial's buckets of equal width, each a list in order of arrival."""
    nearest: Indices
    """Nodes from the root outwards."""


class Batch(NamedTuple):
    step: float
    """A full edge's length grows by about this share."""
    choosiness: float
    rounds: float
    work: float


def graph_of(
    pairs: IntArray, capacity: FloatArray, capacities: Capacities, rivals: IntArray
) -> RoutingGraph:
    size = capacities.sizes.shape[1]
    indptr, heads, edges = adjacency(size, pairs, np.arange(float(len(pairs))))
    arcs = (each.astype(np.uint32) for each in (indptr, heads, edges))
    tails = np.repeat(np.arange(size), np.diff(indptr))
    demands = demands_of(capacities, rivals, components(size, pairs), tails)
    return RoutingGraph(*arcs, 1 / capacity, *demands)  # type: ignore[call-arg, arg-type]


def demands_of(
    capacities: Capacities, rivals: IntArray, component: IntArray, tails: IntArray
) -> tuple[FloatMatrix, FloatArray, IntArray, IntArray, IntArray]:
    """The fields of a `RoutingGraph` from `sizes` on. `tails` has each node once for each edge."""
    (sizes, limits), size = capacities, len(component)
    rivals = rivals[component[rivals[:, 0]] == component[rivals[:, 1]]]
    first_rival, rival_heads, _ = adjacency(size, rivals, np.zeros(len(rivals)))
    if not len(limits):
        sizes, limits = np.zeros((1, size)), np.ones(1)
    # A root can send flow in proportion to its edges, and those with rivals have the most to send.
    roots = [
        number * size + tails[(totals(component, row, size) > limit)[component[tails]]]
        for number, (row, limit) in enumerate(zip(sizes, limits, strict=True))
    ]
    share = 1 + sum(map(len, roots)) // (4 * rivals.size or 1)
    drawn = np.concatenate([*roots, np.repeat(rivals.ravel(), share)])
    return np.ascontiguousarray(sizes), limits, first_rival, rival_heads, drawn


def work_of_a_tree(graph: RoutingGraph) -> float:
    return 1 + len(graph.indptr) / 30 + len(graph.heads) / 180


def new_tree(graph: RoutingGraph) -> PathTree:
    size, buckets = len(graph.indptr) - 1, min(max(len(graph.indptr) // 2, 64), 1024)
    parent, parent_edge, order = np.zeros((3, size), dtype=np.uint32)
    first, last = np.full((2, buckets), _NONE)
    queued, following = np.zeros((2, len(graph.heads) + 1), dtype=np.uint32)
    marks = np.full(size, np.inf), parent, parent_edge, order, np.zeros(size), np.full(size, -1)
    return PathTree(*marks, first, last, queued, following, order)


def packing(grow: Callable[..., tuple[int, float]]) -> Callable[..., None]:
    """The loop of a routing, as a leaf. `grow` makes a tree, and `_grow` says how."""

    @leaf
    def add_rows(graph: Any, lane: PartialFlow, tree: Any, batch: Batch, stop: BoolArray) -> None:
        tallies, size = lane.tallies, graph.sizes.shape[1]
        while tallies[ROUNDS] < batch.rounds and tallies[WORK] < batch.work and not stop[0]:
            drawn = graph.roots[random_below(lane.random, len(graph.roots))]
            chance = max(_appeal(lane.scores[drawn], lane, batch), _LEAST_CHANCE)
            if random_unit(lane.random) >= chance:
                continue
            count, gain = grow(graph, lane, tree, drawn // size, drawn % size)
            length, fullest = weigh(tree, count, lane.lengths, graph.per_capacity, gain)
            score = math.log(length / (gain * tallies[VOLUME]) + 1e-300) if gain > 0 else np.inf
            # Roots that lie close together score alike.
            for rank in range(1 + count // 256):
                lane.scores[drawn - drawn % size + tree.nearest[rank]] = score
            if score == np.inf:
                continue
            if random_unit(lane.random) * chance < _appeal(score, lane, batch):
                tallies[ROWS] += 1
                tallies[PAR_SCORE] += (score - tallies[PAR_SCORE]) * max(0.05, 1 / tallies[ROWS])
                tallies[ROUNDS] += length / (fullest * tallies[VOLUME])
                tallies[GAIN] += gain / fullest
                tallies[VOLUME] += send(
                    tree,
                    count,
                    lane.lengths,
                    graph.per_capacity,
                    lane.load,
                    1 / fullest,
                    batch.step,
                )
                if len(lane.pool):
                    at = int(tallies[KEPT])
                    write_row(tree, count, gain, lane.pool[at])
                    if lane.orders.shape[1]:
                        write_order(tree, count, lane.orders[at])
                    lane.amounts[at], lane.origins[at], tallies[KEPT] = (
                        gain / fullest,
                        drawn,
                        at + 1,
                    )
                    if at + 1 == len(lane.pool):
                        return
            else:
                tallies[PAR_SCORE] += 0.01 / batch.choosiness

    return add_rows


@inlined
def _appeal(score: float, lane: PartialFlow, batch: Batch) -> float:
    if lane.tallies[ROWS] == 0:
        return 1.0
    return math.exp(-batch.choosiness * max(score - lane.tallies[PAR_SCORE], 0.0))


@inlined
def enqueue(tree: Any, bucket: Any, entry: Any) -> None:
    tree.following[entry] = _NONE
    if tree.first[bucket] == _NONE:
        tree.first[bucket] = entry
    else:
        tree.following[tree.last[bucket]] = entry
    tree.last[bucket] = entry


@inlined
def end_search(lane: PartialFlow, tree: Any, bucket: Any, settled: int, arcs: int) -> None:
    """Empty the buckets from this one on, and count the work."""
    for rest in range(bucket, np.uint64(len(tree.first))):
        tree.first[rest] = _NONE
    lane.tallies[WORK] += 0.3 + len(tree.first) / 1000 + settled / 30 + arcs / 180


@inlined
def only_the_last_path(tree: Any, count: int) -> float:
    """Make the tree the row of a path to a rival, and return its right side."""
    for rank in range(count):
        tree.below[tree.order[rank]] = 1.0 if rank == count - 1 else 0.0
    return 1.0


@leaf
def _grow(
    graph: RoutingGraph, lane: PartialFlow, tree: PathTree, load: int, root: int
) -> tuple[int, float]:
    """Settle nodes, nearest first, for as long as that lowers the length per unit of gain.

    Return their number and the row's right side, and leave each node's own size in `below`. If a
    rival of the root comes first, the row is the path to it. The buckets order nodes only roughly,
    which is faster than the shared heap (docs/benchmarks.md), and any tree makes a valid row.
    """
    distance, first, last, following = tree.distance, tree.first, tree.last, tree.following
    sizes, limit, lengths = graph.sizes[load], graph.limits[load], lane.lengths
    for at in range(graph.first_rival[root], graph.first_rival[root + 1]):
        tree.rival_of[graph.rivals[at]] = root
    top = np.uint64(len(first) - 1)
    per_length = top / (1.5 * math.exp(lane.tallies[PAR_SCORE]) * lane.tallies[VOLUME])
    distance[root], tree.queued[0], following[0], first[0], last[0] = 0.0, root, _NONE, 0, 0
    entries, bucket, count, arcs = np.uint64(1), np.uint64(0), 0, 0
    weight, moment, ratio, rival = 0.0, 0.0, np.inf, False
    while bucket <= top:
        entry = first[bucket]
        if entry == _NONE:
            bucket += np.uint64(1)
            if rival or bucket > ratio * per_length:
                break
            continue
        node, first[bucket] = tree.queued[entry], following[entry]
        near = distance[node]
        if near < 0 or near >= ratio or rival:
            continue
        distance[node], tree.order[count], tree.below[node] = -1.0, node, sizes[node]
        count += 1
        weight, moment = weight + sizes[node], moment + sizes[node] * near
        if weight > limit:
            ratio = moment / (weight - limit)
        rival = tree.rival_of[node] == root
        arcs += graph.indptr[node + np.uint32(1)] - graph.indptr[node]
        for arc in range(graph.indptr[node], graph.indptr[node + np.uint32(1)]):
            head, far = graph.heads[arc], near + lengths[graph.edge_of_arc[arc]]
            if far < distance[head]:
                distance[head], tree.parent[head] = far, node
                tree.parent_edge[head] = graph.edge_of_arc[arc]
                slot = max(np.uint64(min(far * per_length, float(top))), bucket)
                tree.queued[entries] = head
                enqueue(tree, slot, entries)
                entries += np.uint64(1)
    for entry in range(entries):
        distance[tree.queued[entry]] = np.inf
    end_search(lane, tree, bucket, count, arcs)
    return count, only_the_last_path(tree, count) if rival else weight - limit


_add_rows = packing(_grow)


@kernel
def route(
    graph: RoutingGraph, lane: PartialFlow, tree: PathTree, batch: Batch, stop: BoolArray
) -> None:
    """Add rows for so many rounds or so much work, preferring those with a score near par."""
    _add_rows(graph, lane, tree, batch, stop)
