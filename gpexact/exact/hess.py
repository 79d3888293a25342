"""`hess`: the compact MILP of a p-median, for any solver."""

from dataclasses import dataclass

from gpexact.exact.compact import CompactMethod
from gpexact.exact.node_cluster import NodeCluster
from gpexact.features import BASIC_RULES
from gpexact.method import FURTHER_RULES
from gpexact.models.base import CompactModel
from gpexact.models.hess import HessModel, NamedHessModel
from gpexact.models.limits import FitSum
from gpexact.models.node_cluster import estimated_size, part_slots
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.rules import Load
from gpexact.rules.of_parts import LinearRows, Neighbours
from gpexact.rules.sums import Between


@dataclass(frozen=True)
class Hess(CompactMethod):
    """The MILP of a p-median, with a binary for each node and centre."""

    name = "hess"
    takes = BASIC_RULES | FURTHER_RULES | {CentreCost, LinearRows, Neighbours}
    start_effort = 30

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem.part_cost, CentreCost):
            return "solves only a p-median"
        if self.separate:
            return "has no variables for pairs, and so takes no cuts"
        return super().refusal(problem) or NodeCluster().refusal(_without_cost(problem))

    def size(self, problem: Problem) -> tuple[int, int]:
        size, (rows, nonzeros) = problem.graph.n, estimated_size(_without_cost(problem))
        if not problem.terminals:
            has_pairs_of_parts = any(isinstance(rule, Between) for rule in problem.rules.others)
            factor = (size // part_slots(problem) + 1) ** (1 + has_pairs_of_parts)
            rows, nonzeros = factor * rows, factor * nonzeros
        serving = size**2 * (1 + problem.terminals)
        return rows + serving, nonzeros + 3 * serving

    def _model(self, problem: Problem, limits: list[Load], fit_sum: FitSum) -> CompactModel:
        return (NamedHessModel if problem.terminals else HessModel)(problem, limits, fit_sum)


def _without_cost(problem: Problem) -> Problem:
    return problem.as_working_form(part_cost=None)
