"""Tables of edges, nodes or parts: finding the delimiter, the title, the header and the columns."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from gpexact.arrays import FloatArray
from gpexact.io.listing import MAX_TITLE_ROWS
from gpexact.io.numerals import is_number
from gpexact.io.rows import Positions, Rows
from gpexact.io.splitting import COMMENT_MARKS, split_cells, split_quoted_words
from gpexact.io.text import Text, quote

_SAMPLE_ROWS = 200
_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*\n', re.IGNORECASE)
# "a b 0,5" and "a b {'weight': 1, 'traffic': 2}" are not to be split at their commas.
_SPACED_ROW = re.compile(r"\s*([^\s,;|]+ +){2}(-?\d+,\d+|\{.*\})\s*")
# Spreadsheets run a cell that starts with one of these as a formula, unless an apostrophe leads.
_FORMULA = re.compile(r"'*(?:[=@]|[+-](?![0-9.]+\Z))")


@dataclass(frozen=True)
class Table:
    """Rows of data, and the names of the columns in lower case if there is a header."""

    rows: Rows
    header: list[str] | None
    header_line: int | None = None

    @property
    def width(self) -> int:
        return max(len(self.header or ()), int(self.rows.widths.max(initial=0)))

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
            raise self.rows.text.error(
                self.header_line,
                f"there is no column {chosen!r}; choose {names}a number from 1 to {self.width}",
            )
        if key is not None and keys.count(key) > 1:
            raise self.rows.text.error(self.header_line, f"two columns are named {key}; rename one")
        return None if key is None else keys.index(key)

    def cells(self, column: int) -> tuple[Positions, Positions]:
        """The rows that have something in this column, and those fields."""
        rows = np.flatnonzero(self.rows.widths > column).astype(np.int32)
        fields = self.rows.offsets[rows] + column
        filled = self.rows.ends[fields] > self.rows.starts[fields]
        return rows[filled], fields[filled]

    def required(self, column: int, what: str) -> Positions:
        rows, fields = self.cells(column)
        if len(rows) < len(self.rows):
            row = np.setdiff1d(np.arange(len(self.rows)), rows)[0]
            raise self.rows.error(row, f"this row has no {what}; complete it or remove it")
        return fields

    def weights(self, column: int, kind: str) -> FloatArray:
        rows, fields = self.cells(column)
        values = np.ones(len(self.rows))
        values[rows] = self.rows.weights(fields, kind)
        if 0 < len(rows) < len(values):
            line = self.rows.lines[np.setdiff1d(np.arange(len(values)), rows)[0]]
            missing = len(values) - len(rows)
            self.rows.text.warn(line, f"no {kind} weight, so 1 is used ({missing} such row(s))")
        return values

    def attributes(self, taken: Collection[int | None]) -> dict[str, FloatArray]:
        """The other columns that hold numbers. A gap is NaN: an error if a problem uses it."""
        table = {}
        for column in range(self.width):
            rows, fields = self.cells(column)
            if column in taken or not any(map(is_number, self.rows.words(fields[:_SAMPLE_ROWS]))):
                continue
            if self.name(column) in table:
                self.find(self.name(column), ())
            table[self.name(column)] = np.full(len(self.rows), np.nan)
            table[self.name(column)][rows] = self.rows.local_numbers(fields)
        return table


def simplify(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\s*[(\[].*[)\]]$|[\W_]", "", name.casefold()) or name


def find_delimiter(text: Text) -> str | None:
    """The delimiter that most rows have; None for white space."""
    if declared := _SEPARATOR_LINE.match(text.head):
        return declared[1]
    lines = [line for line in text.head.split("\n") if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith(COMMENT_MARKS)][:_SAMPLE_ROWS]
    if all(_SPACED_ROW.fullmatch(line) for line in lines[-3:]):
        return None
    bare = [re.sub(r'"[^"]*"', '""', line) for line in lines]
    scores = {each: sum(each in line for line in bare) for each in _DELIMITERS}
    # Decimal commas can be in every row that the true delimiter is in, and in a title too.
    needed = max(len(lines) / 2, max(scores.values()) - (len(lines) > 2))
    best = next((each for each, score in scores.items() if score >= needed), None)
    if best == "\t":
        # Among bare numbers a tab is just white space, and often mixed with blanks.
        numbers = all(re.fullmatch(r"[-+\d\s.,eE]*", line) for line in lines)
        mixed = any(re.match(r"\s*\d+ +\d+\s", line) for line in lines)
        return None if numbers or mixed else best
    return best


def split_table(text: Text) -> Rows:
    delimiter = find_delimiter(text)
    if delimiter is None:
        return split_quoted_words(text)
    if _SEPARATOR_LINE.match(text.head):
        text = Text(text.name, text.data[text.data.index(b"\n") :])
    return split_cells(text, delimiter)


def find_table(rows: Rows, names: Collection[str], needed: int) -> Table:
    """Take off the title and the header, which is a row with `needed` of the known names."""
    known = {simplify(name) for name in names}
    for row in range(min(len(rows), MAX_TITLE_ROWS)):
        words = rows.row(row)
        if len(known & set(map(simplify, words))) >= needed and not _above_header(rows, row, known):
            return _headed(rows, row)
        if len(words) > 1 and any(map(is_number, words)) and row > 1:
            break
    rows = _without_title(rows)
    if len(rows) > 1 and _stands_out(rows):
        rows.text.warn(
            rows.lines[0],
            f"{quote(' '.join(rows.row(0)))} is taken as a header; if it is data, put a header "
            "with the usual column names above it",
        )
        return _headed(rows, 0)
    return Table(rows, None)


def shield(label: str) -> str:
    """A label as a cell that no spreadsheet runs as a formula."""
    return "'" + label if _FORMULA.match(label) else label


def unshield(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_line(cells: Iterable[str]) -> str:
    """A row whose cells cannot be taken for comments or split at another delimiter."""
    return ",".join(
        '"' + cell.replace('"', '""') + '"' if re.search(r'[\s,;|"#%]', cell) else cell
        for cell in cells
    )


def _headed(rows: Rows, row: int) -> Table:
    header = [unshield(word).lower() for word in rows.row(row)]
    body = rows[row + 1 :]
    if rows.delimiter is None or not len(body) or body.widths.min() <= len(header):
        body.require_widths(
            0,
            len(header),
            f"at most {len(header)} cells, like the header; put "
            "quotes around a cell that holds the delimiter",
        )
    return Table(body, header, int(rows.lines[row]))


def _above_header(rows: Rows, row: int, known: set[str]) -> bool:
    """Whether this row is a title, such as "Links from A to B", with the true header below."""
    if row + 1 == len(rows):
        return False
    here, below = ([simplify(word) in known for word in rows.row(at)] for at in (row, row + 1))
    return all(below) and len(below) > 1 and not all(here)


def _without_title(rows: Rows) -> Rows:
    """Leave out leading rows of prose that cannot be rows of this table."""
    usual = np.bincount(rows.widths[-_SAMPLE_ROWS:], minlength=1)[::-1]
    width = len(usual) - 1 - int(usual.argmax())
    for row in range(min(len(rows) - 1, MAX_TITLE_ROWS)):
        words = rows.row(row)
        prose = len(words) == 1 if rows.delimiter else len(words) > 2 and not is_number(words[2])
        if not (prose and len(words) != width and not is_number(words[0])):
            break
    else:
        row = 0
    if row:
        rows.text.warn(rows.lines[0], "skipped as a title; if it is data, complete the row")
    return rows[row:]


def _stands_out(rows: Rows) -> bool:
    """Whether the first row is all words, above a column that is otherwise all numbers."""
    words = rows.row(0)
    if any(is_number(word) or word.lower().lstrip("+-") in ("nan", "inf") for word in words):
        return False
    below = [rows.row(row) for row in range(1, min(len(rows), _SAMPLE_ROWS))]
    return any(
        all(column < len(row) and is_number(row[column]) for row in below)
        for column in range(len(words))
    )
