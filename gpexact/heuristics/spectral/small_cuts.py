"""Bridges and other small cuts, which eigenvectors blur and moves of single nodes do not reach.

Every bridge cuts off a subtree of any depth-first forest, and a cut of a few edges often does in a
random one. An edge outside the forest joins a node to its ancestor, so one pass prices them all.
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.spectral.sweep import cost_of_sides
from gpexact.jit import kernel
from gpexact.problems import Problem
from gpexact.problems.two_sums import Ratio
from gpexact.rules import uncut
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, adjacency, contract, totals


class _Forest(NamedTuple):
    """The subtree of node v holds the nodes whose places are from `place[v]` to before `end[v]`."""

    place: IntArray
    end: IntArray

    def sums(self, values: FloatArray) -> FloatArray:
        running = np.cumsum(totals(self.place + 1, values, len(values) + 1))
        return np.asarray(running[self.end] - running[self.place])


def resplit(problem: Problem, parts: IntArray, rng: np.random.Generator) -> IntArray:
    """Merge the two parts that gain most by it, and cut the best subtree off any part instead.

    The outcome keeps the limits on weights if it can, but may be worse, or break another rule.
    """
    cost, size = problem.part_cost, problem.graph.n
    assert isinstance(cost, Ratio)
    pairs, between = contract(cost.edges, cost.weights, parts)
    if not len(pairs):
        return parts
    sizes, perimeters = (
        totals(parts, each, parts.max() + 1) for each in (cost.first, _outer(cost, parts))
    )
    merged = cost.of_sums(sizes[pairs].sum(axis=1), perimeters[pairs].sum(axis=1) - 2 * between)
    gains = cost.of_sums(sizes, perimeters)[pairs].sum(axis=1) - merged
    kept, freed = rng.permutation(pairs[gains.argmax()])
    # A terminal stays, and gives its name to the new part.
    is_real = np.arange(size) < size - problem.terminals
    parts = np.where((parts == freed) & is_real, kept, parts)

    is_inside = uncut(cost.edges, parts) & (cost.weights > 0)
    edges, weights = cost.edges[is_inside], cost.weights[is_inside]
    forest = _random_forest(adjacency(size, edges, weights), rng)

    def sides(values: FloatArray) -> tuple[FloatArray, FloatArray]:
        below = forest.sums(values)
        return below, np.maximum(np.bincount(parts, values)[parts] - below, 0)

    upwards = weights * np.sign(np.diff(forest.place[edges], axis=1)[:, 0])
    cuts = forest.sums(totals(edges[:, 1], upwards, size) - totals(edges[:, 0], upwards, size))
    (below, rest), outer = sides(cost.first), sides(_outer(cost, parts))
    changes = cost_of_sides(cost, np.maximum(cuts, 0), (below, rest), outer)
    changes -= cost.of_sums(below + rest, outer[0] + outer[1]) if len(sizes) > 2 else 0
    is_allowed = np.minimum(*sides(is_real.astype(np.float64))) > 0
    for load in problem.rules.loads:
        if not len(load.pairs):
            below, rest = sides(load.linear)
            below = below + load.linear[parts == freed].sum()
            is_allowed &= np.minimum(below, rest) >= load.least
            is_allowed &= np.maximum(below, rest) <= load.most
    top = np.where(is_allowed, changes, np.inf).argmin()
    return np.where(
        (forest.place >= forest.place[top]) & (forest.place < forest.end[top]), freed, parts
    )


def _outer(cost: Ratio, parts: IntArray) -> FloatArray:
    """Each node's share of the perimeter of its part."""
    is_cut = ~uncut(cost.edges, parts)
    ends, weights = cost.edges[is_cut].ravel(), np.repeat(cost.weights[is_cut], 2)
    return cost.second + totals(ends, weights, len(parts))


def _random_forest(graph: Adjacency, rng: np.random.Generator) -> _Forest:
    """Heavy edges tend to be followed first, so that a light cut is crossed last, and once."""
    size = len(graph.indptr) - 1
    tails = np.repeat(np.arange(size), np.diff(graph.indptr))
    order = np.lexsort((rng.exponential(size=len(tails)) / graph.weights, tails))
    place, end, stack = np.full((3, size), -1)
    shuffled = graph._replace(indices=graph.indices[order])
    _search(shuffled, rng.permutation(size), graph.indptr.copy(), stack, place, end)
    return _Forest(place, end)


@kernel
def _search(
    graph: Adjacency,
    roots: IntArray,
    next_arc: IntArray,
    stack: IntArray,
    place: IntArray,
    end: IntArray,
) -> None:
    """`stack[:depth]` is the path from the root, and `count` nodes have their places."""
    count = 0
    for root in roots:
        stack[0], depth = root, int(place[root] < 0)
        while depth:
            node = stack[depth - 1]
            if place[node] < 0:
                place[node] = count
                count += 1
            if next_arc[node] == graph.indptr[node + 1]:
                end[node] = count
                depth -= 1
                continue
            head = graph.indices[next_arc[node]]
            next_arc[node] += 1
            if place[head] < 0:
                stack[depth] = head
                depth += 1
