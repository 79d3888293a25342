"""The LP with one variable an edge, and the cycle rows that matter at present.

A row has 1 or -1 on the edges of a cycle, and is at most its number of ones, less 1.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gpexact.models.solvers.highs import DEVEX, Basis, get_basis, set_basis, solve_afresh
from gpexact.runtime.highs import checked, new_highs, run_highs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import SolverError

# HiGHS's tolerances are absolute, so its costs are scaled to this size.
_LARGEST_COST = 1024.0
# HiGHS returns after so many pivots, which is when a stop is noticed.
_PIVOTS_PER_CALL = 3000
# Rows with less slack than this are kept, as they would mostly be needed again.
_SLACK = 0.2
# Pivots are sparse: one costs no more for the columns beyond these.
_COLUMNS_MET = 5000


class LpSolution(NamedTuple):
    """A solution. No cut within the variables' limits exceeds `bound`, rounding included.

    Setting an edge against the sign of its `gains` entry lowers the bound by that entry's size.
    """

    values: FloatArray
    bound: float
    gains: FloatArray
    rows: Any
    duals: FloatArray


class Snapshot(NamedTuple):
    """What it takes to continue from an earlier solution: the rows in CSR form, and the basis."""

    indptr: NDArray[np.int32]
    edges: NDArray[np.int32]
    signs: NDArray[np.int8]
    basis: Basis | None


def right_hand_sides(rows: Any) -> FloatArray:
    return np.asarray(np.add.reduceat(np.maximum(rows.data, 0), rows.indptr[:-1]) - 1)


class CycleLp:
    """Maximise weights @ x over a changing set of rows. The weights are at most 1 in size."""

    def __init__(
        self,
        weights: FloatArray,
        stop: BoolArray,
        start: Snapshot | None = None,
        spend: Callable[[float], None] = lambda work: None,
        edge_weights: int = DEVEX,
    ) -> None:
        count = len(weights)
        self.rows, self._spend = sparse.csr_array((0, count)), spend
        self._weights, self._stop = weights, stop
        self._lower, self._upper = np.zeros(count), np.ones(count)
        self._columns = np.arange(count, dtype=np.int32)
        self._purged_at = math.inf
        self._highs = new_highs(
            presolve="off",
            simplex_scale_strategy=0,
            simplex_iteration_limit=_PIVOTS_PER_CALL,
            simplex_dual_edge_weight_strategy=edge_weights,
        )
        checked(self._highs.addVars(count, self._lower, self._upper), "add variables")
        costs = -_LARGEST_COST * weights
        checked(self._highs.changeColsCost(count, self._columns, costs), "set the costs")
        if start is not None:
            entries = (start.signs.astype(np.float64), start.edges, start.indptr)
            self._add(sparse.csr_array(entries, shape=(len(start.indptr) - 1, count)))
            set_basis(self._highs, start.basis)

    def limit(self, lower: BoolArray, upper: BoolArray) -> None:
        self._lower, self._upper = lower.astype(np.float64), upper.astype(np.float64)
        status = self._highs.changeColsBounds(len(lower), self._columns, self._lower, self._upper)
        checked(status, "fix variables")

    def solve(self) -> LpSolution:
        """Whatever HiGHS ends with is usable, because the bound is derived from its duals here."""
        highs = self._highs
        while True:
            if run_highs(highs).name == "kError" or not highs.getSolution().dual_valid:
                solve_afresh(highs)
            pivots = highs.getInfo().simplex_iteration_count
            rows, columns = self.rows.shape
            self._spend(1000 + (20 + pivots) * ((rows + min(columns, _COLUMNS_MET)) / 22))
            if highs.getModelStatus().name != "kIterationLimit" or self._stop[0]:
                break
        if not (solution := highs.getSolution()).dual_valid:
            raise SolverError("HiGHS could not solve a cycle LP; try the method node-cluster")
        values = np.clip(solution.col_value, self._lower, self._upper)
        duals = np.maximum(-np.array(solution.row_dual), 0) / _LARGEST_COST
        return LpSolution(values, *self._lagrangian(duals), self.rows, duals)

    def tighten(self, point: LpSolution, violated: Any) -> bool:
        """Swap slack rows for these that the point violates. Return whether there are any."""
        if not violated.shape[0]:
            return False
        # Rows go only after progress, or the same ones could come and go for ever.
        if point.bound < self._purged_at - 1e-7:
            self._purged_at = point.bound
            self._drop(
                np.flatnonzero(right_hand_sides(self.rows) - self.rows @ point.values > _SLACK)
            )
        self._add(violated)
        return True

    def snapshot(self) -> Snapshot:
        indptr, edges = self.rows.indptr.astype(np.int32), self.rows.indices.astype(np.int32)
        return Snapshot(indptr, edges, self.rows.data.astype(np.int8), get_basis(self._highs))

    def _lagrangian(self, duals: FloatArray) -> tuple[float, FloatArray]:
        rows = self.rows
        gains = self._weights - duals @ rows
        bound = duals @ right_hand_sides(rows) + gains @ np.where(
            gains > 0, self._upper, self._lower
        )
        magnitude = np.abs(self._weights).sum() + 2 * duals @ np.diff(rows.indptr)
        # No sum above has more terms than the matrix has rows and columns.
        return float(bound + (sum(rows.shape) + 8) * np.finfo(float).eps * magnitude), gains

    def _add(self, rows: Any) -> None:
        count = rows.shape[0]
        status = self._highs.addRows(
            count,
            np.full(count, -np.inf),
            right_hand_sides(rows),
            rows.nnz,
            rows.indptr[:-1].astype(np.int32),
            rows.indices.astype(np.int32),
            rows.data,
        )
        checked(status, "add rows")
        self.rows = sparse.vstack([self.rows, rows], format="csr")

    def _drop(self, positions: IntArray) -> None:
        checked(self._highs.deleteRows(len(positions), positions.astype(np.int32)), "delete rows")
        self.rows = self.rows[np.delete(np.arange(self.rows.shape[0]), positions)]
