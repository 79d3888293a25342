"""Builds parts by growing regions. Limits may end up broken; the tabu search mends them."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import clashes
from gpexact.heuristics.local_search.links import UNPLACED, Links
from gpexact.heuristics.local_search.state import State, clear, gather_links, move, saving
from gpexact.jit import RandomState, kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.problems.part_model import PERIMETER
from gpexact.support.arrays import BoolArray, IntArray

# Looking at only the oldest candidates keeps regions round and large graphs linear.
_CANDIDATES = 48


class RegionFrontier(NamedTuple):
    nodes: IntArray
    last_part: IntArray
    """For each node, the latest part whose frontier it entered."""
    stop: BoolArray
    is_rationed: bool


def construct(
    net: Arcs,
    state: State,
    links: Links,
    given: IntArray,
    seeds: IntArray,
    random: RandomState,
    stop: BoolArray,
    is_rationed: bool,
) -> None:
    """Give a part to every node that has none in `given`. New parts start from `seeds`, in turn.

    `is_rationed` stops each at a random size, where no limit would keep the first from taking all.
    """
    clear(state)
    frontier = RegionFrontier(
        np.empty_like(state.part), np.full_like(state.part, UNPLACED), stop, is_rationed
    )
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
            if frontier.is_rationed and following:
                room = min(room, 1 + random_below(random, 2 * unplaced // (following + 1) + 1))
            unplaced -= _grow_region(net, state, links, frontier, seeds[index], room, random)
    if state.connected and net.first_quadratic < len(net.most):
        _attach_leftovers(net, state, links, frontier.nodes, random, True)
    _attach_leftovers(net, state, links, frontier.nodes, random, False)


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
    net: Arcs, state: State, links: Links, queue: IntArray, random: RandomState, is_wary: bool
) -> None:
    """Spread the parts breadth first; a component without any goes to a random part.

    A wary pass leaves out the nodes that would clash, and those that it cannot reach.
    """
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
                other = net.indices[arc]
                if not net.is_edge[arc] or state.part[other] != UNPLACED:
                    continue
                if is_wary:
                    gather_links(net, state, links, other)
                if not (is_wary and clashes(net, links, state.part[node])):
                    move(net, state, links, other, state.part[node])
                    queue[tail] = other
                    tail += 1
        if state.part[start] == UNPLACED and not is_wary:
            move(net, state, links, start, state.slots[random_below(random, state.used[0])])
            queue[tail] = start
            tail += 1
