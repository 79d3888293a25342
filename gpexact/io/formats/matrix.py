"""An adjacency matrix in text: with names on two sides, one or none; whole, or one triangle.

Names on both sides prove a matrix. Without them its numbers must show it, or the user must say so.
"""

import contextlib
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpexact.graph.intake import matrices
from gpexact.graph.intake.diagonals import QUBO_REPAIR, are_correlations
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import end_columns
from gpexact.io.formats.lookalikes import CHOICE
from gpexact.io.formats.matrix_names import (
    are_names,
    counts_up,
    named_in_a_frame,
    named_on_both_sides,
    one_side,
    require_names,
)
from gpexact.io.formats.matrix_shapes import has_outline, open_triangle
from gpexact.io.formats.source import Source, numbered
from gpexact.io.text.grid import Grid, find_grid, square
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError


class _Matrix(NamedTuple):
    labels: Sequence[Hashable]
    values: FloatArray
    is_certain: bool


def read(source: Source) -> Listing:
    faults: list[InputError] = []
    matrix = _find(source, faults, certain=False)
    if matrix is None:
        shape = "this is no square matrix; give each node a row and a column"
        raise faults[-1] if faults else source.text.error(None, shape)
    return matrices.list_dense(matrix.values, matrix.labels)


def fault(source: Source) -> InputError | None:
    """What keeps a table that has the shape of a matrix from being one."""
    faults: list[InputError] = []
    grid = find_grid(source.text)
    if grid is None or _first_fit(grid, faults, certain=True) is not None:
        return None
    return faults[-1] if faults else None


def could_be_meant(source: Source) -> bool:
    grid = find_grid(source.text)
    return grid is not None and has_outline(grid)


def read_if_certain(source: Source) -> Listing | None:
    matrix = _find(source, [], certain=True)
    if matrix is None:
        return None
    values = matrix.values
    is_signed_triangle = (
        not source.is_qubo and (values < 0).any() and matrices.is_triangular(values)
    )
    diagonal = values.diagonal()
    if is_signed_triangle and diagonal.any() and not are_correlations(diagonal, values):
        raise source.text.error(
            None,
            "a triangle of signed numbers with a diagonal looks like a QUBO, which is no cut "
            f"problem; {QUBO_REPAIR}. --format matrix reads it as a graph, without the diagonal",
        )
    return matrices.list_dense(values, matrix.labels)


def _find(source: Source, faults: list[InputError], certain: bool) -> _Matrix | None:
    grid = find_grid(source.text)
    if grid is None:
        return None
    matrix = _first_fit(grid, faults, certain) or _framed(grid.without_empty_rows())
    triangle = open_triangle(grid)
    taken = matrix and (len(matrix.labels), not isinstance(matrix.labels, range))
    if triangle and taken != (triangle.size, triangle.has_header):
        raise source.text.error(
            triangle.empty_line,
            f"this empty row could be a node in one triangle of a {triangle.size} by "
            f"{triangle.size} matrix, or mere spacing; name the nodes along both sides with a word "
            "in the corner for the first, and remove the empty rows for the second",
        )
    return matrix


def _first_fit(grid: Grid, faults: list[InputError], certain: bool) -> _Matrix | None:
    """The first reading that fits, below as few title rows as possible."""
    title: list[int] = []
    count = None
    while len(filled := grid.without_empty_rows()) > 1:
        if named := named_on_both_sides(filled):
            return _Matrix(*named, is_certain=True)
        top = filled.cells(0)
        if certain and end_columns(top):
            return None
        fitting = [each for each in _readings(grid, faults) if count in (None, len(each.labels))]
        fitting.sort(key=lambda each: not each.is_certain)
        if fitting and (fitting[0].is_certain or not certain):
            if not fitting[0].is_certain:
                _doubt_first_column(filled, fitting)
            if title:
                grid.text.warn(title[0], "skipped as a title; if it is data, complete the row")
            is_bare = isinstance(fitting[0].labels, range)
            if certain and is_bare and top[0] == "0" and counts_up(top):
                raise grid.text.error(
                    filled.lines[0],
                    "this row could number the nodes or hold weights; start it with a word for "
                    "the first, and say --format matrix for the second",
                )
            return fitting[0]
        if certain and _could_be_first_name(filled, fitting):
            doubt = f"this could be a title above edges, or a row of a matrix; {CHOICE}"
            raise grid.text.error(filled.lines[0], doubt)
        if len(top) == 1 and is_number(top[0]):
            if count is not None or not re.fullmatch("[3-9]|[1-9][0-9]{1,8}", top[0]):
                break
            count = int(top[0])
        elif len(title) < MAX_TITLE_ROWS and _could_be_title(top, grid):
            title.append(filled.lines[0])
        else:
            break
        grid = grid[grid.lines.index(filled.lines[0]) + 1 :]
    return None


def _framed(grid: Grid) -> _Matrix | None:
    """A matrix whose size or names show where it starts, among cells that are no part of it."""
    if named := named_in_a_frame(grid):
        return _Matrix(*named, is_certain=True)
    for top in range(min(len(grid) - 3, MAX_TITLE_ROWS)):
        counts, body = grid.cells(top), grid[top + 1 :]
        if counts[0] == str(len(body)) and all(map(is_number, counts)):
            if {len(body.cells(0)), len(body.cells(-1))} != {len(body)}:
                return None
            # A METIS or rudy file may have this outline too, but it numbers no node 0.
            with contextlib.suppress(InputError):
                labels, values, is_certain = _judged(body, False, numbered(len(body)))
                is_symmetric = len(counts) < len(body) > 3 and matrices.is_symmetric(values)
                if is_certain and (matrices.is_hollow(values) or is_symmetric):
                    return _Matrix(labels, values, is_certain)
    return None


def _doubt_first_column(grid: Grid, fitting: list[_Matrix]) -> None:
    """Beside one triangle, a column of numbers that name the nodes can pass for weights."""
    labels, values, _ = fitting[0]
    if not isinstance(labels, range) or not are_names(grid.first_cells()):
        return
    is_lower = not np.triu(values, 1).any()
    if len(fitting) > 1 or (is_lower and _may_hold_names(grid, values)):
        raise grid.text.error(
            grid.lines[0],
            "the first column of the matrix could hold names or weights; "
            "name the nodes along both sides, with a word in the corner",
        )


def _could_be_first_name(grid: Grid, fitting: list[_Matrix]) -> bool:
    """Whether a lone word may name the first row of a triangle, which has no numbers."""
    first, *others = grid.cells(0)
    if others or is_number(first) or len(grid) < 3:
        return False
    if len(grid) == 3 and are_names(grid.first_cells()):
        second, third = grid.cells(1)[1:], grid.cells(2)[1:]
        if (len(second), len(third)) == (1, 2) and all(map(is_number, second + third)):
            return True
    return any(each.labels[0] == first and matrices.is_hollow(each.values) for each in fitting)


def _could_be_title(cells: list[str], grid: Grid) -> bool:
    """One cell, or words that are too few or too many to be a header."""
    words = [cell for cell in cells if cell]
    widths = {grid.without_empty_rows().width(row) for row in (1, -1)}
    is_prose = len(cells) not in widths and not any(map(is_number, words[1:2] + words[-1:]))
    return len(words) == 1 or (
        is_prose and (grid.delimiter is None or 2 * len(words) <= max(widths))
    )


def _readings(grid: Grid, faults: list[InputError]) -> Iterator[_Matrix]:
    """Each way to take the rows as a square that has names on at most one side."""
    filled = grid.without_empty_rows()
    grid = grid[grid.lines.index(filled.lines[0]) :] if not is_number(filled.cells(0)[-1]) else grid
    top, firsts = filled.cells(0), filled.first_cells()
    widest = max(map(filled.width, (0, 1, -1)))
    layouts: list[tuple[Grid, bool, Sequence[Hashable]]] = []
    # Where empty cells are zeros, an empty row is a node.
    if len(filled) < len(grid) == widest and not grid.writes_zeros():
        layouts.append((grid, False, numbered(len(grid))))
    if len(filled) <= widest:
        layouts.append((filled, False, numbered(len(filled))))
    is_staircase = filled.width(0) != filled.width(-1) and is_number(firsts[0])
    if are_names(firsts) and len(filled) <= widest and not is_staircase:
        layouts.append((filled, True, tuple(firsts)))
    for body in (filled[1:], grid[1:]) if len(filled) < len(grid) else (filled[1:],):
        if are_names(top) and len(top) == len(body):
            layouts.append((body, False, tuple(top)))
    if len(filled) == len(top) and not top[0] and (names := one_side(top[1:], firsts[1:])):
        layouts.append((filled[1:], True, tuple(names)))
    for body, named, labels in layouts:
        try:
            matrix = _judged(body, named, labels)
        except InputError as error:
            faults.append(error)
            continue
        if matrix.is_certain and isinstance(labels, tuple):
            require_names(grid, list(labels))
        yield matrix
        if matrix.is_certain:
            return


def _judged(body: Grid, named: bool, labels: Sequence[Hashable]) -> _Matrix:
    rows = body.numbers(named)
    values, widths = square(body, rows), set(map(len, rows))
    is_bare, is_whole = isinstance(labels, range), widths == {len(labels)}
    is_triangle = min(widths) == 1 and len(widths) == len(labels)
    if is_bare and is_triangle and values.diagonal().any() and not body.has_inner_gaps():
        raise body.text.error(
            body.lines[0],
            "cannot tell whether this triangle includes its diagonal; write that as zeros, or "
            "name the nodes along both sides of the matrix",
        )
    is_certain = matrices.must_be_matrix(values)
    if not is_whole:
        is_certain &= _outweighs_short_rows(values, max(widths))
    if not is_whole and named and not body.has_inner_gaps():
        is_certain &= len(labels) > 3 and not is_number(str(labels[0]))
    if is_bare and not matrices.is_symmetric(values):
        is_certain &= not _may_hold_names(body, values)
    return _Matrix(labels, values, is_certain)


def _outweighs_short_rows(values: FloatArray, widest: int) -> bool:
    """What is left out is 0, and those zeros alone would make a triangle of any narrow table."""
    size = len(values)
    is_hollow = widest >= size - 1 and matrices.is_hollow(values)
    return is_hollow or matrices.is_symmetric(values) or widest == size > 3


def _may_hold_names(body: Grid, values: FloatArray) -> bool:
    """Whether the first row or column could be numbers that name the nodes."""
    if counts_up(body.first_cells()) or (len(values) > 3 and counts_up(body.cells(0))):
        return True
    return len(set(values.diagonal())) > 1 and values.min() >= 0 and values.max() > 1
