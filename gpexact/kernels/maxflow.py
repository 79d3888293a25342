"""Dinic's maximum flow, on a small undirected network whose arrays are used again and again."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import leaf
from gpexact.support.arrays import FloatArray, IntArray

SOURCE, SINK = 0, 1
# After the flow, the distance of a node that may lie on either side, and of one put by the source.
UNDECIDED, TAKEN = -2, -3


class DinicNetwork(NamedTuple):
    """Arcs come in pairs: `arc ^ 1` is the reverse of `arc`."""

    first: IntArray
    following: IntArray
    head: IntArray
    residual: FloatArray
    distance: IntArray  # to the sink over residual arcs, or -1
    current: IntArray
    queue: IntArray
    order: IntArray
    noise: float


def new_network(nodes: int, arcs: int, noise: float) -> DinicNetwork:
    first, distance, current, queue, order = np.empty((5, nodes), np.int64)
    following, head = np.empty((2, arcs), np.int64)
    return DinicNetwork(
        first, following, head, np.empty(arcs), distance, current, queue, order, noise
    )


@leaf
def add_edge(network: DinicNetwork, arc: int, tail: int, head: int, capacity: float) -> None:
    """Use `arc`, which is even, and the next one."""
    network.head[arc], network.head[arc + 1] = head, tail
    network.following[arc], network.following[arc + 1] = network.first[tail], network.first[head]
    network.first[tail], network.first[head] = arc, arc + 1
    network.residual[arc] = network.residual[arc + 1] = capacity


@leaf
def max_flow(network: DinicNetwork, nodes: int) -> float:
    """Afterwards the nodes with a distance are those on the sink's side of every minimum cut."""
    flow = 0.0
    while _label(network, nodes):
        while True:
            pushed = _augment(network)
            if pushed == 0:
                break
            flow += pushed
    return flow


@leaf
def _label(network: DinicNetwork, nodes: int) -> bool:
    distance, queue = network.distance, network.queue
    for node in range(nodes):
        distance[node], network.current[node] = -1, network.first[node]
    distance[SINK], queue[0] = 0, SINK
    done, end = 0, 1
    while done < end and distance[SOURCE] < 0:
        node = queue[done]
        done += 1
        arc = network.first[node]
        while arc >= 0:
            other = network.head[arc]
            if distance[other] < 0 and network.residual[arc ^ 1] > network.noise:
                distance[other], queue[end] = distance[node] + 1, other
                end += 1
            arc = network.following[arc]
    return bool(distance[SOURCE] >= 0)


@leaf
def _augment(network: DinicNetwork) -> float:
    """Saturate one shortest path; return its capacity, or 0 if none is left."""
    distance, residual, path = network.distance, network.residual, network.queue
    node, length = SOURCE, 0
    while node != SINK:
        arc = network.current[node]
        while arc >= 0 and (
            residual[arc] <= network.noise or distance[network.head[arc]] != distance[node] - 1
        ):
            arc = network.following[arc]
        network.current[node] = arc
        if arc >= 0:
            path[length], node = arc, network.head[arc]
            length += 1
        elif length == 0:
            return 0.0
        else:
            distance[node] = -1
            length -= 1
            node = network.head[path[length] ^ 1]
    capacity = np.inf
    for at in range(length):
        capacity = min(capacity, residual[path[at]])
    for at in range(length):
        residual[path[at]] -= capacity
        residual[path[at] ^ 1] += capacity
    return capacity


@leaf
def order_undecided(network: DinicNetwork, nodes: int) -> int:
    """Fill `order` with the nodes that cannot reach the sink, and return their number.

    This is the first pass of Kosaraju's algorithm: taken from the last to the first, each node
    reaches just one strong component that is new, so the minimum cuts come in the smallest steps.
    """
    distance, stack, count = network.distance, network.queue, 0
    for root in range(nodes):
        if distance[root] != -1:
            continue
        stack[0], distance[root], depth = root, UNDECIDED, 1
        while depth:
            node = stack[depth - 1]
            arc = network.current[node]
            if arc < 0:
                network.order[count] = node
                count, depth = count + 1, depth - 1
                continue
            network.current[node], other = network.following[arc], network.head[arc]
            if distance[other] == -1 and network.residual[arc ^ 1] > network.noise:
                stack[depth], distance[other] = other, UNDECIDED
                depth += 1
    return count


@leaf
def take_closure(network: DinicNetwork, seed: int, done: int) -> int:
    """Queue the seed and all that it reaches over residual arcs; return the queue's new length."""
    network.queue[done], network.distance[seed] = seed, TAKEN
    end = done + 1
    while done < end:
        arc = network.first[network.queue[done]]
        done += 1
        while arc >= 0:
            other = network.head[arc]
            if network.distance[other] == UNDECIDED and network.residual[arc] > network.noise:
                network.queue[end], network.distance[other] = other, TAKEN
                end += 1
            arc = network.following[arc]
    return end
