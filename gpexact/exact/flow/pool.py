"""A flow that keeps its trees, and chooses their multiples afresh.

Multiplicative weights must send thousands of trees before their errors even out, where the best
multiples of a few hundred prove as much. Those solve a small LP, whose duals are the lengths for
the next trees. Any multiples of zero or more keep the invariant of `routing`, so nothing about the
LP needs to be exact.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.flow.multicommodity import Multicommodity
from gpexact.exact.flow.routing import GAIN, KEPT, PAR_SCORE, ROUNDS, VOLUME, WORK, Batch
from gpexact.jit import RandomState, kernel, leaf, random_below
from gpexact.jit.summing import summing
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, SingleMatrix, Singles

_MOST_LINKS, _LARGEST_CUT, _WIDEST = 8000, 130, 1e5
_MOST_TREES, _FULL, _KEPT_SHARE = 1000, 0.8, 0.6
# In the first leg and in later ones: the trees, their step, and the volume that each edge adds.
_TREES, _STEP, _FLOOR = (120, 60), (0.7, 0.4), (0.5, 0.15)
_TREES_IN_A_ROUND, _CHOOSINESS = 15, 2.0
# The duals of few trees swing widely, so the lengths follow them slowly.
_INERTIA = 0.7
_SWEEPS, _STIFFNESS = 20, 12.0
_ZERO, _ONE, _DAMPING = np.float32(0), np.float32(1), np.float32(0.5)


class Master(NamedTuple):
    """The most of the `amounts` in all, where an edge's load beyond its capacity is taken off."""

    rows: SingleMatrix
    amounts: FloatArray
    capacity: FloatArray
    stiffness: Singles
    duals: Singles
    pulls: Singles
    """The duals, plus the stiffness times the load beyond the capacity."""
    load: FloatArray
    curvatures: FloatArray
    lengths: FloatArray
    """Of each row under the duals. It is of use below 1."""
    order: IntArray
    random: RandomState


def suits_a_pool(weights: FloatArray, aim: float) -> bool:
    """A large cut takes too many trees. The rows are dense, and in single precision."""
    if not 0 < len(weights) <= _MOST_LINKS:
        return False
    return bool(aim <= _LARGEST_CUT * weights.mean() and weights.max() <= _WIDEST * weights.min())


class PooledFlow(Multicommodity):
    still_to_come = (4.0, 1.0)

    def _prepare(self) -> None:
        self._lanes = [
            self._lanes[0]._replace(
                pool=np.empty((_MOST_TREES, len(self._used)), dtype=np.float32),
                amounts=np.zeros(_MOST_TREES),
                origins=np.zeros(_MOST_TREES, dtype=np.int64),
                orders=np.empty((_MOST_TREES, 0), dtype=np.int16),
            )
        ]
        self._duals, self._roots = np.zeros(len(self._used), dtype=np.float32), self._graph.roots

    @property
    def estimate(self) -> float:
        """A few trees say too little."""
        return math.inf

    def edge_values(self) -> FloatArray:
        scale = (self._duals @ self._capacity) / len(self._used)
        return np.asarray(np.minimum(self._mean_volumes * scale / self._capacity, 1))

    def leg(self, stop: BoolArray, spread: Callable[..., Iterable[Any]] = map) -> float:
        (lane,), capacity, is_later = self._lanes, self._capacity, int(self.rounds > 0)
        tallies, before, step = lane.tallies, int(lane.tallies[KEPT]), _STEP[is_later]
        volumes = self._volumes / self._volumes.mean()
        lane.lengths[:] = (volumes + _FLOOR[is_later]) / capacity
        tallies[[GAIN, ROUNDS, WORK, VOLUME]] = 0.0, 0.0, 0.0, lane.lengths @ capacity
        work = _TREES[is_later] * self._routing.work_of_a_tree(self._graph)
        graph, batch = (
            self._graph._replace(roots=self._roots),
            Batch(step, _CHOOSINESS / step, math.inf, work),
        )
        self._routing.route(graph, lane, self._trees[0], batch, stop)
        if not (kept := int(tallies[KEPT])):
            self.is_void = not stop[0]
            return float(work)
        self.rounds += _TREES[is_later] / _TREES_IN_A_ROUND
        amounts = lane.amounts[:kept]
        if is_later:
            amounts[before:] = 0
        else:
            guess = 0.8 * min(math.exp(-tallies[PAR_SCORE]), capacity.sum())
            amounts *= guess / amounts.sum()
            self._duals[:] = np.minimum(lane.lengths * (guess / tallies[VOLUME]), 1)
        work = float(tallies[WORK]) + self._reweigh(kept)
        latest = self._duals * capacity + 1e-12
        self._volumes = _INERTIA * volumes + (1 - _INERTIA) * latest / latest.mean()
        self._mean_volumes = self._volumes
        return work

    def _reweigh(self, kept: int) -> float:
        """Solve the master, draw the roots of its trees more often, and make room for others."""
        (lane,), capacity, duals = self._lanes, self._capacity, self._duals
        amounts, (curvatures, lengths) = lane.amounts[:kept], np.empty((2, kept))
        mean_volume = max(duals @ capacity, capacity.min(), self._gain) / len(capacity)
        stiffness = (_STIFFNESS * mean_volume / capacity**2).astype(np.float32)
        of_edges = capacity, stiffness, duals, np.empty_like(duals), self._load
        of_rows = curvatures, lengths, np.arange(kept)
        steps = _descend(
            Master(lane.pool[:kept], amounts, *of_edges, *of_rows, lane.random), _SWEEPS
        )
        self._gain, roots = float(amounts.sum()), self._graph.roots
        good = lane.origins[:kept][amounts > 0]
        self._roots = np.append(roots, np.repeat(good, len(roots) // max(len(good), 1) + 1))
        self._make_room(amounts, lengths)
        return 150 + steps * (len(capacity) / 15_000 + 0.02)

    def _make_room(self, amounts: FloatArray, lengths: FloatArray) -> None:
        if len(amounts) > _FULL * _MOST_TREES:
            (lane,), ranks = self._lanes, np.argsort(np.where(amounts > 0, -amounts, lengths))
            useful = np.sort(ranks[: int(_KEPT_SHARE * len(amounts))])
            for each in (lane.pool, lane.amounts, lane.origins, lane.orders):
                each[: len(useful)] = each[useful]
            lane.tallies[KEPT] = len(useful)


class Trees(NamedTuple):
    """Each has an amount, an origin as in `roots`, and so many of the `edges`, from the root on."""

    amounts: FloatArray
    origins: IntArray
    sizes: IntArray
    edges: NDArray[np.int16]


class TracedFlow(PooledFlow):
    """It can tell the `trees` that it is made of."""

    trees: Trees | None = None

    def _prepare(self) -> None:
        super()._prepare()
        (lane,) = self._lanes
        self._lanes = [lane._replace(orders=np.empty(lane.pool.shape, dtype=np.int16))]

    def _make_room(self, amounts: FloatArray, lengths: FloatArray) -> None:
        (lane,), rows = self._lanes, np.flatnonzero(amounts > 0)
        orders = lane.orders[rows]
        edges = self._used.astype(np.int16)[orders[is_edge := orders >= 0]]
        self.trees = Trees(amounts[rows], lane.origins[rows], is_edge.sum(axis=1), edges)
        super()._make_room(amounts, lengths)


@kernel
def _descend(master: Master, sweeps: int) -> int:
    """Coordinate descent on the augmented Lagrangian. Leave the load, and return the passes."""
    rows, amounts, capacity, stiffness, duals, pulls, load, curvatures, lengths, order, _ = master
    _add_up(master)
    for edge in range(len(pulls)):
        pulls[edge] = duals[edge] + stiffness[edge] * (load[edge] - capacity[edge])
    for at in range(len(amounts)):
        curvatures[at] = _curvature(rows[at], stiffness)
    passes = 3 * len(amounts)
    for sweep in range(sweeps):
        for rank in range(len(order)):
            other = rank + random_below(master.random, len(order) - rank)
            at, order[other] = order[other], order[rank]
            order[rank] = at
            if sweep % 4 and amounts[at] == 0 and lengths[at] > 1.03:
                continue
            lengths[at] = _length(rows[at], pulls)
            change = max((1 - lengths[at]) / curvatures[at], -amounts[at])
            passes += 1 + (change != 0)
            if change != 0:
                amounts[at] += change
                _add(rows[at], stiffness, pulls, np.float32(change))
        for edge in range(len(pulls)):
            shift = _DAMPING * (min(max(pulls[edge], _ZERO), _ONE) - duals[edge])
            pulls[edge] += shift
            duals[edge] += shift
    _add_up(master)
    return passes


@summing
def _length(row: Singles, pulls: Singles) -> float:
    total = _ZERO
    for edge in range(len(row)):
        total += row[edge] * min(max(pulls[edge], _ZERO), _ONE)
    return float(total)


@summing
def _curvature(row: Singles, stiffness: Singles) -> float:
    total = _ZERO
    for edge in range(len(row)):
        total += row[edge] * row[edge] * stiffness[edge]
    return float(total) + 1e-30


@summing
def _add(row: Singles, stiffness: Singles, pulls: Singles, change: np.float32) -> None:
    for edge in range(len(row)):
        pulls[edge] += change * row[edge] * stiffness[edge]


@leaf
def _add_up(master: Master) -> None:
    load = master.load
    for edge in range(len(load)):
        load[edge] = 0.0
    for at in range(len(master.amounts)):
        amount, row = master.amounts[at], master.rows[at]
        if amount > 0:
            for edge in range(len(load)):
                load[edge] += amount * row[edge]
