"""Battiti and Bertossi's buckets: for each side of a bisection, nodes filed under a value.

Small multiples of one unit each have a bucket, so that unit weights are filed exactly, as in the
paper. Other values share a bucket with those that differ by a few per cent. They make a tabu
step far cheaper than that of the local search, which takes any constraints (docs/benchmarks.md).
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.jit import leaf
from gpexact.support.arrays import FloatArray, IntArray, IntMatrix

_EXACT = 256
_PER_E_FOLD = 64
_STEPS_PER_EDGE = 16
_WIDEST = 1e12


class Buckets(NamedTuple):
    """Circular lists of items. Row `side` of `first` runs from the lowest value up."""

    first: IntMatrix
    following: IntArray
    preceding: IntArray
    bucket: IntArray
    top: IntArray  # for each side, no bucket above this one is in use
    zero: int
    per_unit: float


def new_buckets(items: int, weights: FloatArray, largest: float) -> Buckets:
    """For sums and differences of the weights, up to `largest` either side of zero."""
    positive = weights[weights > 0]
    unit = 1.0
    if len(positive):
        unit = float(positive.min())
        if unit != positive.max():
            typical = float(np.partition(positive, len(positive) // 2)[len(positive) // 2])
            small_whole = typical <= _STEPS_PER_EDGE and np.all(positive == np.round(positive))
            unit = 1.0 if small_whole else typical / _STEPS_PER_EDGE
    unit = max(unit, largest / _WIDEST, float(np.finfo(float).tiny))
    span = largest / unit
    zero = 2 + int(min(span, _EXACT) + _PER_E_FOLD * math.log(max(span / _EXACT, 1)))
    following, preceding, bucket = np.empty((3, items), np.int64)
    first = np.empty((2, 2 * zero + 1), np.int64)
    return Buckets(first, following, preceding, bucket, np.zeros(2, np.int64), zero, 1 / unit)


@leaf
def empty(buckets: Buckets) -> None:
    for side in range(2):
        buckets.top[side] = 0
        for bucket in range(buckets.first.shape[1]):
            buckets.first[side, bucket] = -1


@leaf
def insert(buckets: Buckets, side: int, item: int, value: float) -> None:
    """File the item last in its bucket."""
    units = abs(value) * buckets.per_unit
    if units > _EXACT:
        units = _EXACT + _PER_E_FOLD * math.log(units / _EXACT)
    # Rounding up keeps a light edge apart from no edge.
    distance = min(int(units + 0.999), buckets.zero)
    bucket = buckets.zero + (distance if value > 0 else -distance)
    head = buckets.first[side, bucket]
    if head < 0:
        head = buckets.first[side, bucket] = buckets.preceding[item] = item
    tail = buckets.preceding[head]
    buckets.following[tail], buckets.preceding[item] = item, tail
    buckets.following[item], buckets.preceding[head] = head, item
    buckets.bucket[item] = bucket
    buckets.top[side] = max(buckets.top[side], bucket)


@leaf
def put_first(buckets: Buckets, side: int, item: int) -> None:
    """Turn the item's bucket so that it starts there."""
    buckets.first[side, buckets.bucket[item]] = item


@leaf
def remove(buckets: Buckets, side: int, item: int) -> None:
    before, after, bucket = buckets.preceding[item], buckets.following[item], buckets.bucket[item]
    buckets.following[before], buckets.preceding[after] = after, before
    if buckets.first[side, bucket] == item:
        buckets.first[side, bucket] = after if after != item else -1


@leaf
def next_item(buckets: Buckets, side: int, item: int) -> int:
    """The next in the item's bucket, or -1 after the last."""
    after: int = buckets.following[item]
    return -1 if after == buckets.first[side, buckets.bucket[item]] else after


@leaf
def highest(buckets: Buckets, side: int) -> int:
    """The highest bucket of this side that is in use, or 0."""
    top: int = buckets.top[side]
    while top > 0 and buckets.first[side, top] < 0:
        top -= 1
    buckets.top[side] = top
    return top
