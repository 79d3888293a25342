"""Scotch source graphs: version 0, the counts, base and flags, then one record for each node."""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.adjacency_lists import AdjacencyLists, places_among, strided_fields
from gpexact.io.formats.source import Source
from gpexact.io.text.rows import Positions, Rows


def has_header(rows: Rows) -> bool:
    return len(rows) > 1 and rows.widths[0] == 1 and rows.row(0) == ["0"]


def read(source: Source) -> Listing:
    rows = source.numeric_rows
    fields = rows.fields()
    if not re.fullmatch(r"0 \d+ \d+ \d+ [01]{1,3}", " ".join(rows.words(fields[:5]))):
        raise rows.error(
            0,
            "a Scotch file starts with the lines '0', 'nodes arcs' and 'base flags'; correct them",
        )
    _, count, arc_count, base, flags = rows.counts(fields[:5])
    labelled, edge_weights, node_weights = (digit == "1" for digit in f"{flags:03}")
    step = 1 + edge_weights
    firsts, degrees = _records(rows, fields[5:], count, labelled + node_weights, step)
    rows.require_count(int(degrees.sum()), arc_count, "arcs")
    neighbours = strided_fields(firsts + labelled + node_weights + step, degrees, step)

    labels: range | list[int] = range(base, base + count)
    if labelled:
        labels, heads = rows.counts(firsts), places_among(rows, firsts, neighbours)
    else:
        heads = rows.nodes(neighbours, count, base).astype(np.int32)
    tails = np.repeat(np.arange(count, dtype=np.int32), degrees)
    weights = rows.weights(neighbours - 1) if edge_weights else None
    listing = AdjacencyLists(tails, heads, weights, neighbours).listing(rows, labels)
    if node_weights:
        listing.node_attributes["weight"] = rows.weights(firsts + labelled, "node")
    return listing


def _records(
    rows: Rows, fields: Positions, count: int, leading: int, step: int
) -> tuple[Positions, Positions]:
    """The first field and the degree of each node. Records may be broken across lines."""
    values = rows.numbers(fields)
    firsts, degrees = [], []
    position = 0
    while position + leading < len(fields):
        degree = float(values[position + leading])
        if not (degree >= 0 and degree.is_integer()):
            rows.reject(fields[position + leading :], "is not a node's degree; correct it")
        firsts.append(position)
        degrees.append(degree)
        position += leading + 1 + step * int(degree)
    if position != len(fields):
        raise rows.error(-1, "the file is truncated in the middle of a node; complete it")
    rows.require_count(len(firsts), count, "nodes")
    return fields[np.array(firsts, dtype=np.int64)], np.array(degrees, dtype=np.int32)
