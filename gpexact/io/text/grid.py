"""Text as a few long lines of numbers, as a matrix has them, converted a line at a time."""

import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpexact.io.text.decoding import Text
from gpexact.io.text.delimiters import SEPARATOR_LINE, find_delimiter
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.io.text.splitting import (
    COMMENT_MARKS,
    is_comment,
    limit_fields,
    split_cells,
    split_quoted_words,
)
from gpexact.support.arrays import FloatArray
from gpexact.support.text import unshield

DASHES = ("-", "\u2013", "\u2014")
_SPARE_LINES = 100


@dataclass(frozen=True)
class Grid:
    """The rows of a text, with their line numbers. A row of empty cells is a row."""

    text: Text
    delimiter: str | None
    lines: list[int]
    rows: list[str]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, span: slice) -> Self:
        return replace(self, lines=self.lines[span], rows=self.rows[span])

    def without_empty_rows(self) -> Self:
        kept = [at for at, row in enumerate(self.rows) if row.strip(f' "{self.delimiter or ""}')]
        lines, rows = [self.lines[at] for at in kept], [self.rows[at] for at in kept]
        return replace(self, lines=lines, rows=rows)

    def without_first_column(self) -> Self:
        return replace(self, rows=[self._cut(row)[1] for row in self.rows])

    def cells(self, row: int) -> list[str]:
        """Without the empty cells that end the row."""
        rows = self[row : row + 1 or None]._split()
        return list(map(unshield, rows.row(0))) if len(rows) else []

    def width(self, row: int) -> int:
        """With the empty cells that end the row."""
        bare = re.sub(r'"[^"]*"', "x", self.rows[row])
        return bare.count(self.delimiter) + 1 if self.delimiter else len(bare.split())

    def writes_zeros(self) -> bool:
        """Whether a cell after the first of its row is 0, rather than left empty."""
        zero = re.compile(rf'[{self.delimiter} ]"?0([.,]0*)?"?([{self.delimiter} ]|\Z)')
        return self.delimiter is None or any(map(zero.search, self.rows))

    def first_cells(self) -> list[str]:
        firsts = (self._cut(row)[0].strip() for row in self.rows)
        bare = (cell[1:-1].replace('""', '"') if cell[:1] == '"' else cell for cell in firsts)
        return [unshield(cell.strip()) for cell in bare]

    def has_inner_gaps(self) -> bool:
        """Whether an empty cell stands before a filled one."""
        mark = self.delimiter
        gap = re.compile(rf"(\A|[{mark}]) *(\"\")?[{mark}] *[^{mark} ]")
        return mark is not None and any(map(gap.search, self.rows))

    def numbers(self, named: bool) -> list[FloatArray]:
        """The numbers of each row, after its name if it has one. An empty cell or a dash is 0."""
        bodies = (self._cut(row)[1] for row in self.rows) if named else self.rows
        try:
            return list(map(self._plain_numbers, bodies))
        except ValueError:
            return self._any_numbers(named)

    def _cut(self, row: str) -> tuple[str, str]:
        mark = self.delimiter
        bare = rf"[^{mark}]*)[{mark}]?" if mark else r"\S*)"
        first = re.match(rf'[ {"" if mark else chr(9)}]*("(?:[^"]|"")*" *|{bare}', row)
        assert first is not None
        return first[1], row[first.end() :]

    def _plain_numbers(self, body: str) -> FloatArray:
        """A row of plain numbers is a JSON list, which is read strictly and rounded exactly."""
        mark = self.delimiter
        # A point among semicolons may group digits, and JSON has values other than numbers.
        if any(sign in body for sign in 'tfn"[{' + {";": ".", ",": ""}.get(mark or "", ",")):
            raise ValueError("not plain numbers")
        body = body.rstrip(f" \t{mark or ''}")
        if mark is None:
            body = ",".join(body.split())
        elif mark != ",":
            body = body.replace(",", ".").replace(mark, ",")
        if body.startswith(",") or ",," in body:
            body = f",{body}".replace(",,", ",0,").replace(",,", ",0,")[1:]
        values = np.array(json.loads(f"[{body}]", parse_int=float), dtype=np.float64)
        if not np.isfinite(values).all():
            raise ValueError("not finite numbers")
        return values

    def _any_numbers(self, named: bool) -> list[FloatArray]:
        """The slow way, which knows quotes and local spellings, and names a fault."""
        rows = self._split()
        fields = np.setdiff1d(rows.fields(), rows.column(0) if named else [], assume_unique=True)
        fields = fields[rows.ends[fields] > rows.starts[fields]]
        odd = np.flatnonzero(np.isnan(rows.numbers(fields)))
        dashes = np.array([word in DASHES for word in rows.words(fields[odd])], dtype=bool)
        fields = np.delete(fields, odd[dashes])
        values = np.zeros(len(rows.starts))
        values[fields] = rows.weights(fields)
        pieces = dict(zip(rows.lines.tolist(), np.split(values, rows.offsets[1:]), strict=False))
        return [pieces.get(line, values[:0])[named:] for line in self.lines]

    def _split(self) -> Rows:
        ends = [line + row.count("\n") for line, row in zip(self.lines, self.rows, strict=True)]
        breaks = [line - end for line, end in zip(self.lines, [1, *ends], strict=False)]
        content = "".join("\n" * count + row for count, row in zip(breaks, self.rows, strict=True))
        text = Text(self.text.name, content.encode())
        return split_cells(text, self.delimiter) if self.delimiter else split_quoted_words(text)


def find_grid(text: Text) -> Grid | None:
    """None if the text has far more lines than any of them has cells."""
    last = text.data[text.data.rfind(b"\n", 0, -_SPARE_LINES) + 1 :].decode()
    sample = [*text.head.split("\n"), *last.split("\n")]
    widest = max(sum(map(line.count, " \t,;|")) for line in sample)
    if text.data.count(b"\n") > 20 * widest + _SPARE_LINES:
        return None
    delimiter = find_delimiter(text)
    numbered = list(_numbered_rows(text))
    kept = {
        number: row
        for number, row in numbered[bool(SEPARATOR_LINE.match(text.head)) :]
        if row.strip(" ") and not is_comment(row, delimiter or "\n")
    }
    # Among bare numbers a tab is white space, unless it marks off empty cells.
    if delimiter is None and _tabs_mark_cells(list(kept.values())):
        delimiter = "\t"
    if delimiter is None:
        kept = {number: row for number, row in kept.items() if row.strip()}
    limit_fields(text, sum(_cell_count(row, delimiter) for row in kept.values()))
    return _without_margin(Grid(text, delimiter, list(kept), list(kept.values())))


def _tabs_mark_cells(rows: list[str]) -> bool:
    """Whether some cell is empty, and the tabs are as regular as in a square or a triangle."""
    counts = [row.count("\t") for row in rows]
    tabs = set(counts) - {0}
    if not tabs:
        return False
    is_staircase = len(rows) > 2 and set(np.diff(counts[1:])) in ({1}, {-1})
    is_regular = is_staircase or max(tabs) - min(tabs) <= 1
    return is_regular and any(re.search(r"\A\t|\t\t", row) for row in rows)


def _numbered_rows(text: Text) -> Iterator[tuple[int, str]]:
    """A name in quotes may run over two lines or more, as a wrapped cell does."""
    lines = enumerate(map(bytes.decode, io.BytesIO(text.data)), start=1)
    for number, row in lines:
        pieces = [row]
        is_open = '"' in row and row.count('"') % 2 and not row.startswith(COMMENT_MARKS)
        for _, more in lines if is_open else ():
            pieces.append(more)
            if more.count('"') % 2:
                break
        yield number, "".join(pieces).removesuffix("\n")


def square(body: Grid, rows: list[FloatArray], *, is_proved: bool = False) -> FloatArray:
    """The rows as a matrix. Short rows are a triangle, or else end in empty cells."""
    size = len(rows)
    widths = np.array(list(map(len, rows)))
    steps = np.arange(size)
    is_lower, is_upper = (
        any((widths == order + diagonal).all() for diagonal in (0, 1))
        for order in (steps, steps[::-1])
    )
    is_whole = (widths == size).all()
    has_gaps = not is_whole and body.has_inner_gaps()
    # Where zeros are written out, a short row has lost something.
    may_be_short = is_lower or is_upper or has_gaps
    may_be_short |= body.delimiter is not None and not is_whole and not body.writes_zeros()
    for row in np.flatnonzero((widths > size) | ((widths < size) & (not may_be_short)))[:1]:
        raise body.text.error(
            body.lines[row],
            f"found {widths[row]} number(s) in a matrix of {size} rows; is the file truncated? "
            "Give each node a row and a column",
        )
    may_have_title = is_lower and not is_proved and not widths[0] and size > 2
    if may_have_title and not any(row[-1] for row in rows[1:]):
        raise body.text.error(body.lines[0], "this row has no numbers; if it is a title, remove it")
    values = np.zeros((size, size))
    for row, numbers in enumerate(rows):
        start = size - len(numbers) if is_upper and not has_gaps else 0
        values[row, start : start + len(numbers)] = numbers
    return values


def _cell_count(row: str, delimiter: str | None) -> int:
    characters = np.frombuffer(row.encode(), dtype=np.uint8)
    if delimiter is not None:
        return int(np.count_nonzero(characters == ord(delimiter))) + 1
    solid = characters > ord(" ")
    return int(np.count_nonzero(solid[1:] > solid[:-1])) + 1


def _without_margin(grid: Grid) -> Grid:
    """Drop the empty columns to the left of a column of names."""
    mark, filled = grid.delimiter, grid.without_empty_rows()
    if mark is None or not len(filled):
        return grid
    # A title may stand in the margin.
    rows = [row for row in filled.rows if mark in row.rstrip(mark)]
    margin = mark * min((len(row) - len(row.lstrip(mark)) for row in rows), default=0)
    if not margin:
        return grid
    shifted = replace(grid, rows=[row.removeprefix(margin) for row in grid.rows])
    shifted_rows = replace(grid, rows=[row.removeprefix(margin) for row in rows])
    names = (cell for cell in shifted_rows.first_cells()[1:] if cell not in ("", *DASHES))
    return grid if all(map(is_number, names)) else shifted
