"""Whether two statements are of one problem, whatever the order of their nodes and constraints."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from gpexact.checker.statement import Edge, Statement, components


def difference(first: Statement, second: Statement) -> str | None:
    """The first thing in which they differ."""
    ours, theirs = _facts(first), _facts(second)
    return next((name for name in ours if ours[name] != theirs[name]), None)


def _facts(stated: Statement) -> dict[str, Any]:
    nodes, names = (list(map(repr, each.labels)) for each in (stated.nodes, stated.names))

    def on_pairs(edges: Iterable[Edge], kind: Any = frozenset) -> frozenset[Any]:
        weights: dict[Any, Any] = Counter()
        for u, v, weight in edges:
            weights[kind((nodes[u], nodes[v]))] += weight
        return frozenset(weights.items())

    loads = set()
    for kind, _, terms, pairs, limits in stated.loads:
        own = frozenset(zip(names, limits, strict=True)) if kind == "part loads" else limits[0]
        loads.add((frozenset(zip(nodes, terms, strict=True)), on_pairs(pairs), own))
    groups: dict[int, set[str]] = {}
    for label, group in zip(nodes, components(len(nodes), stated.pairs["together"]), strict=True):
        groups.setdefault(group, set()).add(label)
    return {
        "objective": (stated.objective, stated.resolution, stated.offset),
        "nodes": set(nodes),
        "edges or their weights": on_pairs(
            stated.edges, tuple if stated.is_directed else frozenset
        ),
        "names of the parts": set(names),
        "loads or their limits": loads,
        "number of parts": (max(stated.fewest, 1), stated.most),
        "nodes that must be together": set(map(frozenset, groups.values())),
        "nodes that must be apart": {
            frozenset((nodes[u], nodes[v])) for u, v in stated.pairs["apart"]
        },
        "parts that nodes are allowed in": {
            nodes[node]: {names[part] for part in parts} for node, parts in stated.allowed.items()
        },
        "costs of placing nodes": Counter((nodes[v], names[p], a) for v, p, a in stated.placement),
        "need for connected parts": stated.is_connected,
    }
