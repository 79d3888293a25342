"""A tabu search for one part, which flips a node at a time at a penalty for breaking a limit.

A part's value is half the weight of the edges that leave it, less its nodes' prizes.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_PENALTY_STEP = 1.15


class _Walk(NamedTuple):
    """A part, and what flipping each node would add to its value and to its loads."""

    inside: BoolArray
    load: FloatArray
    value_change: FloatArray
    load_change: FloatArray
    score: FloatArray
    free_at: IntArray


def improve_parts(
    net: Arcs,
    prizes: FloatArray,
    starts: BoolArray,
    steps: int,
    random: RandomState,
    typical: float = 0.0,
) -> tuple[BoolArray, FloatArray]:
    """The best feasible part met from each start that met one, and its value.

    `typical` is about what a flip changes the value by: by default, the mean size of a prize.
    """
    size, typical = len(prizes), typical or float(np.abs(prizes).mean()) + 1e-9
    walk = _Walk(
        np.empty(size, dtype=np.bool_),
        np.empty_like(net.most),
        np.empty(size),
        np.empty_like(net.linear),
        np.empty(size),
        np.empty(size, dtype=np.int64),
    )
    parts, values = starts.copy(), np.empty(len(starts))
    _walk_from_each(net, prizes, walk, parts, values, steps, typical, random)
    found = np.isfinite(values)
    return parts[found], values[found]


@kernel
def _walk_from_each(
    net: Arcs,
    prizes: FloatArray,
    walk: _Walk,
    parts: BoolArray,
    values: FloatArray,
    steps: int,
    typical: float,
    random: RandomState,
) -> None:
    for start in range(len(parts)):
        values[start] = _walk(net, prizes, walk, parts[start], steps, typical, random)


@leaf
def _walk(
    net: Arcs,
    prizes: FloatArray,
    walk: _Walk,
    part: BoolArray,
    steps: int,
    typical: float,
    random: RandomState,
) -> float:
    """Walk until `steps` flips in a row bring nothing better; `part` ends as the best met."""
    _clear(net, prizes, walk)
    value, members = 0.0, 0
    for node in range(len(part)):
        if part[node]:
            value += _flip(net, walk, node)
            members += 1
    best, penalty = np.inf, typical * (1 + 2 * random_unit(random))
    now, last = int(np.int64(0)), steps  # a literal would compile `_best_flip` twice
    while now <= last:
        feasible = members > 0
        for limit in range(len(net.most)):
            feasible &= net.least[limit] <= walk.load[limit] <= net.most[limit]
        if feasible and value < best - 1e-9 * typical:
            best, last = value, now + steps
            for node in range(len(part)):
                part[node] = walk.inside[node]
        penalty = max(penalty / _PENALTY_STEP, typical / 4) if feasible else penalty * _PENALTY_STEP
        node = _best_flip(net, walk, penalty, now, members == 1)
        if node >= 0:
            value += _flip(net, walk, node)
            members += 1 if walk.inside[node] else -1
            walk.free_at[node] = now + 3 + random_below(random, 3 + members // 3)
        now += 1
    return best


@leaf
def _clear(net: Arcs, prizes: FloatArray, walk: _Walk) -> None:
    for node in range(len(prizes)):
        walk.inside[node], walk.free_at[node] = False, 0
        walk.value_change[node] = -prizes[node]
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            walk.value_change[node] += net.weights[arc] / 2
    for limit in range(len(net.most)):
        walk.load[limit] = 0.0
        for node in range(len(prizes)):
            walk.load_change[limit, node] = net.linear[limit, node]


@inlined
def _best_flip(net: Arcs, walk: _Walk, penalty: float, now: int, keep_members: bool) -> int:
    size = len(walk.score)
    for node in range(size):
        barred = (walk.free_at[node] > now) | (keep_members & walk.inside[node])
        walk.score[node] = walk.value_change[node] + (np.inf if barred else 0.0)
    for limit in range(len(net.most)):
        room, lack = net.most[limit] - walk.load[limit], net.least[limit] - walk.load[limit]
        price, changes = penalty * net.per_node[limit], walk.load_change[limit]
        for node in range(size):
            walk.score[node] += price * max(max(changes[node] - room, lack - changes[node]), 0.0)
    chosen, lowest = -1, np.inf
    for node in range(size):
        if walk.score[node] < lowest:
            chosen, lowest = node, walk.score[node]
    return chosen


@inlined
def _flip(net: Arcs, walk: _Walk, node: int) -> float:
    change = walk.value_change[node]
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        other = net.indices[arc]
        alike = 1.0 if walk.inside[other] == walk.inside[node] else -1.0
        walk.value_change[other] -= alike * net.weights[arc]
        for limit in range(len(net.most)):
            walk.load_change[limit, other] += alike * net.quadratic[limit, arc]
    for limit in range(len(net.most)):
        walk.load[limit] += walk.load_change[limit, node]
        walk.load_change[limit, node] *= -1
    walk.value_change[node] = -change
    walk.inside[node] = not walk.inside[node]
    return float(change)
