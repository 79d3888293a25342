"""hMETIS and KaHyPar: a header `nets nodes [fmt]`, the nodes of each net, then the node weights."""

import re
from collections.abc import Iterator

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.hypergraph import as_hypergraph
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.pins import net_listing
from gpexact.io.formats.adjacency_lists import strided_fields
from gpexact.io.formats.foreign import refuse_patoh
from gpexact.io.formats.source import Source, numbered
from gpexact.io.text.numerals import spell
from gpexact.io.text.rows import Rows

_CHOICE = "say so with --format hmetis"


def read(source: Source) -> Listing:
    rows = source.numeric_rows
    refuse_patoh(rows)
    if (header := _header(rows)) is None:
        raise rows.error(
            0, "an hMETIS file starts with 'nets nodes [fmt]', where fmt is 1, 10 or 11; correct it"
        )
    count, _, weighs_nets, weighs_nodes = header
    size, nets, rest = rows.node_count(rows.offsets[0] + 1), rows[1 : 1 + count], rows[1 + count :]
    what = "lines of nets and node weights" if weighs_nodes else "nets"
    rows.require_count(len(rows) - 1, count + size * weighs_nodes, what)
    nets.require_widths(1 + weighs_nets, len(rows.starts), "the net's weight and then its nodes")
    rest.require_widths(1, 1, "the weight of one node")
    sizes = nets.widths - weighs_nets
    pins = nets.nodes(strided_fields(nets.column(weighs_nets), sizes, 1), size)
    listing = net_listing(numbered(size), numbered(count), np.repeat(np.arange(count), sizes), pins)
    if weighs_nets:
        listing.edge_attributes["weight"] = nets.weights(nets.column(0), "net")
    if weighs_nodes:
        listing.node_attributes["weight"] = rest.weights(rest.column(0), "node")
    listing.warn_of_repeats(source.text.name)
    return listing


def write(graph: Graph) -> Iterator[str]:
    """A net without a node has no line."""
    graph = as_hypergraph(graph)
    nets, weights = graph.nets, graph.net_values().tolist()
    weighs_nets, weighs_nodes = (graph.weight_name(kind) is not None for kind in ("edge", "node"))
    code, filled = 10 * weighs_nodes + weighs_nets, np.flatnonzero(nets.sizes).tolist()
    yield f"{len(filled)} {graph.n}" + f" {code}" * (code > 0)
    for net in filled:
        yield " ".join([spell(weights[net])] * weighs_nets + list(map(str, nets[net] + 1)))
    yield from map(spell, graph.node_values().tolist() if weighs_nodes else ())


def fits(rows: Rows, *, named_as_table: bool) -> bool:
    """Whether there are just the nets that the header counts, and they reach the last node.

    If the rows could as well be edges, or a damaged METIS or rudy file, the user has to choose.
    """
    if (header := _header(rows)) is None:
        return False
    count, size, weighs_nets, weighs_nodes = header
    if count < 2 or len(rows) != 1 + count + size * weighs_nodes:
        return False
    nets = rows[1 : 1 + count]
    pins = nets.numbers(strided_fields(nets.column(weighs_nets), nets.widths - weighs_nets, 1))
    if len(pins) <= count or not (pins.min() >= 1 and pins.max() == size):
        return False
    if (rows.widths == rows.widths[0]).all():
        if count > size and not named_as_table:
            raise rows.error(
                0,
                f"this looks like the header of an hMETIS hypergraph; {_CHOICE}, or read it as an "
                "edge with --format edgelist",
            )
        doubt = f"read as an edge; if it is the header of an hMETIS hypergraph, {_CHOICE}"
        rows.text.warn(rows.lines[0], doubt)
        return False
    # With as many nets as nodes, a damaged METIS file is likelier.
    if count == size:
        return False
    widths = rows[1:].widths
    if named_as_table or (widths == 3).all() or (weighs_nets and not (widths % 2).any()):
        raise rows.error(0, f"this looks like an hMETIS hypergraph; {_CHOICE}")
    return True


def _header(rows: Rows) -> tuple[int, int, bool, bool] | None:
    """The numbers of nets and of nodes, and whether each have weights."""
    line = " ".join(rows.row(0)) if len(rows) else ""
    if not (found := re.fullmatch(r"([0-9]{1,18}) ([0-9]{1,18})(?: 0*([01]{1,2}))?", line)):
        return None
    count, size, code = (int(word or 0) for word in found.groups())
    return count, size, code % 10 == 1, code >= 10
