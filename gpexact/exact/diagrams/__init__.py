"""`diagrams`: under `Acyclic` the parts have positions, each with a decision diagram."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from gpexact.features import BASIC_RULES, Feature
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.reductions.condensation import counts_of_parts
from gpexact.rules import Rule
from gpexact.rules.acyclic import NoCycle
from gpexact.search import Bounder, Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split
from gpexact.support.errors import TooLargeError

_MOST_NODES, _MOST_PRICES, _MOST_NAMES = 3000, 2e7, 6
_LEAD, _WORK_OF_A_BOUND = 4e6, 5e6


@dataclass(frozen=True)
class Diagrams(Prover, Relaxing):
    """Decision diagrams of convex parts, tied by prices. The fastest proof under Acyclic."""

    name = "diagrams"
    takes = BASIC_RULES | {Feature.NEGATIVE_WEIGHTS, Rule}

    def refusal(self, problem: Problem) -> str | None:
        if problem.terminals > _MOST_NAMES:
            return f"tries the orders of the names, and so takes at most {_MOST_NAMES} named parts"
        return super().refusal(problem) if NoCycle in problem.features else "needs Acyclic"

    def check_size(self, problem: Problem) -> None:
        size = problem.graph.n
        most = max(counts_of_parts(problem, size), default=1)
        if size > _MOST_NODES or size * most**2 > _MOST_PRICES:
            raise TooLargeError(
                f"{problem.size_in_words} in up to {most} parts are too many for {self.name}; "
                "use the method flow for a bound, or auto for a partition"
            )

    def bounder(self, run: Run) -> Bounder:
        return _bounder_of(run.problem)

    def relax(self, run: Run) -> Relaxation:
        """The bound of its tree after a few seconds' work."""
        self.check_size(run.problem)
        with Search(run, Split(Reduction([run.problem]), _bounder_of)) as search:
            search.advance(_WORK_OF_A_BOUND)
        return Relaxation(math.inf if run.infeasible else run.bound or 0.0)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """Others are its match in two parts, where a cut is linear, and under names or signs."""
        run, problem, begin = staging.run, staging.run.problem, partial(self.search, staging.run)
        self.check_size(problem)
        is_matched = run.stated.part_names or problem.repels or problem.rules.max_parts == 2
        lead, fit = (_LEAD / 20, Fit.UNLIKELY) if is_matched else (_LEAD, Fit.LIKELY)
        yield Stage(self.name, Role.PROVING, begin, lead=lead, fit=fit, is_silent=True)


def _bounder_of(problem: Problem) -> Bounder:
    from gpexact.exact.diagrams.bounder import DiagramBounder

    return DiagramBounder(problem)
