"""A tabu search for one part that costs a ratio, which no sum over its nodes and edges gives."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.single_part.tabu import LONGEST_WALK, Walk, clear, flip, new_walk
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.kernels.part_cost import cost_of_sums
from gpexact.kernels.prices import Prices, plain_prices
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray

_HALF_PERIMETER, _SIZE, _GAIN = range(3)
_PENALTY_STEP = 1.15


class _RatioWalk(NamedTuple):
    """At the prices `outer`, the value of `walk` is half its part's perimeter."""

    walk: Walk
    outer: Prices
    duals: FloatArray
    sums: FloatArray
    random: RandomState


def improve_ratios(
    net: Arcs, prices: Prices, starts: BoolArray, steps: int, random: RandomState
) -> tuple[BoolArray, FloatArray]:
    """The best feasible part met from each start that met one, and its value without penalties."""
    outer = plain_prices(-net.sums.outer / 2)
    state = _RatioWalk(new_walk(net), outer, prices.duals, np.zeros(3), random)
    parts, values = starts.copy(), np.empty(len(starts))
    _walk_from_each(net, state, parts, values, steps)
    return parts[np.isfinite(values)], values[np.isfinite(values)]


@kernel
def _walk_from_each(
    net: Arcs, state: _RatioWalk, parts: BoolMatrix, values: FloatArray, steps: int
) -> None:
    for start in range(len(parts)):
        _begin(net, state, parts[start])
        values[start] = _walk(net, state, parts[start], steps)


@leaf
def _begin(net: Arcs, state: _RatioWalk, part: BoolArray) -> None:
    """A single node grows until it keeps the lower limits, or else to a random size."""
    walk = state.walk
    clear(net, state.outer, walk)
    state.sums[_HALF_PERIMETER] = state.sums[_SIZE] = state.sums[_GAIN] = 0.0
    for node in range(len(part)):
        if part[node]:
            _flip(net, state, node)
    wanted = random_below(state.random, len(part) // 2 + 1) * (not len(net.most))
    is_short = walk.members[0] == 1
    while is_short:
        is_short, chosen, lowest = walk.members[0] < wanted, -1, np.inf
        for limit in range(len(net.most)):
            is_short |= walk.load[limit] < net.least[limit]
        for node in range(len(part)):
            if (
                walk.contacts[node] > 0
                and not walk.inside[node]
                and _value(net, state, node) < lowest
            ):
                chosen, lowest = node, _value(net, state, node)
        is_short &= chosen >= 0
        if is_short:
            _flip(net, state, chosen)


@leaf
def _walk(net: Arcs, state: _RatioWalk, part: BoolArray, steps: int) -> float:
    """Walk until `steps` flips in a row bring nothing better; `part` ends as the best met.

    Every neighbour that keeps the limits counts as met, since a narrow window is seldom hit.
    """
    walk, sums = state.walk, state.sums
    cost = cost_of_sums(net.sums, sums[_SIZE], 2 * sums[_HALF_PERIMETER])
    typical = (cost + abs(sums[_GAIN])) / (2 * walk.members[0] + 1) + 1e-9
    best, penalty, now, last = np.inf, typical * (1 + 2 * random_unit(state.random)), 0, steps
    while now <= last:
        chosen, lowest, is_feasible = -1, np.inf, False
        for node in range(len(part)):
            if walk.contacts[node] == 0 or (walk.inside[node] and walk.members[0] == 1):
                continue
            value, excess = _value(net, state, node), _excess(net, walk, node)
            if excess == 0 and value < best - 1e-9 * typical:
                best, last = value, min(now + steps, LONGEST_WALK * steps)
                for other in range(len(part)):
                    part[other] = walk.inside[other] != (other == node)
            if walk.free_at[node] <= now and value + penalty * excess < lowest:
                chosen, lowest, is_feasible = node, value + penalty * excess, excess < 0.1
        penalty = (
            max(penalty / _PENALTY_STEP, typical / 4) if is_feasible else penalty * _PENALTY_STEP
        )
        if chosen >= 0:
            _flip(net, state, chosen)
            tenure = 3 + random_below(state.random, 3 + min(walk.members[0] // 3, 12))
            walk.free_at[chosen] = now + tenure
        now += 1
    return best


@inlined
def _value(net: Arcs, state: _RatioWalk, node: int) -> float:
    """That of the part with this node flipped."""
    sums, sign = state.sums, -1.0 if state.walk.inside[node] else 1.0
    perimeter = 2 * max(sums[_HALF_PERIMETER] + state.walk.value_change[node], 0.0)
    cost = cost_of_sums(net.sums, sums[_SIZE] + sign * net.sums.first[node], perimeter)
    return float(cost - sums[_GAIN] - sign * state.duals[node])


@inlined
def _excess(net: Arcs, walk: Walk, node: int) -> float:
    excess = 0.0
    for limit in range(len(net.most)):
        load = walk.load[limit] + walk.load_change[limit, node]
        excess += net.per_node[limit] * max(load - net.most[limit], net.least[limit] - load, 0.0)
    return excess


@inlined
def _flip(net: Arcs, state: _RatioWalk, node: int) -> None:
    sign = -1.0 if state.walk.inside[node] else 1.0
    state.sums[_SIZE] += sign * net.sums.first[node]
    state.sums[_GAIN] += sign * state.duals[node]
    state.sums[_HALF_PERIMETER] += flip(net, state.outer, state.walk, node)
