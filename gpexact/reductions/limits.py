"""The plain upper limits on a part's weight that the rules imply."""

from typing import NamedTuple, Self

import numpy as np

from gpexact.rules import Load, Rules
from gpexact.rules.of_nets import implied_loads
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import EPSILON


class Capacities(NamedTuple):
    """For each row of `sizes`, no part's total exceeds its limit, in whatever order it is added."""

    sizes: FloatArray
    limits: FloatArray

    @classmethod
    def implied_by(cls, rules: Rules, size: int) -> Self:
        """Only limits that the whole graph breaks."""
        others = rules.part_range(size)[0] - 1
        found = [_capacity(load, others) for load in rules.loads or implied_loads(rules, size)]
        found = [(sizes, limit) for sizes, limit in found if limit < sizes.sum()]
        if others > 0 and not found:
            found = [(np.ones(size), float(size - others))]
        sizes = np.array([sizes for sizes, _ in found]).reshape(len(found), size)
        return cls(sizes, np.array([limit for _, limit in found], dtype=np.float64))

    def contracted(self, group: IntArray) -> Self:
        size = int(group.max()) + 1
        sizes = np.array([totals(group, row, size) for row in self.sizes])
        return self._replace(sizes=sizes.reshape(len(self.limits), size))


def _capacity(load: Load, other_parts: int) -> tuple[FloatArray, float]:
    """Each end of a pair is given half of its rebate, and other parts take their least."""
    rebates = np.repeat(np.minimum(load.quadratic, 0) / 2, 2)
    sizes = np.maximum(load.linear + totals(load.pairs.ravel(), rebates, len(load.linear)), 0)
    total = float(sizes.sum())
    rounding = 0.0 if load.whole and total < 2**52 else 4 * (len(sizes) + len(rebates)) * EPSILON
    left_over = total * (1 + rounding) - other_parts * max(load.least, 0) * (1 - rounding)
    return sizes, max(min(load.most, left_over), 0.0) * (1 + rounding)
