"""The ways to share the total size between two sides, and what a flow proves about each.

Sizes add up to 1 here. With x inside and y outside, a flow's load on the cut is at least

    G = pairs * x * y + free * min(x, y) + inside * y + outside * x + across - missed,

which is concave in x. The objective is the cut over a divisor, x * y or min(x, y). In each *cell*
of sizes the divisor lies below a line, so G over it is least at one of the cell's two ends.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.flow.ratio.routing import MISSED
from gpexact.support.arrays import BoolArray, FloatArray

_MOST_WHOLE_SIZES, _EVEN_CELLS, _GEOMETRIC_CELLS = 3000, 24, 12
# Far more than the rounding in sums of sizes and of loads.
ROUNDING = 1e-10


class Cells(NamedTuple):
    """The first index of each array is the end of the cell, and the last is the cell."""

    inside: FloatArray
    outside: FloatArray
    divisors: FloatArray
    """The line through these is nowhere below the divisor."""

    def only(self, chosen: BoolArray | slice) -> "Cells":
        return Cells(*(each[:, chosen] for each in self))

    @property
    def size(self) -> int:
        return int(self.inside.shape[1])

    def gains(self) -> FloatArray:
        """What a unit of each kind of flow adds to G."""
        x, y, one = self.inside, self.outside, np.ones_like(self.inside)
        return np.stack([x * y, np.minimum(x, y), y, x, one, -one], axis=-1)

    def promised(self, sent: FloatArray) -> FloatArray:
        """G at each end, rounded down."""
        safe = sent * (1 - ROUNDING)
        safe[MISSED] = sent[MISSED] * (1 + ROUNDING)
        return np.asarray(self.gains() @ safe)


def cells_between(
    least_inside: float, least_outside: float, step: float, is_product: bool
) -> Cells:
    """They cover every split with at least these sizes. Each size is a multiple of `step`."""
    halves = []
    for least, other in ((least_inside, least_outside), (least_outside, least_inside)):
        low, high = least * (1 - ROUNDING), min(0.5, 1 - other * (1 - ROUNDING))
        halves.append(_smaller_sizes(low, high, step) if low <= high else np.empty((2, 0)))
    smaller = np.hstack(halves)
    is_inside = np.arange(smaller.shape[1]) < halves[0].shape[1]
    divisors = smaller.copy()
    if is_product:
        # The tangent at the end with the smaller side.
        divisors = smaller * (1 - smaller) + (smaller - smaller[0]) ** 2
    inside, outside = np.where(is_inside, [smaller, 1 - smaller], [1 - smaller, smaller])
    return Cells(inside, outside, divisors * (1 + ROUNDING))


def _smaller_sizes(low: float, high: float, step: float) -> FloatArray:
    if step and high - low < _MOST_WHOLE_SIZES * step and high < step / (1e3 * ROUNDING):
        first, last = (
            math.ceil(low / step * (1 - ROUNDING)),
            math.floor(high / step * (1 + ROUNDING)),
        )
        return np.tile(step * np.arange(max(first, 1), last + 1), (2, 1))
    even, geometric = np.linspace(low, high, _EVEN_CELLS), np.geomspace(low, high, _GEOMETRIC_CELLS)
    points = np.sort(np.concatenate([even, geometric[1:-1]]))
    return np.stack([points[:-1], points[1:]])
