"""What knowing that some edges are cut, and others not, says about the nodes."""

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, IntMatrix


def join(size: int, edges: IntArray, is_cut: BoolArray) -> tuple[IntArray, FloatArray]:
    """Each node's connected group, and its side (+1 or -1) within that group.

    The edges are taken in order; one that contradicts those before it is ignored.
    """
    group, sides = np.arange(size, dtype=np.int64), np.ones(size)
    _join(edges, np.where(is_cut, -1.0, 1.0), group, sides)
    return group, sides


def cut_edges(edges: IntArray, sides: FloatArray) -> BoolArray:
    is_cut: BoolArray = sides[edges[:, 0]] != sides[edges[:, 1]]
    return is_cut


@kernel
def _join(edges: IntMatrix, signs: FloatArray, parent: IntArray, sides: FloatArray) -> None:
    for edge in range(len(edges)):
        first, first_side = _find(edges[edge, 0], parent, sides)
        second, second_side = _find(edges[edge, 1], parent, sides)
        if first != second:
            parent[first] = second
            sides[first] = first_side * second_side * signs[edge]
    for node in range(len(parent)):
        parent[node], sides[node] = _find(node, parent, sides)


@leaf
def _find(node: int, parent: IntArray, sides: FloatArray) -> tuple[int, float]:
    """The root, and the side relative to it. `sides` is relative to the parent; paths halve."""
    side = 1.0
    while parent[node] != node:
        sides[node] *= sides[parent[node]]
        parent[node] = parent[parent[node]]
        side *= sides[node]
        node = parent[node]
    return node, side
