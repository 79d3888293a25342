"""One node of a p-median. Pricing gives the best part about every centre, and so a Lagrangian
bound in each round, which steadies the duals and tells when to stop."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.exact.centres.bounder import CentresBounder
from gpexact.exact.centres.locating import Locating
from gpexact.exact.pricing.centre_search import CentrePricing
from gpexact.exact.pricing.exact import PricingStatistics
from gpexact.kernels.centre_network import CentreNetwork, centres_of
from gpexact.kernels.own_terms import OwnTerms
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, totals

_ASCENT_ROUNDS, _ASCENT_STEPS = 6, 30
# Widths are shares of a node's mean cost. The box grows while the bound keeps up with the LP.
_BOX_WIDTH, _BOX_STRENGTH, _GROWTH, _SHRINKING, _KEEPING_UP = 0.03, 2.0, 1.3, 0.9, 0.5
_TRIAL_WIDTH, _TRIAL_PIVOTS = 0.3, 60
_BATCH_PER_PART = 4
# The LP is solved well enough once the bound is this share of the gap below it.
_TAIL, _WIDEST_GAP = 0.05, 0.02
# What the parts of a partition may together be too high, for being tied with the best.
_TIES, _NEGATIVE = 4e-7, -1e-8
_LISTABLE_SHARE_OF_A_PART = 0.5
# Triples slow pricing down, and are added only while it takes less work than this for each node.
_CHEAP_PRICING = 10


class MedianLp(NodeLp):
    """`_duals` are the best so far, and are lowered until no part that was met is below them."""

    _network: CentreNetwork
    _widest_rescaling = 1e4

    def solve(self, on_estimate: Callable[[NodeLp], None] = lambda node: None) -> None:
        while True:
            if self._pool:
                self._master.open_box()
                self._look_up()
            else:
                self._generate()
                if not self._prove_best():
                    continue
            if self.is_promising:
                on_estimate(self)
            if self._scale.is_relaxed or not (self._lists() or self._cut()):
                return

    def rise_under(self, counted: Callable[[BoolArray], BoolArray], most: float) -> float:
        """A guess at what the LP gains if few of some columns may be used."""
        before = self._boxed_value
        return self._master.value_under(counted, most, _TRIAL_PIVOTS) - before

    @cached_property
    def _boxed_value(self) -> float:
        """The box stands in for the columns that pricing would find."""
        self._master.set_box(self.solution.duals, _TRIAL_WIDTH * self._mean_cost, 1.0)
        return self._master.rows.value(self._master.solve().duals)

    @cached_property
    def _parts(self) -> PricingProblem:
        return PricingProblem(self._problem, self._group, self._network, self.restrictions)

    @cached_property
    def _exact(self) -> CentrePricing:
        parts, tie = self._parts, _TIES / self.restrictions.most
        own = parts.own or OwnTerms.always(self._problem).contracted(parts.group[self._group])
        assert isinstance(parts.decided, CentreNetwork)
        return CentrePricing(
            parts.decided, parts.connectivity, own, self._visit, self._statistics, tie
        )

    @property
    def _mean_cost(self) -> float:
        return max(self._value, 1.0) / self._network.size

    @property
    def _cuts_pay(self) -> bool:
        return bool(self._pool) or (
            self._exact.statistics.proof_work < _CHEAP_PRICING * self._network.size
        )

    def _learnt(self) -> tuple[PricingStatistics, None]:
        return self._statistics if self._pool else self._exact.statistics, None

    def _add_parts(self, parts: BoolArray) -> None:
        self._master.add(self._network.columns(parts))

    def _guessed_duals(self, parts: BoolArray) -> tuple[FloatArray, float]:
        """Those of the ascent of `centres`. Its bound is left aside, since nothing explains it."""
        centres, unit, level = CentresBounder(self._problem), self._scale.unit, 0.0
        aside = Visit(centres, self._visit.stop, 0, cost=self._visit.cost, bound=0.0)
        locating = Locating(centres.data, centres.root(), None)
        for _ in range(_ASCENT_ROUNDS):
            if locating.cells is not None and not aside.should_stop():
                locating.improve(aside, _ASCENT_STEPS)
            if locating.cells is not None:
                level = float(locating.values[locating.chosen()].max())
        self._visit.spend(aside.work)
        prices = totals(self._group, locating.duals.prices, self._network.size)
        guess = np.nan_to_num(np.append(prices, level) / unit, posinf=0.0)
        guess = guess.clip(-self._scale.penalty, self._scale.penalty)
        return guess[:-1], float(guess[-1])

    def _generate(self) -> None:
        """Add columns until the LP is about as low as the best duals are high."""
        master, self._centre, self._best = self._master, self._duals, -math.inf
        master.add(self._price_at(self._centre))
        width = narrowest = _BOX_WIDTH * self._mean_cost
        while True:
            is_open = width > self._scale.penalty or "box-step" in self._visit.without
            master.set_box(self._centre, width, 0.0 if is_open else _BOX_STRENGTH)
            self.solution = master.solve()
            duals, before = self.solution.duals, self._best
            lead = master.rows.value(duals) - before
            if not self.solution.is_boxed:
                self._offer_if_whole()
            if before >= self.cutoff or self._visit.should_stop():
                return
            is_near = lead < self._allowance(before + lead)
            if not is_near and self._add_best(self._price_at(duals)):
                if self._best - before > _KEEPING_UP * lead:
                    width *= _GROWTH
                elif self._best == before:
                    width = max(_SHRINKING * width, narrowest)
            elif self.solution.is_boxed and not is_open:
                width *= 2
            else:
                return

    def _allowance(self, value: float) -> float:
        """How far below the LP's value a bound may stay."""
        return _TAIL * min(self.cutoff - value, _WIDEST_GAP * value) * (not self._scale.is_relaxed)

    def _add_best(self, columns: BoolArray) -> int:
        reduced = self._parts.reduced_costs(Duals(self.solution.duals, self._master.rows), columns)
        best = np.argsort(reduced, kind="stable")[: 20 + _BATCH_PER_PART * self.restrictions.most]
        return self._master.add(columns[best[reduced[best] < _NEGATIVE]])

    def _price_at(self, values: FloatArray) -> BoolArray:
        rows, exact = self._master.rows, self._exact
        request = self._parts.request(values[-1] - exact.tie)
        prices = self._parts.prices(Duals(values, rows))
        outcome, lows = exact.best_columns(prices, request, exact.statistics.patience)
        lowered = self._lowered(values, columns := self._parts.columns(outcome.parts), lows)
        if (estimate := rows.safe_value(lowered) - 3 * _TIES) > self._best:
            self._best, self._duals = estimate, lowered
            self._centre = np.append(values[:-1], lowered[-1])
        return columns

    def _lowered(self, values: FloatArray, columns: BoolArray, lows: FloatArray) -> FloatArray:
        """A part holds its centre, so lowering that node's dual lifts all parts about it. With the
        count's dual at the best level, what is left is worth the Lagrangian bound."""
        count, homes = self.restrictions.most, self._network.home[centres_of(columns)]
        level = np.sort(lows)[count - 1] if len(lows) >= count else values[-1]
        lowerings = totals(homes, np.maximum(level - lows, 0), len(values) - 1)
        return np.append(values[:-1] - lowerings, level)

    def _prove_best(self, list_below: float | None = None) -> bool:
        """Return False if impatient pricing has missed parts that matter."""
        exact, rows, hoped = self._exact, self._master.rows, self._value
        for _ in range(2):
            if self._visit.should_stop() or (self._visit.is_closed and self._bound.value):
                break
            duals, spare = Duals(self._duals, rows), self._value - self.cutoff
            spare = spare if spare > 0 else min(1e-8 * self._value, -spare / 100)
            least = min(-2 * exact.tie, -spare / (2 * self.restrictions.most))
            _, columns, pool = self._bound.by_pricing(self._parts, exact, duals, least, list_below)
            self._bound.adopt(pool)
            if not len(columns) or self._visit.is_closed:
                break
            lows = self._parts.reduced_costs(duals, columns) + self._duals[-1]
            self._duals = self._lowered(self._duals, columns, lows)
            loss, patience = hoped - self._value, exact.statistics.patience
            if loss > max(self._allowance(hoped), _TIES) and patience < 2**40:
                exact.statistics = exact.statistics._replace(patience=3 * patience)
                self._master.add(columns)
                return False
        return True

    def _lists(self) -> bool:
        """Try for a pool if the gap is small. Return whether there is a new one."""
        gap = self.cutoff - self._value
        if gap <= 0 and not self._pool:
            # A better incumbent has come since the last proof.
            return not self._prove_best()
        small = _LISTABLE_SHARE_OF_A_PART * self._value / self.restrictions.most
        if self._pool or not (self.is_promising and gap < min(self._listable_gap, small)):
            return False
        self._listable_gap = 0.6 * gap
        return not self._prove_best(self._visit.cutoff) or self._pool is not None
