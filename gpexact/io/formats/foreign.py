"""Files that are no graph of ours, recognised so that none passes for an edge list."""

import re

import numpy as np

from gpexact.io.formats.source import Source
from gpexact.io.text.rows import Rows
from gpexact.support.errors import InputError

_HYPERGRAPH = (
    "an hMETIS hypergraph, and only graphs are read; list each net of two nodes as an edge, and "
    "replace a larger net by a clique, which only approximates its cut"
)
_SIGNATURES = {
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
    r"^[ \t]*(function[ \t]+mpc\b|mpc\.\w+[ \t]*=)": "a MATPOWER case; save the first two columns "
    "of mpc.branch as CSV, under the header source,target",
    r"^[ \t]*EDGE_WEIGHT_TYPE[ \t]*:": "a TSPLIB file; save its distances as a matrix in CSV",
}
_SUFFIXES = {
    ".hgr": _HYPERGRAPH,
    ".hmetis": _HYPERGRAPH,
    ".tgf": "Trivial Graph Format; save the rows below its # alone",
    ".topojson": "TopoJSON; save it as GeoJSON, or open it with geopandas",
    ".dbf": "the table of a shapefile; give the .shp beside it",
}


def refuse_by_suffix(name: str, suffix: str) -> None:
    if suffix in _SUFFIXES:
        raise InputError(f"{name}: this is {_SUFFIXES[suffix]}")


def refuse_by_signature(source: Source) -> None:
    text = source.text
    for signature, what in _SIGNATURES.items():
        if found := re.search(signature, text.head, re.MULTILINE):
            raise text.error(text.line_of(found), f"this is {what}")


def doubt_hypergraph(rows: Rows, named_as_table: bool) -> None:
    """Check for `nets nodes [fmt]` above just that many nets, which reach the last node."""
    header = re.fullmatch(r"(\d{1,9}) (\d{1,9})(?: (0?1|1[01]))?", " ".join(rows.row(0)))
    if header is None:
        return
    nets, nodes, flags = (int(word or 0) for word in header.groups())
    if nets < 2 or len(rows) != 1 + nets + nodes * (flags >= 10):
        return
    body = rows[1 : 1 + nets]
    pins = body.numbers(np.setdiff1d(body.fields(), body.column(0) if flags % 10 else []))
    if len(pins) < 2 * nets or pins.min() < 1 or pins.max() != nodes:
        return
    if (rows.widths != rows.widths[0]).any():
        # With as many nets as nodes, a damaged METIS file is likelier.
        if nets != nodes:
            raise rows.error(0, f"this looks like {_HYPERGRAPH}")
    elif nets > nodes and not named_as_table:
        raise rows.error(
            0, f"this looks like the header of {_HYPERGRAPH}. --format edgelist reads it as an edge"
        )
    else:
        rows.text.warn(
            rows.lines[0],
            "read as an edge, but it could be the header of an hMETIS hypergraph; if so, remove it",
        )
