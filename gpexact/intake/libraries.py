"""The graphs of networkx, igraph and rustworkx, recognised without importing any of them."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

from gpexact.intake.attributes import Defaults, Record, as_record
from gpexact.intake.edges import list_rows
from gpexact.intake.listing import Listing


def list_library_graph(graph: Any, defaults: Defaults) -> Listing | None:
    """None if it is no graph of these libraries."""
    if hasattr(graph, "get_edgelist") and hasattr(graph, "vs"):
        return _list_igraph(graph, defaults)
    if hasattr(graph, "weighted_edge_list"):
        return _list_rustworkx(graph, defaults)
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        listing = list_rows(graph.edges(data=True), dict(graph.nodes(data=True)), defaults)
        listing.is_undirected = not graph.is_directed()
        return listing
    return None


def is_directed(graph: Any) -> bool:
    """Whether it is a directed graph of one of these libraries."""
    if hasattr(graph, "weighted_edge_list"):
        return hasattr(graph, "predecessors")
    return callable(getattr(graph, "is_directed", None)) and bool(graph.is_directed())


def _list_igraph(graph: Any, defaults: Defaults) -> Listing:
    nodes = [_present(vertex.attributes()) for vertex in graph.vs]
    names = [node.pop("name", node.pop("_nx_name", None)) for node in nodes]
    labels = names if _can_label(names) else range(len(nodes))
    rows = ((labels[e.source], labels[e.target], _present(e.attributes())) for e in graph.es)
    listing = list_rows(rows, dict(zip(labels, nodes, strict=True)), defaults)
    listing.forget_direction(not graph.is_directed())
    return listing


def _list_rustworkx(graph: Any, defaults: Defaults) -> Listing:
    """A node or an edge carries one payload, of any type."""
    indices = list(graph.node_indices())
    payloads = [graph[index] for index in indices]
    names = [each.get("__networkx_node__") if isinstance(each, dict) else each for each in payloads]
    named = _can_label(names) and not any(isinstance(name, float) for name in names)
    label = dict(zip(indices, names if named else indices, strict=True))
    nodes = {label[at]: _node_record(graph[at], named) for at in indices}
    rows = (
        (label[tail], label[head], {} if data is None else as_record(data))
        for tail, head, data in graph.weighted_edge_list()
    )
    listing = list_rows(rows, nodes, defaults)
    listing.forget_direction(not is_directed(graph))
    return listing


def _node_record(payload: Any, named: bool) -> Record:
    if isinstance(payload, dict):
        return {name: value for name, value in payload.items() if name != "__networkx_node__"}
    return {"payload": payload} if isinstance(payload, Real) and not named else {}


def _present(attributes: dict[str, Any]) -> dict[str, Any]:
    """igraph holds None where an attribute was never set."""
    return {name: value for name, value in attributes.items() if value is not None}


def _can_label(names: Sequence[Hashable]) -> bool:
    try:
        return len(set(names) - {None}) == len(names)
    except TypeError:
        return False
