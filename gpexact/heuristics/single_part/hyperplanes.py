"""Sides for a subproblem's variables: from random hyperplanes, improved by tabu search."""

import math

import numpy as np

from gpexact.heuristics.single_part.tabu import improve_parts
from gpexact.jit import random_state
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.prices import plain_prices
from gpexact.models.sdp.tightened.subproblem import Subproblem
from gpexact.support.arrays import FloatArray, Singles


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
        has_volumes=False,
        has_inner_costs=False,
    )
    starts = rng.standard_normal((tries, vectors.shape[1])) @ vectors.T > 0
    parts, losses = improve_parts(
        complete, plain_prices(np.zeros(size)), starts, size, random_state(rng), 2.0
    )
    return np.where(parts[losses.argmin()] if len(parts) else starts[0], 1.0, -1.0)
