"""A solver-neutral mixed-integer program, built a block at a time by index arithmetic."""

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals
from gpexact.support.precision import EPSILON


@dataclass(frozen=True)
class VariableBlock:
    """A family of variables, such as x[u, v].

    `keys` maps each index's name to its value for every variable. An index whose name ends in
    "part" is shown by its number, or by `part_names`, and "number" as it is. Any other is a node,
    shown by its label.
    """

    name: str
    columns: IntArray
    keys: Mapping[str, IntArray]
    part_names: Sequence[Hashable] | None = None


class RowBlock(NamedTuple):
    """A family of rows lower <= matrix @ x <= upper."""

    name: str
    matrix: Any
    lower: FloatArray
    upper: FloatArray

    def lagrangian(
        self, duals: FloatArray, cost: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> tuple[float, FloatArray]:
        """A bound on cost @ x from any multipliers, rounding included, and the reduced costs.

        A variable at the end of its range that its reduced cost does not favour raises the bound
        by that cost, times the range.
        """
        matrix, width = self.matrix, len(cost)
        sides = np.where(duals > 0, self.lower, self.upper)
        usable = np.isfinite(sides) & np.isfinite(duals)
        duals, sides = np.where(usable, duals, 0.0), np.where(usable, sides, 0.0)
        shares = np.repeat(duals, np.diff(matrix.indptr)) * matrix.data
        columns, shares = matrix.indices[shares != 0], shares[shares != 0]
        reduced = cost - totals(columns, shares, width)
        terms = np.concatenate([duals * sides, np.minimum(reduced * lower, reduced * upper)])
        # A reduced cost is a sum of so many terms, of this size in all.
        counts = np.bincount(columns, minlength=width) + 2
        sizes = np.abs(cost) + totals(columns, np.abs(shares), width)
        rounding = (counts * sizes) @ np.maximum(abs(lower), abs(upper))
        rounding += np.abs(duals * sides).sum()
        return math.fsum(terms[terms != 0].tolist()) - 2 * EPSILON * float(rounding), reduced


class LinearModel:
    """Minimise cost @ x + offset. Every variable has finite bounds."""

    def __init__(self) -> None:
        self.variables: list[VariableBlock] = []
        self.rows: list[RowBlock] = []
        self.cost: FloatArray = np.empty(0)
        self.lower: FloatArray = np.empty(0)
        self.upper: FloatArray = np.empty(0)
        self.integer: BoolArray = np.empty(0, dtype=np.bool_)
        self.offset = 0.0

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return sum(len(block.lower) for block in self.rows)

    def add_variables(
        self,
        name: str,
        keys: Mapping[str, IntArray],
        *,
        cost: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = False,
    ) -> IntArray:
        """Add one variable in [0, upper] for each entry of the keys, and return their columns."""
        count = len(next(iter(keys.values())))
        columns = np.arange(self.column_count, self.column_count + count)
        self.variables.append(VariableBlock(name, columns, keys))
        self.cost = np.append(self.cost, np.broadcast_to(cost, count))
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.integer = np.append(self.integer, np.broadcast_to(integer, count))
        return columns

    def add_rows(
        self,
        name: str,
        columns: IntArray,
        coefficients: ArrayLike,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add one row for each line of `columns`. A column of -1 stands for the constant 0."""
        values = np.broadcast_to(np.asarray(coefficients, dtype=np.float64), columns.shape)
        rows, slots = np.nonzero((columns >= 0) & (values != 0))
        entries = (rows, columns[rows, slots], values[rows, slots])
        self.add_sparse_rows(name, len(columns), entries, lower=lower, upper=upper)

    def add_sparse_rows(
        self,
        name: str,
        count: int,
        entries: tuple[IntArray, IntArray, FloatArray],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add `count` rows from (row, column, value) arrays. Repeated entries are added."""
        from scipy.sparse import csr_array

        if count:
            rows, columns, values = entries
            matrix = csr_array((values, (rows, columns)), shape=(count, self.column_count))
            matrix.eliminate_zeros()
            limits = (np.full(count, side, dtype=np.float64) for side in (lower, upper))
            self.rows.append(RowBlock(name, matrix, *limits))

    def stacked(self) -> RowBlock:
        """All rows, as one CSR matrix over all columns."""
        from scipy.sparse import csr_array, vstack

        width = self.column_count
        matrices = [
            csr_array((part.data, part.indices, part.indptr), shape=(part.shape[0], width))
            for part in (block.matrix for block in self.rows)
        ]
        return RowBlock(
            "all",
            vstack([csr_array((0, width)), *matrices], format="csr"),
            np.concatenate([[], *(block.lower for block in self.rows)]),
            np.concatenate([[], *(block.upper for block in self.rows)]),
        )

    def with_objective(self, cost: FloatArray, offset: float) -> Self:
        """A copy that shares this model's rows and variables."""
        other = copy.copy(self)
        other.cost, other.offset = cost, offset
        return other

    def elastic(self) -> "LinearModel":
        """The LP of how far the rows must give: any bound above 0 proves this one infeasible."""
        from scipy.sparse import csr_array, hstack

        other = self.with_objective(np.zeros(self.column_count), 0.0)
        other.variables, other.rows = list(self.variables), []
        rows = self.stacked()
        reach = abs(rows.matrix) @ np.maximum(abs(self.lower), abs(self.upper))
        other.add_variables("give", {"part": np.arange(1)}, cost=1024.0)
        for name, sign, sides in (("low", 1, rows.lower), ("high", -1, -rows.upper)):
            kept = np.isfinite(sides)
            # At a give of 1 every point keeps every row.
            give = csr_array((reach + np.abs(sides) + 1)[kept, None])
            matrix = hstack([sign * rows.matrix[kept], give], format="csr")
            other.rows.append(RowBlock(name, matrix, sides[kept], np.full(kept.sum(), np.inf)))
        other.rows = [block for block in other.rows if len(block.lower)]
        return other

    def dual_bound(self, row_duals: FloatArray) -> float:
        """The Lagrangian bound of any multipliers: valid however inexactly the LP was solved."""
        rows = self.stacked()
        lower, upper, is_limit = self.limits_from(rows)
        duals = np.where(is_limit, 0.0, row_duals)
        return rows.lagrangian(duals, self.cost, lower, upper)[0] + self.offset

    def limits_from(self, rows: RowBlock) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Some solvers give no dual for a row such as x <= 0, so it limits the variable."""
        matrix, lower, upper = rows.matrix, self.lower.copy(), self.upper.copy()
        is_limit = np.diff(matrix.indptr) == 1
        is_limit[is_limit] = matrix.data[matrix.indptr[:-1][is_limit]] == 1
        columns = matrix.indices[matrix.indptr[:-1][is_limit]]
        np.maximum.at(lower, columns, rows.lower[is_limit])
        np.minimum.at(upper, columns, rows.upper[is_limit])
        return lower, upper, is_limit
