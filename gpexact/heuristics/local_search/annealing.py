"""Annealing by single moves, at a penalty for broken limits that keeps them nearly kept.

It weighs millions of moves a second where the tabu search makes thousands, and so suits narrow
windows and connected parts, where a boundary must wander far to find a feasible place.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.local_search.state import (
    Links,
    State,
    excess_change,
    gather_links,
    move,
    saving,
)
from gpexact.heuristics.local_search.tabu import TabuMemory, disconnects
from gpexact.jit import kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import IntArray

# This share of the draws offers any part to any node, even deep inside its own: a small island
# can be the cheapest way to meet a narrow window.
_JUMP_SHARE = 0.02


class Cooling(NamedTuple):
    """A move takes the tail of one of these arcs to the part of its head."""

    tails: IntArray
    heads: IntArray
    hot: float
    cold: float
    stages: int
    draws: int
    """In each stage."""


@kernel
def anneal(net: Arcs, state: State, links: Links, search: TabuMemory, cooling: Cooling) -> bool:
    """Leave the best feasible partition in `search.best`, and return whether there was one.

    The start does not count, so that a caller who has it gets another.
    """
    cut, best_cut, penalty = 0.0, math.inf, 0.3 * cooling.hot
    factor = math.exp(30 / cooling.stages)
    jumps = 0 if state.connected else math.ceil(_JUMP_SHARE * cooling.draws)
    for stage in range(cooling.stages):
        if search.stop[0]:
            break
        progress = stage / cooling.stages
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
        was_feasible = state.broken[0] == 0
        for draw in range(cooling.draws):
            arc = random_below(search.random, len(cooling.tails))
            node, target = cooling.tails[arc], state.part[cooling.heads[arc]]
            if draw < jumps:
                offered = min(state.used[0] + 1, len(state.slots))
                target = state.slots[random_below(search.random, offered)]
            if target == state.part[node]:
                continue
            cut += _try_move(net, state, links, search, node, target, temperature, penalty)
            if state.broken[0] == 0:
                was_feasible = True
                if cut < best_cut and progress > 0.2:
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
    temperature: float,
    penalty: float,
) -> float:
    """Move the node if Metropolis's rule allows, and return the change in the cut."""
    source, count = state.part[node], state.used[0]
    if state.size[source] == 1 and count <= state.min_parts:
        return 0.0
    gather_links(net, state, links, node)
    excess = excess_change(net, state, links, node, source)
    excess += excess_change(net, state, links, node, target)
    cost = saving(net, state, links, node, source) - saving(net, state, links, node, target)
    cost += penalty * excess
    if cost > 0 and (
        cost > 12 * temperature or random_unit(search.random) > math.exp(-cost / temperature)
    ):
        return 0.0
    if state.connected and (not links.by_edge[target] or disconnects(net, state, search, node)):
        return 0.0
    return move(net, state, links, node, target)
