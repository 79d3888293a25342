"""The outline of a matrix in text, for the tables whose names and numbers prove nothing."""

import io
from itertools import islice
from typing import NamedTuple

from gpexact.graph.intake.names import end_columns
from gpexact.io.formats.matrix_names import are_names
from gpexact.io.text.grid import Grid
from gpexact.io.text.numerals import is_number

_SAMPLE_CELLS = 200


class OpenTriangle(NamedTuple):
    """One that leaves its diagonal empty, so that a whole row is empty though it is a node."""

    size: int
    has_header: bool
    empty_line: int


def open_triangle(grid: Grid) -> OpenTriangle | None:
    """Other readings skip empty lines, so this looks at the lines as they were typed."""
    data = grid.text.data
    if all(line.strip(b" \t,;|\n") for line in _outer_lines(data)):
        return None
    mark = grid.delimiter or next((m for m in "\t;,|" if m.encode() in data), None)
    lines = [line.decode().removesuffix("\n") for line in io.BytesIO(data)]
    while lines and not lines[-1]:
        lines.pop()
    rows = [[cell.strip() for cell in line.split(mark)] for line in lines]
    for top in (0, 1):
        body = rows[top:]
        if len(body) < 3 or not _is_open(body):
            continue
        if top and (len(rows[0]) != len(body) or not are_names(rows[0]) or end_columns(rows[0])):
            continue
        cells = list(islice((cell for row in body for cell in row if cell), _SAMPLE_CELLS))
        if cells and all(is_number(cell.replace(",", ".")) for cell in cells):
            return OpenTriangle(len(body), bool(top), len(rows) if any(body[0]) else top + 1)
    return None


def _outer_lines(data: bytes) -> list[bytes]:
    """The first two and the last, without a copy of the rest."""
    stream = io.BytesIO(data)
    end = len(data)
    while data.endswith(b"\n", 0, end):
        end -= 1
    return [stream.readline(), stream.readline(), data[data.rfind(b"\n", 0, end) + 1 : end]]


def _is_open(rows: list[list[str]]) -> bool:
    size, widths = len(rows), list(map(len, rows))
    is_square = set(widths) == {size}
    if is_square and not any(any(row[: at + 1]) for at, row in enumerate(rows)):
        return True
    is_cut = widths[1:] in (list(range(1, size)), list(range(2, size + 1)))
    return (is_square or is_cut) and not any(any(row[at:]) for at, row in enumerate(rows))


def has_outline(grid: Grid) -> bool:
    """Whether the rows are a square or a triangle, perhaps with a column of names."""
    size = len(grid)
    widths = list(map(grid.width, range(size)))
    stairs = [list(range(first, first + size)) for first in (1, 2)]
    is_square = set(widths) in ({size}, {size + 1})
    return size > 2 and (is_square or widths in stairs or widths[::-1] in stairs)
