"""The tree over centres. Cells are halved until each has one candidate, and then nodes placed.

A node of the tree holds partitions with a choice of centres, at the cost of that choice. Every
partition is at the root with its best centres, and no other choice costs less.
"""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.exact.centres.allocating import Allocating
from gpexact.exact.centres.cells import Cells, propagated, splits
from gpexact.exact.centres.data import Medians
from gpexact.exact.centres.locating import Duals, Locating
from gpexact.problems import Problem
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray

_STEPS, _MOST_ROUNDS, _RELAXING_ROUNDS = 30, 60, 100
# The ascent gives way to branching when a round, at the root and below it, closes less than this
# share of the gap.
_LEAST_PROGRESS = 0.02, 0.15
_LEAF_WORK, _TRIAL_WORK_PER_NODE, _MOST_TRIED = 1e5, 20, 200_000


class CentresBounder(Bounder):
    start_type = Duals

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._data = Medians(problem)

    def root(self) -> Cells:
        size, names = self._data.cost.size, self.problem.terminals
        candidates = np.ones((names or 1, size), dtype=np.bool_)
        counts = np.full(names or 1, 1 if names else self.problem.rules.min_parts)
        return Cells(candidates, counts, np.c_[candidates, np.eye(names or 1, names, dtype=bool)])

    def relax(self, visit: Visit) -> None:
        locating = Locating(self._data, self.root(), None)
        for _ in range(_RELAXING_ROUNDS):
            if locating.cells is None:
                visit.prove(math.inf)
            if visit.is_closed or visit.should_stop():
                return
            before = locating.bound
            locating.improve(visit, _STEPS)
            if 0 <= locating.bound - before < 1e-7 * before:
                return

    def bound(self, cells: Cells, start: Duals | None, visit: Visit) -> Iterator[Child] | None:
        locating = Locating(self._data, cells, start)
        for done in range(_MOST_ROUNDS):
            if locating.cells is None or locating.cells.are_centres_known or visit.should_stop():
                break
            before = locating.bound
            locating.improve(visit, _STEPS)
            progress = locating.bound - before
            gap = min(self._data.cutoff(visit) - locating.bound, abs(locating.bound))
            is_slow = progress < _LEAST_PROGRESS[visit.depth > 0] * gap
            is_due = is_slow or (not visit.depth and done % 2)
            if is_due and locating.cells is not None and not locating.cells.are_centres_known:
                self._try_centres(locating, visit)
            if is_slow:
                break
        visit.keep(locating.duals)
        if locating.cells is None:
            visit.prove(math.inf)
            return None
        if locating.cells.are_centres_known:
            return self._allocate(locating.cells, locating.duals, visit)
        halved = splits(locating.cells, locating.shares, self._data.cost)
        return (Child(each, locating.duals) for each in halved)

    def branch(self, children: Iterator[Child], visit: Visit) -> list[Child]:
        return list(children)

    def _allocate(self, cells: Cells, duals: Duals, visit: Visit) -> Iterator[Child] | None:
        """What a long search leaves open goes back to the tree."""
        centres = cells.candidates.argmax(axis=1)
        allocating = self._at(cells, duals.multipliers[:, centres])
        if allocating is None or allocating.search(visit, _LEAF_WORK):
            visit.prove(math.inf)
            return None
        children, least = [], math.inf
        for branch, multipliers, bound in allocating.open_branches():
            start = duals._replace(multipliers=duals.multipliers.copy())
            start.multipliers[:, centres], least = multipliers, min(least, bound)
            children.append(Child(branch, start, max(bound, visit.bound)))
        self._data.prove(visit, least)
        return iter(children)

    def _at(self, cells: Cells, multipliers: FloatArray) -> Allocating | None:
        fixed = propagated(cells, self._data.together, self._data.apart)
        return fixed and Allocating(self._data, fixed, multipliers)

    def _try_centres(self, locating: Locating, visit: Visit) -> None:
        """Allocate to the centres of the bound, and then to those of each better partition."""
        assert locating.cells is not None
        (cell, centres), cost = locating.chosen(), self._data.cost
        allowed, multipliers = locating.cells.allowed[cell], locating.duals.multipliers[:, centres]
        while allowed.size <= _MOST_TRIED:
            before, candidates = visit.cost, centres[:, None] == np.arange(cost.size)
            if allocating := self._at(Cells(candidates, np.ones_like(cell), allowed), multipliers):
                allocating.search(visit, _TRIAL_WORK_PER_NODE * cost.size)
            if visit.partition is None or visit.cost == before:
                return
            better: IntArray = cost.centres(visit.partition)
            if np.array_equal(better, centres):
                return
            centres = better
