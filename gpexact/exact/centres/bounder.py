"""The tree over centres. Cells are halved until each has one candidate, and then nodes placed.

A node of the tree holds partitions with a choice of centres, at the cost of that choice. Every
partition is at the root with its best centres, and no other choice costs less.
"""

import math

import numpy as np

from gpexact.exact.centres.allocating import Allocating
from gpexact.exact.centres.cells import Cells, propagated, splits
from gpexact.exact.centres.data import Medians
from gpexact.exact.centres.locating import Duals, Locating
from gpexact.problems import Problem
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray

_STEPS, _RELAXING_ROUNDS = 30, 100
# At the root and below it, the ascent gives way to branching after so many rounds, or after one
# that closes less than this share of the gap.
_MOST_ROUNDS, _LEAST_PROGRESS = (60, 4), (0.02, 0.15)
_ONE_BRANCH = 1e-3
# The centres of the bound get an allocation only up to so many nodes times parts.
_TRIAL_WORK_PER_NODE, _MOST_TRIED = 5, 200_000


class CentresBounder(Bounder):
    start_type = Duals

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.data = Medians(problem)

    def root(self) -> Cells:
        size, names = self.data.cost.size, self.problem.terminals
        candidates = np.ones((names or 1, size), dtype=np.bool_)
        counts = np.full(names or 1, 1 if names else self.problem.rules.min_parts)
        return Cells(candidates, counts, np.c_[candidates, np.eye(names or 1, names, dtype=bool)])

    def relax(self, visit: Visit) -> None:
        locating = Locating(self.data, self.root(), None)
        for _ in range(_RELAXING_ROUNDS):
            if locating.cells is None:
                visit.prove(math.inf)
            if visit.is_closed or visit.should_stop():
                return
            before = locating.bound
            locating.improve(visit, _STEPS)
            if 0 <= locating.bound - before < 1e-7 * before:
                return

    def bound(self, cells: Cells, start: Duals | None, visit: Visit) -> Locating:
        locating = Locating(self.data, cells, start)
        self._ascend(locating, visit)
        visit.keep(locating.duals)
        if locating.cells is None:
            visit.prove(math.inf)
        elif locating.cells.are_centres_known:
            self._allocate(locating.cells, locating.duals, visit)
        return locating

    def branch(self, locating: Locating, visit: Visit) -> list[Child]:
        assert locating.cells is not None
        halved = splits(locating.cells, locating.shares, self.data.cost)
        return [Child(each, locating.duals) for each in halved]

    def _ascend(self, locating: Locating, visit: Visit) -> None:
        data, is_below = self.data, visit.depth > 0
        is_small = data.size * self.problem.rules.min_parts <= _MOST_TRIED
        rebalances = is_small and "rebalancing" not in visit.without

        def is_slow() -> bool:
            gap = min(data.cutoff(visit) - locating.bound, abs(locating.bound))
            return locating.bound - before < _LEAST_PROGRESS[is_below] * gap

        for done in range(_MOST_ROUNDS[is_below]):
            if not locating.is_open or visit.should_stop():
                return
            before = locating.bound
            locating.improve(visit, _STEPS)
            if rebalances and locating.is_open and is_slow():
                locating.rebalance(visit, _STEPS)
            if is_small and locating.is_open and (is_slow() or (done % 2 and not is_below)):
                self._try_centres(locating, visit)
            if is_slow():
                return

    def _allocate(self, cells: Cells, duals: Duals, visit: Visit) -> None:
        """What the first branch has fixed is merged, which makes the others cheaper."""
        allocating = self._at(cells, duals.multipliers[:, cells.candidates.argmax(axis=1)])
        if allocating and not allocating.search(visit, _ONE_BRANCH):
            narrowed, multipliers, bound = allocating.root
            visit.prove(bound)
            if not Allocating(self.data, narrowed, multipliers).search(visit, math.inf):
                return
        visit.prove(math.inf)

    def _at(self, cells: Cells, multipliers: FloatArray) -> Allocating | None:
        fixed = propagated(cells, self.data.together, self.data.apart)
        return fixed and Allocating(self.data, fixed, multipliers)

    def _try_centres(self, locating: Locating, visit: Visit) -> None:
        """Allocate to the centres of the bound, and then to those of each better partition."""
        assert locating.cells is not None
        (cell, centres), cost = locating.chosen(), self.data.cost
        if np.array_equal(np.sort(centres), locating.duals.tried):
            return
        locating.duals = locating.duals._replace(tried=np.sort(centres))
        allowed, multipliers = locating.cells.allowed[cell], locating.duals.multipliers[:, centres]
        while True:
            before, candidates = visit.cost, centres[:, None] == np.arange(cost.size)
            if allocating := self._at(Cells(candidates, np.ones_like(cell), allowed), multipliers):
                allocating.search(visit, _TRIAL_WORK_PER_NODE * cost.size)
            if visit.partition is None or visit.cost == before:
                return
            better: IntArray = cost.centres(visit.partition)
            if np.array_equal(better, centres):
                return
            centres = better
