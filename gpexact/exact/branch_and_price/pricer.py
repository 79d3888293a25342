"""How much pricing a node does, and at which duals. `proof` says what follows from it."""

import numpy as np

from gpexact.exact.branch_and_price.beam import beam_parts
from gpexact.exact.branch_and_price.heuristic_pricing import Effort, HeuristicPricing
from gpexact.exact.branch_and_price.near_parts import near_parts
from gpexact.exact.branch_and_price.proof.bound import NodeBound, Pool, Pricing
from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals, Rows
from gpexact.exact.pricing.exact import ExactPricing, PricingStatistics
from gpexact.kernels.connectedness import are_connected_parts
from gpexact.kernels.own_terms import OwnTerms
from gpexact.problems.spread import SpreadModel
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray

NEGATIVE = -1e-6
# Tabu search is no longer trusted once it has missed a part that is this share below the others.
_BAD_MISS = 0.025
# Where it misses, a sweep of up to this much work helps it in every round; otherwise annealing.
# Beyond so many nodes a round of the simplex costs more than that, and the sweep may as well.
_CHEAP_SWEEP, _LARGE_MASTER = 5e4, 700
_LARGE_PART, _ENOUGH_JUDGED, _MOST_SWAPS = 36, 3, 10**6
# Of the value that duals have above a target, this share is spent on scaling, the rest on blending.
_SCALED_SHARE = 0.2
_PATIENCE = 0.15


class Pricer:
    """
    Attributes
    ----------
    proved_duals
        The last duals without cuts that exact pricing has passed, here or at an ancestor.
    plain_rows
        The node's rows without cuts.
    """

    def __init__(
        self,
        problem: PricingProblem,
        restrictions: Restrictions,
        bound: NodeBound,
        visit: Visit,
        statistics: PricingStatistics,
        proved_duals: FloatArray | None,
        usual_count: float,
    ) -> None:
        self.problem, self._restrictions = problem, restrictions
        self._bound, self._visit = bound, visit
        self.plain_rows = Rows(len(problem.group), restrictions, nets=problem.network.nets)
        self.proved_duals, self.usual_count = proved_duals, usual_count
        self.has_large_parts = len(problem.group) >= _LARGE_PART * usual_count and not problem.own
        searched = problem.net, problem.group, problem.connectivity
        self.exact = ExactPricing(
            *searched, visit, statistics, problem.own, problem.decided.model, problem.stars
        )
        self._heuristic = HeuristicPricing(problem.decided, problem.group, usual_count, visit)

    @property
    def patience(self) -> float:
        """The work that the heuristic gets to find a part that would spoil a root's next proof.

        Below the root it would double the time of a node, most of which never get a proof.
        """
        share = 0.0 if self._visit.depth or "patience" in self._visit.without else _PATIENCE
        return share * self.exact.statistics.proof_work

    def price_heuristically(
        self, duals: Duals, known: BoolArray, effort: int, *, anneals: bool = False
    ) -> tuple[BoolArray, FloatArray]:
        """Good parts and their reduced costs, with no claim that there are none better."""
        problem, depth, count_dual = self.problem, self._visit.depth, duals.values[-1]
        if isinstance(problem.network.model, SpreadModel) and not problem.own:
            return beam_parts(problem, duals, known, self._visit)
        prices, misses = problem.prices(duals), self.exact.statistics.tabu_misses
        cheap = _CHEAP_SWEEP * max(problem.size / _LARGE_MASTER, 1) ** 3
        sweeps = misses and 0 < self.exact.statistics.sweep_work < cheap
        sweeps &= self.has_large_parts or not problem.subsets_are_parts
        without = self._visit.without
        sweeps &= "sweep-as-heuristic" not in without
        anneals |= misses and (not depth or (effort > 1 and self.has_large_parts))
        anneals &= not sweeps and "pricing-annealing" not in without
        reheats = misses and depth > 0 and not sweeps and "reheating" not in without
        self.exact.stars = stars = problem.stars_at(duals)
        self._heuristic.nets = stars and stars.nets
        parts, values = self._heuristic.good_parts(prices, known, Effort(effort, anneals, reheats))
        if problem.needs_connecting:
            connectivity = problem.connectivity
            if problem.net.has_formula:
                # Its heuristic finds few parts, and without these the duals would run wild.
                connectivity = connectivity._replace(least=connectivity.least[:0])
            is_connected = are_connected_parts(connectivity, parts)
            parts, values = parts[is_connected], values[is_connected]
        if problem.own:
            values = values + problem.own.values(parts)
            parts, values = parts[values < np.inf], values[values < np.inf]
        parts, reduced = parts[:, problem.group], values - count_dual
        if problem.own:
            near = self._near(problem.own, duals, np.concatenate([known, parts]))
            parts = np.concatenate([parts, near])
            reduced = np.append(reduced, problem.reduced_costs(duals, near))
            sweeps = effort > 1 and len({*reduced[reduced < NEGATIVE].tolist()}) < _ENOUGH_JUDGED
        if not sweeps:
            return parts, reduced
        request = problem.request(count_dual + NEGATIVE)._replace(budget=cheap)
        found = self.exact.price(prices, request).parts[:, problem.group]
        return np.concatenate([parts, found]), np.append(
            reduced, problem.reduced_costs(duals, found)
        )

    def _near(self, own: OwnTerms, duals: Duals, known: BoolArray) -> BoolArray:
        """Feasible parts that one swap makes of these."""
        problem = self.problem
        if known.sum() * problem.size > _MOST_SWAPS:
            return known[:0]
        known = known[:, np.unique(problem.group, return_index=True)[1]]
        prices, net = problem.prices(duals), problem.net
        parts = near_parts(net, prices.duals, known, duals.values[-1] + NEGATIVE)
        self._visit.spend(300 + known.sum() * problem.size / 50 + 5 * len(parts))
        parts = parts[problem.decided.keep_the_limits(parts)]
        if problem.needs_connecting:
            parts = parts[are_connected_parts(problem.connectivity, parts)]
        return parts[own.values(parts) < np.inf][:, problem.group]

    def are_feasible(self, parts: BoolArray) -> BoolArray:
        """Which parts from elsewhere could have come from pricing, at a root."""
        problem = self.problem
        is_feasible = problem.network.keep_the_limits(parts)
        if problem.needs_connecting:
            is_feasible &= are_connected_parts(problem.connectivity, parts)
        if own := problem.network.own:
            is_feasible[is_feasible] = own.values(parts[is_feasible]) < np.inf
        return is_feasible

    def prove(self, duals: Duals, target: float, list_below: float | None = None) -> Pricing:
        """Try for a bound of `target`, which the duals' own value must exceed, and for a pool.

        Fewer parts are in the way of a blend with duals that an earlier proof has passed: the
        in-out method of Ben-Ameur and Neto.
        """
        proved = None if "in-out" in self._visit.without else self.proved_duals
        if proved is not None and list_below is None and not duals.rows.cut_count:
            low, high = map(duals.rows.safe_value, (proved, duals.values))
            aim = target + _SCALED_SHARE * (high - target)
            if low < aim < high:
                blend = proved + (aim - low) / (high - low) * (duals.values - proved)
                pricing = self._prove_scaled(duals._replace(values=blend), target, None)
                lowest = self.problem.reduced_costs(duals, pricing.parts).min(initial=0)
                if pricing.bound >= target or lowest < NEGATIVE:
                    return pricing
                # No part is in the way of the LP's own duals, so they get a try without the blend.
        return self._prove_scaled(duals, target, list_below)

    def list_all(self, below: float) -> Pool | None:
        """Every part that costs less than a partition may, which needs no duals."""
        duals = Duals(np.zeros(len(self.problem.group) + 1), self.plain_rows)
        return self._bound.by_pricing(self.problem, self.exact, duals, 0.0, below).pool

    def _prove_scaled(self, duals: Duals, target: float, list_below: float | None) -> Pricing:
        """Scaling the duals down to just above the target makes the proof easier: every reduced
        cost gains a share of its column's cost."""
        value = duals.rows.value(duals.values)
        spare = min(value - target, 1e-6 * value)
        duals = duals._replace(values=duals.values * ((target + spare / 2) / value))
        least = -spare / (4 * min(self._restrictions.most, self.problem.size))
        if self.problem.may_split:
            # The nodes take that margin, since at a threshold of 0 connected parts are enough.
            duals.values[: len(self.problem.group)] -= spare / (4 * len(self.problem.group))
            least = 0.0
        pricing = self._bound.by_pricing(self.problem, self.exact, duals, least, list_below)
        if pricing.bound >= target and not duals.rows.cut_count:
            self.proved_duals = duals.values
        lowest = self.problem.reduced_costs(duals, pricing.parts).min(initial=0)
        if -lowest * self.usual_count > _BAD_MISS * target:
            self.exact.statistics = self.exact.statistics._replace(tabu_misses=True)
        return pricing
