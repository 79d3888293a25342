"""Telling the rounding of a calculation from a true difference between two numbers."""

import numpy as np

from gpexact.support.arrays import BoolArray, FloatArray

# A few steps of single precision, or one in the sixth decimal of a printed number.
_SINGLE = 1.1e-6
_DOUBLE = 1e-15
# Data that is tiny throughout must not pass for the rounding of numbers near 1.
_SHARE_OF_LARGEST = 1e-3


def agree(first: FloatArray, second: FloatArray, largest: float) -> BoolArray:
    """Where two values are one but for rounding. `largest` is the size of the data around them.

    A small result such as 1 - correlation inherits the error of numbers near 1. Whole numbers are
    counts, which have no such error.
    """
    same: BoolArray = (first == second) | (np.isnan(first) & np.isnan(second))
    one, other = first[~same].astype(np.float64), second[~same].astype(np.float64)
    size = np.maximum(abs(one), abs(other))
    inherited = min(_SINGLE, _SHARE_OF_LARGEST * largest)
    are_whole = (one == np.floor(one)) & (other == np.floor(other))
    allowed = np.where(are_whole, _DOUBLE * size, np.maximum(_SINGLE * size, inherited))
    with np.errstate(over="ignore", invalid="ignore"):
        same[~same] = np.isfinite(size) & (abs(one - other) <= allowed)
    return same


def largest_of(*arrays: FloatArray) -> float:
    return max(float(np.max(abs(each), initial=0, where=np.isfinite(each))) for each in arrays)
