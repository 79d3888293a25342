"""Hypergraphs with node sizes, which stand in for a `WeightedGraph` on every level."""

from typing import NamedTuple, Self

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.jit import kernel, leaf
from gpexact.kernels.pin_counts import Incidence
from gpexact.support.arrays import FloatArray, IntArray, totals


class WeightedHypergraph(WeightedGraph):
    """An arc leads from a node to one of its nets. Edges are nets of two nodes."""

    _nets: Incidence

    @classmethod
    def of(cls, nets: Incidence, sizes: FloatArray) -> Self:
        graph = cls(nets.first_of_node, nets.of_node, nets.weights[nets.of_node], sizes)
        graph._nets = nets
        return graph

    @property
    def nets(self) -> Incidence:
        return self._nets

    @property
    def degrees(self) -> FloatArray:
        return self._as_nets().degrees(self.n)

    def neighbours(self, node: int) -> IntArray:
        nets = self._as_nets()
        return np.unique(nets.pins[np.isin(nets.net_of_pin, super().neighbours(node))])

    def costs_of_moving(self, assignment: IntArray, nodes: IntArray, target: int) -> FloatArray:
        nets, (tails, arcs) = self._as_nets(), self.arcs_of(nodes)
        own, each = assignment[nodes[:1]], self.indices[arcs]
        here, there = (
            np.bincount(nets.net_of_pin[np.isin(assignment[nets.pins], part)], minlength=len(nets))
            for part in (own, target)
        )
        if nets.counts_once:
            signs = 1.0 * (here == nets.sizes) - (there == nets.sizes - 1)
        else:
            signs = 1.0 * (there == 0) - (here == 1)
        return totals(tails, signs[each] * self.weights[arcs], len(nodes))

    def contracted(self, group: IntArray) -> "WeightedHypergraph":
        """Nets on the same groups become one. One that counts once goes if it loses a node."""
        fine, count = self.nets, int(group.max()) + 1
        first, first_of_node = np.zeros(len(fine.first), np.int64), np.zeros(count + 2, np.int64)
        pins, of_node = np.empty((2, len(fine.pins)), np.int64)
        weights = np.empty_like(fine.weights)
        coarse = Incidence(first, pins, weights, first_of_node, of_node, fine.counts_once)
        table = np.full(2 << len(weights).bit_length(), -1)
        kept = _contract(fine, group, coarse, Seen(np.full(count, -1), np.empty_like(first), table))
        used = first[kept]
        arrays = first[: kept + 1], pins[:used], weights[:kept], first_of_node[:-1], of_node[:used]
        nets = Incidence._make([*map(np.copy, arrays), fine.counts_once])
        return self.of(nets, totals(group + 1, self.sizes, count + 1)[1:].copy())

    def _as_nets(self) -> Nets:
        return Nets(self.nets.first, self.nets.pins, self.nets.weights, self.nets.counts_once)


class Seen(NamedTuple):
    latest: IntArray  # the last net in which each group was met
    keys: IntArray  # of each coarse net's set of pins; a mix-up could only mislead
    table: IntArray  # the coarse nets by their keys, with linear probing


@kernel
def _contract(fine: Incidence, group: IntArray, coarse: Incidence, seen: Seen) -> int:
    """Return the number of coarse nets."""
    count, mask = 0, len(seen.table) - 1
    for net in range(len(fine.weights)):
        end, key, is_whole = coarse.first[count], 0, True
        for at in range(fine.first[net], fine.first[net + 1]):
            merged = group[fine.pins[at]]
            is_whole &= merged >= 0
            if merged >= 0 and seen.latest[merged] != net:
                seen.latest[merged], coarse.pins[end] = net, merged
                end, key = end + 1, key + _scrambled(merged)
        if end - coarse.first[count] < 2 or (fine.counts_once and not is_whole):
            continue
        slot = key & mask
        while seen.table[slot] >= 0 and seen.keys[seen.table[slot]] != key:
            slot = (slot + 1) & mask
        if seen.table[slot] < 0:
            seen.table[slot], seen.keys[count], coarse.weights[count] = count, key, 0.0
            count += 1
            coarse.first[count] = end
        coarse.weights[seen.table[slot]] += fine.weights[net]
    _list_by_node(coarse, count)
    return count


@leaf
def _scrambled(number: int) -> int:
    bits = (number + 1) * 0x1E3779B97F4A7C15
    bits = (bits ^ (bits >> 29)) * 0x3F58476D1CE4E5B9
    return bits ^ (bits >> 32)


@leaf
def _list_by_node(nets: Incidence, count: int) -> None:
    """A counting sort, for which `first_of_node` has one entry to spare."""
    starts = nets.first_of_node
    for at in range(nets.first[count]):
        starts[nets.pins[at] + 2] += 1
    for node in range(2, len(starts)):
        starts[node] += starts[node - 1]
    for net in range(count):
        for at in range(nets.first[net], nets.first[net + 1]):
            nets.of_node[starts[nets.pins[at] + 1]] = net
            starts[nets.pins[at] + 1] += 1
