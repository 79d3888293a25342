"""The bound of one node. It holds for any duals, so nothing that finds them needs to be right.

A partition of the node keeps every one of the `Rows`, and has at most `most` parts. So

    its cost  >=  the dual objective  +  the sum of its parts' reduced costs.                   (1)

If no part has a reduced cost below r <= 0, then the dual objective plus `most` * r is a bound, B.
And by (1), a partition that is cheaper than U has no part whose reduced cost is r + U - B or more.
"""

import math
from typing import NamedTuple

from gpexact.exact.branch_and_price.columns import full_costs_of
from gpexact.exact.branch_and_price.proof.pricing_problem import PricingProblem
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals, rounding_in
from gpexact.exact.branch_and_price.proof.scale import Scale
from gpexact.exact.pricing.exact import ExactPricing
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray


class Pool(NamedTuple):
    """Every part of each partition in the subtree of `scope` that costs less than `below`.

    Under upper limits alone, only partitions into connected parts count. Some optimum is one.
    In a p-median, only those count in which each part has a best centre.
    """

    parts: BoolArray
    costs: FloatArray
    scope: Restrictions | None = None
    below: float = math.inf
    unit: float = 0.0
    """Of the costs. Release 0.2.0 stored none of these three, and gave pools only to children."""


class Pricing(NamedTuple):
    bound: float
    parts: BoolArray
    """Parts whose reduced costs are too low, and stand in the way of a better bound."""
    pool: Pool | None = None


class Priced(NamedTuple):
    """The reason for a bound, as a certificate needs it."""

    scale: Scale
    duals: Duals
    floor: float = 0.0
    """No part's value is lower, where there is no pool."""
    by_dominance: bool = False
    narrows: bool = False
    """Whether a pool was listed at these duals, or has lost parts."""


class NodeBound:
    """`value` is the best bound so far, in the units of the LP. The visit hears of each at once."""

    def __init__(self, scale: Scale, restrictions: Restrictions, visit: Visit) -> None:
        self._scale, self._restrictions, self._visit = scale, restrictions, visit
        self.value = 0.0
        self.pool: Pool | None = None

    def by_pricing(
        self,
        problem: PricingProblem,
        exact: ExactPricing,
        duals: Duals,
        least: float,
        list_below: float | None = None,
    ) -> Pricing:
        """Ask whether every reduced cost is `least` or more. If so, perhaps list a pool."""
        _require_signs(duals)
        duals = duals._replace(values=duals.rows.priceable(duals.values))
        prices, count_dual = problem.prices(duals), float(duals.values[-1])
        exact.stars = problem.stars_at(duals)
        outcome = exact.price(prices, problem.request(count_dual + least))
        most, rounding = min(self._restrictions.most, problem.size), rounding_in(duals.values)
        bound = duals.rows.value(duals.values)
        # The listing below reaches up from the threshold, so the bound may count on no more.
        floor = min(outcome.floor, count_dual + least)
        bound += most * min(floor - count_dual, 0.0)
        # The value of a part that was found is a sum of its own, and may count in every part.
        # Otherwise only sums of duals are rounded, for which an eighth is thousands of roundings.
        bound -= rounding * (most if len(outcome.parts) else 1 / 8)
        reason = Priced(self._scale, duals, floor, problem.subsets_are_parts)
        self._prove(bound, reason)
        if list_below is None or len(outcome.parts) or floor < count_dual + least:
            return Pricing(bound, problem.columns(outcome.parts))
        margin = max(self._scale.level(list_below) - bound, 0.0) + rounding
        listed = exact.list_parts(prices, problem.request(count_dual + least, margin))
        pool = None
        if listed is not None:
            parts = problem.columns(listed)
            self._prove(bound, reason._replace(narrows=list_below >= self._visit.cutoff))
            pool = Pool(
                parts, problem.costs(parts), self._restrictions, list_below, self._scale.unit
            )
        return Pricing(bound, problem.columns(outcome.parts), pool)

    def adopt(self, pool: Pool | None, unit: float = 0.0) -> None:
        """Price by looking up from now on, if the pool holds for this node."""
        if pool is None or pool.below < self._visit.cutoff:
            return
        if pool.scope is None or self._restrictions.lie_below(pool.scope):
            self.pool = pool._replace(costs=(pool.unit or unit) / self._scale.unit * pool.costs)
            self._keep(self._restrictions.allow(pool.parts))
            if (network := self._scale.network).own and network.own.has_cost:
                # The cap on a function's cost may have changed.
                self.pool = self.pool._replace(costs=full_costs_of(network, self.pool.parts))

    def by_pool(self, duals: Duals) -> tuple[BoolArray, FloatArray]:
        """Bound, and return the pool's parts with their reduced costs."""
        _require_signs(duals)
        assert self.pool is not None
        parts, cutoff = self.pool.parts, self._scale.cutoff
        reduced = duals.rows.reduced_costs(self.pool.costs, parts, duals.values)
        bound = duals.rows.safe_value(duals.values)
        bound += self._restrictions.most * reduced.min(initial=0)
        is_useful = bound + reduced < cutoff
        # The pool says nothing of the partitions from the cutoff on.
        self._prove(min(bound, cutoff), Priced(self._scale, duals, narrows=not is_useful.all()))
        if not is_useful.all():
            self._keep(is_useful)
        return parts, reduced

    def _keep(self, kept: BoolArray) -> None:
        """What is dropped is of no use in this subtree, and below the present cutoff."""
        assert self.pool is not None
        parts, costs = self.pool.parts[kept], self.pool.costs[kept]
        self.pool = Pool(parts, costs, self._restrictions, self._visit.cutoff, self._scale.unit)

    def _prove(self, bound: float, reason: Priced) -> None:
        if bound > -math.inf:
            self._visit.explain(self._scale.cost_below(bound), reason)
        self.value = max(self.value, bound)
        self._visit.prove(self._scale.cost_below(self.value))


def _require_signs(duals: Duals) -> None:
    if not duals.rows.value(duals.values) > -math.inf:
        raise AssertionError("(1) needs numbers, and no positive dual of a cut")
