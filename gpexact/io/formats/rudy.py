"""rudy, the format of Biq Mac and the G-set: a header `n m`, then m lines `u v weight`."""

from collections.abc import Iterator

from gpexact.graph import Graph
from gpexact.graph.intake.listing import Listing
from gpexact.io.formats.source import Source, list_numbered_edges
from gpexact.io.text.numerals import spell


def read(source: Source) -> Listing:
    rows = source.numeric_rows
    if not len(rows) or rows.widths[0] != 2:
        raise rows.error(0, "a rudy file starts with 'nodes edges'; correct the line")
    count = rows.node_count(rows.offsets[0])
    body = rows[1:]
    rows.require_count(len(body), rows.counts(rows[:1].column(1))[0], "edges")
    weighted = bool((body.widths > 2).any())
    body.require_widths(2 + weighted, 3, "'node node weight'")
    return list_numbered_edges(body, count, weighted=weighted)


def write(graph: Graph) -> Iterator[str]:
    yield f"{graph.n} {graph.m}"
    for (u, v), weight in zip(graph.edges.tolist(), graph.edge_values().tolist(), strict=True):
        yield f"{u + 1} {v + 1} {spell(weight)}"
