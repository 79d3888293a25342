"""Graphs with node sizes, and the contraction that makes coarser graphs and subgraphs of them."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel
from gpexact.kernels.pin_counts import Incidence
from gpexact.support.arrays import FloatArray, IntArray, totals


class WeightedGraph(NamedTuple):
    """An `Adjacency` with each node's weight, here called its size."""

    indptr: IntArray
    indices: IntArray
    weights: FloatArray
    sizes: FloatArray

    @property
    def n(self) -> int:
        return len(self.sizes)

    @property
    def nets(self) -> Incidence | None:
        return None

    @property
    def degrees(self) -> FloatArray:
        return totals(self.indices, self.weights, self.n)

    @property
    def mean_size(self) -> float:
        """The scale of node sizes: never zero."""
        return float(self.sizes.sum()) / self.n or 1.0

    @property
    def mean_degree(self) -> float:
        """The scale of what moving a node does to the cut: never zero."""
        return float(self.weights.sum()) / self.n or 1.0

    def arcs_of(self, nodes: IntArray) -> tuple[IntArray, IntArray]:
        """The arcs that leave these nodes, after the position in `nodes` of each one's tail."""
        degrees = self.indptr[nodes + 1] - self.indptr[nodes]
        owners = np.repeat(np.arange(len(nodes)), degrees)
        offsets = self.indptr[nodes + 1] - np.cumsum(degrees)
        return owners, np.arange(len(owners)) + offsets[owners]

    def neighbours(self, node: int) -> IntArray:
        return self.indices[self.indptr[node] : self.indptr[node + 1]]

    def costs_of_moving(self, assignment: IntArray, nodes: IntArray, target: int) -> FloatArray:
        """Each of these nodes of one part, alone."""
        tails, arcs = self.arcs_of(nodes)
        heads = assignment[self.indices[arcs]]
        signs = (heads == assignment[nodes][tails]).astype(float) - (heads == target)
        return totals(tails, signs * self.weights[arcs], len(nodes))

    def contracted(self, group: IntArray) -> "WeightedGraph":
        """One node for each group 0, 1, ...; the nodes of group -1 are left out."""
        count, arcs = int(group.max()) + 1, len(self.indices)
        coarse = WeightedGraph(
            np.zeros(count + 1, np.int64), np.empty(arcs, np.int64), np.empty(arcs), np.zeros(count)
        )
        first, slot = np.full((2, count), -1)
        _contract(self, group, coarse, first, np.empty_like(group), slot)
        used = coarse.indptr[-1]
        return coarse._replace(
            indices=coarse.indices[:used].copy(), weights=coarse.weights[:used].copy()
        )

    def induced(self, nodes: IntArray) -> "WeightedGraph":
        group = np.full(self.n, -1)
        group[nodes] = np.arange(len(nodes))
        return self.contracted(group)


@kernel
def _contract(
    fine: WeightedGraph,
    group: IntArray,
    coarse: WeightedGraph,
    first: IntArray,
    following: IntArray,
    slot: IntArray,
) -> None:
    for node in range(len(group)):
        if group[node] >= 0:
            following[node] = first[group[node]]
            first[group[node]] = node
    end = 0
    for merged in range(len(first)):
        begin = end
        node = first[merged]
        while node >= 0:
            coarse.sizes[merged] += fine.sizes[node]
            for arc in range(fine.indptr[node], fine.indptr[node + 1]):
                head = group[fine.indices[arc]]
                if head < 0 or head == merged:
                    continue
                if slot[head] < begin:
                    slot[head] = end
                    coarse.indices[end] = head
                    coarse.weights[end] = 0.0
                    end += 1
                coarse.weights[slot[head]] += fine.weights[arc]
            node = following[node]
        coarse.indptr[merged + 1] = end
