"""The packing bound of Bastubbe and Lübbecke, "A branch-and-price algorithm for capacitated
hypergraph vertex separation". At most one part meets each group, and so each clique.

Give the groups prices. If no set of free nodes that fits into a part weighs more than r times the
prices that it meets, then the free nodes of all parts weigh at most r times all prices.
"""

import math
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gpexact.exact.separator import pricing
from gpexact.exact.separator.bounder import Relaxed, SeparatorBounder, gap_of
from gpexact.exact.separator.remainder import KEPT, Remainder
from gpexact.graph.nets import Nets
from gpexact.models.solvers.linear import RowBlock
from gpexact.models.solvers.warm_lp import WarmLp
from gpexact.reductions.separation import incidence
from gpexact.rules.separated import REMOVED
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray
from gpexact.support.precision import EPSILON, exact_sum

_FEW_PARTS, _MOST_FOUND, _CROWDING, _DENSE_ROWS = 10, 40, 0.7, 150
# Steps of the search. After a find it goes on for a multiple of those that it has taken.
_PATIENCE, _GOING_ON, _ENDLESS = 20_000, 4, 2**62
_STEPS_PER_WORK, _LEG, _LADDER, _FINEST = 100, 5_000_000, 0.7, 0.01


class Parts(NamedTuple):
    packed: NDArray[np.uint8]


class PackingBound(SeparatorBounder):
    start_type = Parts

    def relax(self, rest: Remainder, start: Parts | None, visit: Visit) -> Relaxed:
        known, free, removal = self.known, rest.free, 1.0 * (rest.place == REMOVED)
        master = _Master(self, rest, visit)
        if start is not None:
            master.add(np.unpackbits(start.packed, axis=1, count=known.size)[:, free] > 0)
        removal[free], parts = master.solve()
        whole = np.zeros((len(parts), known.size), dtype=np.bool_)
        whole[:, free] = parts
        ties = incidence(rest.ties, len(rest.loads))
        scores = np.minimum(removal, 1 - removal) + 1e-3
        scores[free] *= ties @ (ties.T @ rest.ties.weights - 0.9)
        return Relaxed(rest, removal, scores, Parts(np.packbits(whole, axis=1)))


class _Master:
    """The LP is the packing's dual: the cheapest prices at which no known part is worth more."""

    def __init__(self, bounder: PackingBound, rest: Remainder, visit: Visit) -> None:
        known, free, ties, self._rest, self._visit = (
            bounder.known,
            rest.free,
            rest.ties,
            rest,
            visit,
        )
        self._step, load = bounder.problem.step, known.tightest
        lone = np.flatnonzero(ties.sizes == 0)
        groups, rows = np.unique(np.append(ties.pins, rest.group[free[lone]]), return_inverse=True)
        self._rows = Nets.of_pins(np.append(ties.net_of_pin, lone), rows, ties.weights)
        self._meets, self._held = incidence(self._rows, len(groups)), rest.loads[groups, load]
        self._sizes, self._limit = known.sizes[free, load], float(known.most[:, load].max())
        self._total = exact_sum(ties.weights)
        # A power of two scales without rounding. No price need be above 1.
        self._unit = math.ldexp(1.0, math.frexp(float(self._total))[1])
        self._profits, self._parts = ties.weights / self._unit, np.eye(len(free), dtype=np.bool_)
        self._known, self._proved_prices = known, cast(FloatArray | None, None)
        self._seen = {part.tobytes() for part in self._parts}
        # Each node of a part may hide the tolerance, and as much again by rounding.
        self._tolerance = 2 * EPSILON * (len(rows) + len(free) + 16)
        self._doubt = 2 * self._tolerance * (len(free) + 1)
        # Its pivots are dense, and so take longer than the LP reckons.
        slowness, block = 1 + len(groups) / _DENSE_ROWS, self._block(self._parts)
        self._lp = WarmLp(
            np.ones(len(groups)), block, visit.stop, None, lambda work: visit.spend(slowness * work)
        )

    def _block(self, parts: BoolArray) -> RowBlock:
        met = (csr_array(parts.astype(np.float64)) @ self._meets).sign()
        return RowBlock("parts", met, parts @ self._profits, np.full(len(parts), np.inf))

    def add(self, parts: BoolArray) -> bool:
        """Return whether any is new. Within its tolerance, the LP may break a row that it has."""
        fresh = {part.tobytes(): part for part in parts if part.tobytes() not in self._seen}
        if not fresh:
            return False
        self._seen |= fresh.keys()
        parts = np.array(list(fresh.values()))
        block = self._block(parts)
        fits = (parts @ self._sizes + block.matrix @ self._held <= self._limit) & parts.any(axis=1)
        self._lp.add(RowBlock("parts", *(each[fits] for each in block[1:])))
        self._parts = np.vstack([self._parts, parts[fits]])
        return bool(fits.any())

    def solve(self) -> tuple[FloatArray, BoolArray]:
        """How far each free node is removed, and the parts that are worth handing on."""
        visit, size = self._visit, len(self._sizes)
        while True:
            point = self._lp.solve()
            has_few_parts = point.duals.sum() <= _FEW_PARTS and self._known.is_plain
            if visit.should_stop() or not self.add(self._refuting(point.values, has_few_parts)):
                break
        if has_few_parts:
            self._list_packings()
        block = self._block(self._parts[size:])
        best = np.argsort(block.matrix @ point.values - block.lower, kind="stable")[: 3 * size]
        return np.clip(1 - point.duals @ self._parts, 0, 1), self._parts[size:][best]

    @property
    def _most(self) -> float:
        """What the free nodes that are kept are known not to exceed."""
        return float(self._total + self._rest.removed) - self._visit.bound

    @property
    def _closing(self) -> float:
        """What would close the node."""
        return float(self._total) - gap_of(self._rest, self._visit) - 4 * self._doubt * self._unit

    def _refuting(self, prices: FloatArray, is_precise: bool) -> BoolArray:
        """Try to prove the most that these prices could show. Return any parts that prevent it."""
        value, step, most = prices.sum() * self._unit, self._step, self._most
        goal = value * (1 + _FINEST / 2)
        if value < self._closing:
            goal = self._closing
        elif step > goal - value and not is_precise:
            goal = (math.floor(value / step + 1e-4) + 1 - 1e-4) * step
        if goal >= most and not is_precise:
            return self._parts[:0]
        parts, is_proved = self._price(prices, goal, _PATIENCE)
        # A weaker claim is far quicker to prove, and may be all that there is time for.
        while not (len(parts) or is_proved or self._visit.should_stop()):
            most = goal + _LADDER * (most - goal)
            is_proved = most - goal < max(step, _FINEST * goal)
            parts = self._price(prices, goal if is_proved else most, _ENDLESS)[0]
        return parts

    def _price(self, prices: FloatArray, goal: float, patience: int) -> tuple[BoolArray, bool]:
        """Scale the prices to the goal. Return parts that refute them, and whether none does."""
        prices = np.where(prices > 1e-9, prices, 0.0)
        prices *= goal / self._unit / (prices.sum() or 1.0)
        parts, is_proved = self._search(prices, self._tolerance, patience, packs=False)
        if is_proved:
            self._proved_prices = prices
            self._prove(math.fsum(prices) + self._doubt)
        return parts, is_proved

    def _list_packings(self) -> None:
        """With few parts, a search under fixed prices is quicker than branching. It asks for less
        and less, and ends if it meets a packing that breaks a further rule."""
        visit, rest, prices = self._visit, self._rest, self._proved_prices
        while prices is not None and not (visit.is_closed or visit.should_stop()):
            floor, spacing = max(self._closing, 0.0), max(2 * self._step, 3 * _FINEST * self._most)
            floor += spacing * math.floor(max((self._most - floor) / (spacing or 1) - 0.01, 0))
            floor /= self._unit
            found, is_proved = self._search(prices, floor, _ENDLESS, packs=True)
            is_kept = (rest.place == KEPT) | (rest.place >= 0)
            is_kept[rest.free] = found.any(axis=0)
            if is_proved and floor:
                self._prove(floor + 2 * self._doubt)
            elif not visit.offer(self._known.rule.marked(rest.packed(is_kept))):
                return

    def _search(
        self, prices: FloatArray, floor: float, patience: int, *, packs: bool
    ) -> tuple[BoolArray, bool]:
        rows, visit = self._rows, self._visit
        is_read = ((prices > 0) | (self._held > 0) | packs)[rows.pins]
        first, pins = np.append(0, np.cumsum(is_read))[rows.first], rows.pins[is_read]
        heaviest = (self._profits / (self._sizes + 1e-100)).max() * (self._limit + 1e-90)
        parts = math.floor(floor / (heaviest or 1.0) * (1 - 1e-9)) + 1 if packs else 0
        numbers = prices, self._held, self._profits, self._sizes, self._limit, floor, parts
        habits = _CROWDING * float(self._sizes.mean()), patience < _ENDLESS
        question = pricing.Question(
            first.astype(np.uint32), pins.astype(np.uint32), *numbers, *habits
        )
        stack = pricing.new_stack(question, 1 if packs else _MOST_FOUND)
        tallies, is_over, fruitless = stack.tallies, False, 0
        while not (is_over or visit.should_stop()):
            before = int(tallies[pricing.WORK])
            fruitless = fruitless if stack.best[0] > floor or tallies[pricing.FOUND] else before
            if before > _GOING_ON * fruitless:
                patience = min(patience, _PATIENCE)
            is_over = pricing.search(question, stack, patience, before + _LEG)
            visit.spend(200 + (tallies[pricing.WORK] - before) / _STEPS_PER_WORK)
        found = stack.found[: tallies[pricing.FOUND]]
        return found, is_over and not (len(found) or tallies[pricing.SKIPPED])

    def _prove(self, kept: float) -> None:
        self._visit.prove(self._rest.removed + self._total - Fraction(kept * self._unit))
