"""`auto`: heuristics, bounds and provers in turn, on growing budgets of counted work.

docs/methods.md gives the rules. Imports are local, so that only the kernels in use are loaded.
"""

from contextlib import ExitStack
from dataclasses import dataclass

from gpexact.exact.auto.schedule import follow
from gpexact.method import TreeMethod
from gpexact.problems import MaxCut, Problem
from gpexact.run import Run


@dataclass(frozen=True)
class Auto(TreeMethod):
    """Heuristics, bounds and the prover that suits the problem, in turn. The result names one."""

    name = "auto"
    schedules_its_start = True

    def refusal(self, problem: Problem) -> str | None:
        return None

    def run(self, run: Run) -> None:
        if isinstance(run.problem, MaxCut):
            from gpexact.exact.auto.maxcut import plan
        elif run.problem.repels:
            from gpexact.exact.auto.clustering import plan
        else:
            from gpexact.exact.auto.partitioning import plan
        with ExitStack() as resources:
            follow(run, plan(run, resources, self.warm_start))
