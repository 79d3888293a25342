"""Annealing at a penalty for broken limits that keeps them nearly kept.

It weighs millions of moves a second where the tabu search makes thousands, and so suits narrow
windows and connected parts, where a boundary must wander far to find a feasible place.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.local_search.branches import (
    STEPS,
    end_step,
    escape,
    find_branch,
    move_branch,
)
from gpexact.heuristics.local_search.links import Links
from gpexact.heuristics.local_search.state import (
    State,
    excess_of_move,
    gather_links,
    move,
    saving,
    would_strand,
)
from gpexact.heuristics.local_search.tabu import TabuMemory
from gpexact.jit import kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import IntArray

# This share of the draws offers any part to any node, even deep inside its own: a small island
# can be the cheapest way to meet a narrow window.
_JUMP_SHARE = 0.02
# A move that is refused may be good together with its branch. This share of them is looked into.
_BRANCH_SHARE = 0.15


class Cooling(NamedTuple):
    """A move takes the tail of one of these arcs to the part of its head."""

    tails: IntArray
    heads: IntArray
    clashes: int
    """So many of the first arcs join nodes that cannot share a part."""
    hot: float
    cold: float
    stages: int
    draws: int
    """In each stage."""


class Climate(NamedTuple):
    temperature: float
    penalty: float


@kernel
def anneal(net: Arcs, state: State, links: Links, search: TabuMemory, cooling: Cooling) -> bool:
    """Leave the best feasible partition in `search.best`, and return whether there was one.

    The start does not count, so that a caller who has it gets another.
    """
    cut, best_cut, penalty = 0.0, math.inf, 0.3 * cooling.hot
    factor = math.exp(30 / cooling.stages)
    jumps, counts = math.ceil(_JUMP_SHARE * cooling.draws), search.trail.counts
    for stage in range(cooling.stages):
        if search.stop[0]:
            break
        progress = stage / cooling.stages
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
        climate, was_feasible = Climate(temperature, penalty), state.broken[0] == 0
        # Escapes are dear, and there may be thousands of clashes.
        escapes_until = counts[STEPS] + cooling.draws
        for draw in range(cooling.draws):
            arc = random_below(search.random, len(cooling.tails))
            node, target = cooling.tails[arc], state.part[cooling.heads[arc]]
            if draw < jumps:
                offered = min(state.used[0] + 1, len(state.slots))
                target = state.slots[random_below(search.random, offered)]
            if state.connected and arc < cooling.clashes and draw >= jumps:
                if target != state.part[node] or counts[STEPS] > escapes_until:
                    continue
                excess = state.excess[0]
                change = escape(net, state, links, search.trail, node)
                cut += _judge_step(net, state, links, search, change, excess, climate)
            elif target == state.part[node]:
                continue
            elif state.size[state.part[node]] == 1 and state.used[0] <= state.min_parts:
                other = cooling.tails[random_below(search.random, len(cooling.tails))]
                cut += _try_relocation(net, state, links, search, node, target, other, climate)
            else:
                cut += _try_move(net, state, links, search, node, target, climate)
            was_feasible |= state.broken[0] == 0
            if state.broken[0] == 0 and cut < best_cut and progress > 0.2:
                best_cut = cut
                for each in range(len(state.part)):
                    search.best[each] = state.part[each]
        # While it is hot, feasibility may wait, and the parts are free to change shape.
        penalty *= 1 / factor if was_feasible else factor**progress
        penalty = min(max(penalty, 0.05 * temperature), 1e3 * temperature)
    return best_cut < math.inf


@leaf
def _try_move(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    node: int,
    target: int,
    climate: Climate,
) -> float:
    """Move the node, and its branch if it has one, or do not. Return the change in the cut."""
    trail = search.trail
    trail.counts[STEPS] += 2
    if trail.is_pinned[node]:
        return 0.0
    gather_links(net, state, links, node)
    if would_strand(state, links, target):
        return 0.0
    cost = saving(net, state, links, node, state.part[node]) - saving(
        net, state, links, node, target
    )
    cost += climate.penalty * excess_of_move(net, state, links, node, target)
    is_welcome = _is_accepted(search, cost, climate)
    is_examined = state.connected and (is_welcome or random_unit(search.random) < _BRANCH_SHARE)
    count = find_branch(net, state, trail, node) if is_examined else 0
    if count:
        excess = state.excess[0]
        change = move_branch(net, state, links, trail, node, count, target)
        return _judge_step(net, state, links, search, change, excess, climate)
    return move(net, state, links, node, target) if is_welcome else 0.0


@leaf
def _try_relocation(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    node: int,
    target: int,
    other: int,
    climate: Climate,
) -> float:
    """A part that is needed gives up its last node, and begins again at another."""
    trail, source, excess = search.trail, state.part[node], state.excess[0]
    gather_links(net, state, links, node)
    if other == node or would_strand(state, links, target):
        return 0.0
    change = move_branch(net, state, links, trail, node, 0, target)
    if change < math.inf:
        count = find_branch(net, state, trail, other) if state.connected else 0
        change += move_branch(net, state, links, trail, other, count, source)
    return _judge_step(net, state, links, search, change, excess, climate)


@leaf
def _judge_step(
    net: Arcs,
    state: State,
    links: Links,
    search: TabuMemory,
    change: float,
    excess_before: float,
    climate: Climate,
) -> float:
    """Keep the moves on the trail or take them back, and return the change in the cut."""
    cost = change + climate.penalty * (state.excess[0] - excess_before)
    is_kept = state.used[0] >= state.min_parts and _is_accepted(search, cost, climate)
    end_step(net, state, links, search.trail, is_kept)
    return change if is_kept else 0.0


@leaf
def _is_accepted(search: TabuMemory, cost: float, climate: Climate) -> bool:
    """Metropolis's rule."""
    steepness = cost / climate.temperature
    return steepness <= 0 or (steepness < 12 and random_unit(search.random) < math.exp(-steepness))
