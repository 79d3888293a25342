"""Partitions as METIS .part files, CSV and JSON."""

import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from gpexact.errors import InputError
from gpexact.graph import Graph, as_graph
from gpexact.intake.names import NODE_NAMES
from gpexact.io.formats.node_table import node_names
from gpexact.io.results import save_result
from gpexact.io.text.columns import Table, find_table
from gpexact.io.text.decoding import Text, canonical
from gpexact.io.text.delimiters import csv_line, split_table
from gpexact.io.text.json_data import label_from_json, label_to_json, parse_json
from gpexact.io.text.loading import FilePath, load_text, suffix_of
from gpexact.io.text.numerals import is_number, to_float
from gpexact.io.writing import unfit_label, write_lines
from gpexact.result import Result
from gpexact.support.arrays import IntArray, renumber
from gpexact.support.text import harmless, quote, shield

_PART_NAMES = ("part", "partition", "block", "cluster", "community", "group", "side")

# A line number if there is one, a node's label, and the name of its part.
_Placement = tuple[int | None, Any, Hashable]


def read_partition(path: FilePath, graph: Any) -> IntArray:
    """Each node's part, numbered from 0 in order of the parts' first nodes.

    The content decides the format: one part number a line in node order; rows of node and part;
    or JSON with a saved result, a list of parts, a list of part numbers or {node: part}.
    """
    graph, text = as_graph(graph), load_text(path)
    if suffix_of(path) == ".json" or re.match(r'\s*(\{\s*["}]|\[\s*[\[\]\d-])', text.head):
        return _assign(text, graph, _from_json(text, graph))
    table = find_table(split_table(text), [*NODE_NAMES, *_PART_NAMES], needed=1)
    if table.width > 1:
        return _assign(text, graph, _from_table(table))
    rows = table.rows
    _require_length(text, len(rows), graph)
    if graph.format in ("edgelist", "csv", "tsv", "xlsx"):
        order = ", ".join(map(str, graph.labels[:3]))
        text.warn(
            None,
            f"the lines are taken in the node order {order}, ..., which depends on the order of "
            "the graph's rows and on --nodes; rows of node,part leave no doubt",
        )
    parts = rows.numbers(rows.column(0))
    whole = np.isfinite(parts) & (np.floor(parts) == parts)
    # The sides of a cut are often -1 and 1. Elsewhere -1 marks a node without a part.
    whole &= (parts >= 0) | (abs(parts) == 1).all()
    rows.reject(rows.column(0)[~whole], "is not a part number; write one a line, from 0 or 1")
    return renumber(np.unique(parts, return_inverse=True)[1])


def write_partition(result: Result, path: FilePath) -> None:
    """Write a .csv of nodes and parts, a .json of the whole result, or a METIS .part file.

    Any other suffix, such as that of "mesh.graph.part.4", also gives a .part file.
    """
    suffix = partition_suffix(path)
    if suffix == ".json":
        save_result(result, path)
        return
    if result.part_numbers is None:
        raise InputError(f"cannot write {path}: the result is {result.status}, with no partition")
    parts = list(map(str, result.part_numbers.tolist()))
    if suffix != ".csv":
        write_lines(parts, path)
        return
    names = list(map(harmless, result.labels))
    if label := unfit_label(names, "csv"):
        raise InputError(f"cannot write {path}: CSV cannot hold {label}; write .json instead")
    rows = zip(map(shield, names), parts, strict=True)
    write_lines(map(csv_line, [("node", "part"), *rows]), path)


def partition_suffix(path: FilePath) -> str:
    """The suffix, unless it promises a spreadsheet format that is not written."""
    suffix = suffix_of(path)
    if suffix in (".tsv", ".xls", ".xlsx"):
        raise InputError(f"cannot write {path} in that format; use .csv, .json or .part")
    return suffix


def _from_table(table: Table) -> Iterable[_Placement]:
    node, part = table.find(None, ("node", *NODE_NAMES)), table.find(None, _PART_NAMES)
    if table.width > 2 and None in (node, part):
        raise table.rows.error(0, "found more than two columns; name two of them node and part")
    node = int(part == 0) if node is None else node
    part = int(node == 0) if part is None else part
    words = table.rows.words(table.required(part, "part"))
    # 1 and 1.0 are the same part.
    parts = [
        to_float(word, "," if "," in word else ".") if is_number(word) else word for word in words
    ]
    return zip(table.rows.lines.tolist(), node_names(table, node), parts, strict=True)


def _from_json(text: Text, graph: Graph) -> Iterable[_Placement]:
    data = parse_json(text)
    if isinstance(data, dict) and isinstance(data.get("parts", 0), list | None):
        data = data["parts"]
        if data is None:
            raise text.error(None, "this result holds no partition; give one that does")
    if isinstance(data, list) and all(isinstance(part, list) for part in data):
        return [(None, label, part) for part, labels in enumerate(data) for label in labels]
    if isinstance(data, list) and all(isinstance(part, int) for part in data):
        _require_length(text, len(data), graph)
        return [
            (None, label_to_json(label), part)
            for label, part in zip(graph.labels, data, strict=True)
        ]
    if isinstance(data, dict) and all(isinstance(part, int | str) for part in data.values()):
        return [(None, label, part) for label, part in data.items()]
    raise text.error(None, 'expected a partition, as in [["a", "b"], ["c"]] or {"a": 0, "c": 1}')


def _assign(text: Text, graph: Graph, placements: Iterable[_Placement]) -> IntArray:
    # A file may spell the node 7 as "7" and the node "7" as 7, and spell out control characters.
    spelled = {
        canonical(spell(label)): node
        for spell in (harmless, str)
        for node, label in enumerate(graph.labels)
    }
    exact = {repr(label_from_json(label_to_json(each))): at for at, each in enumerate(graph.labels)}
    assignment = np.full(graph.n, -1, dtype=np.int64)
    numbers: dict[Hashable, int] = {}
    for line, value, part in placements:
        label = label_from_json(value)
        node = exact.get(repr(label), spelled.get(canonical(str(label))))
        if node is None:
            examples = ", ".join(map(str, graph.labels[:3]))
            raise text.error(
                line, f"the graph has no node {quote(str(label))}; use its labels, as in {examples}"
            )
        if assignment[node] >= 0:
            raise text.error(line, f"node {quote(str(label))} is listed twice; put it in one part")
        assignment[node] = numbers.setdefault(part, len(numbers))
    for missing in np.flatnonzero(assignment < 0)[:1]:
        raise text.error(
            None, f"node {quote(str(graph.labels[missing]))} is left out; give it a part"
        )
    return renumber(assignment)


def _require_length(text: Text, count: int, graph: Graph) -> None:
    if count != graph.n:
        raise text.error(
            None, f"found {count} part numbers for {graph.n} nodes; give one for each, in order"
        )
