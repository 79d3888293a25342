"""Telling the format from the content.

Most formats have a signature. METIS, rudy and edge lists are all bare numbers, and only their
shapes and the counts in the first line tell them apart. An edge list accepts almost anything, so it
must never become the reading of a METIS or rudy file that is merely damaged.
"""

import re

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.io.formats import (
    FORMATS,
    counted,
    edge_table,
    foreign,
    gal,
    hmetis,
    matrix,
    metis,
    neighbour_lists,
    net_table,
    point_table,
    scotch,
    sif,
    tables,
)
from gpexact.io.formats.edge_table import commented_header, names_ends
from gpexact.io.formats.marked_rows import with_marked_edges
from gpexact.io.formats.source import Source
from gpexact.io.text.delimiters import find_delimiter
from gpexact.io.text.rows import MAX_UNLISTED_NODES, Rows
from gpexact.support.errors import InputError

_TABLES = ("edgelist", "csv", "tsv")
_COUNTED = ("metis", "rudy")


def read_detected(source: Source) -> tuple[str, Listing]:
    """The format and the listing."""
    hint = source.suffix_format
    if not source.text.from_workbook:
        foreign.refuse_by_signature(source)
    name = "xlsx" if source.text.from_workbook else _by_signature(source, hint)
    if name in (None, "xlsx") and point_table.fits(source):
        return "points", point_table.read(source)
    if name is None:
        if listing := tables.read_if_matrix(source):
            return "matrix", listing
        if net_table.fits(source):
            return "nets", net_table.read(source)
        name = _under_a_count(source, hint) or _by_content(source, hint)
    # A table is known by now to hold edges.
    read = edge_table.read if name in _TABLES else FORMATS[name].read
    try:
        return name, read(source)
    except InputError as error:
        is_about_edges = re.search("--default|--source", str(error))
        fault = matrix.fault(source) if name in _TABLES and not is_about_edges else None
        if fault is not None and str(fault) != str(error):
            cause = str(fault).removeprefix(source.text.name).lstrip(":, ")
            raise InputError(f"{error} (if it is a matrix: {cause})") from None
        is_guess = name in (*_COUNTED, "scotch", "counted", "gal", "gwt", "sif", "adjlist")
        notes = [f"read as {FORMATS[name].title}; --format chooses"] if is_guess else []
        may_be_matrix = (is_guess or name in _TABLES) and "matrix" not in str(error)
        if may_be_matrix and matrix.could_be_meant(source):
            notes.append("if it is a matrix, name its nodes along both sides")
        raise InputError(str(error) + "".join(f" ({note})" for note in notes)) from None


def _by_signature(source: Source, hint: str | None) -> str | None:
    head = source.text.head
    if hint == "geojson":
        return hint
    for name, each in FORMATS.items():
        if each.signature and each.signature.search(head):
            return name
    if re.match(r"\s*<([?!]|html)", head):
        if hint in ("graphml", "gexf") or "<!ENTITY" in head:
            return "gexf" if hint == "gexf" else "graphml"
        raise source.text.error(1, "this XML or HTML is not GraphML or GEXF; export one of those")
    # Without its banner, a matrix's size line would pass for an edge.
    if hint in ("mtx", "dot", "mesh", "adjlist", "hmetis") or (
        hint == "dimacs" and re.match(r"\s*[cpea]\s", head)
    ):
        return hint
    if source.source or source.target or source.weight:
        return None
    if hint == "sif" or (hint not in _TABLES and sif.fits(source)):
        return "sif"
    return "adjlist" if neighbour_lists.fits(source) else None


def _under_a_count(source: Source, hint: str | None) -> str | None:
    """GAL, GWT and counted edge lists all start with the number of nodes."""
    if hint in ("gal", "gwt"):
        return hint
    rows = counted.under_count(source)
    if rows is None:
        return None
    if rows.widths[0] > 1:
        return "gal" if rows.widths[1] == 2 else "gwt"
    # Counts of neighbours that all match are hardly ever chance.
    if gal.fits(rows):
        return "gal"
    return "counted" if counted.has_count(source) else None


def _by_content(source: Source, hint: str | None) -> str:
    delimiter = find_delimiter(source.text)
    if delimiter not in (None, "\t"):
        return "csv"
    table = "tsv" if delimiter and hint != "edgelist" else "edgelist"
    if source.source or source.target or commented_header(source.text):
        return table
    rows = source.numeric_rows
    if not len(rows) and len(with_marked_edges(rows)):
        return table
    if not len(rows):
        raise source.text.error(None, "the file is empty or all comments; give a graph file")
    above = source.words[: len(source.words) - len(rows)]
    if any(names_ends(above.row(row)) for row in range(len(above))):
        return table
    if scotch.has_header(rows):
        return "scotch"
    foreign.refuse_patoh(rows)
    if not metis.has_header(rows):
        return hint if hint in _COUNTED and rows.is_numeric(0) and _is_ragged(rows) else table
    if len(above) and hint not in _COUNTED and not (_is_ragged(rows) or metis.counts_fit(rows)):
        return table
    if hint not in _COUNTED and not _is_rudy(rows) and _is_hmetis(source, hint):
        return "hmetis"
    name = _among_ragged_rows(rows, hint) if _is_ragged(rows) else _among_even_rows(source, hint)
    return name or table


def _is_hmetis(source: Source, hint: str | None) -> bool:
    """The counts of METIS also fit a hypergraph in which each node has two nets."""
    rows = source.numeric_rows
    if metis.counts_fit(rows):
        nodes, edges = _counts(rows)
        if (
            rows.widths[0] > 2
            or not rows.numbers(rows[1:].fields()).max(initial=0) == edges > nodes
        ):
            return False
    return hmetis.fits(rows, named_as_table=hint in _TABLES)


def _is_ragged(rows: Rows) -> bool:
    return bool((rows.widths != rows.widths[0]).any())


def _is_rudy(rows: Rows) -> bool:
    body = rows[1:]
    return bool(rows.widths[0] == 2 and (body.widths == 3).all() and len(body) == _counts(rows)[1])


def _among_ragged_rows(rows: Rows, hint: str | None) -> str | None:
    """METIS and rudy never both fit, as one has two numbers an edge and the other three."""
    if metis.counts_fit(rows):
        return "metis"
    body = rows[1:]
    triples = np.count_nonzero(body.widths == 3)
    if _is_rudy(rows):
        return "rudy"
    if hint in _COUNTED:
        return hint
    if not _could_be_counts(rows) and (hint in _TABLES or _has_text_labels(body)):
        return None
    return "rudy" if rows.widths[0] == 2 and triples >= max(1, 0.9 * len(body) - 1) else "metis"


def _among_even_rows(source: Source, hint: str | None) -> str | None:
    """All rows are as wide as the first, so an edge list fits whatever else does."""
    rows, warn = source.numeric_rows, source.text.warn
    if hint in _COUNTED:
        return hint
    if metis.counts_fit(rows) and _reads_as_metis(source):
        # Symmetric lists that match their counts are hardly ever chance.
        if hint in _TABLES:
            warn(rows.lines[0], "read as an edge list, but --format metis fits too and differs")
            return None
        warn(rows.lines[0], "read as METIS, but --format edgelist fits too and differs")
        return "metis"
    if rows.widths[0] == 2 and _could_be_counts(rows):
        nodes, edges = _counts(rows)
        outsized = nodes > MAX_UNLISTED_NODES * rows.numbers(rows[1:].fields()).max(initial=1)
        if hint not in _TABLES and (edges == len(rows) - 1 or outsized or nodes > 2):
            raise rows.error(
                0,
                "this line could be an edge, or a header that counts nodes and edges; say which "
                "with --format edgelist or --format rudy (which numbers nodes from 1)",
            )
        if nodes > 2 and edges == len(rows) - 1:
            warn(rows.lines[0], "read as an edge, but --format rudy takes it for the counts")
    return None


def _reads_as_metis(source: Source) -> bool:
    try:
        metis.read(source)
    except InputError:
        return False
    return True


def _counts(rows: Rows) -> tuple[float, float]:
    nodes, edges = rows.numbers(rows[:1].fields()[:2])
    return nodes, edges


def _could_be_counts(rows: Rows) -> bool:
    """Whether the first row is large enough to count the nodes and edges below it."""
    nodes, edges = _counts(rows)
    body = rows[1:]
    if edges < len(body):
        return False
    ends = np.concatenate([body.column(0), body.column(1)[body.widths > 1]])
    return bool((body.numbers(ends) <= nodes).all())


def _has_text_labels(rows: Rows) -> bool:
    return bool(2 * np.isnan(rows.numbers(rows.column(0))).sum() > len(rows))
