"""A node of the tree, and the only way to split one. Its two children hold all its partitions."""

from typing import NamedTuple, Self

import numpy as np

from gpexact.support.arrays import BoolArray, IntArray


class Choice(NamedTuple):
    """A pair that is apart or together; or else a number of parts that is exceeded or not.

    With a `region`, only the parts count that have their centres in it. With a `net`, the number is
    that of the times that the net is paid.
    """

    pair: IntArray | None = None
    parts: int = 0
    weight: float = 0.0
    """The pair's, if the child that pays it is to know that it does."""
    region: BoolArray | None = None
    net: int | None = None


class Restrictions(NamedTuple):
    """The branching decisions that lead to a node: on pairs, on nets and on numbers of parts."""

    together: IntArray
    apart: IntArray
    fewest: int
    most: int
    settled: IntArray
    """Pairs, lower node first, that are decided against their weight, which the LP leaves out."""
    regions: BoolArray = np.empty((0, 0), dtype=np.bool_)
    quotas: IntArray = np.empty(0, dtype=np.int64)
    """Each region is a set of real nodes, and holds no more centres than its quota."""
    paid: IntArray = np.empty((0, 3), dtype=np.int64)
    """A net, a sign and a limit on the sign times how often it is paid. The first two differ."""

    def split_on_net(self, net: int, times: int, pins: IntArray) -> list[Self]:
        """It is paid more often than this, or it is not."""
        whole = np.vstack([self.together, np.column_stack([pins[:-1], pins[1:]])])
        at_most = self._paying(net, 1, times) if times else self._replace(together=whole)
        return [self._paying(net, -1, -times - 1), at_most]

    def _paying(self, net: int, sign: int, limit: int) -> Self:
        is_same = (self.paid[:, :2] == (net, sign)).all(axis=1)
        if not is_same.any():
            return self._replace(paid=np.vstack([self.paid, (net, sign, limit)]))
        tightened = np.minimum(self.paid, (net, sign, limit))
        return self._replace(paid=np.where(is_same[:, None], tightened, self.paid))

    def split(self, choice: Choice) -> list[Self]:
        if choice.region is not None:
            sides = (~choice.region, self.most - choice.parts - 1), (choice.region, choice.parts)
            return [
                self._replace(
                    regions=np.array([*self.regions, region]), quotas=np.append(self.quotas, quota)
                )
                for region, quota in sides
            ]
        if choice.pair is None:
            return [self._replace(fewest=choice.parts + 1), self._replace(most=choice.parts)]
        apart = self._replace(apart=np.vstack([self.apart, choice.pair]))
        together = self._replace(together=np.vstack([self.together, choice.pair]))
        if not choice.weight:
            return [apart, together]
        agrees, pays = (together, apart) if choice.weight > 0 else (apart, together)
        return [agrees, pays._replace(settled=np.vstack([self.settled, choice.pair]))]

    def lie_below(self, other: Self) -> bool:
        """Whether this node is in the other's subtree, and its LP leaves out the same costs."""
        paid = self.paid[: len(other.paid)]
        return (
            np.array_equal(paid[:, :2], other.paid[:, :2])
            and bool((paid <= other.paid).all())
            and np.array_equal(self.together[: len(other.together)], other.together)
            and np.array_equal(self.apart[: len(other.apart)], other.apart)
            and np.array_equal(self.settled, other.settled)
            and np.array_equal(self.quotas[: len(other.quotas)], other.quotas)
            and all(map(np.array_equal, self.regions, other.regions))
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
