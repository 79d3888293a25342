"""The search at known centres, for a visit."""

import numpy as np

from gpexact.exact.centres.allocation import search
from gpexact.exact.centres.cells import Cells
from gpexact.exact.centres.data import Medians
from gpexact.exact.centres.descent import DEPTH, OPEN, WORK, Allocation, Descent, Scratch
from gpexact.exact.centres.knapsack import new_knapsack
from gpexact.exact.centres.transport import new_transport
from gpexact.search import Visit
from gpexact.support.arrays import (
    FloatArray,
    IntArray,
    adjacency,
    components,
    contract,
    totals,
)

_STEPS_PER_WORK, _WORK_PER_CALL = 600, 2e4


class Allocating:
    """Nodes that are fixed to a part, and need no path between them, are searched as one group."""

    def __init__(self, data: Medians, cells: Cells, multipliers: FloatArray) -> None:
        """`multipliers` has a row for each load and a column for each part."""
        self._data, self._cells = data, cells
        centres, count = cells.candidates.argmax(axis=1), len(cells.counts)
        self._group = group = _groups(data, cells, centres)
        size = int(group.max()) + 1
        pairs = [np.c_[group[data.together], np.ones(len(data.together), np.int64)]]
        pairs.append(np.c_[group[data.apart], np.zeros(len(data.apart), np.int64)])
        graph: tuple[IntArray, ...] = np.empty(0, np.int64), np.empty(0, np.int64)
        if data.links is not None:
            graph = adjacency(size, *contract(data.links, np.zeros(len(data.links)), group))[:2]
        self._task = Allocation(
            np.column_stack([totals(group[: len(a)], a, size) for a in data.cost.rows(centres)]),
            np.array([totals(group, load, size) for load in data.loads]).reshape(-1, size),
            data.limits,
            group[centres],
            graph[0],
            graph[1],
            np.concatenate(pairs),
            data.error,
        )
        barred, depths = np.empty((size, count), np.int64), size * max(count - 1, 1) + 2
        barred[group] = np.where(cells.allowed.T, OPEN, -1)
        self._at = Descent(
            barred,
            np.empty((depths, 3), np.int64),
            np.zeros(depths),
            np.empty((depths, multipliers.size)),
            np.zeros(2, np.int64),
            np.empty(size, np.int64),
            np.full(size, -1),
        )
        self._at.multipliers[0] = multipliers.ravel()

    def search(self, visit: Visit, work: float) -> bool:
        """Offer what it finds with so much work. Return whether it has come to its end."""
        counts, (size, count) = self._at.counts, self._task.costs.shape
        scratch = Scratch(
            new_transport(size, count),
            new_knapsack(),
            np.empty((size, count)),
            np.empty((count, size)),
            np.empty((count, size), np.int64),
            np.empty(count),
            np.empty((2, size)),
            np.empty(size, np.bool_),
            np.empty(size, np.int64),
            np.empty(size, np.int64),
            np.zeros(size, np.bool_),
        )
        visit.spend(400 + self._data.size / 2)
        while counts[DEPTH] >= 0 and (done := counts[WORK] / _STEPS_PER_WORK) < work:
            if visit.should_stop() or visit.is_closed:
                break
            until = int(min(done + _WORK_PER_CALL, work) * _STEPS_PER_WORK) + 1
            cutoff = self._data.cutoff(visit)
            if search(self._task, self._at, scratch, cutoff, until, visit.stop):
                visit.offer(self._at.reported[self._group])
                visit.spend(300 + self._data.size)
            visit.spend(counts[WORK] / _STEPS_PER_WORK - done)
        return bool(counts[DEPTH] < 0)

    @property
    def root(self) -> tuple[Cells, FloatArray, float]:
        """What the search has left of its first branch: the places, the multipliers, the bound."""
        allowed = np.ascontiguousarray((self._at.barred > 0)[self._group].T)
        multipliers = self._at.multipliers[0].reshape(-1, len(allowed))
        return self._cells._replace(allowed=allowed), multipliers, float(self._at.bounds[0])


def _groups(data: Medians, cells: Cells, centres: IntArray) -> IntArray:
    fixed = cells.fixed
    part = np.where(fixed.any(axis=0), fixed.argmax(axis=0), -1)
    tied = np.flatnonzero(part >= 0)
    # A terminal needs no path to its centre.
    tied = tied if data.links is None else tied[tied >= data.cost.size]
    pairs = [np.column_stack([tied, centres[part[tied]]])]
    if data.links is not None:
        first, second = part[data.links].T
        pairs.append(data.links[(first == second) & (first >= 0)])
    return components(data.size, np.concatenate(pairs))
