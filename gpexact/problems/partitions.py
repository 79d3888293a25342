"""Reads a user's partition, in any of its forms, as an array with each node's part number."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.support.arrays import IntArray, renumber
from gpexact.support.errors import InputError
from gpexact.support.text import listed


def read_assignment(partition: Any, graph: Graph, names: Sequence[Hashable] | None) -> IntArray:
    """Named parts are numbered by their position, and others in order of their first nodes."""
    partition = getattr(partition, "assignment", partition)
    if isinstance(partition, str) or not isinstance(partition, Iterable):
        raise InputError(
            f"cannot read {partition!r} as a partition; give a list of sets of nodes, "
            "a dict {node: part}, or one part number for each node"
        )
    if hasattr(partition, "items"):  # a mapping, or a pandas Series
        return _numbered(_parts_of_nodes(partition.items(), graph), graph, names)
    items = list(partition)
    if items and all(_is_a_part(item, names) for item in items):
        if len(items) != graph.n:
            raise InputError(
                f"the partition has {len(items)} part numbers for {graph.n} nodes; "
                "give one for each node"
            )
        if names is None:
            return renumber(np.array(items, dtype=np.int64))
        return _numbered(items, graph, names)
    if any(isinstance(item, str) or not isinstance(item, Iterable) for item in items):
        raise InputError("each part must be a collection of nodes, such as {'a', 'b'}")
    if names is not None and graph.n and len(items) != len(names):
        raise InputError(
            f"the partition has {len(items)} sets for {len(names)} named parts; give one for each "
            "name in order, be it empty, or give a dict {node: name}"
        )
    keys = range(len(items)) if names is None else names
    placed = ((label, key) for key, labels in zip(keys, items, strict=False) for label in labels)
    return _numbered(_parts_of_nodes(placed, graph), graph, names)


def _is_a_part(item: Any, names: Sequence[Hashable] | None) -> bool:
    if isinstance(item, Integral | np.bool_):
        return True
    return names is not None and (isinstance(item, str) or (type(item) is tuple and item in names))


def _parts_of_nodes(placed: Iterable[tuple[Hashable, Hashable]], graph: Graph) -> list[Hashable]:
    parts: dict[int, Hashable] = {}
    for label, part in placed:
        if (node := graph.node(label)) in parts:
            raise InputError(f"the partition lists node {label!r} twice; put it in one part")
        parts[node] = part
    if len(parts) < graph.n:
        missing = next(node for node in range(graph.n) if node not in parts)
        raise InputError(f"the partition leaves out node {graph.labels[missing]!r}; give it a part")
    return [parts[node] for node in range(graph.n)]


def _numbered(parts: list[Any], graph: Graph, names: Sequence[Hashable] | None) -> IntArray:
    """Numbers that are not all names are positions, as other tools give them."""
    numbers = {name: at for at, name in enumerate(names or dict.fromkeys(parts))}
    strangers = [node for node, part in enumerate(parts) if part not in numbers]
    if not strangers:
        return np.array([numbers[part] for part in parts], dtype=np.int64)
    if all(isinstance(part, Integral) and 0 <= int(part) < len(numbers) for part in parts):
        return np.array(parts, dtype=np.int64)
    raise InputError(
        f"the partition puts node {graph.labels[strangers[0]]!r} in the part "
        f"{parts[strangers[0]]!r}; use {listed(list(map(repr, numbers)), 'or')}"
    )
