"""Families of valid inequalities on x, where x[u, v] = 1 when u and v are apart.

Each is a heuristic that finds broken ones, and is a yardstick for a family of one's own.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import LOAD_TOLERANCE

_LARGEST_SUPPORT = 14


class Inequality(NamedTuple):
    """The sum of `terms` times x on the `pairs` is at least `least`."""

    pairs: IntArray
    terms: FloatArray
    least: float
    source: Any = None
    """The `Cut` that it comes from, if it is not built in."""


Family = Callable[[Problem, FloatArray], Iterator[Inequality]]
"""It gets x as a symmetric matrix, with NaN where the model has no variable."""


def knapsack_trees(problem: Problem, x: FloatArray) -> Iterator[Inequality]:
    """A tree that is too heavy for one part must lose its excess. Cutting an edge takes away what
    hangs below it, which need never count for more than the excess.

    Ferreira, Martin, de Souza, Weismantel and Wolsey, "Formulations and valid inequalities for the
    node capacitated graph partitioning problem". Trees are grown by distance from each root.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size = len(x)
    edges = problem.graph.edges[problem.graph.edges[:, 1] < size]
    lengths = csr_array((x[*edges.T] + 1e-6, tuple(edges.T)), shape=(size, size))
    loads = [a for a in problem.rules.loads if a.upper < np.inf and not len(a.pairs)]
    for root in range(size) if loads else ():
        distances, parents = dijkstra(lengths, False, root, True, limit=1)
        order = np.argsort(distances, kind="stable")[1 : np.isfinite(distances).sum()]
        # Whether the edge above one node, by column, is on the path to another, by row.
        is_on_path = np.zeros((size, len(order)), dtype=np.bool_)
        for at, node in enumerate(order):
            is_on_path[node] = is_on_path[parents[node]]
            is_on_path[node, at] = True
        pairs = np.column_stack([parents[order], order])
        for load in loads if len(order) else ():
            below = np.cumsum(is_on_path[order] * load.linear[order, None], axis=0)
            weights = load.linear[root] + np.cumsum(load.linear[order])
            excess = np.maximum(weights * (1 - LOAD_TOLERANCE * (not load.whole)) - load.most, 0)
            terms = np.minimum(below, excess[:, None])
            depths = (excess - terms @ x[*pairs.T]) / (np.linalg.norm(terms, axis=1) + 1e-300)
            if depths[best := depths.argmax()] > 0:
                yield Inequality(pairs[: best + 1], terms[best, : best + 1], float(excess[best]))


def two_partitions(problem: Problem, x: FloatArray) -> Iterator[Inequality]:
    """For disjoint sets S and T, the pairs across that are together outnumber those within by at
    most the size of the smaller set.

    Grötschel and Wakabayashi, "Facets of the clique partitioning polytope". Both sets are grown
    greedily from each node.
    """
    if np.isnan(x).any():
        raise InputError("2-partition inequalities need a variable for every pair; use ip or rip")
    together, signs = 1 - x, np.array([1, -1])
    for first in range(len(x)):
        side, members = np.zeros(len(x)), [first]
        side[first], excess, most, count = 1, 0.0, 0.0, 0
        while len(members) < min(len(x), _LARGEST_SUPPORT):
            gains = -signs[:, None] * (together @ side) - (signs * side.sum() < 0)[:, None]
            gains[:, members] = -np.inf
            # The second node opens the other set, or the first would grow for free.
            gains[0] -= np.inf if len(members) == 1 else 0
            which, node = divmod(int(gains.argmax()), len(x))
            side[node], excess = signs[which], excess + gains[which, node]
            members.append(node)
            most, count = (excess, len(members)) if excess > most + 1e-9 else (most, count)
        if count:
            nodes = np.sort(members[:count])
            pairs = nodes[np.column_stack(np.triu_indices(count, 1))]
            terms, smaller = -side[pairs].prod(axis=1), (count - abs(side[nodes].sum())) / 2
            yield Inequality(pairs, terms, float(terms.sum() - smaller))


FAMILIES: dict[str, Family] = {"knapsack-tree": knapsack_trees, "2-partition": two_partitions}
