"""Random halving with local optimisation at each merge, done a whole level at a time."""

from dataclasses import dataclass

import numpy as np

from gpexact.heuristics.maxcut.cuts import MaxCutMethod, descend, offer
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray, IntArray, totals

# A node's new side by [way of merging, half, whether its side was +1]: the two halves against
# each other, their cuts as they are, and their cuts with the second one turned.
_MERGES = np.array([[[-1, -1], [1, 1]], [[-1, 1], [-1, 1]], [[-1, 1], [1, -1]]], dtype=np.float64)


@dataclass(frozen=True)
class DivideAndConquer(MaxCutMethod):
    """Halve the nodes at random, cut each half recursively, merge the cuts and optimise locally.

    Parameters
    ----------
    trials
        How many times to do so.
    """

    name = "divide-and-conquer"
    trials: int = 100

    def __post_init__(self) -> None:
        self.require("trials", self.trials >= 1, "1 or more")

    def run(self, run: Run) -> None:
        size = run.problem.graph.n
        for _ in range(self.trials):
            sides = np.ones(size)
            for subset, half in reversed(_halvings(size, run.rng)):
                sides = _merged(run.problem, subset, half, sides)
                if run.should_stop():
                    break
            offer(run, sides)
            if run.should_stop():
                return


def _halvings(size: int, rng: np.random.Generator) -> list[tuple[IntArray, IntArray]]:
    """For each depth of the recursion, each node's subset and the half of it that it goes to."""
    subset = np.zeros(size, dtype=np.int64)
    levels = []
    while subset.max() + 1 < size:
        half = rng.integers(2, size=size)
        levels.append((subset, half))
        subset = np.unique(2 * subset + half, return_inverse=True)[1]
    return levels


def _merged(problem: Problem, subset: IntArray, half: IntArray, sides: FloatArray) -> FloatArray:
    """In every subset, the best of the three ways to join the cuts of its halves, optimised."""
    graph, size = problem.adjacency, len(sides)
    tails = np.repeat(np.arange(size), np.diff(graph.indptr))
    inner_weights = graph.weights * (subset[tails] == subset[graph.indices])
    ways = _MERGES[:, half, (sides > 0).astype(np.int64)]
    cuts = [
        totals(subset[tails], inner_weights * (way[tails] != way[graph.indices]), size)
        for way in ways
    ]
    merged: FloatArray = ways[np.argmax(cuts, axis=0)[subset], np.arange(size)]
    descend(graph._replace(weights=inner_weights), merged)
    return merged
