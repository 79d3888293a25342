"""From a Graph to a file. What a format cannot hold is refused, never dropped in silence."""

import re
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.graph import Graph, as_graph
from gpexact.graph.hypergraph import has_large_nets
from gpexact.graph.intake.pins import ENTRIES
from gpexact.io.formats import FORMATS, format_by_suffix, format_named, metis
from gpexact.io.text.decoding import canonical
from gpexact.io.text.loading import COMPRESSIONS, FilePath
from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError, warn_of_input

# What a label must not look like if it is to be read back unchanged.
_UNFIT_LABELS = {
    "edgelist": r'\A\Z|[\s\x00-\x1f",;|\ufeff]|\A[#%]|\A(//|(?i:source))\Z',
    "csv": r"\A\Z|\A\s|\s\Z|[\x00\r\ufeff]",
    "graphml": r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]",
}


def write_graph(graph: Any, path: FilePath, format: str | None = None) -> None:
    """Write a graph as METIS, rudy, an edge list, CSV or GraphML, and a hypergraph as hMETIS.

    The suffix chooses the format unless it is given, and a further .gz, .bz2 or .xz compresses.
    Labels are written as text; METIS, hMETIS and rudy number the nodes from 1 instead, and warn if
    that loses names. Only GraphML keeps positions.

    Raises
    ------
    InputError
        If the format cannot hold a node, a label or an attribute.

    Examples
    --------
    >>> gp.io.write_graph(gp.Graph.from_object(nx.cycle_graph(5)), "ring.graphml")
    """
    graph = as_graph(graph)
    name = format_by_suffix(path) if format is None else format_named(format)
    write = None if name is None else FORMATS[name].write
    if name is None or write is None:
        choices = [f"{key} ({each.suffixes[0]})" for key, each in FORMATS.items() if each.write]
        raise InputError(f"cannot write {path} in that format; choose from {', '.join(choices)}")
    if has_large_nets(graph) and name != "hmetis":
        raise InputError(f"cannot write {path}: only hMETIS (.hgr) holds nets; write that instead")
    loss = _loss(graph, name)
    if loss is not None:
        repair = "rename it" if name == "graphml" else "write GraphML (.graphml) instead"
        repair = "leave it out" if has_large_nets(graph) else repair
        raise InputError(f"cannot write {path}: {FORMATS[name].title} cannot hold {loss}; {repair}")
    if name in ("metis", "hmetis", "rudy") and not _is_numbered(graph.labels):
        warn_of_input(
            f"{path}: the labels are replaced by the numbers 1 to {graph.n}, in node order"
            + "; GraphML and CSV keep them" * (not has_large_nets(graph))
        )
    write_lines(write(graph), path)


def write_lines(lines: Iterable[str], path: FilePath) -> None:
    """Write UTF-8 text atomically, compressed if the suffix says so."""
    encoding = "utf-8"
    if Path(path).suffix.lower() == ".csv":
        # Excel reads UTF-8 as such only after a byte order mark, which ASCII can do without.
        lines = list(lines)
        encoding = encoding if all(map(str.isascii, lines)) else "utf-8-sig"
    compression = COMPRESSIONS.get(Path(path).suffix.lower())
    opener = open if compression is None else compression.open
    with replacing(path) as scratch, opener(scratch, "wt", encoding=encoding, newline="") as stream:
        stream.writelines(line + "\n" for line in lines)


def unfit_label(labels: Sequence[Hashable], format: str) -> str | None:
    """Describe a label that would not be read back as the same node, if there is one."""
    seen: set[str] = set()
    unfit = re.compile(_UNFIT_LABELS[format] + r"|[\ud800-\udfff]")
    for word in (canonical(str(label)) for label in labels):
        if word in seen:
            return f"two labels that are both spelled {word!r}"
        if unfit.search(word):
            return f"the label {word!r}"
        seen.add(word)
    return None


def _loss(graph: Graph, format: str) -> str | None:
    if format in _UNFIT_LABELS and (label := unfit_label(graph.labels, format)):
        return label
    if format == "graphml":
        return None
    node_columns = metis.node_columns(graph) if format == "metis" else []
    node_columns += ["weight", ENTRIES] * (format == "hmetis")
    for name, values in graph.node_attributes.items():
        if name not in node_columns and not (name == "weight" and (values == 1).all()):
            return f"the node attribute {name!r}"
    for name in graph.attributes("edge"):
        if name != "weight" and (format != "csv" or name.lower() in ("source", "target", "weight")):
            return f"the edge attribute {name!r}"
    if format in ("edgelist", "csv"):
        for node in np.setdiff1d(np.arange(graph.n), graph.edges)[:1]:
            return f"the isolated node {graph.labels[node]!r}"
    return None


def _is_numbered(labels: Sequence[Hashable]) -> bool:
    words = list(map(str, labels))
    return any(words == list(map(str, range(base, base + len(words)))) for base in (0, 1))
