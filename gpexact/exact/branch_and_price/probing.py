"""Strong branching without the simplex: a guess at how far each side of a pair raises the LP.

A side bars some columns. The others then make up for them at their reduced costs, and a row that
is missed costs the square of the miss. That stands in for the columns that pricing would find. A
few passes of coordinate descent rank pairs as well as the LP does, in a twentieth of the time.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.proof.restrictions import Choice
from gpexact.exact.branch_and_price.proof.rows import Rows
from gpexact.jit import inlined, kernel
from gpexact.search import Visit
from gpexact.support.arrays import (
    BoolArray,
    BoolMatrix,
    FloatArray,
    FloatMatrix,
    Indices,
    IntMatrix,
)

# A row that is missed by 1 moves its dual by this share of a mean dual.
_STRIDE = 0.8
_PASSES, _OVERSHOOT, _COLUMNS_PER_NODE = 10, 1.3, 2


class _Columns(NamedTuple):
    parts: BoolMatrix
    starts: Indices
    rows: Indices
    reduced: FloatArray
    amounts: FloatArray
    """Those of the solution, where every probe begins."""


class Probes:
    """For one solution, with the most promising of some further parts."""

    def __init__(
        self, rows: Rows, solution: MasterSolution, parts: BoolArray, costs: FloatArray
    ) -> None:
        size, reduced = parts.shape[1], rows.reduced_costs(costs, parts, solution.duals)
        stride = _STRIDE * max(rows.value(solution.duals), 1.0) / size
        best = np.argsort(reduced, kind="stable")[: _COLUMNS_PER_NODE * size]
        parts = np.concatenate([solution.parts, parts[best]])
        is_binding = (np.arange(len(solution.duals)) < size) | (solution.duals != 0)
        columns, entries = np.nonzero(rows.coefficients(parts)[:, is_binding])
        self._columns = _Columns(
            parts,
            np.searchsorted(columns, np.arange(len(parts) + 1)).astype(np.uint32),
            entries.astype(np.uint32),
            np.append(0 * solution.amounts, reduced[best].clip(0)) / stride,
            np.append(solution.amounts, np.zeros(len(best))),
        )
        self._misses = np.empty(np.count_nonzero(is_binding))
        self._work_per_pair = 5 + len(entries) * _PASSES / 100

    def strongest(self, choices: list[Choice], visit: Visit) -> tuple[Choice, bool]:
        """The pair with the largest product of its two rises, and whether Apart rises less.

        It tries the first ones, for about as much work as the node has had.
        """
        pairs = np.array(
            [each.pair for each in choices[: 2 + int(visit.work / self._work_per_pair)]]
        )
        visit.spend(len(pairs) * self._work_per_pair)
        rises, amounts = np.empty((len(pairs), 2)), np.empty_like(self._columns.amounts)
        _probe_each(self._columns, pairs, amounts, self._misses, rises)
        best = int(rises.clip(0.02 * rises.max()).prod(axis=1).argmax())
        return choices[best], bool(rises[best, 1] < rises[best, 0])


@kernel
def _probe_each(
    columns: _Columns, pairs: IntMatrix, amounts: FloatArray, misses: FloatArray, rises: FloatMatrix
) -> None:
    for probe in range(2 * len(pairs)):
        first, second, held = pairs[probe // 2, 0], pairs[probe // 2, 1], 1 + probe % 2
        for row in range(len(misses)):
            misses[row] = 0.0
        for column in range(len(amounts)):
            amounts[column] = columns.amounts[column]
            # Together bars the parts that hold one of the two, and Apart those that hold both.
            if int(columns.parts[column, first]) + int(columns.parts[column, second]) == held:
                _change(columns, amounts, misses, column, -amounts[column])
                amounts[column] = -1.0
        rises[probe // 2, probe % 2] = _descend(columns, amounts, misses)


@inlined
def _descend(columns: _Columns, amounts: FloatArray, misses: FloatArray) -> float:
    """The cost that is left. A negative amount marks a column that is barred."""
    for _ in range(_PASSES):
        for column in range(len(amounts)):
            if amounts[column] >= 0:
                start, end = columns.starts[column], columns.starts[column + 1]
                gain = -columns.reduced[column]
                for entry in range(start, end):
                    gain += misses[columns.rows[entry]]
                if gain > 0 or amounts[column] > 0:
                    step = max(_OVERSHOOT * gain / (end - start), -amounts[column])
                    _change(columns, amounts, misses, column, step)
    cost = 0.0
    for column in range(len(amounts)):
        cost += max(amounts[column], 0.0) * columns.reduced[column]
    for miss in misses:
        cost += miss * miss / 2
    return cost


@inlined
def _change(
    columns: _Columns, amounts: FloatArray, misses: FloatArray, column: int, step: float
) -> None:
    amounts[column] += step
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        misses[columns.rows[entry]] -= step
