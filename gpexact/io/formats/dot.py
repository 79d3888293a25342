"""Graphviz DOT: its statements, with the defaults, subgraphs and `strict` that Graphviz applies."""

import itertools
import re
from collections import ChainMap
from dataclasses import dataclass, field

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.dot_tokens import COMMENT, STRING, Tokens
from gpexact.io.formats.named_attributes import FileRecord, FileRecords
from gpexact.io.formats.source import Source
from gpexact.support.text import quote

SIGNATURE = re.compile(
    rf"\A(?:\s|{COMMENT})*+(?:strict\s+)?(?:di)?graph\b\s*+(?:{STRING}|-?[\w.]+)?"
    rf"(?:\s|{COMMENT})*+\{{",
    re.IGNORECASE,
)
# An edge between two subgraphs stands for many, so a short file could ask for any number.
MAX_IMPLIED_EDGES = 1 << 20
_MOST_LEVELS = 32

# These numbers only say how to draw.
_LOOKS = re.compile(
    r"(label)?font.*|label.+|width|height|arrowsize|peripheries|minlen|margin|sides"
)

Attributes = dict[str, str]
Members = dict[str, None]


def read(source: Source) -> Listing:
    walk = _Walk(Tokens(source.text), MAX_IMPLIED_EDGES + len(source.text.data))
    walk.graph()
    records = FileRecords(source.text)
    records.edges = [edge._replace(values=_meant(edge.values)) for edge in walk.edges.values()]
    for name, given in walk.nodes.items():
        values = _meant(given)
        if (point := re.fullmatch(r"([^,]+),([^,!]+)!?", values.pop("pos", ""))) is not None:
            values |= {"x": point[1], "y": point[2]}
        records.nodes.append(FileRecord(f"node {quote(name)}", (name,), values))
    listing = records.listing(source)
    listing.declare_direction(undirected=walk.undirected)
    return listing


def _meant(values: Attributes) -> Attributes:
    """An empty value has cleared a default, and is itself no value."""
    return {name: value for name, value in values.items() if value and not _LOOKS.fullmatch(name)}


@dataclass
class _Scope:
    """The graph or a subgraph. Where it sets no default, its parent's present one holds."""

    defaults: dict[str, ChainMap[str, str]]
    members: Members = field(default_factory=dict)
    children: dict[str, "_Scope"] = field(default_factory=dict)

    def child(self, name: str | None) -> "_Scope":
        """A name opens a subgraph again, but only under the same parent."""
        fresh = _Scope({kind: values.new_child() for kind, values in self.defaults.items()})
        return fresh if name is None else self.children.setdefault(name, fresh)


@dataclass
class _Walk:
    """The nodes and edges so far, in order of appearance."""

    tokens: Tokens
    edges_left: int
    undirected: bool = True
    strict: bool = False
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: dict[object, FileRecord] = field(default_factory=dict)

    def graph(self) -> None:
        tokens = self.tokens
        self.strict = bool(tokens.take("strict"))
        self.undirected = tokens.require("graph", "digraph") == "graph"
        if tokens.at_id:
            tokens.id()
        self._body(_Scope({kind: ChainMap() for kind in ("graph", "node", "edge")}))
        tokens.take(";")
        if tokens.kind in ("strict", "graph", "digraph"):
            raise tokens.error("found 2 graphs or more; keep one graph a file")
        tokens.require("end")

    def _body(self, scope: _Scope) -> None:
        if len(scope.defaults["node"].maps) > _MOST_LEVELS:
            raise self.tokens.error(
                f"over the limit for DOT of {_MOST_LEVELS} levels of braces; flatten the subgraphs"
            )
        self.tokens.require("{")
        while not self.tokens.take("}"):
            if not self.tokens.take(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        tokens = self.tokens
        if kind := tokens.take(*scope.defaults):
            scope.defaults[kind].update(self._attributes())
            return
        first = tokens.id() if tokens.at_id else None
        if first is not None and tokens.take("="):
            tokens.id()
            return
        ends = [self._end(scope, first)]
        while tokens.take("--", "->"):
            ends.append(self._end(scope, tokens.id() if tokens.at_id else None))
        given = self._attributes()
        for tails, heads in itertools.pairwise(ends):
            self._connect(tails, heads, dict(scope.defaults["edge"]), given)
        if len(ends) == 1 and first is not None:
            for name in ends[0]:
                self.nodes[name] |= given

    def _end(self, scope: _Scope, first: str | None) -> list[str] | Members:
        """The nodes of a list that starts with `first`, or else those of a subgraph."""
        tokens = self.tokens
        if first is None and tokens.kind in ("subgraph", "{"):
            child = scope.child(tokens.id() if tokens.take("subgraph") and tokens.at_id else None)
            self._body(child)
            scope.members |= child.members
            return child.members
        names = [self._node(scope, tokens.id() if first is None else first)]
        while tokens.take(","):
            names.append(self._node(scope, tokens.id()))
        return names

    def _node(self, scope: _Scope, name: str) -> str:
        while self.tokens.take(":"):  # A port only says where to draw an edge.
            self.tokens.id()
        if name not in self.nodes:
            self.nodes[name] = dict(scope.defaults["node"])
        scope.members[name] = None
        return name

    def _attributes(self) -> Attributes:
        tokens, values = self.tokens, {}
        while tokens.take("["):
            while not tokens.take("]"):
                name = tokens.id()
                # Early versions of Graphviz took a name alone for a flag.
                values[name] = tokens.value() if tokens.take("=") else "true"
                tokens.take(",", ";")
        return values

    def _connect(
        self,
        tails: list[str] | Members,
        heads: list[str] | Members,
        usual: Attributes,
        given: Attributes,
    ) -> None:
        self.edges_left -= len(tails) * len(heads)
        if self.edges_left < 0:
            raise self.tokens.error("over the limit of edges for DOT; save it as an edge list")
        for ends in itertools.product(tails, heads):
            # A later statement amends the edge that has its key, or in a strict graph its ends.
            pair = frozenset(ends) if self.undirected else ends
            key = pair if self.strict else (pair, given.get("key", len(self.edges)))
            edge = FileRecord(f"edge {quote('-'.join(ends))}", ends, dict(usual))
            known = self.edges.setdefault(key, edge)
            # Another key asks for a second edge, which a strict graph drops with its attributes.
            if known is edge or "key" not in given or given["key"] == known.values.get("key"):
                known.values.update(given)
