"""Text as rows of fields, held in arrays so that millions of numbers convert without a loop."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpexact.io.text.decoding import Text
from gpexact.io.text.labels import batches, number_words
from gpexact.io.text.numerals import decimal_mark, to_float, whole_numbers
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.text import quote

Positions = NDArray[np.int32]

# A header may promise this many nodes more than the file has bytes: all of them isolated.
MAX_UNLISTED_NODES = 1_000_000
MAX_TITLE_ROWS = 10


@dataclass(frozen=True)
class Rows:
    """The lines of a text that hold data. A field is known by its number in the whole text.

    Attributes
    ----------
    buffer, starts, ends
        Field f is buffer[starts[f]:ends[f]].
    offsets
        Row r has the fields offsets[r]:offsets[r + 1].
    lines, comment_lines
        The line number, from 1, of each row and of each comment line.
    delimiter
        What separates the fields; None for white space.
    """

    text: Text
    buffer: bytes
    starts: Positions
    ends: Positions
    offsets: Positions
    lines: Positions
    comment_lines: Positions
    delimiter: str | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, span: slice) -> Self:
        start, stop, _ = span.indices(len(self))
        stop = max(start, stop)
        return replace(self, offsets=self.offsets[start : stop + 1], lines=self.lines[start:stop])

    @cached_property
    def widths(self) -> Positions:
        return np.diff(self.offsets)

    @cached_property
    def has_empty_fields(self) -> bool:
        return bool((self.starts == self.ends).any())

    def fields(self) -> Positions:
        return np.arange(self.offsets[0], self.offsets[-1], dtype=np.int32)

    def column(self, position: int) -> Positions:
        """The field at this position of each row; the caller has checked the widths."""
        return self.offsets[:-1] + position

    def row(self, row: int) -> list[str]:
        return self.words(self[row : row + 1].fields())

    def words(self, fields: Positions) -> list[str]:
        return [word.decode() for word in self._bytes(fields)]

    def initials(self, fields: Positions) -> NDArray[np.uint8]:
        """The first byte of fields that are not empty, in lower case if it is a letter."""
        return np.frombuffer(self.buffer, dtype=np.uint8)[self.starts[fields]] | np.uint8(0x20)

    def error(self, row: int, message: str) -> InputError:
        """An error at a row; -1 is the last."""
        return self.text.error(int(self.lines[row]) if len(self) else None, message)

    def line_of(self, field: int) -> int:
        return int(self.lines[np.searchsorted(self.offsets, field, side="right") - 1])

    def reject(self, fields: Positions, complaint: str) -> None:
        """Raise for the first of these fields, if there is any, as in "'x' is not a number"."""
        if len(fields):
            word = quote(self.words(fields[:1])[0])
            raise self.text.error(self.line_of(fields[0]), f"{word} {complaint}")

    def reject_repeats(self, fields: Positions, values: ArrayLike, complaint: str) -> None:
        """The same for the fields whose value an earlier one has."""
        self.reject(np.delete(fields, np.unique(values, return_index=True)[1]), complaint)

    def require_widths(self, least: int, most: int, shape: str) -> None:
        for row in np.flatnonzero((self.widths < least) | (self.widths > most))[:1]:
            raise self.error(row, f"found {self.widths[row]} field(s); write each line as {shape}")

    def require_count(self, found: int, promised: int, things: str) -> None:
        """Compare what the file holds with what its header says."""
        if found != promised:
            repair = "is the file truncated? Complete it, or " if found < promised else ""
            raise self.error(
                -1,
                f"the header promises {promised} {things} but the file has {found}; "
                f"{repair}correct the header",
            )

    def counts(self, fields: Positions) -> list[int]:
        """Whole numbers, zero or more, from a header."""
        values = self._whole_numbers(fields)
        self.reject(fields[values < 0], "is not a count that a file can hold; correct the header")
        return [int(value) for value in values]

    def node_count(self, field: int) -> int:
        """A header's number of nodes, refused before anything of that size is allocated."""
        fields = np.array([field], dtype=np.int32)
        (count,) = self.counts(fields)
        if count > MAX_UNLISTED_NODES + len(self.text.data):
            self.reject(fields, "nodes are far more than this file can hold; correct the header")
        return count

    def numbers(self, fields: Positions) -> FloatArray:
        """The value of each field, and NaN where it is not a number."""
        values = self._whole_numbers(fields).astype(np.float64)
        others = np.flatnonzero(values < 0)
        for batch in batches(len(others)):
            words = self._bytes(fields[others[batch]])
            try:
                values[others[batch]] = list(map(float, words))
            except ValueError:
                values[others[batch]] = [to_float(word.decode()) for word in words]
        return values

    def local_numbers(self, fields: Positions) -> FloatArray:
        """Like `numbers`, for a column that may have decimal commas or grouped digits."""
        values = self.numbers(fields)
        if self.delimiter != ";" and not np.isnan(values).any():
            return values
        marked = np.flatnonzero(self._whole_numbers(fields) < 0)
        words = self.words(fields[marked])
        mark, doubtful = decimal_mark(words, usual="," if self.delimiter == ";" else None)
        if doubtful is not None:
            self.reject(
                fields[marked[doubtful : doubtful + 1]],
                "may have a decimal mark or a thousands separator; write the column without "
                "thousands separators and with one kind of decimal mark, as in 1234.5 or 1.2340",
            )
        values[marked] = [to_float(word, mark) for word in words]
        return values

    def weights(self, fields: Positions, kind: str = "edge") -> FloatArray:
        """Finite numbers."""
        values = self.local_numbers(fields)
        self.reject(
            fields[~np.isfinite(values)],
            f"is not a finite number; correct this {kind} weight",
        )
        return values

    def nodes(self, fields: Positions, count: int, base: int = 1) -> IntArray:
        """Node numbers that run from `base` in the file, as numbers from 0."""
        values = self._whole_numbers(fields)
        others = np.flatnonzero(values < 0)
        spelled = self.numbers(fields[others])
        values[others] = np.where(
            (np.floor(spelled) == spelled) & (abs(spelled) < 2**53), spelled, -1
        )
        values -= base
        self.reject(
            fields[(values < 0) | (values >= count)],
            f"is out of range: node numbers run from {base} to {count + base - 1}; "
            "correct it or the header",
        )
        return values

    def labels(self, fields: Positions) -> tuple[list[str], IntArray]:
        """The distinct words, and each field's place among them.

        Whole numbers are put in their natural order, other words in order of appearance.
        """
        values = self._plain_numbers(fields)
        if values is not None:
            distinct, places = _distinct(values)
            return list(map(str, distinct.tolist())), places
        firsts, places = number_words(self.buffer, self.starts[fields], self.ends[fields])
        return self.words(fields[firsts]), places

    def is_numeric(self, row: int) -> bool:
        return not any(math.isnan(to_float(word)) for word in self.row(row))

    def _plain_numbers(self, fields: Positions) -> IntArray | None:
        """The values if all are whole numbers without leading zeros: 007 and 7 are two labels."""
        if (self._whole_numbers(fields[:1]) < 0).any():  # This spares text labels the rest.
            return None
        values = self._whole_numbers(fields)
        if values.min(initial=0) < 0:
            return None
        zeros = fields[self.initials(fields) == ord("0")]
        return None if (self.ends[zeros] - self.starts[zeros] > 1).any() else values

    def _whole_numbers(self, fields: Positions) -> IntArray:
        characters = np.frombuffer(self.buffer, dtype=np.uint8)
        values = np.empty(len(fields), dtype=np.int64)
        for batch in batches(len(fields)):
            chosen = fields[batch]
            values[batch] = whole_numbers(
                characters, self.starts.take(chosen), self.ends.take(chosen)
            )
        return values

    def _bytes(self, fields: Positions) -> list[bytes]:
        spans = zip(self.starts[fields].tolist(), self.ends[fields].tolist(), strict=True)
        buffer = self.buffer
        return [buffer[start:end] for start, end in spans]


def _distinct(values: IntArray) -> tuple[IntArray, IntArray]:
    if values.max(initial=0) > 4 * len(values):
        return np.unique(values, return_inverse=True)
    # Dense numbers, the usual case, need no sorting.
    present = np.zeros(values.max(initial=0) + 1, dtype=np.bool_)
    present[values] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1).take(values)
