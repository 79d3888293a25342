"""`node-cluster`: a variable for each node and part, for a MILP solver or for branch and cut."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from gpexact.exact.compact import CompactMethod
from gpexact.exact.node_cluster.groups import has_anchors
from gpexact.features import MAXCUT, Feature
from gpexact.method import CLUSTERING, FURTHER_RULES
from gpexact.method.run import Run
from gpexact.method.stages import Fit, Role, Stage, Staging
from gpexact.models.assignment import AssignmentModel
from gpexact.models.base import CompactModel
from gpexact.models.limits import FitSum
from gpexact.models.linear_rules import linear_rules
from gpexact.models.maxcut import MaxCutModel
from gpexact.models.node_cluster import NodeClusterModel, estimated_size
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.rules import Load
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.of_nets import NET_RULES
from gpexact.rules.of_parts import LinearRows, Neighbours
from gpexact.search.driver import Search
from gpexact.search.split import Split

# Beyond so many nonzeros it expects no proof.
_REACH = 300_000
# Work for each nonzero: what a root takes where fixed nodes decide much, and what others get first
# where the LP is weak.
_LEAD, _DELAY = 10, 100
_LEAST_DELAY = 2e6


@dataclass(frozen=True)
class NodeCluster(CompactMethod):
    """The MILP with a binary for each node and part. Takes every constraint, and MAXCUT."""

    name = "node-cluster"
    takes = CLUSTERING | FURTHER_RULES | MAXCUT | NET_RULES
    takes |= {LinearRows, Neighbours, NoCycle, Feature.NETS}

    def refusal(self, problem: Problem) -> str | None:
        if not all(rule.is_bounded for rule in linear_rules(problem.rules)):
            return "needs two bounds on each variable of a LinearRule"
        return super().refusal(problem)

    def size(self, problem: Problem) -> tuple[int, int]:
        return estimated_size(problem)

    def run(self, run: Run) -> None:
        is_plain = run.solver == "highs" and not self.separate
        if is_plain and run.problem.sense > 0 and has_anchors(run.problem):
            with _search(run) as search:
                search.advance()
        else:
            super().run(run)

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """Without names all parts are alike, and the LP spreads each node over them at no cost."""
        problem, begin = staging.run.problem, partial(_search, staging.run)
        self.check_size(problem)
        nonzeros, lead = self.size(problem)[1], _LEAD * has_anchors(problem)
        has_further_rules = not all(rule.connects for rule in problem.rules.others)
        if nonzeros <= _REACH and (problem.terminals or has_further_rules):
            # Pricing is as good under loads alone, and slow under anything more on named parts.
            fit = Fit.LIKELY if problem.rules.others else Fit.POSSIBLE
            fit = fit if problem.terminals else Fit.UNLIKELY
            yield Stage(self.name, Role.PROVING, begin, lead=lead * nonzeros, fit=fit)
        else:
            delay = _LEAST_DELAY + _DELAY * nonzeros
            yield Stage(self.name, Role.BOUNDING, begin, delay=delay, fit=Fit.UNLIKELY)

    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel:
        if problem.sense < 0:
            return MaxCutModel(problem)
        return (AssignmentModel if problem.terminals else NodeClusterModel)(
            problem, limits, fit_sum
        )


def _search(run: Run) -> Search:
    from gpexact.exact.node_cluster.bounder import NodeClusterBounder

    return Search(run, Split(Reduction([run.problem]), NodeClusterBounder))
