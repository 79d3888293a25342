"""Solves the master LP at one node of the tree, as far as heuristic pricing can tell."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.master import Master
from gpexact.exact.branch_and_price.pricer import NEGATIVE, Pricer
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray

_SMOOTHING, _WILD = 0.7, 3
# The box's width as a share of a mean dual, and the strengths that it is loosened through.
_BOX_WIDTH = 0.01
_BOX_WIDTH_WITH_NETS = 0.1
_BOX_STRENGTHS = (0.1, 0.01, 0.001, 0.0)
_THOROUGH = 2
_BATCH, _BATCH_PER_PART = 30, 1.5


class ColumnGeneration:
    """The duals of a set-partitioning LP swing wildly, so a box holds them near the best so far.

    Pricing looks at a blend of those and the master's: the smoothing of Wentges.
    """

    def __init__(self, pricer: Pricer, visit: Visit) -> None:
        self._pricer, self._visit = pricer, visit
        is_off = "box-step" in visit.without
        self._strengths: tuple[float, ...] = (0.0, 0.0) if is_off else _BOX_STRENGTHS
        self._later_strengths = self._strengths[1:]
        self._smoothing = 0.0 if "smoothing" in visit.without else _SMOOTHING

    def converge(
        self, master: Master, centre: FloatArray, hints: BoolArray, far: float, enough: float
    ) -> MasterSolution:
        """Add columns until the heuristic finds none. The LP's value is then no bound yet.

        A fractional solution with a value below `far` is good enough to branch on, and ends it.
        So do duals with a value above `enough`, though the box may then be in use.
        """
        self._centre, self._best_estimate = centre, -math.inf
        value_of = master.rows.value
        width = (
            (_BOX_WIDTH_WITH_NETS if self._pricer.problem.stars else _BOX_WIDTH)
            * abs(value_of(centre))
            / hints.shape[1]
        )
        # A later call only follows up on a few columns or cuts.
        strengths, self._strengths = self._strengths, self._later_strengths
        for strength in strengths:
            while True:
                master.set_box(self._centre, width, strength)
                solution = master.solve()
                starts, hints = np.concatenate([hints, solution.parts]), hints[:0]
                if self._visit.should_stop() or not self._add_columns(master, solution, starts):
                    break
            if not solution.is_boxed or value_of(solution.duals) > enough:
                break
            self._centre, self._best_estimate = solution.duals, value_of(solution.duals)
            if self._best_estimate < far:
                master.open_box()
                plain = master.solve()
                if value_of(plain.duals) < far and plain.amounts.min(initial=1) < 0.9:
                    return plain._replace(duals=self._centre)
        master.open_box()
        return solution

    def _add_columns(self, master: Master, solution: MasterSolution, starts: BoolArray) -> bool:
        batch = max(_BATCH, int(_BATCH_PER_PART * solution.amounts.sum()))
        for smoothing, effort in self._tries(solution):
            duals = Duals(smoothing * self._centre + (1 - smoothing) * solution.duals, master.rows)
            if effort == _THOROUGH:
                # The LP is degenerate, and missing parts lie near its unused basic ones as well.
                starts = master.tight_parts()
            parts, reduced = self._pricer.price_heuristically(duals, starts, effort)
            estimate = master.rows.value(duals.values)
            estimate += solution.amounts.sum() * reduced.min(initial=0)
            if estimate > self._best_estimate:
                self._centre, self._best_estimate = duals.values, estimate
            reduced = master.rows.reduced_costs(reduced, parts, solution.duals - duals.values)
            best = np.argsort(reduced)[: min(np.count_nonzero(reduced < NEGATIVE), batch)]
            if master.add(parts[best]):
                return True
        return False

    def _tries(self, solution: MasterSolution) -> Iterator[tuple[float, int]]:
        """The smoothing and the effort. Before a slow proof, a missing part is worth more looks."""
        norm, distance = np.abs([self._centre, solution.duals - self._centre]).sum(axis=1)
        if self._visit.depth and self._smoothing and 0 < _WILD * norm < distance:
            # A branch has barred the columns that held the duals, and a blend would be noise too.
            yield 1 - (1 - self._smoothing) * norm / distance, 1
        yield self._smoothing, 1
        enough = self._visit.work + self._pricer.patience * (not solution.is_boxed)
        yield 0.0, _THOROUGH
        while self._visit.work < enough and not self._visit.should_stop():
            yield 0.0, _THOROUGH
