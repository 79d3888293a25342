"""Branch and cut on the node-cluster model. A branch puts a group into a part, or keeps it out."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpexact.exact.node_cluster.groups import groups_of
from gpexact.exact.node_cluster.separators import Separators
from gpexact.heuristics.local_search import repaired
from gpexact.models.assignment import AssignmentModel
from gpexact.models.limits import conditioned, conditioned_sum
from gpexact.models.node_cluster import NodeClusterModel
from gpexact.models.solvers.linear import RowBlock
from gpexact.models.solvers.trust import coarse_limits
from gpexact.models.solvers.warm_lp import Point, WarmLp, WarmStart
from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.rules.acyclic import no_cycle_in
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, contract, totals
from gpexact.support.precision import exact_sum, float_below

_FRACTIONAL, _HUGE = 1e-6, 1e12
_VISITS_PER_ROUNDING, _ROUNDING_WORK_PER_NODE = 4, 100
_VISITS_PER_PHASE = 16
# Cutting gives way to branching when so many rounds, at the root and below it, close less than
# this share of the gap.
_PATIENCE, _LEAST_PROGRESS = (8, 2), 0.02


class Places(NamedTuple):
    allowed: BoolMatrix
    """For each group and part, whether the group may be there."""


class _Solved(NamedTuple):
    allowed: BoolArray
    point: Point
    lp: WarmLp


class NodeClusterBounder(Bounder):
    """A partition costs at least `_constant` plus the model's objective."""

    start_type = WarmStart

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        exact = _with_exact_sums(problem)
        limits = [limit for load in problem.rules.loads for limit in _for_highs(load)]
        group = groups_of(exact)
        kind = AssignmentModel if problem.terminals else NodeClusterModel
        self._compact = compact = kind(exact, limits, conditioned_sum, group)
        self._y, self._constant = compact.y, compact.constant + Fraction(compact.model.offset)
        rows = compact.model.stacked()
        self._lower, self._upper, is_limit = compact.model.limits_from(rows)
        self._rows = RowBlock("all", *(each[~is_limit] for each in rows[1:]))
        is_real = problem.graph.edges[:, 1] < len(group)
        pairs, sizes = contract(problem.graph.edges[is_real], abs(problem.weights[is_real]), group)
        degrees = totals(pairs.ravel(), sizes.repeat(2), len(self._y))
        degrees += problem.nets.contracted(group).degrees(len(self._y)) if problem.nets else 0
        self._stakes = degrees / (degrees.max() or 1) + 1e-9
        self._separators = None
        if problem.rules.needs_connecting:
            linking = problem.rules.connecting_graph or problem.graph
            self._separators = Separators(linking, group, self._y, len(self._lower))

    def root(self) -> Places:
        return Places(_only(self._lower[self._y] > 0) & (self._upper[self._y] >= 1))

    def bound(self, places: Places, start: WarmStart | None, visit: Visit) -> _Solved | None:
        allowed, bounds = places.allowed.copy(), []
        if not self._has_a_choice(allowed, visit):
            return None
        cost, constant = self._costs_below(visit.cutoff)
        lp = WarmLp(cost, self._rows, visit.stop, start, visit.spend)
        while not visit.should_stop():
            lp.limit(*self._limits(allowed))
            point = lp.solve(_enough(visit, constant))
            visit.prove(math.inf if point.bound == math.inf else constant + Fraction(point.bound))
            is_whole = (point.values[self._y].max(axis=1) > 1 - _FRACTIONAL).all()
            if not visit.is_closed and (is_whole or not visit.depth):
                visit.offer(self._compact.decode(point.values))
            if visit.is_closed:
                return None
            enough = _enough(visit, constant)
            self._fix_by_reduced_costs(allowed, point, enough)
            if not self._has_a_choice(allowed, visit):
                return None
            lp.purge(point)
            bounds.append(point.bound)
            gap = min(enough - point.bound, abs(point.bound + constant))
            goes_on = is_whole or _progress(bounds, visit.depth) > _LEAST_PROGRESS * gap
            cuts = goes_on and self._separators and self._separators.broken(point, allowed, visit)
            if not cuts:
                self._round(point, visit)
                return _Solved(allowed, point, lp)
            lp.add(cuts)
        visit.keep(lp.snapshot())
        return None

    def branch(self, solved: _Solved, visit: Visit) -> list[Child]:
        """On the heavy group that the LP has split most evenly."""
        allowed, point, lp = solved
        shares = point.values[self._y]
        doubt = _are_open(allowed) * (np.minimum(shares, 1 - shares) + 1e-12 * (1 + shares))
        group, part = divmod(int((doubt * self._stakes[:, None]).argmax()), shares.shape[1])
        start = lp.snapshot()
        inside, outside = self._split(allowed, group, part)
        # Phases of diving find partitions, and those of lowest bound first raise the bound.
        rank = -1.0 - visit.depth if visit.number // _VISITS_PER_PHASE % 2 else None
        return [Child(Places(inside), start, rank), Child(Places(outside), start)]

    def _split(self, allowed: BoolArray, group: int, part: int) -> list[BoolArray]:
        """Unnamed parts that no decision tells apart can swap. So the group is in this one, or in
        none of them (Ostrowski et al., "Orbital branching")."""
        inside, outside, parts = allowed.copy(), allowed.copy(), np.arange(allowed.shape[1])
        is_required = parts < self.problem.rules.min_parts
        are_alike = (allowed == allowed[:, [part]]).all(axis=0) & (is_required == is_required[part])
        inside[group] = parts == part
        are_distinct = self.problem.terminals or no_cycle_in(self.problem.rules)
        outside[group, part if are_distinct else are_alike] = False
        return [inside, outside]

    def _round(self, point: Point, visit: Visit) -> None:
        if visit.number % _VISITS_PER_ROUNDING == 0:
            effort = _ROUNDING_WORK_PER_NODE * self.problem.graph.n
            found = repaired(self.problem, self._compact.decode(point.values), visit.rng, effort)
            visit.spend(1000 + effort)
            if found is not None:
                visit.offer(found)

    def _has_a_choice(self, allowed: BoolArray, visit: Visit) -> bool:
        """Close the node unless several partitions remain."""
        if allowed.any(axis=1).all():
            if _are_open(allowed).any():
                return True
            visit.offer(self._compact.decode(self._limits(allowed)[0]))
        visit.prove(math.inf)
        return False

    def _limits(self, allowed: BoolArray) -> tuple[FloatArray, FloatArray]:
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[self._y], upper[self._y] = allowed & ~_are_open(allowed), allowed
        return lower, upper

    def _costs_below(self, cutoff: float) -> tuple[FloatArray, Fraction]:
        """Costs, and their constant. One that is far beyond the cutoff would swamp the others, and
        no partition gets dearer if its variable loses less on its worse side."""
        cost = self._compact.model.cost
        least = self._constant + exact_sum(cost[cost < 0])
        if not least < cutoff < math.inf:
            return cost, self._constant
        cap = math.ldexp(4.0, math.frexp(Fraction(cutoff) - least)[1])
        capped = np.clip(cost, -cap, cap)
        return capped, least - exact_sum(capped[capped < 0])

    def _fix_by_reduced_costs(self, allowed: BoolArray, point: Point, enough: float) -> None:
        reduced = point.reduced_costs[self._y]
        is_decided = _are_open(allowed) & (point.bound + np.abs(reduced) > enough)
        allowed &= ~(is_decided & (reduced > 0)) & _only(is_decided & (reduced < 0))


def _are_open(allowed: BoolArray) -> BoolArray:
    return np.asarray(allowed & (allowed.sum(axis=1, keepdims=True) > 1))


def _only(is_taken: BoolArray) -> BoolArray:
    """The places that remain, if each group must be wherever it is taken."""
    return np.asarray(is_taken.sum(axis=1, keepdims=True) == is_taken)


def _progress(bounds: list[float], depth: int) -> float:
    rounds = _PATIENCE[depth > 0]
    return bounds[-1] - bounds[-1 - rounds] if len(bounds) > rounds else math.inf


def _enough(visit: Visit, constant: Fraction) -> float:
    """The LP value at which a node is closed."""
    return math.inf if visit.cutoff == math.inf else -float_below(constant - Fraction(visit.cutoff))


def _for_highs(load: Load) -> list[Load]:
    """It refuses a huge term, which only a coarse limit on pairs clips."""
    fine = conditioned(load)
    largest = np.abs(np.concatenate([fine.linear, fine.quadratic])).max(initial=0)
    return [fine] if largest < _HUGE else coarse_limits(load)


def _with_exact_sums(problem: Problem) -> Problem:
    """Sizes are rounded down to a grid on which all sums are exact. No partition gets dearer."""
    exponent = math.frexp(float(np.abs(problem.weights).sum()))[1] - 52
    steps = np.trunc(np.ldexp(problem.weights, -exponent))
    return problem.as_working_form(weights=np.ldexp(steps, exponent))
