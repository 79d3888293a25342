"""`solve` and `check`: problem -> heuristic -> exact method -> verification -> result."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from gpexact.heuristics.warm_start import warm_up
from gpexact.method import ExactMethod, Method, Relaxing, TreeMethod, refusal_of
from gpexact.method.progress import Progress
from gpexact.method.provenance import Provenance
from gpexact.method.result import Result
from gpexact.method.run import Run
from gpexact.method.verdict import Verdict
from gpexact.method.watching.live import live_line, one_notice
from gpexact.method.watching.report import Report
from gpexact.method.watching.supervision import supervise
from gpexact.methods import make_method, methods_for
from gpexact.methods.conflicts import name_the_conflict, name_the_miss
from gpexact.methods.experience import Experience
from gpexact.methods.forecast import expected_kernels
from gpexact.methods.most_parts import solve_for_most_parts
from gpexact.models.solvers import find_solver
from gpexact.problems import Problem, StatedProblem
from gpexact.problems.own import asking_functions
from gpexact.reductions.implied import normal_form
from gpexact.reductions.infeasibility import balance_advice, simple_reason
from gpexact.reductions.twins import with_twins_together
from gpexact.runtime import compiling
from gpexact.runtime.cluster import connect
from gpexact.support.arrays import IntArray
from gpexact.support.errors import InputError, SolverError, UnsupportedError, warn_of_input

Kind = TypeVar("Kind")

_LEAST_SEARCH_SECONDS = 0.5
_CONFLICT_SECONDS = 5.0


def solve(
    problem: StatedProblem,
    method: str | Method = "auto",
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    start: Any = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    **parameters: Any,
) -> Result:
    """Find the best partition, with a bound on the optimum.

    Parameters
    ----------
    method, **parameters
        A name from `gpexact methods`, and values for its parameters.
    solver
        The MILP solver: `highs`, `scip`, `cbc` or `pyomo:NAME`.
    time_limit
        Seconds. At the limit, or on Ctrl-C, the best partition and bound so far are returned.
    gap
        Stop once the relative gap is this small. 0 asks for a proof.
    seed
        Fixes the partition, whatever `threads` is, unless a time limit cuts the run.
    start
        A partition to start from: sets of labels, {label: part}, or a `Result`. It may lack
        some nodes, and have others that are gone.
    progress
        True shows a live line. A function is called with a `Progress` many times a second.
        By default, a run without a time limit says once, after 10 s, what it has. False is silent.
    checkpoint
        A file that keeps the search. If it exists, the search goes on from there.
    scheduler
        The address of a Dask scheduler, on whose workers the search tree is to run.

    Examples
    --------
    >>> problem = gp.Partitioning(nx.karate_club_graph(), gp.MaxWeight(10), weight=None)
    >>> result = gp.solve(problem, time_limit=600)
    >>> result.status, result.objective
    ('optimal', 24.0)
    """
    chosen = make_method(method, parameters)
    find_solver(solver)
    run = Run(
        problem,
        method=chosen.name,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        prepare=partial(_prepared, chosen),
    )
    run.without = chosen.devices_off if isinstance(chosen, TreeMethod) else frozenset()
    require_support(chosen, problem, ExactMethod if isinstance(chosen, ExactMethod) else Method)
    if scheduler is not None:
        require_support(chosen, problem, TreeMethod)
    limits = {"solver": solver, "time_limit": run.time_limit, "gap": gap, "threads": run.threads}
    options = limits | {"start": start is not None, "checkpoint": checkpoint is not None}
    # The digest of a huge problem takes seconds, which must count against the time limit.
    provenance = Provenance.of(problem, chosen, options, seed)
    if problem.seeks_most_parts:
        start = None if isinstance(start, Experience) else start
        given = limits | {"method": chosen, "seed": seed, "start": start, "progress": progress}
        given |= {"checkpoint": checkpoint, "scheduler": scheduler}
        result = solve_for_most_parts(run, problem, solve, isinstance(chosen, ExactMethod), given)
        return replace(result, provenance=provenance)
    report, store = Report(run, problem), None
    if checkpoint is not None and chosen.rests_on_own_code:
        raise InputError("a checkpoint would hand on bounds that rest on your cuts; leave out one")
    if checkpoint is not None:
        from gpexact.search.checkpoint import Checkpoint

        store = Checkpoint(checkpoint, run)
    if progress is None and run.time_limit is None:
        progress = one_notice()
    run.has_a_near_start = problem.old_plan is not None
    if isinstance(start, Experience):
        start.prime(run, problem)
    elif start is not None:
        _begin_with(run, problem, *problem.start_of(start))
    elif problem.old_plan is not None:
        _begin_with(run, problem, problem.old_plan, is_whole=False)
    if reason := simple_reason(problem):
        run.message = reason
        run.prove(np.inf)
    elif not run.infeasible:
        with asking_functions(problem), attending(run, chosen.name, report, progress) as show:
            _load_numba(run)
            with nullcontext() if scheduler is None else connect(scheduler) as cluster:
                run.facilities = run.facilities._replace(store=store, cluster=cluster)
                with store.keeping_up(show) if store else nullcontext(show) as watch:
                    supervise(run, lambda: _search(chosen, run), watch)
    notes = _notes(run, problem, chosen, start if isinstance(start, Experience) else None, reason)
    run.message = "; ".join(filter(None, notes)) or None
    return replace(report.result(), provenance=provenance, rounds=run.rounds, cuts=run.cuts)


def _notes(
    run: Run, problem: StatedProblem, method: Method, series: Experience | None, reason: str | None
) -> Iterator[str | None]:
    """What the result's message says. `reason` is a simple one for infeasibility."""
    # In a series, the bound may come from the cuts of an earlier solve.
    if method.rests_on_own_code and (run.cuts or series):
        yield "the bound rests on cuts of your own, and holds only if they are valid"
    if run.infeasible and problem.constraints and (series is None or series.explains):
        yield _conflict(problem, run) or reason
    else:
        if run.assignment is None and run.nearest is not None:
            yield name_the_miss(problem, run.nearest)
        yield run.message
    if run.assignment is None:
        yield balance_advice(problem)


def _conflict(problem: StatedProblem, proof: Run) -> str | None:
    """Which constraints clash, as far as can be told in about as long as the proof took."""
    seconds = min(max(_CONFLICT_SECONDS, proof.seconds), proof.remaining)
    run = Run(problem, time_limit=seconds, threads=proof.threads)
    if proof.stop_reason == "interrupted":
        run.halt("interrupted")
    with suppress(SolverError):  # The proof stands, and so does the explanation so far.
        supervise(run, lambda: name_the_conflict(run, problem))
    if run.stop_reason == "interrupted":
        proof.halt("interrupted")
    return run.message


def _begin_with(run: Run, problem: StatedProblem, start: IntArray, is_whole: bool) -> None:
    """Take the user's start: as the incumbent if it is feasible, else as a hint to repair."""
    run.start = problem.translation.reduce(start)
    run.offer(run.start)
    for violation in problem.violations(start)[:1] if is_whole else ():
        warn_of_input(f"the start is not feasible ({violation}), so it serves only as a hint")


@contextmanager
def attending(
    run: Run, method: str, report: Report, progress: Callable[[Progress], None] | bool | None
) -> Iterator[Callable[[], None]]:
    """Have other cores compile what the method will need, and yield what shows the progress."""
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress is {progress!r}; give True, or a function of one argument")
    with (
        compiling.ahead(lambda: expected_kernels(run.problem, method), run.threads - 1),
        live_line() if progress is True else nullcontext(progress) as draw,
    ):
        yield lambda: draw(report.progress()) if callable(draw) else None


def _load_numba(run: Run) -> None:
    """Starting numba counts against a time limit, but must not take all of a short one."""
    if run.time_limit:
        from gpexact.jit import start_up

        start_up()
        run.charge_at_most(max(run.time_limit - _LEAST_SEARCH_SECONDS, 0))


def _prepared(method: Method, working: Problem) -> Problem:
    """A tree is smaller under the rules that some optimum is known to keep."""
    if not isinstance(method, TreeMethod):
        return working
    problem = normal_form(working)
    return problem if "twins" in method.devices_off else with_twins_together(problem)


def _search(method: Method, run: Run) -> None:
    problem = run.working_form
    if problem.graph.n < 2:
        run.offer(np.zeros(problem.graph.n, dtype=np.int64))
        run.prove(run.objective if run.objective is not None else problem.sense * np.inf)
        return
    if run.assignment is not None and run.should_stop():
        return
    if problem.terminals and simple_reason(problem):
        run.prove(np.inf)
        return
    if not isinstance(method, ExactMethod):
        run.activity = f"searching by {method.name}"
        method.run(run)
        return
    method.check_size(problem)
    if run.problem is not problem and simple_reason(run.problem):
        run.prove(np.inf)
        return
    if method.warm_start and not method.schedules_its_start:
        warm_up(run, method.start_effort)
    if method.schedules_its_start or not run.should_stop():
        run.activity = f"proving by {method.name}"
        method.run(run)
    if not run.should_stop():
        run.halt("precision")


def check(
    problem: StatedProblem, partition: Any, *, prove: bool = False, **options: Any
) -> Verdict:
    """Judge a partition: is it feasible, what does it cut, and how far is that from the optimum?

    With `prove`, the problem is solved from this partition; `options` go to `solve`.
    A saved `Result` that answers another problem gets a warning.

    Examples
    --------
    >>> problem = gp.Partitioning(nx.path_graph(4), gp.Balanced(2))
    >>> verdict = gp.check(problem, [{0, 3}, {1, 2}], prove=True)
    >>> verdict.objective, verdict.bound, verdict.gap
    (2.0, 1.0, 0.5)
    """
    if options and not prove:
        raise InputError(f"{', '.join(options)} would have no effect; pass prove=True as well")
    assignment = problem.assignment_of(partition)
    if isinstance(partition, Result) and partition.problem is None and partition.provenance:
        partition.provenance.warn_unless_about(problem)
    violations = problem.violations(assignment)
    names = problem.part_names
    start = (
        [None if part < 0 else names[part] for part in assignment] if names else assignment.tolist()
    )
    placed = None if violations else dict(zip(problem.graph.labels, start, strict=True))
    best = solve(problem, start=placed, **options) if prove else None
    most = len(best.parts or ()) if best and problem.seeks_most_parts else 0
    lacking = max(most - len(np.unique(assignment)), 0)
    return Verdict(problem.objective(assignment), violations, best, lacking)


def require_support(method: Method, problem: StatedProblem, kind: Callable[..., Kind]) -> Kind:
    """Return the method if it is of this kind and takes the problem; else name those that do."""
    assert isinstance(kind, type)
    refusal = refusal_of(method, problem)
    lacking: dict[type, str] = {
        Relaxing: "has no relaxation",
        TreeMethod: "has no tree to share out",
    }
    lacks = lacking.get(kind, "builds no compact model")
    if isinstance(method, kind) and refusal is None:
        return cast(Kind, method)
    able = ", ".join(methods_for(problem, kind))
    advice = f"use one of: {able}" if able else "no other method can do this either"
    raise UnsupportedError(f"{method.name} {refusal or lacks}; {advice}")
