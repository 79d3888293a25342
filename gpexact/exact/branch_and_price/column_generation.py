"""Solves the master LP at one node of the tree, as far as heuristic pricing can tell."""

import math

import numpy as np

from gpexact.exact.branch_and_price.master import Master, MasterSolution
from gpexact.exact.branch_and_price.pricer import NEGATIVE, Pricer
from gpexact.exact.branch_and_price.proof.pricing_problem import Duals
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray

_SMOOTHING = 0.7
# The box's width as a share of a mean dual, and the strengths that it is loosened through.
_BOX_WIDTH = 0.01
_BOX_STRENGTHS = (0.1, 0.01, 0.001, 0.0)
_THOROUGH = 2
_BATCH = 30


class ColumnGeneration:
    """The duals of a set-partitioning LP swing wildly.

    So the master holds them in a box around the best ones so far, and pricing looks at a blend of
    those and the master's: the smoothing of Wentges.
    """

    def __init__(self, pricer: Pricer, restrictions: Restrictions, visit: Visit) -> None:
        self._pricer, self._value_of, self._visit = pricer, restrictions.dual_value, visit
        self._strengths: tuple[float, ...] = _BOX_STRENGTHS

    def converge(
        self, master: Master, centre: FloatArray, hints: BoolArray, far: float, enough: float
    ) -> MasterSolution:
        """Add columns until the heuristic finds none. The LP's value is then no bound yet.

        A fractional solution with a value below `far` is good enough to branch on, and ends it.
        So do duals with a value above `enough`, though the box may then be in use.
        """
        self._centre, self._best_estimate = centre, -math.inf
        width = _BOX_WIDTH * abs(self._value_of(centre)) / hints.shape[1]
        # A later call only follows up on a few columns or cuts.
        strengths, self._strengths = self._strengths, _BOX_STRENGTHS[1:]
        for strength in strengths:
            while True:
                master.set_box(self._centre, width, strength)
                solution = master.solve()
                starts, hints = np.concatenate([hints, solution.parts]), hints[:0]
                if self._visit.should_stop() or not self._add_columns(master, solution, starts):
                    break
            if not solution.is_boxed or self._value_of(solution.duals) > enough:
                break
            self._centre, self._best_estimate = solution.duals, self._value_of(solution.duals)
            if self._best_estimate < far:
                master.open_box()
                plain = master.solve()
                if self._value_of(plain.duals) < far and plain.amounts.min(initial=1) < 0.9:
                    return plain._replace(duals=self._centre)
        master.open_box()
        return solution

    def _add_columns(self, master: Master, solution: MasterSolution, starts: BoolArray) -> bool:
        for smoothing, effort in ((_SMOOTHING, 1), (0.0, _THOROUGH)):
            point = smoothing * self._centre + (1 - smoothing) * solution.duals
            if effort == _THOROUGH:
                # The LP is degenerate, and missing parts lie near its unused basic ones as well.
                starts = master.tight_parts()
            parts, reduced = self._pricer.price_heuristically(
                Duals(point, master.triples), starts, effort
            )
            estimate = self._value_of(point) + solution.amounts.sum() * reduced.min(initial=0)
            if estimate > self._best_estimate:
                self._centre, self._best_estimate = point, estimate
            reduced = master.reduced_costs(reduced, parts, solution.duals - point)
            if master.add(
                parts[np.argsort(reduced)[: min(np.count_nonzero(reduced < NEGATIVE), _BATCH)]]
            ):
                return True
        return False
