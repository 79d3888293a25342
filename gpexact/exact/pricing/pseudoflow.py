"""Moves excess to deficits in phases, each of which costs one pass over the arcs.

A phase numbers the nodes breadth first from one side. Then, farthest first, each node of the other
side passes its need on to nodes with lower numbers, so that many small needs travel as one. No
phase raises the sum of the positive excesses, and any flow that is left is a valid one.

Unlike `kernels/maxflow`, it mends a flow that a branch has inherited, in the branch's own arrays,
and can stop halfway. docs/benchmarks.md compares the two.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import FloatArray, Indices

TINY = 1e-9
_UNREACHED, _ONE = np.uint32(2**32 - 1), np.uint32(1)
# Phases from the two sides could undo each other for ever. Those from one side cannot.
_PHASES_FROM_BOTH_SIDES = 50


class ResidualGraph(NamedTuple):
    indptr: Indices
    heads: Indices
    reverse: Indices
    queue: Indices
    place: Indices
    """Scratch: the last phase's nodes in order, and each node's place among them."""


def new_residual_graph(net: Arcs) -> ResidualGraph:
    size = len(net.indptr) - 1
    tails = np.repeat(np.arange(size), np.diff(net.indptr))
    reverse = np.empty(len(tails), dtype=np.uint32)
    reverse[np.lexsort((tails, net.indices))] = np.lexsort((net.indices, tails))
    queue, place = np.zeros((2, size + 1), dtype=np.uint32)
    return ResidualGraph(
        net.indptr.astype(np.uint32), net.indices.astype(np.uint32), reverse, queue, place
    )


@leaf
def push_excess(
    graph: ResidualGraph, excess: FloatArray, residual: FloatArray, tolerable: float
) -> float:
    """Move excess until only `tolerable` is left, or none can move. Return what is left."""
    from_deficits, phases = False, 0
    while True:
        left, rich, poor = 0.0, 0, 0
        for node in range(len(excess)):
            left += max(excess[node], 0.0)
            rich += excess[node] > TINY
            poor += excess[node] < -TINY
        if left <= tolerable:
            return left
        phases += 1
        from_deficits = rich > poor > 0 and not from_deficits and phases < _PHASES_FROM_BOTH_SIDES
        if from_deficits:
            _phase(graph, excess, residual, -1.0, rich)
        elif not _phase(graph, excess, residual, 1.0, max(poor, 1)):
            return left


@inlined
def is_reachable(graph: ResidualGraph, node: int) -> bool:
    """After a push that ended because no excess could move: whether excess can reach the node."""
    return bool(graph.place[node] != _UNREACHED)


@inlined
def _phase(
    graph: ResidualGraph, excess: FloatArray, residual: FloatArray, sign: float, wanted: int
) -> bool:
    """Start from the excesses or, if `sign` is negative, the deficits. Return if a need was met.

    The loops have no branches that depend on the data, which would be mispredicted half the time.
    """
    indptr, heads, reverse, queue, place = graph
    tail = np.uint32(0)
    for start in range(len(excess)):
        is_new = sign * excess[start] > TINY
        queue[tail], place[start] = start, tail if is_new else _UNREACHED
        tail = np.uint32(tail + np.uint32(is_new))
    head, roots, reached = np.uint32(0), tail, 0
    while head < tail and reached < wanted:
        node, head = queue[head], np.uint32(head + _ONE)
        for arc in range(indptr[node], indptr[node + _ONE]):
            other, room = heads[arc], residual[arc] if sign > 0 else residual[reverse[arc]]
            is_new = (place[other] == _UNREACHED) & (room > TINY)
            queue[tail] = other
            place[other] = min(place[other], np.uint32(tail | (np.uint32(is_new) - _ONE)))
            tail = np.uint32(tail + np.uint32(is_new))
            reached += is_new & (sign * excess[other] < -TINY)
    while reached and tail > roots:
        tail = np.uint32(tail - _ONE)
        node = queue[tail]
        need = -sign * excess[node]
        if need > TINY:
            for arc in range(indptr[node], indptr[node + _ONE]):
                other, back = heads[arc], reverse[arc]
                inward, outward = (back, np.uint32(arc)) if sign > 0 else (np.uint32(arc), back)
                amount = min(need, residual[inward] * (place[other] < tail))
                residual[inward] -= amount
                residual[outward] += amount
                excess[other] -= sign * amount
                need -= amount
            excess[node] = -sign * need
    return reached > 0
