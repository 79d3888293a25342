"""Certifying takes three passes: find the answer, prove it again in plain steps, and check those."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gpexact import checker
from gpexact.certifying.recording import DECIDED, Step
from gpexact.certifying.second_pass import Attempt, cost_in, prove_again
from gpexact.certifying.statement import problem_text, require_certifiable
from gpexact.certifying.writing import claim_of, write_checked
from gpexact.checker.archive import parse
from gpexact.checker.branch import Branch
from gpexact.checker.form import Form
from gpexact.checker.statement import Statement
from gpexact.errors import InputError, SolverError, UnsupportedError
from gpexact.pipeline import attending, solve
from gpexact.problems import Problem
from gpexact.result import Result, numbers_and_names
from gpexact.run import Run
from gpexact.runtime import clock
from gpexact.runtime.files import require_writable
from gpexact.watching.report import Report
from gpexact.watching.supervision import supervise

# The shares of a time limit at which each pass ends.
_SOLVED, _PROVED, _CHECKED = 0.35, 0.75, 1.5


class _OutOfTimeError(Exception):
    pass


def solve_and_certify(
    problem: Problem, path: str | os.PathLike[str], start: Any, options: dict[str, Any]
) -> Result:
    began, shared = clock.now(), {a: options[a] for a in ("seed", "threads") if a in options}
    run = Run(problem, time_limit=options.get("time_limit"), **shared)
    require_certifiable(problem)
    require_writable(path)
    if options.get("gap"):
        raise InputError("certify takes no gap; leave it out, or give a time limit")
    text, limit = problem_text(problem), math.inf if run.time_limit is None else run.time_limit
    try:
        form = Form(Statement(parse(text)))
    except checker.UnreadableError as error:
        raise UnsupportedError(f"a certificate cannot state this problem: {error}") from error
    solved = solve(problem, start=start, **options | {"time_limit": _SOLVED * limit})

    run.time_limit, attempts = _PROVED * limit, list[Attempt]()
    report = Report(run, problem)
    if solved.part_numbers is not None:
        run.offer(problem.translation.partition_to_working(problem.assignment_of(solved)))
    root, cost = Branch.root(form, 0), cost_in(form, problem, run)
    plain = None if root.is_empty else root.base + form.square * sum(a * a for a in root.volumes)
    if solved.stop_reason == "interrupted":
        run.halt("interrupted")
    elif plain is not None and plain != cost:
        # A partition that meets the trivial bound in floats may still miss it exactly.
        run.stop[0] = False
        with attending(run, solved.method, report, options.get("progress")) as show:
            supervise(run, lambda: prove_again(problem, form, run, solved.method, attempts), show)

    def watch() -> None:
        if clock.now() > began + _CHECKED * limit + 1:
            raise _OutOfTimeError

    found = run.assignment
    stated = (
        None if found is None else problem.numbered(problem.translation.partition_to_stated(found))
    )
    failure = run.message
    for name, claimed, steps in _claims(attempts, plain):
        claim = claim_of(form, None if stated is None else stated.tolist(), claimed)
        own = steps(Branch.root(form, form.dearest + 1 if claimed is None else claimed))
        try:
            proved = write_checked(
                path, text, claim, own, run.threads, watch if name else lambda: None
            )
        except checker.RejectedError as error:
            failure = f"the proof by {name} was too fine for the checker. {error}"
        except _OutOfTimeError:
            failure, run.stop_reason = "there was no time to check a better bound", "time_limit"
        except checker.UnreadableError as error:
            failure = f"the certificate would be too large: {error}"
        else:
            result = _certified(solved, problem, stated, proved, run, failure)
            return replace(result, method=name or solved.method, seconds=clock.now() - began)
    raise SolverError(f"no certificate was written, since {failure}")


def _claims(
    attempts: list[Attempt], plain: int | None
) -> Iterator[tuple[str, int | None, Callable[[Branch], Iterator[Step]]]]:
    """The strongest first, and last the bound that needs no proof."""
    claims = [(attempt.name, attempt.claimed, attempt.steps) for attempt in attempts]
    claims.sort(key=lambda claim: -math.inf if claim[1] is None else -claim[1])
    if plain is not None:
        yield from (claim for claim in claims if claim[1] is None or claim[1] > plain)
    yield "", plain, lambda root: iter([DECIDED])


def _certified(
    solved: Result,
    problem: Problem,
    partition: Any,
    proved: checker.Verification,
    run: Run,
    failure: str | None,
) -> Result:
    """The solve's result, with no more in it than the certificate proves."""
    numbers, names = numbers_and_names(problem, partition)
    objective = None if partition is None else problem.objective(partition)
    is_settled, reason = proved.status in ("optimal", "infeasible"), run.stop_reason
    message = solved.message if is_settled else failure
    if not is_settled and solved.status in ("optimal", "infeasible"):
        said = f"the solver says {solved.status}, but the certificate does not prove that"
        message = f"{said}: {failure}" if failure else said
    if reason != "interrupted" and (is_settled or reason == "completed"):
        reason = "completed" if is_settled else "precision"
    return replace(
        solved,
        status=proved.status,  # type: ignore[arg-type]
        objective=objective,
        bound=objective if proved.status == "optimal" else proved.bound,
        part_numbers=numbers,
        part_names=names,
        stop_reason=reason,
        message=message,
    )
