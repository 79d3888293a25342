"""The table of graph formats. Adding a format is one file and one row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpexact.graph import Graph
from gpexact.graph.intake.listing import Listing
from gpexact.io.formats import (
    counted,
    dimacs,
    dot,
    edge_table,
    gal,
    gexf,
    gml,
    graphml,
    hmetis,
    johnson,
    maps,
    matrix,
    matrix_market,
    mesh,
    metis,
    neighbour_lists,
    net_table,
    node_link,
    pajek,
    point_table,
    qbsolv,
    rudy,
    scotch,
    sif,
    tables,
)
from gpexact.io.formats.source import Source
from gpexact.io.text.loading import FilePath, suffix_of
from gpexact.support.errors import InputError


@dataclass(frozen=True)
class Format:
    """A graph format.

    Attributes
    ----------
    suffixes
        These choose the format for writing. In reading they choose among those with no signature.
    signature
        What gives the format away near the start of a file, if anything does.
    """

    title: str
    suffixes: tuple[str, ...]
    read: Callable[[Source], Listing]
    write: Callable[[Graph], Iterator[str]] | None = None
    signature: re.Pattern[str] | None = None


FORMATS = {
    "geojson": Format("GeoJSON", (".geojson",), maps.read_geojson, signature=maps.SIGNATURE),
    "json": Format("JSON", (".json", ".cyjs"), node_link.read, signature=node_link.SIGNATURE),
    "dot": Format("DOT", (".dot", ".gv"), dot.read, signature=dot.SIGNATURE),
    "graphml": Format("GraphML", (".graphml",), graphml.read, graphml.write, graphml.SIGNATURE),
    "gexf": Format("GEXF", (".gexf",), gexf.read, signature=gexf.SIGNATURE),
    "mtx": Format(
        "Matrix Market", (".mtx",), matrix_market.read, signature=matrix_market.SIGNATURE
    ),
    "pajek": Format("Pajek", (".net",), pajek.read, signature=pajek.SIGNATURE),
    "gml": Format("GML", (".gml",), gml.read, signature=gml.SIGNATURE),
    "qubo": Format("qbsolv", (".qubo",), qbsolv.read, signature=qbsolv.SIGNATURE),
    "dimacs": Format("DIMACS", (".col", ".clq", ".gr"), dimacs.read, signature=dimacs.SIGNATURE),
    "johnson": Format("Johnson", (), johnson.read, signature=johnson.SIGNATURE),
    "metis": Format("METIS", (".graph", ".metis", ".mgraph", ".chaco"), metis.read, metis.write),
    "hmetis": Format("hMETIS", (".hgr", ".hmetis"), hmetis.read, hmetis.write),
    "rudy": Format("rudy", (".rudy", ".rud", ".mc"), rudy.read, rudy.write),
    "scotch": Format("Scotch", (".grf",), scotch.read),
    "edgelist": Format(
        "edge list",
        (".edgelist", ".edges", ".el", ".konect"),
        edge_table.read,
        edge_table.write_edge_list,
    ),
    "csv": Format("CSV", (".csv",), tables.read, edge_table.write_csv),
    "tsv": Format("TSV", (".tsv",), tables.read),
    "xlsx": Format("workbook", (".xlsx", ".xlsm"), tables.read_workbook),
    "matrix": Format("matrix", (), matrix.read),
    "counted": Format("counted edge list", (), counted.read),
    "gal": Format("GAL", (".gal",), gal.read),
    "gwt": Format("GWT", (".gwt", ".kwt"), counted.read_gwt),
    "sif": Format("SIF", (".sif",), sif.read),
    "adjlist": Format("list of neighbours", (".adjlist",), neighbour_lists.read),
    "mesh": Format("METIS mesh", (".mesh",), mesh.read),
    "shapefile": Format("shapefile", (".shp",), maps.read_binary),
    "gpkg": Format("GeoPackage", (".gpkg",), maps.read_binary),
    "points": Format("table of points", (), point_table.read),
    "nets": Format("table of nets", (), net_table.read),
}

_ALIASES = {
    "qbsolv": "qubo",
    "chaco": "metis",
    "hgr": "hmetis",
    "kahypar": "hmetis",
    "matrixmarket": "mtx",
    "snap": "edgelist",
    "konect": "edgelist",
    "graphviz": "dot",
    "cyjs": "json",
    "excel": "xlsx",
    "shp": "shapefile",
    "geopackage": "gpkg",
}


def format_named(name: str) -> str:
    key = re.sub(r"[\W_]", "", str(name).lower())
    key = _ALIASES.get(key, key)
    if key not in FORMATS:
        raise InputError(f"there is no format {name!r}; choose one of {', '.join(FORMATS)}")
    return key


def format_by_suffix(path: FilePath) -> str | None:
    suffix = suffix_of(path)
    return next((name for name, each in FORMATS.items() if suffix in each.suffixes), None)
