"""`auto`: heuristics, bounds and provers in turn, on growing budgets of counted work.

docs/methods.md gives the rules. Imports are local, so that only the kernels in use are loaded.
"""

import importlib
from contextlib import ExitStack
from dataclasses import dataclass

from gpexact.exact.compact import Ip, NodeCluster
from gpexact.exact.feasibility import feasibility_steps
from gpexact.features import undeclared
from gpexact.method import CONNECTED_ELSEWHERE, NULL_MODELS, RATIOS, TreeMethod
from gpexact.method.run import Run
from gpexact.methods.auto.schedule import Schedule, Stage, follow, stepping, surviving_failure
from gpexact.problems import PartCost, Problem
from gpexact.rules import Rule


@dataclass(frozen=True)
class Auto(TreeMethod):
    """Heuristics, bounds and the prover that suits the problem, in turn. The result names one."""

    name = "auto"
    takes = TreeMethod.takes | {Rule, PartCost}
    schedules_its_start = True

    def refusal(self, problem: Problem) -> str | None:
        if _planner(problem):
            return None
        from gpexact.exact.flow import Flow

        unknown = " or ".join(undeclared(problem.features, NodeCluster.takes))
        refusal = Flow().refusal(problem)
        return refusal and f"has only flow for {unknown}, and that {refusal}"

    def run(self, run: Run) -> None:
        if (planner := _planner(run.problem)) is None:
            from gpexact.exact.flow import Flow

            run.method = Flow.name
            Flow().run(run)
            return
        plan = importlib.import_module(f"gpexact.methods.auto.{planner}").plan
        features = run.problem.features
        if features <= NodeCluster.takes and not features <= TreeMethod.takes | CONNECTED_ELSEWHERE:
            from gpexact.methods.auto.further_rules import solve_under_further_rules

            solve_under_further_rules(run, plan, self.warm_start)
            return
        with ExitStack() as resources:
            follow(
                run,
                self._testing_feasibility(run, plan(run, resources, self.warm_start), resources),
            )
        if run.failures and not run.should_stop():
            _fall_back_on_a_milp(run)
        if run.failures and not run.is_settled:
            run.message = "; ".join(run.failures)

    def _testing_feasibility(self, run: Run, plan: Schedule, resources: ExitStack) -> Schedule:
        """Where the start has found no partition, there may be none. Then that is asked first."""
        if run.assignment is not None or not plan.stages:
            return plan
        steps = stepping(resources, lambda: feasibility_steps(run))
        test = Stage(NodeCluster.name, "testing whether any partition exists", steps, 2.0)
        opening = [*[(test, 1.0)] * self.warm_start, *plan.opening]
        return plan._replace(stages=[*plan.stages, test], opening=opening)


def _planner(problem: Problem) -> str | None:
    """The module with a plan for the problem. There is none for a rule or a cost of one's own."""
    if not problem.features <= NodeCluster.takes | NULL_MODELS | RATIOS:
        return None
    if problem.features & RATIOS:
        return "ratios"
    return "maxcut" if problem.sense < 0 else "clustering" if problem.repels else "partitioning"


def _fall_back_on_a_milp(run: Run) -> None:
    if not run.problem.features <= NodeCluster.takes:
        return
    milp = Ip() if run.problem.part_cost and not run.problem.terminals else NodeCluster()
    run.method, run.activity = milp.name, f"proving by {milp.name}"
    with surviving_failure(run):
        milp.run(run)
