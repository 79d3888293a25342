"""The centres of an LP's solution: regions to branch on, and a partition to search from."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.proof.restrictions import Choice
from gpexact.kernels.centre_network import CENTRE_BITS, centres_of
from gpexact.problems.centre_cost import CentreCost
from gpexact.support.arrays import FloatArray, IntArray

_FRACTIONAL = 0.02


class Support(NamedTuple):
    """The centres in use, how far each is, and how far each serves each node of the network."""

    centres: IntArray
    amounts: FloatArray
    served: FloatArray

    @classmethod
    def of(cls, solution: MasterSolution) -> Self:
        centres, column = np.unique(centres_of(solution.parts), return_inverse=True)
        shares = (column == np.arange(len(centres))[:, None]) * solution.amounts
        return cls(centres, shares.sum(axis=1), shares @ solution.parts[:, :-CENTRE_BITS])

    def regions(self, cost: CentreCost, count: int) -> Iterator[Choice]:
        """Clusters of the centres, with all nodes that are nearest to them. The likeliest have a
        count that is far from whole, and lie far from the other centres."""
        from scipy.cluster.hierarchy import linkage

        size = len(self.centres)
        if size < 2 or abs(self.amounts.sum() - count) > _FRACTIONAL / 2:
            return
        distances = cost.distances(self.centres, np.arange(cost.size))
        nearest, between = distances.argmin(axis=0), distances[:, self.centres]
        nearest[self.centres] = np.arange(size)
        merges = linkage((between + between.T)[np.triu_indices(size, 1)], "average")
        members, heights = np.eye(2 * size - 1, size, dtype=np.bool_), np.zeros(2 * size - 1)
        for at, halves in enumerate(merges[:, :2].astype(np.int64)):
            members[size + at], heights[halves] = members[halves].any(axis=0), merges[at, 2]
        counts = members @ self.amounts
        doubts = np.abs(counts - counts.round())
        for at in np.argsort(-doubts * heights, kind="stable"):
            if doubts[at] > _FRACTIONAL:
                yield Choice(parts=math.floor(counts[at]), region=members[at, nearest])

    def rounded(self, serving: FloatArray, count: int, rng: np.random.Generator) -> IntArray:
        """About centres that are used much, and whose nodes no earlier one has taken."""
        weights, chosen = self.amounts * rng.uniform(0.7, 1, len(self.centres)), []
        shares, left = self.served / self.served.sum(axis=1)[:, None], np.ones(self.served.shape[1])
        for _ in range(count):
            chosen.append(best := int(np.argmax(weights * ((shares @ left) ** 2 + 1e-9))))
            left, weights[best] = left * (self.served[best] < self.amounts[best] / 2), 0
        served, costs = self.served[chosen], serving[self.centres[chosen]]
        nearest: IntArray = costs.argmin(axis=0)
        return np.asarray(np.where(served.any(axis=0), served.argmax(axis=0), nearest))
