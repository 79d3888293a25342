"""`branch-and-price`: the set-partitioning model, with a column for every feasible part."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.heuristics.warm_start import warm_up
from gpexact.method import CLUSTERING, CONNECTED_ELSEWHERE, Relaxing, advice_when_too_large
from gpexact.method.result import Relaxation
from gpexact.method.run import Run
from gpexact.problems import CostOfSums, Problem
from gpexact.problems.two_sums import CutPerSize, SquaredPerimeterPerArea
from gpexact.reductions.infeasibility import simple_reason
from gpexact.reductions.pieces import Pieces
from gpexact.runtime.memory import require_memory
from gpexact.search import Prover
from gpexact.search.split import Split, in_pieces
from gpexact.support.precision import float_below


@dataclass(frozen=True)
class BranchAndPrice(Prover, Relaxing):
    """Column generation over parts, on HiGHS. The fastest proof under load limits."""

    name = "branch-and-price"
    takes = CLUSTERING | CONNECTED_ELSEWHERE | {CostOfSums, CutPerSize, SquaredPerimeterPerArea}

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(cost := problem.part_cost, CostOfSums) and not math.isfinite(cost.most):
            return f"needs a finite {type(cost).__name__}.most"
        return super().refusal(problem)

    def check_size(self, problem: Problem) -> None:
        graph = problem.graph
        require_memory(
            100 * graph.n * (graph.n + graph.m),
            f"branch-and-price on {problem.size_in_words}",
            advice_when_too_large(problem),
        )

    def bounder(self, run: Run) -> Split:
        return in_pieces(run, PartsBounder)

    def relax(self, run: Run) -> Relaxation:
        self.check_size(run.problem)
        if simple_reason(run.problem):
            return Relaxation(np.inf)
        if self.warm_start:
            warm_up(run, self.start_effort)
        pieces = Pieces(run.problem)
        run.offer(pieces.finest)
        known = None if run.assignment is None else pieces.restrict(run.assignment)
        bound, rows, values = pieces.origin, 0, []
        for number, problem in enumerate(pieces.problems):
            bounder = PartsBounder(problem)
            bounder.without = self.devices_off
            proved, together = bounder.relax(run, known[number] if known else None)
            if proved == math.inf:
                return Relaxation(np.inf)
            bound, rows = bound + Fraction(proved), rows + bounder.network.size + 1
            values.append(np.clip(1 - together, 0, 1))
        return Relaxation(float_below(bound), pieces.edge_values(values), rows=rows)
