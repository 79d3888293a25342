"""A node of the search as a quadratic program in signs: one for each group of merged nodes.

Everything here maximises the *gain*: the cut for MAXCUT, and minus the cut for a bisection.
"""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, Singles, totals
from gpexact.support.precision import EPSILON, EXACT_BELOW

_LARGEST_SUBSET_SUM = 100_000


class Branch(NamedTuple):
    """The decision x[dropped] = sign * x[kept], where kept < dropped."""

    kept: int
    dropped: int
    sign: int

    def applied(self, groups: IntArray, signs: IntArray) -> tuple[IntArray, IntArray]:
        """Rewrite terms signs * x[groups] in the variables that remain."""
        moved = groups == self.dropped
        return (
            np.where(moved, self.kept, groups - (groups > self.dropped)),
            np.where(moved, self.sign * signs, signs),
        )


class Merging(NamedTuple):
    """The decisions so far: node v of the graph is on side signs[v] * x[groups[v]]."""

    groups: IntArray
    signs: IntArray

    @staticmethod
    def none(size: int) -> "Merging":
        return Merging(np.arange(size, dtype=np.int64), np.ones(size, dtype=np.int64))

    def after(self, branch: Branch) -> "Merging":
        return Merging(*branch.applied(self.groups, self.signs))

    def assignment(self, sides: FloatArray) -> IntArray:
        return (self.signs * sides[self.groups] > 0).astype(np.int64)


class Terms(NamedTuple):
    """Pairs of variables. Each loses its `uncut_costs`, and adds its gain if it is cut."""

    ends: IntArray
    gains: FloatArray
    uncut_costs: FloatArray


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Maximise offset + x' costs x over x in {-1, 1}^size with |balances x| <= radii.

    Attributes
    ----------
    costs
        Symmetric, with a zero diagonal and rows of length about 1.
    balances
        One row for each load, of length 1, or 0 if the load no longer constrains anything.
    settled, unit
        The gain is settled + unit * value: `settled` comes from the edges inside the groups.
    error
        The most by which rounding has changed any value.
    parts, apart
        With a matrix of the variables that are apart, x x' gives way to the X of `grouping`.
    """

    costs: FloatArray
    offset: float
    balances: FloatArray
    radii: FloatArray
    settled: float
    unit: float
    error: float
    parts: int = 2
    apart: BoolArray | None = None

    @property
    def floor(self) -> float:
        """The product of two variables that are in different parts."""
        return -1 / (self.parts - 1)

    @cached_property
    def least_multipliers(self) -> Singles:
        """Of the floors under the products. Two parts need none."""
        if self.apart is None:
            return np.zeros((0, 0), dtype=np.float32)
        return np.where(self.apart, np.float32(-np.inf), np.float32(0))

    @property
    def size(self) -> int:
        return len(self.costs)

    @property
    def spread(self) -> float:
        """No x takes x' costs x further than this from zero."""
        return float(np.abs(self.costs).sum() * (1 + self.costs.size * EPSILON))

    def gain_bound(self, value: float) -> float:
        """The gain that an upper bound on x' costs x implies, rounded upwards."""
        if not self.unit:
            return self.settled
        free = math.nextafter(self.unit * (self.offset + value + self.error), math.inf)
        slack = 2 * EPSILON * abs(self.settled) + 2 * EPSILON * abs(free)
        return self.settled + free + slack

    def value_of(self, gain: float) -> float:
        """About the x' costs x that has this gain."""
        return (gain - self.settled) / self.unit - self.offset

    def with_balances(self, limits: list[tuple[FloatArray, float]]) -> "Subproblem":
        rows = np.array([row for row, _ in limits]).reshape(-1, self.size)
        radii = np.array([radius for _, radius in limits], dtype=np.float64)
        return replace(self, balances=rows, radii=radii)

    def promising(self, points: NDArray[Any], values: FloatArray, cutoff: float) -> list[Any]:
        """Those whose computed values may stand for a gain above `cutoff`."""
        values = values + 2 * self.size**2 * EPSILON * self.spread
        pairs = zip(points, values.tolist(), strict=True)
        return [point for point, value in pairs if self.gain_bound(value) > cutoff]


def subproblem_of(
    problem: Problem, merging: Merging, *, by_subset_sums: bool = True
) -> Subproblem | None:
    """The program that is left by the decisions, or None if the loads rule them out."""
    groups, signs = merging
    size = int(groups.max()) + 1
    limits = [_balance(load, merging, size, by_subset_sums) for load in two_sided_loads(problem)]
    if any(radius < 0 for _, radius in limits):
        return None
    terms, alike = terms_of(problem, groups), signs[problem.graph.edges].prod(axis=1)
    is_settled = terms.ends[:, 0] == terms.ends[:, 1]
    return between_groups(terms, size, alike, is_settled, 2).with_balances(limits)


def terms_of(problem: Problem, groups: IntArray) -> Terms:
    gains = -problem.sense * problem.weights
    return Terms(groups[problem.graph.edges], gains, np.maximum(gains, 0) * problem.repels)


def between_groups(
    terms: Terms, size: int, alike: IntArray, is_settled: BoolArray, parts: int
) -> Subproblem:
    """The program without loads. A settled pair is cut if it is not `alike`."""
    (tails, heads), gains, unpaid = terms.ends.T, terms.gains, terms.uncut_costs
    free = ~is_settled & (gains != 0)
    heaviest = float(np.abs(gains[free]).max(initial=0))
    scaled, share = gains[free] / heaviest, (parts - 1) / parts
    # An edge is cut by share * (1 - alike * X[tail, head]), and has two entries in the matrix.
    costs = totals((tails * size + heads)[free], -alike[free] * scaled * share / 2, size * size)
    costs = costs.reshape(size, size) + costs.reshape(size, size).T
    # A power of two divides exactly. The floor is for edges that cancel each other.
    length = 2.0 ** round(math.log2(max(math.sqrt(np.square(costs).sum() / size), 2.0**-20)))
    if not sys.float_info.min <= heaviest * length < math.inf:
        length = 1.0
    settled = (gains * (alike < 0) - unpaid)[is_settled]
    return Subproblem(
        costs=costs / length,
        offset=float(share * scaled.sum() - (unpaid[free] / heaviest).sum()) / length,
        balances=np.zeros((0, size)),
        radii=np.zeros(0),
        settled=math.fsum(settled[settled != 0].tolist()),
        unit=heaviest * length,
        error=2 * (len(scaled) + 8) * EPSILON * float(np.abs(scaled).sum()) / length,
        parts=parts,
    )


def two_sided_loads(problem: Problem) -> tuple[Load, ...]:
    """The limits on both sides. In a bisection they must keep either side from being empty."""
    loads = problem.rules.loads
    needs_both = any(load.least > 0 or load.most < load.linear.sum() for load in loads)
    if problem.sense < 0 or needs_both or (problem.repels and problem.rules.min_parts < 2):
        return loads
    return (*loads, Load("size", np.ones(problem.graph.n), lower=1))


def _balance(
    load: Load, merging: Merging, size: int, by_subset_sums: bool
) -> tuple[FloatArray, float]:
    """A load's limits as |row . x| <= radius. The radius is negative if no x keeps them."""
    total = math.fsum(load.linear.tolist())
    row = totals(merging.groups, merging.signs * load.linear, size)
    rounding = 4 * (len(load.linear) + 2) * EPSILON
    # The sides weigh (total + row . x) / 2 and (total - row . x) / 2.
    radius = min(load.most - (total - load.most), (total - load.least) - load.least)
    if not load.whole or total >= EXACT_BELOW:
        radius += rounding * total
    elif radius >= 0 and by_subset_sums:
        radius = _reachable(np.abs(row).astype(np.int64), int(radius))
    heaviest, reach = float(np.abs(row).max()), float(np.abs(row).sum())
    if radius < 0 or heaviest - (reach - heaviest) > radius + rounding * reach:
        return row, -1.0
    if reach <= radius:
        return np.zeros(size), 1.0
    length = float(np.linalg.norm(row / heaviest))
    return row / heaviest / length, (radius + rounding * reach) / heaviest / length


def _reachable(weights: IntArray, radius: int) -> int:
    """The largest |weights . x| within the radius, by subset sums; negative if there is none."""
    divisor = int(np.gcd.reduce(weights)) or 1
    total = int(weights.sum()) // divisor
    heavier_side = min((total + radius // divisor) // 2, total)
    if total <= _LARGEST_SUBSET_SUM:
        sums = 1
        for weight in (weights // divisor).tolist():
            sums |= sums << weight
        heavier_side = (sums & ((2 << heavier_side) - 1)).bit_length() - 1
    return (2 * heavier_side - total) * divisor


def promising_sides(subproblem: Subproblem, cutoff: float) -> list[FloatArray]:
    """Every x with x[0] = 1 that may be feasible and may gain more than `cutoff`."""
    codes = 2 * np.arange(2 ** (subproblem.size - 1))
    sides = 1.0 - 2 * (codes[:, None] >> np.arange(subproblem.size) & 1)
    rounding = 2 * subproblem.size**2 * EPSILON
    sides = sides[(np.abs(sides @ subproblem.balances.T) <= subproblem.radii + rounding).all(1)]
    return subproblem.promising(sides, ((sides @ subproblem.costs) * sides).sum(axis=1), cutoff)
