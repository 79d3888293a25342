"""Signs that a whole table, which an edge list would accept, holds something else."""

import re

import numpy as np

from gpexact.graph.intake.matrices import are_plain_edges, could_be_matrix, is_hollow
from gpexact.graph.intake.names import end_columns
from gpexact.graph.intake.neighbours import are_mutual
from gpexact.io.text.columns import Table
from gpexact.io.text.delimiters import SAMPLE_ROWS
from gpexact.io.text.grid import DASHES
from gpexact.io.text.numerals import is_number
from gpexact.io.text.rows import Rows
from gpexact.support.arrays import FloatArray, IntArray

CHOICE = "say which with --format edgelist or --format matrix"


def check_shape(table: Table) -> None:
    """Columns of numbers that no header names as an edge's ends must look like ends."""
    rows = table.rows[:SAMPLE_ROWS]
    if not len(rows) or table.width < 2 or end_columns(table.header or ()):
        return
    seconds = rows.words(rows.column(1)[rows.widths > 1])
    if not all(is_number(word) for word in seconds if word not in ("", *DASHES)):
        return
    if (
        table.has_row_numbers
        and table.width > 2
        and not all(map(str.isdigit, rows.words(rows.column(0))))
    ):
        raise table.error(
            "this looks like a matrix whose rows and columns have different names; give both the "
            "same names, or list its pairs under the header source,target,weight"
        )
    if table.width <= 3:
        if len(rows) == table.width and (rows.widths == table.width).all():
            _doubt_small_square(rows, rows.numbers(rows.fields()).reshape(len(rows), -1))
    elif table.header is None:
        _check_wide_rows(rows, table.width)


def _doubt_small_square(rows: Rows, values: FloatArray) -> None:
    if np.isnan(values).any() or not could_be_matrix(values):
        return
    if len(values) == 2:
        if is_hollow(values) and values[0, 1] == values[1, 0] != 1:
            raise rows.error(0, f"this could be edges or a matrix of two nodes; {CHOICE}")
        return
    if not are_plain_edges(values):
        raise rows.error(0, f"this could be three edges or an adjacency matrix; {CHOICE}")
    rows.text.warn(rows.lines[0], "read as three edges, but --format matrix fits too and differs")


def _check_wide_rows(rows: Rows, width: int) -> None:
    """Numbers in four or more columns, of which an edge list would ignore all but three."""
    if (rows.widths != width).any():
        if width > len(rows) / 2:
            raise rows.error(
                int(np.argmax(rows.widths != rows.widths[0])),
                f"found rows of {rows.widths.min()} to {width} fields; write one edge a row, or "
                "for a matrix give each node a row and a column (--format matrix tells the fault)",
            )
        return
    values = rows.numbers(rows.fields()).reshape(-1, width)
    if np.isnan(values[:, 2:]).all(axis=0).any():
        return
    if (
        len(rows) in (2, 3)
        and (width > 5 or values[:2].max() < 2 * width)
        and width > len(rows) + 1
    ):
        raise rows.error(
            0,
            f"this looks like an edge_index, with an edge in each of its {width} columns; "
            "transpose it, or say --format edgelist if each row is an edge",
        )
    ends = values[:, :2]
    odd = (ends < 0) | (ends % 1 > 0)
    loops = np.count_nonzero(ends[:, 0] == ends[:, 1])
    # Years and timestamps, the usual further column, lie far above all other numbers.
    is_dated = values[:, -1].min() > np.nanmax(values[:, :-1], initial=0)
    is_squarish = len(rows) > 2 and (abs(len(rows) - width) <= 1 or len(rows) <= 2 * width > 10)
    if odd.any() or 4 * loops > len(rows) or (is_squarish and not is_dated):
        raise rows.error(
            0, f"these {width} columns could be edges with further data, or a matrix; {CHOICE}"
        )


def refuse_printed_data(rows: Rows) -> None:
    lines = [" ".join(rows.row(row)) for row in range(min(len(rows), 2)) if rows.delimiter]
    if lines and all(
        re.fullmatch(r"\[?[(\[][^()\[\]]* [^()\[\]]*[)\]]\]?", each) for each in lines
    ):
        raise rows.error(0, "these rows look like printed tuples or lists; remove the brackets")


def doubt_neighbour_lists(rows: Rows, labels: list[str], tails: IntArray) -> None:
    """Rows that each start with another node, and hold nothing but nodes, may list neighbours."""
    if len(rows) < 3 or rows.widths.max() < 3 or np.bincount(tails).max() > 1:
        return
    owners = {labels[tail]: row for row, tail in enumerate(tails.tolist())}
    lists = [rows.row(row)[1:] for row in range(min(len(rows), SAMPLE_ROWS))]
    if not {word for words in lists for word in words} <= set(labels):
        return
    lists += [rows.row(row)[1:] for row in range(len(lists), len(rows))]
    is_ragged = rows.widths.min() < rows.widths.max()
    if is_ragged or are_mutual([[owners.get(word) for word in words] for words in lists]):
        raise rows.error(
            0,
            "these could be lists of neighbours or weighted edges; say which with --format adjlist "
            "or --format edgelist" + " --default weight=1" * bool(is_ragged),
        )
