"""Whether two statements are of one problem, whatever the order of their nodes and constraints."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from gpexact.checker.archive import shown
from gpexact.checker.statement import Edge, Statement, components
from gpexact.checker.words import decimal

_EDGES, _LOADS = "edges or their weights", "loads or their limits"


def difference(first: Statement, second: Statement) -> str | None:
    """The first thing in which they differ."""
    ours, theirs = _facts(first), _facts(second)
    name = next((name for name in ours if ours[name] != theirs[name]), None)
    ours, theirs = (dict(_numbers(each, name)) for each in (first, second))
    for what, value in ours.items():
        if theirs.get(what, value) != value:
            return f"{name}: {what} is {value} in the certificate, and {theirs[what]} here"
    return name


def _numbers(stated: Statement, fact: str | None) -> Iterator[tuple[str, str]]:
    """The single numbers behind a fact, with their names, as examples of a difference."""
    nodes, names = (list(map(shown, each.labels)) for each in (stated.nodes, stated.names))
    for u, v, weight in stated.edges if fact == _EDGES else ():
        ends = [nodes[u], nodes[v]] if stated.is_directed else sorted([nodes[u], nodes[v]])
        yield f"the weight of the edge from {ends[0]} to {ends[1]}", decimal(weight)
    for kind, name, terms, _, limits in stated.loads if fact == _LOADS else ():
        yield from ((f"the {name} of {a}", decimal(b)) for a, b in zip(nodes, terms, strict=True))
        for part, both in zip(names if kind == "part loads" else ["a part"], limits, strict=True):
            for side, limit in zip(("lower", "upper"), both, strict=True):
                if limit is not None:
                    yield f"the {side} limit on the {name} of {part}", decimal(limit)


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
    nets: dict[frozenset[str], Any] = Counter()
    for pins, weight in stated.nets:
        nets[frozenset(nodes[node] for node in pins)] += weight
    places: Any = None
    if centres := stated.centres:
        rows = [
            dict(zip(nodes, a, strict=True)) if centres.kind == "matrix" else a
            for a in centres.table
        ]
        places = centres.kind, dict(zip(nodes, zip(centres.demand, rows, strict=True), strict=True))
    return {
        "objective": (stated.objective, stated.resolution, stated.offset),
        "nodes": set(nodes),
        "nets or their weights": nets,
        "metric": stated.metric,
        _EDGES: on_pairs(stated.edges, tuple if stated.is_directed else frozenset),
        "demands or distances": places,
        "names of the parts": set(names),
        _LOADS: loads,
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
