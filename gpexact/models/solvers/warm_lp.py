"""An LP that HiGHS solves again and again, as cuts come and go and the variables' limits change.

Its bounds are derived from the duals here, so whatever HiGHS ends with is usable.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gpexact.models.solvers.highs import DEVEX, Basis, get_basis, set_basis, solve_afresh
from gpexact.models.solvers.linear import RowBlock
from gpexact.runtime.highs import checked, new_highs, run_highs, set_options
from gpexact.support.arrays import BoolArray, FloatArray
from gpexact.support.errors import SolverError

# HiGHS returns after so many pivots, which is when a stop or a pause is noticed.
_PIVOTS_PER_CALL = 2000
_SLACK = 0.05
# Pivots are sparse: one costs no more for the rows and columns beyond these.
_ENTRIES_MET = 8000


class Point(NamedTuple):
    """No point within the limits costs less than `bound`, which is infinite if there is none."""

    values: FloatArray
    bound: float
    reduced_costs: FloatArray
    duals: FloatArray = np.empty(0)


class WarmStart(NamedTuple):
    """The cuts in CSR form, each with its lower limit, and the basis."""

    indptr: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: FloatArray
    lower: FloatArray
    basis: Basis | None


class WarmLp:
    """Minimise cost @ x under the rows, and under cuts that have only a lower limit."""

    def __init__(
        self,
        cost: FloatArray,
        rows: RowBlock,
        stop: BoolArray,
        start: WarmStart | None = None,
        spend: Callable[[float], None] = lambda work: None,
    ) -> None:
        self._cost, self._stop, self._spend = cost, stop, spend
        self._own_rows, self._purged_at = len(rows.lower), -math.inf
        # HiGHS's tolerances are absolute, and a power of two scales without rounding.
        self._exponent = 12 - math.frexp(float(np.abs(cost).max(initial=0)))[1]
        self._lower, self._upper = np.zeros(len(cost)), np.ones(len(cost))
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._highs = highs = new_highs(
            presolve="off",
            simplex_iteration_limit=_PIVOTS_PER_CALL,
            simplex_dual_edge_weight_strategy=DEVEX,
        )
        checked(highs.addVars(len(cost), self._lower, self._upper), "add variables")
        scaled = np.ldexp(cost, self._exponent)
        checked(highs.changeColsCost(len(cost), self._columns, scaled), "set the costs")
        self._rows = rows
        self._pass(rows)
        if start is not None:
            entries, shape = (
                (start.values, start.columns, start.indptr),
                (len(start.lower), len(cost)),
            )
            matrix, upper = sparse.csr_array(entries, shape=shape), np.full(shape[0], np.inf)
            self.add(RowBlock("cuts", matrix, start.lower, upper))
            set_basis(highs, start.basis)
        spend(300 + rows.matrix.nnz / 8)

    def limit(self, lower: FloatArray, upper: FloatArray) -> None:
        changed = self._columns[(lower != self._lower) | (upper != self._upper)]
        self._lower, self._upper = lower, upper
        status = self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        checked(status, "fix variables")

    def solve(self, enough: float = math.inf) -> Point:
        """It may end early, with a bound of at least `enough`."""
        while (status := self._pivot(enough)) == "kIterationLimit":
            if self._stop[0]:
                break
        if status == "kInfeasible" and self._has_no_point():
            return Point(self._lower, math.inf, self._cost)
        if not self._highs.getSolution().dual_valid:
            solve_afresh(self._highs)
        point = self._point()
        return self.solve() if status == "kObjectiveBound" and point.bound < enough else point

    def add(self, cuts: RowBlock) -> None:
        if len(cuts.lower):
            self._pass(cuts)
            matrix = sparse.vstack([self._rows.matrix, cuts.matrix], format="csr")
            self._rows = RowBlock("all", matrix, *np.c_[self._rows[2:], cuts[2:]])

    def purge(self, point: Point) -> None:
        """Drop slack cuts, but only after progress, or the same ones could come and go for ever."""
        rows = self._rows
        if len(rows.lower) > self._own_rows and point.bound > self._purged_at + 1e-9 * abs(
            point.bound
        ):
            self._purged_at = point.bound
            is_slack = rows.matrix @ point.values > rows.lower + _SLACK
            is_slack[: self._own_rows] = False
            if len(slack := np.flatnonzero(is_slack).astype(np.int32)):
                checked(self._highs.deleteRows(len(slack), slack), "delete rows")
                self._rows = RowBlock("all", *(each[~is_slack] for each in rows[1:]))

    def snapshot(self) -> WarmStart:
        cuts, lower = self._rows.matrix[self._own_rows :], self._rows.lower[self._own_rows :].copy()
        indptr, columns = cuts.indptr.astype(np.int32), cuts.indices.astype(np.int32)
        return WarmStart(indptr, columns, cuts.data, lower, get_basis(self._highs))

    def _pivot(self, enough: float) -> str:
        highs, limit = self._highs, math.ldexp(enough + 1e-9 * abs(enough), self._exponent)
        set_options(highs, objective_bound=limit)
        run_highs(highs)
        pivots, size = highs.getInfo().simplex_iteration_count, sum(self._rows.matrix.shape)
        self._spend(200 + (20 + pivots) * (4 + min(size, _ENTRIES_MET) / 130))
        return str(highs.getModelStatus().name)

    def _point(self) -> Point:
        if not (solution := self._highs.getSolution()).dual_valid:
            raise SolverError("HiGHS could not solve an LP; try another solver or method")
        duals = np.ldexp(solution.row_dual, -self._exponent)
        bound, reduced = self._rows.lagrangian(duals, self._cost, self._lower, self._upper)
        return Point(np.clip(solution.col_value, self._lower, self._upper), bound, reduced, duals)

    def _has_no_point(self) -> bool:
        """By Farkas: some sum of the rows is broken everywhere within the limits."""
        ray, free = np.asarray(self._highs.getDualRay()[2]), np.zeros_like(self._cost)
        return self._rows.lagrangian(ray, free, self._lower, self._upper)[0] > 0

    def _pass(self, rows: RowBlock) -> None:
        matrix = rows.matrix
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        status = self._highs.addRows(
            len(starts), rows.lower, rows.upper, matrix.nnz, starts, columns, matrix.data
        )
        checked(status, "add rows")
