"""Depth-first search that puts the nodes into parts in order, bounded by the tables.

Invariant: the bound of a path is the sum of the tables whose nodes are all placed, but for those
made by eliminating a placed node. It never falls along a path, and at its end it is the cost.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.elimination.tables import BucketTables
from gpexact.jit import kernel, leaf
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray


class Descent(NamedTuple):
    """Where the search stands.

    Attributes
    ----------
    parts
        Those of the nodes before `depth`.
    bounds
        For each node up to `depth` and each part, the bound of going there; infinite once tried.
    used
        For each node, how many parts the nodes before it use. The other parts are all alike.
    depth
        One number. It is -1 when the search is over.
    """

    parts: IntArray
    bounds: FloatMatrix
    used: IntArray
    depth: IntArray

    @staticmethod
    def blank(size: int, parts: int) -> "Descent":
        def zeros(count: int) -> IntArray:
            return np.zeros(count, dtype=np.int64)

        return Descent(zeros(size), np.full((size, parts), np.inf), zeros(size + 1), zeros(1))


@kernel
def begin(tables: BucketTables, path: Descent, prefix: IntArray) -> None:
    """Go down the prefix, and leave nothing else to try above its end."""
    bound = tables.least
    for node in range(len(prefix) + 1):
        path.depth[0] = node
        _bound_parts(tables, path, node, bound)
        if node == len(prefix) or path.bounds[node, prefix[node]] == np.inf:
            break
        bound = path.bounds[node, prefix[node]]
        _place(path, node, prefix[node])
        _fill(path.bounds[node], np.inf)
    if path.depth[0] < len(prefix):
        _fill(path.bounds[path.depth[0]], np.inf)


@kernel
def descend(tables: BucketTables, path: Descent, cutoff: float, steps: int) -> tuple[bool, int]:
    """Search on. Return whether `parts` is now a partition below the cutoff, and the steps."""
    node, step, is_found = path.depth[0], 0, False
    while node >= 0 and step < steps and not is_found:
        part = 0
        for other in range(1, path.bounds.shape[1]):
            if path.bounds[node, other] < path.bounds[node, part]:
                part = other
        bound = path.bounds[node, part]
        if bound >= cutoff:
            node -= 1
            continue
        path.bounds[node, part], step = np.inf, step + 1
        _place(path, node, part)
        is_found = node == len(path.parts) - 1
        if not is_found:
            node += 1
            _bound_parts(tables, path, node, bound)
    path.depth[0] = node
    return is_found, step


@leaf
def _place(path: Descent, node: int, part: int) -> None:
    path.parts[node], path.used[node + 1] = part, max(path.used[node], part + 1)


@leaf
def _fill(values: FloatArray, value: float) -> None:
    for place in range(len(values)):
        values[place] = value


@leaf
def _bound_parts(tables: BucketTables, path: Descent, node: int, bound: float) -> None:
    bounds = path.bounds[node]
    for table in range(tables.made[node + 1], tables.made[node]):
        bound -= tables.values[_entry(tables, path, table, 0)]
    _fill(bounds, bound)
    for place in range(tables.bucket_starts[node], tables.bucket_starts[node + 1]):
        first = _entry(tables, path, tables.bucket_tables[place], 1)
        for part in range(len(bounds)):
            bounds[part] += tables.values[first + part]
    _fill(bounds[path.used[node] + 1 :], np.inf)


@leaf
def _entry(tables: BucketTables, path: Descent, table: int, unplaced: int) -> int:
    """Where the table has the path's parts, with part 0 for its last node if that is unplaced."""
    index, count = 0, path.bounds.shape[1]
    for place in range(tables.scope_starts[table], tables.scope_starts[table + 1] - unplaced):
        index = index * count + path.parts[tables.scope_nodes[place]]
    return int(tables.offsets[table] + (index * count if unplaced else index))
