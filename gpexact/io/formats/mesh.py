"""A METIS mesh: the number of elements, then a line with the corners of each.

The graph is the dual one, which `mpmetis` partitions: elements are neighbours if they share a side.
"""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import strided_fields
from gpexact.io.formats.metis import weight_names
from gpexact.io.formats.source import Source, numbered

# In METIS 4 the header's second number is the kind of element, which has so many corners.
_CORNERS = {1: 3, 2: 4, 3: 8, 4: 4}
_MOST_AT_A_CORNER = 1000


def read(source: Source) -> Listing:
    from scipy import sparse

    rows = source.numeric_rows
    if not len(rows) or not re.fullmatch(r"\d+( \d)?", " ".join(rows.row(0))) or _is_other(source):
        raise rows.error(
            0,
            "a METIS mesh starts with the number of its elements, and lists the corners of each; "
            "save the mesh that way, or name another format with --format",
        )
    count, kind = [*rows.counts(rows[:1].fields()), 0][:2]
    body = rows[1:]
    rows.require_count(len(body), count, "elements")
    leading = 0 if (body.widths == _CORNERS.get(kind)).all() else kind
    body.require_widths(leading + 2, len(rows.starts), f"{leading} weight(s), then the corners")
    sizes = body.widths - leading
    fields = strided_fields(body.column(leading), sizes, 1)
    body.reject(fields[body.numbers(fields) % 1 != 0], "is not the number of a corner; correct it")
    _, corners, uses = np.unique(body.numbers(fields), return_inverse=True, return_counts=True)
    body.reject(fields[uses[corners] > _MOST_AT_A_CORNER], "is a corner of too many elements")
    elements = np.repeat(np.arange(count), sizes)
    incidence = sparse.csr_array((np.ones(len(fields)), (elements, corners)), (count, len(uses)))
    incidence.data[:] = 1  # A quadrangle that repeats a corner is a triangle.
    shared = sparse.triu(incidence @ incidence.T, 1).tocoo()
    for pair in np.flatnonzero((shared.data > 4) | (shared.data >= sizes[shared.row]))[:1]:
        raise body.error(
            shared.col[pair],
            f"this element shares more than a side with that on line {body.lines[shared.row[pair]]}"
            "; list each element once, and only by its corners",
        )
    # Flat elements share at most two corners, and solids that share only two meet at an edge.
    side = 1 if (sizes == 2).all() else 3 if (shared.data > 2).any() else 2
    tails, heads = (ends[shared.data >= side].astype(np.int64) for ends in shared.coords)
    names = enumerate(weight_names(leading))
    weights = {name: body.weights(body.column(at), "node") for at, name in names}
    return Listing(numbered(count), tails, heads, node_attributes=weights, is_undirected=True)


def _is_other(source: Source) -> bool:
    """Medit and MFEM use the same suffix."""
    return re.search(r"MeshVersionFormatted|MFEM", source.text.head) is not None
