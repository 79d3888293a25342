"""Sides for a subproblem's variables: by rounding its relaxation, or by trying them all."""

import math

import numpy as np

from gpexact.jit import random_state
from gpexact.kernels.flips import improve_parts
from gpexact.kernels.network import Arcs
from gpexact.kernels.prices import plain_prices
from gpexact.sdp.tightened.subproblem import Subproblem
from gpexact.support.arrays import FloatArray, Singles
from gpexact.support.precision import EPSILON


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
    size, radii = subproblem.size, subproblem.radii + 1e-12
    # The nodes with x = 1 are a part. It loses 4 costs[u, v] for each v outside, and a balance
    # is twice its share of the row, less the whole row.
    totals = subproblem.balances.sum(axis=1)
    complete = Arcs(
        np.arange(size + 1) * size,
        np.tile(np.arange(size), size),
        8 * subproblem.costs.ravel(),
        np.ones(size * size, dtype=np.bool_),
        np.zeros((len(radii), size * size)),
        2 * subproblem.balances,
        totals - radii,
        totals + radii,
        np.full(len(radii), math.sqrt(size)),
        np.zeros(size),
        is_crowded=False,
        repels=False,
    )
    starts = rng.standard_normal((tries, vectors.shape[1])) @ vectors.T > 0
    parts, losses = improve_parts(
        complete, plain_prices(np.zeros(size)), starts, size, random_state(rng), 2.0
    )
    return np.where(parts[losses.argmin()] if len(parts) else starts[0], 1.0, -1.0)
