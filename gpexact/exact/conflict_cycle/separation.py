"""Finds the conflicted cycles that a point breaks: an edge is cut further than a path beside it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpexact.exact.conflict_flow.routing import (
    Ball,
    Demands,
    PositiveEdges,
    grow,
    new_ball,
    positive_edges,
)
from gpexact.jit import kernel
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_LEAST_EXCESS, _HOP = 1e-6, 1e-4
_ENTRIES_PER_EDGE = 30


class _PathRows(NamedTuple):
    """In CSR form. Each begins with the edge that closes the path."""

    starts: IntArray
    edges: IntArray


def broken_cycles(
    size: int,
    pairs: IntArray,
    values: FloatArray,
    is_passable: BoolArray,
    crowding: FloatArray,
    stop: BoolArray,
) -> tuple[Any, int]:
    """For each edge that is not passable, a shortest passable path if broken; and the arcs read.

    Among paths of one length, those of less `crowding`, from 0 to 1 on each edge, come first.
    """
    passable, closing = (
        np.flatnonzero(is_passable),
        np.flatnonzero(~is_passable & (values > _LEAST_EXCESS)),
    )
    positive = positive_edges(size, pairs[passable], values[passable])
    positive = positive._replace(edge=passable[positive.edge], length=values + _HOP * crowding)
    # An edge is listed at one end only, so that it gets one row.
    closing = closing[np.argsort(pairs[closing, 0], kind="stable")]
    indptr = np.searchsorted(pairs[closing, 0], np.arange(size + 1))
    demands = Demands(indptr, pairs[closing, 1], values[closing], np.zeros(size))
    room = _ENTRIES_PER_EDGE * len(values) + size
    rows = _PathRows(np.zeros(len(closing) + 1, dtype=np.int64), np.empty(room, dtype=np.int64))
    count, read = _trace(positive, demands, closing, values, new_ball(size), rows, stop)
    starts = rows.starts[: count + 1]
    signs = np.full(starts[-1], -1.0)
    signs[starts[:-1]] = 1.0
    return sparse.csr_array((signs, rows.edges[: starts[-1]], starts), (count, len(values))), read


@kernel
def _trace(
    positive: PositiveEdges,
    demands: Demands,
    closing: IntArray,
    values: FloatArray,
    ball: Ball,
    rows: _PathRows,
    stop: BoolArray,
) -> tuple[int, int]:
    size, count, read = len(ball.nodes), 0, 0
    for root in range(size):
        first, end = demands.indptr[root], demands.indptr[root + 1]
        if first == end or stop[0]:
            continue
        for arc in range(first, end):
            ball.below[demands.heads[arc]] = 1.0
        reached, arcs = grow(positive, demands, ball, root, size)
        read += arcs
        for arc in range(first, end):
            node, entry, excess = demands.heads[arc], rows.starts[count], demands.sizes[arc]
            ball.below[node] = 0.0
            if ball.distance[node] >= 1 or entry + size > len(rows.edges):
                continue
            rows.edges[entry] = closing[arc]
            while node != root:
                entry += 1
                rows.edges[entry] = ball.parent_edge[node]
                node, excess = ball.parent[node], excess - values[ball.parent_edge[node]]
            if excess > _LEAST_EXCESS:
                count += 1
                rows.starts[count] = entry + 1
        for place in range(reached):
            ball.distance[ball.nodes[place]] = 1.0
    return count, read
