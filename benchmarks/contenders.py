"""What can be run on a problem. What the manual does not offer is imported only when it runs."""

import contextlib
import itertools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import gpexact as gp
from benchmarks.workers import Job, Row
from gpexact.problems import Problem


class Contender(NamedTuple):
    run: Callable[[Any, Job], Row]
    threads: int | None = None
    time_limit: float | None = None
    """Instead of the experiment's."""
    needs: str | None = None
    """A module that gpexact does not install."""
    is_alone: bool = False
    """Whether each run has a new process, whose peak of memory is then its own."""
    grace: float = 900
    """Seconds beyond the time limit after which its process is killed."""


def limits_of(job: Job) -> dict[str, Any]:
    return {"time_limit": job.time_limit, "threads": job.threads, "seed": job.seed}


def row_of(problem: Problem, result: gp.Result) -> Row:
    facts = "status", "objective", "bound", "gap", "method", "seconds"
    row = {each: getattr(result, each) for each in facts} | {"parts": len(result.parts or ())}
    return row | {"nodes": problem.graph.n, "sense": problem.sense}


def solving(method: str = "auto", **parameters: Any) -> Contender:
    def run(problem: Problem, job: Job) -> Row:
        return row_of(problem, gp.solve(problem, method, **limits_of(job) | parameters))

    return Contender(run)


def auto_against_single_methods(problem: Problem, job: Job) -> Row:
    """`auto` loses if a prover alone ends within half of its time, less half a second. So that is
    all the time that each gets."""
    row = row_of(problem, gp.solve(problem, **limits_of(job)))
    limit, row["loses"] = (row["seconds"] - 1) / 2, 0
    for method in gp.methods.methods_for(problem, gp.method.ExactMethod):
        if method != "auto" and limit > 0:
            with contextlib.suppress(gp.TooLargeError):
                alone = gp.solve(problem, method, **limits_of(job) | {"time_limit": limit})
                if alone.status in ("optimal", "infeasible") and alone.seconds < limit:
                    limit = alone.seconds
                    row |= {"loses": 1, "to": method, "its seconds": limit}
    return row


def with_first_partition(problem: Problem, job: Job) -> Row:
    result = gp.solve(problem, **limits_of(job))
    times = (step.seconds for step in result.history if step.objective is not None)
    return row_of(problem, result) | {"first partition": next(times, None)}


def unhurried(method: str, **parameters: Any) -> Contender:
    """A heuristic at its own effort, which a time limit would prolong."""
    return solving(method, time_limit=None, **parameters)


def bounding(method: str, **parameters: Any) -> Contender:
    def run(problem: Problem, job: Job) -> Row:
        found = gp.bound(problem, method, **limits_of(job), **parameters)
        row = {"bound": float(found), "seconds": found.seconds, "rows": found.rows}
        return row | {"nodes": problem.graph.n, "sense": problem.sense}

    return Contender(run)


def from_module(name: str) -> Contender:
    """A function of this package that may use any of gpexact, and so not of every release."""
    return Contender(lambda problem, job: resolve_name(f"benchmarks.{name}")(problem, job))


def ten_best(problem: Problem, job: Job) -> Row:
    best = gp.best_partitions(problem, 10, **limits_of(job))
    return {"status": "optimal" if best.stop_reason == "completed" else "feasible"}


def build_rip(problem: Problem, job: Job) -> Row:
    gp.formulate(problem, "rip")
    return {}


def sdp_of_many_parts(problem: Problem, job: Job) -> Row:
    from gpexact.models.sdp.many_parts import bounds

    return {"bound": max(itertools.islice(bounds(problem), 20)), "sense": problem.sense}


def certify(problem: Problem, job: Job) -> Row:
    """Certifying is a solve, a second proof and a check. The check is then timed on its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.zip"
        row = row_of(problem, gp.certify(problem, path, **limits_of(job)))
        began, checked = time.perf_counter(), gp.verify(path, problem, threads=job.threads)
        row |= {"verify": time.perf_counter() - began, "kB": path.stat().st_size / 1000}
    if checked.status != row["status"]:
        row["faults"] = [f"the checker says {checked.status} of what is {row['status']}"]
    return row


def solve_or_certify(problem: Problem, job: Job) -> Row:
    return (certify if job.set == "certificates" else solving().run)(problem, job)
