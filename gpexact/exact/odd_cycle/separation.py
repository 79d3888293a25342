"""Finding violated odd-cycle inequalities by shortest paths.

A cut meets every cycle C an even number of times, so for each odd subset F of C

    x(F) - x(C - F) <= |F| - 1,   that is,   sum over F of (1 - x) + sum over C - F of x >= 1.

A violated one is therefore a cycle shorter than 1, where an edge is either odd with length 1 - x
or even with length x (Barahona and Mahjoub, "On the cut polytope"). Instead of searching a doubled
graph, each root grows one tree of shortest paths: the shortest odd cycle of all consists of two
paths of such a tree and the edge that closes them.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gpexact.exact.branch_and_cut.lp import right_hand_sides
from gpexact.jit import kernel, leaf
from gpexact.kernels.heap import Heap, clear, new_heap, pop, push
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, adjacency

_MIN_VIOLATION = 1e-6
# Charges for each edge of a path. The first finds sparse rows; the second misses none.
_HOP_COSTS = (0.05, 1e-9)
_CYCLES_PER_ROOT = 30


class _Network(NamedTuple):
    indptr: IntArray
    heads: IntArray
    edge_of_arc: IntArray
    values: FloatArray
    hop_costs: FloatArray


class _Paths(NamedTuple):
    """Paths from one root. `reached` and `settled` hold the last root for which they were true."""

    reached: IntArray
    settled: IntArray
    parent: IntArray
    parent_edge: IntArray
    branch: IntArray
    is_odd: IntArray
    length: FloatArray
    cost: FloatArray


class _CycleRows(NamedTuple):
    """A CSR matrix under construction."""

    indptr: IntArray
    edges: IntArray
    signs: FloatArray


class OddCycles:
    """Finds violated inequalities in one graph, as rows with +1 on F and -1 on the rest of C."""

    def __init__(self, size: int, edges: IntArray, weights: FloatArray, stop: BoolArray) -> None:
        count = len(edges)
        indptr, heads, edge_of_arc = adjacency(size, edges, np.arange(count, dtype=np.float64))
        self._arcs = (indptr, heads, edge_of_arc.astype(np.int64))
        # A cycle of heavy edges moves the bound more than one of light edges.
        self._lightness = 1.5 - np.searchsorted(np.sort(abs(weights)), abs(weights)) / count
        self._fingerprints = np.random.default_rng(0).random(count)
        self._stop = stop
        reached, settled, parent, parent_edge, branch, is_odd = np.zeros((6, size), dtype=np.int64)
        length, cost = np.zeros((2, size))
        self._heap = new_heap(size)
        self._tree = _Paths(reached, settled, parent, parent_edge, branch, is_odd, length, cost)
        room = 12 * _CYCLES_PER_ROOT * size
        self._rows = _CycleRows(
            np.zeros(_CYCLES_PER_ROOT * size + 1, dtype=np.int64),
            np.empty(room, dtype=np.int64),
            np.empty(room),
        )

    def violated(self, values: FloatArray, limit: int) -> Any:
        """Up to `limit` distinct rows that cut off the point, the deepest first."""
        for hop_cost in _HOP_COSTS:
            self._tree.reached[:] = self._tree.settled[:] = -1
            network = _Network(*self._arcs, values, hop_cost * self._lightness)
            if count := _search(network, self._tree, self._heap, self._rows, self._stop):
                break
        indptr, edges, signs = self._rows
        end = indptr[count]
        rows = sparse.csr_array(
            (signs[:end], edges[:end], indptr[: count + 1]), shape=(count, len(values))
        )
        distinct = np.unique(np.round(rows @ self._fingerprints, 11), return_index=True)[1]
        depth = (rows @ values - right_hand_sides(rows)) / np.sqrt(np.diff(rows.indptr))
        depth /= np.maximum.reduceat(self._lightness[rows.indices], rows.indptr[:-1])
        return rows[distinct[np.argsort(-depth[distinct], kind="stable")[:limit]]]


@kernel
def _search(network: _Network, tree: _Paths, heap: Heap, rows: _CycleRows, stop: BoolArray) -> int:
    """Dijkstra's algorithm from each root, to distance 1/2. Return the number of rows."""
    size = len(tree.parent)
    count = 0
    for root in range(size):
        if stop[0]:
            break
        tree.reached[root] = tree.parent[root] = tree.branch[root] = root
        tree.length[root] = tree.cost[root] = 0.0
        tree.is_odd[root] = 0
        clear(heap)
        push(heap, root, 0.0)
        enough = count + _CYCLES_PER_ROOT
        while heap.length[0] and count < enough:
            node = pop(heap)
            tree.settled[node] = root
            closing_arc = _scan(network, tree, heap, root, node)
            if closing_arc >= 0:
                if rows.indptr[count] + size > len(rows.edges):
                    return count
                _record(network, tree, node, closing_arc, rows, count)
                count += 1
    return count


@leaf
def _scan(network: _Network, tree: _Paths, heap: Heap, root: int, node: int) -> int:
    """Extend the paths beyond a node, and find its best arc that closes a violated cycle."""
    closing_arc, cheapest = -1, np.inf
    for arc in range(network.indptr[node], network.indptr[node + 1]):
        head, edge = network.heads[arc], network.edge_of_arc[arc]
        value = network.values[edge]
        if tree.settled[head] == root:
            if tree.branch[head] != tree.branch[node] and head != tree.parent[node]:
                step = 1 - value if tree.is_odd[head] == tree.is_odd[node] else value
                cost = tree.cost[head] + step + network.hop_costs[edge]
                length = tree.length[node] + step + tree.length[head]
                if length < 1 - _MIN_VIOLATION and cost < cheapest:
                    closing_arc, cheapest = arc, cost
            continue
        step = min(value, 1 - value)
        cost = tree.cost[node] + step + network.hop_costs[edge]
        if tree.length[node] + step < 0.5 and (
            tree.reached[head] != root or cost < tree.cost[head]
        ):
            tree.reached[head], tree.parent[head], tree.parent_edge[head] = root, node, edge
            tree.branch[head] = head if node == root else tree.branch[node]
            tree.is_odd[head] = tree.is_odd[node] ^ (value > 0.5)
            tree.length[head], tree.cost[head] = tree.length[node] + step, cost
            push(heap, head, -cost)
    return closing_arc


@leaf
def _record(
    network: _Network, tree: _Paths, node: int, arc: int, rows: _CycleRows, row: int
) -> None:
    """Write the cycle of the arc and both its ends' paths. The arc's sign makes F odd."""
    position, head = rows.indptr[row], network.heads[arc]
    rows.edges[position] = network.edge_of_arc[arc]
    rows.signs[position] = 1.0 if tree.is_odd[node] == tree.is_odd[head] else -1.0
    for end in (node, head):
        while tree.parent[end] != end:
            position += 1
            rows.edges[position] = tree.parent_edge[end]
            rows.signs[position] = 1.0 if network.values[tree.parent_edge[end]] > 0.5 else -1.0
            end = tree.parent[end]
    rows.indptr[row + 1] = position + 1
