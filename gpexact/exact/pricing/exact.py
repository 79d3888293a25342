"""Chooses between the two exact pricing algorithms, by counted work so that runs repeat."""

import math
from typing import NamedTuple

from gpexact.exact.pricing.ordering import narrow_order
from gpexact.exact.pricing.outcome import Outcome
from gpexact.exact.pricing.search import Quest, search_parts
from gpexact.exact.pricing.sweep import MAX_STATES, Sweep, borrowed_workspace, can_sweep
from gpexact.jit import random_state
from gpexact.kernels.network import Arcs
from gpexact.rules import Rules
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray

# Below this much work, the sweep is too quick for a trial of the search to pay.
_TRIVIAL_WORK = 30_000


class Lessons(NamedTuple):
    """How often the search has lost to the sweep, and for how many calls it now gets no trial."""

    losses: int = 0
    calls_to_skip: int = 0


class ExactPricing:
    """Exact pricing at one node, which learns what works for the nodes below it."""

    def __init__(self, rules: Rules, visit: Visit, lessons: Lessons) -> None:
        self._visit, self.lessons = visit, lessons
        # Where splitting a part costs nothing, some optimal partition has only connected ones.
        self._connected_only = rules.has_only_upper_limits or rules.connected
        self._needs_connecting = rules.needs_connecting
        self._planned_for: Arcs | None = None
        self._sweep: Sweep | None = None
        self._sweep_work = 0.0

    def price(
        self, net: Arcs, prizes: FloatArray, threshold: float, margin: float, room: int
    ) -> Outcome:
        """Find parts below the threshold or prove that there are none, unless the run stops.

        Only the search can also list the parts within the margin.
        """
        quest = Quest(threshold, self._connected_only, margin=margin, room=room)
        sweep = self._sweep_for(net)
        if sweep is None:
            return self._search(net, prizes, quest)
        losses, calls_to_skip = self.lessons
        self.lessons = Lessons(losses, calls_to_skip - 1)
        if self._sweep_work > _TRIVIAL_WORK and calls_to_skip <= 0:
            # A branch of the search takes about as long as one state of the sweep for each arc.
            budget = int((3 if margin else 1) * self._sweep_work / (len(net.indices) + 1))
            outcome = self._search(net, prizes, quest._replace(budget=budget))
            if _settles(outcome):
                return outcome
            self.lessons = Lessons(losses + 1, 2 ** (losses + 1))
        with borrowed_workspace() as workspace:
            outcome = sweep.price(prizes, threshold, workspace, self._visit.stop)
        self._visit.spend(300 + outcome.work / 40)
        self._sweep_work = outcome.work
        if _settles(outcome):
            return outcome
        self._sweep = None
        return self._search(net, prizes, quest)

    def _sweep_for(self, net: Arcs) -> Sweep | None:
        if net is not self._planned_for:
            self._planned_for, self._sweep = net, None
            # The sweep also finds parts that are not connected.
            if can_sweep(net) and not self._needs_connecting:
                order, states = narrow_order(net, 60, random_state(self._visit.rng))
                self._visit.spend(len(order) ** 2 / 4)
                if states <= MAX_STATES:
                    self._sweep, self._sweep_work = Sweep(net, order), 2 * states
        return self._sweep

    def _search(self, net: Arcs, prizes: FloatArray, quest: Quest) -> Outcome:
        visit = self._visit
        return search_parts(net, prizes, quest, visit.stop, visit.map, visit.spend)


def _settles(outcome: Outcome) -> bool:
    return len(outcome.parts) > 0 or math.isfinite(outcome.floor)
