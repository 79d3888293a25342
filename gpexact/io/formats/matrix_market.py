"""Matrix Market: each entry of a square matrix is an edge.

`scipy.io.mmread` would take the value 1,5 for 1, and pass over a fourth column, in silence.
"""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.source import Source, list_numbered_edges, numbered
from gpexact.io.text.rows import Rows

SIGNATURE = re.compile(r"^[ \t]*%+ ?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_BANNER = re.compile(
    r"matrix (coordinate|array) (real|double|integer|pattern|complex) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)


def read(source: Source) -> Listing:
    text, rows = source.text, source.numeric_rows
    found = SIGNATURE.search(text.head)
    line = text.line_of(found) if found else 1
    banner = _BANNER.match(" ".join(found[1].lower().split())) if found else None
    if banner is None:
        raise text.error(
            line, "start with a line such as '%%MatrixMarket matrix coordinate real symmetric'"
        )
    layout, field, symmetry = banner.groups()
    if field == "complex":
        raise text.error(line, "the matrix is complex; save its absolute values or its pattern")
    if not len(rows) or rows.widths[0] != (2 if layout == "array" else 3):
        shape = "rows columns" if layout == "array" else "rows columns entries"
        raise rows.error(0, f"the size of the matrix is missing; write it as '{shape}'")
    height, width, *entries = rows.counts(rows[:1].fields())
    if height != width:
        raise rows.error(
            0,
            f"the matrix is rectangular ({height} by {width}), and a graph needs a square one; "
            "save A times its transpose, or the bipartite graph of rows and columns",
        )
    count, body = rows.node_count(rows.offsets[0]), rows[1:]
    if layout == "array":
        listing = _dense(rows, count, symmetry)
    else:
        rows.require_count(len(body), entries[0], "entries")
        if field == "pattern":
            body.require_widths(2, 2, "'row column', as the banner says 'pattern'")
        else:
            body.require_widths(3, 3, "'row column value'")
        listing = list_numbered_edges(body, count, weighted=field != "pattern")
    listing = _with_negated_mirrors(listing) if symmetry == "skew-symmetric" else listing
    listing.from_both_ends, listing.is_undirected = True, symmetry in ("symmetric", "hermitian")
    if field != "pattern":
        listing.doubt_stored_zeros(
            text.name,
            "for the first remove such entries, as eliminate_zeros() does before mmwrite, and for "
            "the second give them another value, or save the matrix with field='pattern'",
        )
    return listing


def _with_negated_mirrors(listing: Listing) -> Listing:
    tails, heads = listing.tails, listing.heads
    values = {name: np.append(each, -each) for name, each in listing.edge_attributes.items()}
    return Listing(listing.labels, np.append(tails, heads), np.append(heads, tails), values)


def _dense(rows: Rows, count: int, symmetry: str) -> Listing:
    """Values run down the columns; a symmetric matrix has only those of its lower triangle."""
    fields = rows[1:].fields()
    skew = symmetry == "skew-symmetric"
    size = count * count if symmetry == "general" else count * (count + 1 - 2 * skew) // 2
    rows.require_count(len(fields), size, "entries")
    values = rows.weights(fields)
    if symmetry == "general":
        heads, tails = np.divmod(np.arange(size), count)
    else:
        heads, tails = np.triu_indices(count, int(skew))
    present = values != 0
    return Listing(numbered(count), tails[present], heads[present], {"weight": values[present]})
