"""GraphML. Nodes are labelled by their ids, and nested graphs are flattened."""

from collections.abc import Hashable, Iterator, Mapping
from functools import partial

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.io.text.numerals import spell
from gpexact.io.text.xml_elements import Element, elements, signature
from gpexact.support.arrays import FloatArray

SIGNATURE = signature("graphml")

_ESCAPES = {ord(character): f"&#{ord(character)};" for character in '&<>"\n\r\t\ufeff'}


def read(source: Source) -> Listing:
    text, records = source.text, FileRecords(source.text)
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    usually_directed = None
    directed = []
    groups: set[Hashable] = set()
    values = partial(_values, names=names, defaults=defaults)
    for element in elements(text, "graphml", {"key", "node", "edge", "hyperedge", "graphml"}):
        attribute = element.attributes.get
        if element.tag == "key":
            key = attribute("id", "")
            names[key] = attribute("attr.name", key)
            for kind in defaults:
                for default in element.find("default"):
                    if attribute("for", "all") in (kind, "all"):
                        defaults[kind][names[key]] = default.content
        elif element.tag == "hyperedge":
            raise text.error(element.line, "hyperedges are not read; replace them by edges")
        elif element.tag == "graphml":
            for graph in element.find("graph")[:1]:
                usually_directed = graph.attributes.get("edgedefault")
            for extra in element.find("graph")[1:]:
                raise text.error(extra.line, "a second graph starts here; keep one graph a file")
        elif element.tag == "node":
            records.nodes.append(FileRecord(element.line, (attribute("id"),), values(element)))
            if element.find("graph"):
                groups.add(attribute("id"))
        else:
            ends = (attribute("source"), attribute("target"))
            records.edges.append(FileRecord(element.line, ends, values(element)))
            directed.append(attribute("directed"))
    # A node that holds a graph is only a frame around others, unless an edge ends at it.
    groups -= {end for edge in records.edges for end in edge.ids}
    records.nodes = [node for node in records.nodes if node.ids[0] not in groups]
    listing = records.listing(source)
    kinds = [(each or usually_directed or "").lower() for each in directed]
    if any(kinds):
        listing.declare_direction(undirected=np.isin(kinds, ["false", "0", "undirected"]))
    return listing


def _values(
    element: Element, names: dict[str, str], defaults: dict[str, dict[str, str]]
) -> dict[str, str]:
    values = defaults[element.tag].copy()
    # Some writers put the weight on the element itself.
    if "weight" in element.attributes:
        values["weight"] = element.attributes["weight"]
    for data in element.find("data"):
        key = data.attributes.get("key", "")
        if data.content:
            values[names.get(key, key)] = data.content
        else:
            values.setdefault(names.get(key, key), "")
        # yEd draws a weight as a label, inside an element that names the kind of line.
        for drawing in data.children:
            for label in drawing.find("EdgeLabel"):
                values["label"] = values.get("label") or label.content
    return values


def write(graph: Graph) -> Iterator[str]:
    node_columns = dict(graph.node_attributes)
    if graph.positions is not None:
        node_columns = {"x": graph.positions[:, 0], "y": graph.positions[:, 1]} | node_columns
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for kind, columns in (("node", node_columns), ("edge", graph.edge_attributes)):
        for number, name in enumerate(columns):
            yield (
                f'  <key id="{kind}{number}" for="{kind}" '
                f'attr.name="{name.translate(_ESCAPES)}" attr.type="double"/>'
            )
    yield '  <graph edgedefault="undirected">'
    ids = [str(label).translate(_ESCAPES) for label in graph.labels]
    for node, name in enumerate(ids):
        yield f'    <node id="{name}">{_data("node", node_columns, node)}</node>'
    for edge, (u, v) in enumerate(graph.edges.tolist()):
        data = _data("edge", graph.edge_attributes, edge)
        yield f'    <edge source="{ids[u]}" target="{ids[v]}">{data}</edge>'
    yield "  </graph>"
    yield "</graphml>"


def _data(kind: str, columns: Mapping[str, FloatArray], row: int) -> str:
    return "".join(
        f'<data key="{kind}{number}">{spell(float(column[row]))}</data>'
        for number, column in enumerate(columns.values())
    )
