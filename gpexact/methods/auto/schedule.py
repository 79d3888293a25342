"""Turns for several lines of work. They are counted in work, so a seed repeats them exactly."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from gpexact.method.result import relative_gap
from gpexact.method.run import Run
from gpexact.search.driver import Search
from gpexact.support.errors import ClusterError, InputError, RefutedBoundError

# The work of all turns in the first round, and its growth up to the longest round.
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 1e6, 1.3, 2e7
# The least part of its share that a stage keeps however long it brings nothing.
_LEAST_PRIORITY = 1 / 8
# A large problem without a time limit gets this much for each node and edge, within these limits.
_PATIENCE_PER_ITEM, _LEAST_PATIENCE, _MOST_PATIENCE = 1e3, 2e6, 6e7
# Below this gap a proof may be near. The first prover then gets more of each round, and a large
# problem more rounds.
_NEAR, _CLOSING_FACTOR, _NEAR_PATIENCE = 0.05, 4, 4


@dataclass(eq=False)
class Stage:
    """One line of work.

    Attributes
    ----------
    advance
        Does about this much work, and says whether there is more to do.
    share
        Of each round, relative to the other stages.
    decay
        The share is multiplied by this after a turn that has improved neither cut nor bound.
    proves
        Whether it would end with a proof, given the time.
    urgency
        A factor on the share that depends on how far this or another stage has got.
    """

    method: str
    activity: str
    advance: Callable[[float], bool]
    share: float
    decay: float = 1.0
    proves: bool = False
    urgency: Callable[[], float] = lambda: 1.0
    priority: float = 1.0

    @property
    def claim(self) -> float:
        return self.share * self.priority * self.urgency()


class Schedule(NamedTuple):
    """The first stage names the result, unless another one's bound proves it."""

    stages: list[Stage]
    opening: Sequence[tuple[Stage, float]] = ()
    """Turns before the rounds. Most small problems end here, and pay nothing for the rest."""
    too_large: str | None = None
    """Why no proof is to be expected. Without a time limit, the run then ends by itself."""
    reserve: Sequence[Stage] = ()
    """These join in where a time limit lets such a run go on. They are of no use in less time."""


def follow(run: Run, plan: Schedule, work: float = math.inf) -> None:
    """No round begins after this much work."""
    stages, prover = list(plan.stages), run.method
    if plan.too_large:
        run.message = f"{plan.too_large}; a time limit sets how long the answer is improved"
    for stage, turn in chain(plan.opening, _rounds(run, plan, stages, work)):
        if run.should_stop():
            break
        bound = run.bound
        if stage in stages and not _take_turn(run, stage, turn):
            stages.remove(stage)
        if run.bound != bound and (stage.proves or run.bound != run.objective):
            prover = stage.method
    if run.is_settled:
        run.message = None
        run.method = run.method if run.infeasible or not run.bound else prover
    elif plan.stages:
        run.method = plan.stages[0].method
        if plan.too_large and not run.should_stop():
            run.halt("too_large")


def _rounds(
    run: Run, plan: Schedule, stages: list[Stage], work: float
) -> Iterator[tuple[Stage, float]]:
    """Turns for those stages that are still in the list."""
    budget, spent, reserve = _FIRST_ROUND, 0.0, list(plan.reserve)
    ends_by_itself = plan.too_large and run.time_limit is None
    while spent < work and any(plan.too_large or each.proves for each in stages):
        if spent >= _patience(run, plan):
            if ends_by_itself:
                return
            stages += reserve
            reserve.clear()
        claims = [stage.claim for stage in stages]
        if (
            not plan.too_large
            and stages[0].proves
            and (relative_gap(run.objective, run.bound) or 1) < _NEAR
        ):
            claims[0] *= _CLOSING_FACTOR
        for stage, claim in zip(list(stages), claims, strict=True):
            yield stage, budget * claim / sum(claims)
        spent, budget = spent + budget, min(_GROWTH * budget, _LONGEST_ROUND)


def _take_turn(run: Run, stage: Stage, work: float) -> bool:
    run.method, run.activity = stage.method, stage.activity
    before = run.objective, run.unrounded_cost
    goes_on = False
    with surviving_failure(run):
        goes_on = stage.advance(work)
    if before != (run.objective, run.unrounded_cost) or run.objective is None:
        stage.priority = 1.0
    else:
        stage.priority = max(stage.decay * stage.priority, _LEAST_PRIORITY)
    return goes_on


@contextmanager
def surviving_failure(run: Run) -> Iterator[None]:
    """What the present method has offered and proved still holds if it fails, so others go on."""
    try:
        yield
    except (ClusterError, InputError, RefutedBoundError):
        raise
    except Exception as error:
        failure = f"{run.method} failed ({type(error).__name__}: {error})"
        run.failures.append(failure)
        warnings.warn(f"{failure}, so auto goes on without it", RuntimeWarning, stacklevel=1)


def _patience(run: Run, plan: Schedule) -> float:
    """The work after which a run that expects no proof ends, unless it has a time limit."""
    graph, gap = run.problem.graph, relative_gap(run.objective, run.bound)
    work = min(max(_PATIENCE_PER_ITEM * (graph.n + graph.m), _LEAST_PATIENCE), _MOST_PATIENCE)
    is_near = gap is not None and gap < _NEAR and any(stage.proves for stage in plan.stages)
    return work * (_NEAR_PATIENCE if is_near else 1)


def stepping(resources: ExitStack, steps: Callable[[], Iterator[float]]) -> Callable[[float], bool]:
    """Advance a generator that yields the work of each step. An overdraft is paid back later."""
    iterator: Any = None
    credit = 0.0

    def advance(work: float) -> bool:
        nonlocal iterator, credit
        iterator = iterator or resources.enter_context(closing(steps()))  # type: ignore[type-var]
        credit += work
        while credit > 0:
            credit -= next(iterator, math.inf)
        return credit > -math.inf

    return advance


class Searching:
    """Advances a tree search, which is not set up until its first turn."""

    def __init__(self, resources: ExitStack, begin: Callable[[], Search | None]) -> None:
        self._resources, self._begin = resources, begin
        self._search: Search | None = None

    @property
    def is_at_a_root(self) -> bool:
        return self._search is None or not all(tree.visits for tree in self._search.trees)

    def __call__(self, work: float) -> bool:
        if self._search is None and (begun := self._begin()):
            self._search = self._resources.enter_context(begun)
        if self._search:
            self._search.advance(work)
        return self._search is not None and not self._search.is_over
