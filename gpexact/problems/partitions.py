"""Reads a user's partition, in any of its forms, as an array with each node's part number."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.text import listed

Names = Sequence[Hashable] | None


def read_assignment(partition: Any, graph: Graph, names: Names, spare: int | None) -> IntArray:
    """Named parts are numbered by their position, and others in order of their first nodes.

    Parts that have none of the names take the last `spare` ones.
    """
    parts = parts_of_nodes(partition, graph, names, spare)
    return numbers_of_parts(parts, graph.labels, names, spare)


def numbers_of_parts(
    parts: list[Any], labels: Sequence[Hashable], names: Names, spare: int | None
) -> IntArray:
    if names and spare:
        used, known = dict.fromkeys(parts), set(names)
        free = (name for name in names[-spare:] if name not in used)
        renamed = dict(zip((part for part in used if part not in known), free, strict=False))
        parts = [renamed.get(part, part) for part in parts]
    return _numbered(parts, labels, names, bool(spare))


def parts_of_nodes(
    partition: Any,
    graph: Graph,
    names: Names,
    spare: int | None = None,
    *,
    whole: bool = True,
    covers: bool = True,
) -> list[Any]:
    """Unless it must be `whole`, other nodes are passed over, and one that is left out has None.

    Unless it `covers` the nodes, so has one that is in none of its sets.
    """
    partition = getattr(partition, "assignment", partition)
    if isinstance(partition, str) or not isinstance(partition, Iterable):
        raise InputError(
            f"cannot read {partition!r} as a partition; give a list of sets of nodes, "
            "a dict {node: part}, or one part number for each node"
        )
    if hasattr(partition, "items"):  # a mapping, or a pandas Series
        return _in_node_order(partition.items(), graph, whole)
    items = list(partition)
    if items and all(_is_a_part(item, names) or (item is None and not covers) for item in items):
        if len(items) != graph.n:
            raise InputError(
                f"the partition has {len(items)} part numbers for {graph.n} nodes; "
                "give one for each node"
            )
        return items
    if any(isinstance(item, str) or not isinstance(item, Iterable) for item in items):
        raise InputError("each part must be a collection of nodes, such as {'a', 'b'}")
    if names is not None and graph.n and not 0 <= len(names) - len(items) <= (spare or 0):
        raise InputError(
            f"the partition has {len(items)} sets for {len(names) - (spare or 0)} named parts; "
            "give one for each name in order, be it empty, or give a dict {node: name}"
        )
    keys = range(len(items)) if names is None else names
    placed = [(label, key) for key, labels in zip(keys, items, strict=False) for label in labels]
    if not covers:
        listed_nodes = {label for label, _ in placed}
        placed += [(label, None) for label in graph.labels if label not in listed_nodes]
    return _in_node_order(placed, graph, whole)


def completed(parts: list[Any], graph: Graph, weights: FloatArray) -> list[Any]:
    """A node without a part joins the nearest that has one. A heavy edge is a short one."""
    placed = [node for node, part in enumerate(parts) if part is not None]
    if len(placed) in (0, graph.n):
        return parts
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    ends, lengths, size = graph.edges[weights > 0], 1 / (1 + weights[weights > 0]), graph.n
    if isinstance(graph, Hypergraph):
        # The way through a net leads over a further node, and is longer if the net is large.
        nets = graph.nets.only((graph.nets.sizes > 2) & (graph.nets.weights > 0))
        ends = np.concatenate([ends, np.column_stack([nets.pins, size + nets.net_of_pin])])
        spokes = np.repeat((nets.sizes - 1) / 2 / (1 + nets.weights), nets.sizes)
        lengths, size = np.append(lengths, spokes), size + len(nets)
    matrix = coo_array((lengths, tuple(ends.astype(np.int32).T)), shape=(size, size)).tocsr()
    nearest = dijkstra(matrix, False, placed, return_predecessors=True, min_only=True)[2][: graph.n]
    return [parts[node] for node in np.where(nearest < 0, placed[0], nearest).tolist()]


def _is_a_part(item: Any, names: Names) -> bool:
    if isinstance(item, Integral | np.bool_):
        return True
    return names is not None and (isinstance(item, str) or (type(item) is tuple and item in names))


def _in_node_order(
    placed: Iterable[tuple[Hashable, Hashable]], graph: Graph, whole: bool
) -> list[Any]:
    parts: dict[int, Hashable] = {}
    if not whole:
        labels, given = set(graph.labels), list(placed)
        # The text "1" for a node 1 that the plan lacks is a slip, and no node that is gone.
        lacking = set(map(str, labels - {label for label, _ in given}))
        # Such a label is reported, and so is the first if not one node is known.
        placed = [a for a in given if a[0] in labels or str(a[0]) in lacking] or given
    for label, part in placed:
        if (node := graph.node(label)) in parts:
            raise InputError(f"the partition lists node {label!r} twice; put it in one part")
        parts[node] = part
    if len(parts) < graph.n and (whole or not parts):
        missing = next(node for node in range(graph.n) if node not in parts)
        raise InputError(f"the partition leaves out node {graph.labels[missing]!r}; give it a part")
    return [parts.get(node) for node in range(graph.n)]


def _numbered(
    parts: list[Any], labels: Sequence[Hashable], names: Names, is_open: bool
) -> IntArray:
    """Numbers that are not all names are positions, as other tools give them."""
    numbers = {name: at for at, name in enumerate(names or dict.fromkeys(parts))}
    strangers = [node for node, part in enumerate(parts) if part not in numbers]
    if not strangers:
        return np.array([numbers[part] for part in parts], dtype=np.int64)
    if not is_open and all(isinstance(a, Integral) and 0 <= int(a) < len(numbers) for a in parts):
        return np.array(parts, dtype=np.int64)
    raise InputError(
        f"the partition puts node {labels[strangers[0]]!r} in the part "
        f"{parts[strangers[0]]!r}; use {listed(list(map(repr, numbers)), 'or')}"
    )
