"""Load limits for relaxations and exports, which keep the true terms."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpexact.rules import Load
from gpexact.support.arrays import FloatArray
from gpexact.support.precision import LOAD_TOLERANCE, are_whole

_RESOLUTION = 1e-6

FitSum = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]]
"""Takes the terms of a sum and its upper limits to units that suit a solver."""


def has_negligible_terms(load: Load) -> bool:
    terms = np.abs(np.concatenate([load.linear, load.quadratic]))
    size = max(min(load.most, terms.sum()) if load.upper < math.inf else 0.0, load.least)
    return bool(np.any((terms > 0) & (terms < _RESOLUTION * size)))


def conditioned(load: Load) -> Load:
    """The same limit with its tolerance applied, in units near to those that solvers expect.

    Solvers' tolerances are absolute, so they would ignore a limit of 1e-9 and trip on one of 1e12.
    """
    heaviest = load.linear.sum() + np.maximum(load.quadratic, 0).sum()
    upper = load.most if load.most < heaviest else math.inf
    size = upper if math.isfinite(upper) else load.least
    # A power of two scales without rounding.
    factor = 1.0 if size == 0 or 1 <= size <= 2**20 else 2.0 ** (10 - math.frexp(size)[1])
    linear = load.linear
    if not len(load.pairs):
        # Beyond these sizes a node settles the limit alone, however much more it weighs.
        linear = np.minimum(linear, 2 * upper + 1 / factor if math.isfinite(upper) else size)
    # Solvers drop or blur terms this far below the limit, which can tighten a row. Loosening it
    # keeps every feasible partition, and verification rejects what it lets in.
    play = _RESOLUTION if has_negligible_terms(load) else 0.0
    return replace(
        load,
        linear=factor * linear,
        quadratic=factor * load.quadratic,
        lower=factor * load.least * (1 - play) if load.least > 0 else -math.inf,
        upper=factor * upper * (1 + play),
    )


def conditioned_sum(terms: FloatArray, limits: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same for upper limits on a sum whose terms have any signs."""
    size = float(np.abs(terms).sum())
    factor = 1.0 if size == 0 or 1 <= size <= 2**20 else 2.0 ** (10 - math.frexp(size)[1])
    play = 0.0 if are_whole(terms) and factor == 1 else LOAD_TOLERANCE * size
    if np.any((terms != 0) & (np.abs(terms) < _RESOLUTION * size)):
        play = _RESOLUTION * size
    return factor * terms, factor * (np.clip(limits, -size - 1 / factor, size) + play)
