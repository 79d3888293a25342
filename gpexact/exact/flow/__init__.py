"""`flow`: RIP's relaxation without the model, and branch and bound on it. See docs/flow.md."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpexact.exact.flow.bounder import FlowBounder
from gpexact.exact.flow.quotient import Quotient
from gpexact.features import BASIC_RULES
from gpexact.method import Relaxing
from gpexact.presolve.infeasibility import simple_reason
from gpexact.presolve.limits import Capacities
from gpexact.problems import PartCost, Problem, SquaredVolume
from gpexact.result import Relaxation
from gpexact.rules import Rule
from gpexact.run import Run
from gpexact.runtime.lanes import Lanes
from gpexact.search import Prover
from gpexact.search.split import Split, SplitInPieces
from gpexact.support.arrays import components
from gpexact.support.precision import float_below

_LEAST_ROUNDS = 100
_REPORT_GROWTH = 1.2


@dataclass(frozen=True)
class Flow(Prover, Relaxing):
    """A multicommodity-flow bound for graphs of any size, and proofs of small cuts in few parts.

    Parameters
    ----------
    tolerance
        `bound` stops once four times the work has raised the bound by less than this share.

    References
    ----------
    Sensen, "Lower bounds and exact algorithms for the graph partitioning problem using
    multicommodity flows".
    """

    name = "flow"
    # Its bound leaves out what it does not know, and its tree reaches and verifies every partition.
    takes = BASIC_RULES | {Rule, PartCost}
    tolerance: float = 0.008

    def __post_init__(self) -> None:
        self.require("tolerance", 0 < self.tolerance < 1, "a fraction between 0 and 1")

    def refusal(self, problem: Problem) -> str | None:
        if isinstance(problem.part_cost, SquaredVolume):
            return "bounds only the cut, which says too little about modularity"
        return super().refusal(problem)

    def bounder(self, run: Run) -> Split:
        return SplitInPieces(run, FlowBounder)

    def relax(self, run: Run) -> Relaxation:
        problem, size = run.problem, run.problem.graph.n
        if simple_reason(problem):
            return Relaxation(math.inf)
        capacities, group = (
            Capacities.implied_by(problem.rules, size),
            components(size, problem.rules.together),
        )
        quotient = Quotient(problem, capacities, group, np.empty(0, dtype=np.int64))
        if not quotient.is_possible:
            return Relaxation(math.inf)
        flow, bound = quotient.flow(run.rng), float_below(quotient.settled)
        earlier: list[tuple[float, float]] = []
        with Lanes(run.threads) as lanes:
            while not (flow.is_void or run.should_stop()):
                goal = _REPORT_GROWTH * flow.rounds
                while flow.rounds <= goal and not (flow.is_void or run.should_stop()):
                    flow.leg(run.stop, lanes.map)
                bound = max(bound, float_below(quotient.settled + Fraction(flow.proof().bound)))
                run.prove(bound)
                before = max((b for rounds, b in earlier if 4 * rounds <= flow.rounds), default=0)
                if flow.rounds > _LEAST_ROUNDS and bound - before <= self.tolerance * bound:
                    break
                earlier.append((flow.rounds, bound))
        return Relaxation(bound, quotient.edge_values(flow), flow.rows, problem.graph.m)
