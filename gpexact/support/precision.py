"""What "equal" means for sums of floating-point weights."""

import math

import numpy as np

from gpexact.support.arrays import FloatArray

# Lets 0.1 + 0.2 fit under 0.3, and is far below any difference that a user means.
LOAD_TOLERANCE = 1e-12
# The relative gap that counts as closed when the edge weights have no common step.
OBJECTIVE_TOLERANCE = 1e-9


def are_whole(values: FloatArray) -> bool:
    """Whether every sum of the values is a whole number, computed without rounding."""
    return bool(np.all(values == np.round(values)) and np.abs(values).sum() < 2**53)


def common_step(values: FloatArray) -> float:
    """The largest number found to divide all the values, or 0 if it is too fine to use."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not len(sizes):
        return 0.0
    if are_whole(values):
        return float(np.gcd.reduce(sizes.astype(np.int64)))
    coarsest = math.floor(math.log10(sizes[0]))
    decimals = (10.0**exponent for exponent in range(coarsest, max(coarsest - 9, -300), -1))
    for unit in (*decimals, float(sizes[0])):
        if float(sizes[-1]) * len(values) * OBJECTIVE_TOLERANCE <= unit:
            scaled = sizes / unit
            if np.all(np.abs(scaled - np.round(scaled)) <= 1e-15 * scaled):
                return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) * unit
    return 0.0


def snap(value: float) -> float:
    """The nearest whole number, if only rounding error separates the value from it."""
    if not math.isfinite(value):
        return value
    nearest = round(value)
    return float(nearest) if abs(value - nearest) <= 4 * math.ulp(value) else value


def percent(gap: float) -> str:
    return f"{100 * gap:.3g} %"


def show(value: float) -> str:
    """A number as a person would write it: 24 rather than 24.0, 0.3 rather than 0.30000...04."""
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e16 else f"{value:.12g}"
