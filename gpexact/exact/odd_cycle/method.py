"""The `odd-cycle` method: reduce, then search each block and add up the answers."""

from dataclasses import dataclass

import numpy as np

from gpexact.exact.branch_and_cut.lp import CycleLp
from gpexact.exact.odd_cycle.bounder import BlockBounder
from gpexact.exact.odd_cycle.separation import OddCycles
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer
from gpexact.method import Relaxing
from gpexact.method.result import Relaxation
from gpexact.method.run import Run
from gpexact.reductions.maxcut import CutBlocks
from gpexact.search import Prover
from gpexact.search.split import Split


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
        reduction = CutBlocks(run.problem, run.should_stop)
        if not reduction.is_complete:
            return None
        return Split(reduction, lambda block: BlockBounder(run.problem, block, reduction.unit))

    def relax(self, run: Run) -> Relaxation:
        problem = run.problem
        if not problem.weights.any():
            return Relaxation(0.0, np.zeros(problem.graph.m))
        scale = float(np.abs(problem.weights).max())
        graph, weights = problem.graph, problem.weights / scale
        lp, cycles = CycleLp(weights, run.stop), OddCycles(graph.n, graph.edges, weights, run.stop)
        bound = problem.trivial_bound
        while True:
            point = lp.solve()
            bound = min(bound, point.bound * scale)
            run.prove(bound)
            if run.should_stop() or not lp.tighten(point, cycles.violated(point.values, graph.m)):
                return Relaxation(bound, point.values, *lp.rows.shape)
