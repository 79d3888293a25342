"""Rows for connected parts. A part that holds two nodes holds one of each set that separates them:

    y[root] + y[target] - 1 <= the sum of y over the separator

See Fischetti et al., "Thinning out Steiner trees".
"""

import numpy as np
from scipy import sparse

from gpexact.graph import Graph
from gpexact.models.solvers.linear import RowBlock
from gpexact.models.solvers.warm_lp import Point
from gpexact.rules import uncut
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, IntArray, adjacency, components, contract


class Separators:
    """`y` has a column for each group and part. A group need not hang together by itself, so the
    nodes here are its connected pieces."""

    def __init__(self, graph: Graph, group: IntArray, y: IntArray, width: int) -> None:
        piece = components(graph.n, graph.edges[uncut(graph.edges, group)])
        self._groups, self._width = group[np.unique(piece, return_index=True)[1]], width
        self._y = y[self._groups]
        self._graph = adjacency(len(self._y), *contract(graph.edges, np.ones(graph.m), piece))

    def broken(self, point: Point, allowed: BoolArray, visit: Visit) -> RowBlock | None:
        """They leave out what is not allowed, and so hold only in this node's subtree."""
        from gpexact.exact.node_cluster.node_cuts import light_separators

        allowed, rows = allowed[self._groups], []
        is_fixed = allowed.sum(axis=1) == 1
        for columns, is_allowed in zip(self._y.T, allowed.T.copy(), strict=True):
            shares = point.values[columns]
            # A fixed node is the best root. Among equals, each round takes others first.
            noise = 1e-4 * (visit.rng.random(len(shares)) + 2 * is_fixed) * (shares > 0)
            order = np.argsort(-shares - noise)
            root = int(order[0])
            found, flows = light_separators(self._graph, shares, is_allowed, root, order[1:])
            visit.spend(60 + 5 * len(found) + (3 + flows) * len(self._graph.indices) / 80)
            rows += [columns[np.concatenate([[root, target], nodes])] for target, nodes in found]
        if not rows:
            return None
        starts = np.cumsum([0, *map(len, rows)])
        values = np.ones(starts[-1])
        values[starts[:-1]] = values[starts[:-1] + 1] = -1
        matrix = sparse.csr_array((values, np.concatenate(rows), starts), (len(rows), self._width))
        matrix.sum_duplicates()
        return RowBlock("separators", matrix, np.full(len(rows), -1.0), np.full(len(rows), np.inf))
