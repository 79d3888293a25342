"""The methods that hand a compact formulation to a MILP solver."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gpexact.exact.cutting.families import FAMILIES
from gpexact.exact.lp import solve_lp
from gpexact.exact.milp import solve_milp
from gpexact.features import BASIC_RULES, Feature
from gpexact.heuristics.warm_start import SHORT_START, warm_up
from gpexact.method import CLUSTERING, ExactMethod, Relaxing, advice_when_too_large
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.models import node_node
from gpexact.models.base import CompactModel
from gpexact.models.limits import FitSum, conditioned, conditioned_sum, has_negligible_terms
from gpexact.models.solvers.trust import coarse_limits, coarse_sum
from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.runtime.memory import require_memory

# HiGHS keeps several copies of the matrix, and its factors, during a search.
_BYTES_PER_NONZERO = 500


@dataclass(frozen=True)
class CompactMethod(ExactMethod, Relaxing):
    """A formulation that can be built, exported, relaxed and solved.

    Parameters
    ----------
    separate
        Cuts for its LP: a function of x that yields `Cut`s, the name of a family, or several.
    rounds
        The most rounds of cuts.
    """

    start_effort = 500
    separate: Any = field(default=None, kw_only=True)
    rounds: int = field(default=20, kw_only=True)

    def __post_init__(self) -> None:
        are_known = all(
            callable(a) or (isinstance(a, str) and a in FAMILIES) for a in self._separators
        )
        self.require("separate", are_known, f"a function, or some of {', '.join(FAMILIES)}")
        self.require("rounds", self.rounds >= 0, "0 or more")

    @property
    def _separators(self) -> list[Any]:
        if isinstance(self.separate, str):
            return list(self.separate.replace(",", " ").split())
        is_many = isinstance(self.separate, list | tuple)
        return list(self.separate) if is_many else [] if self.separate is None else [self.separate]

    @property
    def rests_on_own_code(self) -> bool:
        return any(map(callable, self._separators))

    @abstractmethod
    def size(self, problem: Problem) -> tuple[int, int]:
        """Estimated rows and nonzeros."""

    @abstractmethod
    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel: ...

    def loads(self, problem: Problem) -> tuple[Load, ...]:
        return problem.rules.loads

    def check_size(self, problem: Problem) -> None:
        rows, nonzeros = self.size(problem)
        require_memory(
            _BYTES_PER_NONZERO * nonzeros,
            f"the {self.name} model of this graph has about {rows:,} rows and",
            advice_when_too_large(problem),
        )

    def build(self, problem: Problem) -> CompactModel:
        self.check_size(problem)
        return self._model(problem, list(map(conditioned, self.loads(problem))), conditioned_sum)

    def coarse_model(self, problem: Problem) -> CompactModel:
        self.check_size(problem)
        limits = [limit for load in self.loads(problem) for limit in coarse_limits(load)]
        return self._model(problem, limits, coarse_sum)

    def run(self, run: Run) -> None:
        coarse = self.coarse_model(run.problem)
        if not self._separators:
            return solve_milp(run, coarse)
        from gpexact.exact.cutting.rounds import CuttingPlanes

        planes = CuttingPlanes(run, self._lp_model(run.problem), self._separators)
        root = planes.tighten(self.rounds)
        run.rounds, run.cuts = root.rounds, root.cuts
        planes.add_to(coarse)
        try:
            run.prove(root.bound)
            solve_milp(run, coarse)
        finally:
            planes.verify_all()

    def relax(self, run: Run) -> Relaxation:
        if not self._separators:
            return solve_lp(run, self._lp_model(run.problem))[0]
        from gpexact.exact.cutting.rounds import CuttingPlanes

        if self.warm_start and self.rests_on_own_code:
            warm_up(run, SHORT_START)
        return CuttingPlanes(run, self._lp_model(run.problem), self._separators).tighten(
            self.rounds
        )

    def _lp_model(self, problem: Problem) -> CompactModel:
        # Terms far below their limit can break an LP solver, and count for next to nothing.
        is_fine = any(map(has_negligible_terms, self.loads(problem)))
        return (self.coarse_model if is_fine else self.build)(problem)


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
