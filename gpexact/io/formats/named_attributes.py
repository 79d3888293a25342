"""Nodes and edges that come one by one with named attributes, as in GraphML, GEXF and GML."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpexact.io.formats.source import Listing, positions_from
from gpexact.io.text.decoding import Text
from gpexact.io.text.numerals import to_float
from gpexact.support.arrays import FloatArray
from gpexact.support.text import quote

_WEIGHT_LIKE = ("weights", "w", "wt", "cost", "length", "distance", "capacity", "strength")


class Record(NamedTuple):
    """A node with its id, or an edge with the ids of its ends. A missing id is None."""

    line: int
    ids: tuple[str | None, ...]
    values: dict[str, str]


@dataclass
class Records:
    """All that a file says about nodes and edges; attributes are still text."""

    text: Text
    nodes: list[Record] = field(default_factory=list)
    edges: list[Record] = field(default_factory=list)

    def listing(self, weight: str | None) -> Listing:
        """`weight` is the edge attribute that the user chose, if any."""
        numbers: dict[str | None, int] = {}
        for line, (name,), _ in self.nodes:
            if name is None or name in numbers:
                fault = "has no id" if name is None else f"repeats the id {quote(name)}"
                raise self.text.error(line, f"this node {fault}; give each node its own id")
            numbers[name] = len(numbers)
        for line, ends, _ in self.edges:
            for name in ends:
                if name is None:
                    raise self.text.error(line, "this edge lacks a source or target; give both")
                if name not in numbers:
                    raise self.text.error(
                        line, f"this edge ends at {quote(name)}, which is no node; add that node"
                    )
        pairs = np.array([[numbers[name] for name in edge.ids] for edge in self.edges], np.int64)
        tails, heads = pairs.reshape(-1, 2).T
        node_attributes = self._attributes(self.nodes, "node", {"weight"})
        edge_attributes = self._attributes(self.edges, "edge", {"weight", (weight or "").lower()})
        # Newman's files, and the programs that follow them, call an edge's weight its value.
        if weight is None and "value" in edge_attributes and "weight" not in edge_attributes:
            edge_attributes["weight"] = self._column(self.edges, "value", "edge", strict=True)
            del edge_attributes["value"]
        unused = [name for name in edge_attributes if name.lower() in _WEIGHT_LIKE]
        if weight is None and unused and "weight" not in edge_attributes:
            self.text.warn(
                None, f"no edge has a weight, so edges weigh 1; --weight {unused[0]} uses that"
            )
        positions = positions_from(node_attributes)
        return Listing(tuple(numbers), tails, heads, edge_attributes, node_attributes, positions)

    def _attributes(
        self, records: list[Record], kind: str, weights: set[str]
    ) -> dict[str, FloatArray]:
        names = dict.fromkeys(name for record in records for name in record.values)
        table = {}
        for name in names:
            strict = name.lower() in weights
            column = self._column(records, name, kind, strict=strict)
            if not np.isnan(column).all():
                known = name.lower() in ("weight", "traffic") and name.lower() not in names
                table[name.lower() if known else name] = column
        return table

    def _column(self, records: list[Record], name: str, kind: str, *, strict: bool) -> FloatArray:
        """A weight must be a number and is 1 if left out; other attributes may have gaps."""
        words = [record.values.get(name, "1" if strict else "") for record in records]
        values = np.array([to_float(word) if word else math.nan for word in words])
        if strict:
            for row in np.flatnonzero(~np.isfinite(values) | ((values < 0) & (kind == "node")))[:1]:
                fault = "negative" if np.isfinite(values[row]) else "not a finite number"
                raise self.text.error(
                    records[row].line,
                    f"the {name} of this {kind}, {quote(words[row])}, is {fault}; correct it",
                )
        return values
