"""The state that travels with one solve. Methods report to it and ask it when to stop."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Protocol

import numpy as np

from gpexact.method.progress import StopReason
from gpexact.problems import Problem
from gpexact.problems.own_cost import CostOfFunction
from gpexact.problems.reduction import Reduction
from gpexact.runtime import clock
from gpexact.runtime.facilities import Facilities
from gpexact.support.arrays import BoolArray, IntArray, renumber
from gpexact.support.errors import InputError, RefutedBoundError
from gpexact.support.precision import OBJECTIVE_TOLERANCE, show, step_margin


class Listener(Protocol):
    """What a heuristic needs of a `Run`. A visit to a node of a tree has it too."""

    stop: BoolArray

    @property
    def rng(self) -> "np.random.Generator": ...

    def should_stop(self) -> bool: ...

    def offer(self, assignment: IntArray) -> bool: ...

    def note_miss(self, assignment: IntArray, excess: float) -> None: ...


class Run:
    """Incumbent, bound and stop flag, with the deadline and the generator. Threads may share it.

    Attributes
    ----------
    working_form
        That of the problem. Objective and bound refer to it, and it verifies every partition.
    stated
        The problem as its user gave it. Its nodes are the first of the working form.
    start
        The user's partition, feasible or not.
    has_a_near_start
        Whether it starts from an earlier plan, or from the answer to a related problem.
    assignment, objective
        The best verified partition so far, and its cut.
    nearest
        Of the partitions that a search could not make feasible, the one that came closest.
    bound
        The best proved bound, in the problem's own sense.
    unrounded_cost
        The best bound as it was reported, times the sense. It shows progress between two steps.
    stop
        A one-element flag for compiled loops to poll: it turns True when `should_stop` does.
    method, message
        What the result will say; `auto` overwrites them.
    rounds, cuts
        What `separate` has added.
    failures
        What has gone wrong in the methods that `auto` went on without.
    without
        The names of the devices that are switched off.
    visits
        For each search, what counts the nodes of its trees. Delegates share the list.
    listeners
        Called, with `lock` held, whenever the incumbent or the bound has improved.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        method: str = "",
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float = 0.0,
        seed: int = 0,
        threads: int | None = None,
        prepare: Callable[[Problem], Problem] = lambda problem: problem,
        stops_when_settled: bool = True,
    ) -> None:
        _validate(problem, time_limit, gap, seed, threads)
        self.working_form, self._prepare = problem.working_form, prepare
        self.stated, self._stops_when_settled = problem, stops_when_settled
        self.method, self.solver = method, solver
        self.time_limit = None if time_limit == math.inf else time_limit
        self.gap = gap
        self.rng = np.random.default_rng(seed)
        self.threads = threads or os.cpu_count() or 1
        self.start: IntArray | None = None
        self.has_a_near_start = False
        self.assignment: IntArray | None = None
        self.objective: float | None = None
        self.nearest: IntArray | None = None
        self._least_excess = math.inf
        self.bound: float | None = None
        self.unrounded_cost = -math.inf
        self.infeasible = False
        self.message: str | None = None
        self.failures: list[str] = []
        self.rounds = self.cuts = 0
        self.stop = np.zeros(1, dtype=np.bool_)
        self.stop_reason: StopReason = "completed"
        self.activity = ""
        self.facilities = Facilities()
        self.without: frozenset[str] = frozenset()
        self.visits: list[Callable[[], int | None]] = []
        self.listeners: list[Callable[[], None]] = []
        self.lock = threading.RLock()
        self._started = clock.now()
        self._delegates: list[Run] = []

    @cached_property
    def problem(self) -> Problem:
        """What methods read: the working form, prepared in a way that keeps its optimum."""
        return self._prepare(self.working_form)

    @property
    def seconds(self) -> float:
        return clock.now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        return math.inf if self.time_limit is None else max(self.time_limit - self.seconds, 0.0)

    @property
    def visited(self) -> int | None:
        counts = [count() for count in self.visits]
        return None if None in counts else sum(filter(None, counts))

    def charge_at_most(self, seconds: float) -> None:
        """Forgive what has been spent beyond this."""
        self._started = max(self._started, clock.now() - seconds)

    @property
    def is_settled(self) -> bool:
        return self.infeasible or (self.objective is not None and self.bound == self.objective)

    def should_stop(self) -> bool:
        """Whether the answer is proved, close enough, out of time or cancelled."""
        if self.remaining <= 0:
            self.halt("time_limit")
        return bool(self.stop[0])

    def halt(self, reason: StopReason) -> None:
        with self.lock:
            if not self.stop[0] or reason == "interrupted":
                self.stop_reason = reason
            self.stop[0] = True
            for delegate in self._delegates:
                delegate.halt(reason)

    @contextmanager
    def delegating(self, reduction: Reduction[Problem]) -> Iterator["Run"]:
        """A run of a problem that stands in for this one, and passes on what it finds.

        It shares the clock, the random generator and the lock, and stops when this run does.
        """
        inner = Run(reduction.problem, method=self.method, solver=self.solver, threads=self.threads)
        inner.time_limit, inner.rng = self.time_limit, self.rng
        inner.facilities, inner.without = self.facilities, self.without
        inner._started, inner.lock, inner.visits = self._started, self.lock, self.visits
        inner.stated = self.stated

        passed_on: IntArray | None = None

        def pass_on() -> None:
            nonlocal passed_on
            found, sense = inner.assignment, self.working_form.sense
            if reduction.keeps_partitions and found is not None and found is not passed_on:
                passed_on = found
                self.offer(reduction.lift(found))
            if reduction.keeps_bounds and inner.infeasible:
                self.prove(sense * math.inf)
            elif reduction.keeps_bounds and inner.bound is not None:
                self.prove(reduction.lift_bound(inner.bound, sense))

        inner.listeners.append(pass_on)
        with self.lock:
            self._delegates.append(inner)
            if self.stop[0]:
                inner.halt(self.stop_reason)
        try:
            yield inner
        finally:
            with self.lock:
                self._delegates.remove(inner)
            self.message = inner.message or self.message
            if inner.stop_reason in ("time_limit", "interrupted"):
                self.halt(inner.stop_reason)

    def offer(self, assignment: IntArray) -> bool:
        """Verify a partition and keep it if it is the best so far. Return whether it was kept."""
        problem = self.working_form
        # A cost of one's own need not be defined on parts that break a rule.
        if isinstance(problem.part_cost, CostOfFunction) and _breaks_a_rule(problem, assignment):
            return False
        objective = problem.objective(assignment)
        with self.lock:
            if self.objective is not None and problem.sense * (objective - self.objective) >= 0:
                return False
            assignment = renumber(assignment)
            if _breaks_a_rule(problem, assignment):
                return False
            self.assignment, self.objective = assignment, objective
            self._record()
            return True

    def note_miss(self, assignment: IntArray, excess: float) -> None:
        """`excess` says by how much it breaks the rules."""
        with self.lock:
            if self.nearest is None or excess < self._least_excess:
                self.nearest, self._least_excess = assignment, excess

    def prove(self, bound: float) -> None:
        """Report that no partition beats `bound`. An infinitely good bound means infeasible."""
        sense = self.working_form.sense
        claimed, bound = bound, self._rounded(bound)
        with self.lock:
            self.unrounded_cost = max(self.unrounded_cost, sense * claimed)
            if sense * bound == math.inf:
                self.infeasible = True
            elif math.isfinite(bound) and (self.bound is None or sense * (bound - self.bound) > 0):
                self.bound = bound
            else:
                return
            self._record()

    def can_prune(self, bound: float) -> bool:
        """Whether a subproblem with this bound cannot hold anything better than the incumbent."""
        return self.working_form.sense * (bound - self.cutoff) >= 0

    def is_refuted(self, bound: float) -> bool:
        """Whether the incumbent beats this bound by more than rounding can explain."""
        if self.objective is None:
            return False
        noise = 1e-6 * abs(self.objective) + 1e-12 * np.abs(self.working_form.all_weights).max(
            initial=0
        )
        if self.working_form.step:
            noise = max(self.working_form.step / 2, 4 * math.ulp(self.objective))
        return bool(self.working_form.sense * (bound - self.objective) > noise)

    @property
    def cutoff(self) -> float:
        """The weakest bound that proves the incumbent optimal; infinite without an incumbent."""
        problem = self.working_form
        if self.objective is None:
            return problem.sense * math.inf
        if problem.step:
            slack = problem.step - 2 * step_margin(self.objective, problem.step)
        else:
            slack = OBJECTIVE_TOLERANCE * abs(self.objective)
        return self.objective - problem.sense * slack

    def _rounded(self, bound: float) -> float:
        """Tighten a bound to the next value that a cut can take."""
        sense, step = self.working_form.sense, self.working_form.step
        if not math.isfinite(bound):
            return bound
        bound = sense * max(sense * float(bound), sense * self.working_form.trivial_bound)
        if not step:
            return bound
        lowered = Fraction(sense * bound) - Fraction(step_margin(bound, step))
        return sense * float(math.ceil(lowered / Fraction(step)) * Fraction(step)) + 0.0

    def _record(self) -> None:
        if self.objective is not None:
            self._reject_contradiction(self.objective)
            if self.can_prune(
                self.working_form.trivial_bound if self.bound is None else self.bound
            ):
                self.bound = self.objective
        if self.is_settled and self._stops_when_settled:
            self.halt("completed")
        for listener in self.listeners:
            listener()

    def _reject_contradiction(self, objective: float) -> None:
        bound = self.working_form.sense * math.inf if self.infeasible else self.bound
        if bound is not None and self.is_refuted(bound):
            raise RefutedBoundError(
                f"{self.method} claimed the bound {show(bound)}, which a verified partition of "
                f"cut {show(objective)} refutes; try another method or solver, and report this"
            )


def _breaks_a_rule(problem: Problem, assignment: IntArray) -> bool:
    return any(problem.rules.violations(problem.graph, renumber(assignment)))


def _validate(
    problem: object, time_limit: float | None, gap: float, seed: object, threads: object
) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem but got a {type(problem).__name__}; "
            "wrap the graph as Partitioning(graph, ...), Modularity(graph) or MaxCut(graph)"
        )
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"the time limit is {time_limit!r}; give seconds, zero or more")
    if not (isinstance(gap, Real) and 0 <= gap <= 1):
        raise InputError(f"the gap is {gap!r}; give a fraction from 0 to 1, such as 0.01 for 1 %")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed is {seed!r}; give a whole number, zero or more")
    if threads is not None and (not isinstance(threads, Integral) or int(threads) < 1):
        raise InputError(f"threads is {threads!r}; give a whole number, 1 or more")
