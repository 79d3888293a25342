"""A tabu search for one part, which flips a node at a time at a penalty for breaking a limit."""

from typing import NamedTuple

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.heuristics.single_part.boundary import (
    Boundary,
    clear,
    is_worth_keeping,
    new_boundary,
    review_around,
)
from gpexact.heuristics.single_part.net_counts import (
    NetCounts,
    clear_counts,
    count_flip,
    new_counts,
)
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.part_cost import formula_at, joining_cost
from gpexact.kernels.prices import Prices
from gpexact.problems.part_model import PERIMETER, SIZE
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix, IntArray

_PENALTY_STEP = 1.15
_PATIENCE, _NEARLY_FEASIBLE = 4, 0.1
_LONGEST_WALK = 100
"""In multiples of its steps. Where all duals are 0, rounding passes for a gain on every lap."""


class Walk(NamedTuple):
    """A part, and what flipping each node would add to its value and to each of its sums.

    That value leaves out the model's formula, which is no sum.
    """

    inside: BoolArray
    members: IntArray
    load: FloatArray
    value_change: FloatArray
    load_change: FloatMatrix
    score: FloatArray
    free_at: IntArray
    contacts: FloatArray
    """How many members each node is, or has an arc to. Only those with some may flip."""
    scratch: FloatArray
    boundary: Boundary
    nets: NetCounts | None


def new_walk(net: Arcs, nets: Nets | None, *, keeps_boundary: bool) -> Walk:
    size = len(net.indptr) - 1
    return Walk(
        np.empty(size, dtype=np.bool_),
        np.zeros(1, dtype=np.int64),
        np.empty(len(net.linear)),
        np.empty(size),
        np.empty_like(net.linear),
        np.empty(size),
        np.empty(size, dtype=np.int64),
        np.empty(size),
        np.empty(len(net.linear) - len(net.most)),
        new_boundary(size, keeps_boundary and not nets),
        new_counts(nets, size) if nets else None,
    )


def improve_parts(
    net: Arcs,
    prices: Prices,
    starts: BoolArray,
    steps: int,
    random: RandomState,
    typical: float = 0.0,
    nets: Nets | None = None,
) -> tuple[BoolArray, FloatArray]:
    """The best feasible part met from each start that met one, and its value.

    `typical` is about what a flip changes the value by: by default, the mean size of a dual.
    """
    typical = typical or float(np.abs(prices.duals).mean()) + 1e-9
    walk = new_walk(net, nets, keeps_boundary=is_worth_keeping(net))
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
    # Without a load, nothing tells how large a part under a formula should be.
    is_boundless = net.has_formula and not len(net.most)
    most = random_below(random, len(part) // 2 + 1) if is_boundless else len(part)
    value = begin(net, prices, walk, part, most)
    if net.has_formula:
        typical = (abs(value) + _formula(net, walk, -1)) / (2 * walk.members[0] + 1) + 1e-9
    best, penalty = np.inf, typical * (1 + 2 * random_unit(random))
    now, last = 0, steps
    while now <= last:
        excess, total = _excess(net, walk, -1), value + _formula(net, walk, -1)
        met, lowest = -1, total if excess == 0 and walk.members[0] > 0 else np.inf
        is_near = excess <= _NEARLY_FEASIBLE * net.has_formula
        penalty = max(penalty / _PENALTY_STEP, typical / 4) if is_near else penalty * _PENALTY_STEP
        if net.has_formula:
            chosen, met, lowest = _best_flip_by_formula(net, walk, penalty, now, value, lowest)
        elif walk.boundary.is_kept:
            chosen = _best_flip_on_boundary(net, walk, penalty, now)
        else:
            chosen = _best_flip(net, walk, penalty, now)
        if lowest < best - 1e-9 * typical:
            best, last = lowest, min(now + steps, _LONGEST_WALK * steps)
            for node in range(len(part)):
                part[node] = walk.inside[node] != (node == met)
        if chosen >= 0:
            value += flip(net, prices, walk, chosen)
            tenure = 3 + random_below(random, 3 + min(walk.members[0] // 3, 12))
            walk.free_at[chosen] = now + tenure
        now += 1
    return best


@leaf
def begin(net: Arcs, prices: Prices, walk: Walk, part: BoolArray, most: int) -> float:
    """Set the walk to a part, and return its value. A single node grows, to `most` at most."""
    _clear(net, prices, walk)
    clear_counts(walk.nets, walk.value_change)
    value = 0.0
    for node in range(len(part)):
        if part[node]:
            value += flip(net, prices, walk, node)
    return value + _fill(net, prices, walk, most) if walk.members[0] == 1 else value


@leaf
def _fill(net: Arcs, prices: Prices, walk: Walk, most: int) -> float:
    """Grow a single node until it is full, since a part gets worse before it gets better.

    Where a part can gain by a split, it is full once it has lost in most of its steps for a while.
    """
    value, patience = 0.0, _PATIENCE
    while walk.members[0] < most:
        chosen, lowest, before = -1, np.inf, _formula(net, walk, -1)
        for node in walk.boundary.nodes[: walk.boundary.length[0]]:
            if walk.contacts[node] > 0 and not walk.inside[node]:
                change = walk.value_change[node] - before
                if change + _least_formula(net, walk, node) < lowest:
                    change += _formula(net, walk, node)
                    if change < lowest:
                        chosen, lowest = node, change
        for limit in range(len(net.most)):
            if chosen >= 0 and walk.load[limit] + walk.load_change[limit, chosen] > net.most[limit]:
                chosen = -1
        patience += 1 if lowest < 0 else -1
        if chosen < 0 or (net.has_inner_costs and patience < 0):
            break
        patience = min(patience, _PATIENCE)
        value += flip(net, prices, walk, chosen)
    return value


@inlined
def _formula(net: Arcs, walk: Walk, node: int) -> float:
    """That of the part with this node flipped, or at -1 as it is."""
    if not net.has_formula:
        return 0.0
    for at in range(len(walk.scratch)):
        row = len(net.most) + at
        walk.scratch[at] = walk.load[row] + (walk.load_change[row, node] if node >= 0 else 0.0)
    return formula_at(net.model, walk.scratch)


@inlined
def _least_formula(net: Arcs, walk: Walk, node: int) -> float:
    """A bound on that, which saves most calls of a ratio's formula."""
    if not net.model.ratio_power:
        return 0.0
    first = len(net.most)
    size = walk.load[first + SIZE] + walk.load_change[first + SIZE, node]
    perimeter = walk.load[first + PERIMETER] + walk.load_change[first + PERIMETER, node]
    ratio = net.model.factor * perimeter / size if size > 0 else 0.0
    return float(ratio * perimeter if net.model.ratio_power == 2 else ratio)


@inlined
def _excess(net: Arcs, walk: Walk, node: int) -> float:
    """How far that part is from its limits, in typical nodes."""
    excess = 0.0
    for limit in range(len(net.most)):
        load = walk.load[limit] + (walk.load_change[limit, node] if node >= 0 else 0.0)
        excess += net.per_node[limit] * max(load - net.most[limit], net.least[limit] - load, 0.0)
    return excess


@inlined
def _best_flip_by_formula(
    net: Arcs, walk: Walk, penalty: float, now: int, value: float, to_beat: float
) -> tuple[int, int, float]:
    """Also the best flip within the limits and its value, if that is below `to_beat`.

    That one counts as met even if it is tabu, since a narrow window is seldom hit.
    """
    chosen, met, lowest = -1, -1, np.inf
    for node in range(len(walk.score)):
        if walk.contacts[node] == 0 or (walk.inside[node] and walk.members[0] == 1):
            continue
        after, excess = value + walk.value_change[node], _excess(net, walk, node)
        score = after + penalty * excess if walk.free_at[node] <= now else np.inf
        least = _least_formula(net, walk, node)
        if score + least < lowest or (excess == 0 and after + least < to_beat):
            cost = _formula(net, walk, node)
            if excess == 0 and after + cost < to_beat:
                met, to_beat = node, after + cost
            if score + cost < lowest:
                chosen, lowest = node, score + cost
    return chosen, met, to_beat


@leaf
def _clear(net: Arcs, prices: Prices, walk: Walk) -> None:
    walk.members[0] = 0
    if walk.boundary.is_kept:
        clear(walk.boundary)
    for node in range(len(walk.score)):
        walk.inside[node], walk.free_at[node], walk.contacts[node] = False, 0, 0.0
        walk.value_change[node] = net.volumes[node] ** 2 - prices.duals[node]
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            is_inner_cost = net.has_inner_costs and net.weights[arc] < 0
            walk.value_change[node] += 0.0 if is_inner_cost else net.weights[arc] / 2
    for row in range(len(net.linear)):
        walk.load[row] = 0.0
        for node in range(len(walk.score)):
            walk.load_change[row, node] = net.linear[row, node]


@inlined
def _best_flip(net: Arcs, walk: Walk, penalty: float, now: int) -> int:
    """Without a formula, the scores of all nodes are a few passes in vector instructions."""
    size, is_single = len(walk.score), walk.members[0] == 1
    for node in range(size):
        barred = (walk.free_at[node] > now) | (is_single & walk.inside[node])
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
def _best_flip_on_boundary(net: Arcs, walk: Walk, penalty: float, now: int) -> int:
    chosen, lowest = -1, np.inf
    for node in walk.boundary.nodes[: walk.boundary.length[0]]:
        score = walk.value_change[node] + penalty * _excess(net, walk, node)
        is_barred = (walk.free_at[node] > now) | ((walk.members[0] == 1) & walk.inside[node])
        if (score < lowest) & (not is_barred):
            chosen, lowest = node, score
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
        for row in range(net.first_quadratic, len(net.linear)):
            walk.load_change[row, other] += alike * net.quadratic[row, arc]
    count_flip(walk.nets, walk.inside, walk.value_change, walk.contacts, node)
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
    for row in range(len(net.linear)):
        walk.load[row] += walk.load_change[row, node]
        walk.load_change[row, node] *= -1
    walk.value_change[node] = -change
    walk.inside[node] = not walk.inside[node]
    if walk.boundary.is_kept:
        review_around(net, walk.contacts, walk.boundary, node)
    return float(change)
