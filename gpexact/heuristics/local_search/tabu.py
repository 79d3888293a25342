"""Tabu search by moves and swaps, through infeasible partitions at a self-adjusting penalty."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import Trail, find_branch, new_trail
from gpexact.heuristics.local_search.links import Links, list_part
from gpexact.heuristics.local_search.state import (
    State,
    excess_change,
    excess_of_move,
    gather_links,
    move,
    saving,
    shift_borders,
    would_strand,
)
from gpexact.jit import RandomState, kernel, leaf, random_below
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.network import Network
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# An iteration looks at this many nodes, so that it costs the same on any graph.
WINDOW = 200
_PENALTY_STEP = 1.1


class TabuMemory(NamedTuple):
    best: IntArray
    free_at: IntArray
    """The iteration from which each node may move again."""
    trail: Trail
    penalty: FloatArray
    typical_weight: float
    random: RandomState
    stop: BoolArray


class Move(NamedTuple):
    cost: float
    node: int
    target: int


def new_search(
    network: Network, is_pinned: BoolArray, random: RandomState, stop: BoolArray
) -> TabuMemory:
    size = network.size
    of_nets = network.nets.most if network.nets else 0.0
    typical = float((np.abs(network.couplings).sum() + of_nets) / size) or 1.0
    best, free_at, trail = *np.zeros((2, size), dtype=np.int64), new_trail(is_pinned)
    return TabuMemory(best, free_at, trail, np.array([typical]), typical, random, stop)


@kernel
def tabu_search(net: Arcs, state: State, links: Links, search: TabuMemory, iterations: int) -> bool:
    """Leave the best feasible partition met in `search.best`, and return whether there was one."""
    size = len(state.part)
    cut, best_cut, unsaved = 0.0, np.inf, False
    for node in range(size):
        search.free_at[node] = 0
    for now in range(iterations + 1):
        if state.broken[0] == 0 and cut < best_cut:
            best_cut, unsaved = cut, True
        first = random_below(search.random, size)
        step, tempting = _best_moves(net, state, links, search, first, now)
        last = now == iterations or search.stop[0]
        # Copy the best partition only when the search is about to leave it for a worse one.
        if unsaved and (last or size <= WINDOW or not _stays_better(net, state, links, step)):
            for node in range(size):
                search.best[node] = state.part[node]
            unsaved = False
        if last:
            break
        tenure = 2 + random_below(search.random, 3 + min(size, WINDOW) // 6)
        if tempting.node >= 0 and tempting.node != step.node and not unsaved:
            swap = _best_swap(net, state, links, search, tempting, first, now)
            if swap.cost < step.cost:
                cut += move(net, state, links, tempting.node, tempting.target)
                search.free_at[tempting.node], step = now + tenure, swap
        if step.node >= 0:
            cut += move(net, state, links, step.node, step.target)
            search.free_at[step.node] = now + tenure
        penalty = search.penalty[0] * (_PENALTY_STEP if state.broken[0] else _PENALTY_STEP**-2)
        search.penalty[0] = min(
            max(penalty, search.typical_weight / 50), search.typical_weight * 1e4
        )
    return best_cut < np.inf


@leaf
def _stays_better(net: Arcs, state: State, links: Links, step: Move) -> bool:
    if not step.cost < 0:
        return False
    gather_links(net, state, links, step.node)
    return excess_of_move(net, state, links, step.node, step.target) == 0


@leaf
def _best_moves(
    net: Arcs, state: State, links: Links, search: TabuMemory, first: int, now: int
) -> tuple[Move, Move]:
    """The cheapest move with penalties, and the one that would be cheapest without them."""
    size, count = len(state.part), state.used[0]
    best = tempting = Move(np.inf, -1, -1)
    lowest_gain, has_borders = np.inf, state.borders.row >= 0
    may_split = net.has_inner_costs or (has_borders and state.broken[0] > 0)
    for offset in range(min(size, WINDOW)):
        node = first + offset - size * (first + offset >= size)
        source = state.part[node]
        is_needed = state.size[source] == 1 and count <= state.min_parts
        if search.free_at[node] > now or is_needed or search.trail.is_pinned[node]:
            continue
        gather_links(net, state, links, node)
        leaving = excess_change(net, state, links, node, source)
        staying = saving(net, state, links, node, source)
        if leaving < 0 or state.broken[0] > 0 or staying < 0:
            # Mending a limit may take a part that the node has no edge to, or a new one.
            list_part(links, state.slots[random_below(search.random, count)])
        if count < len(state.slots) and (leaving < 0 or (may_split and state.size[source] > 1)):
            list_part(links, state.slots[count])
        for index in range(links.length[0]):
            target = links.parts[index]
            if target == source or would_strand(state, links, target):
                continue
            gain = staying - saving(net, state, links, node, target)
            excess = leaving + excess_change(net, state, links, node, target)
            if has_borders:
                excess += shift_borders(net, state, state.nets, links, node, target, False)
            cost = gain + search.penalty[0] * excess
            if cost < best.cost and not (
                state.connected and find_branch(net, state, search.trail, node)
            ):
                best = Move(cost, node, target)
            if gain < lowest_gain and excess > 0 and not state.connected:
                tempting, lowest_gain = Move(cost, node, target), gain
    return best, tempting


@leaf
def _best_swap(
    net: Arcs, state: State, links: Links, search: TabuMemory, opening: Move, first: int, now: int
) -> Move:
    """The best node to send back in exchange for the opening move; the cost covers both."""
    size, source = len(state.part), state.part[opening.node]
    best = Move(np.inf, -1, -1)
    move(net, state, links, opening.node, opening.target)
    for offset in range(min(size, WINDOW)):
        node = first + offset - size * (first + offset >= size)
        if (
            state.part[node] == opening.target
            and node != opening.node
            and search.free_at[node] <= now
        ):
            gather_links(net, state, links, node)
            excess = excess_of_move(net, state, links, node, source)
            gain = saving(net, state, links, node, opening.target)
            gain -= saving(net, state, links, node, source)
            cost = opening.cost + gain + search.penalty[0] * excess
            if cost < best.cost:
                best = Move(cost, node, source)
    move(net, state, links, opening.node, source)
    return best
