"""The best cut between the first nodes of an order and the others."""

import numpy as np

from gpexact.problems.two_sums import CutPerSmallerSize, Ratio
from gpexact.support.arrays import FloatArray, IntArray, totals

Sides = tuple[FloatArray, FloatArray]


def best_prefix(cost: Ratio, order: IntArray) -> IntArray:
    """Each node's side. There must be two nodes or more."""
    size, place = len(order), np.argsort(order)
    begins, ends = np.sort(place[cost.edges], axis=1).T
    changes = totals(begins, cost.weights, size) - totals(ends, cost.weights, size)
    cuts = np.maximum(np.cumsum(changes)[:-1], 0)
    before, after = np.cumsum(cost.first[order])[:-1], np.cumsum(cost.first[order][::-1])[-2::-1]
    outer = np.cumsum(cost.second[order])
    values = cost_of_sides(cost, cuts, (before, after), (outer[:-1], outer[-1] - outer[:-1]))
    return np.asarray(place > values.argmin(), dtype=np.int64)


def cost_of_sides(cost: Ratio, cuts: FloatArray, sizes: Sides, outer: Sides) -> FloatArray:
    """For each of many cuts, what its two sides cost. `outer` is the rest of their perimeters."""
    smaller = np.minimum(*sizes)
    if isinstance(cost, CutPerSmallerSize):
        values = cuts / np.maximum(smaller, 1e-200)
    else:
        values = cost.of_sums(sizes[0], cuts + outer[0]) + cost.of_sums(sizes[1], cuts + outer[1])
    return np.where(smaller > 0, values, np.inf)
