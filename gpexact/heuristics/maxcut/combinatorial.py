"""A cut in linear time that contains a heavy matching and half of everything else."""

from dataclasses import dataclass

import numpy as np

from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer
from gpexact.jit import kernel
from gpexact.method.run import Run
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, IntMatrix, adjacency, totals


@dataclass(frozen=True)
class Combinatorial(MaxCutMethod):
    """Separate the pairs of a heavy perfect matching, turning each pair the better way.

    With total weight W on n nodes, the cut weighs at least W/2 (1 + 1/(n - 1)) if n is even, and
    W/2 (1 + 1/n) if n is odd. This holds for weights of any sign.

    Parameters
    ----------
    local_search
        Optimise the cut by moving single nodes.

    References
    ----------
    Hofmeister and Lefmann, "A combinatorial design approach to MAXCUT".
    """

    name = "combinatorial"
    local_search: bool = True

    def run(self, run: Run) -> None:
        graph = run.problem.graph
        sides = matching_cut(graph.n, graph.edges, run.problem.weights)
        offer(run, sides, local_search=self.local_search)


def matching_cut(size: int, edges: IntArray, weights: FloatArray) -> FloatArray:
    """A cut of weight at least (W + w(M)) / 2, where M is `heaviest_factor`."""
    even_size = size + size % 2
    sides = np.zeros(even_size)
    pairs = heaviest_factor(even_size, edges, weights)
    _separate(adjacency(even_size, edges, weights), pairs, sides)
    return sides[:size]


def heaviest_factor(size: int, edges: IntArray, weights: FloatArray) -> IntArray:
    """The heaviest of the size - 1 perfect matchings into which the complete graph falls.

    The last node is the apex over a polygon of the others. Matching k joins the apex to corner k,
    and the corners u and v with u + v = 2k: the chords parallel to one side.
    """
    apex = corners = size - 1
    low, high = edges.min(axis=1), edges.max(axis=1)
    # size / 2 is the inverse of 2, modulo the odd number of corners.
    factor = np.where(high == apex, low, (low + high) * (size // 2) % corners)
    best = np.argmax(totals(factor, weights, corners))
    offsets = np.arange(size // 2)
    pairs = np.column_stack([best + offsets, best - offsets]) % corners
    pairs[0, 1] = apex
    return pairs


@kernel
def _separate(graph: Adjacency, pairs: IntMatrix, sides: FloatArray) -> None:
    """Place each pair so as to cut the most weight to the nodes placed before; others are 0."""
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        pull = 0.0
        for node, sign in ((first, 1.0), (second, -1.0)):
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                pull += sign * graph.weights[arc] * sides[graph.indices[arc]]
        sides[first] = -1.0 if pull > 0 else 1.0
        sides[second] = -sides[first]
