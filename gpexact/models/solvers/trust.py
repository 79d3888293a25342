"""The one rule for when a MILP solver's word counts as a proof.

Solvers compare with tolerances near 1e-6 of the scaled data. On finer data they skip better
solutions and discard feasible ones. So a solver is believed only about a *coarse* model: one whose
costs and loads are whole numbers, so small that a difference of 1 is well clear of its tolerances.

Finer data is rounded onto such a grid, always towards a relaxation. What the solver proves about
the coarse model then holds for the true problem, and its solutions are verified anyway.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from gpexact.rules import Load
from gpexact.support.arrays import FloatArray
from gpexact.support.precision import are_whole, exact_sum

_TOLERANCE = 1e-6
# The most grid steps in a cut or in a limit. The tolerance is then at most a quarter of a step.
_CUT_STEPS = 2**18
_LOAD_STEPS = 2**17


@dataclass(frozen=True)
class CoarseCosts:
    """Whole costs for variables in [0, 1], and the way back from a solver's bound to a true one.

    An edge's *regret* is the size of its cost if it is on its worse side, and otherwise 0. The
    objective is a constant plus all regrets, so lowering any size keeps every bound valid.
    """

    values: FloatArray
    unit: float
    best_case: Fraction
    """The true objective at no regret."""
    doubt: float
    """How far a solver's bound may be too high, in grid steps."""

    @classmethod
    def of(
        cls, costs: FloatArray, step: float, incumbent: float | None, constant: Fraction | int = 0
    ) -> Self:
        """Costs as fine as can be trusted, for finding something below the incumbent's cost."""
        best_case = constant + exact_sum(costs[costs < 0])
        sizes = np.abs(costs)
        regret = float(sizes.sum()) if incumbent is None else max(incumbent - float(best_case), 0)
        # No better solution regrets an edge this heavy, and its true size would swamp the others.
        sizes = np.minimum(sizes, 2 * regret + step)
        reach = max(regret + float(sizes[costs < 0].sum()), float(sizes.max(initial=0)) / 2)
        if step and reach <= _CUT_STEPS * step:
            unit, steps = step, np.round(sizes / step)
        else:
            unit = _power_of_two_above(reach / _CUT_STEPS)
            steps = np.floor(sizes / unit)
        return cls(np.sign(costs) * steps, unit, best_case, _TOLERANCE * (100 + reach / unit))

    @property
    def closing_gap(self) -> float:
        """The absolute gap at which a solver may stop, since its bound rounds to its objective."""
        return 0.99 - self.doubt

    def true_bound(self, claimed: float) -> float:
        """The bound on the true costs that a solver's bound on these proves."""
        if not math.isfinite(claimed):
            return claimed
        regret = math.ceil(claimed - self.doubt) - int(self.values[self.values < 0].sum())
        return float(self.best_case + regret * Fraction(self.unit))


def coarse_limits(load: Load) -> list[Load]:
    """Limits in whole numbers that every part keeps which keeps the load's own."""
    heaviest = load.linear.sum() + np.maximum(load.quadratic, 0).sum()
    has_upper, has_lower = load.most < heaviest, load.least > 0
    if not (has_upper or has_lower):
        return []
    if load.whole and (heaviest if has_lower else load.most) <= _LOAD_STEPS:
        lower, upper = load.least if has_lower else -math.inf, load.most if has_upper else math.inf
        return [_clipped(replace(load, lower=lower, upper=upper))]
    sides = ((_coarse_upper, has_upper), (_coarse_lower, has_lower))
    return [coarse(load) for coarse, binds in sides if binds]


def coarse_sum(terms: FloatArray, limits: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same for upper limits on a sum whose terms have any signs. They are rounded down."""
    size = float(np.abs(terms).sum())
    is_coarse = are_whole(terms) and size <= _LOAD_STEPS
    unit = 1.0 if is_coarse else _power_of_two_above(size / _LOAD_STEPS)
    steps = np.floor(terms / unit)
    reach = float(np.abs(steps).sum())
    with np.errstate(over="ignore"):
        return steps, np.clip(np.floor(limits / unit + _TOLERANCE), -reach - 1, reach)


def _coarse_upper(load: Load) -> Load:
    """Terms rounded down: no part gets heavier."""
    terms = np.abs(np.concatenate([load.linear, load.quadratic]))
    # Under a limit of 0, any term that is not 0 must still count.
    size = load.most or float(terms[terms > 0].min())
    unit = _power_of_two_above(size / _LOAD_STEPS)
    with np.errstate(over="ignore"):
        linear, quadratic = np.floor(load.linear / unit), np.floor(load.quadratic / unit)
    upper = math.floor(load.most / unit + _TOLERANCE)
    return _clipped(Load(load.name, linear, -math.inf, upper, load.pairs, quadratic))


def _coarse_lower(load: Load) -> Load:
    """Terms rounded up: no part gets lighter. A node that meets the limit alone needs no more."""
    linear = np.minimum(load.linear, load.least)
    unit = _power_of_two_above(max(float(linear.sum()), load.least) / _LOAD_STEPS)
    return Load(load.name, np.ceil(linear / unit), math.ceil(load.least / unit - _TOLERANCE))


def _clipped(load: Load) -> Load:
    """Beyond this size a term breaks the upper limit alone, however much larger it is."""
    most = 2 * load.upper + 1
    return replace(
        load, linear=np.minimum(load.linear, most), quadratic=np.clip(load.quadratic, -most, most)
    )


def _power_of_two_above(value: float) -> float:
    """A unit by which numbers are divided without rounding."""
    return max(math.ldexp(1.0, math.frexp(value)[1]), math.ulp(0.0)) if value else math.ulp(0.0)
