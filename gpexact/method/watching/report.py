"""What the user hears of a run, in the terms of the problem as it was stated."""

from gpexact.method.progress import MeasuredProgress, Progress
from gpexact.method.result import Result, Status, partition_fields
from gpexact.method.run import Run
from gpexact.problems import StatedProblem
from gpexact.runtime import clock
from gpexact.support.arrays import IntArray

_TOO_HEAVY = (
    "some very heavy edges or terms hide the light ones from a proof; make them lighter, or scale "
    "all weights to whole numbers"
)


class Report:
    """It keeps the run's history, and stops the run at its gap."""

    def __init__(self, run: Run, stated: StatedProblem) -> None:
        self._run, self._stated = run, stated
        self._history: list[Progress] = []
        self._incumbent: IntArray | None = None
        self._partition: IntArray | None = None
        self._objective: float | None = None
        run.listeners.append(self._record)

    def progress(self) -> MeasuredProgress:
        with self._run.lock:
            progress = Progress(self._run.seconds, *self._as_stated(), clock.is_paused())
            return MeasuredProgress.of(progress, self._stated.gap_origin, self._run.activity)

    def result(self) -> Result:
        run = self._run
        with run.lock:
            status: Status = "infeasible" if run.infeasible else "unknown"
            if run.objective is not None:
                status = "optimal" if run.bound == run.objective else "feasible"
            objective, bound = self._as_stated()
            reason, message = run.stop_reason, run.message
            if status in ("optimal", "infeasible") and reason != "interrupted":
                reason = "completed"
            if status == "optimal" and bound != objective:
                status, reason, message = "feasible", "precision", _TOO_HEAVY
            partition = None if self._partition is None else self._stated.numbered(self._partition)
            return Result(
                status=status,
                objective=objective,
                bound=None if run.infeasible else bound,
                labels=self._stated.graph.labels,
                method=run.method,
                seconds=run.seconds,
                stop_reason=reason,
                message=message,
                history=tuple(self._history),
                problem=self._stated,
                visited=run.visited,
                gap_origin=self._stated.gap_origin,
                **partition_fields(self._stated, partition),
            )

    def _as_stated(self) -> tuple[float | None, float | None]:
        run, stated = self._run, self._stated
        if run.assignment is not None and run.assignment is not self._incumbent:
            self._incumbent, self._objective = run.assignment, run.objective
            self._partition = stated.translation.lift(run.assignment)
            if stated.working_form is not stated:
                self._objective = stated.objective(self._partition)
        objective = self._objective
        if run.bound is None:
            return objective, None
        bound = stated.tightened(stated.translation.lift_value(run.bound))
        if objective is not None and (doubt := stated.doubt(objective, bound)):
            sense = stated.sense
            return objective, sense * min(sense * bound, sense * objective - doubt)
        return objective, objective if run.bound == run.objective else bound

    def _record(self) -> None:
        run = self._run
        step = Progress(run.seconds, *self._as_stated())
        self._history.append(step := MeasuredProgress.of(step, self._stated.gap_origin))
        if run.gap and step.gap is not None and step.gap <= run.gap:
            run.halt("gap")
