"""What every reader is given."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gpexact.graph.intake.attributes import Defaults
from gpexact.graph.intake.listing import Listing
from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import find_delimiter, split_table
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS, Rows
from gpexact.io.text.splitting import split_words
from gpexact.support.arrays import FloatArray


@dataclass(frozen=True)
class Source:
    """A graph file, and what the user said about it."""

    text: Text
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    defaults: Defaults = field(default_factory=dict)
    format: str | None = None
    has_node_table: bool = False
    is_qubo: bool = False
    suffix_format: str | None = None
    is_unweighted: bool = False
    node: str | None = None
    layer: str | int | None = None
    encoding: str | None = None
    queen: bool = False
    crs: Any = None
    matrix_model: str | None = None

    @cached_property
    def words(self) -> Rows:
        """The text split at white space, once for detection and reading."""
        return split_words(self.text)

    @cached_property
    def table_rows(self) -> Rows:
        """The text split at its delimiter, if it has one, and with regard to quotes."""
        plain = b'"' not in self.text.data and find_delimiter(self.text) is None
        return self.words if plain else split_table(self.text)

    @cached_property
    def numeric_rows(self) -> Rows:
        """The rows below any title, for the formats that hold nothing but numbers."""
        rows = self.words
        for row in range(min(len(rows), MAX_TITLE_ROWS)):
            numbers = [is_number(word) for word in rows.words(rows[row : row + 1].fields()[:3])]
            if numbers[0] and numbers[1:] != [False, False]:
                return rows[row:]
        return rows


def numbered(count: int) -> range:
    return range(1, count + 1)


def list_numbered_edges(body: Rows, count: int, *, weighted: bool) -> Listing:
    """Rows of two nodes from 1 to `count`, and perhaps a weight. The caller checks widths."""
    tails, heads = (body.nodes(body.column(end), count) for end in (0, 1))
    weights = {"weight": body.weights(body.column(2))} if weighted else {}
    return Listing(numbered(count), tails, heads, weights)


def positions_from(attributes: dict[str, FloatArray]) -> FloatArray | None:
    """Take the attributes x and y out as positions, if every node has both."""
    if not all(axis in attributes and np.isfinite(attributes[axis]).all() for axis in "xy"):
        return None
    return np.column_stack([attributes.pop("x"), attributes.pop("y")])
