"""Partitions as METIS .part files, CSV and JSON."""

import contextlib
import re
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.graph import Graph, as_graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.graph.intake.names import NODE_NAMES
from gpexact.io.formats import maps
from gpexact.io.plan_maps import MAP_SUFFIXES, placements_on_map, write_map
from gpexact.io.plan_workbook import NODE_SHEET, write_workbook
from gpexact.io.results import provenance_from, save_result
from gpexact.io.text.columns import Table, find_table
from gpexact.io.text.decoding import Place, Text, canonical
from gpexact.io.text.delimiters import csv_line
from gpexact.io.text.json_data import parse_json
from gpexact.io.text.loading import FilePath, load_text, name_of, suffix_of
from gpexact.io.text.marked_labels import split_node_rows
from gpexact.io.text.numerals import is_number, to_float
from gpexact.io.writing import unfit_label, write_lines
from gpexact.method.result import Result
from gpexact.problems import StatedProblem
from gpexact.rules.separated import REMOVED, SEPARATOR, numbered
from gpexact.support.errors import InputError
from gpexact.support.labels import label_from_json, label_to_json
from gpexact.support.text import harmless, listed, quote, shield, unshield

PART_COLUMNS = ("part", "partition", "block", "cluster", "community", "group", "side")
# What R, pandas and spreadsheets write for no value.
NO_VALUE = re.compile(r"n/?a|nan|<na>|null|-?inf|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)

# A line number if there is one, a node's label, and the name of its part.
_Placement = tuple[Place, Any, Hashable]
_UNREAD = -2
Names = Sequence[Hashable] | None


class Spellings:
    """Finds a node or a part. A file may spell 7 as "7" and "7" as 7, and spell out controls."""

    def __init__(self, labels: Sequence[Hashable], kind: str) -> None:
        self._labels, self._kind = labels, kind
        self._spelled = {
            canonical(spell(label)): at
            for spell in (harmless, str)
            for at, label in enumerate(labels)
        }
        self._exact = {repr(label_from_json(label_to_json(a))): at for at, a in enumerate(labels)}

    def get(self, value: Any) -> int | None:
        label = label_from_json(value)
        at = self._exact.get(repr(label), self._spelled.get(canonical(str(label))))
        # The entry of a matrix, as JSON spells it.
        entry = re.fullmatch(r"[\[(](\d+), ?(\d+)[\])]", str(label)) if at is None else None
        return self._exact.get("({}, {})".format(*entry.groups())) if entry else at

    def find(self, text: Text, line: Place, value: Any) -> int:
        if (at := self.get(value)) is None:
            word, examples = quote(label_from_json(value)), ", ".join(map(str, self._labels[:3]))
            fault = f"the graph has no node {word}; use its labels, as in {examples}"
            if self._kind == "part":
                fault = f"there is no part {word}; use {listed(self._labels, 'or')}"
            raise text.error(line, fault)
        return at


def warn_of_node_order(text: Text, graph: Graph) -> None:
    if isinstance(graph, Hypergraph) and graph.model == "fine-grain":
        text.warn(None, "the lines are taken as the entries row by row; node,part leaves no doubt")
    if graph.format in ("edgelist", "csv", "tsv", "xlsx", "nets"):
        order = ", ".join(map(str, graph.labels[:3]))
        text.warn(
            None,
            f"the lines are taken in the node order {order}, ..., which depends on the order of "
            "the graph's rows and on --nodes; rows of node,part leave no doubt",
        )


def read_partition(
    path: FilePath,
    graph: Any,
    part_names: Names = None,
    *,
    problem: StatedProblem | None = None,
    encoding: str | None = None,
) -> Any:
    r"""Each node's part, numbered from 0 in order of the parts' first nodes.

    The content decides the format: one part number a line in node order; rows of node and part;
    or JSON with a saved result, a list of parts, a list of part numbers or {node: part};
    or a map with a column `part`.

    With `part_names`, the answer is {node: name}. Bare numbers, and the places in a list of parts,
    are then positions among the names, from 0. With a `problem`, a saved result that answers
    another gets a warning, and the nodes of a separator have the part -1, or with names None.
    `encoding` is as in `gpexact.read`.

    Examples
    --------
    >>> _ = pathlib.Path("path.part").write_text("0\n0\n1\n")
    >>> gp.io.read_partition("path.part", gp.Graph.from_object(nx.path_graph(3))).tolist()
    [0, 0, 1]
    """
    graph = as_graph(graph)
    text = _load(path, encoding)
    has_separator = problem is not None and problem.has_separator
    placements = _placements(text, graph, part_names, problem, has_separator)
    return _assign(text, graph, placements, part_names, has_separator)


def _load(path: FilePath, encoding: str | None) -> Text:
    if maps.binary_format(path):
        return Text(name_of(path), b"")
    return load_text(path, encoding=encoding, usual_sheet=NODE_SHEET)


def read_old_plan(
    path: FilePath,
    graph: Graph,
    names: Names,
    encoding: str | None = None,
    has_separator: bool = False,
) -> dict[Hashable, Hashable]:
    """{node: part} for the nodes that both the file and the graph have.

    A part is one of the `names` if it is spelled like one, and else a whole number or text.
    """
    text = _load(path, encoding)
    nodes, parts = Spellings(graph.labels, "node"), Spellings(names or (), "part")
    placements, plan = list(_placements(text, graph, names or (), None, has_separator)), {}
    # If not one node is known, the first is reported.
    for line, value, part in [a for a in placements if nodes.get(a[1]) is not None] or placements:
        label = graph.labels[nodes.find(text, line, value)]
        if label in plan:
            raise text.error(line, f"node {quote(str(label))} is listed twice; put it in one part")
        if names and (at := parts.get(part)) is not None:
            plan[label] = names[at]
        elif whole := re.fullmatch(r"(0|[1-9][0-9]*)(\.0*)?", str(part)):
            plan[label] = int(whole[1])
        elif not NO_VALUE.fullmatch(str(part)):
            plan[label] = label_from_json(part)
    return plan


def _placements(
    text: Text, graph: Graph, names: Names, problem: StatedProblem | None, has_separator: bool
) -> Iterable[_Placement]:
    """With `names`, even none, a part is as it is written. Otherwise 1 and 1.0 are one part."""
    if maps.binary_format(text.name):
        return placements_on_map(text, maps.load_binary(text), graph)
    if suffix_of(text.name) == ".geojson" or maps.SIGNATURE.search(text.head):
        return placements_on_map(text, maps.load_geojson(text), graph)
    if suffix_of(text.name) == ".json" or re.match(r'\s*(\{\s*["}]|\[\s*[\[\]\d-])', text.head):
        return _from_json(text, graph, names, problem, has_separator)
    table = find_table(split_node_rows(text, graph.labels), [*NODE_NAMES, *PART_COLUMNS], needed=1)
    if table.width > 1:
        return _from_table(table, names)
    rows = table.rows
    _require_length(text, len(rows), graph)
    warn_of_node_order(text, graph)
    lines, nodes = rows.lines.tolist(), map(label_to_json, graph.labels)
    if names:
        return zip(
            lines,
            nodes,
            _names_at(text, rows.words(rows.column(0)), names, has_separator),
            strict=True,
        )
    parts = rows.numbers(rows.column(0))
    whole = np.isfinite(parts) & (np.floor(parts) == parts)
    # The sides of a cut are often -1 and 1. Elsewhere -1 marks a node without a part.
    whole &= (parts >= (REMOVED if has_separator else 0)) | (abs(parts) == 1).all()
    rows.reject(rows.column(0)[~whole], "is not a part number; write one a line, from 0 or 1")
    return zip(lines, nodes, map(int, parts.tolist()), strict=True)


def write_partition(result: Result, path: FilePath) -> None:
    """Write a .csv of nodes and parts, a .json of the whole result, or a METIS .part file.

    A workbook, .xlsx, has a sheet each of nodes, parts and cut edges. A map, .geojson or .gpkg, has
    the geometry and the columns that were read, and `part`.
    Any other suffix, such as that of "mesh.graph.part.4", also gives a .part file.

    Examples
    --------
    >>> gp.io.write_partition(gp.solve(gp.MaxCut([("a", "b")])), "sides.csv")
    >>> pathlib.Path("sides.csv").read_text().split()
    ['node,part', 'a,0', 'b,1']
    """
    suffix = partition_suffix(path)
    if suffix == ".json":
        save_result(result, path)
        return
    if result.part_numbers is None:
        raise InputError(f"cannot write {path}: the result is {result.status}, with no partition")
    if suffix in MAP_SUFFIXES:
        write_map(result, path)
        return
    if suffix not in (".csv", ".xlsx"):
        write_lines(map(str, _positions(result, path)), path)
        return
    names = list(map(harmless, result.labels))
    parts = list(map(harmless, result.column()))
    if label := unfit_label(names, "csv") or unfit_label(sorted(set(parts)), "csv"):
        kind = "CSV" if suffix == ".csv" else "a workbook"
        raise InputError(f"cannot write {path}: {kind} cannot hold {label}; write .json instead")
    if suffix == ".xlsx":
        write_workbook(result, path)
        return
    rows = zip(map(shield, names), map(shield, parts), strict=True)
    write_lines(map(csv_line, [("node", "part"), *rows]), path)


def _positions(result: Result, path: FilePath) -> list[int]:
    """A named part is written as its position among all names, the empty parts' too."""
    assert result.part_numbers is not None
    if result.part_names is None:
        return list(result.part_numbers.tolist())
    if result.problem is None:
        raise InputError(f"cannot write {path}: it would lose the names of the parts; write .csv")
    return list(result.problem.assignment_of(result).tolist())


def partition_suffix(path: FilePath) -> str:
    """The suffix, unless it promises a format that is not written."""
    suffix = suffix_of(path)
    is_packed_twice = suffix in (".xlsx", ".gpkg") and suffix != Path(path).suffix.lower()
    if suffix in (".tsv", ".xls", ".tex", ".shp") or is_packed_twice:
        raise InputError(
            f"cannot write {path} in that format; use .csv, .xlsx, .json or .part, or for a map "
            ".geojson or .gpkg"
        )
    return suffix


def _from_table(table: Table, names: Names) -> Iterable[_Placement]:
    node, part = table.find(None, ("node", *NODE_NAMES)), table.find(None, PART_COLUMNS)
    if table.width > 2 and None in (node, part):
        raise table.rows.error(0, "found more than two columns; name two of them node and part")
    node = int(part == 0) if node is None else node
    part = int(node == 0) if part is None else part
    words = table.rows.words(table.required(part, "part"))
    # 1 and 1.0 are the same part.
    parts: list[Hashable] = [
        to_float(word, "," if "," in word else ".") if is_number(word) else word for word in words
    ]
    parts = parts if names is None else list(map(unshield, words))
    return zip(table.rows.lines.tolist(), table.keys(node, "node"), parts, strict=True)


def _from_json(
    text: Text, graph: Graph, names: Names, problem: StatedProblem | None, has_separator: bool
) -> Iterable[_Placement]:
    data, keys = parse_json(text), None
    if isinstance(data, dict) and isinstance(data.get("parts", 0), list | None):
        with contextlib.suppress(KeyError, TypeError):  # The partition is all that must be whole.
            if problem and (provenance := provenance_from(data)):
                provenance.warn_unless_about(problem)
        data, keys = data["parts"], data.get("part_names")
        if data is None:
            raise text.error(None, "this result holds no partition; give one that does")
    if isinstance(data, list) and all(isinstance(part, list) for part in data):
        if names is None or not isinstance(keys, list):
            keys = list(range(len(data)) if not names else map(label_to_json, names))
        if len(keys) != len(data):
            raise text.error(
                None, f"found {len(data)} lists for {len(keys)} named parts; give one for each"
            )
        placed = [(None, a, key) for key, part in zip(keys, data, strict=True) for a in part]
        if has_separator:
            found = set(map(Spellings(graph.labels, "node").get, (each[1] for each in placed)))
            rest = (a for node, a in enumerate(graph.labels) if node not in found)
            placed += [(None, label_to_json(label), SEPARATOR) for label in rest]
        return placed
    if isinstance(data, list) and all(isinstance(part, int) for part in data):
        _require_length(text, len(data), graph)
        data = (
            data if names is None else _names_at(text, list(map(str, data)), names, has_separator)
        )
        return [
            (None, label_to_json(label), part)
            for label, part in zip(graph.labels, data, strict=True)
        ]
    if isinstance(data, dict) and all(
        isinstance(part, int | str) or (has_separator and part is None) for part in data.values()
    ):
        return [(None, label, part) for label, part in data.items()]
    raise text.error(None, 'expected a partition, as in [["a", "b"], ["c"]] or {"a": 0, "c": 1}')


def _names_at(
    text: Text, words: list[str], names: Sequence[Hashable], has_separator: bool
) -> list[Any]:
    """Words that are all positions are taken as such, and any others as names."""
    positions = {str(at): label_to_json(name) for at, name in enumerate(names)}
    positions |= {str(REMOVED): SEPARATOR} if has_separator else {}
    if not set(words) <= set(positions):
        return list(words)
    spellings = Spellings(names, "part")
    as_names = {
        word: spellings.get(word)
        for word in set(words)
        if positions[word] != SEPARATOR or not has_separator
    }
    if None not in as_names.values() and any(at != int(word) for word, at in as_names.items()):
        repair = "rows of node,part leave no doubt"
        if ".part" not in Path(text.name.lower()).suffixes:
            raise text.error(
                None,
                "the numbers could be positions from 0 or the names of parts; give the file the "
                "suffix .part for the first, and write rows of node,part for the second",
            )
        text.warn(None, f"the numbers are taken as positions from 0, not as names; {repair}")
    return [positions[word] for word in words]


def _assign(
    text: Text, graph: Graph, placements: Iterable[_Placement], names: Names, has_separator: bool
) -> Any:
    nodes, parts = Spellings(graph.labels, "node"), Spellings(names or (), "part")
    assignment = np.full(graph.n, _UNREAD, dtype=np.int64)
    numbers: dict[Hashable, int] = {}
    for line, value, part in placements:
        node, label = nodes.find(text, line, value), label_from_json(value)
        if assignment[node] != _UNREAD:
            raise text.error(line, f"node {quote(str(label))} is listed twice; put it in one part")
        if has_separator and part in (None, SEPARATOR, REMOVED, str(REMOVED)):
            assignment[node] = REMOVED
            continue
        if not names and NO_VALUE.fullmatch(str(part)):
            raise text.error(line, f"node {quote(str(label))} has {part} for a part; give it one")
        number = parts.find(text, line, part) if names else numbers.setdefault(part, len(numbers))
        assignment[node] = number
    for missing in np.flatnonzero(assignment == _UNREAD)[:1]:
        raise text.error(
            None, f"node {quote(str(graph.labels[missing]))} is left out; give it a part"
        )
    if names is None:
        return numbered(assignment)
    return dict(
        zip(
            graph.labels,
            [None if a == REMOVED else names[a] for a in assignment.tolist()],
            strict=True,
        )
    )


def _require_length(text: Text, count: int, graph: Graph) -> None:
    if count != graph.n:
        raise text.error(
            None, f"found {count} part numbers for {graph.n} nodes; give one for each, in order"
        )
