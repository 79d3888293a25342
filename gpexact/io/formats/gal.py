"""GAL, from GeoDa and PySAL: for each area a line `id count`, then a line of its neighbours."""

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import places_among, strided_fields
from gpexact.io.formats.counted import below_title, node_count
from gpexact.io.formats.source import Source
from gpexact.io.text.rows import Positions, Rows
from gpexact.support.errors import InputError


def fits(rows: Rows) -> bool:
    try:
        _listing(rows)
    except InputError:
        return False
    return True


def read(source: Source) -> Listing:
    return _listing(below_title(source))


def _listing(rows: Rows) -> Listing:
    count, body = node_count(rows), rows[1:]
    owners, degrees = _areas(body)
    rows.require_count(len(owners), count, "areas")
    ids = body.column(0)[owners]
    neighbours = strided_fields(ids + 2, degrees, 1)
    tails = np.repeat(np.arange(count), degrees)
    heads = places_among(body, ids, neighbours, as_text=True).astype(np.int64)
    return Listing(tuple(body.words(ids)), tails, heads, from_both_ends=True)


def _areas(body: Rows) -> tuple[Positions, Positions]:
    """The row that starts each area, and its number of neighbours. An island has no second row."""
    widths = [*body.widths.tolist(), 0]
    stated = body.numbers(np.minimum(body.column(1), len(body.starts) - 1)).tolist()
    owners, row = [], 0
    while row < len(body):
        if widths[row] != 2:
            raise body.error(row, "an area should start here; write its line as 'id count'")
        if stated[row] and stated[row] != widths[row + 1]:
            raise body.error(
                row,
                f"this area counts {body.row(row)[1]} neighbour(s) but the next line has "
                f"{widths[row + 1]}; is the file truncated? Complete it, or correct the count",
            )
        owners.append(row)
        row += 2 if stated[row] else 1
    return np.array(owners, dtype=np.int32), np.array([stated[at] for at in owners], dtype=np.int32)
