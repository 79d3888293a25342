"""The names along the sides of a matrix in text."""

import numpy as np

from gpexact.graph.intake.names import is_margin
from gpexact.io.text.grid import DASHES, Grid, square
from gpexact.io.text.numerals import is_number, to_float
from gpexact.io.text.rows import MAX_TITLE_ROWS
from gpexact.support.arrays import FloatArray
from gpexact.support.text import quote


def named_on_both_sides(grid: Grid) -> tuple[tuple[str, ...], FloatArray] | None:
    """The labels and the values, if most names in the first row come again in the first column."""
    header, body = grid.cells(0), grid[1:]
    rows = body.first_cells()
    if len(rows) < 2 or len(header) < 2:
        return None
    # R leaves out the corner, and a number there would be an entry.
    row_keys = [name.casefold() for name in rows]
    cornerless = header[0].casefold() in row_keys and len(header) <= len(rows)
    cornerless |= grid.delimiter is None and header[1:] == rows[:-1] and grid.width(1) == 2
    columns = header if cornerless else header[1:]
    if not cornerless and is_number(header[0]):
        return None
    shared = {name.casefold() for name in columns} & set(row_keys)
    if 2 * len(shared) <= max(len(rows), len(columns)) or len(shared) < 2:
        return None
    if all(is_number(name) or name in ("", *DASHES) for name in shared) and not _numbers_are_names(
        grid, rows, columns, cornerless
    ):
        return None
    # Edge lists and lists of neighbours repeat their names too, but have no numbers beside them.
    seconds = [cell for row in range(min(len(body), 4)) for cell in body.cells(row)[1:2]]
    words = [cell for cell in seconds if not is_number(cell) and cell not in ("", *DASHES)]
    is_exact = len(columns) > 2 and sorted(columns) == sorted(rows)
    if 2 * len(words) > len(seconds) and (not is_exact or set(words) <= set(rows)):
        return None
    if len(columns) == 2 and sorted(columns) != sorted(rows):
        return None
    return _aligned(grid, rows, columns)


def named_in_a_frame(grid: Grid) -> tuple[tuple[str, ...], FloatArray] | None:
    """The same, if the names stand below a legend, or beside further columns."""
    for top in range(min(len(grid) - 3, MAX_TITLE_ROWS)):
        header, block = grid.cells(top), grid[top:]
        names = header[1 - len(block) :]
        beside = len(header) - len(block)
        if beside < 0 or not are_names(names) or any(map(is_number, names)):
            continue
        margins = []
        for _ in range(beside):
            margins.append(block.first_cells()[1:])
            block = block.without_first_column()
        rows = block.first_cells()[1:]
        if 2 * len(set(rows).intersection(names)) <= len(names):
            continue
        for column, cells in enumerate(margins, start=1):
            # A column such as "coming" may choose among the nodes, unless it treats all alike.
            if len(set(cells)) > 1 and not counts_up(cells):
                raise grid.text.error(
                    block.lines[0],
                    f"a matrix starts here, but column {column} beside its names is no part of "
                    "it; remove that column, or move it to a table for --nodes",
                )
        return _aligned(block, rows, names)
    return None


def _numbers_are_names(grid: Grid, rows: list[str], columns: list[str], cornerless: bool) -> bool:
    """The first row of a symmetric matrix repeats its first column too, without naming anything."""
    if cornerless:
        is_wider = max(grid.width(1), grid.width(-1)) == grid.width(0) + 1
        return is_wider and len(rows) > 2 and sorted(rows) == sorted(columns)
    corner = grid.cells(0)[0]
    if corner not in ("", *DASHES):
        is_hollow = all(to_float(cell) == 0 for cell in _diagonal(grid))
        return are_names(rows) and (len(set(rows) & set(columns)) > 2 or is_hollow)
    if len(columns) <= 3 and len(set(_diagonal(grid))) > 1:
        return False  # pandas numbers the rows and columns of three edges in the same way.
    if _diagonal(grid) != [corner, corner] or counts_up(rows):
        return True
    if are_names(rows) and all(map(str.isdecimal, rows)):
        raise grid.text.error(
            grid.lines[0],
            "this row of the matrix could hold names or weights; "
            "write a word in its first cell for names, or 0 for weights",
        )
    return False


def _diagonal(grid: Grid) -> list[str]:
    """Its first two cells after the corner."""
    return [[*grid.cells(row), "", "", ""][row] for row in (1, 2)]


def counts_up(cells: list[str]) -> bool:
    counts = (list(map(str, range(base, base + len(cells)))) for base in (0, 1))
    return len(cells) > 1 and cells in counts


def _aligned(grid: Grid, rows: list[str], columns: list[str]) -> tuple[tuple[str, ...], FloatArray]:
    """The labels and the values, with the columns in the order of the rows."""
    require_names(grid, rows, columns)
    # R prints a triangle without its empty first row and last column.
    if rows[:-1] == columns[1:] and rows[-1] not in columns:
        values = square(grid[1:], grid[1:].numbers(named=True))
        if not np.triu(values, 1).any():
            return (columns[0], *rows), np.pad(values, ((1, 0), (0, 1)))
    key = str if set(rows) == set(columns) else str.casefold
    places = {key(name): place for place, name in enumerate(columns)}
    for row, name in enumerate(rows, start=1):
        if places.pop(key(name), None) is None:
            raise grid.text.error(
                grid.lines[row],
                f"the matrix has no column {quote(name)}; give rows and columns the same names",
            )
    for place in places.values():
        raise grid.text.error(
            grid.lines[-1],
            f"the matrix has no row {quote(columns[place])}; is the file truncated? Add that row",
        )
    values = square(grid[1:], grid[1:].numbers(named=True), is_proved=True)
    if rows != columns:
        order = {key(name): place for place, name in enumerate(columns)}
        values = values[:, [order[key(name)] for name in rows]]
    return tuple(rows), values


def require_names(grid: Grid, *sides: list[str]) -> None:
    for names in sides:
        if is_margin(names[-1]):
            raise grid.text.error(None, f"{quote(names[-1])} looks like totals; remove them")
        seen = set()
        for name in names:
            if not name or name in seen:
                fault = f"two nodes named {quote(name)}" if name else "a node without a name"
                raise grid.text.error(None, f"the matrix has {fault}; give each its own")
            seen.add(name)


def are_names(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def one_side(columns: list[str], rows: list[str]) -> list[str] | None:
    """The names of one side, if pandas or R has merely numbered the other."""
    for counted, names in ((columns, rows), (rows, columns)):
        if counts_up([name.lstrip("VX") for name in counted]) and are_names(names):
            return names
    return None
