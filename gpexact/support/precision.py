"""What "equal" means for sums of floating-point weights."""

import math
from fractions import Fraction

import numpy as np

from gpexact.support.arrays import FloatArray

# Lets 0.1 + 0.2 fit under 0.3, and is far below any difference that a user means.
LOAD_TOLERANCE = 1e-12
# The relative gap that counts as closed when the edge weights have no common step.
OBJECTIVE_TOLERANCE = 1e-9
# Below this, floats hold every whole number.
EXACT_BELOW = 2**53
EPSILON, _SINGLE_EPSILON = 2.0**-52, 2.0**-23
# The error in the ratio of two numbers that a spreadsheet has written out.
_FIFTEEN_DIGITS = 1.1e-14
_MOST_UNITS = 1e11


def are_whole(values: FloatArray) -> bool:
    return bool(np.all(values == np.round(values)))


def common_step(values: FloatArray) -> float:
    """The largest number found to divide all the values, or 0 if it is too fine to use."""
    sizes = np.unique(np.abs(values[values != 0]))
    if not len(sizes):
        return 0.0
    # Every huge float is whole, without anyone having meant it to be.
    if are_whole(sizes) and sizes[0] < EXACT_BELOW:
        return float(math.gcd(*map(int, sizes.tolist())))
    coarsest = math.floor(math.log10(sizes[0]))
    decimals = (10.0**exponent for exponent in range(coarsest, max(coarsest - 9, -300), -1))
    for unit in (*decimals, float(sizes[0])):
        if float(sizes[-1]) * len(values) * OBJECTIVE_TOLERANCE <= unit:
            scaled = sizes / unit
            if np.all(np.abs(scaled - np.round(scaled)) <= 1e-15 * scaled):
                return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) * unit
    return 0.0


def common_unit(values: FloatArray) -> float:
    """The largest number of which values such as 0.1 or 3/17 are multiples but for rounding; or 0.

    Unlike a step, it is what a person meant, and no proof may rest on it.
    """
    sizes = np.unique(values[values > 0])
    with np.errstate(over="ignore"):
        is_single = np.array_equal(sizes.astype(np.float32), sizes)
    errors = [4 * EPSILON, _FIFTEEN_DIGITS]
    for error in [4 * _SINGLE_EPSILON, *errors] if is_single else errors:
        # Any number lies within the error of a fraction whose denominator is large enough.
        most, multiple = int(error**-0.5 / 2), 1
        while multiple <= most and sizes[-1] < _MOST_UNITS / multiple * sizes[0]:
            scaled = sizes / sizes[0] * multiple
            strays = scaled[np.abs(scaled - np.round(scaled)) > error * scaled]
            if not len(strays):
                return float(sizes[0]) / multiple
            finer = Fraction(strays[0]).limit_denominator(most // multiple).denominator
            multiple *= finer if finer > 1 else 2 * most
    return 0.0


def snap(value: float) -> float:
    """The nearest whole number, if only rounding error separates the value from it."""
    if not math.isfinite(value):
        return value
    nearest = round(value)
    return float(nearest) if abs(value - nearest) <= min(4 * math.ulp(value), 1e-3) else value


def step_margin(value: float, step: float) -> float:
    """The rounding error that is allowed for, before a bound of this size rises to a step."""
    return min(1e-6 * step + 1e-12 * abs(value), 0.4 * step)


def float_below(value: Fraction | float) -> float:
    """The largest float that does not exceed the value."""
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def exact_sum(values: FloatArray) -> Fraction:
    """Each `fsum` is correctly rounded, so a few of them in turn leave nothing over."""
    terms, total = values.tolist(), Fraction(0)
    while rest := math.fsum(terms):
        total += Fraction(rest)
        terms.append(-rest)
    return total


def percent(gap: float) -> str:
    return f"{100 * gap:.3g} %"


def show(value: float) -> str:
    """A number as a person would write it: 24 rather than 24.0, 0.3 rather than 0.30000...04."""
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e16 else f"{value:.12g}"
