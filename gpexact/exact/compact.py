"""The methods that hand a compact formulation to a MILP solver."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from gpexact.exact.lp import solve_relaxation
from gpexact.exact.milp import solve_milp
from gpexact.features import BASIC_RULES, Feature
from gpexact.method import CLUSTERING, ExactMethod, Relaxing, advice_when_too_large
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.models import node_node
from gpexact.models.base import CompactModel
from gpexact.models.limits import conditioned, conditioned_sum, has_negligible_terms
from gpexact.models.node_cluster import FitSum
from gpexact.models.solvers.trust import coarse_limits, coarse_sum
from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.runtime.memory import require_memory

# HiGHS keeps several copies of the matrix, and its factors, during a search.
_BYTES_PER_NONZERO = 500


@dataclass(frozen=True)
class CompactMethod(ExactMethod, Relaxing):
    """A formulation that can be built, exported, relaxed and solved."""

    start_effort = 500

    @abstractmethod
    def size(self, problem: Problem) -> tuple[int, int]:
        """Estimated rows and nonzeros."""

    @abstractmethod
    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel: ...

    def check_size(self, problem: Problem) -> None:
        rows, nonzeros = self.size(problem)
        require_memory(
            _BYTES_PER_NONZERO * nonzeros,
            f"the {self.name} model of this graph has about {rows:,} rows and",
            advice_when_too_large(problem),
        )

    def build(self, problem: Problem) -> CompactModel:
        self.check_size(problem)
        return self._model(problem, list(map(conditioned, problem.rules.loads)), conditioned_sum)

    def coarse_model(self, problem: Problem) -> CompactModel:
        self.check_size(problem)
        limits = [limit for load in problem.rules.loads for limit in coarse_limits(load)]
        return self._model(problem, limits, coarse_sum)

    def run(self, run: Run) -> None:
        solve_milp(run, self.coarse_model(run.problem))

    def relax(self, run: Run) -> Relaxation:
        # Terms far below their limit can break an LP solver, and count for next to nothing.
        is_fine = any(map(has_negligible_terms, run.problem.rules.loads))
        return solve_relaxation(run, (self.coarse_model if is_fine else self.build)(run.problem))


@dataclass(frozen=True)
class Ip(CompactMethod):
    """The node-node MILP with all triangle rows (kIP under MaxParts)."""

    name = "ip"
    takes = CLUSTERING
    reduced: ClassVar[bool] = False

    def size(self, problem: Problem) -> tuple[int, int]:
        return node_node.estimated_size(problem, reduced=self.reduced)

    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel:
        return node_node.NodeNodeModel(problem, limits, reduced=self.reduced)


@dataclass(frozen=True)
class Rip(Ip):
    """The node-node MILP reduced to triangles that hold an edge (kRIP under MaxParts)."""

    name = "rip"
    takes = BASIC_RULES | {Feature.NEGATIVE_WEIGHTS}
    reduced = True

    def refusal(self, problem: Problem) -> str | None:
        if not node_node.reduction_is_valid(problem.rules):
            return "is not valid under a lower limit on the parts' weight (MinWeight, Balanced)"
        return super().refusal(problem)


def smallest_node_node(problem: Problem) -> Ip:
    """RIP where the reduction is valid, and otherwise IP."""
    return Ip() if Rip().refusal(problem) else Rip()
