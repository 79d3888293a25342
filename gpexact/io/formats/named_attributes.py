"""Nodes and edges that come one by one with named attributes: GraphML, GEXF, GML, JSON and DOT."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpexact.graph.intake.attributes import (
    Defaults,
    Kind,
    attribute_table,
    doubt_split_weights,
    how_to_fill,
    text_table,
)
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import is_weight
from gpexact.io.formats.source import Source, positions_from
from gpexact.io.text.decoding import Place, Text
from gpexact.io.text.numerals import to_float
from gpexact.support.arrays import FloatArray
from gpexact.support.text import quote


class FileRecord(NamedTuple):
    """A node with its id, or an edge with the ids of its ends. A missing id is None."""

    place: Place
    ids: tuple[Hashable, ...]
    values: dict[str, str]


@dataclass
class FileRecords:
    """All that a file says about nodes and edges; attributes are still text."""

    text: Text
    nodes: list[FileRecord] = field(default_factory=list)
    edges: list[FileRecord] = field(default_factory=list)

    def listing(self, source: Source) -> Listing:
        self.nodes = self._without_blanks(self.nodes, "node", source.defaults)
        gap = {"weight": np.nan} if source.is_unweighted and self._has_blank_weight() else {}
        defaults = {**gap, **source.defaults}
        self.edges = self._without_blanks(self.edges, "edge", defaults)
        numbers = self._numbers()
        pairs = np.array([[numbers[name] for name in edge.ids] for edge in self.edges], np.int64)
        tails, heads = pairs.reshape(-1, 2).T
        listing = Listing(tuple(numbers), tails, heads)
        listing.node_attributes = self._attributes(self.nodes, "node", None, source.defaults)
        listing.texts = text_table([node.values for node in self.nodes])
        listing.positions = positions_from(listing.node_attributes)
        table = self._attributes(self.edges, "edge", source.weight, defaults)
        # Newman's files, and the programs that follow them, call an edge's weight its value.
        if source.weight is None and "value" in table and "weight" not in table:
            rows = [edge.values for edge in self.edges]
            values = attribute_table(rows, {"value": 1.0, **source.defaults}, to_float)["value"]
            table["weight"] = self._checked(self.edges, "value", "edge", values)
            listing.weight_names["edge"] = "value"
            del table["value"]
        listing.edge_attributes = table
        return listing

    def _has_blank_weight(self) -> bool:
        cells = (cell for edge in self.edges for cell in edge.values.items())
        return any(is_weight(name) and not word for name, word in cells)

    def _without_blanks(
        self, records: list[FileRecord], kind: Kind, defaults: Defaults
    ) -> list[FileRecord]:
        """A blank is a gap. Unlike a weight that is left out, a blank one does not say 1."""
        blanks = {
            name: each.place
            for each in reversed(records)
            for name, word in each.values.items()
            if not word
        }
        for name in filter(is_weight, blanks):
            if "weight" not in defaults and any(each.values.get(name) for each in records):
                raise self.text.error(
                    blanks[name], f"this {kind} has no {name}; give it one, or {how_to_fill(name)}"
                )
        if not blanks:
            return records
        filled = ({name: word for name, word in each.values.items() if word} for each in records)
        return [each._replace(values=values) for each, values in zip(records, filled, strict=True)]

    def _numbers(self) -> dict[Hashable, int]:
        numbers: dict[Hashable, int] = {}
        for place, (name,), *_ in self.nodes:
            if name is None or name in numbers:
                fault = "has no id" if name is None else f"repeats the id {quote(name)}"
                raise self.text.error(place, f"this node {fault}; give each node its own id")
            numbers[name] = len(numbers)
        for place, ends, *_ in self.edges:
            for name in ends:
                if name is None:
                    raise self.text.error(place, "this edge lacks a source or target; give both")
                if name not in numbers:
                    raise self.text.error(
                        place, f"this edge ends at {quote(name)}, which is no node; add that node"
                    )
        return numbers

    def _attributes(
        self, records: list[FileRecord], kind: Kind, chosen: str | None, defaults: Defaults
    ) -> dict[str, FloatArray]:
        """The columns that hold numbers. `chosen` is the weight that the user named, if any."""
        rows = [record.values for record in records]
        columns = attribute_table(rows, defaults, to_float)
        if chosen is None:
            doubt_split_weights(rows, kind, self.text.name, defaults)
        table = {}
        for name, column in columns.items():
            if is_weight(name) or name.lower() == (chosen or "").lower():
                self._checked(records, name, kind, column)
            if not np.isnan(column).all():
                known = name.lower() in ("weight", "traffic") and name.lower() not in columns
                table[name.lower() if known else name] = column
        return table

    def _checked(
        self, records: list[FileRecord], name: str, kind: Kind, values: FloatArray
    ) -> FloatArray:
        """A weight that is given must be a number."""
        for row in np.flatnonzero(~np.isfinite(values)):
            if name in records[row].values:
                word = quote(records[row].values[name])
                raise self.text.error(
                    records[row].place,
                    f"the {name} of this {kind}, {word}, is not a finite number; correct it",
                )
        return values
