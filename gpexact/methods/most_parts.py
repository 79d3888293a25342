"""The most parts first, and only then the objective: a series of ordinary solves.

Each count is a question of feasibility. The objective is then solved over all the counts from the
one that was reached to the highest that is not refuted, so its bound holds for the true optimum.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gpexact.method.progress import MeasuredProgress, Progress, StopReason
from gpexact.method.result import Result
from gpexact.method.run import Run
from gpexact.method.stages import SPREAD_REACH
from gpexact.method.watching.live import live_line, one_notice
from gpexact.problems import StatedProblem
from gpexact.problems.cuts import LeastCut
from gpexact.support.arrays import IntArray, components

Solve = Callable[..., Result]

# Under a time limit, the count gets this share of it.
_SHARE = 0.5
_GLANCE = 30


def solve_for_most_parts(
    run: Run, problem: StatedProblem, solve: Solve, proves: bool, options: dict[str, Any]
) -> Result:
    """`run` is the clock. `proves` is whether the method in the `options` of `solve` is exact."""
    progress = options["progress"]
    if progress is None:
        progress = run.time_limit is None and one_notice()
    with live_line() if progress is True else nullcontext(progress) as draw:
        shared = {name: options[name] for name in ("solver", "seed", "threads")}
        count = _Count(run, problem, partial(solve, **shared), draw)
        if options["start"] is not None:
            count.take(problem.start_of(options["start"])[0])
        count.seek(proves)
        before, is_proved = run.seconds, count.reached >= count.most

        def later(step: Progress) -> Progress:
            moved = step._replace(seconds=step.seconds + before)
            return MeasuredProgress.of(moved, 0.0, getattr(step, "activity", ""))

        show = (lambda step: draw(later(step))) if callable(draw) else draw
        changes = {"progress": show, "start": count.partition or options["start"]}
        changes["time_limit"] = 0 if count.stop_reason == "interrupted" else run.remaining
        # A later run may reach another count, and could then not go on from the file.
        changes["checkpoint"] = options["checkpoint"] if is_proved else None
        result = solve(problem.with_parts(count.reached, count.most or None), **options | changes)
    history = tuple(map(later, result.history))
    result = replace(result, problem=problem, seconds=run.seconds, history=history)
    if count.stop_reason == "interrupted":
        result = replace(result, stop_reason="interrupted")
    if not 0 < (found := len(result.parts or ())) < count.most:
        return result
    if result.status == "optimal":
        # Such a bound is true, but a gap of 0 would pass for a proof.
        history = tuple(step._replace(bound=None) for step in history)
        reason = count.stop_reason if result.stop_reason == "completed" else result.stop_reason
        result = replace(result, status="feasible", bound=None, history=history, stop_reason=reason)
    note = f"there are {found} parts, and up to {count.most} may be possible"
    note += ", so no checkpoint was kept" * (options["checkpoint"] is not None)
    return replace(result, message="; ".join(filter(None, [note, result.message])))


class _Count:
    """A verified `partition` has `reached` parts, and no partition has more than `most`."""

    def __init__(self, run: Run, problem: StatedProblem, solve: Solve, draw: Any) -> None:
        self._run, self._problem, self._solve, self._draw = run, problem, solve, draw
        self.partition: dict[Any, Any] | None = None
        self.reached, self.most = 0, _most_parts(problem)
        self.stop_reason: StopReason = "completed"

    def take(self, assignment: IntArray) -> None:
        problem, count = self._problem, len(np.unique(assignment))
        if count > self.reached and not problem.violations(assignment):
            parts = [(problem.part_names or range(problem.graph.n))[a] for a in assignment]
            self.partition = dict(zip(problem.graph.labels, parts, strict=True))
            self.reached = count

    def seek(self, proves: bool) -> None:
        """A heuristic bisects, since a partition is far cheaper than a proof that there is none."""
        missed, steps = self.most + 1, _GLANCE * min(self._problem.graph.n, 1000)
        while self.reached + 1 < missed and self._goes_on():
            count = (self.reached + missed + 1) // 2
            self._ask(count, method="local-search", iterations=steps)
            missed = min(missed if self.reached >= count else count, self.most + 1)
        if proves and self._run.time_limit is None and self._problem.graph.n > SPREAD_REACH:
            # The objective will have no proof either, and should not wait for ever.
            self.stop_reason = "too_large" if self._goes_on() else self.stop_reason
            return
        while proves and self.reached < self.most and self._goes_on():
            count = self.reached + 1
            self._ask(count)
            if self.reached < count <= self.most:
                return

    @property
    def _seconds_left(self) -> float:
        limit = math.inf if self._run.time_limit is None else self._run.time_limit
        return max(limit * (_SHARE if self.reached else 1) - self._run.seconds, 0.0)

    def _goes_on(self) -> bool:
        if not self._seconds_left and self.stop_reason != "interrupted":
            self.stop_reason = "time_limit"
        return self.stop_reason not in ("interrupted", "time_limit")

    def _ask(self, count: int, **options: Any) -> None:
        """For so many parts or more. A small cut makes round parts, which are easy to mend."""

        def show(step: Progress) -> None:
            bare = Progress(self._run.seconds, None, None, step.compiling)
            self._draw(MeasuredProgress.of(bare, 0.0, f"looking for {count} parts"))

        counted = self._problem.with_parts(count, None)
        question = LeastCut(counted, np.ones(counted.graph.m))
        # Without them, no time is spent on naming the constraints that clash.
        vars(question)["constraints"] = ()
        progress = show if callable(self._draw) else self._draw
        answer = self._solve(
            question, gap=1.0, time_limit=self._seconds_left, progress=progress, **options
        )
        self.stop_reason = "completed" if answer.stop_reason == "gap" else answer.stop_reason
        if answer.status == "infeasible":
            self.most = count - 1
        elif answer.parts is not None:
            self.take(question.assignment_of(answer.assignment))


def _most_parts(problem: StatedProblem) -> int:
    """Connected parts lie within components, and a node fills the lower limit of one at most."""
    graph, rules = problem.graph, problem.rules
    piece = components(graph.n, graph.edges) if rules.connected else np.zeros(graph.n, np.int64)
    counts = np.bincount(piece).astype(float)
    for load in (a for a in rules.loads if a.least > 0 and not len(a.pairs)):
        shares = np.bincount(piece, np.minimum(load.linear / load.least, 1))
        counts = np.minimum(counts, np.floor(shares * (1 + 1e-9)))
    named = len(problem.part_names or ()) or graph.n
    return min(int(counts.sum()), rules.part_range(graph.n)[1], named)
