"""What every reader is given and what it returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpexact.errors import InputError
from gpexact.io.text.columns import MAX_TITLE_ROWS
from gpexact.io.text.decoding import Text
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import split_words
from gpexact.support.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Source:
    """A graph file, and the columns that the user chose from it."""

    text: Text
    source: str | None = None
    target: str | None = None
    weight: str | None = None

    @cached_property
    def words(self) -> Rows:
        """The text split at white space, once for detection and reading."""
        return split_words(self.text)

    @cached_property
    def numeric_rows(self) -> Rows:
        """The rows below any title, for the formats that hold nothing but numbers."""
        rows = self.words
        for row in range(min(len(rows), MAX_TITLE_ROWS)):
            numbers = [is_number(word) for word in rows.words(rows[row : row + 1].fields()[:3])]
            if numbers[0] and numbers[1:] != [False, False]:
                return rows[row:]
        return rows


@dataclass
class Listing:
    """A graph as its file lists it: edges in any direction, with loops and repeats.

    `lists_all_nodes` is false for a format that knows nodes only as the ends of edges.
    """

    labels: Sequence[Hashable]
    tails: IntArray
    heads: IntArray
    edge_attributes: dict[str, FloatArray] = field(default_factory=dict)
    node_attributes: dict[str, FloatArray] = field(default_factory=dict)
    positions: FloatArray | None = None
    lists_all_nodes: bool = True


def numbered(count: int) -> range:
    return range(1, count + 1)


def positions_from(attributes: dict[str, FloatArray]) -> FloatArray | None:
    """Take the attributes x and y out as positions, if every node has both."""
    if not all(axis in attributes and np.isfinite(attributes[axis]).all() for axis in "xy"):
        return None
    return np.column_stack([attributes.pop("x"), attributes.pop("y")])


def choose_weight(attributes: dict[str, FloatArray], name: str, owner: str) -> None:
    """Make the attribute of this name, in any case, the weight."""
    known = {known.lower(): known for known in attributes} | {known: known for known in attributes}
    found = known.get(name, known.get(str(name).lower()))
    if found is not None:
        attributes["weight"] = attributes[found]
    elif name != "weight":
        raise InputError(f"{owner} attribute {name!r}; it has: {', '.join(attributes) or 'none'}")
