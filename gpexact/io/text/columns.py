"""Tables of edges, nodes or parts: finding the title, the header and the columns."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpexact.graph.intake.attributes import Defaults, Kind, how_to_fill, is_likely_weight
from gpexact.graph.intake.names import NOT_WEIGHTS, names_no_amount, simplify
from gpexact.io.text.delimiters import SAMPLE_ROWS
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS, Positions, Rows
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import quote, unshield

_QUANTITY = re.compile(r"[$€£¥] ?\d[\d.,]*|\d[\d.,]* ?([$€£¥%]|[^\W\d][^\s\d]{0,5})")


@dataclass(frozen=True)
class Table:
    """Rows of data, and the names of the columns in lower case if there is a header."""

    rows: Rows
    header: list[str] | None
    header_line: int | None = None

    @property
    def width(self) -> int:
        return max(len(self.header or ()), int(self.rows.widths.max(initial=0)))

    @property
    def has_row_numbers(self) -> bool:
        """Whether the first column has no name, like the row numbers that pandas and R write."""
        return self.header is not None and self.header[0] == ""

    def name(self, column: int) -> str:
        named = self.header is not None and column < len(self.header) and self.header[column]
        return named or f"column{column + 1}"

    def find(self, chosen: str | None, usual: Iterable[str]) -> int | None:
        """The column that the user chose by name or number, or else the first of a usual name."""
        keys = [simplify(name) for name in self.header or ()]
        if chosen is None:
            key = next((name for name in usual if name in keys), None)
        elif simplify(str(chosen)) in keys:
            key = simplify(str(chosen))
        elif str(chosen) in map(str, range(1, self.width + 1)):
            return int(chosen) - 1
        else:
            names = f"{', '.join(self.header)} or " if self.header else ""
            raise self.error(
                f"there is no column {chosen!r}; choose {names}a number from 1 to {self.width}"
            )
        if key is not None and keys.count(key) > 1:
            raise self._named_twice(key)
        return None if key is None else keys.index(key)

    def cells(self, column: int) -> tuple[Positions, Positions]:
        """The rows that have something in this column, and those fields."""
        rows = np.arange(len(self.rows), dtype=np.int32)
        fields = self.rows.column(column)
        if self.rows.widths.min(initial=column + 1) <= column:
            rows, fields = rows[self.rows.widths > column], fields[self.rows.widths > column]
        if self.rows.has_empty_fields:
            filled = self.rows.ends[fields] > self.rows.starts[fields]
            return rows[filled], fields[filled]
        return rows, fields

    def required(self, column: int, what: str) -> Positions:
        rows, fields = self.cells(column)
        if len(rows) < len(self.rows):
            row = np.setdiff1d(np.arange(len(self.rows)), rows)[0]
            raise self.rows.error(row, f"this row has no {what}; complete it or remove it")
        return fields

    def words(self, column: int, what: str) -> list[str]:
        return [unshield(word) for word in self.rows.words(self.required(column, what))]

    def keys(self, column: int, what: str) -> list[str]:
        """Words that must all differ, such as the names of nodes or parts."""
        names, seen = self.words(column, what), dict[str, int]()
        for row, name in enumerate(names):
            if seen.setdefault(name, row) != row:
                first = self.rows.lines[seen[name]]
                raise self.rows.error(
                    row, f"{what} {quote(name)} is also on line {first}; keep one row"
                )
        return names

    def error(self, message: str) -> InputError:
        """An error at the header."""
        return self.rows.text.error(self.header_line, message)

    def weights(self, column: int, kind: str, defaults: Defaults, chosen: bool) -> FloatArray:
        """A gap needs a default. A column that nobody chose may be empty, as Gephi leaves it."""
        rows, fields = self.cells(column)
        name = self.name(column) if self.header else "weight"
        default = defaults.get(self.name(column), defaults.get("weight"))
        values = np.full(len(self.rows), 1.0 if default is None else default)
        values[rows] = self.rows.weights(fields, kind)
        if default is None and len(rows) < len(values) and (len(rows) or chosen):
            raise self.rows.error(
                np.setdiff1d(np.arange(len(values)), rows)[0],
                f"this {kind} has no {name}; give it one, or {how_to_fill(name)}",
            )
        return values

    def attributes(
        self, taken: Collection[int | None], defaults: Defaults
    ) -> dict[str, FloatArray]:
        """The other columns that hold numbers. A gap without a default is NaN."""
        table = {}
        for column in range(self.width):
            if column in taken or (column == 0 and self.has_row_numbers):
                continue
            rows, fields = self.cells(column)
            sample = self.rows.words(fields[:SAMPLE_ROWS])
            if not any(map(is_number, sample)):
                if sample and all(map(_QUANTITY.fullmatch, sample)):
                    self.rows.text.warn(
                        self.header_line,
                        f"the column {self.name(column)} is ignored, as {quote(sample[0])} has a "
                        "unit; to use it, write bare numbers",
                    )
                    table[self.name(column)] = np.full(len(self.rows), np.nan)
                continue
            if self.name(column) in table:
                raise self._named_twice(self.name(column))
            values = np.full(len(self.rows), defaults.get(self.name(column), np.nan))
            try:
                values[rows] = self.rows.local_numbers(fields)
            except InputError as doubt:
                values[:] = np.nan
                # Nothing may need this column, so it does not stop the reading.
                message = f"{doubt}; until then the column {self.name(column)} cannot be used"
                warn_of_input(message)
            table[self.name(column)] = values
        return table

    def texts(self, taken: Collection[int | None]) -> dict[str, Sequence[str]]:
        """The other columns in which some cell is no number, with "" for a gap."""
        table: dict[str, Sequence[str]] = {}
        for column in range(self.has_row_numbers, self.width):
            rows, fields = self.cells(column)
            if column not in taken and np.isnan(self.rows.numbers(fields)).any():
                words = dict(zip(rows.tolist(), self.rows.words(fields), strict=True))
                cells = tuple(unshield(words.get(row, "")) for row in range(len(self.rows)))
                # Of two columns with one name, neither is the attribute.
                is_twice = (self.header or []).count(self.name(column)) > 1
                table[f"column{column + 1}" if is_twice else self.name(column)] = cells
        return table

    def _named_twice(self, name: str) -> InputError:
        return self.error(f"two columns are named {name}; rename one")


def find_table(rows: Rows, names: Collection[str], needed: int) -> Table:
    """Take off the title and the header, which is a row with `needed` of the known names."""
    known = {simplify(name) for name in names}
    sample = [rows.row(row) for row in range(min(len(rows), SAMPLE_ROWS))]
    for row in range(min(len(rows), MAX_TITLE_ROWS)):
        if _is_header(sample, row, known, needed):
            _check_above_header(rows, sample, row)
            if _is_like_next_row(sample[row:]):
                raise rows.error(
                    row,
                    "this row could be a header or data; rename it to source,target for the "
                    "first, and put that header above it for the second",
                )
            if any(map(is_number, sample[row])):
                _doubt_header(rows, row)
            return headed(rows, row)
    title = _title_length(sample, rows.delimiter)
    if title:
        rows.text.warn(rows.lines[0], "skipped as a title; if it is data, complete the row")
    if _stands_out(sample[title:]):
        _doubt_header(rows, title)
        return headed(rows, title)
    return Table(rows[title:], None)


def headed(rows: Rows, row: int) -> Table:
    header = [unshield(word).lower() for word in rows.row(row)]
    body = rows[row + 1 :]
    shape = f"{len(header)} cell(s) like the header, with quotes around any that holds a delimiter"
    body.require_widths(0, len(header), shape)
    return Table(body, header, int(rows.lines[row]))


def _doubt_header(rows: Rows, row: int) -> None:
    rows.text.warn(
        rows.lines[row],
        f"{quote(' '.join(rows.row(row)))} is taken as a header; if it is data, put a header "
        "above it, and if not, name its columns by options such as --source, --target, --weight "
        "or --node",
    )


def _check_above_header(rows: Rows, sample: list[list[str]], header: int) -> None:
    below = {word for words in sample[header + 1 :] for word in words[:2]}
    for row in (at for at in range(header) if len(sample[at]) == len(sample[header])):
        if below.intersection(sample[row][:2]):
            raise rows.error(
                row,
                f"this row looks like data, but the header is on line {rows.lines[header]}; "
                "move the header to the top, or remove this row",
            )
        rows.text.warn(rows.lines[row], f"skipped, as line {rows.lines[header]} is the header")


def unreadable_weight(attributes: dict[str, FloatArray], kind: Kind) -> dict[str, FloatArray]:
    """A column that looks meant as the weight but cannot be read is not replaced by ones.

    Only a problem that uses weights stops at it, so --unweighted and --count-nodes still work.
    """
    for name, values in attributes.items():
        is_amount = name not in NOT_WEIGHTS and not names_no_amount(name)
        if is_amount and is_likely_weight(name, kind) and len(values) and np.isnan(values).all():
            return {"weight": values}
    return {}


def are_alike(words: Iterable[str], labels: Iterable[str]) -> bool:
    """Whether each word is spelled on the pattern of some label, as n7 is beside n12, or a by b."""

    def pattern(word: str) -> str:
        return "a" if len(word) == 1 and word.isalpha() else re.sub(r"\d+", "0", word)

    return set(map(pattern, words)) <= set(map(pattern, labels))


def _is_like_next_row(sample: list[list[str]]) -> bool:
    """Such as "node1 node2" above "node3 node4"."""
    stems = [[word.rstrip("0123456789") for word in words] for words in sample[:2]]
    return len(stems) == 2 and stems[0] == stems[1] != sample[0]


def _is_header(sample: list[list[str]], row: int, known: set[str], needed: int) -> bool:
    words = sample[row]
    names = {word for word in words if simplify(word) in known}
    if len(names) < needed:
        return False
    if any(map(is_number, words)) and (row > 0 or len(names) < 2):
        return False
    # "Links from A to B" is a title if nothing but column names follows.
    below = sample[row + 1] if row + 1 < len(sample) else []
    if len(names) < len(words) and len(below) > 1 and known.issuperset(map(simplify, below)):
        return False
    if len(names) > needed:
        return True
    # In a flow network, source and target are nodes: they come again in other rows.
    above = [other for other in sample[:row] if len(other) == len(words)]
    others = (other for other in above + sample[row + 1 :] if other != words)
    return not any(names.issuperset(words[:2]) and names & set(other[:2]) for other in others)


def _title_length(sample: list[list[str]], delimiter: str | None) -> int:
    """How many leading rows have another width than the rest, and name nothing that comes again."""
    widths = [len(words) for words in sample]
    usual = max(reversed(widths), key=widths.count, default=0)
    for row, words in enumerate(sample[:MAX_TITLE_ROWS]):
        later = {word for other in sample[row + 1 :] for word in other}
        misfit = len(words) == 1 < usual if delimiter else len(words) != usual
        if not misfit or all(map(is_number, words)) or later & set(words[:2]):
            return row
    return 0


def _stands_out(sample: list[list[str]]) -> bool:
    """Whether the first row is all new words, above a column that is otherwise all numbers."""
    if len(sample) < 2:
        return False
    words, *below = sample
    if any(is_number(word) or word.lower().lstrip("+-") in ("nan", "inf") for word in words):
        return False
    if any(set(words[:2]) & set(row[:2]) for row in below):
        return False
    return any(
        all(column < len(row) and is_number(row[column]) for row in below)
        for column in range(len(words))
    )
