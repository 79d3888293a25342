"""Moves of several nodes at once, which keep every part connected and can be taken back.

A node's *branch* is what its part would lose with it: every piece of the rest but one. A branch is
connected through its node, so it may join any part that the node touches.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.links import Links
from gpexact.heuristics.local_search.state import State, gather_links, move
from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, IntMatrix

_UNSEEN, _CUT_OFF = -1, -1
# The rows of `Trail.nodes`, and the entries of `Trail.counts`.
_QUEUE, _LABEL, _LEADER, _WAITING, _PATH, _MOVED, _SOURCE = range(7)
_LENGTH, STEPS = range(2)


class Trail(NamedTuple):
    """The moves of one step so far, and scratch. Between calls, every label is _UNSEEN."""

    is_pinned: BoolArray
    """Nodes that are tied to others far away. They never move."""
    nodes: IntMatrix
    counts: IntArray
    """How many moves are on the trail, and the work of all time, in nodes visited."""


def new_trail(is_pinned: BoolArray) -> Trail:
    return Trail(is_pinned, np.full((7, len(is_pinned) + 1), _UNSEEN), np.zeros(2, dtype=np.int64))


@leaf
def find_branch(net: Arcs, state: State, trail: Trail, leaver: int) -> int:
    """List in the queue the other nodes of the branch, and return their number.

    A search starts from each neighbour in the part, and searches that meet become one. One that
    runs out has found a piece. The last is the piece that stays, and need not be finished.
    """
    nodes, part, head, tail = trail.nodes, state.part[leaver], 0, 0
    for arc in range(net.indptr[leaver], net.indptr[leaver + 1]):
        if net.is_edge[arc] and state.part[net.indices[arc]] == part:
            nodes[_QUEUE, tail], nodes[_LABEL, net.indices[arc]] = net.indices[arc], tail
            nodes[_LEADER, tail], nodes[_WAITING, tail] = tail, 1
            tail += 1
    searches = tail
    while searches > 1:
        node = nodes[_QUEUE, head]
        own, head = _search_of(nodes, node), head + 1
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            other = net.indices[arc]
            if state.part[other] != part or other == leaver or not net.is_edge[arc]:
                continue
            if nodes[_LABEL, other] == _UNSEEN:
                nodes[_QUEUE, tail], nodes[_LABEL, other] = other, own
                nodes[_WAITING, own] += 1
                tail += 1
                continue
            met = _search_of(nodes, other)
            if met != own:
                nodes[_LEADER, met] = own
                nodes[_WAITING, own] += nodes[_WAITING, met]
                searches -= 1
        nodes[_WAITING, own] -= 1
        if nodes[_WAITING, own] == 0 and searches > 1:
            nodes[_WAITING, own] = _CUT_OFF
            searches -= 1
    count = 0
    for index in range(tail):
        node = nodes[_QUEUE, index]
        nodes[_QUEUE, count] = node
        count += nodes[_WAITING, _search_of(nodes, node)] == _CUT_OFF
        nodes[_LABEL, node] = _UNSEEN
    trail.counts[STEPS] += head
    return count


@inlined
def _search_of(nodes: IntMatrix, node: int) -> int:
    search: int = nodes[_LABEL, node]
    while nodes[_LEADER, search] != search:
        search = nodes[_LEADER, search]
    return search


@leaf
def move_branch(
    net: Arcs, state: State, links: Links, trail: Trail, node: int, count: int, target: int
) -> float:
    """Move the node and the `count` that are listed. Return the change in the cost, which is
    infinite if one of them is pinned, or if the trail is full."""
    trail.nodes[_QUEUE, count], change = node, 0.0
    if trail.counts[_LENGTH] + count >= trail.nodes.shape[1]:
        return math.inf
    for index in range(count + 1):
        if trail.is_pinned[trail.nodes[_QUEUE, index]]:
            return math.inf
    for index in range(count + 1):
        each, at = trail.nodes[_QUEUE, index], trail.counts[_LENGTH]
        trail.nodes[_MOVED, at], trail.nodes[_SOURCE, at] = each, state.part[each]
        trail.counts[_LENGTH] += 1
        change += move(net, state, links, each, target)
    trail.counts[STEPS] += 6 * (count + 1)
    return change


@leaf
def escape(net: Arcs, state: State, links: Links, trail: Trail, node: int) -> float:
    """Let the nearest part in which the node has no clash reach it, by a shortest path.

    Return the change in the cost, which is infinite if there is no way.
    """
    gather_links(net, state, links, node)
    nodes, head, tail, end, target = trail.nodes, 0, 1, _UNSEEN, 0
    nodes[_QUEUE, 0], nodes[_LABEL, node] = node, node
    while head < tail and end == _UNSEEN:
        last, head = nodes[_QUEUE, head], head + 1
        for arc in range(net.indptr[last], net.indptr[last + 1]):
            other = net.indices[arc]
            if net.is_edge[arc] and nodes[_LABEL, other] == _UNSEEN:
                if not clashes(net, links, state.part[other]):
                    end, target = last, state.part[other]
                elif not trail.is_pinned[other]:
                    nodes[_QUEUE, tail], nodes[_LABEL, other] = other, last
                    tail += 1
    length, change = 0, math.inf if end == _UNSEEN else 0.0
    while end != _UNSEEN:
        nodes[_PATH, length], length = end, length + 1
        end = _UNSEEN if end == node else nodes[_LABEL, end]
    for index in range(tail):
        nodes[_LABEL, nodes[_QUEUE, index]] = _UNSEEN
    trail.counts[STEPS] += head
    for index in range(length):
        each = nodes[_PATH, index]
        if state.part[each] != target and change < math.inf:
            count = find_branch(net, state, trail, each)
            change += move_branch(net, state, links, trail, each, count, target)
    return change


def clashing(quadratic: FloatArray, most: FloatArray) -> BoolArray:
    """For each pair or arc, whether its term alone breaks a limit, as that of Apart does."""
    return np.asarray((quadratic[: len(most)] > np.maximum(most, 0)[:, None]).any(axis=0))


@inlined
def clashes(net: Arcs, links: Links, part: int) -> bool:
    """Whether the gathered pairs alone break a limit in the part, as one that is Apart does."""
    found = False
    for row in range(net.first_quadratic, len(net.most)):
        found |= links.quadratic[row, part] > max(net.most[row], 0.0)
    return found


@leaf
def end_step(net: Arcs, state: State, links: Links, trail: Trail, is_kept: bool) -> None:
    """Keep the moves on the trail, or take them back."""
    for back in range(0 if is_kept else trail.counts[_LENGTH]):
        at = trail.counts[_LENGTH] - 1 - back
        move(net, state, links, trail.nodes[_MOVED, at], trail.nodes[_SOURCE, at])
    trail.counts[_LENGTH] = 0
