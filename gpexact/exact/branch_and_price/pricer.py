"""Pricing at one node of the tree, in the master's terms: duals go in, and parts come out."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import as_columns, reduced_costs
from gpexact.exact.branch_and_price.guesser import Effort, Guesser
from gpexact.exact.branch_and_price.master import Restrictions, rounding_in
from gpexact.exact.pricing.exact import ExactPricing, Lessons
from gpexact.kernels.connectedness import are_connected, new_fabric
from gpexact.kernels.network import Network
from gpexact.kernels.prices import Prices, prices_with_tolls
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, totals

NEGATIVE = -1e-6
# Before a proof, heuristics get this share of its work, unless that is less than this much.
_LOOKING_SHARE, _LEAST_LOOK = 0.2, 5000
# Tabu search is no longer trusted once it has missed a part that is this share below the others.
_BAD_MISS = 0.025
# Where it misses, a sweep of up to this much work helps it in every round; otherwise annealing.
_CHEAP_SWEEP = 5e4
_LARGE_PART = 36
# Of the value that duals have above a target, this share is spent on scaling, the rest on blending.
_SCALED_SHARE = 0.2


class Duals(NamedTuple):
    values: FloatArray
    """One for each node, one for each of the triples, and the count's."""
    triples: IntArray


class Certificate(NamedTuple):
    bound: float
    new_parts: BoolArray
    listed: BoolArray | None = None
    proved_duals: FloatArray | None = None


class Pricer:
    """It works on a network in which Together pairs are contracted and Apart pairs clash."""

    def __init__(
        self,
        problem: Problem,
        group: IntArray,
        network: Network,
        restrictions: Restrictions,
        visit: Visit,
        lessons: Lessons,
    ) -> None:
        """`group` maps the problem's nodes to the network's."""
        self._visit, self._restrictions, self._whole = visit, restrictions, network.arcs
        self.usual_count = float(max(restrictions.fewest, 1))
        if problem.repels and visit.partition is not None:
            sizes = np.unique(visit.partition, return_counts=True)[1]
            self.usual_count = max(self.usual_count, sizes.sum() ** 2 / (sizes @ sizes))
        self.has_large_parts = network.size >= _LARGE_PART * self.usual_count
        self._needs_connecting = problem.rules.needs_connecting
        self._group = components(network.size, restrictions.together)
        self._a_member = np.unique(self._group, return_index=True)[1]
        merging = self._group if len(restrictions.together) else None
        self._net = network.with_apart(restrictions.apart, merging).arcs
        self._swallowed = network.swallowed(self._group) if problem.repels else 0.0
        self._fabric = new_fabric(self._net)
        if self._needs_connecting:
            self._fabric = new_fabric(Network.of(problem).arcs, self._group[group])
        self.exact = ExactPricing(
            problem.rules, self._net, self._group, self._fabric, visit, lessons
        )
        self._guesser = Guesser(self._net, self._a_member, self.usual_count, visit)

    def guess(
        self, duals: Duals, known: BoolArray, effort: int, *, anneals: bool = False
    ) -> tuple[BoolArray, FloatArray]:
        """Good parts and their reduced costs, with no claim that there are none better."""
        prices, lessons, count_dual = self._prices(duals), self.exact.lessons, duals.values[-1]
        sweeps = lessons.tabu_misses and 0 < lessons.sweep_work < _CHEAP_SWEEP
        sweeps &= self.has_large_parts or not self.exact.subsets_are_parts
        anneals |= lessons.tabu_misses and (
            not self._visit.depth or (effort > 1 and self.has_large_parts)
        )
        stirs = lessons.tabu_misses and self._visit.depth > 0
        parts, values = self._guesser.good_parts(
            prices, known, Effort(effort, anneals and not sweeps, stirs and not sweeps)
        )
        if self._needs_connecting:
            is_connected = are_connected(self._fabric, parts)
            parts, values = parts[is_connected], values[is_connected]
        parts, reduced = parts[:, self._group], values - count_dual
        if sweeps:
            found = self.exact.price(prices, count_dual + NEGATIVE, _CHEAP_SWEEP).parts[
                :, self._group
            ]
            return np.concatenate([parts, found]), np.append(reduced, self._reduced(duals, found))
        return parts, reduced

    def certify(
        self,
        duals: Duals,
        proved: FloatArray | None,
        known: BoolArray,
        target: float,
        cutoff: float | None = None,
    ) -> Certificate:
        """Try to prove a bound of `target`, which the duals' own value must exceed.

        Fewer parts are in the way of a blend with duals that an earlier proof has passed: the
        in-out method of Ben-Ameur and Neto. Nothing is taken on trust, since the blend is priced.
        With a `cutoff`, also try to list every part that a partition below it can hold.
        """
        if proved is not None and cutoff is None and not len(duals.triples):
            low, high = map(self._restrictions.safe_value, (proved, duals.values))
            aim = target + _SCALED_SHARE * (high - target)
            if low < aim < high:
                blend = proved + (aim - low) / (high - low) * (duals.values - proved)
                certificate = self._certify(duals._replace(values=blend), known, target, None)
                if certificate.bound >= target:
                    return certificate
                if self._reduced(duals, certificate.new_parts).min(initial=0) < NEGATIVE:
                    return certificate._replace(proved_duals=proved)
                # No part is in the way of the LP's own duals, so they get a try without the blend.
        certificate = self._certify(duals, known, target, cutoff)
        is_kept = certificate.proved_duals is None
        return certificate._replace(proved_duals=proved) if is_kept else certificate

    def _certify(
        self, duals: Duals, known: BoolArray, target: float, cutoff: float | None
    ) -> Certificate:
        """Scaling the duals down to just above the target makes the proof easier: every reduced
        cost gains a share of its column's cost."""
        value = self._restrictions.dual_value(duals.values)
        most = min(self._restrictions.most, len(self._a_member))
        spare = min(value - target, 1e-6 * value)
        duals = duals._replace(values=duals.values * ((target + spare / 2) / value))
        value, count_dual = target + spare / 2, duals.values[-1]
        threshold = count_dual - spare / (4 * most)
        certificate = Certificate(-math.inf, self._look_harder(duals, known))
        if not len(certificate.new_parts):
            outcome = self.exact.price(self._prices(duals), threshold)
            bound = value + most * (outcome.floor - count_dual)
            if len(outcome.parts):
                # This bound can be exact, and has no spare to cover its rounding.
                bound -= most * rounding_in(duals.values)
            proved = duals.values if bound >= target and not len(duals.triples) else None
            certificate = Certificate(bound, outcome.parts[:, self._group], None, proved)
        lowest = self._reduced(duals, certificate.new_parts).min(initial=0)
        if -lowest * self.usual_count > _BAD_MISS * value:
            self.exact.lessons = self.exact.lessons._replace(tabu_misses=True)
        if cutoff is None or len(certificate.new_parts) or certificate.bound < target:
            return certificate
        margin = cutoff - target + spare
        listed = self.exact.list_parts(self._prices(duals), threshold, margin).listed
        return certificate._replace(listed=None if listed is None else listed[:, self._group])

    def _look_harder(self, duals: Duals, known: BoolArray) -> BoolArray:
        """Spend a share of what a proof would take on finding parts that make it futile."""
        work = _LOOKING_SHARE * self.exact.lessons.proof_work
        enough, found = self._visit.work + work * (work > _LEAST_LOOK), known[:0]
        while self._visit.work < enough and not (len(found) or self._visit.should_stop()):
            parts, reduced = self.guess(duals, known, 2, anneals=True)
            found = parts[reduced < 100 * NEGATIVE]
        return found

    def _reduced(self, duals: Duals, parts: BoolArray) -> FloatArray:
        costs = as_columns(self._whole, duals.triples[:0], parts).costs
        return reduced_costs(costs, parts, duals.triples, duals.values)

    def _prices(self, duals: Duals) -> Prices:
        size = len(self._group)
        prizes = totals(self._group, duals.values[:size], len(self._a_member)) - self._swallowed
        return prices_with_tolls(prizes, self._group[duals.triples], -duals.values[size:-1])
