"""A node of the search as a quadratic program in signs: one for each group of merged nodes.

Everything here maximises the *gain*: the cut for MAXCUT, and minus the cut for a bisection.
"""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.support.arrays import FloatArray, IntArray, totals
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
    """

    costs: FloatArray
    offset: float
    balances: FloatArray
    radii: FloatArray
    settled: float
    unit: float
    error: float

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


def subproblem_of(
    problem: Problem, merging: Merging, *, by_subset_sums: bool = True
) -> Subproblem | None:
    """The program that is left by the decisions, or None if the loads rule them out."""
    groups, signs = merging
    size = int(groups.max()) + 1
    limits = [_balance(load, merging, size, by_subset_sums) for load in two_sided_loads(problem)]
    if any(radius < 0 for _, radius in limits):
        return None
    edges, gains = problem.graph.edges, -problem.sense * problem.weights
    tails, heads = groups[edges].T
    alike = signs[edges[:, 0]] * signs[edges[:, 1]]
    free = (tails != heads) & (gains != 0)
    heaviest = float(np.abs(gains[free]).max(initial=0))
    scaled = gains[free] / heaviest
    # An edge is cut by (1 - alike * x[tail] * x[head]) / 2, and has two entries in the matrix.
    costs = totals((tails * size + heads)[free], -alike[free] * scaled / 4, size * size)
    costs = costs.reshape(size, size) + costs.reshape(size, size).T
    # A power of two divides exactly. The floor is for edges that cancel each other.
    length = 2.0 ** round(math.log2(max(math.sqrt(np.square(costs).sum() / size), 2.0**-20)))
    if not sys.float_info.min <= heaviest * length < math.inf:
        length = 1.0
    return Subproblem(
        costs=costs / length,
        offset=float(scaled.sum()) / 2 / length,
        balances=np.array([row for row, _ in limits]).reshape(-1, size),
        radii=np.array([radius for _, radius in limits], dtype=np.float64),
        settled=math.fsum(gains[(tails == heads) & (alike < 0)].tolist()),
        unit=heaviest * length,
        error=(len(scaled) + 8) * EPSILON * float(np.abs(scaled).sum()) / length,
    )


def two_sided_loads(problem: Problem) -> tuple[Load, ...]:
    """The limits on both sides. In a bisection they must keep either side from being empty."""
    loads = problem.rules.loads
    if problem.sense < 0 or any(load.least > 0 or load.most < load.linear.sum() for load in loads):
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
    values = ((sides @ subproblem.costs) * sides).sum(axis=1) + rounding * subproblem.spread
    return [
        each
        for each, value in zip(sides, values.tolist(), strict=True)
        if subproblem.gain_bound(value) > cutoff
    ]
