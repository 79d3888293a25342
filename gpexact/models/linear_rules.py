"""The rows of `LinearRule` and `MinNeighbours` in the node-cluster model, once for each part.

Every constant is multiplied by the part's `used`, so an empty part keeps all rows at 0.
"""

from collections.abc import Sequence

import numpy as np

from gpexact.models.solvers.linear import LinearModel
from gpexact.rules import Rules
from gpexact.rules.answers import key_of
from gpexact.rules.of_parts import LinearRows, stacked
from gpexact.support.arrays import FloatArray, IntArray, totals

# A solver can be trusted with whole rows up to this size. Others are scaled and loosened.
_WHOLE_REACH, _SCALED_REACH, _RESOLUTION = 2**17, 2**10, 1e-6


def linear_rules(rules: Rules) -> list[LinearRows]:
    return [rule for rule in rules.others if isinstance(rule, LinearRows)]


class RowsOfParts:
    """The rule's own variables count from their lower bounds. A row with an unbounded one is left
    out, which only relaxes the model."""

    def __init__(
        self, model: LinearModel, many: Sequence[LinearRows], y: IntArray, used: IntArray
    ) -> None:
        self._rule = rule = stacked(many, len(y))
        is_bounded = np.isfinite(rule.lower) & np.isfinite(rule.upper)
        self._lower = np.where(is_bounded, rule.lower, 0.0)
        self._ranges = np.where(is_bounded, rule.upper, 0.0) - self._lower
        count, slots = len(rule.lower) - len(y), len(used)
        numbers, parts = np.divmod(np.arange(count * slots), slots)
        self._own = model.add_variables(
            "own",
            {"number": numbers, "part": parts},
            upper=self._ranges[len(y) + numbers],
            integer=rule.is_integer[len(y) + numbers],
        ).reshape(count, slots)
        terms, limits = self._conditioned()
        is_kept = self._sums(np.where(is_bounded, 0.0, 1.0)[rule.variables]) == 0
        rows = np.append(rule.rows, np.arange(len(limits)))
        columns = np.vstack(
            [np.vstack([y, self._own])[rule.variables], np.tile(used, (len(limits), 1))]
        )
        values = np.append(terms, -limits) * is_kept[rows]
        places = rows[:, None] * slots + np.arange(slots)
        entries = places.ravel(), columns.ravel(), values.repeat(slots)
        model.add_sparse_rows("rule", len(limits) * slots, entries, upper=0)

    def _conditioned(self) -> tuple[FloatArray, FloatArray]:
        """Terms and limits that every part keeps which keeps the rule."""
        rule, ranges = self._rule, self._ranges[self._rule.variables]
        terms, shifts = rule.terms * (ranges > 0), rule.terms * self._lower[rule.variables]
        sizes = np.abs(terms) * ranges
        reach, limits = self._sums(sizes), rule.limits + rule.play - self._sums(shifts)
        is_whole = (
            self._sums(terms % 1 + shifts % 1 + 1 - rule.is_integer[rule.variables]) == 0
        ) & (reach + self._sums(np.abs(shifts)) <= _WHOLE_REACH)
        is_dropped = ~is_whole[rule.rows] & (sizes < _RESOLUTION * reach[rule.rows])
        loosened = limits + self._sums(sizes * is_dropped) + _RESOLUTION * reach
        loosened += 1e-15 * self._sums(np.abs(shifts))
        scales = np.where(is_whole, 1.0, _SCALED_REACH / np.exp2(np.frexp(reach)[1]))
        limits = np.where(is_whole, np.floor(limits), loosened) * scales
        limits = np.clip(limits, -reach * scales - 1, reach * scales)
        return terms * ~is_dropped * scales[rule.rows], limits

    def _sums(self, values: FloatArray) -> FloatArray:
        return totals(self._rule.rows, values, len(self._rule.limits))

    def encode(self, part: IntArray, values: FloatArray) -> None:
        own = slice(self._rule.size, None)
        for slot in np.unique(part[part >= 0]).tolist() if len(self._own) else ():
            found = self._rule.own_values(key_of(np.flatnonzero(part == slot)))
            if found is not None:
                values[self._own[:, slot]] = np.clip(found - self._lower[own], 0, self._ranges[own])
