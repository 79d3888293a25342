"""The graphs of other libraries, recognised without importing any of them."""

import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

from gpexact.graph.intake.attributes import Defaults, Record, as_record
from gpexact.graph.intake.edges import ChosenColumns, list_edges, list_rows
from gpexact.graph.intake.geography import Geography
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.neighbours import list_neighbours, parallel_records
from gpexact.support.errors import InputError


def list_library_graph(graph: Any, defaults: Defaults) -> Listing | None:
    """None if it is no graph of networkx, igraph, rustworkx, GerryChain or libpysal."""
    library = type(graph).__module__.partition(".")[0]
    if library == "networkx" and type(graph).__name__.endswith("View"):
        return _list_view(graph, defaults)
    if hasattr(graph, "get_rx_graph"):  # GerryChain wraps a graph of another library.
        graph = graph.get_nx_graph() if graph.is_nx_graph() else graph.get_rx_graph()
    if hasattr(graph, "get_edgelist") and hasattr(graph, "vs"):
        return _list_igraph(graph, defaults)
    if hasattr(graph, "weighted_edge_list"):
        return _list_rustworkx(graph, defaults)
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        listing = list_rows(graph.edges(data=True), dict(graph.nodes(data=True)), defaults)
        listing.declare_direction(undirected=not graph.is_directed())
        if crs := getattr(graph, "graph", {}).get("crs"):  # As OSMnx and GerryChain note it.
            listing.geography = Geography(str(crs))
        return listing
    if hasattr(graph, "cardinalities") and hasattr(graph, "neighbors"):
        return _list_spatial_weights(graph, defaults)
    return None


def _list_view(view: Any, defaults: Defaults) -> Listing | None:
    """Such as G.edges, G.edges(data=True) and G.adj of networkx."""
    kind = type(view).__name__
    if kind.startswith("Node"):
        raise InputError("this view holds only the nodes; pass the networkx graph itself")
    if kind.endswith("AdjacencyView"):
        return _list_adjacency(view, defaults)
    if not (match := re.fullmatch("(Out|In)?(Multi)?Edge(Data)?View", kind)):
        return None
    # A copy of G.edges would hold G, unless G was a temporary, and in any case its adjacency.
    state: Any = view.__getstate__() if isinstance(view, Mapping) else {}
    held = list(state.values())
    for graph in (each for each in held if hasattr(each, "adj")):
        return list_library_graph(graph, defaults)
    nodes = next((each for each in held if isinstance(each, Mapping)), ())
    listing = list_edges(view, list(nodes), ChosenColumns(defaults=defaults))
    listing.declare_direction(undirected=match[1] is None)
    return listing


def _list_adjacency(view: Any, defaults: Defaults) -> Listing:
    """In an undirected graph, both ends of an edge hold one and the same dict."""

    def is_shared(tail: Hashable, head: Hashable) -> bool:
        there, back = parallel_records(view[tail][head]), parallel_records(view[head][tail])
        return next(iter(there)) is next(iter(back))

    listing = list_neighbours(view, defaults)
    links = [(tail, head) for tail in view for head in view[tail] if tail != head]
    if links and not any(tail in view[head] and is_shared(tail, head) for tail, head in links):
        listing.declare_direction(undirected=False)
    return listing


def _list_spatial_weights(weights: Any, defaults: Defaults) -> Listing:
    """libpysal's W or Graph."""
    transformation = getattr(weights, "transformation", None) or weights.transform
    neighbours, values = weights.neighbors, weights.weights
    order = weights.id_order if hasattr(weights, "id_order") else neighbours
    if transformation.upper() not in ("O", "B"):
        raise InputError(
            f"these spatial weights are standardised ({transformation}); set their transform to "
            "'b' to count neighbours, or pass weights.sparse to cut the standardised weights"
        )
    lists = {node: dict(zip(neighbours[node], values[node], strict=True)) for node in order}
    return list_neighbours(lists, defaults)


def _list_igraph(graph: Any, defaults: Defaults) -> Listing:
    nodes = [_present(vertex.attributes()) for vertex in graph.vs]
    names = [node.pop("name", node.pop("_nx_name", None)) for node in nodes]
    labels = names if _can_label(names) else range(len(nodes))
    rows = ((labels[e.source], labels[e.target], _present(e.attributes())) for e in graph.es)
    listing = list_rows(rows, dict(zip(labels, nodes, strict=True)), defaults)
    listing.declare_direction(undirected=not graph.is_directed())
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
    listing.declare_direction(undirected=not hasattr(graph, "predecessors"))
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
