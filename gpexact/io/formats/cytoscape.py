"""The JSON of Cytoscape, Cytoscape.js and networkx, in which each element has its own `data`."""

from typing import Any

from gpexact.io.text.decoding import Text
from gpexact.support.labels import label_from_json

_Item = dict[str, Any]

_GROUPS = ("nodes", "edges")
# These only identify an element, although they may be numbers.
_IDENTIFIERS = ("id", "SUID", "name", "shared_name", "parent")


def holds_elements(data: Any) -> bool:
    if isinstance(data, dict) and "elements" in data:
        return "nodes" not in data
    items = data.get("nodes") if isinstance(data, dict) else data
    return isinstance(items, list) and bool(items) and all(map(_is_element, items))


def as_node_link(text: Text, data: Any) -> _Item:
    """The same graph as plain nodes and edges. Names are the ids if all of them differ."""
    nodes, edges = _groups(text, data.get("elements", data) if isinstance(data, dict) else data)
    pairs = [[_word(edge.get(end)) for end in ("source", "target")] for edge in edges]
    # networkx writes each label as a `value`, and edges end at those even if the ids differ.
    values = {_word(node.get("value")) for node in nodes}
    ends = {end for pair in pairs for end in pair}
    if "multigraph" in data and len(values - {None}) == len(nodes) and ends <= values:
        nodes = [node | {"id": node["value"], "name": None, "value": None} for node in nodes]
    # A compound node is only a frame around its children, unless an edge ends at it.
    frames = {_word(node.get("parent")) for node in nodes} - ends - {None}
    nodes = [node for node in nodes if _word(node.get("id")) not in frames]
    names = {_word(node.get("id")): _word(node.get("name")) for node in nodes}
    is_sound = None not in names and ends <= names.keys()
    if not is_sound or len(set(names.values()) - {None, ""}) < len(nodes):
        names = {each: each for each in names}
    return {
        "directed": data.get("directed") if isinstance(data, dict) else None,
        "nodes": [_described(node) | {"id": names[_word(node.get("id"))]} for node in nodes],
        "edges": [
            _described(edge) | {"source": names.get(tail, tail), "target": names.get(head, head)}
            for edge, (tail, head) in zip(edges, pairs, strict=True)
        ],
    }


def _is_element(item: Any) -> bool:
    if not isinstance(item, dict) or item.keys() & {"id", "name"}:
        return False
    return isinstance(item.get("data"), dict) and bool(item["data"].keys() & {"id", "source"})


def _groups(text: Text, elements: Any) -> tuple[list[_Item], list[_Item]]:
    """The data of the nodes, with their positions, and of the edges."""
    if isinstance(elements, dict) and "nodes" in elements and "links" not in elements:
        lists = {group: elements.get(group, []) for group in _GROUPS}
    else:
        lists = {"": elements}
    found: dict[str, list[_Item]] = {group: [] for group in _GROUPS}
    for group, items in lists.items():
        for item in items if isinstance(items, list) else [None]:
            if not isinstance(item, dict) or not isinstance(data := item.get("data"), dict):
                raise text.error(
                    None,
                    'the elements must be "nodes" and "edges", or one list, of objects such as '
                    '{"data": {"id": "a"}}; export the network again',
                )
            has_ends = {"source", "target"} <= data.keys()
            is_edge = (group or item.get("group", "edges" if has_ends else "nodes")) == "edges"
            point = item.get("position")
            if isinstance(point, dict) and not is_edge:
                data = data | {axis: point.get(axis) for axis in "xy"}
            found["edges" if is_edge else "nodes"].append(data)
    return found["nodes"], found["edges"]


def _described(data: _Item) -> _Item:
    return {name: value for name, value in data.items() if name not in _IDENTIFIERS}


def _word(value: Any) -> str | None:
    """Cytoscape's ids are text, also where the file writes a number."""
    return None if value is None else str(label_from_json(value))
