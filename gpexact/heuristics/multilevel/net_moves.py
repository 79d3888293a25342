"""The moves that annealing draws on a hypergraph: of one pin, and of all that a net has in a part.

A net costs the same until its last pin has left a part, so single moves find no slope there.
Nor may they go uphill: every pin could cut a net that only one move mends, and the cut would fray.
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.partition import Partition, is_read, times_paid
from gpexact.jit import RandomState, inlined, random_below, random_unit
from gpexact.kernels.pin_counts import COUNT, PART, PinCounts, pins_in
from gpexact.support.arrays import IntArray

# A group of more pins is drawn less often, so that each costs the same on average.
_PINS_PER_DRAW = 8


class NetMoves(NamedTuple):
    counts: PinCounts
    group: IntArray
    moving: IntArray  # how many pins of each net are in the group; 0 between two groups
    best: IntArray  # the best partition within the limits


def new_net_moves(state: Partition, counts: PinCounts) -> NetMoves:
    group, best = np.empty((2, len(state.part)), np.int64)
    return NetMoves(counts, group, np.zeros_like(counts.met), best)


@inlined
def propose_by_net(
    state: Partition, counts: PinCounts, node: int, draw: float
) -> tuple[int, float]:
    """Another part that a random cut net of the node meets, and the gain of moving there."""
    graph, source, share = state.graph, state.part[node], draw * state.outside[node]
    skip, arc = int(share), graph.indptr[node] - 1
    while skip >= 0:
        arc += 1
        skip -= counts.met[graph.indices[arc]] > 1 and is_read(counts, graph.indices[arc])
    target, gain = _other_part(counts, graph.indices[arc], source, share - int(share)), 0.0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        gain += _gain(counts, graph.indices[arc], 1, source, target)
    return target, gain


@inlined
def _other_part(counts: PinCounts, net: int, source: int, draw: float) -> int:
    entry = counts.nets.first[net] + int(draw * (counts.met[net] - 1))
    return int(counts.entries[entry + (counts.entries[entry, PART] >= source), PART])


@inlined
def _gain(counts: PinCounts, net: int, moving: int, source: int, target: int) -> float:
    met = counts.met[net]
    if met == 1:
        size = counts.entries[counts.nets.first[net], COUNT]
        return -float(counts.nets.weights[net]) if moving < size else 0.0
    after = met - (pins_in(counts, net, source) == moving) + (pins_in(counts, net, target) == 0)
    return float(counts.nets.weights[net]) * (times_paid(counts, met) - times_paid(counts, after))


@inlined
def draw_group(
    state: Partition, moves: NetMoves, net: int, random: RandomState
) -> tuple[int, int, float]:
    """List the pins that a cut net has in a random part. Return their number, which may be 0,
    another of its parts, and their size."""
    counts, nets = moves.counts, moves.counts.nets
    entry = nets.first[net] + random_below(random, counts.met[net])
    source, pins = counts.entries[entry, PART], counts.entries[entry, COUNT]
    if random_unit(random) * pins > _PINS_PER_DRAW or not is_read(counts, net):
        return 0, 0, 0.0
    count, size = 0, 0.0
    for at in range(nets.first[net], nets.first[net + 1]):
        if state.part[nets.pins[at]] == source:
            moves.group[count] = nets.pins[at]
            count, size = count + 1, size + state.graph.sizes[nets.pins[at]]
    return count, _other_part(counts, net, source, random_unit(random)), size


@inlined
def gain_of_group(state: Partition, moves: NetMoves, count: int, target: int) -> float:
    graph, source, gain = state.graph, state.part[moves.group[0]], 0.0
    for at in range(count):
        for arc in range(graph.indptr[moves.group[at]], graph.indptr[moves.group[at] + 1]):
            moves.moving[graph.indices[arc]] += 1
    for at in range(count):
        for arc in range(graph.indptr[moves.group[at]], graph.indptr[moves.group[at] + 1]):
            net = graph.indices[arc]
            if moves.moving[net]:
                gain += _gain(moves.counts, net, moves.moving[net], source, target)
                moves.moving[net] = 0
    return gain
