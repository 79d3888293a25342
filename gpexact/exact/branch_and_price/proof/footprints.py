"""Closes a root of few parts by putting their *footprints* together: the nets that each touches.

Nodes that are alike make pools huge and the LP slow, and footprints are far fewer. With edges as
nets, and a part's value as the weight of its footprint less the prices of its nodes,

    a partition's cost  =  its parts' values  +  all prices  -  the weight of all nets.

So below a given cost the values have a limit on their sum. All parts but the dearest are then in a
list, and the dearest must take every node that no other footprint holds. Any prices are valid.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.pricing.stacks import Host
from gpexact.features import WEIGHT_LIMITS, Feature
from gpexact.kernels.network import Network
from gpexact.kernels.stars import Stars, rebates
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

MOST_PARTS = 3
_MOST_ITEMS = 2000
# As shares of all weights and prices, and of a cost: far more than any rounding.
_ROUNDING, _DOUBT = 1e-11, 1e-13


class _GivingUpError(Exception):
    pass


def has_footprints(problem: Problem) -> bool:
    """Whether only the number of nodes limits a part, so that a matching can share them out."""
    rules, size = problem.rules, problem.graph.n
    fewest, most = rules.part_range(size)
    return (
        bool(problem.nets and not problem.nets.counts_once)
        and problem.features <= WEIGHT_LIMITS | {Feature.NETS}
        and not any(np.ptp(load.linear) for load in rules.loads)
        and 1 < fewest == most <= MOST_PARTS
        and problem.items <= _MOST_ITEMS
    )


class Footprints:
    """`duals` are those of the nodes and the count, in multiples of `unit`."""

    def __init__(self, problem: Problem, duals: FloatArray, unit: float, visit: Visit) -> None:
        assert problem.nets
        size, self._visit, self._unit = problem.graph.n, visit, unit
        nets = problem.nets.with_pairs(problem.graph.edges, problem.weights)
        self._nets = nets = nets.only(nets.weights > 0)
        scaled, network = nets.weighing(nets.weights / unit), Network.of(problem)
        self._stars = Stars.of(replace(network, weights=0 * network.weights, nets=scaled))
        self._duals, self._threshold = duals[:size], float(duals[-1])
        self._least: float | None = None
        self._prices = self._duals + rebates(scaled, size)
        self._count, self._room = (
            problem.rules.part_range(size)[1],
            problem.rules.size_range(size)[1],
        )
        self._pins = np.zeros((size, len(nets)), dtype=np.float32)
        self._pins[nets.pins, nets.net_of_pin] = 1
        self._rounding = _ROUNDING * float(np.abs(self._prices).sum() + scaled.weights.sum())

    def exhaust(self, below: float, budget: float) -> bool:
        """Offer the best partition under this cost, and prove it. Return whether that was done."""
        self._below, self._last_work = below, self._visit.work + budget
        total = below / self._unit - self._duals.sum() + self._rounding
        try:
            if self._least is None:
                self._list(self._threshold)
                self._least = float(self._values.min(initial=self._threshold)) - self._rounding
            # The second dearest part has at most half of what the cheaper ones leave.
            self._list((total - (self._count - 2) * self._least) / 2 + self._rounding)
            nothing = np.zeros(len(self._nets), dtype=np.int64)
            self._choose([], nothing, np.zeros(len(self._duals), dtype=np.bool_), total)
        except _GivingUpError:
            return False
        self._visit.prove(min(below, self._visit.cutoff))
        return True

    def _list(self, below: float) -> None:
        """The footprint of each part with a value below this, and a bound on that value."""
        from gpexact.exact.pricing.footprint_search import list_by_nets

        visit, stars = self._visit, self._stars
        assert stars
        host = Host(visit.stop, visit.map, visit.spend)
        sets = list_by_nets(stars, self._duals, below, self._last_work - visit.work, host)
        if sets is None:
            raise _GivingUpError
        self._spend(sets.size / 50)
        touched = self._touched(sets)
        words = _packed(touched)
        order = np.lexsort(words.T)
        touched = touched[
            order[np.diff(words[order], axis=0, prepend=~words[order[:1]]).any(axis=1)]
        ]
        held = self._held(touched)
        best = np.sort(held * self._prices.clip(0), axis=1)[:, -self._room :].sum(axis=1)
        values = touched @ stars.nets.weights - best
        order = np.argsort(values, kind="stable")
        self._values, self._footprints, self._holds = values[order], touched[order], held[order]
        self._lacks = _packed(~self._holds).T.copy()

    def _choose(self, chosen: list[int], touches: IntArray, held: BoolArray, total: float) -> None:
        """The next part is no cheaper than the chosen ones, and no dearer than any that follows."""
        left, first = self._count - len(chosen), max(chosen, default=0)
        last = int(np.searchsorted(self._values, total / left, side="right"))
        lacking = np.zeros(max(last - first, 0), dtype=np.uint16)
        for lacks, word in zip(self._lacks, _packed(~held[None])[0], strict=True):
            lacking += np.bitwise_count(lacks[first:last] & word)
        rows = first + np.flatnonzero(lacking <= (left - 1) * self._room)
        self._spend(40 + len(self._lacks) * len(lacking) / 200 + len(held) * len(rows) / 100)
        if not len(rows):
            return
        touches, held = touches + self._footprints[rows], held | self._holds[rows]
        needed = self._touched(~held)
        for at in np.flatnonzero(self._is_sought(touches + needed)).tolist():
            further = [*chosen, int(rows[at])]
            if left > 2:
                self._choose(further, touches[at], held[at], total - self._values[rows[at]])
            else:
                self._finish(self._holds[further], touches[at], needed[at], set())

    def _finish(
        self, holds: BoolArray, touches: IntArray, last: BoolArray, seen: set[bytes]
    ) -> None:
        """The last part has this footprint or, where the others are too full, a larger one."""
        if last.tobytes() in seen or not self._is_sought(touches + last):
            return
        seen.add(last.tobytes())
        self._spend(100)
        places = np.vstack([holds, self._held(last)])
        for parts, nodes in self._crowds(places):
            for node in nodes if not parts[-1] else ():
                self._finish(holds, touches, last | (self._pins[node] > 0), seen)
            return
        self._visit.offer(self._matched(places))
        if self._is_sought(touches + last):
            raise _GivingUpError  # The matching has missed a lower limit.

    def _crowds(self, places: BoolArray) -> Iterator[tuple[BoolArray, IntArray]]:
        """Hall's condition: parts, and more nodes than they hold that can be in no other."""
        for number in range(2**self._count - 1, 0, -1):
            parts = (number >> np.arange(self._count)) & 1 > 0
            nodes = np.flatnonzero(~places[~parts].any(axis=0))
            if len(nodes) > parts.sum() * self._room:
                yield parts, nodes

    def _matched(self, places: BoolArray) -> IntArray:
        """Each part fills its seats in turn, so the sizes are as even as they can be."""
        from scipy.optimize import linear_sum_assignment

        seat, part = np.divmod(np.arange(self._count * self._room), self._count)
        return np.asarray(part[linear_sum_assignment(np.where(places[part].T, seat, math.inf))[1]])

    def _is_sought(self, touches: IntArray) -> BoolArray:
        costs = (touches - 1).clip(0) @ self._nets.weights
        return np.asarray(costs * (1 - _DOUBT) < min(self._below, self._visit.cutoff))

    def _touched(self, sets: BoolArray) -> BoolArray:
        return np.asarray(sets.astype(np.float32) @ self._pins > 0)

    def _held(self, footprints: BoolArray) -> BoolArray:
        """The nodes that have all their nets in each."""
        return np.asarray((~footprints).astype(np.float32) @ self._pins.T == 0)

    def _spend(self, work: float) -> None:
        self._visit.spend(work)
        if self._visit.work > self._last_work or self._visit.should_stop():
            raise _GivingUpError


def _packed(rows: BoolArray) -> NDArray[np.uint64]:
    padded = np.zeros((len(rows), -(-rows.shape[1] // 64) * 64), dtype=np.bool_)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1).view(np.uint64)
