"""Finds light sets of nodes that separate a root from targets, by maximum flows."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.kernels.maxflow import SINK, SOURCE, DinicNetwork, add_edge, max_flow, new_network
from gpexact.support.arrays import Adjacency, BoolArray, FloatArray, IntArray

_VIOLATION = 0.01
# A row moves the LP by one layer of nodes, so a target gets up to so many that share no node.
_LAYERS = 8
_UNLIMITED = 2.0
_ROOM_PER_NODE = 40


class Scratch(NamedTuple):
    """Node v enters the network at 2v + 2 and leaves it at 2v + 3. Arc 2v is its passage, and
    arc 2n + 2v leads from its entry to the sink."""

    network: DinicNetwork
    capacities: FloatArray
    is_reached: BoolArray
    is_done: BoolArray
    queue: IntArray
    found: IntArray
    """Rows one after another: the target, the size of the separator, and its nodes."""


def new_scratch(graph: Adjacency) -> Scratch:
    size = len(graph.indptr) - 1
    arcs = 4 * size + 2 * len(graph.indices) + 2
    return Scratch(
        new_network(2 * size + 2, arcs, 1e-7),
        np.empty(arcs),
        np.empty(size, dtype=np.bool_),
        np.empty(size, dtype=np.bool_),
        np.empty(size, dtype=np.int64),
        np.empty(_ROOM_PER_NODE * (size + 2), dtype=np.int64),
    )


def light_separators(
    graph: Adjacency, shares: FloatArray, is_allowed: BoolArray, root: int, targets: IntArray
) -> tuple[list[tuple[int, IntArray]], int]:
    """Targets, each with a separator among the allowed nodes whose shares add up to less than
    shares[root] + shares[target] - 1. Also the number of flows."""
    scratch, rows, at = new_scratch(graph), [], 0
    end, flows = find_separators(graph, shares, is_allowed, root, targets, scratch)
    while at < end:
        target, count = scratch.found[at : at + 2].tolist()
        rows.append((target, scratch.found[at + 2 : at + 2 + count]))
        at += 2 + count
    return rows, flows


@kernel
def find_separators(
    graph: Adjacency,
    shares: FloatArray,
    is_allowed: BoolArray,
    root: int,
    targets: IntArray,
    scratch: Scratch,
) -> tuple[int, int]:
    """A target on the far side of an earlier one's separator is left to the next round."""
    network, size, end, flows = scratch.network, len(shares), 0, 0
    _build(graph, shares, is_allowed, root, scratch)
    for node in range(size):
        scratch.is_done[node] = False
    searched_at = np.inf
    for target in targets:
        need = shares[root] + shares[target] - 1 - _VIOLATION
        if need <= 0 or scratch.is_done[target]:
            continue
        # Most targets have a single path that is wide enough.
        if abs(need - searched_at) > _VIOLATION:
            searched_at = need
            _reach_widely(graph, shares, root, need, scratch)
        if scratch.is_reached[target]:
            continue
        for arc in range(len(network.residual)):
            network.residual[arc] = scratch.capacities[arc]
        network.residual[2 * size + 2 * target], flow, searched_at = need, 0.0, np.inf
        for layer in range(_LAYERS):
            flow, flows = flow + max_flow(network, 2 * size + 2), flows + 1
            if flow >= need - 1e-6 or end + size + 2 > len(scratch.found):
                break
            count = _take_separator(graph, is_allowed, root, scratch, end + 2, layer == 0)
            scratch.found[end], scratch.found[end + 1] = target, count
            end += 2 + count
            if count == 0:
                break
    return end, flows


@leaf
def _build(
    graph: Adjacency, shares: FloatArray, is_allowed: BoolArray, root: int, scratch: Scratch
) -> None:
    network, size = scratch.network, len(shares)
    for node in range(2 * size + 2):
        network.first[node] = -1
    for node in range(size):
        add_edge(network, 2 * node, 2 * node + 2, 2 * node + 3, shares[node] * is_allowed[node])
        add_edge(network, 2 * size + 2 * node, 2 * node + 2, SINK, 0.0)
        for at in range(graph.indptr[node], graph.indptr[node + 1]):
            add_edge(
                network, 4 * size + 2 * at, 2 * node + 3, 2 * graph.indices[at] + 2, _UNLIMITED
            )
    add_edge(network, len(network.residual) - 2, SOURCE, 2 * root + 3, _UNLIMITED)
    for arc in range(len(network.residual)):
        scratch.capacities[arc] = 0.0 if arc & 1 else network.residual[arc]


@leaf
def _reach_widely(
    graph: Adjacency, shares: FloatArray, root: int, width: float, scratch: Scratch
) -> None:
    is_reached, queue, done, end = scratch.is_reached, scratch.queue, 0, 1
    for node in range(len(shares)):
        is_reached[node] = node == root
    queue[0] = root
    while done < end:
        for at in range(graph.indptr[queue[done]], graph.indptr[queue[done] + 1]):
            other = graph.indices[at]
            if not is_reached[other] and shares[other] >= width:
                is_reached[other], queue[end] = True, other
                end += 1
        done += 1


@leaf
def _take_separator(
    graph: Adjacency, is_allowed: BoolArray, root: int, scratch: Scratch, at: int, is_first: bool
) -> int:
    """Walk from the root over allowed nodes, as far as the target's side. Where the walk ends is a
    separator whatever the flow was. Its nodes are then opened, for the next to avoid."""
    network, is_reached, queue = scratch.network, scratch.is_reached, scratch.queue
    for node in range(len(is_allowed)):
        is_reached[node] = node == root
        scratch.is_done[node] |= is_first and network.distance[2 * node + 2] >= 0
    queue[0], done, end, count = root, 0, 1, 0
    while done < end:
        for arc in range(graph.indptr[queue[done]], graph.indptr[queue[done] + 1]):
            other = graph.indices[arc]
            if is_reached[other] or not is_allowed[other]:
                continue
            is_reached[other] = True
            if network.distance[2 * other + 3] >= 0 or network.distance[2 * other + 2] >= 0:
                scratch.found[at + count], count = other, count + 1
                network.residual[2 * other] += _UNLIMITED
            else:
                queue[end], end = other, end + 1
        done += 1
    return count
