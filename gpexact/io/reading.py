"""From a file to a Graph."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.graph.intake.attributes import checked_defaults, spelling_in
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.merging import Duplicates
from gpexact.graph.intake.pins import Model, NetListing
from gpexact.io.detection import read_detected
from gpexact.io.formats import FORMATS, foreign, format_by_suffix, format_named, maps, matrix_market
from gpexact.io.formats.choices import Columns, read_choices
from gpexact.io.formats.node_table import add_node_table
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.io.text.loading import FilePath, load_text, name_of, suffix_of
from gpexact.support.errors import InputError
from gpexact.support.text import listed

_OPENED_BY_NAME = "shapefile", "gpkg"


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
    sheet: str | int | None = None,
    node_sheet: str | int | None = None,
    defaults: Mapping[str, float] | None = None,
    directed: bool | None = None,
    qubo: bool = False,
    encoding: str | None = None,
    unweighted: bool = False,
    choices: Columns | None = None,
    queen: bool = False,
    crs: Any = None,
    nets: Model | None = None,
) -> Graph:
    r"""Read a graph from a file in any of `gpexact.io.FORMATS`, compressed or not.

    An hMETIS file, or a table with the columns `net` and `node`, gives a `Hypergraph`.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    format
        The format's name; by default the content decides.
    nodes
        A table of nodes with their weights, positions and other attributes.
    duplicates
        How to combine rows that repeat an edge, in either direction: "sum", "first", "last", "min",
        "max" or "error". By default the repeats of one direction are added, with a warning.
    source, target, weight
        Columns of the edge table, by name or by number from 1. In other formats `weight` names an
        edge attribute.
    node, node_weight
        Columns of the node table, the map or the table of points. Otherwise `node_weight` names a
        node attribute.
    sheet, node_sheet
        Sheets of a workbook, by name or by number from 1: needed if several hold data. Without
        `nodes`, `node_sheet` is a sheet of the same file. `sheet` also chooses a map's layer.
    defaults
        {attribute: value} for the nodes and edges that lack the attribute.
    directed
        Whether `Modularity` takes each row as an arc from its first node to its second; by
        default, if the file says so. An edge that it declares undirected is then an arc each way.
    qubo
        Read the terms of a `Qubo`: every row or entry counts, and the diagonal is kept. A file in
        Biq Mac's layout lists half of a symmetric matrix, so a row off the diagonal counts twice.
    encoding
        That of the files that are not UTF-8, UTF-16 or UTF-32; by default Windows-1252.
    unweighted
        The problem will have `weight=None`, so a gap in the edge weights, or a doubt about them,
        is an error only once they are used.
    choices
        For a table with a row for each person: the columns that name those whom they choose, such
        as "Friend*". Each choice is an arc. `node` and `node_weight` then refer to this table.
    queen
        On a map, polygons that touch only at a corner are neighbours too.
    crs
        The reference system of the coordinates, such as "EPSG:4326", in place of the file's own.
        With "plane" they are taken as they stand.
    nets
        Make a `Hypergraph`: of a Matrix Market file by "fine-grain", "column-net" or "row-net", or
        of any graph by "neighbourhoods".

    Raises
    ------
    InputError
        With the line, the cause and the repair. What is read but doubtful gives an `InputWarning`.

    Examples
    --------
    >>> _ = pathlib.Path("calls.csv").write_text("source,target,weight\nweb,db,9\nweb,log,1\n")
    >>> gp.read("calls.csv")
    Graph(3 nodes, 2 edges)
    """
    name = name_of(path)
    if nets not in (None, *get_args(Model)):
        raise InputError(f"nets is {nets!r}; give {listed(get_args(Model), 'or')}")
    if nets and ((directed and nets != "neighbourhoods") or qubo or weight):
        raise InputError(
            "--nets takes no --weight, and gives no arcs or QUBO; leave out one of them"
        )
    unweighted, matrix_model = unweighted or bool(nets), None if nets == "neighbourhoods" else nets
    nodes = path if nodes is None and node_sheet is not None else nodes
    if choices is not None:
        others = {"format": format, "nodes": nodes, "source": source, "target": target}
        for option, value in (
            others | {"weight": weight, "qubo": qubo or None, "nets": matrix_model}
        ).items():
            if value is not None:
                raise InputError(f"a sheet of choices needs no --{option}; leave it out")
        filling = checked_defaults(defaults)
        listing = read_choices(
            load_text(path, sheet, encoding), choices, node, node_weight, filling
        )
        listing = listing.located(queen, crs)
        graph = Graph.from_listing(listing, duplicates, filling, name, "choices", directed)
        return Hypergraph.from_neighbourhoods(graph) if nets else graph
    if path == nodes == "-":
        raise InputError("standard input cannot hold both the graph and its nodes; name one file")
    if qubo and (directed or duplicates not in (None, "sum")):
        raise InputError("a QUBO adds all its terms; leave out --directed and --duplicates")
    format = maps.binary_format(path) if format is None else format_named(format)
    if format is None:
        foreign.refuse_by_suffix(name, suffix_of(path))
    filling = checked_defaults(defaults)
    try:
        # The text is let go after parsing, before merging needs the memory.
        format, listing = _list(
            Source(
                Text(name, b"") if format in _OPENED_BY_NAME else load_text(path, sheet, encoding),
                source,
                target,
                weight,
                filling,
                format,
                nodes is not None,
                qubo,
                format_by_suffix(path),
                unweighted,
                node,
                sheet,
                encoding,
                queen,
                crs,
                matrix_model,
            )
        )
        if isinstance(listing, NetListing) and (qubo or directed or duplicates):
            raise InputError(
                f"{name} holds nets, which are neither arcs nor terms, and which each count; leave "
                "out the flags for those, and --duplicates"
            )
        if node and not (nodes or listing.are_points or listing.geography.key):
            raise InputError(
                "a column of nodes is chosen, but no node table; give one with --nodes"
            )
        if qubo and node_weight is None:
            _refuse_terms_on_nodes(listing, name)
        if nodes is not None:
            table = load_text(nodes, node_sheet, encoding)
            listing = add_node_table(listing, table, node, node_weight, filling)
        elif node_weight is not None:
            listing.choose_weight("node", node_weight, name)
        if qubo or format == "qubo":
            terms = _whole_matrix(listing, name) if format == "rudy" else listing
            return Graph.from_terms(terms, source=name)
        listing.is_unweighted, listing = unweighted, listing.located(queen, crs)
        if isinstance(listing, NetListing):
            listing.require_attributes(filling, name)
            graph = Hypergraph.of_listing(listing, format)
        else:
            graph = Graph.from_listing(listing, duplicates, filling, name, format, directed)
        graph = replace(graph, is_weight_chosen=weight is not None)
        return Hypergraph.from_neighbourhoods(graph) if nets == "neighbourhoods" else graph
    except MemoryError:
        raise InputError(f"{name} does not fit in memory; use a smaller graph") from None


def _refuse_terms_on_nodes(listing: Listing, name: str) -> None:
    """dimod's graph has its linear terms on the nodes, and a file of it lacks the offset."""
    coefficient = listing.weight_names.get("edge", "weight")
    if spelling_in(listing.node_attributes, coefficient):
        raise InputError(
            f"{name}: the {coefficient} of the nodes could be linear terms, or amounts for "
            "constraints; for the first write them as loops or pass dimod's model to Qubo, and "
            f"for the second say --node-weight {coefficient}"
        )


def _whole_matrix(half: Listing, name: str) -> Listing:
    rows = half.tails * len(half.labels) + half.heads
    is_mirrored = np.isin(half.heads * len(half.labels) + half.tails, rows)
    for row in np.flatnonzero(is_mirrored & (half.tails != half.heads))[:1]:
        raise InputError(
            f"{name} lists {half.labels[half.tails[row]]}-{half.labels[half.heads[row]]} both "
            "ways, but Biq Mac's layout holds half of a symmetric matrix; keep one half, or remove "
            "the first line, so that each row counts once"
        )
    return replace(half, from_both_ends=True, is_undirected=True)


def _list(file: Source) -> tuple[str, Listing]:
    if file.matrix_model and not (
        file.format in (None, "mtx") and matrix_market.SIGNATURE.search(file.text.head)
    ):
        raise file.text.error(
            None,
            f"--nets {file.matrix_model} needs a Matrix Market file; save one with "
            "scipy.io.mmwrite, or pass the matrix to Hypergraph.from_matrix",
        )
    if file.format is None:
        format, listing = read_detected(file)
    else:
        format, listing = file.format, FORMATS[file.format].read(file)
    if file.is_qubo and (found := re.search(r"vartype\W*spin", file.text.head, re.IGNORECASE)):
        raise file.text.error(
            file.text.line_of(found),
            "these variables are spins, not 0 or 1; load the model with dimod, and pass it to Qubo",
        )
    if file.is_qubo and format == "counted" and not file.format and len(listing.tails) == 3:
        raise file.text.error(
            None, "this could be three terms or a matrix; say which with --format counted or matrix"
        )
    if listing.lists_all_nodes:
        if file.source is not None or file.target is not None:
            raise file.text.error(
                None, f"a {FORMATS[format].title} file has no columns to choose; leave them out"
            )
        if file.weight is not None:
            listing.choose_weight("edge", file.weight, file.text.name)
    return format, listing
