"""JSON as networkx writes it, in its node-link and adjacency forms, and as D3 and Cytoscape do."""

import re
from collections.abc import Hashable
from typing import Any

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats import cytoscape, maps
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.io.text.json_data import parse_json
from gpexact.support.labels import label_from_json

SIGNATURE = re.compile(r'\A(?:\s|#.*)*+(\{\s*["}]|\[\s*[\[{])')

_FORMS = ("edges", "links", "adjacency")
_MAP_KEYS = {"features", "geometry", "geometries", "coordinates"}


def read(source: Source) -> Listing:
    text, data = source.text, parse_json(source.text)
    if isinstance(data, dict) and "nodes" not in data and data.keys() & _MAP_KEYS:
        return maps.read_geojson(source)
    if cytoscape.holds_elements(data):
        data = cytoscape.as_node_link(text, data)
    forms = [form for form in _FORMS if form in data] if isinstance(data, dict) else []
    if len(forms) != 1 or "nodes" not in data:
        raise text.error(
            None,
            'a JSON graph has "nodes" and one of "edges", "links" and "adjacency"; save it with '
            "networkx.node_link_data, or load it in Python and pass it to Graph.from_object",
        )
    nodes = _objects(text, data["nodes"], "nodes")
    directed = data.get("directed")
    edges = data[forms[0]]
    if forms == ["adjacency"]:
        # networkx takes this form for undirected unless it says otherwise.
        directed = bool(directed)
        edges = _from_lists(text, edges, nodes, directed)
    edges = _objects(text, edges, forms[0])
    pairs = [(edge.pop("source", None), edge.pop("target", None)) for edge in edges]
    key = "id" if any("id" in node for node in nodes) else "name"
    ids = [node.pop(key, None) for node in nodes]
    if all(each is None for each in ids):
        ids = list(range(len(nodes)))
    # D3 and early networkx give an edge's ends as places in the list of nodes.
    if all(isinstance(each, str) for each in ids) and _are_places(pairs, ids):
        pairs = [(ids[tail], ids[head]) for tail, head in pairs]
    records = FileRecords(text)
    for number, (label, node) in enumerate(zip(ids, nodes, strict=True), start=1):
        if isinstance(node.get("pos"), list) and len(node["pos"]) == 2:
            node |= zip("xy", node.pop("pos"), strict=True)
        place = f"node {number}"
        records.nodes.append(FileRecord(place, (_label(text, place, label),), _texts(node)))
    for number, (pair, edge) in enumerate(zip(pairs, edges, strict=True), start=1):
        place = f"edge {number}"
        ends = tuple(_label(text, place, end) for end in pair)
        records.edges.append(FileRecord(place, ends, _texts(edge)))
    listing = records.listing(source)
    if directed in (True, False):
        listing.declare_direction(undirected=not directed)
    return listing


def _objects(text: Text, value: Any, name: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise text.error(None, f'"{name}" must be a list of objects, as in [{{"id": "a"}}]')
    return value


def _from_lists(
    text: Text, lists: Any, nodes: list[dict[str, Any]], directed: bool
) -> list[dict[str, Any]]:
    """Each edge once, although an undirected one stands in the lists of both its ends."""
    if not isinstance(lists, list) or len(lists) != len(nodes):
        raise text.error(None, f'"adjacency" must hold a list for each of the {len(nodes)} nodes')
    pairs: dict[tuple[Hashable, Hashable], list[dict[str, Any]]] = {}
    for number, (node, entries) in enumerate(zip(nodes, lists, strict=True), start=1):
        for entry in _objects(text, entries, "adjacency"):
            ids = node.get("id"), entry.pop("id", None)
            tail, head = (_label(text, f"node {number}", each) for each in ids)
            pairs.setdefault((tail, head), []).append(entry)
    for tail, head in () if directed else list(pairs):
        if (
            tail != head
            and (there := pairs.get((tail, head)))
            and pairs.pop((head, tail), there) != there
        ):
            raise text.error(
                f"edge {tail}-{head}",
                'its two ends list it differently; list it alike, or write "directed": true',
            )
    return [each | {"source": u, "target": v} for (u, v), edges in pairs.items() for each in edges]


def _are_places(pairs: list[tuple[Any, Any]], ids: list[Any]) -> bool:
    """Ids that are digits could be what the numbers mean, so they are never taken for places."""
    in_range = all(type(end) is int and 0 <= end < len(ids) for pair in pairs for end in pair)
    return in_range and not any(each.isdigit() for each in ids)


def _label(text: Text, place: str, value: Any) -> Hashable:
    label: Hashable = label_from_json(value)
    try:
        hash(label)
    except TypeError:
        raise text.error(place, "an object is no id; use a string or a number") from None
    return label


def _texts(values: dict[str, Any]) -> dict[str, str]:
    """The attributes as other formats spell them. A null is a blank."""
    # Other libraries keep them one level down.
    for group in ("attributes", "data", "properties", "metadata"):
        if isinstance(values.get(group), dict):
            values = values[group] | values
    return {name: "" if value is None else str(value) for name, value in values.items()}
