"""`conflict-cycle`: the triangle LP of a signed graph, with only the rows that it needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.exact.conflict_cycle.bounder import ConflictBounder
from gpexact.features import PAIRS, Feature
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.reductions.infeasibility import simple_reason
from gpexact.reductions.pieces import Pieces
from gpexact.search import Prover, Visit
from gpexact.search.split import Split, in_pieces

_FEW_NODES, _REACH_IN_EDGES = 80, 200_000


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

    def stages(self, staging: Staging) -> Iterator[Stage]:
        pieces = staging.shared(Pieces.of)
        edges = max((piece.graph.m for piece in pieces.problems), default=0)
        # On few nodes pricing is nearly always quick, and its LP is far the stronger.
        fit = Fit.POSSIBLE if pieces.most_nodes > _FEW_NODES else Fit.UNLIKELY
        if edges <= _REACH_IN_EDGES:
            yield Stage(self.name, Role.PROVING, partial(self.search, staging.run), fit=fit)

    def relax(self, run: Run) -> Relaxation:
        if simple_reason(run.problem):
            return Relaxation(np.inf)
        bounder = ConflictBounder(run.problem)
        visit = Visit(bounder, run.stop, int(run.rng.integers(2**62)), bound=bounder.least_cost)
        visit.on_change = lambda: run.prove(visit.bound)
        values, rows = bounder.relax(visit)
        return Relaxation(visit.bound, values, rows, len(bounder.pairs))
