"""Chooses between the two exact pricing algorithms, by counted work so that runs repeat."""

import math
from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from gpexact.exact.pricing.ordering import narrow_order
from gpexact.exact.pricing.outcome import Outcome
from gpexact.exact.pricing.search import Quest, search_parts
from gpexact.exact.pricing.sweep import MAX_STATES, Sweep, Workspace, can_sweep
from gpexact.jit import random_state
from gpexact.kernels.network import Arcs
from gpexact.run import Run
from gpexact.support.arrays import FloatArray

# The split is fixed, and only its execution depends on the threads.
_LANES = 2
# Below this much work, the sweep is too quick for a trial of the search to pay.
_TRIVIAL_WORK = 30_000


class ExactPricing:
    """Exact pricing on the networks of one search tree, which learns what works on them."""

    def __init__(self, run: Run, lanes: Executor, *, connected_only: bool) -> None:
        self._run, self._lanes, self._connected_only = run, lanes, connected_only
        self._planned_for: Arcs | None = None
        self._sweep: Sweep | None = None
        self._sweep_work = 0.0
        self._losses = self._calls_to_skip = 0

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
        self._calls_to_skip -= 1
        if self._sweep_work > _TRIVIAL_WORK and self._calls_to_skip < 0:
            # A branch of the search takes about as long as one state of the sweep for each arc.
            budget = int((3 if margin else 1) * self._sweep_work / (len(net.indices) + 1) / _LANES)
            outcome = self._search(net, prizes, quest._replace(budget=budget))
            if _settles(outcome):
                return outcome
            self._losses += 1
            self._calls_to_skip = 2**self._losses
        outcome = sweep.price(prizes, threshold, self._workspace, self._run.stop)
        self._sweep_work = outcome.work
        if _settles(outcome):
            return outcome
        self._sweep = None
        return self._search(net, prizes, quest)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace()

    def _sweep_for(self, net: Arcs) -> Sweep | None:
        if net is not self._planned_for:
            self._planned_for, self._sweep = net, None
            # The sweep also finds parts that are not connected.
            if can_sweep(net) and not self._run.problem.rules.needs_connecting:
                order, states = narrow_order(net, 60, random_state(self._run.rng))
                if states <= MAX_STATES:
                    self._sweep, self._sweep_work = Sweep(net, order), 2 * states
        return self._sweep

    def _search(self, net: Arcs, prizes: FloatArray, quest: Quest) -> Outcome:
        def search_lane(lane: int) -> Outcome:
            return search_parts(net, prizes, quest, self._run.stop, lane, _LANES)

        parts, floors, work, lists = zip(*self._lanes.map(search_lane, range(_LANES)), strict=True)
        listed = None if any(each is None for each in lists) else np.concatenate(lists)
        return Outcome(np.concatenate(parts), min(floors), sum(work), listed)


def _settles(outcome: Outcome) -> bool:
    return len(outcome.parts) > 0 or math.isfinite(outcome.floor)
