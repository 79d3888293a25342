"""Certifying takes three passes: find the answer, prove it again in plain steps, and check it."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, cast

from gpexact.certifying.recording import DECIDED, Step
from gpexact.certifying.second_pass import Attempt, cost_in, take_turns
from gpexact.certifying.statement import problem_text, require_certifiable
from gpexact.certifying.writing import claim_of, write_checked
from gpexact.checker import RejectedError, UnreadableError, Verification
from gpexact.checker.archive import parse
from gpexact.checker.branch import Branch
from gpexact.checker.form import Form
from gpexact.checker.statement import Statement
from gpexact.method.result import Result, Status, partition_fields
from gpexact.method.run import Run
from gpexact.method.watching.report import Report
from gpexact.method.watching.supervision import supervise
from gpexact.methods.pipeline import attending, solve
from gpexact.problems import StatedProblem
from gpexact.runtime import clock
from gpexact.runtime.files import require_writable
from gpexact.support.errors import InputError, SolverError, UnsupportedError
from gpexact.support.precision import show

# The shares of a time limit at which each pass ends.
_SOLVED, _PROVED, _CHECKED = 0.35, 0.75, 1.5


class _OutOfTimeError(Exception):
    pass


class _Claim(NamedTuple):
    prover: str | None
    least: int | None
    """The cost below which nothing lies, in the checker's units; None if nothing is feasible."""
    steps: Callable[[Branch], Iterable[Step]]


def solve_and_certify(
    problem: StatedProblem, path: str | os.PathLike[str], start: Any, options: dict[str, Any]
) -> Result:
    began, shared = clock.now(), {a: options[a] for a in ("seed", "threads") if a in options}
    # The checker has a terminal for every name.
    stated, problem = (
        problem,
        problem.with_every_terminal() if isinstance(problem, StatedProblem) else problem,
    )
    # A partition that meets the trivial bound in floats may still miss it exactly.
    run = Run(problem, time_limit=options.get("time_limit"), stops_when_settled=False, **shared)
    require_certifiable(problem)
    require_writable(path)
    if options.get("gap"):
        raise InputError("certify takes no gap; leave it out, or give a time limit")
    given_limit = run.time_limit
    limit = math.inf if given_limit is None else given_limit
    try:
        form = Form(Statement(parse(problem_text(problem, has_trees=True))))
    except UnreadableError as error:
        raise UnsupportedError(f"a certificate cannot state this problem: {error}") from error

    first_pass: dict[str, Any] = options | {"time_limit": _SOLVED * limit}
    solved = solve(stated, start=start, **first_pass)
    run.time_limit = _PROVED * limit
    claims = _prove_again(solved, problem, form, run, options.get("progress"))
    result = _with_partition(solved, problem, run)
    part_of = None if result.part_numbers is None else problem.assignment_of(result).tolist()

    def watch() -> None:
        if claim.prover and clock.now() > began + _CHECKED * limit + 1:
            raise _OutOfTimeError

    for claim in claims:
        steps = claim.steps(
            Branch.root(form, form.dearest + 1 if claim.least is None else claim.least)
        )
        try:
            record = claim_of(form, part_of, claim.least)
            text = problem_text(problem, has_trees=claim.prover == "flow")
            checked = write_checked(path, text, record, steps, run.threads, watch)
        except (RejectedError, UnreadableError) as error:
            run.message = f"the checker did not accept the proof by {claim.prover}. {error}"
        except _OutOfTimeError:
            run.message, run.stop_reason = "there was no time to check a better bound", "time_limit"
        else:
            result = _as_certified(result, checked, run, problem.sense)
            if result.provenance:
                given = result.provenance.options | {"time_limit": given_limit}
                result = replace(result, provenance=replace(result.provenance, options=given))
            return replace(
                result, method=claim.prover or solved.method, seconds=clock.now() - began
            )
    raise SolverError(f"no certificate was written, since {run.message}")


def _prove_again(
    solved: Result, problem: StatedProblem, form: Form, run: Run, progress: Any
) -> list[_Claim]:
    """What can be claimed: the strongest first, and last the bound that needs no proof."""
    root, report, attempts = Branch.root(form, 0), Report(run, problem), list[Attempt]()
    if root.is_empty:
        return [_Claim(None, None, lambda root: [DECIDED])]
    if solved.part_numbers is not None:
        run.offer(problem.translation.reduce(problem.assignment_of(solved)))
    plain = root.base + form.square * sum(volume**2 for volume in root.volumes)
    if solved.stop_reason == "interrupted":
        run.halt("interrupted")
    elif plain != cost_in(form, problem, run):
        with attending(run, solved.method, report, progress) as watch:
            supervise(run, lambda: take_turns(problem, form, run, solved, attempts), watch)
    claims = [_Claim(attempt.name, attempt.claimed, attempt.steps) for attempt in attempts]
    claims = [claim for claim in claims if claim.least is None or claim.least > plain]
    claims.sort(key=lambda claim: -math.inf if claim.least is None else -claim.least)
    return [*claims, _Claim(None, plain, lambda root: [DECIDED])]


def _with_partition(solved: Result, problem: StatedProblem, run: Run) -> Result:
    """The second pass may have found a better one."""
    if run.assignment is None:
        return solved
    partition = problem.numbered(problem.translation.lift(run.assignment))
    if (objective := problem.objective(partition)) == solved.objective:
        return solved
    fields = partition_fields(problem, partition)
    return replace(solved, status="feasible", objective=objective, **fields)


def _as_certified(solved: Result, checked: Verification, run: Run, sense: int) -> Result:
    """The result, with no more in it than the certificate proves."""
    status, reason = cast(Status, checked.status), run.stop_reason
    is_settled = status in ("optimal", "infeasible")
    message = run.message
    if is_settled:
        message = solved.message if solved.status == status else None
    is_better = solved.bound is not None and sense * (solved.bound - (checked.bound or 0)) > 0
    if not is_settled and (is_better or solved.status in ("optimal", "infeasible")):
        bound_only = solved.status in ("feasible", "unknown")
        known = f"that the bound is {show(solved.bound or 0)}" if bound_only else solved.status
        said = f"the solver says {known}, but the certificate does not prove that"
        message = f"{said}: {message}" if message else said
    if reason != "interrupted" and (is_settled or reason == "completed"):
        reason = "completed" if is_settled else "precision"
    bound = solved.objective if status == "optimal" else checked.bound
    return replace(
        solved, status=status, bound=bound, stop_reason=reason, message=message, history=()
    )
