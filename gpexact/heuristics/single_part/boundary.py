"""The nodes that have an arc across the border of one part, kept up to date as nodes flip."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import FloatArray, IntArray

# Up to this size, and above so many arcs a node, a pass over all nodes is as quick.
_FEW_NODES, _MANY_ARCS = 250, 8


class Boundary(NamedTuple):
    """They are `nodes[:length[0]]`, with each one's `place` there or -1. One that is not kept
    lists all nodes."""

    nodes: IntArray
    place: IntArray
    length: IntArray
    is_kept: bool


def is_worth_keeping(net: Arcs) -> bool:
    size = len(net.indptr) - 1
    return (
        size > _FEW_NODES
        and len(net.indices) <= _MANY_ARCS * size
        and not net.has_inner_costs
        and not net.has_formula
    )


def new_boundary(size: int, is_kept: bool) -> Boundary:
    return Boundary(np.arange(size), np.arange(size), np.array([size]), is_kept)


@inlined
def clear(boundary: Boundary) -> None:
    for place in range(boundary.length[0]):
        boundary.place[boundary.nodes[place]] = -1
    boundary.length[0] = 0


@inlined
def review_around(net: Arcs, contacts: FloatArray, boundary: Boundary, node: int) -> None:
    """After its flip. `contacts` says how many members each node is, or has an arc to."""
    _review(net, contacts, boundary, node)
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        _review(net, contacts, boundary, net.indices[arc])


@inlined
def _review(net: Arcs, contacts: FloatArray, boundary: Boundary, node: int) -> None:
    degree, place = net.indptr[node + 1] - net.indptr[node], boundary.place[node]
    is_across = 0 < contacts[node] <= degree
    if is_across and place < 0:
        boundary.nodes[boundary.length[0]], boundary.place[node] = node, boundary.length[0]
        boundary.length[0] += 1
    elif place >= 0 and not is_across:
        boundary.length[0] -= 1
        last = boundary.nodes[boundary.length[0]]
        boundary.nodes[place], boundary.place[last] = last, place
        boundary.place[node] = -1
