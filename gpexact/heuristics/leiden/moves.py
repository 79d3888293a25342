"""The two phases of one level: nodes move to better parts, and each part is rebuilt from pieces."""

from typing import NamedTuple

from gpexact.heuristics.local_search.links import Links, list_part
from gpexact.heuristics.local_search.state import State, excess_change, gather_links, move, saving
from gpexact.jit import RandomState, kernel, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, IntArray

# A move must gain this share of the weights that it compares, or rounding could make it cycle.
_NOISE = 1e-11


class Queue(NamedTuple):
    """A ring that holds each node at most once. At first it holds all of them."""

    nodes: IntArray
    is_waiting: BoolArray
    stop: BoolArray


@kernel
def settle(net: Arcs, state: State, links: Links, queue: Queue) -> int:
    """Move nodes within the limits for as long as that gains. Return how many arcs were read."""
    size = len(queue.nodes)
    head, waiting, read = 0, size, 0
    while waiting and not queue.stop[0] and read < 100 * (size + len(net.indices)):
        node = queue.nodes[head]
        head, waiting, queue.is_waiting[node] = (head + 1) % size, waiting - 1, False
        read += 1 + net.indptr[node + 1] - net.indptr[node]
        gather_links(net, state, links, node)
        if state.used[0] < size:
            list_part(links, state.slots[state.used[0]])
        source = target = state.part[node]
        best = saving(net, state, links, node, source)
        best += _NOISE * abs(links.weight[source])
        for index in range(links.length[0]):
            part = links.parts[index]
            pull = saving(net, state, links, node, part)
            if pull > best and part != source and excess_change(net, state, links, node, part) <= 0:
                target, best = part, pull
        if target == source:
            continue
        move(net, state, links, node, target)
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            other = net.indices[arc]
            is_tempted = (state.part[other] == target) == (net.weights[arc] < 0)
            if is_tempted and not queue.is_waiting[other]:
                queue.nodes[(head + waiting) % size], queue.is_waiting[other] = other, True
                waiting += 1
    return read


@kernel
def gather_pieces(
    net: Arcs, pieces: State, links: Links, parts: IntArray, order: IntArray, random: RandomState
) -> None:
    """Let each node that is still alone join a piece of its own part, if that gains.

    At first piece v holds node v. It then stays there until the piece is empty for good.
    """
    for index in range(len(order)):
        node = order[index]
        if pieces.size[pieces.part[node]] > 1:
            continue
        gather_links(net, pieces, links, node)
        target, best = node, 0.0
        for listed in range(links.length[0]):
            piece = links.parts[listed]
            pull = saving(net, pieces, links, node, piece) * (0.5 + random_unit(random))
            if pull > best and parts[piece] == parts[node]:
                target, best = piece, pull
        if target != node:
            move(net, pieces, links, node, target)
