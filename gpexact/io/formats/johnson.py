"""The graphs of Johnson, Aragon, McGeoch and Schevon: lines `id (x,y) degree neighbours`."""

import re
from dataclasses import replace

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import AdjacencyLists, places_among, strided_fields
from gpexact.io.formats.source import Source
from gpexact.io.text.splitting import split_words

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
SIGNATURE = re.compile(
    rf'(?m)^[ \t"]*\d+[ \t]*\( *{_NUMBER}[,; \t"]+{_NUMBER} *\)[ \t]*\d+(?![\w.])'
)
_BLANKED = bytes.maketrans(b'(,;")', b"     ")


def read(source: Source) -> Listing:
    text = source.text
    rows = split_words(replace(text, data=text.data.translate(_BLANKED)))
    # What stands above the first node, such as a title or the counts, holds no edge.
    if found := SIGNATURE.search(text.head):
        rows = rows[int(np.searchsorted(rows.lines, text.line_of(found))) :]
    rows.require_widths(4, len(rows.starts), "'id (x,y) degree neighbours'")
    degrees = rows.widths - 4
    rows.reject(
        rows.column(3)[rows.numbers(rows.column(3)) != degrees],
        "does not count the neighbours on this line; is the file truncated? Correct the degree",
    )
    neighbours = strided_fields(rows.column(4), degrees, 1)
    heads = places_among(rows, rows.column(0), neighbours)
    tails = np.repeat(np.arange(len(rows), dtype=np.int32), degrees)
    lists = AdjacencyLists(tails, heads, None, neighbours)
    listing = lists.listing(rows, rows.counts(rows.column(0)))
    positions = np.column_stack([rows.numbers(rows.column(axis)) for axis in (1, 2)])
    # The random graphs put every node at the origin.
    listing.positions = positions if np.isfinite(positions).all() and positions.any() else None
    return listing
