"""Sides for a subproblem's variables: by rounding its relaxation, or by trying them all."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.sdp.cliques import Singles
from gpexact.exact.sdp.subproblem import Subproblem
from gpexact.jit import RandomState, kernel, leaf, random_below, random_state
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import EPSILON


class _Walk(NamedTuple):
    """Sides x, with fields = costs x and tilts = balances x, and when each may flip again."""

    costs: FloatArray
    balances: FloatArray
    radii: FloatArray
    sides: FloatArray
    fields: FloatArray
    tilts: FloatArray
    free_at: IntArray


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


def rounded_sides(
    subproblem: Subproblem, vectors: Singles, tries: int, rng: np.random.Generator
) -> FloatArray:
    """The best x that short tabu searches reach from random hyperplanes. It may be infeasible."""
    costs, balances, size = subproblem.costs, subproblem.balances, subproblem.size
    best, best_value, random = np.ones(size), -math.inf, random_state(rng)
    for normal in rng.standard_normal((tries, vectors.shape[1])):
        sides = np.where(vectors @ normal > 0, 1.0, -1.0)
        free_at = np.zeros(size, dtype=np.int64)
        walk = _Walk(
            costs, balances, subproblem.radii, sides, costs @ sides, balances @ sides, free_at
        )
        best_value = _tabu_search(walk, float(sides @ walk.fields), best, best_value, random)
    return best


@kernel
def _tabu_search(
    walk: _Walk, value: float, best: FloatArray, best_value: float, random: RandomState
) -> float:
    """Copy any feasible x that beats `best_value` to `best`. Return the best value."""
    sides, size = walk.sides, len(walk.sides)
    for move in range(2 * size):
        excess = 0.0
        for load in range(len(walk.radii)):
            excess += max(abs(walk.tilts[load]) - walk.radii[load] - 1e-12, 0.0)
        if excess == 0 and value > best_value:
            best_value = value
            for node in range(size):
                best[node] = sides[node]
        flipped = _best_flip(walk, move, excess)
        value -= 4 * sides[flipped] * walk.fields[flipped]
        sides[flipped] = -sides[flipped]
        for node in range(size):
            walk.fields[node] += 2 * sides[flipped] * walk.costs[flipped, node]
        for load in range(len(walk.radii)):
            walk.tilts[load] += 2 * sides[flipped] * walk.balances[load, flipped]
        walk.free_at[flipped] = move + 2 + random_below(random, 1 + size // 6)
    return best_value


@leaf
def _best_flip(walk: _Walk, move: int, excess: float) -> int:
    """The allowed flip that gains most; from an infeasible x, among those that repair most."""
    best, least_left, least_loss = 0, math.inf, math.inf
    for node in range(len(walk.sides)):
        left, loss = 0.0, walk.sides[node] * walk.fields[node]
        if excess > 0:
            for load in range(len(walk.radii)):
                tilt = walk.tilts[load] - 2 * walk.sides[node] * walk.balances[load, node]
                left += max(abs(tilt) - walk.radii[load] - 1e-12, 0.0)
        better = left < least_left or (left == least_left and loss < least_loss)
        if better and walk.free_at[node] <= move:
            best, least_left, least_loss = node, left, loss
    return best
