"""Builds parts by growing regions. Limits may end up broken; the tabu search mends them."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.state import (
    UNPLACED,
    Links,
    State,
    clear,
    gather_links,
    move,
    saving,
)
from gpexact.jit import RandomState, kernel, leaf, random_below, random_unit
from gpexact.kernels.network import Arcs
from gpexact.problems.part_model import PERIMETER
from gpexact.support.arrays import BoolArray, IntArray

# Looking at only the oldest candidates keeps regions round and large graphs linear.
_CANDIDATES = 48


class RegionFrontier(NamedTuple):
    nodes: IntArray
    last_part: IntArray
    """For each node, the latest part whose frontier it entered."""
    stop: BoolArray


def construct(
    net: Arcs,
    state: State,
    links: Links,
    given: IntArray,
    seeds: IntArray,
    random: RandomState,
    stop: BoolArray,
) -> None:
    """Give a part to every node that has none in `given`. New parts start from `seeds`, in turn."""
    clear(state)
    frontier = RegionFrontier(np.empty_like(state.part), np.full_like(state.part, UNPLACED), stop)
    _grow_regions(net, state, links, frontier, given, seeds, random)


@kernel
def _grow_regions(
    net: Arcs,
    state: State,
    links: Links,
    frontier: RegionFrontier,
    given: IntArray,
    seeds: IntArray,
    random: RandomState,
) -> None:
    unplaced = len(given)
    for node in range(len(given)):
        if given[node] != UNPLACED:
            move(net, state, links, node, given[node])
            unplaced -= 1
    for index in range(len(seeds)):
        if state.part[seeds[index]] == UNPLACED and state.used[0] < len(state.slots):
            # Leave a node for each part that must still follow.
            following = max(state.min_parts - state.used[0] - 1, 0)
            room = unplaced - following
            if net.has_formula and following and not len(net.most):
                # Nothing else would keep the first part from taking all.
                room = min(room, 1 + random_below(random, 2 * unplaced // (following + 1) + 1))
            unplaced -= _grow_region(net, state, links, frontier, seeds[index], room, random)
    _attach_leftovers(net, state, links, frontier.nodes, random)


@leaf
def _grow_region(
    net: Arcs,
    state: State,
    links: Links,
    frontier: RegionFrontier,
    seed: int,
    room: int,
    random: RandomState,
) -> int:
    part = state.slots[state.used[0]]
    frontier.nodes[0], head, tail = seed, 0, 1
    while head < tail and state.size[part] < room:
        chosen, best = head, -np.inf
        # A run that has stopped wants any partition, at once.
        candidates = 1 if frontier.stop[0] else _CANDIDATES
        for index in range(head, min(tail, head + candidates)):
            pull = _pull(net, state, links, frontier.nodes[index], part) * (1 + random_unit(random))
            if pull > best:
                chosen, best = index, pull
        if best == -np.inf and head > 0:
            head += candidates
            continue
        node = frontier.nodes[chosen]
        frontier.nodes[chosen] = frontier.nodes[head]
        head += 1
        move(net, state, links, node, part)
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            other = net.indices[arc]
            is_new = state.part[other] == UNPLACED and frontier.last_part[other] != part
            if is_new and net.is_edge[arc]:
                frontier.nodes[tail], frontier.last_part[other] = other, part
                tail += 1
    return int(state.size[part])


@leaf
def _pull(net: Arcs, state: State, links: Links, node: int, part: int) -> float:
    """The node's saving with the part, or -inf if it does not fit or is better off alone."""
    gather_links(net, state, links, node)
    for limit in range(len(net.most)):
        added = net.linear[limit, node] + links.quadratic[limit, part]
        if state.load[limit, part] + added > net.most[limit] and added > 0:
            return -np.inf
    if net.model.ratio_power:
        # The share of its perimeter that it has in common with the part keeps regions round.
        row = len(net.most) + PERIMETER
        return float(-links.quadratic[row, part] / (net.linear[row, node] + 1e-300))
    pull = saving(net, state, links, node, part)
    return pull if pull >= 0 else -np.inf


@leaf
def _attach_leftovers(
    net: Arcs, state: State, links: Links, queue: IntArray, random: RandomState
) -> None:
    """Spread the parts breadth first; a component without any goes to a random part."""
    head = tail = 0
    for node in range(len(state.part)):
        if state.part[node] != UNPLACED:
            queue[tail] = node
            tail += 1
    for start in range(len(state.part)):
        while head < tail:
            node = queue[head]
            head += 1
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                if net.is_edge[arc] and state.part[net.indices[arc]] == UNPLACED:
                    move(net, state, links, net.indices[arc], state.part[node])
                    queue[tail] = net.indices[arc]
                    tail += 1
        if state.part[start] == UNPLACED:
            move(net, state, links, start, state.slots[random_below(random, state.used[0])])
            queue[tail] = start
            tail += 1
