"""What lies near what, in memory that is linear beside the problem's own."""

import numpy as np

from gpexact.problems.centre_cost import CentreCost
from gpexact.support.arrays import FloatArray, IntArray

_BLOCK = 2**20


def nearest(
    cost: CentreCost, centres: IntArray, nodes: IntArray, count: int = 1
) -> tuple[IntArray, FloatArray]:
    """For each node, the positions of so many nearest centres in order, and their distances."""
    count = min(count, len(centres))
    if cost.points is not None and len(centres) > 16 and len(centres) * len(nodes) > _BLOCK:
        from scipy.spatial import KDTree

        ranks = np.arange(1, count + 1)
        distances, found = KDTree(cost.points[centres]).query(cost.points[nodes], ranks)
        return found, distances**cost.power
    blocks, width = [], _BLOCK // len(centres) + 1
    for first in range(0, len(nodes), width):
        rows = cost.distances(centres, nodes[first : first + width]).T
        found = np.argpartition(rows, np.arange(count), axis=1)[:, :count].copy()
        blocks.append((found, np.take_along_axis(rows, found, axis=1)))
    return np.concatenate([a for a, _ in blocks]), np.concatenate([a for _, a in blocks])


def paid(cost: CentreCost, centres: IntArray) -> FloatArray:
    """What each node costs, given its centre."""
    if cost.points is None:
        assert cost.matrix is not None
        return np.asarray(cost.demand * cost.matrix[centres, np.arange(cost.size)])
    squares = np.square(cost.points - cost.points[centres]).sum(axis=1)
    return np.asarray(cost.demand * squares ** (cost.power / 2))
