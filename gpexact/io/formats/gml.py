"""GML: nested lists of keys and values. Nodes go by their labels if all differ, else by id."""

import html
import re
from collections.abc import Iterator

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.io.text.xml_elements import MAX_DEPTH, Element
from gpexact.support.text import quote

SIGNATURE = re.compile(r'(^|")[ \t]*graph\s*\[(\s|\]|node\b)', re.IGNORECASE | re.MULTILINE)

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]\n]|[^\s\[\]]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_KNOWN_KEYS = (
    "graph",
    "node",
    "edge",
    "id",
    "label",
    "source",
    "target",
    "weight",
    "value",
    "directed",
)


def read(source: Source) -> Listing:
    text, records = source.text, FileRecords(source.text)
    graphs = _parse(text).find("graph")
    if len(graphs) != 1:
        raise text.error(None, f"found {len(graphs)} lists 'graph [ ... ]'; keep exactly one")
    undirected = graphs[0].attributes.get("directed", "0").lower() in ("0", "false")
    labels = []
    for node in graphs[0].find("node"):
        values = node.attributes
        for graphics in node.find("graphics"):
            values |= {axis: at for axis, at in graphics.attributes.items() if axis in ("x", "y")}
        labels.append(values.pop("label", None))
        records.nodes.append(FileRecord(node.line, (values.pop("id", None),), values))
    for edge in graphs[0].find("edge"):
        values = edge.attributes
        if values.keys() & {"weight", "value"}:
            values.pop("label", None)
        ends = (values.pop("source", None), values.pop("target", None))
        records.edges.append(FileRecord(edge.line, ends, values))
    listing = records.listing(source)
    listing.declare_direction(undirected=undirected)
    if None not in labels and len(set(labels)) == len(labels):
        listing.labels = tuple(labels)
    return listing


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    content = text.data.decode()
    # What stands above the graph, such as its creator or a title, holds no data.
    found = SIGNATURE.search(content)
    start = found.end(1) if found else 0
    line = content.count("\n", 0, start) + 1
    for match in _TOKEN.finditer(content, start):
        token = match[0]
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _parse(text: Text) -> Element:
    stack = [Element("", {}, 1)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise text.error(line, f"expected a key, not {quote(key)}; check quotes and brackets")
        _, value = next(tokens, (line, "]"))
        key = key.lower() if key.lower() in _KNOWN_KEYS else key
        if value == "]":
            raise text.error(line, f"{quote(key)} has no value; is the file truncated? Complete it")
        if value == "[":
            if len(stack) > MAX_DEPTH:
                raise text.error(line, f"lists nest over {MAX_DEPTH} deep; flatten them")
            stack.append(Element(key, {}, line))
            stack[-2].children.append(stack[-1])
        elif key in stack[-1].attributes and key in ("id", "source", "target", "weight"):
            raise text.error(line, f"{key} is given twice in one list; keep one")
        else:
            quoted = value.startswith('"')
            stack[-1].attributes[key] = html.unescape(value[1:-1]) if quoted else value
    if len(stack) > 1:
        raise text.error(stack[-1].line, "this list is never closed; is the file truncated? Add ]")
    return stack[0]
