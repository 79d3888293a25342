"""A table with a row for each point, which its header tells from a table of edges."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import NODE_WEIGHT_NAMES, TOTAL, simplify
from gpexact.graph.intake.points import CODE, ID_NAMES, point_columns
from gpexact.io.formats import edge_table, matrix
from gpexact.io.formats.node_table import node_columns
from gpexact.io.formats.source import Source
from gpexact.io.text.columns import Table, headed
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import MAX_TITLE_ROWS, Rows

_AN_AXIS = re.compile(r"\b(y|y.?coord\w*|northing|lat|latitude|intptlat\d*)\b", re.IGNORECASE)


def fits(source: Source) -> bool:
    is_table = source.suffix_format in (None, "csv", "tsv", "xlsx")
    if not is_table or source.is_qubo or edge_table.is_declared(source):
        return False
    top = "\n".join(source.text.head.split("\n", 4 * MAX_TITLE_ROWS)[:-1])
    if not _AN_AXIS.search(top) or (row := _header_row(rows := source.table_rows)) is None:
        return False
    # A matrix may have nodes named x and y. Its rows are named too, or are as many as its columns.
    is_square = len(rows) - row - 1 in (rows.widths[row], rows.widths[row] - 1)
    return not (is_square and matrix.read_if_certain(source))


def _header_row(rows: Rows) -> int | None:
    """In a list of edges, x and y may be nodes. Then they have no numbers below them."""
    for row in range(min(len(rows) - 1, MAX_TITLE_ROWS)):
        header, below = rows.row(row), rows[row + 1 : row + 1 + MAX_TITLE_ROWS]
        if (axes := point_columns(header)) and not any(map(is_number, header)):
            cells = [dict(zip(header, below.row(at), strict=False)) for at in range(len(below))]
            has_numbers = any(all(is_number(a.get(axis, "")) for axis in axes) for a in cells)
            return row if has_numbers else None
    return None


def read(source: Source) -> Listing:
    if (row := _header_row(source.table_rows)) is None:
        raise source.text.error(None, "found no points; head two columns x and y, or lon and lat")
    table = headed(source.table_rows, row)
    for axis in point_columns(table.header or ()) or ():
        fields = table.required(table.find(axis, ()) or 0, axis)
        is_faulty = ~np.isfinite(table.rows.local_numbers(fields))
        table.rows.reject(fields[is_faulty], f"is not a finite number; correct this {axis}")
    key = table.find(source.node, ()) if source.node else _id_column(table)
    labels: Sequence[Hashable] = range(len(table.rows)) if key is None else table.keys(key, "node")
    if TOTAL.fullmatch(str(labels[-1])):
        raise table.rows.error(-1, "this looks like a row of totals; remove it")
    listing = Listing.of_points(labels, {}, {})
    weight, taken = table.find(None, NODE_WEIGHT_NAMES), set() if key is None else {key}
    numbers, texts = node_columns(listing, table, taken, weight, False, source.defaults)
    for column in range(table.width):
        rows, fields = table.cells(column)
        words = dict(zip(rows.tolist(), table.rows.words(fields), strict=True))
        if table.name(column) in numbers and any(map(CODE.fullmatch, words.values())):
            texts[table.name(column)] = [words.get(row, "") for row in range(len(labels))]
    listing.node_attributes, listing.texts = numbers, texts
    return listing


def _id_column(table: Table) -> int | None:
    """Of the columns with a usual name, and then the first: one that is a key.

    The first must hold words, or have no name, as the index that pandas writes.
    """
    names = list(map(simplify, table.header or ()))
    columns = [at for each in ID_NAMES for at, name in enumerate(names) if re.fullmatch(each, name)]
    if not (names[0] and any(map(is_number, table.rows.words(table.cells(0)[1])))):
        columns.append(0)
    size = len(table.rows)
    return next(
        (at for at in columns if len({*table.rows.words(table.cells(at)[1])}) == size), None
    )
