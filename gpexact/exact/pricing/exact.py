"""Chooses among the exact pricing algorithms, by counted work so that runs repeat."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.dense_search import can_search_densely, search_densely
from gpexact.exact.pricing.formula_search import search_formulas
from gpexact.exact.pricing.nested_order import nested_order
from gpexact.exact.pricing.ordering import narrow_order, narrowed
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.ratio_search import search_ratios
from gpexact.exact.pricing.search import search_parts
from gpexact.exact.pricing.stacks import Host
from gpexact.exact.pricing.sweep import MAX_STATES, WORK_PER_STATE, Sweep, can_sweep
from gpexact.jit import random_state
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.own_terms import OwnTerms
from gpexact.kernels.prices import Prices
from gpexact.kernels.stars import Stars
from gpexact.problems import PartModel
from gpexact.problems.spread import SpreadModel
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# Below this much work, the sweep is too quick for a trial of the search to pay.
_TRIVIAL_WORK = 1000
# Until a sweep has been measured, its labels and fresh memory are guessed at.
_FIRST_WORK_PER_STATE = 4 * WORK_PER_STATE
_GREEDY_TRIES = 60
# Above this size a nested order is tried first, and one that is this narrow is simply taken.
_NESTED_NODES, _NARROW_STATES_PER_NODE = 100, 2**9
# A signed graph is searched without flows up to this size, or from this many arcs a node.
_FEW_NODES, _MANY_ARCS = 80, 12
_SLIDES_PER_NODE, _WORK_PER_SLIDE = 100, 4.0
# Annealing an order has been seen to save a factor of up to 2 ** 15, but rarely over 2 ** 8.
_HOPELESS_STATES = 2**8 * MAX_STATES
# A listing gets this multiple of the work that a proof has taken, and this much more.
_LISTING_FACTOR, _LISTING_WORK = 5, 3e5
_ROOT_LISTING_FACTOR = 15
_NARROW_LISTING_FACTOR, _NARROW_LISTING_WORK = 100, 5e7
_POOL_ROOM, _NARROW_PARTS = 50_000, 60


class PricingStatistics(NamedTuple):
    losses: int = 0
    calls_to_skip: int = 0
    """How often the search has lost to the sweep, and for how many calls it now gets no trial."""
    steps: FloatArray | None = None
    """Each uncontracted node's place in the best order."""
    is_annealed: bool = False
    sweep_work: float = 0.0
    """What the last sweep took."""
    tabu_misses: bool = False
    """Whether tabu search alone has been seen to miss good parts."""
    proof_work: float = 0.0
    """What the last proof took, or a later call that took more."""
    patience: int = 100
    """The branches that each centre of a p-median gets, short of a proof."""


class ExactPricing:
    """Exact pricing at one node, which learns what works for the nodes below it.

    `net` is the node's network, and `group` maps the uncontracted nodes to it. Any nets are in
    `stars`, whose weights may change between calls. Beside nets, a formula needs `own` terms.
    """

    def __init__(
        self,
        net: Arcs,
        group: IntArray,
        connectivity: Connectivity,
        visit: Visit,
        statistics: PricingStatistics,
        own: OwnTerms | None = None,
        model: PartModel | None = None,
        stars: Stars | None = None,
    ) -> None:
        self._model, self.stars = model, stars
        self._net, self._group, self._connectivity = net, group, connectivity
        self._visit, self.statistics, self._own = visit, statistics, own
        self._order: IntArray | None = None
        self._sweep: Sweep | None = None
        self._states = math.inf

    def price(self, prices: Prices, request: PricingRequest) -> Outcome:
        """Find parts below the threshold, or prove that there are none if the budget allows."""
        outcome = self._answer(prices, request)
        # A proof without duals is trivial, and says nothing of what the next search will take.
        if (
            outcome.is_complete and prices.duals.any()
        ) or outcome.work > self.statistics.proof_work:
            self.statistics = self.statistics._replace(proof_work=outcome.work)
        return outcome

    def list_parts(self, prices: Prices, request: PricingRequest) -> BoolArray | None:
        """All parts within the margin of a threshold that has been proved, unless they are many."""
        factor, work = _LISTING_FACTOR, _LISTING_WORK
        if has_narrow_window(self._net):
            factor, work = _NARROW_LISTING_FACTOR, _NARROW_LISTING_WORK
        elif not self._visit.depth:
            factor = _ROOT_LISTING_FACTOR
        budget = factor * self.statistics.proof_work + work
        return self._answer(prices, request._replace(budget=budget, room=_POOL_ROOM)).listed

    def _answer(self, prices: Prices, request: PricingRequest) -> Outcome:
        """The two take turns with growing budgets. A search that has lost sits out some calls."""
        visit, began = self._visit, self._visit.work
        if self._own or self.stars:
            return self._search(prices, request)
        if self._order is None and can_sweep(self._net) and "sweep" not in visit.without:
            self._find_order()
        turn = self.statistics.sweep_work or min(self._states, MAX_STATES) * _FIRST_WORK_PER_STATE
        losses, calls_to_skip, *_ = self.statistics
        self.statistics = self.statistics._replace(calls_to_skip=calls_to_skip - 1)
        may_search = turn > _TRIVIAL_WORK and calls_to_skip <= 0
        while self._states <= _HOPELESS_STATES and turn < request.budget:
            if may_search:
                outcome = self._search(prices, request._replace(budget=turn))
                if _settles(outcome):
                    return outcome._replace(work=visit.work - began)
                if not request.margin:
                    self.statistics = self.statistics._replace(
                        losses=losses + 1, calls_to_skip=2 << losses
                    )
            if not (sweep := self._prepared_sweep()):
                break
            turn = max(2 * turn, _LISTING_WORK)
            limited = request._replace(budget=min(turn, request.budget))
            outcome = sweep.price(self._connectivity, prices, limited, visit.stop)
            visit.spend(300 + outcome.work)
            if not request.margin:
                self.statistics = self.statistics._replace(sweep_work=outcome.work)
            if _settles(outcome) or visit.work - began > request.budget or visit.should_stop():
                return outcome
            if outcome.floor == -math.inf:
                self._states = math.inf  # Its tables have overflowed.
            may_search = True
        return self._search(prices, request)

    def _find_order(self) -> None:
        net, steps = self._net, self.statistics.steps
        if steps is None:
            size = len(net.indptr) - 1
            if size > _NESTED_NODES and (order := nested_order(net)) is not None:
                self._order = order
                self._anneal(0)
            if self._states > _NARROW_STATES_PER_NODE * size:
                self._visit.spend(len(net.indptr) ** 2 / 4)
                order, states = narrow_order(net, _GREEDY_TRIES, random_state(self._visit.rng))
                if states <= self._states:
                    self._adopt(order, states)
            return
        self._order = np.argsort(np.bincount(self._group, steps) / np.bincount(self._group))
        self._anneal(0)
        if self._states <= MAX_STATES:
            self._anneal(int(self._states * WORK_PER_STATE / _WORK_PER_SLIDE / 2), heat=0.3)

    def _anneal(self, slides: int, heat: float = 1.0) -> None:
        assert self._order is not None
        slides = min(slides, _SLIDES_PER_NODE * len(self._order))
        self._visit.spend(50 + slides * _WORK_PER_SLIDE)
        self._adopt(*narrowed(self._net, self._order, slides, heat, random_state(self._visit.rng)))

    def _adopt(self, order: IntArray, states: float) -> None:
        self._order, self._states, self._sweep = order, states, None
        self.statistics = self.statistics._replace(
            steps=np.argsort(order)[self._group].astype(float)
        )

    def _prepared_sweep(self) -> Sweep | None:
        assert self._order is not None
        slides = _SLIDES_PER_NODE * len(self._order)
        is_worthwhile = self._states * WORK_PER_STATE > slides * _WORK_PER_SLIDE / 10
        if is_worthwhile and not self.statistics.is_annealed:
            self.statistics = self.statistics._replace(is_annealed=True)
            self._anneal(slides)
        if self._states > MAX_STATES:
            self._states = math.inf
            return None
        self._sweep = self._sweep or Sweep(self._net, self._order)
        return self._sweep

    def _search(self, prices: Prices, request: PricingRequest) -> Outcome:
        net, visit, size = self._net, self._visit, len(prices.duals)
        host = Host(visit.stop, visit.map, visit.spend)
        if self._own:
            from gpexact.exact.pricing.judged_search import search_judged

            may_be_small = "small-search" not in visit.without
            question = self._connectivity, prices, request, host
            return search_judged(net, self._own, *question, may_be_small, self.stars)
        if self.stars:
            from gpexact.exact.pricing.net_search import search_nets

            assert not net.has_formula, "only the judged search adds a formula to nets"
            return search_nets(self.stars, self._connectivity, prices, request, host)
        if net.has_formula:
            request = request._replace(enough=_NARROW_PARTS if has_narrow_window(net) else 1)
            if isinstance(self._model, SpreadModel):
                from gpexact.exact.pricing.spread_search import search_spreads

                return search_spreads(self._model, net, self._connectivity, prices, request, host)
            search = search_ratios if net.model.ratio_power else search_formulas
            return search(net, self._connectivity, prices, request, host)
        is_dense = size <= _FEW_NODES or len(net.indices) >= _MANY_ARCS * size
        is_dense &= "dense-search" not in visit.without
        is_flowless = (
            net.has_inner_costs and request.by_dominance and is_dense and can_search_densely(net)
        )
        return (search_densely if is_flowless else search_parts)(
            net, self._connectivity, prices, request, host
        )


def has_narrow_window(net: Arcs) -> bool:
    """Whether a formula meets a window that is narrower than a node, so that few sets are parts.

    A pool is then small even within a wide gap, and is worth far more than branching.
    """
    return net.has_formula and bool(
        ((net.most - net.least) * net.per_node < 1)[net.least > 0].any()
    )


def _settles(outcome: Outcome) -> bool:
    return len(outcome.parts) > 0 or outcome.is_complete
