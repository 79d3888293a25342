"""A search that keeps every partition below a ceiling, repeated under ever higher ceilings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from gpexact.exact.ranking.leaders import Leaders
from gpexact.method.run import Run
from gpexact.runtime.lanes import Lanes
from gpexact.search import Bounder, Visit
from gpexact.support.arrays import IntArray

# The first search reaches this share above the optimum, and each later one this much further.
_FIRST_REACH, _GROWTH = 0.01, 2.5
# Above this size `auto` expects no proof. Without a time limit, a search gets so much work.
_LARGE_NODES, _PATIENCE = 800, 1e7


class _Listing(Visit):
    """Its cutoff comes from the last of the leaders, and not from the best."""

    leaders: Leaders
    count_work: Callable[[float], None]

    def spend(self, work: float) -> None:
        super().spend(work)
        self.count_work(work)

    def offer(self, assignment: IntArray) -> bool:
        is_kept = self.leaders.offer(assignment)
        self.cutoff = min(self.cutoff, self.leaders.cutoff)
        return is_kept


class RisingSearch(ABC):
    """A bound prunes much, and a pool is small, only within a small gap."""

    def __init__(self, run: Run, bounder: Bounder, leaders: Leaders) -> None:
        self._run, self._bounder, self._leaders = run, bounder, leaders
        self._ceiling, self._lanes = math.inf, Lanes(run.threads)
        ends_by_itself = run.time_limit is None and run.problem.graph.n > _LARGE_NODES
        self._work_left = _PATIENCE if ends_by_itself else math.inf

    @abstractmethod
    def _search(self) -> None:
        """Offer every partition that is below the cutoffs of its visits."""

    def rank(self, highest: float) -> None:
        """No partition costs more than `highest`."""
        problem, leaders, growth = self._run.problem, self._leaders, _GROWTH
        optimum, sizes = float(leaders.ranked[0][0]), np.abs(problem.weights[problem.weights != 0])
        reach = max(_FIRST_REACH * optimum, problem.step) or float(sizes.min(initial=1))
        with self._lanes:
            while not self._run.should_stop():
                self._ceiling = leaders.just_above(optimum + reach) if reach < highest else math.inf
                known = len(leaders.ranked)
                self._search()
                if leaders.cutoff <= self._ceiling:
                    return
                is_fruitful = len(leaders.ranked) > known or reach < optimum
                growth = _GROWTH if is_fruitful else growth * _GROWTH
                reach *= growth

    def _new_visit(self, depth: int) -> Visit:
        run, best = self._run, self._leaders.ranked[0][1]
        seed = int(run.rng.integers(2**62))
        visit = _Listing(self._bounder, run.stop, seed, partition=best, bound=0.0, depth=depth)
        visit.leaders, visit.map = self._leaders, self._lanes.map
        visit.count_work = self._count_work
        visit.cutoff = min(self._ceiling, self._leaders.cutoff)
        return visit

    def _count_work(self, work: float) -> None:
        self._work_left -= work
        if self._work_left < 0:
            self._run.halt("too_large")
