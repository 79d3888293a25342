"""From any assignment to one within the limits, by the least harmful means that works."""

import numpy as np

from gpexact.heuristics.balanced.chains import cancel_cycles, rebalance
from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.partition import new_partition
from gpexact.heuristics.balanced.trades import trade, trade_along_tree
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.jit import kernel
from gpexact.kernels.heap import Heap, new_heap, push
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_NARROW = 10


def repaired(
    graph: WeightedGraph,
    assignment: IntArray,
    limits: Limits,
    rng: np.random.Generator,
    stop: BoolArray,
) -> IntArray | None:
    """A similar assignment that keeps the limits, or None.

    With equal sizes one is always found. With uneven ones this is bin packing, and may fail.
    """
    assignment = without_empty_parts(graph, assignment, limits)
    if is_within(graph, assignment, limits):
        return assignment
    state = new_partition(graph, assignment, limits)
    # Single nodes of many different sizes will not hit a narrow window; sets of them can.
    narrow = limits.fixed and np.ptp(graph.sizes) > _NARROW * max(limits.most - limits.least, 1)
    rebalance(state, graph.mean_size if narrow else 0.0, stop)
    assignment = state.part
    if narrow:
        trade_along_tree(graph, assignment, limits, rng, stop)
    elif limits.excess(state.load).any():
        cancel_cycles(state, stop)
    if is_within(graph, assignment, limits):
        return assignment
    # Chains follow edges. What remains needs jumps between parts that do not touch.
    loads = limits.loads(assignment, graph.sizes, limits.most_parts)
    members = np.bincount(assignment, minlength=len(loads))
    loosest_first = np.argsort(-state.lead, kind="stable")
    _shed(graph.sizes, assignment, loads, members, loosest_first, limits, new_heap(len(loads)))
    if trade(graph, assignment, limits, rng, stop):
        return assignment
    assignment = without_empty_parts(graph, _packed(graph.sizes, limits), limits)
    return assignment if trade(graph, assignment, limits, rng, stop) else None


def is_within(graph: WeightedGraph, assignment: IntArray, limits: Limits) -> bool:
    return not limits.excess(limits.loads(assignment, graph.sizes, limits.fewest)).any()


def without_empty_parts(graph: WeightedGraph, assignment: IntArray, limits: Limits) -> IntArray:
    """If the count is fixed, give each empty part a node of low degree that another can spare."""
    empty = np.flatnonzero(np.bincount(assignment, minlength=limits.fewest) == 0)
    if not limits.fixed or not len(empty):
        return assignment
    order = np.argsort(-graph.degrees, kind="stable")
    spare = np.delete(order, np.unique(assignment[order], return_index=True)[1])
    filled = assignment.copy()
    filled[spare[-len(empty) :]] = empty
    return filled


def _packed(sizes: FloatArray, limits: Limits) -> IntArray:
    """Largest first, each node to the lightest part, whatever that cuts."""
    assignment = np.zeros(len(sizes), np.int64)
    loads = limits.loads(assignment[:0], sizes[:0], limits.most_parts)
    _pack(sizes, assignment, np.argsort(-sizes, kind="stable"), loads, new_heap(len(loads)))
    return assignment


@kernel
def _pack(
    sizes: FloatArray, assignment: IntArray, order: IntArray, loads: FloatArray, lightest: Heap
) -> None:
    for part in range(len(loads)):
        push(lightest, part, -loads[part])
    for node in order:
        assignment[node] = lightest.items[0]
        push(lightest, lightest.items[0], lightest.keys[0] - sizes[node])


@kernel
def _shed(
    sizes: FloatArray,
    assignment: IntArray,
    loads: FloatArray,
    members: IntArray,
    order: IntArray,
    limits: Limits,
    lightest: Heap,
) -> None:
    """Move nodes to the lightest part wherever that helps one of the two and harms neither."""
    for part in range(len(loads)):
        push(lightest, part, -loads[part])
    for node in order:
        source, target, size = assignment[node], lightest.items[0], sizes[node]
        helps = loads[source] > limits.most or loads[target] < limits.least
        fits = loads[source] - size >= limits.least and loads[target] + size <= limits.most
        if helps and fits and size > 0 and members[source] > 1:
            assignment[node] = target
            loads[source] -= size
            loads[target] += size
            members[source] -= 1
            members[target] += 1
            push(lightest, source, -loads[source])
            push(lightest, target, -loads[target])
