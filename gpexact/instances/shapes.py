"""What the families share: the form of their answer, random draws, and checks of parameters."""

from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from numpy.random import PCG64, RandomState

from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError

# The product of two sizes must fit in 64 bits.
LARGEST = 10**9


class Shape(NamedTuple):
    """An unweighted graph on nodes 0..size-1. Its pairs may hold loops and repeats."""

    size: int
    pairs: IntArray
    positions: FloatArray | None = None


def random_stream(seed: int) -> RandomState:
    """NumPy freezes the draws of RandomState, unlike Generator's, so a seed names one graph."""
    require_whole("seed", seed, 0, 2**64 - 1)
    return RandomState(PCG64(seed))


def distinct_numbers(random: RandomState, count: int, below: int) -> IntArray:
    """A uniform sample without replacement, in memory proportional to `count`."""
    if 4 * count > below:
        return random.permutation(below)[:count].astype(np.int64)
    chosen = np.empty(0, dtype=np.int64)
    while len(chosen) < count:
        chosen = distinct(np.append(chosen, whole_numbers(random, below, count - len(chosen))))
    return chosen


def whole_numbers(random: RandomState, below: int | IntArray, count: int) -> IntArray:
    # The platform's default integer type would change the draws.
    return random.randint(0, below, count, dtype=np.int64)


def distinct(numbers: IntArray) -> IntArray:
    """`np.unique` of nonnegative numbers by one sort, which is faster than its hash table."""
    ordered = np.sort(numbers)
    return np.compress(np.diff(ordered, prepend=-1) != 0, ordered)


def simple_edges(size: int, pairs: IntArray) -> IntArray:
    """The pairs without loops and repeats, in the order that a Graph keeps its edges."""
    low, high = np.minimum(*pairs.T), np.maximum(*pairs.T)
    return np.column_stack(np.divmod(distinct((low * size + high)[low != high]), size))


def require_whole(name: str, value: object, least: int, most: int = LARGEST) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most}")


def require_number(name: str, value: object, most: float) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) <= most:
        raise InputError(f"{name} is {value!r}; give a number from 0 to {most}")
