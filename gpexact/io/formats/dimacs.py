"""DIMACS (`p edge`, `p col`, `p band`, `p sp`) and its descendants, PACE's `p tw` and `p cep`."""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.source import Source, numbered

SIGNATURE = re.compile(r"^[ \t]*p[ \t]+[a-z]{2,}[ \t]+\d+[ \t]+\d+", re.IGNORECASE | re.MULTILINE)
_UNTAGGED = ("tw", "cep")
_PROBLEMS = ("edge", "edges", "col", "band", "sp", *_UNTAGGED)


def read(source: Source) -> Listing:
    rows = source.words
    kinds = rows.initials(rows.column(0))
    letters = rows.ends[rows.column(0)] - rows.starts[rows.column(0)] == 1
    problems = np.flatnonzero((kinds == ord("p")) & letters)
    words = rows.row(problems[0]) if len(problems) else []
    if len(words) != 4 or words[1].lower() not in _PROBLEMS:
        raise rows.error(
            problems[0] if len(problems) else 0,
            "a DIMACS graph needs a line 'p edge NODES EDGES', or the same with col, band, sp, tw "
            "or cep",
        )
    start = problems[0]
    count = rows.node_count(rows.offsets[start] + 2)
    (promised,) = rows.counts(rows[start : start + 1].column(3))
    body, kinds, letters = rows[start + 1 :], kinds[start + 1 :], letters[start + 1 :]
    firsts = body.column(0)

    tagged = words[1].lower() not in _UNTAGGED
    is_node = letters & (kinds == ord("n"))
    is_edge = letters & np.isin(kinds, list(b"ea")) if tagged else kinds != ord("c")
    is_edge &= ~is_node
    # The challenge's d, v and x lines describe geometry and generator parameters.
    is_remark = (kinds == ord("c")) | (letters & np.isin(kinds, list(b"dvx")))
    body.reject(
        firsts[~(is_node | is_edge | is_remark)],
        "does not start a DIMACS line; use e or a for an edge, n for a node, c for a comment",
    )
    body.reject(firsts[is_node & (body.widths != 3)], "starts a bad line; write 'n node weight'")
    weighted = words[1].lower() == "sp" or bool((body.widths[is_edge] > tagged + 2).any())
    body.reject(
        firsts[is_edge & (body.widths != tagged + 2 + weighted)],
        "starts a bad edge line; give two nodes, and a weight on every line or on none",
    )
    ends = firsts[is_edge] + tagged
    listing = Listing(numbered(count), body.nodes(ends, count), body.nodes(ends + 1, count))
    listing.is_undirected = kinds[is_edge] != ord("a")
    if len(ends) != promised and not _counted_the_other_way(listing, promised):
        rows.require_count(len(ends), promised, "edges")
    if weighted:
        listing.edge_attributes["weight"] = body.weights(ends + 2)
    if is_node.any():
        nodes = body.nodes(firsts[is_node] + 1, count)
        body.reject_repeats(firsts[is_node] + 1, nodes, "is given a second node weight; keep one")
        listing.node_attributes["weight"] = np.ones(count)
        listing.node_attributes["weight"][nodes] = body.weights(firsts[is_node] + 2, "node")
    return listing


def _counted_the_other_way(listing: Listing, promised: int) -> bool:
    """Whether the header counts edges while the file lists both directions of each."""
    arcs = np.column_stack([listing.tails, listing.heads])
    return len(arcs) == 2 * promised and np.array_equal(
        np.unique(arcs, axis=0), np.unique(arcs[:, ::-1], axis=0)
    )
