"""A tabu search for one part, which flips a node at a time at a penalty for breaking a limit."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.kernels.part_cost import joining_cost, part_cost
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix, IntArray

_PENALTY_STEP = 1.15
_PATIENCE = 4
LONGEST_WALK = 100
"""In multiples of its steps. Where all duals are 0, rounding passes for a gain on every lap."""


class Walk(NamedTuple):
    """A part, and what flipping each node would add to its value and to its loads."""

    inside: BoolArray
    members: IntArray
    load: FloatArray
    value_change: FloatArray
    load_change: FloatMatrix
    score: FloatArray
    free_at: IntArray
    contacts: FloatArray
    """How many members each node is, or has an arc to. Only those with some may flip."""


def new_walk(net: Arcs) -> Walk:
    size = len(net.indptr) - 1
    return Walk(
        np.empty(size, dtype=np.bool_),
        np.zeros(1, dtype=np.int64),
        np.empty_like(net.most),
        np.empty(size),
        np.empty_like(net.linear),
        np.empty(size),
        np.empty(size, dtype=np.int64),
        np.empty(size),
    )


def improve_parts(
    net: Arcs,
    prices: Prices,
    starts: BoolArray,
    steps: int,
    random: RandomState,
    typical: float = 0.0,
) -> tuple[BoolArray, FloatArray]:
    """The best feasible part met from each start that met one, and its value.

    `typical` is about what a flip changes the value by: by default, the mean size of a dual.
    """
    typical, walk = typical or float(np.abs(prices.duals).mean()) + 1e-9, new_walk(net)
    parts, values = starts.copy(), np.empty(len(starts))
    _walk_from_each(net, prices, walk, parts, values, steps, typical, random)
    found = np.isfinite(values)
    return parts[found], values[found]


@kernel
def _walk_from_each(
    net: Arcs,
    prices: Prices,
    walk: Walk,
    parts: BoolMatrix,
    values: FloatArray,
    steps: int,
    typical: float,
    random: RandomState,
) -> None:
    for start in range(len(parts)):
        values[start] = _walk(net, prices, walk, parts[start], steps, typical, random)


@leaf
def _walk(
    net: Arcs,
    prices: Prices,
    walk: Walk,
    part: BoolArray,
    steps: int,
    typical: float,
    random: RandomState,
) -> float:
    """Walk until `steps` flips in a row bring nothing better; `part` ends as the best met."""
    value = begin(net, prices, walk, part)
    best, penalty = np.inf, typical * (1 + 2 * random_unit(random))
    now, last = 0, steps
    while now <= last:
        feasible = walk.members[0] > 0
        for limit in range(len(net.most)):
            feasible &= net.least[limit] <= walk.load[limit] <= net.most[limit]
        if feasible and value < best - 1e-9 * typical:
            best, last = value, min(now + steps, LONGEST_WALK * steps)
            for node in range(len(part)):
                part[node] = walk.inside[node]
        penalty = max(penalty / _PENALTY_STEP, typical / 4) if feasible else penalty * _PENALTY_STEP
        node = _best_flip(net, walk, penalty, now, walk.members[0] == 1)
        if node >= 0:
            value += flip(net, prices, walk, node)
            walk.free_at[node] = now + 3 + random_below(random, 3 + min(walk.members[0] // 3, 12))
        now += 1
    return best


@leaf
def begin(net: Arcs, prices: Prices, walk: Walk, part: BoolArray) -> float:
    """Set the walk to a part, and return its value."""
    clear(net, prices, walk)
    value = 0.0
    for node in range(len(part)):
        if part[node]:
            value += flip(net, prices, walk, node)
    return value + _fill(net, prices, walk) if walk.members[0] == 1 else value


@leaf
def _fill(net: Arcs, prices: Prices, walk: Walk) -> float:
    """Grow a single node until it is full, since a part gets worse before it gets better.

    Where nodes repel, it is full once it has lost in most of its steps for some while.
    """
    value, patience = 0.0, _PATIENCE
    while True:
        chosen, lowest = -1, np.inf
        for node in range(len(walk.score)):
            if (
                walk.contacts[node] > 0
                and not walk.inside[node]
                and walk.value_change[node] < lowest
            ):
                chosen, lowest = node, walk.value_change[node]
        for limit in range(len(net.most)):
            if chosen >= 0 and walk.load[limit] + walk.load_change[limit, chosen] > net.most[limit]:
                chosen = -1
        patience += 1 if lowest < 0 else -1
        if chosen < 0 or (net.repels and patience < 0):
            return value
        patience = min(patience, _PATIENCE)
        value += flip(net, prices, walk, chosen)


@leaf
def clear(net: Arcs, prices: Prices, walk: Walk) -> None:
    walk.members[0] = 0
    for node in range(len(walk.score)):
        walk.inside[node], walk.free_at[node], walk.contacts[node] = False, 0, 0.0
        walk.value_change[node] = part_cost(net.volumes[node]) - prices.duals[node]
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            is_inner_cost = net.repels and net.weights[arc] < 0
            walk.value_change[node] += 0.0 if is_inner_cost else net.weights[arc] / 2
    for limit in range(len(net.most)):
        walk.load[limit] = 0.0
        for node in range(len(walk.score)):
            walk.load_change[limit, node] = net.linear[limit, node]


@inlined
def _best_flip(net: Arcs, walk: Walk, penalty: float, now: int, keep_members: bool) -> int:
    size = len(walk.score)
    for node in range(size):
        barred = (walk.free_at[node] > now) | (keep_members & walk.inside[node])
        barred |= walk.contacts[node] == 0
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
def flip(net: Arcs, prices: Prices, walk: Walk, node: int) -> float:
    change, sign = walk.value_change[node], -1.0 if walk.inside[node] else 1.0
    walk.contacts[node] += sign
    walk.members[0] += int(sign)
    for arc in range(net.indptr[node], net.indptr[node + 1]):
        other = net.indices[arc]
        alike = 1.0 if walk.inside[other] == walk.inside[node] else -1.0
        walk.contacts[other] += sign
        walk.value_change[other] -= alike * net.weights[arc]
        for limit in range(len(net.most)):
            walk.load_change[limit, other] += alike * net.quadratic[limit, arc]
    if net.has_volumes:
        for other in range(len(walk.inside)):
            alike = 1.0 if walk.inside[other] == walk.inside[node] else -1.0
            walk.value_change[other] += alike * joining_cost(net, node, net.volumes[other])
    for at in range(prices.first[node], prices.first[node + 1]):
        for side in range(2):
            other, third = prices.others[at, side], prices.others[at, 1 - side]
            # The other's flip now decides the penalty if it did not before, and the reverse.
            starts_to = walk.inside[third] == walk.inside[node]
            walk.value_change[other] += prices.penalties[at] * (
                2 * (starts_to != walk.inside[other]) - 1
            )
    for limit in range(len(net.most)):
        walk.load[limit] += walk.load_change[limit, node]
        walk.load_change[limit, node] *= -1
    walk.value_change[node] = -change
    walk.inside[node] = not walk.inside[node]
    return float(change)
