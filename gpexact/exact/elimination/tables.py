"""Mini-bucket tables. Nodes are numbered in the order of the search, and eliminated from the last.

A table gives a cost for each way to put its nodes into parts, and lies in the bucket of its last
node. To eliminate that node, its bucket's tables are added, and the least over its parts is a new
table. If that would span too many nodes, the bucket is split and each share takes its own least,
which can only lower the sum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpexact.support.arrays import FloatArray, IntArray

Scope = tuple[int, ...]


class Plan(NamedTuple):
    """The nodes of each table, in order. The first tables are those of the pairs.

    Each further one is made from its `sources`, by eliminating their last node.
    """

    size: int
    scopes: list[Scope]
    sources: list[list[int]]
    is_exact: bool

    def entries(self, parts: int) -> int:
        return sum(
            parts ** len(scope) for scope in self.scopes[len(self.scopes) - len(self.sources) :]
        )


class BucketTables(NamedTuple):
    """Table t is at `offsets[t]` in `values`, with its last node as the fastest index.

    The nodes of each table, and the tables in each node's bucket, are in CSR form. Eliminating node
    v has made the tables from `made[v + 1]` up to `made[v]`. Those of no node add up to `least`.
    """

    values: FloatArray
    offsets: IntArray
    scope_starts: IntArray
    scope_nodes: IntArray
    bucket_starts: IntArray
    bucket_tables: IntArray
    made: IntArray
    least: float


def plan_within(size: int, pairs: IntArray, parts: int, width: int, entries: int) -> Plan:
    """The widest plan whose tables have at most so many entries, or else the narrowest."""
    width = min(width, int(np.log(entries) / np.log(max(parts, 2))))
    while (plan := _plan(size, pairs, max(width, 1))).entries(parts) > entries and width > 1:
        width -= 1
    return plan


def _plan(size: int, pairs: IntArray, width: int) -> Plan:
    scopes: list[Scope] = list(map(tuple, pairs.tolist()))
    buckets: list[list[int]] = [[] for _ in range(size)]
    for table, scope in enumerate(scopes):
        buckets[scope[-1]].append(table)
    sources, is_exact = [], True
    for node in reversed(range(size)):
        shares: list[tuple[set[int], list[int]]] = []
        for table in sorted(buckets[node], key=lambda each: -len(scopes[each])):
            own = set(scopes[table])
            fitting = [share for share in shares if len(share[0] | own) <= width + 1]
            if not fitting:
                shares.append((own, [table]))
                continue
            nodes, tables = min(fitting, key=lambda share: len(own - share[0]))
            nodes |= own
            tables.append(table)
        is_exact &= len(shares) < 2
        for nodes, tables in shares:
            scopes.append(tuple(sorted(nodes - {node})))
            sources.append(tables)
            if scopes[-1]:
                buckets[scopes[-1][-1]].append(len(scopes) - 1)
    return Plan(size, scopes, sources, is_exact)


def filled(
    plan: Plan, of_pairs: FloatArray, parts: int, spend: Callable[[float], None]
) -> BucketTables:
    """`of_pairs` has each pair's cost when it is apart, and when it is together."""
    offsets = np.cumsum([0, *(parts ** len(scope) for scope in plan.scopes)])
    values = np.empty(offsets[-1])
    values[: offsets[len(of_pairs)]] = of_pairs[:, np.eye(parts, dtype=np.int64).ravel()].ravel()
    for table, sources in enumerate(plan.sources, len(of_pairs)):
        scope, total = plan.scopes[table], np.zeros((parts, *[1] * len(plan.scopes[table])))
        # Small tables first, so that few sums have the full size.
        for source in reversed(sources):
            shape = [parts if node in plan.scopes[source] else 1 for node in scope]
            own = values[offsets[source] : offsets[source + 1]].reshape(-1, parts)
            total = total + np.ascontiguousarray(own.T).reshape(parts, *shape)
            spend(10 + total.size / 100)
        values[offsets[table] : offsets[table + 1]] = total.min(axis=0).ravel()
    lasts = np.array([scope[-1] if scope else plan.size for scope in plan.scopes], dtype=np.int64)
    eliminated = lasts[[sources[0] for sources in plan.sources]]
    nodes, by_bucket = np.arange(plan.size + 1), np.argsort(lasts, kind="stable")
    return BucketTables(
        values,
        offsets,
        np.cumsum([0, *map(len, plan.scopes)]),
        np.array([node for scope in plan.scopes for node in scope], dtype=np.int64),
        np.searchsorted(lasts[by_bucket], nodes),
        by_bucket,
        len(of_pairs) + np.searchsorted(-eliminated, -nodes, side="right"),
        float(values[offsets[:-1][lasts == plan.size]].sum()),
    )
