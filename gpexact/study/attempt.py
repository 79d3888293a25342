"""Doing one run, inside a worker process, and verifying its answer outside."""

import dataclasses
import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpexact.method import Method
from gpexact.method.relaxation import Relaxation
from gpexact.method.result import Result
from gpexact.method.run import Run
from gpexact.method.watching.report import Report
from gpexact.methods import bounding, pipeline
from gpexact.problems import Modularity, StatedProblem
from gpexact.runtime import clock
from gpexact.study.exporting import networkx_graph
from gpexact.study.tasks import Claim, RunRecord, RunTask, parameters_of
from gpexact.support.errors import SolverError


def attempt(task: RunTask, announce_start: Callable[[], None]) -> RunRecord:
    """Run the task. What it says of its partition counts only once `verified` has passed it."""
    call = _prepared(task)
    announce_start()
    started = clock.now()
    answer = call()
    seconds = clock.now() - started
    if task.relax:
        record = _of_relaxation(answer.bound if isinstance(answer, Claim | Result) else answer)
    elif isinstance(answer, Result):
        record = _of_result(task.problem, answer)
    else:
        record = _of_claim(task.problem, answer if isinstance(answer, Claim) else Claim(answer))
    return dataclasses.replace(record, seconds=seconds)


def verified(task: RunTask, record: RunRecord) -> RunRecord:
    """Judge the partition and the bound by a copy of the problem that the method never touched."""
    if task.relax or record.status in ("failed", "unsupported"):
        return record
    problem = task.problem
    run = Run(problem, method=task.label)
    report = Report(run, problem)
    if record.assignment is not None:
        assignment = np.array(record.assignment, dtype=np.int64)
        if not run.offer(problem.translation.reduce(assignment)):
            cut, broken = problem.objective(assignment), problem.violations(assignment)
            return dataclasses.replace(record, status="invalid", objective=cut, message=broken[0])
    objective = report.progress().objective
    try:
        if record.status == "infeasible":
            run.prove(run.problem.sense * math.inf)
        elif run.objective is not None and record.bound == objective:
            run.prove(run.objective)
        elif record.bound is not None:
            run.prove(problem.translation.reduce_value(record.bound))
    except SolverError:
        # The false bound stays on record, and the table marks it as refuted.
        bound = problem.sense * math.inf if record.status == "infeasible" else record.bound
        return dataclasses.replace(record, status="feasible", objective=objective, bound=bound)
    result = report.result()
    if problem.seeks_most_parts and result.status == "optimal" != record.status:
        # The objective is proved, but not the count.
        return dataclasses.replace(record, status="feasible", objective=objective, bound=None)
    return dataclasses.replace(
        record, status=result.status, objective=result.objective, bound=result.bound
    )


def _prepared(task: RunTask) -> Callable[[], Any]:
    contender, problem = task.contender, task.problem
    method = contender.method
    offered: dict[str, Any] = {
        "seed": task.seed,
        "time_limit": contender.time_limit,
        "threads": contender.threads,
        "solver": contender.solver,
    }
    if isinstance(method, Method):
        if task.relax:
            return partial(bounding.bound, problem, method, **offered)
        return partial(
            pipeline.solve, problem, method, gap=contender.gap, progress=False, **offered
        )
    # A callable that draws from the global generators repeats too.
    random.seed(task.seed)
    np.random.seed(task.seed % 2**32)  # noqa: NPY002
    offered |= {"problem": problem, "gap": contender.gap}
    if isinstance(problem, Modularity):
        offered["resolution"] = problem.resolution
    if problem.nets:
        offered["metric"] = problem.nets.metric
    if names := problem.part_names:
        offered |= {"part_names": names, "count": len(names)}
    if (most := problem.rules.max_parts) is not None:
        offered["count"] = min(most, offered.get("count", most))
    parameters = parameters_of(method)
    wanted = {
        each.name: offered[each.name]
        for each in parameters[1:]
        if each.name in offered and (offered[each.name] is not None or each.default is each.empty)
    }
    first = networkx_graph(problem) if contender.takes_a_graph else problem
    return partial(method, first, **{**wanted, **contender.keywords})


def _of_relaxation(bound: float | None) -> RunRecord:
    if bound is None:
        return RunRecord("unknown")
    relaxation = bound if isinstance(bound, Relaxation) else Relaxation(bound)
    if math.isnan(relaxation):
        raise SolverError("the bound is not a number")
    return RunRecord(
        "bounded",
        bound=relaxation.bound,
        rows=None if relaxation.rows is None else int(relaxation.rows),
        columns=None if relaxation.columns is None else int(relaxation.columns),
        solved_by=relaxation.method or None,
        stop_reason=relaxation.stop_reason,
    )


def _of_result(problem: StatedProblem, result: Result) -> RunRecord:
    found = (step.seconds for step in result.history if step.objective == result.objective)
    solved = result.assignment is not None
    return RunRecord(
        result.status,
        bound=result.bound,
        seconds_to_best=next(found, None) if solved else None,
        solved_by=result.method,
        stop_reason=result.stop_reason,
        message=result.message,
        assignment=problem.assignment_of(result).tolist() if solved else None,
    )


def _of_claim(problem: StatedProblem, claim: Claim) -> RunRecord:
    solved = claim.partition is not None
    return RunRecord(
        "unknown",
        bound=None if claim.bound is None else float(claim.bound),
        assignment=problem.assignment_of(claim.partition).tolist() if solved else None,
    )
