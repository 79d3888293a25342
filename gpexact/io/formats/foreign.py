"""Files that are no graph of ours, recognised so that none passes for an edge list."""

import re

from gpexact.io.formats.source import Source
from gpexact.io.text.rows import Rows
from gpexact.support.errors import InputError

_PATOH = (
    "a PaToH hypergraph; save it for hMETIS, with the first line 'nets nodes [fmt]', nodes counted "
    "from 1, and any node weights a line each"
)
_SIGNATURES = {
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
    r"^[ \t]*(function[ \t]+mpc\b|mpc\.\w+[ \t]*=)": "a MATPOWER case; save the first two columns "
    "of mpc.branch as CSV, under the header source,target",
    r"^[ \t]*EDGE_WEIGHT_TYPE[ \t]*:": "a TSPLIB file; save its distances as a matrix in CSV",
}
_SUFFIXES = {
    ".patoh": _PATOH,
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


def refuse_patoh(rows: Rows) -> None:
    """Check for `base nodes nets pins [scheme]` above nets that have just that many pins."""
    line = " ".join(rows.row(0)) if len(rows) else ""
    if header := re.fullmatch(r"[01] \d+ ([1-9]\d{0,8}) (\d{1,9})(?: ([0-3])(?: \d+)?)?", line):
        count, pins, scheme = (int(word or 0) for word in header.groups())
        if len(rows) > count and rows[1 : 1 + count].widths.sum() == pins + count * (scheme > 1):
            raise rows.error(0, f"this looks like {_PATOH}; for edges, say --format edgelist")
