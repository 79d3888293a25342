"""Chooses among the exact pricing algorithms, by counted work so that runs repeat."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.lanes import Host
from gpexact.exact.pricing.ordering import narrow_order, narrowed
from gpexact.exact.pricing.outcome import Outcome, Quest
from gpexact.exact.pricing.search import search_parts
from gpexact.exact.pricing.sweep import MAX_STATES, WORK_PER_STATE, Sweep, can_sweep
from gpexact.exact.pricing.ties import can_search_ties, search_ties
from gpexact.jit import random_state
from gpexact.kernels.connectedness import Fabric
from gpexact.kernels.network import Arcs
from gpexact.kernels.prices import Prices
from gpexact.rules import Rules
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray, IntArray

# Below this much work, the sweep is too quick for a trial of the search to pay.
_TRIVIAL_WORK = 1000
# Until a sweep has been measured, its labels and fresh memory are guessed at.
_FIRST_WORK_PER_STATE = 4 * WORK_PER_STATE
_GREEDY_TRIES = 60
# A signed graph is searched by ties up to this size, or from this many arcs a node.
_FEW_NODES, _MANY_ARCS = 80, 12
_SLIDES_PER_NODE, _WORK_PER_SLIDE = 100, 4.0
# Annealing an order has been seen to save a factor of up to 2 ** 15, but rarely over 2 ** 8.
_HOPELESS_STATES = 2**8 * MAX_STATES
# A listing gets this multiple of the work that a proof has taken, and this much more.
_LISTING_FACTOR, _LISTING_WORK = 5, 3e5
_POOL_ROOM = 50_000


class Lessons(NamedTuple):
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


class ExactPricing:
    """Exact pricing at one node, which learns what works for the nodes below it.

    `net` is the node's network, and `group` maps the uncontracted nodes to it.
    """

    def __init__(
        self,
        rules: Rules,
        net: Arcs,
        group: IntArray,
        fabric: Fabric,
        visit: Visit,
        lessons: Lessons,
    ) -> None:
        self._rules, self._net, self._group, self._fabric = rules, net, group, fabric
        self._visit, self.lessons = visit, lessons
        self._order: IntArray | None = None
        self._sweep: Sweep | None = None
        self._states = math.inf

    @property
    def subsets_are_parts(self) -> bool:
        return not (self._rules.has_lower_limits or self._rules.needs_connecting)

    def price(self, prices: Prices, threshold: float, budget: float = math.inf) -> Outcome:
        """Find parts below the threshold, or prove that there are none if the budget allows."""
        quest = Quest(threshold, self._rules.needs_connecting, budget, peels=self.subsets_are_parts)
        outcome = self._answer(prices, quest)
        if outcome.is_complete or outcome.work > self.lessons.proof_work:
            self.lessons = self.lessons._replace(proof_work=outcome.work)
        return outcome

    def list_parts(self, prices: Prices, threshold: float, margin: float) -> Outcome:
        """Try to list the parts within a margin of a threshold that has been proved."""
        # Where splitting a part costs nothing, some optimal partition has only connected ones.
        connected_only = self._rules.has_only_upper_limits or self._rules.connected
        budget = _LISTING_FACTOR * self.lessons.proof_work + _LISTING_WORK
        quest = Quest(threshold, connected_only, budget, margin, _POOL_ROOM, self.subsets_are_parts)
        return self._answer(prices, quest)

    def _answer(self, prices: Prices, quest: Quest) -> Outcome:
        """The two take turns with growing budgets. A search that has lost sits out some calls."""
        visit, began = self._visit, self._visit.work
        if self._order is None and can_sweep(self._net):
            self._find_order()
        turn = self.lessons.sweep_work or min(self._states, MAX_STATES) * _FIRST_WORK_PER_STATE
        losses, calls_to_skip, *_ = self.lessons
        self.lessons = self.lessons._replace(calls_to_skip=calls_to_skip - 1)
        may_search = turn > _TRIVIAL_WORK and calls_to_skip <= 0
        while self._states <= _HOPELESS_STATES and turn < quest.budget:
            if may_search:
                outcome = self._search(prices, quest._replace(budget=turn))
                if _settles(outcome):
                    return outcome._replace(work=visit.work - began)
                if not quest.margin:
                    self.lessons = self.lessons._replace(
                        losses=losses + 1, calls_to_skip=2 << losses
                    )
            if not (sweep := self._prepared_sweep()):
                break
            turn = max(2 * turn, _LISTING_WORK)
            limited = quest._replace(budget=min(turn, quest.budget))
            outcome = sweep.price(self._fabric, prices, limited, visit.stop)
            visit.spend(300 + outcome.work)
            if not quest.margin:
                self.lessons = self.lessons._replace(sweep_work=outcome.work)
            if _settles(outcome) or visit.work - began > quest.budget or visit.should_stop():
                return outcome
            if outcome.floor == -math.inf:
                self._states = math.inf  # Its tables have overflowed.
            may_search = True
        return self._search(prices, quest)

    def _find_order(self) -> None:
        net, steps = self._net, self.lessons.steps
        if steps is None:
            self._visit.spend(len(net.indptr) ** 2 / 4)
            self._adopt(*narrow_order(net, _GREEDY_TRIES, random_state(self._visit.rng)))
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
        self.lessons = self.lessons._replace(steps=np.argsort(order)[self._group].astype(float))

    def _prepared_sweep(self) -> Sweep | None:
        assert self._order is not None
        slides = _SLIDES_PER_NODE * len(self._order)
        is_worthwhile = self._states * WORK_PER_STATE > slides * _WORK_PER_SLIDE / 10
        if is_worthwhile and not self.lessons.is_annealed:
            self.lessons = self.lessons._replace(is_annealed=True)
            self._anneal(slides)
        if self._states > MAX_STATES:
            self._states = math.inf
            return None
        self._sweep = self._sweep or Sweep(self._net, self._order)
        return self._sweep

    def _search(self, prices: Prices, quest: Quest) -> Outcome:
        net, visit, size = self._net, self._visit, len(prices.prizes)
        is_dense = size <= _FEW_NODES or len(net.indices) >= _MANY_ARCS * size
        by_ties = net.repels and quest.peels and is_dense and can_search_ties(net)
        host = Host(visit.stop, visit.map, visit.spend)
        return (search_ties if by_ties else search_parts)(net, self._fabric, prices, quest, host)


def _settles(outcome: Outcome) -> bool:
    return len(outcome.parts) > 0 or outcome.is_complete
