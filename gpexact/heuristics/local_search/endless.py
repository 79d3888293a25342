"""The local search as a line of work that goes on for as long as it is given turns."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

import numpy as np

from gpexact.heuristics.local_search.draft import HEAT, WARMTH
from gpexact.method.run import Listener, Run
from gpexact.problems import Problem
from gpexact.runtime.lanes import Lanes
from gpexact.support.arrays import BoolArray, IntArray, renumber

_LANES = 2
_FIRST_STEP_WORK, _GROWTH, _LONGEST_STEP_WORK = 3e4, 1.1, 3e5
_REGION_HEAT = 0.7, 2.8
# A step cools this many partitions, and keeps the best.
_TRIES = 4
_REGION_SWEEPS, _MOST_REGION_PARTS = 250, 4
# A reworked region is kept if it is worse by about this share of a part's cut.
_WORSENING = 0.06
_TABU_ITERATIONS_PER_NODE, _MOST_TABU_ITERATIONS = 10, 10_000


class Searching(Protocol):
    def improve(self, start: IntArray | None, iterations: int) -> float: ...

    def anneal(
        self, start: IntArray | None, heat: float, sweeps: int, parts: int | None = None
    ) -> tuple[IntArray | None, float]: ...


NewSearch = Callable[[Problem, Listener], Searching]


class Finds:
    """A listener that only keeps what it is offered."""

    def __init__(self, rng: np.random.Generator, stop: BoolArray) -> None:
        self.rng, self.stop = rng, stop
        self.found: list[IntArray] = []
        self.misses: list[tuple[IntArray, float]] = []

    def should_stop(self) -> bool:
        return bool(self.stop[0])

    def offer(self, assignment: IntArray) -> bool:
        self.found.append(assignment)
        return False

    def note_miss(self, assignment: IntArray, excess: float) -> None:
        self.misses.append((assignment, excess))


class _Searcher(Finds):
    """Keeps what it finds until both lanes are done, so that their timing does not matter."""

    def __init__(self, run: Run, new_search: NewSearch) -> None:
        super().__init__(run.rng.spawn(1)[0], run.stop)
        self._own: IntArray | None = None
        self._run, self._search = run, new_search(run.problem, self)
        self._tabu_iterations = min(
            _TABU_ITERATIONS_PER_NODE * run.problem.graph.n, _MOST_TABU_ITERATIONS
        )

    def should_stop(self) -> bool:
        return self._run.should_stop()

    def step(self, number: int, best: IntArray | None, hint: IntArray | None) -> float:
        """In turn: cool new partitions, rework their best, rework the best of all, and tabu."""
        work = min(_FIRST_STEP_WORK * _GROWTH ** min(number, 100), _LONGEST_STEP_WORK)
        start = best if number % 4 >= 2 or self._own is None else self._own
        if number % 4 == 0:
            return self._begin_again(hint, work) + self._mend(hint)
        if number % 4 == 3 or start is None:
            return self._search.improve(start, self._tabu_iterations)
        return self._rework(start, 1.5 * work)

    def _begin_again(self, hint: IntArray | None, work: float) -> float:
        problem, spent, found = self._run.problem, 0.0, []
        sweeps = int(max(work / _TRIES / (0.04 * problem.graph.m + 1), 20))
        for attempt in range(_TRIES):
            start = hint if attempt % 2 else None
            heat = self.rng.uniform(*(HEAT if start is None else WARMTH))
            partition, used = self._search.anneal(start, heat, sweeps)
            spent += used
            found += [] if partition is None else [renumber(partition)]
        self._own = min(found, key=problem.objective, default=None)
        return spent

    def _mend(self, hint: IntArray | None) -> float:
        """On nets, annealing by single moves spoils a good hint."""
        is_tried = hint is not None and self._run.problem.nets
        return self._search.improve(hint, self._tabu_iterations) if is_tried else 0.0

    def _rework(self, current: IntArray, work: float) -> float:
        """Anneal a few parts at a time: they meet their limits far more often than all at once."""
        problem, spent = self._run.problem, 0.0
        cut = problem.objective(current)
        while spent < work and not self.should_stop():
            heat = self.rng.uniform(*_REGION_HEAT)
            parts = int(self.rng.integers(2, _MOST_REGION_PARTS + 1))
            found, used = self._search.anneal(current, heat, _REGION_SWEEPS, parts)
            spent += used
            allowance = _WORSENING * self.rng.exponential() * cut / (current.max() + 1)
            if found is not None and problem.objective(found) <= cut + allowance:
                current, cut = renumber(found), problem.objective(found)
        return spent


def search_endlessly(
    run: Run, new_search: NewSearch, hint: Callable[[], IntArray | None]
) -> Iterator[float]:
    """Yield the work of each step. `hint` gives a good partition that need not be feasible."""
    lanes = [_Searcher(run, new_search) for _ in range(_LANES)]
    with Lanes(run.threads) as threads:
        for number in itertools.count():
            # Both lanes take the same kind of step, and so about the same time.
            step = partial(_Searcher.step, number=number, best=run.assignment, hint=hint())
            work = sum(threads.map(step, lanes))
            for lane in lanes:
                while lane.found:
                    run.offer(lane.found.pop())
                while lane.misses:
                    run.note_miss(*lane.misses.pop())
            yield work
            if run.should_stop():
                return
