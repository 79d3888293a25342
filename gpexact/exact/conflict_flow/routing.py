"""Sends each node's repulsion along shortest paths of positive edges, and lengthens those."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, adjacency

_FIRST_LENGTH, _SHORTEST = 0.4, 1e-4


class PositiveEdges(NamedTuple):
    """The positive edges in CSR form, and for each of those edges its weight, length and load."""

    indptr: IntArray
    heads: IntArray
    edge: IntArray
    capacity: FloatArray
    length: FloatArray
    load: FloatArray


class Demands(NamedTuple):
    """The negative edges in CSR form, with their sizes, and the volumes."""

    indptr: IntArray
    heads: IntArray
    sizes: FloatArray
    volumes: FloatArray


class Ball(NamedTuple):
    """The tree of shortest paths from one root. Between roots, every distance is 1."""

    heap: Heap
    nodes: IntArray
    distance: FloatArray
    parent: IntArray
    parent_edge: IntArray
    below: FloatArray


class Phase(NamedTuple):
    step: float
    """A length is multiplied by e to this power for each time that its edge is filled."""
    most_nodes: int
    stop: BoolArray


def positive_edges(size: int, pairs: IntArray, weights: FloatArray) -> PositiveEdges:
    indptr, heads, edge = adjacency(size, pairs, np.arange(float(len(pairs))))
    lengths = np.full(len(pairs), _FIRST_LENGTH)
    return PositiveEdges(
        indptr, heads, edge.astype(np.int64), weights, lengths, np.zeros(len(pairs))
    )


def new_ball(size: int) -> Ball:
    nodes, parent, parent_edge = np.zeros((3, size), dtype=np.int64)
    return Ball(new_heap(size), nodes, np.ones(size), parent, parent_edge, np.zeros(size))


def shorten(positive: PositiveEdges, exponent: float) -> None:
    np.clip(positive.length * math.exp(-exponent), _SHORTEST, 1.0, out=positive.length)


@kernel
def route(
    positive: PositiveEdges, demands: Demands, ball: Ball, roots: IntArray, phase: Phase
) -> tuple[float, int]:
    """From each root, send half of its repulsion to each node that is less than 1 away.

    Return the amount that was sent, and how many arcs were read.
    """
    sent, read = 0.0, 0
    for index in range(len(roots)):
        root = roots[index]
        if phase.stop[0] or not (
            demands.volumes[root] or demands.indptr[root + 1] > demands.indptr[root]
        ):
            continue
        for arc in range(demands.indptr[root], demands.indptr[root + 1]):
            ball.below[demands.heads[arc]] = demands.sizes[arc] / 2
        count, arcs = grow(positive, demands, ball, root, phase.most_nodes)
        for place in range(count - 1, 0, -1):
            node = ball.nodes[place]
            ball.below[node] += demands.volumes[root] * demands.volumes[node]
            edge, amount = ball.parent_edge[node], ball.below[node]
            ball.below[ball.parent[node]] += amount
            positive.load[edge] += amount
            positive.length[edge] *= 1 + min(phase.step * amount / positive.capacity[edge], 1.0)
        sent, read = sent + ball.below[root], read + arcs
        for place in range(count):
            ball.below[ball.nodes[place]], ball.distance[ball.nodes[place]] = 0.0, 1.0
        for arc in range(demands.indptr[root], demands.indptr[root + 1]):
            ball.below[demands.heads[arc]] = 0.0
    return sent, read


@leaf
def grow(
    positive: PositiveEdges, demands: Demands, ball: Ball, root: int, most: int
) -> tuple[int, int]:
    """Dijkstra's algorithm, until all that the root repels are reached."""
    heap, count, read = ball.heap, 0, 0
    missing = most if demands.volumes[root] else demands.indptr[root + 1] - demands.indptr[root]
    ball.distance[root] = 0.0
    push(heap, root, 0.0)
    while heap.length[0] and missing and count < most:
        node = ball.nodes[count] = pop(heap)
        count, missing = count + 1, missing - (ball.below[node] > 0)
        read += 10 + positive.indptr[node + 1] - positive.indptr[node]
        for arc in range(positive.indptr[node], positive.indptr[node + 1]):
            other, distance = (
                positive.heads[arc],
                ball.distance[node] + positive.length[positive.edge[arc]],
            )
            if distance < ball.distance[other]:
                ball.distance[other] = distance
                ball.parent[other], ball.parent_edge[other] = node, positive.edge[arc]
                push(heap, other, -distance)
    for at in range(heap.length[0]):
        ball.distance[heap.items[at]] = 1.0
    clear(heap)
    return count, read
