"""Solves the master LP at one node of the tree, and proves bounds from its duals."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import choose_starts
from gpexact.exact.branch_and_price.master import (
    Master,
    MasterSolution,
    Restrictions,
)
from gpexact.exact.branch_and_price.pool import Pool
from gpexact.exact.pricing.exact import ExactPricing
from gpexact.jit import random_state
from gpexact.kernels.connectedness import are_connected
from gpexact.kernels.flips import improve_parts
from gpexact.kernels.network import Network
from gpexact.rules import Rules
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, components

_NEGATIVE = -1e-6
_SMOOTHING = 0.5
# The anchor's width as a share of a mean dual, and the strengths that it is loosened through.
_ANCHOR_WIDTH = 0.003
_ANCHOR_STRENGTHS = (0.1, 0.01, 0.001, 0.0)
_KNOWN_STARTS, _SINGLE_STARTS = 30, 10
_THOROUGH = 2
_POOL_ROOM = 20_000


class Certificate(NamedTuple):
    bound: float
    new_parts: BoolArray
    pool: Pool | None


class ColumnGeneration:
    """Pricing works on a network in which Together pairs are contracted and Apart pairs clash.

    The duals of a set-partitioning LP swing wildly. So the master is anchored at the best duals so
    far, and pricing looks at a blend of those and the master's, as Wentges proposed.
    """

    def __init__(
        self,
        rules: Rules,
        visit: Visit,
        exact: ExactPricing,
        master: Master,
        network: Network,
        restrictions: Restrictions,
    ) -> None:
        self._visit, self._exact, self._master = visit, exact, master
        self._needs_connecting = rules.needs_connecting
        self._restrictions = restrictions
        self._group = components(network.size, restrictions.together)
        self._a_member = np.unique(self._group, return_index=True)[1]
        group = self._group if len(restrictions.together) else None
        self._net = network.with_apart(restrictions.apart, group).arcs
        self._random = random_state(visit.rng)
        self._strengths: tuple[float, ...] = _ANCHOR_STRENGTHS

    def converge(self, centre: FloatArray, hints: BoolArray) -> MasterSolution:
        """Add columns until the heuristic finds none. The LP's value is then no bound yet."""
        self._centre, self._best_estimate = centre, -math.inf
        width = _ANCHOR_WIDTH * abs(self._restrictions.dual_value(centre)) / len(self._group)
        for strength in self._strengths:
            while True:
                self._master.anchor(self._centre, width, strength)
                solution = self._master.solve()
                starts, hints = np.concatenate([hints, solution.parts]), hints[:0]
                if self._visit.should_stop() or not self._add_columns(solution, starts):
                    break
            if not solution.anchored:
                break
            self._centre = solution.duals
            self._best_estimate = self._restrictions.dual_value(solution.duals)
        self._master.release_anchor()
        # A later call only follows up on a few columns that the heuristic had missed.
        self._strengths = _ANCHOR_STRENGTHS[1:]
        return solution

    def _add_columns(self, solution: MasterSolution, starts: BoolArray) -> bool:
        prizes, count = self._prizes(solution.duals), solution.amounts.sum()
        for smoothing, effort in ((_SMOOTHING, 1), (0.0, _THOROUGH)):
            point = smoothing * self._centre + (1 - smoothing) * solution.duals
            blend = self._prizes(point)
            parts, values = self._heuristic_parts(blend, starts, effort)
            lowest = min(values.min(initial=math.inf) - point[-1], 0.0)
            estimate = self._restrictions.dual_value(point) + count * lowest
            if estimate > self._best_estimate:
                self._centre, self._best_estimate = point, estimate
            parts = parts[values + parts @ (blend - prizes) < solution.duals[-1] + _NEGATIVE]
            if len(parts) and self._master.add(parts[:, self._group]):
                return True
        return False

    def certify(self, duals: FloatArray, target: float, list_up_to: float | None) -> Certificate:
        """Try to prove a bound of `target` by exact pricing.

        Scaling the duals down to just above the target makes the proof easier: every reduced cost
        gains a share of its column's cost. With `list_up_to`, also try to list every part that a
        partition cheaper than that can hold.
        """
        value = self._restrictions.dual_value(duals)
        most = min(self._restrictions.most, len(self._a_member))
        spare = min(value - target, 1e-6 * value)
        duals, value = duals * ((target + spare / 2) / value), target + spare / 2
        tolerance = spare / (4 * most)
        margin = 0.0 if list_up_to is None else list_up_to - target + tolerance
        outcome = self._exact.price(
            self._net, self._prizes(duals), duals[-1] - tolerance, margin, _POOL_ROOM
        )
        pool = None
        if outcome.listed is not None:
            listed = outcome.listed[:, self._group]
            pool = Pool(listed, self._master.costs(listed))
        bound = value + most * (outcome.floor - duals[-1])
        return Certificate(bound, outcome.parts[:, self._group], pool)

    def _prizes(self, duals: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._group, duals[:-1]), dtype=np.float64)

    def _heuristic_parts(
        self, prizes: FloatArray, known: BoolArray, effort: int
    ) -> tuple[BoolArray, FloatArray]:
        """Parts of the contracted network, and their values."""
        size, count = len(prizes), min(len(known), effort * _KNOWN_STARTS)
        starts = np.zeros((count + effort * _SINGLE_STARTS, size), dtype=np.bool_)
        choose_starts(known, self._a_member, count, starts, self._random)
        steps = effort * (10 + 2 * size // max(self._restrictions.fewest, 1))
        parts, values = improve_parts(self._net, prizes, starts, steps, self._random)
        self._visit.spend(200 + len(starts) * steps * size / 150)
        if self._needs_connecting:
            connected = are_connected(self._net, parts)
            return parts[connected], values[connected]
        return parts, values
