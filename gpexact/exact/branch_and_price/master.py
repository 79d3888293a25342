"""The set-partitioning LP on HiGHS: a column for each part, and the `Rows`."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.branch_and_price.columns import MasterSolution, full_costs_of
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import CUT_KINDS, Cuts, Rows
from gpexact.kernels.centre_network import CENTRE_BITS, CentreNetwork
from gpexact.kernels.network import Network
from gpexact.models.solvers.highs import (
    AT_LOWER,
    BASIC,
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    Basis,
    get_basis,
    set_basis,
    solve_afresh,
)
from gpexact.runtime.highs import checked, new_highs, run_highs, set_options
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import SolverError

_COLUMNS_PER_NODE, _INHERITED_PER_NODE = 8, 4


class Columns(NamedTuple):
    """A master's most promising parts, eight nodes to a byte, and its basis over them.

    A field for each of the `CUT_KINDS` follows, as checkpoints store them.
    """

    packed: NDArray[np.uint8]
    basis: Basis | None
    triples: IntArray = np.empty((0, 3), dtype=np.int64)

    def parts(self, size: int) -> BoolArray:
        return np.unpackbits(self.packed, axis=1, count=size).view(np.bool_)

    @property
    def cuts(self) -> list[Cuts]:
        return [kind(getattr(self, kind.name)) for kind in CUT_KINDS]

    def with_a_further_row(self, *, is_payment: bool) -> Self:
        """It is basic, and comes just before the count. A payment has an artificial column."""
        if not self.basis:
            return self
        columns, first_part = self.basis.columns, len(self.basis.columns) - len(self.packed)
        columns = np.insert(columns, first_part, AT_LOWER) if is_payment else columns
        rows = np.insert(self.basis.rows, -1, BASIC)
        return self._replace(basis=self.basis._replace(rows=rows, columns=columns))

    def with_cuts(self, new: list[Cuts], size: int, duals: FloatArray) -> tuple[Self, FloatArray]:
        """Each new row follows the others of its kind, is basic, and has a dual of 0."""
        old = self.cuts
        ends = size + np.cumsum([each.count for each in old])
        places = np.repeat(ends, [each.count for each in new])
        basis = self.basis and self.basis._replace(rows=np.insert(self.basis.rows, places, BASIC))
        fields: dict[str, Any] = {
            first.name: np.concatenate([first.nodes, second.nodes])
            for first, second in zip(old, new, strict=True)
        }
        return self._replace(basis=basis, **fields), np.insert(duals, places, 0.0)


class Master:
    """Its first columns are no parts: the box's, and artificial ones that keep the LP feasible.

    The artificial columns cost `penalty`, or for a missed payment the net's weight. They
    only relax the LP, so its bounds stay valid.
    """

    def __init__(
        self,
        network: Network,
        restrictions: Restrictions,
        penalty: float,
        start: Columns | None,
        spend: Callable[[float], None],
    ) -> None:
        self._network, size = network, network.size
        self.spend = spend
        self._highs = highs = new_highs(presolve="off", simplex_scale_strategy=0)
        width = size + CENTRE_BITS * isinstance(network, CentreNetwork)
        self._parts = np.empty((0, width), dtype=np.bool_)
        self._allowed = np.empty(0, dtype=np.bool_)
        self._centred_at: FloatArray | None = None
        self._known: set[bytes] = set()
        self._strategy = self._strategy_in_use = DUAL_SIMPLEX
        cuts = (start or Columns(np.empty(0, dtype=np.uint8), None)).cuts
        self.rows = Rows(size, restrictions, cuts, network.nets)
        lower, upper = self.rows.lower, self.rows.upper
        no_entries = np.zeros(len(lower), dtype=np.int32)
        checked(highs.addRows(len(lower), lower, upper, 0, no_entries, [], []), "add rows")
        self._box, self._box_strength, self._box_width = np.arange(2 * size), np.inf, 0.0
        rows = np.concatenate([np.tile(np.arange(size), 3), [len(lower) - 1] * 2])
        signs = np.repeat([1.0, -1.0, 1.0, -1.0], [size, size, size + 1, 1])
        misses = np.minimum(-self.rows.payments.lowest_duals, penalty)
        costs, signs = (
            np.append(np.full(len(rows), penalty), misses),
            np.append(signs, -1 + 0 * misses),
        )
        rows = np.append(rows, np.arange(len(lower))[self.rows.of_payments])
        self._artificials = len(rows)
        self._add_columns(costs, np.arange(len(rows)), rows, signs)
        self.open_box()
        self._basic = self._tight = self._parts
        if start is not None:
            self._continue_from(start, restrictions)

    def _continue_from(self, start: Columns, restrictions: Restrictions) -> None:
        """A basic part that the decisions rule out stays, fixed at 0, so that the basis holds."""
        parts = start.parts(self._parts.shape[1])
        kept = allowed = restrictions.allow(parts)
        basis = start.basis
        if basis is not None:
            is_basic = basis.columns[self._artificials :] == BASIC
            self._basic, kept = parts[is_basic & allowed], allowed | is_basic
            columns = basis.columns[np.append(np.ones(self._artificials, dtype=np.bool_), kept)]
            basis = basis._replace(columns=columns)
        self.add(parts[kept])
        self._allowed = allowed[kept]
        barred = np.flatnonzero(~self._allowed) + self._artificials
        self._set_upper_bounds(barred, np.zeros(len(barred)))
        set_basis(self._highs, basis)

    def known_parts(self) -> BoolArray:
        """The parts of the parent's solution that are still allowed."""
        return self._basic

    def allowed_parts(self) -> BoolArray:
        return self._parts[self._allowed]

    def tight_parts(self) -> BoolArray:
        """The columns without a reduced cost in the last solution, whether it uses them or not."""
        return self._tight

    def warm_start(self, duals: FloatArray) -> tuple[Columns, FloatArray]:
        """What another master can go on from: no cuts that are slack, nor their duals."""
        basis, kept, size = get_basis(self._highs), self._allowed, self._network.size
        is_needed = np.ones(len(duals), dtype=np.bool_)
        if basis is not None:
            of_cuts = slice(size, size + self.rows.cut_count)
            is_needed[of_cuts] = basis.rows[of_cuts] != BASIC
            basis = basis._replace(rows=basis.rows[is_needed])
            reduced = np.array(self._highs.getSolution().col_dual)[self._artificials :]
            rank = np.argsort(np.argsort(np.where(kept, reduced, np.inf)))
            kept = kept & (rank < _INHERITED_PER_NODE * self._network.size + 50)
            kept |= basis.columns[self._artificials :] == BASIC
            columns = basis.columns[np.append(np.ones(self._artificials, dtype=np.bool_), kept)]
            basis = basis._replace(columns=columns)
        cuts = {each.name: each.nodes[needed] for each, needed in self.rows.of_cuts(is_needed)}
        return Columns(np.packbits(self._parts[kept], axis=1), basis, **cuts), duals[is_needed]

    def add(self, parts: BoolArray) -> int:
        """Add the parts that are new, and return their number. They must obey the restrictions."""
        packed, width = np.packbits(parts, axis=1).tobytes(), -(-parts.shape[1] // 8)
        fresh = []
        for row in range(len(parts)):
            if (key := packed[row * width : (row + 1) * width]) not in self._known:
                self._known.add(key)
                fresh.append(row)
        if fresh:
            parts = parts[fresh]
            coefficients = self.rows.coefficients(parts)
            entries = np.flatnonzero(coefficients != 0)
            columns, rows = np.divmod(entries, coefficients.shape[1])
            starts = np.searchsorted(columns, np.arange(len(parts)))
            costs = full_costs_of(self._network, parts)
            self._add_columns(costs, starts, rows, coefficients.ravel()[entries].astype(float))
            self._parts = np.concatenate([self._parts, parts])
            self._allowed = np.concatenate([self._allowed, np.ones(len(parts), dtype=np.bool_)])
        return len(fresh)

    def _add_columns(
        self, costs: FloatArray, starts: NDArray[Any], rows: NDArray[Any], values: FloatArray
    ) -> None:
        count = len(costs)
        status = self._highs.addCols(
            count,
            costs,
            np.zeros(count),
            np.full(count, np.inf),
            len(rows),
            starts.astype(np.int32),
            rows.astype(np.int32),
            values,
        )
        checked(status, "add columns")

    def set_box(self, duals: FloatArray, width: float, strength: float) -> None:
        """Charge the duals `strength` for each unit that they stray beyond `width` from these.

        This is the box-step stabilisation of du Merle, Villeneuve, Desrosiers and Hansen: each row
        may be missed by up to `strength`, at a price.
        """
        if strength and (duals is not self._centred_at or width != self._box_width):
            self._centred_at, self._box_width = duals, width
            of_nodes = duals[: self._network.size]
            costs = np.concatenate([of_nodes + width, width - of_nodes])
            status = self._highs.changeColsCost(len(costs), self._box.astype(np.int32), costs)
            checked(status, "change costs")
        self._set_box_strength(strength)

    def open_box(self) -> None:
        self._centred_at = None
        self._set_box_strength(0.0)

    def _set_box_strength(self, strength: float) -> None:
        if strength != self._box_strength:
            self._box_strength = strength
            self._set_upper_bounds(self._box, np.full(len(self._box), strength))

    def _set_upper_bounds(self, columns: IntArray, upper: FloatArray) -> None:
        status = self._highs.changeColsBounds(
            len(columns), columns.astype(np.int32), np.zeros(len(columns)), upper
        )
        checked(status, "change bounds")
        self._strategy = DUAL_SIMPLEX

    def solve(self) -> MasterSolution:
        """Solve the LP over the present columns."""
        self._run_simplex()
        solution = self._highs.getSolution()
        values = _as_array(solution.col_value)
        amounts, is_boxed = values[self._artificials :], bool(values[self._box].max() > 1e-9)
        used = amounts > 1e-7
        duals, size = _as_array(solution.row_dual), self._network.size
        np.minimum(duals[size:-1], 0, out=duals[size:-1])
        found = MasterSolution(self._parts[used], amounts[used], duals, is_boxed)
        reduced = _as_array(solution.col_dual)[self._artificials :]
        self._tight = self._parts[self._allowed & (reduced < 1e-6)]
        if len(amounts) > _COLUMNS_PER_NODE * self._network.size + 100:
            self._forget_columns(reduced)
        return found

    def value_under(
        self, counted: Callable[[BoolArray], BoolArray], most: float, pivots: int
    ) -> float:
        """A trial: the LP's value after so many pivots, if few of some columns may be used."""
        highs, basis = self._highs, self._highs.getBasis()
        columns = (np.flatnonzero(counted(self._parts)) + self._artificials).astype(np.int32)
        checked(highs.addRow(-np.inf, most, len(columns), columns, np.ones(len(columns))), "add")
        self._strategy_in_use = DUAL_SIMPLEX
        set_options(highs, simplex_strategy=DUAL_SIMPLEX, simplex_iteration_limit=pivots)
        self._attempt(run_highs)
        value = float(highs.getObjectiveValue())
        set_options(highs, simplex_iteration_limit=2**31 - 1)
        checked(highs.deleteRows(1, np.array([len(self.rows.lower)], dtype=np.int32)), "delete")
        highs.setBasis(basis)
        return value

    def _attempt(self, run: Callable[[Any], Any]) -> None:
        run(self._highs)
        pivots = self._highs.getInfoValue("simplex_iteration_count")[1]
        self.spend(500 + (10 + pivots) * (4 + self._highs.getNumNz() / 500))

    def _run_simplex(self) -> None:
        """Primal after new columns, and dual after new bounds."""
        highs = self._highs
        if self._strategy != self._strategy_in_use:
            self._strategy_in_use = self._strategy
            set_options(highs, simplex_strategy=self._strategy)
        for attempt in (run_highs, solve_afresh):
            self._attempt(attempt)
            if highs.getModelStatus().name == "kOptimal":
                self._strategy = PRIMAL_SIMPLEX
                return
        raise SolverError("HiGHS could not solve a master LP; try the method node-cluster")

    def _forget_columns(self, reduced: FloatArray) -> None:
        """Drop the least promising half. Basic columns have no reduced cost, so they stay."""
        promise = np.where(self._allowed | (reduced == 0), np.abs(reduced), np.inf)
        dropped = promise > max(np.partition(promise, len(promise) // 2)[len(promise) // 2], 1e-6)
        dropped |= np.isinf(promise)
        columns = (np.flatnonzero(dropped) + self._artificials).astype(np.int32)
        checked(self._highs.deleteCols(len(columns), columns), "delete columns")
        self._known.difference_update(map(bytes, np.packbits(self._parts[dropped], axis=1)))
        self._parts, self._allowed = self._parts[~dropped], self._allowed[~dropped]


def _as_array(values: list[float]) -> FloatArray:
    return np.fromiter(values, np.float64, len(values))
