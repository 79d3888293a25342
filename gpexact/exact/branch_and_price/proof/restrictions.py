"""A node of the tree, and the only ways to split one. Its two children hold all its partitions."""

from typing import NamedTuple, Self

import numpy as np

from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class Restrictions(NamedTuple):
    """The branching decisions that lead to a node: on pairs, and on the number of parts."""

    together: IntArray
    apart: IntArray
    fewest: int
    most: int
    settled: IntArray
    """Pairs, lower node first, that are decided against their weight, which the LP leaves out."""

    def split_count(self, below: int) -> list[Self]:
        return [self._replace(most=below), self._replace(fewest=below + 1)]

    def split_pair(self, pair: IntArray) -> list[Self]:
        together, apart = (np.vstack([pairs, pair]) for pairs in (self.together, self.apart))
        return [self._replace(together=together), self._replace(apart=apart)]

    def settle_pair(self, pair: IntArray, weight: float) -> list[Self]:
        """The same split, in which the child that pays the pair's weight knows that it does."""
        agrees, pays = self.split_pair(pair)[:: 1 if weight > 0 else -1]
        return [agrees, pays._replace(settled=np.vstack([self.settled, pair]))]

    def lie_below(self, other: Self) -> bool:
        """Whether this node is in the other's subtree, and its LP leaves out the same costs."""
        return (
            np.array_equal(self.together[: len(other.together)], other.together)
            and np.array_equal(self.apart[: len(other.apart)], other.apart)
            and np.array_equal(self.settled, other.settled)
            and other.fewest <= self.fewest
            and self.most <= other.most
        )

    def allow(self, parts: BoolArray) -> BoolArray:
        """Which parts keep the decisions."""
        together, apart = parts[:, self.together], parts[:, self.apart]
        splits = (together[:, :, 0] != together[:, :, 1]).any(axis=1)
        return np.asarray(~splits & ~(apart[:, :, 0] & apart[:, :, 1]).any(axis=1))

    def are_settled(self, pairs: IntArray) -> BoolArray:
        return np.asarray((pairs[:, None] == self.settled).all(axis=2).any(axis=1))

    def dual_value(self, duals: FloatArray) -> float:
        """The dual objective. The last dual is the count's, and takes the worse of its limits."""
        return float(duals[:-1].sum() + duals[-1] * (self.fewest if duals[-1] > 0 else self.most))

    def safe_value(self, duals: FloatArray) -> float:
        """The same, less a margin for the rounding in reduced costs."""
        return self.dual_value(duals) - rounding_in(duals)


def rounding_in(duals: FloatArray) -> float:
    """Tens of thousands of times the error of one addition in a reduced cost at these duals."""
    return 1e-11 * float(np.abs(duals).sum())
