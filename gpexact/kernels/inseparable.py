"""Pairs of nodes that no light cut separates, after Nagamochi and Ibaraki."""

import numpy as np

from gpexact.jit import kernel
from gpexact.kernels.heap import Heap, new_heap, pop, push
from gpexact.support.arrays import (
    Adjacency,
    BoolArray,
    FloatArray,
    IntArray,
    adjacency,
    components,
    contract,
)


def inseparable_groups(size: int, pairs: IntArray, weights: FloatArray, least: float) -> IntArray:
    """Each node's group. A partition that splits a group cuts at least `least` of the weights."""
    group = np.arange(size)
    while len(pairs):
        graph = adjacency(size, pairs, weights)
        firm = np.zeros(len(graph.indices), dtype=np.bool_)
        _mark_firm_arcs(graph, least, new_heap(size), np.zeros(size), firm)
        tails = np.repeat(np.arange(size), np.diff(graph.indptr))
        merged = components(size, np.column_stack([tails[firm], graph.indices[firm]]))
        group, before, size = merged[group], size, int(merged.max()) + 1
        # A pass that merges little is followed by more of the same.
        if size > 0.97 * before:
            break
        pairs, weights = contract(pairs, weights, merged)
    return group


@kernel
def _mark_firm_arcs(
    graph: Adjacency, least: float, heap: Heap, attachment: FloatArray, firm: BoolArray
) -> None:
    """Visit next the node most attached to those visited. An arc's ends are then connected by at
    least the head's attachment, that arc included. Capping that at `least` keeps this true."""
    for root in range(len(attachment)):
        if attachment[root] < 0:
            continue
        push(heap, root, 0.0)
        while heap.length[0]:
            node = pop(heap)
            attachment[node] = -1.0
            for arc in range(graph.indptr[node], graph.indptr[node + 1]):
                head = graph.indices[arc]
                if attachment[head] >= 0:
                    attachment[head] += graph.weights[arc]
                    firm[arc] = attachment[head] >= least
                    push(heap, head, min(attachment[head], least))
