"""The Lagrangian bound on one node of the tree over centres, and what it rules out."""

import copy
import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.centres.cells import Cells, propagated
from gpexact.exact.centres.data import Medians
from gpexact.exact.centres.knapsack import new_knapsack
from gpexact.exact.centres.lagrangian import (
    BEST,
    STEP,
    WORK,
    Ascent,
    Candidates,
    ascend,
    evaluate,
    penalties,
)
from gpexact.exact.centres.transport import balance_all, new_transport
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

# Beyond so many costs, the steps see a sample of the candidates, and the bound goes by blocks.
_MOST_COSTS, _MOST_STEPS_PER_PASS = 4_000_000, 6
# But a sample needs so many candidates for each centre.
_SAMPLED = 30
# A due is sought where the split node could make it this share of the gap.
_NOTABLE = 0.05
# A step aims just past the cutoff, but at no more than this share above the bound.
_FIRST_STEP, _WIDEST_AIM, _OVERSHOOT = 0.3, 0.3, 1e-4


class Duals(NamedTuple):
    """A price for each node, and for each load a multiplier at each centre.

    `tried` are the centres to which nodes were last allocated on the way here.
    """

    prices: FloatArray
    multipliers: FloatMatrix
    tried: IntArray


class Locating:
    """Rounds of ascent. `cells` shrinks with each, and is None once nothing is left of it.

    Attributes
    ----------
    shares, values
        For each cell and real node, how often it has lately been chosen, and its last value.
    """

    def __init__(self, data: Medians, cells: Cells, duals: Duals | None) -> None:
        self._data, self.cells = data, propagated(cells, data.together, data.apart)
        duals = duals or _first_duals(data, int(cells.counts.sum()))
        self.duals = duals._replace(
            prices=duals.prices.copy(), multipliers=duals.multipliers.copy()
        )
        self.shares, self.values = np.zeros((2, *cells.candidates.shape))
        self._direction, self._step, self.bound = np.zeros(data.size), _FIRST_STEP, -math.inf
        demand = np.pad(data.cost.demand, (0, data.size - data.cost.size))
        self._scale = 0.01 + np.sum([a / (a.mean() or 1) for a in (demand, *data.loads)], axis=0)

    @property
    def is_open(self) -> bool:
        """Whether there is still a choice of centres."""
        return self.cells is not None and not self.cells.are_centres_known

    def improve(self, visit: Visit, steps: int) -> None:
        assert self.cells is not None
        data, (cell, centre) = self._data, self.cells.candidates.nonzero()
        nodes = np.flatnonzero(~self.cells.fixed.any(axis=0))
        count = int(self.cells.counts.sum())
        room = min(max(_MOST_COSTS // data.size, _SAMPLED * count), 8 * _MOST_COSTS // data.size)
        room = max(room, 2 * count)
        taken = slice(None) if len(cell) <= room else self._sample(cell, centre, room, visit)
        rows = self._candidates(cell[taken], centre[taken], nodes, visit)
        steps *= min(math.ceil(len(cell) / room), _MOST_STEPS_PER_PASS)
        prices = self._ascend(rows, (cell[taken], centre[taken]), nodes, steps, visit)
        values = np.empty(len(cell))
        for block in (slice(first, first + room) for first in range(0, len(cell), room)):
            if len(cell) > room:
                if visit.should_stop():
                    return
                rows = self._candidates(cell[block], centre[block], nodes, visit)
            values[block] = evaluate(rows, prices, new_knapsack())
            self.duals.multipliers[:, centre[block]] = rows.multipliers
            visit.spend(400 + rows.costs.size * (2 + len(data.loads)) / 120)
        self.values[cell, centre] = values
        self._conclude(rows if len(cell) <= room else None, nodes, visit)

    def rebalance(self, visit: Visit, steps: int) -> None:
        """Go on from the exact multipliers of the chosen centres, if that gives a better bound.

        Steps crawl where all prices of a part must move as one, such as across a desert.
        """
        assert self.cells is not None
        data, (cell, centre), before = self._data, self.chosen(), copy.copy(self)
        if len(centre) < 2 or not len(data.loads):
            return
        old = self.duals.multipliers[:, centre]
        costs = np.pad(data.cost.rows(centre), [(0, 0), (0, data.size - data.cost.size)])
        costs = np.where(self.cells.allowed[cell], costs + old.T @ data.loads, np.inf).T.copy()
        net, new = new_transport(*costs.shape), old.copy()
        paths = balance_all(net, costs, data.loads, data.limits, new, abs(self.bound), visit.stop)
        visit.spend(200 + (4 + paths) * costs.size / 500)
        moved = ((new - old)[:, costs.argmin(axis=1)] * data.loads).sum(axis=0)
        prices = np.clip(self.duals.prices + moved, *np.sort(costs, axis=1)[:, :2].T)
        self.duals = self.duals._replace(prices=prices, multipliers=self.duals.multipliers.copy())
        self.duals.multipliers[:, centre], self._direction = new, np.zeros(data.size)
        self._step, self.shares, self.values = _FIRST_STEP, self.shares.copy(), self.values.copy()
        self.improve(visit, steps)
        if self.bound < before.bound:
            vars(self).update(vars(before), cells=self.cells)

    def chosen(self) -> tuple[IntArray, IntArray]:
        """The cell and the centre of each part in the bound."""
        assert self.cells is not None
        values = np.where(self.cells.candidates, self.values, np.nan)
        counts, order = self.cells.counts, np.argsort(values, axis=1, kind="stable")
        cell, rank = (np.arange(counts.max()) < counts[:, None]).nonzero()
        return cell, order[cell, rank]

    def _sample(self, cell: IntArray, centre: IntArray, room: int, visit: Visit) -> IntArray:
        """Half of them are the best so far, and half are drawn. Each cell has enough."""
        assert self.cells is not None
        keys = self.values[cell, centre] if self.values.any() else visit.rng.random(len(cell))
        order = np.lexsort((keys, cell))
        ranks = np.arange(len(cell)) - np.searchsorted(cell, cell)
        quotas = self.cells.counts * (room // 2) // self.cells.counts.sum()
        return np.union1d(order[ranks < quotas[cell]], visit.rng.choice(len(cell), room // 2))

    def _candidates(
        self, cell: IntArray, centre: IntArray, nodes: IntArray, visit: Visit
    ) -> Candidates:
        assert self.cells is not None
        data, fixed, size = self._data, self.cells.fixed, self._data.cost.size
        costs, rows = data.cost.rows(centre), np.arange(len(cell))
        is_open = ~fixed[cell, centre]
        base = np.where(fixed[cell, :size], costs, 0).sum(axis=1) + is_open * costs[rows, centre]
        held = (data.loads @ fixed.T)[:, cell] + is_open * data.loads[:, centre]
        costs[rows, centre] = np.inf
        known = max(self.bound, visit.bound)
        gap = max(data.cutoff(visit) - known, 0.0)
        # Every terminal is fixed, so these nodes are real.
        costs = np.where(self.cells.allowed[:, nodes][cell], costs[:, nodes], np.inf)
        return Candidates(
            np.ascontiguousarray(costs.T),
            np.ascontiguousarray(data.loads[:, nodes]),
            np.where(is_open, np.searchsorted(nodes, centre), -1),
            base,
            np.ascontiguousarray(data.limits[:, :1] - held),
            np.ascontiguousarray(data.limits[:, 1:] - held),
            np.ascontiguousarray(self.duals.multipliers[:, centre]),
            np.searchsorted(cell, np.arange(len(fixed) + 1)),
            self.cells.counts,
            np.zeros(len(cell)),
            math.inf if "dues" in visit.without else _NOTABLE * min(gap, known or gap),
            2 * gap,
            data.error,
        )

    def _ascend(
        self,
        rows: Candidates,
        places: tuple[IntArray, IntArray],
        nodes: IntArray,
        steps: int,
        visit: Visit,
    ) -> FloatArray:
        prices, scalars = self.duals.prices[nodes], np.array([-np.inf, self._step, 0.0])
        ascent = Ascent(
            prices, self._direction[nodes], self._scale[nodes], self.shares[places], scalars
        )
        known = max(self.bound, visit.bound, 0.0)
        aim = known + _WIDEST_AIM * max(known, np.abs(prices).sum()) or math.inf
        target = min(self._data.cutoff(visit) * (1 + _OVERSHOOT), aim)
        ascend(rows, ascent, new_knapsack(), target, steps, visit.stop)
        visit.spend(scalars[WORK])
        self.duals.prices[nodes], self._direction[nodes] = prices, ascent.direction
        self._step = _FIRST_STEP if scalars[BEST] >= target else scalars[STEP]
        self.shares[places] = ascent.shares
        return prices

    def _conclude(self, rows: Candidates | None, nodes: IntArray, visit: Visit) -> None:
        """Prove the bound, and rule out each candidate and place that would raise it too far."""
        assert self.cells is not None
        data, (candidates, counts, allowed) = self._data, self.cells
        prices, (cell, centre) = self.duals.prices[nodes], self.chosen()
        values, cutoff = self.values[cell, centre], data.cutoff(visit)
        self.bound = float(prices.sum() + values.sum())
        if self.bound < math.inf:
            pulls = np.abs(self.duals.multipliers[:, candidates.any(axis=0)]).max(axis=1)
            sizes = np.abs(prices).sum() + pulls @ (data.loads.sum(axis=1) + data.limits[:, 1])
            self.bound -= data.error * (abs(self.bound) + (1 + len(cell)) * sizes)
        data.prove(visit, self.bound)
        if (slack := cutoff * (1 + data.error) - self.bound) <= 0 or visit.is_closed:
            self.cells = None
            return
        leads = np.maximum(self.values - values[np.cumsum(counts) - 1, None], 0)
        if rows is not None:
            inside, outside = penalties(rows, prices, leads[candidates])
            outside = np.minimum(outside, 2 * slack) * (counts == 1)[:, None]
            allowed = allowed.copy()
            allowed[:, nodes] &= inside + (outside.sum(axis=0) - outside) < slack * (1 + data.error)
        cells = Cells(candidates & (leads < slack), counts, allowed)
        self.cells = propagated(cells, data.together, data.apart)


def _first_duals(data: Medians, count: int) -> Duals:
    """A node is priced as at the rim of a part of the mean size."""
    size = data.cost.size
    costs = data.cost.rows(np.arange(0, size, 1 + size // 400))
    prices = np.partition(costs, rank := (len(costs) - 1) // count, axis=0)[rank]
    multipliers = np.zeros((len(data.loads), size))
    return Duals(np.pad(prices, (0, data.size - size)), multipliers, np.empty(0, np.int64))
