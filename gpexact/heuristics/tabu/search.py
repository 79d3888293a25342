"""The moves of Battiti and Bertossi's prohibition-based search on a bisection."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.bisection import Bisectable, Scored, score
from gpexact.heuristics.balanced.buckets import (
    Buckets,
    empty,
    highest,
    insert,
    new_buckets,
    next_item,
    remove,
)
from gpexact.jit import RandomState, kernel, leaf, random_below, random_state
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_NEVER = -(2**62)
_DRAWS = 20
# Positions in `Search.values` and `Search.counts`.
CUT, WEIGHT, BEST = range(3)
TIME, UNSAVED, ON_SIDE_1 = range(3)


class BisectionSearch(NamedTuple):
    """A bisection with each node filed under its gain, and the best since the last restart."""

    split: Bisectable
    buckets: Buckets
    side: IntArray
    gain: FloatArray
    last_used: IntArray
    best_side: IntArray
    unsaved: IntArray  # the first n moves since `best_side` was saved
    values: FloatArray
    counts: IntArray
    random: RandomState
    stop: BoolArray


def new_search(split: Bisectable, rng: np.random.Generator, stop: BoolArray) -> BisectionSearch:
    n = split.graph.n
    side, last_used, best_side, unsaved = np.empty((4, n), np.int64)
    return BisectionSearch(
        split,
        new_buckets(n, split.graph.weights, split.max_degree),
        side,
        np.empty(n),
        last_used,
        best_side,
        unsaved,
        np.zeros(3),
        np.zeros(3, np.int64),
        random_state(rng),
        stop,
    )


def best_of(search: BisectionSearch) -> Scored:
    return Scored(float(search.values[BEST]), search.best_side.copy())


@kernel
def restart(search: BisectionSearch, side: IntArray) -> None:
    graph = search.split.graph
    empty(search.buckets)
    cut = weight = 0.0
    on_side_1 = 0
    for node in range(len(side)):
        gain = 0.0
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            if side[graph.indices[arc]] == side[node]:
                gain -= graph.weights[arc]
            else:
                gain += graph.weights[arc]
                cut += graph.weights[arc] / 2
        search.side[node] = search.best_side[node] = side[node]
        search.gain[node], search.last_used[node] = gain, _NEVER
        weight += (1 - side[node]) * graph.sizes[node]
        on_side_1 += side[node]
        insert(search.buckets, side[node], node, gain)
    search.values[CUT], search.values[WEIGHT] = cut, weight
    search.values[BEST] = score(search.split, cut, weight)
    search.counts[TIME], search.counts[UNSAVED], search.counts[ON_SIDE_1] = 0, 0, on_side_1


@kernel
def fixed_tabu(search: BisectionSearch, prohibition: int, iterations: int) -> None:
    """Figure 10: a node that moves may not move again for `prohibition` iterations."""
    for _ in range(iterations):
        if search.stop[0]:
            return
        node = _next_move(search, search.counts[TIME] - prohibition)
        _flip(search, node)
        _count_move(search, node)
        _save_if_best(search)


@kernel
def local_search(search: BisectionSearch) -> None:
    """Make the best pair of moves, ignoring prohibitions, for as long as that improves."""
    values = search.values
    while not search.stop[0]:
        before = score(search.split, values[CUT], values[WEIGHT])
        first = _next_move(search, search.counts[TIME])
        used = search.last_used[first]
        _flip(search, first)
        search.last_used[first] = search.counts[TIME]
        second = _next_move(search, search.counts[TIME])
        _flip(search, second)
        if score(search.split, values[CUT], values[WEIGHT]) >= before - _noise(search):
            _flip(search, second)
            _flip(search, first)
            search.last_used[first] = used
            return
        _count_move(search, first)
        _count_move(search, second)
        _save_if_best(search)


@kernel
def short_run(search: BisectionSearch, fraction: float, iterations: int) -> None:
    """Figure 14, lines 9 to 12: go out and back with prohibitions, then descend without."""
    prohibition = int(fraction * len(search.side))
    end = search.counts[TIME] + iterations
    while search.counts[TIME] < end and not search.stop[0]:
        fixed_tabu(search, prohibition, 2 * (prohibition + 1))
        local_search(search)


@leaf
def _next_move(search: BisectionSearch, moved_before: int) -> int:
    """The best allowed node of the heavier side, or of either side if the window leaves room."""
    window, weight = search.split.window, search.values[WEIGHT]
    source = int(weight < window.share * search.split.total)
    on_side_1 = search.counts[ON_SIDE_1]
    if on_side_1 <= 1 or on_side_1 >= len(search.side) - 1:
        return _best_move(search, int(2 * on_side_1 > len(search.side)), moved_before)
    node = _best_move(search, source, moved_before)
    if window.high - window.low >= search.split.mean_size and window.low <= weight <= window.high:
        rival = _best_move(search, 1 - source, moved_before)
        if search.gain[rival] > search.gain[node]:
            return rival
    return node


@leaf
def _best_move(search: BisectionSearch, side: int, moved_before: int) -> int:
    """The side's best allowed node, or its best node if all are prohibited."""
    buckets = search.buckets
    top = highest(buckets, side)
    for bucket in range(top, -1, -1):
        node: int = buckets.first[side, bucket]
        while node >= 0:
            if search.last_used[node] < moved_before:
                return _random_tie(search, node, moved_before)
            node = next_item(buckets, side, node)
    return int(buckets.first[side, top])


@leaf
def _random_tie(search: BisectionSearch, node: int, moved_before: int) -> int:
    """An allowed node as good as this one, if a few draws find one.

    Sparse graphs have wide plateaus, and any fixed order walks them in circles.
    """
    bucket, side = search.buckets.bucket, search.side
    for _ in range(_DRAWS):
        other = random_below(search.random, len(side))
        equal = bucket[other] == bucket[node] and side[other] == side[node]
        if equal and search.last_used[other] < moved_before:
            return other
    return node


@leaf
def _flip(search: BisectionSearch, node: int) -> None:
    graph, buckets, side, gain = search.split.graph, search.buckets, search.side, search.gain
    source = side[node]
    search.values[CUT] -= gain[node]
    search.values[WEIGHT] += (2 * source - 1) * graph.sizes[node]
    search.counts[ON_SIDE_1] += 1 - 2 * source
    remove(buckets, source, node)
    side[node], gain[node] = 1 - source, -gain[node]
    insert(buckets, side[node], node, gain[node])
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        other = graph.indices[arc]
        gain[other] += (2.0 if side[other] == source else -2.0) * graph.weights[arc]
        remove(buckets, side[other], other)
        insert(buckets, side[other], other, gain[other])


@leaf
def _count_move(search: BisectionSearch, node: int) -> None:
    counts = search.counts
    search.last_used[node] = counts[TIME]
    counts[TIME] += 1
    if counts[UNSAVED] < len(search.unsaved):
        search.unsaved[counts[UNSAVED]] = node
        counts[UNSAVED] += 1


@leaf
def _save_if_best(search: BisectionSearch) -> None:
    value = score(search.split, search.values[CUT], search.values[WEIGHT])
    if value < search.values[BEST] - _noise(search):
        search.values[BEST] = value
        moves = search.counts[UNSAVED]
        for at in range(moves):
            node = search.unsaved[at] if moves < len(search.side) else at
            search.best_side[node] = search.side[node]
        search.counts[UNSAVED] = 0


@leaf
def _noise(search: BisectionSearch) -> float:
    """Less than this is rounding error in the running sums, not an improvement."""
    return 1e-12 * search.split.max_degree + 1e-12 * abs(float(search.values[CUT]))
