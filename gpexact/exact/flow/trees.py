"""Flow along a tree of paths from one root, which both routings send.

A tree has the arrays `order`, `parent`, `parent_edge` and `below`. Its order begins with the root,
and has each node after its parent.
"""

from typing import Any

from gpexact.jit import leaf
from gpexact.support.arrays import FloatArray, Singles


@leaf
def weigh(
    tree: Any, count: int, lengths: FloatArray, per_capacity: FloatArray, most: float
) -> tuple[float, float]:
    """Turn `below` from what each node takes into what its edge carries, which is `most` at most.

    Return the tree's length and its greatest fill.
    """
    length = fullest = 0.0
    for rank in range(count - 1, 0, -1):
        node = tree.order[rank]
        edge, carried = tree.parent_edge[node], min(tree.below[node], most)
        tree.below[tree.parent[node]] += tree.below[node]
        tree.below[node] = carried
        length += carried * lengths[edge]
        fullest = max(fullest, carried * per_capacity[edge])
    return length, fullest


@leaf
def send(
    tree: Any,
    count: int,
    lengths: FloatArray,
    per_capacity: FloatArray,
    load: FloatArray,
    amount: float,
    step: float,
) -> float:
    """Load the edges, and lengthen each as it fills. Return the rise in capacity times length."""
    added = 0.0
    for rank in range(1, count):
        node = tree.order[rank]
        edge, flow = tree.parent_edge[node], amount * tree.below[node]
        load[edge] += flow
        fill = step * flow * per_capacity[edge]
        # exp(fill) - 1 over fill, nearly.
        growth = step * lengths[edge] * flow * (1 + fill * (0.5 + fill / 6))
        if fill > 1:
            growth = 1.5 * lengths[edge] / per_capacity[edge]
        lengths[edge] += growth * per_capacity[edge]
        added += growth
    return added


@leaf
def write_row(tree: Any, count: int, gain: float, row: Singles) -> None:
    """What each edge carries for a gain of 1, rounded up."""
    for edge in range(len(row)):
        row[edge] = 0.0
    for rank in range(1, count):
        node = tree.order[rank]
        carried = tree.below[node]
        row[tree.parent_edge[node]] = carried * ((1 + 2e-7) / gain) + 1e-15 * (carried > 0)


@leaf
def write_order(tree: Any, count: int, order: Any) -> None:
    """The edges that carry something, each after its parent; and then -1."""
    written = 0
    for rank in range(1, count):
        node = tree.order[rank]
        if tree.below[node] > 0:
            order[written], written = tree.parent_edge[node], written + 1
    for rest in range(written, len(order)):
        order[rest] = -1
