"""Telling the format from the content.

Most formats have a signature. METIS, rudy and edge lists are all bare numbers, and only their
shapes and the counts in the first line tell them apart. An edge list accepts almost anything, so it
must never become the reading of a METIS or rudy file that is merely damaged.
"""

import re

import numpy as np

from gpexact.errors import InputError
from gpexact.io import metis, scotch
from gpexact.io.edge_table import commented_header, names_ends
from gpexact.io.formats import FORMATS
from gpexact.io.listing import Listing, Source
from gpexact.io.rows import Rows
from gpexact.io.table import find_delimiter

_TABLES = ("edgelist", "csv", "tsv")


def read_detected(source: Source, hint: str | None) -> tuple[str, Listing]:
    """The format and the listing. `hint` is the format that the file's suffix suggests."""
    text = source.text
    name = _by_signature(source, hint)
    if name is not None:
        return name, FORMATS[name].read(source)
    delimiter = find_delimiter(text)
    chosen = source.source or source.target or source.weight
    if delimiter not in (None, "\t") and hint not in ("metis", "rudy"):
        return "csv", FORMATS["csv"].read(source)
    rows = source.numeric_rows
    if not len(rows):
        raise text.error(None, "the file is empty, or holds only comments; give a graph file")
    titled = len(rows) < len(source.words)
    if chosen or commented_header(text) or (titled and _has_column_names(source)):
        name = "edgelist"
    elif scotch.has_header(rows):
        name = "scotch"
    else:
        name = _by_shape(source, hint) if metis.has_header(rows) else "edgelist"
    if name == "edgelist":
        name = name if delimiter is None else "csv" if delimiter != "\t" else _tabbed(source)
        return name, FORMATS[name].read(source)
    try:
        return name, FORMATS[name].read(source)
    except InputError as error:
        raise InputError(f"{error} (read as {FORMATS[name].title}; --format chooses)") from None


def _by_signature(source: Source, hint: str | None) -> str | None:
    head = source.text.head
    for name, each in FORMATS.items():
        if each.signature and each.signature.search(head):
            return name
    if re.match(r"\s*<[?!]", head):
        if hint in ("graphml", "gexf") or "<!ENTITY" in head:
            return "gexf" if hint == "gexf" else "graphml"
        raise source.text.error(1, "this XML or HTML is not GraphML or GEXF; export one of those")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{]|(strict\s+)?(di)?graph\b[^\n]*\{)', head):
        raise source.text.error(1, "JSON and DOT graphs are not read; export GraphML or CSV")
    if head.startswith("version https://git-lfs"):
        raise source.text.error(1, "this is a Git LFS pointer; fetch the file with git lfs pull")
    # Without its banner a matrix's size line would pass for an edge. A p line may come late.
    if hint == "mtx" or re.match(r"(c([ \t].*)?\n\s*){8}", head) and hint == "dimacs":
        return hint
    return None


def _has_column_names(source: Source) -> bool:
    above = len(source.words) - len(source.numeric_rows)
    return names_ends(source.words.row(above - 1))


def _tabbed(source: Source) -> str:
    return "tsv" if len(source.numeric_rows) < len(source.words) else "edgelist"


def _by_shape(source: Source, hint: str | None) -> str:
    """Choose among METIS, rudy and an edge list, when the first row could be a header."""
    rows = source.numeric_rows
    body = rows[1:]
    if not all(rows.is_numeric(row) for row in range(min(len(rows), 3))) and hint in (
        None,
        *_TABLES,
    ):
        if not (rows.widths[0] == 2 and (body.widths == 3).all()) and not metis.counts_fit(rows):
            return "edgelist" if rows.widths.max() <= 3 and rows.widths.min() > 1 else "metis"
    if not (body.widths == rows.widths[0]).all():
        mostly_triples = 2 * np.count_nonzero(body.widths[:-1] == 3) >= len(body) - 1
        is_rudy = rows.widths[0] == 2 and mostly_triples and body.widths.max() >= 3
        if metis.counts_fit(rows):
            return "metis"
        if is_rudy and hint != "metis" or is_rudy and int(rows.row(0)[1][:18]) == len(body):
            return "rudy" if hint not in _TABLES or _promises_more(rows) else "edgelist"
        ragged_edges = rows.widths.min() > 1 and rows.widths.max() <= 3
        return (
            "edgelist" if ragged_edges and hint != "metis" and not _promises_more(rows) else "metis"
        )
    return _among_even_rows(source, hint)


def _among_even_rows(source: Source, hint: str | None) -> str:
    """All rows are as wide as the first, so an edge list fits whatever else does."""
    rows = source.numeric_rows
    line = int(rows.lines[0])
    if hint in ("metis", "rudy"):
        return hint
    if metis.counts_fit(rows) and _reads_as_metis(source):
        if hint in _TABLES:
            source.text.warn(line, "read as an edge list, but --format metis fits too and differs")
            return "edgelist"
        source.text.warn(line, "read as METIS, but --format edgelist fits too and differs")
        return "metis"
    if _promises_more(rows):
        if (
            rows.widths[0] == 2
            and int(rows.row(0)[1][:18]) == len(rows) - 1
            and hint not in _TABLES
        ):
            raise rows.error(
                0,
                "this line could be an edge, or the counts of nodes and edges; say which with "
                "--format edgelist or --format rudy (which numbers nodes from 1)",
            )
        if len(rows) > 2:
            source.text.warn(
                line,
                "read as an edge, but it could be the header of a damaged METIS or rudy file; "
                "--format says which",
            )
    return "edgelist"


def _reads_as_metis(source: Source) -> bool:
    try:
        metis.read(source)
    except InputError:
        return False
    return True


def _promises_more(rows: Rows) -> bool:
    """Whether the first row is large enough to be counts of the nodes and edges below it."""
    nodes, edges = rows.numbers(rows[:1].fields()[:2])
    body = rows[1:]
    if nodes == len(body) and 2 * edges >= len(body) and body.widths.min(initial=2) < 2:
        return True
    if edges < len(body) - (nodes == len(body)):
        return False
    return bool(
        nodes >= len(body) and nodes == edges or (body.numbers(body.column(0)) <= nodes).all()
    )
