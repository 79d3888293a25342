"""Graphviz DOT. pydot parses it; defaults, subgraphs and `strict` are worked out here."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from gpexact.intake.listing import Listing
from gpexact.io.formats.named_attributes import Record, Records
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.support.text import quote

_COMMENT = r"(?:#|//)[^\n]*+|/\*(?s:.*?)\*/"
_STRING = r'"(?:[^"\\]|\\(?s:.))*+"'
SIGNATURE = re.compile(
    rf"\A(?:\s|{_COMMENT})*+(?:strict\s+)?(?:di)?graph\b\s*+(?:{_STRING}|[\w.]+)?"
    rf"(?:\s|{_COMMENT})*+\{{",
    re.IGNORECASE,
)
# pydot parses the inside of each pair of braces twice, so work doubles with each level.
MAX_WORK = 4 << 20
_MOST_LEVELS = 10

_NAME = re.compile(rf"{_STRING}|<(?s:.*)>|[^:]*")
# These numbers only say how to draw.
_LOOKS = re.compile(
    r"(label)?font.*|label.+|width|height|arrowsize|peripheries|minlen|margin|sides"
)

Attributes = dict[str, str]


def read(source: Source) -> Listing:
    graph = _parse(source.text)
    walk = _Walk(source.text, graph["type"].lower() == "graph", graph["strict"])
    walk.statements(graph, {"node": {}, "edge": {}})
    records = Records(source.text, edges=list(walk.edges.values()))
    for name, values in walk.nodes.items():
        if (point := re.fullmatch(r"([^,]+),([^,!]+)!?", values.pop("pos", ""))) is not None:
            values |= {"x": point[1], "y": point[2]}
        records.nodes.append(Record(f"node {quote(name)}", (name,), values))
    return records.listing(source)


def _parse(text: Text) -> Any:
    content = text.data.decode()
    _limit_work(text, content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pydot calls pyparsing by names that are deprecated.
        from pydot.dot_parser import GraphParser
        from pyparsing import ParseBaseException
    try:
        # pydot's own entry point prints its errors, and ignores whatever follows the graph.
        graphs = GraphParser.parser.parse_string(content, parse_all=True)
    except ParseBaseException as error:
        raise text.error(
            error.lineno,
            "the DOT is broken or truncated in the statement here; correct it, with commas between "
            "attributes and braces around a list of nodes",
        ) from error
    except (TypeError, AssertionError, AttributeError, RecursionError) as error:
        raise text.error(None, f"cannot parse the DOT ({error}); save it as GraphML") from error
    if len(graphs) != 1:
        raise text.error(None, f"found {len(graphs)} graphs; keep one graph a file")
    return graphs[0].obj_dict


def _limit_work(text: Text, content: str) -> None:
    work = depth = position = 0
    for token in re.finditer(rf"{_STRING}|{_COMMENT}|[{{}}]|\Z", content[: MAX_WORK + 1]):
        work += (token.end() - position) << max(depth - 1, 0)
        position = token.end()
        depth = max(0, depth + (token[0] == "{") - (token[0] == "}"))
        if work > MAX_WORK or depth > _MOST_LEVELS:
            raise text.error(
                None,
                f"over the limit for DOT of {MAX_WORK >> 20} MiB, which halves with each of at "
                f"most {_MOST_LEVELS} levels of braces; convert it with gv2gml",
            )


@dataclass
class _Walk:
    """The nodes and edges so far, in order of appearance."""

    text: Text
    undirected: bool
    strict: bool
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: dict[object, Record] = field(default_factory=dict)
    subgraphs: dict[object, dict[str, None]] = field(default_factory=dict)

    def statements(self, graph: Any, inherited: dict[str, Attributes]) -> dict[str, None]:
        """Follow the statements of a graph or subgraph, and return its nodes."""
        defaults = {kind: dict(values) for kind, values in inherited.items()}
        members: dict[str, None] = {}
        kinds = ("nodes", "edges", "subgraphs")
        listed = [(kind, each) for kind in kinds for same in graph[kind].values() for each in same]
        previous: tuple[Any, dict[str, None]] = None, {}
        for kind, statement in sorted(listed, key=lambda pair: pair[1]["sequence"]):
            if kind == "subgraphs":
                members |= self._end(statement, defaults)
                continue
            given = self._attributes(statement["attributes"])
            if kind == "edges":
                tail, head = statement["points"]
                # In a chain, one edge's head is the next one's tail and must be walked once.
                tails = previous[1] if tail is previous[0] else self._end(tail, defaults)
                previous = head, self._end(head, defaults)
                members |= tails | previous[1]
                self._connect(tails, previous[1], defaults["edge"], given)
            elif statement["name"] in ("node", "edge", "graph"):
                defaults.get(statement["name"], {}).update(given)
            else:
                (name,) = self._end(statement["name"], defaults)
                members[name] = None
                self.nodes[name] |= given
        return members

    def _end(self, end: Any, defaults: dict[str, Attributes]) -> dict[str, None]:
        """The nodes that a name, with or without a port, or a subgraph stands for."""
        if not isinstance(end, str):
            # A subgraph may be opened again by its name.
            members = self.subgraphs.setdefault(_unquoted(end["name"]) or object(), {})
            members |= self.statements(end, defaults)
            return dict(members)
        found = _NAME.match(end)
        name = _unquoted(found[0] if found else end)
        self.nodes.setdefault(name, dict(defaults["node"]))
        return {name: None}

    def _connect(
        self, tails: dict[str, None], heads: dict[str, None], usual: Attributes, given: Attributes
    ) -> None:
        if len(self.edges) + len(tails) * len(heads) > MAX_WORK // 4:
            raise self.text.error(None, "over the limit of edges for DOT; save it as an edge list")
        for ends in ((tail, head) for tail in tails for head in heads):
            # A strict graph has one edge for a pair, which a later statement only amends.
            pair = frozenset(ends) if self.undirected else ends
            place = f"edge {quote('-'.join(ends))}"
            edge = Record(place, ends, dict(usual), self.undirected)
            key = pair if self.strict else len(self.edges)
            self.edges.setdefault(key, edge).values.update(given)

    def _attributes(self, listed: dict[str, Any]) -> Attributes:
        for name, value in listed.items():
            # DOT has no exponents, so that weight=1e5 is weight=1 and then e5.
            if value is None and re.match(r"[eE]\d|\d", name):
                raise self.text.error(
                    None, f"a number runs into {quote(name)}; put the whole value in double quotes"
                )
        values = {_unquoted(name): _unquoted(value or "") for name, value in listed.items()}
        return {
            name: value for name, value in values.items() if value and not _LOOKS.fullmatch(name)
        }


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if word[:1] in ('"', "<") else word
