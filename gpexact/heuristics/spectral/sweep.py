"""The best cut between the first nodes of an order and the others."""

import numpy as np

from gpexact.problems.two_sums import CutPerSmallerSize, Ratio
from gpexact.support.arrays import IntArray, totals


def best_prefix(cost: Ratio, order: IntArray) -> IntArray:
    """Each node's side. There must be two nodes or more."""
    size, place = len(order), np.argsort(order)
    begins, ends = np.sort(place[cost.edges], axis=1).T
    changes = totals(begins, cost.weights, size) - totals(ends, cost.weights, size)
    cuts = np.maximum(np.cumsum(changes)[:-1], 0)
    before, after = np.cumsum(cost.first[order])[:-1], np.cumsum(cost.first[order][::-1])[-2::-1]
    outer = np.cumsum(cost.second[order])
    if isinstance(cost, CutPerSmallerSize):
        values = cuts / np.maximum(np.minimum(before, after), 1e-200)
    else:
        values = cost.of_sums(before, cuts + outer[:-1])
        values += cost.of_sums(after, cuts + outer[-1] - outer[:-1])
    values[(before == 0) | (after == 0)] = np.inf
    return np.asarray(place > values.argmin(), dtype=np.int64)
