"""Splits a problem whose only rule is a cap on the parts into independent blocks."""

from collections.abc import Sequence

import numpy as np

from gpexact.features import Feature
from gpexact.graph import Graph
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.support.arrays import IntArray, renumber

_VALID_FOR = {Feature.MAX_PARTS, Feature.NEGATIVE_WEIGHTS}


def has_blocks(problem: Problem) -> bool:
    return (problem.rules.max_parts or 0) > 1 and problem.features <= _VALID_FOR


class Blocks(Reduction[Problem]):
    """The least disagreement is the sum of the blocks' least disagreements.

    A node that repels all its neighbours, and has fewer than there are parts, can always avoid
    them, so it is peeled off. What is left falls into biconnected blocks, as the parts of one can
    be renamed to suit the next. A block of one edge costs nothing.

    Attributes
    ----------
    problems
        The blocks that hold a choice, smallest first.
    """

    def __init__(self, problem: Problem) -> None:
        import networkx as nx

        self._whole, edges, weights = problem, problem.graph.edges, problem.weights
        self._peeled = _peeled(problem)
        is_left = ~np.isin(edges, self._peeled).any(axis=1) & (weights != 0)
        # A depth-first search ends a block before the one that it hangs from.
        found = nx.biconnected_component_edges(nx.Graph(edges[is_left].tolist()))
        self._rows = [np.sort(problem.graph.rows_of(np.sort(each, axis=1))) for each in found][::-1]
        self._nodes = [np.unique(edges[rows]) for rows in self._rows]
        with_a_choice = (at for at, rows in enumerate(self._rows) if len(rows) > 1)
        self._places = sorted(with_a_choice, key=lambda at: len(self._nodes[at]))
        super().__init__([self._block(at) for at in self._places])

    def _block(self, at: int) -> Problem:
        whole, nodes, rows = self._whole, self._nodes[at], self._rows[at]
        graph = Graph(range(len(nodes)), np.searchsorted(nodes, whole.graph.edges[rows]))
        return whole.on(graph, whole.weights[rows], whole.rules, nodes)

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[self._nodes[at]] for at in self._places]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        whole, chosen = self._whole, dict(zip(self._places, partitions, strict=True))
        count, (indptr, neighbours, _) = whole.rules.max_parts or 0, whole.adjacency
        assignment = np.full(whole.graph.n, -1, dtype=np.int64)
        for at, (nodes, rows) in enumerate(zip(self._nodes, self._rows, strict=True)):
            parts = renumber(chosen.get(at, np.array([0, whole.weights[rows[0]] < 0])))
            shared = np.argmax(assignment[nodes])
            assignment[nodes] = (parts + max(assignment[nodes[shared]], 0) - parts[shared]) % count
        assignment[np.setdiff1d(np.flatnonzero(assignment < 0), self._peeled)] = 0
        for node in reversed(self._peeled.tolist()):
            taken = set(assignment[neighbours[indptr[node] : indptr[node + 1]]].tolist())
            assignment[node] = next(part for part in range(count) if part not in taken)
        return assignment


def _peeled(problem: Problem) -> IntArray:
    """In order. Each has only negative edges, and fewer to the nodes left than there are parts."""
    count, (indptr, neighbours, _) = problem.rules.max_parts or 0, problem.adjacency
    degrees = np.diff(indptr)
    degrees[problem.graph.edges[problem.weights >= 0]] = 2 * problem.graph.n + count
    peeled = np.flatnonzero(degrees < count).tolist()
    for node in peeled:
        others = neighbours[indptr[node] : indptr[node + 1]]
        degrees[others] -= 1
        peeled += others[degrees[others] == count - 1].tolist()
    return np.array(peeled, dtype=np.int64)
