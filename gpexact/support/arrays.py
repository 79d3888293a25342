"""Array types, and the compact form in which kernels receive a graph."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
Singles = NDArray[np.float32]
# Unsigned, or a kernel would check every access for a negative index.
Indices = NDArray[np.uint32]
# Kernels are compiled ahead from their annotations, in which an array is flat unless it says so.
BoolMatrix = Annotated[BoolArray, 2]
FloatMatrix = Annotated[FloatArray, 2]
IntMatrix = Annotated[IntArray, 2]
SingleMatrix = Annotated[Singles, 2]

_FEW_PAIRS = 200


class Adjacency(NamedTuple):
    """Symmetric CSR: node v's arcs are the positions indptr[v]:indptr[v + 1]."""

    indptr: IntArray
    indices: IntArray
    weights: FloatArray


def adjacency(size: int, pairs: IntArray, weights: FloatArray) -> Adjacency:
    """List each of the pairs, an (m, 2) array, at both of its ends."""
    tails = np.concatenate([pairs[:, 1], pairs[:, 0]])
    order = np.argsort(tails, kind="stable")
    indptr = np.zeros(size + 1, dtype=np.int64)
    np.cumsum(np.bincount(tails, minlength=size), out=indptr[1:])
    heads = np.concatenate([pairs[:, 0], pairs[:, 1]])
    return Adjacency(indptr, heads[order], np.concatenate([weights, weights])[order])


def no_pairs() -> IntArray:
    return np.empty((0, 2), dtype=np.int64)


def totals(groups: IntArray, values: FloatArray, size: int) -> FloatArray:
    """Sum the values of each group 0..size-1."""
    return np.bincount(groups, weights=values, minlength=size).astype(np.float64)


def renumber(assignment: IntArray) -> IntArray:
    """Number the parts 0, 1, ... in order of their first nodes."""
    _, first, part = np.unique(assignment, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[part].astype(np.int64)


def members_of_parts(assignment: IntArray) -> list[IntArray]:
    """The nodes of each part that has any, in order of the parts' numbers."""
    order = np.argsort(assignment, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(assignment[order])) + 1) if len(order) else []


def components(size: int, pairs: IntArray) -> IntArray:
    """Each node's connected component, numbered in order of their first nodes."""
    if len(pairs) <= _FEW_PAIRS:
        return _few_components(size, pairs)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return renumber(connected_components(links, directed=False)[1])


def _few_components(size: int, pairs: IntArray) -> IntArray:
    """SciPy takes longer to check its input than this takes, and far longer to load."""
    earlier: dict[int, int] = {}
    for u, v in pairs.tolist():
        while u in earlier:
            u = earlier[u]
        while v in earlier:
            v = earlier[v]
        if u != v:
            earlier[max(u, v)] = min(u, v)
    first = np.arange(size, dtype=np.int64)
    for node in sorted(earlier):
        first[node] = first[earlier[node]]
    return np.asarray((np.cumsum(first == np.arange(size)) - 1)[first], dtype=np.int64)


def contract(pairs: IntArray, weights: FloatArray, group: IntArray) -> tuple[IntArray, FloatArray]:
    """The weighted pairs between groups: parallel ones are added, inner ones dropped."""
    ends = np.sort(group[pairs], axis=1)
    between = ends[:, 0] != ends[:, 1]
    size = int(group.max(initial=0)) + 1
    keys, slot = np.unique(ends[between, 0] * size + ends[between, 1], return_inverse=True)
    return np.column_stack(np.divmod(keys, size)), totals(slot, weights[between], len(keys))
