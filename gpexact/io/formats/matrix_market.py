"""Matrix Market: each entry of a square matrix is an edge, unless nets are asked for.

`scipy.io.mmread` would take the value 1,5 for 1, and pass over a fourth column, in silence.
"""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.pins import list_entries
from gpexact.io.formats.source import Source, numbered
from gpexact.io.text.rows import Rows
from gpexact.support.arrays import FloatArray, IntArray

SIGNATURE = re.compile(r"^[ \t]*%+ ?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_BANNER = re.compile(
    r"matrix (coordinate|array) (real|double|integer|pattern|complex) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)
_LINES = {
    "pattern": (2, "'row column', as the banner says 'pattern'"),
    "complex": (4, "'row column real imaginary'"),
}
_Entries = tuple[IntArray, IntArray, FloatArray | None]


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
    if field == "complex" and not source.matrix_model:
        raise text.error(line, "the matrix is complex; save its absolute values or its pattern")
    if not len(rows) or rows.widths[0] != (2 if layout == "array" else 3):
        shape = "rows columns" if layout == "array" else "rows columns entries"
        raise rows.error(0, f"the size of the matrix is missing; write it as '{shape}'")
    height, width = rows.counts(rows[:1].fields()[:2])
    if height != width and (symmetry != "general" or not source.matrix_model):
        repair = "save A times its transpose, or make a hypergraph of it with --nets"
        repair = f"a graph needs a square one; {repair}"
        if symmetry != "general":
            repair = f"cannot be {symmetry}; correct the size or the banner"
        raise rows.error(0, f"the matrix is rectangular ({height} by {width}), and {repair}")
    height, width = (rows.node_count(rows.offsets[0] + side) for side in (0, 1))
    if layout == "array":
        tails, heads, values = _dense(rows, height, width, symmetry, field)
    else:
        tails, heads, values = _sparse(rows, height, width, field)
    if source.matrix_model:
        if symmetry != "general":
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        return list_entries(tails, heads, numbered(height), numbered(width), source.matrix_model)
    listing = Listing(numbered(height), tails, heads, {} if values is None else {"weight": values})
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


def _sparse(rows: Rows, height: int, width: int, field: str) -> _Entries:
    body = rows[1:]
    rows.require_count(len(body), rows.counts(rows[:1].fields())[2], "entries")
    fields, shape = _LINES.get(field, (3, "'row column value'"))
    body.require_widths(fields, fields, shape)
    tails, heads = body.nodes(body.column(0), height), body.nodes(body.column(1), width)
    return tails, heads, None if field == "pattern" else body.weights(body.column(2))


def _dense(rows: Rows, height: int, width: int, symmetry: str, field: str) -> _Entries:
    """Values run down the columns; a symmetric matrix has only those of its lower triangle."""
    fields, each = rows[1:].fields(), 1 + (field == "complex")
    skew = symmetry == "skew-symmetric"
    size = height * width if symmetry == "general" else height * (height + 1 - 2 * skew) // 2
    rows.require_count(len(fields), size * each, "entries")
    values = rows.weights(fields).reshape(size, each)
    if symmetry == "general":
        heads, tails = np.divmod(np.arange(size), height)
    else:
        heads, tails = np.triu_indices(height, int(skew))
    present = values.any(axis=1)
    return tails[present], heads[present], values[present, 0]
