"""What each node of a p-median costs at each centre, in whole numbers."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from gpexact.checker.archive import Number, UnreadableError, choice, fields, items, number

MOST_CENTRES, _MOST_AXES, _ROOT_BITS = 1000, 100, 64


class Distances:
    """The `centres` of a statement. `table` has a row for each node: its point, or its distances.

    A square root is rounded down, by less than one part in 2 ** 64. So a bound holds for the true
    distances too.
    """

    def __init__(self, record: Any, size: int) -> None:
        kind, demand, table = fields(record, "distance demand table")
        self.kind: str = choice(kind, "euclidean", "squared", "matrix")
        width = size if kind == "matrix" else len(items(items(table, size)[0]))
        if size > MOST_CENTRES or (kind != "matrix" and width > _MOST_AXES):
            raise UnreadableError(
                f"a p-median is for up to {MOST_CENTRES} nodes in {_MOST_AXES} axes"
            )
        self.demand = list(map(number, items(demand, size)))
        self.table = [list(map(number, items(row, width))) for row in items(table, size)]
        if min(self.demand) < 0 or (kind == "matrix" and min(map(min, self.table)) < 0):
            raise UnreadableError("a demand or a distance is negative")

    def costs(self) -> tuple[Any, Fraction]:
        """Python's integers with no common divisor, in a row for each centre; and their unit."""
        (demand, per_demand), (table, unit) = _whole([self.demand]), _whole(self.table)
        distances = table.T
        if self.kind != "matrix":
            distances = sum(
                ((axis[:, None] - axis) ** 2 for axis in table.T), 0 * demand.T * demand
            )
        if self.kind == "squared":
            unit *= unit
        if self.kind == "euclidean":
            unit /= 2**_ROOT_BITS
            distances = np.frompyfunc(math.isqrt, 1, 1)(distances << 2 * _ROOT_BITS)
        costs = distances * demand
        common = math.gcd(*costs.ravel()) or 1
        return costs // common, unit * per_demand * common


def _whole(rows: list[list[Number]]) -> tuple[Any, Fraction]:
    scale = math.lcm(*{each.denominator for row in rows for each in row})
    whole = [[each.numerator * (scale // each.denominator) for each in row] for row in rows]
    return np.array(whole, dtype=object), Fraction(1, scale)
