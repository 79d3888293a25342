"""The `odd-cycle` method: reduce, then search each block and add up the answers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpexact.exact.odd_cycle.bounder import BlockBounder
from gpexact.exact.odd_cycle.cycle_lp import CycleLp
from gpexact.exact.odd_cycle.reduction import Reduction
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer, sides_of
from gpexact.method import Relaxing
from gpexact.problems import Problem
from gpexact.result import Relaxation
from gpexact.run import Run
from gpexact.search import Prover
from gpexact.search.split import Split
from gpexact.support.arrays import IntArray


@dataclass(frozen=True)
class OddCycle(MaxCutMethod, Prover, Relaxing):
    """Branch and cut with odd-cycle inequalities, for MAXCUT on sparse graphs and lattices.

    The LPs are always solved by HiGHS.

    References
    ----------
    Barahona and Mahjoub, "On the cut polytope".
    """

    name = "odd-cycle"

    def bounder(self, run: Run) -> Split | None:
        offer(run, np.ones(run.problem.graph.n), local_search=True)
        reduction = Reduction(run.problem, run.should_stop)
        return _Blocks(run.problem, reduction) if reduction.is_complete else None

    def relax(self, run: Run) -> Relaxation:
        problem = run.problem
        if not problem.weights.any():
            return Relaxation(0.0, np.zeros(problem.graph.m))
        scale = float(np.abs(problem.weights).max())
        lp = CycleLp(problem.reweighted(problem.weights / scale), run.stop)
        bound = problem.trivial_bound
        while True:
            point = lp.solve()
            bound = min(bound, point.bound * scale)
            run.prove(bound)
            if run.should_stop() or not lp.tighten(point):
                return Relaxation(bound, point.values, *lp.rows.shape)


class _Blocks(Split):
    def __init__(self, problem: Problem, reduction: Reduction) -> None:
        bounders = [BlockBounder(problem, block, reduction.unit) for block in reduction.blocks]
        super().__init__(bounders, -reduction.offset * reduction.unit)
        self._reduction = reduction

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[block.nodes] for block in self._reduction.blocks]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return (self._reduction.expand(list(map(sides_of, partitions))) > 0).astype(np.int64)
