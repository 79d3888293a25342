"""The `odd-cycle` method: reduce, then search each block and add up the answers."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpexact.exact.odd_cycle.cycle_lp import CycleLp
from gpexact.exact.odd_cycle.reduction import Reduction
from gpexact.exact.odd_cycle.search import BlockSearch
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer, sides_of
from gpexact.method import ExactMethod, Relaxing
from gpexact.result import Relaxation
from gpexact.run import Run


@dataclass(frozen=True)
class OddCycle(MaxCutMethod, ExactMethod, Relaxing):
    """Branch and cut with odd-cycle inequalities, for MAXCUT on sparse graphs and lattices.

    The LPs are always solved by HiGHS.

    References
    ----------
    Barahona and Mahjoub, "On the cut polytope".
    """

    name = "odd-cycle"

    def run(self, run: Run) -> None:
        offer(run, np.ones(run.problem.graph.n), local_search=True)
        reduction = Reduction(run.problem, run.should_stop)
        if not reduction.is_complete:
            return
        assert run.assignment is not None
        start = sides_of(run.assignment)
        slack, unproved = _slack(run, reduction)
        searches = [
            BlockSearch(block, start[block.nodes], slack, run) for block in reduction.blocks
        ]

        def offer_best() -> None:
            offer(run, reduction.expand([search.sides for search in searches]))

        offer_best()
        total = reduction.offset + unproved + sum(search.bound for search in searches)
        run.prove(_as_float(total * reduction.unit))
        for search in searches:
            best, others = search.best, total - search.bound
            for _ in search.steps():
                if search.best > best:
                    best = search.best
                    offer_best()
                total = others + search.bound
                run.prove(_as_float(total * reduction.unit))
                if run.should_stop():
                    return

    def relax(self, run: Run) -> Relaxation:
        problem = run.problem
        if not problem.weights.any():
            return Relaxation(0.0, np.zeros(problem.graph.m))
        scale = float(np.abs(problem.weights).max())
        lp = CycleLp(problem.graph.n, problem.graph.edges, problem.weights / scale, run)
        bound = problem.trivial_bound
        while True:
            point = lp.solve()
            bound = min(bound, point.bound * scale)
            run.prove(bound)
            if run.should_stop() or not lp.tighten(point):
                return Relaxation(bound, point.values, *lp.rows.shape)


def _slack(run: Run, reduction: Reduction) -> tuple[Fraction, Fraction]:
    """By how much a block's bound may exceed its best cut, and what that can hide in all.

    Two cuts of a block differ by a multiple of the problem's step, so less than a step hides
    nothing. Without a step, the blocks share half of the run's tolerance.
    """
    assert run.objective is not None
    allowed = Fraction(run.cutoff - run.objective) / reduction.unit
    if run.problem.step or not reduction.blocks:
        return allowed, Fraction(0)
    return allowed / (2 * len(reduction.blocks)), allowed / 2


def _as_float(bound: Fraction) -> float:
    """Rounded as the objective is. The reduced weights can add up to more than a float holds."""
    return float(bound) if bound < 2**1023 else math.inf
