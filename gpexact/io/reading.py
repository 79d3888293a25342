"""From a file to a Graph."""

from gpexact.errors import InputError
from gpexact.graph import Graph
from gpexact.intake.merging import Duplicates, merge_edges
from gpexact.io.detection import read_detected
from gpexact.io.formats import FORMATS, format_by_suffix, format_named
from gpexact.io.formats.node_table import add_node_table
from gpexact.io.formats.source import Listing, Source, choose_weight
from gpexact.io.text.decoding import FilePath, load_text, name_of


def read(
    path: FilePath,
    *,
    format: str | None = None,
    nodes: FilePath | None = None,
    duplicates: Duplicates | None = None,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = None,
    node: str | None = None,
    node_weight: str | None = None,
) -> Graph:
    """Read a graph from a file in any of `gpexact.io.FORMATS`, compressed or not.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    format
        The format's name; by default the content decides.
    nodes
        A table of nodes with their weights, positions and other attributes.
    duplicates
        How to combine rows that repeat an edge: "sum", "first", "last", "min", "max" or "error".
        By default they are added, with a warning.
    source, target, weight
        Columns of the edge table, by name or by number from 1. In other formats `weight` names an
        edge attribute.
    node, node_weight
        Columns of the node table. Without one, `node_weight` names a node attribute.

    Raises
    ------
    InputError
        With the line, the cause and the repair. What is read but doubtful gives an `InputWarning`.
    """
    name = name_of(path)
    if nodes is None and node is not None:
        raise InputError("a column of nodes is chosen, but no node table; give one with --nodes")
    if path == nodes == "-":
        raise InputError("standard input cannot hold both the graph and its nodes; name one file")
    try:
        format, listing = _list(path, format, source, target, weight)
        if nodes is not None:
            listing = add_node_table(listing, load_text(nodes), node, node_weight)
        elif node_weight is not None:
            choose_weight(listing.node_attributes, node_weight, f"{name} has no node")
        edges, values = merge_edges(
            listing.labels,
            listing.tails,
            listing.heads,
            listing.edge_attributes,
            duplicates=duplicates,
            source=name,
        )
    except MemoryError:
        raise InputError(f"{name} does not fit in memory; use a smaller graph") from None
    return Graph(listing.labels, edges, listing.node_attributes, values, listing.positions, format)


def _list(
    path: FilePath, format: str | None, source: str | None, target: str | None, weight: str | None
) -> tuple[str, Listing]:
    """Parse the file. Its text is let go on return, before merging needs the memory."""
    format = None if format is None else format_named(format)
    file = Source(load_text(path), source, target, weight)
    if format is None:
        format, listing = read_detected(file, format_by_suffix(path))
    else:
        listing = FORMATS[format].read(file)
    if listing.lists_all_nodes:
        if source is not None or target is not None:
            raise file.text.error(
                None, f"a {FORMATS[format].title} file has no columns to choose; leave them out"
            )
        if weight is not None:
            choose_weight(listing.edge_attributes, weight, f"{file.text.name} has no edge")
    return format, listing
