"""The rule that the arcs between parts form no cycle."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.rules.base import Rule, Rules
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.text import listed


@dataclass(frozen=True, eq=False)
class NoCycle(Rule):
    """The parts have an order that all `arcs` follow. Those are rows of a tail and a head."""

    name: ClassVar[str] = "Acyclic"
    arcs: IntArray

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        count, links = int(assignment.max(initial=-1)) + 1, self.between(assignment)
        is_left = ~np.isin(np.arange(count), topological_order(count, links))
        if not is_left.any():
            return
        # Each part that is left has an arc from another, so a walk against them closes a cycle.
        ends = assignment[self.arcs]
        rows = np.flatnonzero(is_left[ends].all(axis=1) & (ends[:, 0] != ends[:, 1]))
        entering = dict(zip(ends[rows, 1].tolist(), rows.tolist(), strict=True))
        walk, part = dict[int, int](), int(is_left.argmax())
        while part not in walk:
            walk[part], part = entering[part], int(ends[entering[part], 0])
        cycle = self.arcs[list(walk.values())[list(walk).index(part) :][::-1]].tolist()
        arcs = [f"{graph.labels[u]} -> {graph.labels[v]}" for u, v in cycle]
        yield f"{len(arcs)} parts form a cycle, by the arcs {listed(arcs, 'and')}"

    def order_of_parts(self, assignment: IntArray) -> IntArray | None:
        used, part = np.unique(assignment, return_inverse=True)
        order = topological_order(len(used), self.between(part))
        return used[order] if len(order) == len(used) else None

    def between(self, group: IntArray) -> IntArray:
        """The arcs between groups of nodes, once each and sorted."""
        ends, size = group[self.arcs], int(group.max(initial=0)) + 1
        keys = np.sort(ends[ends[:, 0] != ends[:, 1]] @ [size, 1])
        return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], size))

    def groups(self, size: int, together: IntArray) -> IntArray:
        """Each node's strong component, where these pairs are arcs both ways. None can be split."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        tails, heads = np.concatenate([self.arcs, together, together[:, ::-1]]).T
        links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
        return renumber(connected_components(links, connection="strong")[1])


def no_cycle_in(rules: Rules) -> NoCycle | None:
    return next((rule for rule in rules.others if isinstance(rule, NoCycle)), None)


def topological_order(size: int, arcs: IntArray, keys: FloatArray | None = None) -> IntArray:
    """Of the nodes that may come next, it takes that of the least key, or else number.

    The arcs are sorted by their tails. Nodes on or behind a cycle are left out.
    """
    first = np.searchsorted(arcs[:, 0], np.arange(size + 1)).tolist()
    heads, waiting = arcs[:, 1].tolist(), np.bincount(arcs[:, 1], minlength=size).tolist()
    key, order = range(size) if keys is None else keys.tolist(), []
    ready = sorted((key[node], node) for node in range(size) if not waiting[node])
    while ready:
        order.append(node := heapq.heappop(ready)[1])
        for head in heads[first[node] : first[node + 1]]:
            waiting[head] -= 1
            if not waiting[head]:
                heapq.heappush(ready, (key[head], head))
    return np.array(order, dtype=np.int64)
