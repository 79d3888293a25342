"""Flow refinement: the boundary of two parts moves to a minimum cut of a corridor around it.

There are often many minimum cuts, and it takes the evenest that one sweep over them finds.
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.partition import BOUNDARY, Partition, excess_change, move
from gpexact.jit import kernel, leaf
from gpexact.kernels.maxflow import (
    SINK,
    SOURCE,
    TAKEN,
    UNDECIDED,
    DinicNetwork,
    add_edge,
    max_flow,
    new_network,
    order_undecided,
    take_closure,
)
from gpexact.support.arrays import BoolArray, IntArray, IntMatrix

# On each side a corridor holds up to this many nodes for each node on the boundary.
_WIDTH = 4
_MOST_NODES = 4000
_FIRST = 2  # the nodes of a corridor follow the source and the sink


class Pairs(NamedTuple):
    """Pair i is `parts[i]`, and its boundary is `nodes[starts[i]:starts[i + 1]]`."""

    parts: IntMatrix
    starts: IntArray
    nodes: IntArray


class Corridor(NamedTuple):
    nodes: IntArray  # by their number in the network
    number: IntArray  # by node; meaningful only where `nodes` agrees
    network: DinicNetwork
    slack: float


def refine_by_flows(
    state: Partition, slack: float, rng: np.random.Generator, stop: BoolArray
) -> None:
    """Treat each pair of adjacent parts once, keeping loads within `slack` of the limits."""
    graph, capacity = state.graph, 2 * _MOST_NODES + _FIRST
    network = new_network(capacity, len(graph.indices), state.noise)
    corridor = Corridor(np.empty(capacity, np.int64), np.zeros(graph.n, np.int64), network, slack)
    pairs = _adjacent_pairs(state)
    # A hub lies in the corridors of all its pairs, so the arcs that are read are capped.
    budget = 20 * len(graph.indices)
    _refine_pairs(state, corridor, pairs, rng.permutation(len(pairs.parts)), budget, stop)


def _adjacent_pairs(state: Partition) -> Pairs:
    graph, count = state.graph, len(state.load)
    boundary = state.boundary[: state.counters[BOUNDARY]]
    owners, arcs = graph.arcs_of(boundary)
    tails = boundary[owners]
    own, other = state.part[tails], state.part[graph.indices[arcs]]
    keys = (np.minimum(own, other) * count + np.maximum(own, other))[own != other]
    order = np.argsort(keys, kind="stable")
    keys, nodes = keys[order], tails[own != other][order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1, append=-2))
    return Pairs(np.column_stack(np.divmod(keys[starts[:-1]], count)), starts, nodes)


@kernel
def _refine_pairs(
    state: Partition,
    corridor: Corridor,
    pairs: Pairs,
    order: IntArray,
    budget: int,
    stop: BoolArray,
) -> None:
    for pair in order:
        left, right = pairs.parts[pair, 0], pairs.parts[pair, 1]
        width = _WIDTH
        # A wide corridor may hold a better cut that is too uneven; a narrower one is then tried.
        while width > 1 and budget > 0 and not stop[0]:
            end = int(np.int64(_FIRST))
            for part in (left, right):
                end = _grow(state, corridor, pairs, pair, part, end, width)
            present, read = _connect(state, corridor, left, right, end)
            budget -= read
            if max_flow(corridor.network, end) >= present - state.noise:
                break
            if _take_balanced_cut(state, corridor, left, right, end):
                break
            width //= 2


@leaf
def _holds(corridor: Corridor, node: int, end: int) -> bool:
    number = corridor.number[node]
    return bool(_FIRST <= number < end and corridor.nodes[number] == node)


@leaf
def _grow(
    state: Partition, corridor: Corridor, pairs: Pairs, pair: int, part: int, begin: int, width: int
) -> int:
    """Add nodes of the part, breadth first from the boundary; return the corridor's new end."""
    graph, end = state.graph, begin
    last = begin + min(state.members[part] // 2, _MOST_NODES)
    for at in range(pairs.starts[pair], pairs.starts[pair + 1]):
        node = pairs.nodes[at]
        if end < last and state.part[node] == part and not _holds(corridor, node, end):
            corridor.nodes[end], corridor.number[node] = node, end
            end += 1
    last = min(last, begin + width * (end - begin))
    while begin < end < last:
        for arc in range(
            graph.indptr[corridor.nodes[begin]], graph.indptr[corridor.nodes[begin] + 1]
        ):
            node = graph.indices[arc]
            if end < last and state.part[node] == part and not _holds(corridor, node, end):
                corridor.nodes[end], corridor.number[node] = node, end
                end += 1
        begin += 1
    return end


@leaf
def _connect(
    state: Partition, corridor: Corridor, left: int, right: int, end: int
) -> tuple[float, int]:
    """Build the network, in which the rest of `left` is the source and that of `right` the sink.

    Return what the present boundary cuts of it, and the number of arcs read.
    """
    graph, network = state.graph, corridor.network
    for number in range(end):
        network.first[number] = -1
    present, used, read = 0.0, 0, 0
    for number in range(_FIRST, end):
        node = corridor.nodes[number]
        read += graph.indptr[node + 1] - graph.indptr[node]
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            other = graph.indices[arc]
            part = state.part[other]
            head = SOURCE if part == left else SINK
            if _holds(corridor, other, end):
                head = corridor.number[other]
            if head < number and (part == left) | (part == right):
                add_edge(network, used, number, head, graph.weights[arc])
                used += 2
                present += graph.weights[arc] * (part != state.part[node])
    return present, read


@leaf
def _take_balanced_cut(
    state: Partition, corridor: Corridor, left: int, right: int, end: int
) -> bool:
    """Sweep the minimum cuts, and apply the evenest if the limits allow it.

    The source sides of the minimum cuts are the sets that no residual arc leaves.
    """
    sizes, network = state.graph.sizes, corridor.network
    gained = 0.0  # by `left`, if it has just the nodes taken so far
    for number in range(_FIRST, end):
        gained -= sizes[corridor.nodes[number]] * (state.part[corridor.nodes[number]] == left)
    undecided = order_undecided(network, end)
    taken, best_taken, best_gained, best_gap = 0, 0, 0.0, np.inf
    for step in range(undecided, -1, -1):
        seed = SOURCE if step == undecided else network.order[step]
        if network.distance[seed] != UNDECIDED:
            continue
        before, taken = taken, take_closure(network, seed, taken)
        for at in range(max(before, 1), taken):
            gained += sizes[corridor.nodes[network.queue[at]]]
        gap = abs(state.load[left] - state.load[right] + 2 * gained)
        if gap < best_gap:
            best_taken, best_gained, best_gap = taken, gained, gap
    change = excess_change(state, left, best_gained, corridor.slack)
    if change + excess_change(state, right, -best_gained, corridor.slack) > 0:
        return False
    for at in range(best_taken, taken):
        network.distance[network.queue[at]] = UNDECIDED
    for number in range(_FIRST, end):
        target = left if network.distance[number] == TAKEN else right
        if state.part[corridor.nodes[number]] != target:
            move(state, corridor.nodes[number], target)
    return True
