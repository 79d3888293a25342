"""qbsolv's QUBO: a line `p qubo topology limit diagonal others`, then lines `i j q` from 0."""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.source import Source

SIGNATURE = re.compile(r"^[ \t]*p[ \t]+qubo\b", re.IGNORECASE | re.MULTILINE)


def read(source: Source) -> Listing:
    rows = source.words
    listed = np.flatnonzero(rows.initials(rows.column(0)) != ord("c"))
    start = int(listed[0]) if len(listed) else 0
    header = [word.lower() for word in rows.row(start)] if len(listed) else []
    if len(header) != 6 or header[:2] != ["p", "qubo"]:
        raise rows.error(
            start,
            "a qbsolv file starts with 'p qubo 0 MAXNODES DIAGONAL OTHERS'; correct the line",
        )
    count, diagonal, others = rows.counts(rows.offsets[start] + np.array([3, 4, 5]))
    firsts = rows.column(0)[listed[1:]]
    rows.reject(firsts[rows.widths[listed[1:]] != 3], "starts a bad line; write 'i j q'")
    tails, heads = rows.nodes(firsts, count, 0), rows.nodes(firsts + 1, count, 0)
    rows.require_count(int((tails == heads).sum()), diagonal, "linear terms")
    rows.require_count(int((tails != heads).sum()), others, "quadratic terms")
    # The header only bounds the numbers: a sparse topology leaves gaps that are no variables.
    used, places = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    labels = range(count) if len(used) == count else tuple(used.tolist())
    tails, heads = places.reshape(2, -1)
    return Listing(labels, tails, heads, {"weight": rows.weights(firsts + 2)})
