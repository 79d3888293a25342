"""`conflict-cycle`: the triangle LP of a signed graph, with only the rows that it needs."""

from dataclasses import dataclass

import numpy as np

from gpexact.exact.conflict_cycle.bounder import ConflictBounder
from gpexact.features import PAIRS, Feature
from gpexact.method import Relaxing
from gpexact.method.result import Relaxation
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.reductions.infeasibility import simple_reason
from gpexact.search import Prover, Visit
from gpexact.search.split import Split, in_pieces


@dataclass(frozen=True)
class ConflictCycle(Prover, Relaxing):
    """Branch and cut for signed graphs with large parts or few conflicts, dense or sparse.

    The LPs are always solved by HiGHS.

    References
    ----------
    Chopra and Rao, "The partition problem". Lange, Karrenbauer and Andres, "Partial optimality and
    fast lower bounds for weighted correlation clustering".
    """

    name = "conflict-cycle"
    takes = PAIRS | {Feature.NEGATIVE_WEIGHTS, Feature.CONNECTED}

    def refusal(self, problem: Problem) -> str | None:
        if not problem.repels:
            return "solves only cuts with negative weights"
        if unknown := super().refusal(problem):
            return unknown
        return "takes Connected only without Together" if problem.rules.needs_connecting else None

    def bounder(self, run: Run) -> Split:
        return in_pieces(run, ConflictBounder)

    def relax(self, run: Run) -> Relaxation:
        if simple_reason(run.problem):
            return Relaxation(np.inf)
        bounder = ConflictBounder(run.problem)
        visit = Visit(bounder, run.stop, int(run.rng.integers(2**62)), bound=bounder.least_cost)
        visit.on_change = lambda: run.prove(visit.bound)
        values, rows = bounder.relax(visit)
        return Relaxation(visit.bound, values, rows, len(bounder.pairs))
