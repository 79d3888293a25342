"""Edges one by one: rows, records, tables and dicts of pairs, with what is known of the nodes."""

import re
from collections.abc import Collection, Hashable, ItemsView, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from gpexact.graph.intake import frames
from gpexact.graph.intake.attributes import (
    Defaults,
    Record,
    as_record,
    attribute_table,
    doubt_split_weights,
    how_to_fill,
    text_table,
)
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import (
    WEIGHT_NAMES,
    are_undirected,
    end_columns,
    first_named,
    heads_nets,
    is_weight,
    pin_columns,
    respelled,
)
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

Row = tuple[Hashable, Hashable, Record]


@dataclass(frozen=True)
class ChosenColumns:
    """The columns that the user named, and the values for gaps."""

    source: Hashable | None = None
    target: Hashable | None = None
    weight: str | None = None
    defaults: Defaults = field(default_factory=dict)


def list_edges(edges: Any, nodes: Any, choices: ChosenColumns) -> Listing:
    """The reading of `Graph.from_edges`."""
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise InputError(f"the edges are of type {type(edges).__name__}; pass rows (u, v, weight)")
    listed = _items(edges)
    weight, undirected = choices.weight, None
    if listed and all(isinstance(item, Mapping) for item in listed):
        columns = list(dict.fromkeys(name for record in listed for name in record))
        rows, usual = _from_records(listed, columns, choices)
        weight = usual if weight is None else weight
        undirected = _declared_undirected(rows, first_named(columns, ["type"]))
    elif choices.source is not None or choices.target is not None:
        raise InputError("source and target name the columns of a table; leave them out for rows")
    else:
        rows = [_row(position, item) for position, item in enumerate(listed, start=1)]
        _refuse_pairs_as_nodes(listed)
        _refuse_header(rows)
    listing = _with_nodes(rows, nodes, choices.defaults, "Graph.from_edges(rows, nodes)")
    if undirected is not None:
        listing.declare_direction(undirected=np.array(undirected))
    elif re.fullmatch("(Out|In)(Multi)?Edge(Data)?View", type(edges).__name__):
        listing.declare_direction(undirected=False)
    if weight is not None:
        listing.choose_weight("edge", str(weight), "the table")
    return listing


def list_nodes(used: Iterable[Hashable], nodes: Any, call: str) -> Listing:
    """The `nodes`, and then those that are only used. Its `tails` are the places of the used."""
    return _with_nodes([(label, label, {}) for label in used], nodes, {}, call)


def _with_nodes(rows: list[Row], nodes: Any, defaults: Defaults, call: str) -> Listing:
    described = _described(nodes, rows)
    listing = list_rows(rows, described, defaults)
    _refuse_stray_labels(listing.labels, described, rows, call)
    return listing


def list_rows(rows: Iterable[Row], nodes: Mapping[Hashable, Any], defaults: Defaults) -> Listing:
    """`nodes` comes first in the node order, and gives each a weight or attributes."""
    numbers = {label: number for number, label in enumerate(nodes)}
    ends, edge_data = [], []
    for position, (tail, head, data) in enumerate(rows, start=1):
        try:
            ends += [numbers.setdefault(tail, len(numbers)), numbers.setdefault(head, len(numbers))]
        except TypeError as error:
            raise InputError(
                f"edge {position} has an end that cannot be a label ({error}); "
                "use numbers, strings or tuples"
            ) from error
        edge_data.append(data)
    if any(isinstance(label, float | np.floating) and np.isnan(label) for label in numbers):
        raise InputError("a node is labelled NaN; complete or remove the rows that lack an end")
    node_data = [as_record(nodes.get(label, {})) for label in numbers]
    tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    tables = [attribute_table(records, defaults) for records in (edge_data, node_data)]
    for table in tables:
        table.pop("pos", None)
    doubt_split_weights(edge_data, "edge", "the graph", defaults)
    doubt_split_weights(node_data, "node", "the graph", defaults)
    described = tables[0], tables[1], _positions(node_data)
    return Listing(tuple(numbers), tails, heads, *described, texts=text_table(node_data))


def refuse_pins(columns: Collection[Hashable]) -> None:
    if pin_columns(columns) or heads_nets(columns):
        raise InputError(
            "this table lists the nodes of nets; pass Hypergraph a DataFrame with the columns net "
            "and node, or for edges call Graph.from_edges(table, source=..., target=...)"
        )


def is_pair(value: object) -> bool:
    return isinstance(value, tuple | frozenset) and len(value) == 2


def _items(edges: Any) -> list[Any]:
    """The edges as a list of rows or of records."""
    if isinstance(edges, Mapping) and hasattr(edges, "data") and isinstance(edges, Set):
        return list(edges.data())  # A networkx view, whose plain rows lack the weights.
    if getattr(edges, "keys", None) is True:  # A multigraph's view, with a key in each row.
        return [(tail, head, *data) for tail, head, _, *data in edges]
    if frames.is_frame(edges):
        return frames.edge_records(edges)
    if isinstance(edges, Mapping | ItemsView) or frames.is_series_of_pairs(edges):
        items = list(edges if isinstance(edges, ItemsView) else edges.items())
        if all(is_pair(pair) for pair, _ in items):
            return [(*pair, data) for pair, data in items]
        if isinstance(edges, ItemsView):
            return items
        raise InputError(
            "a dict of edges has pairs as its keys, as in {(u, v): weight}; "
            "pass {node: neighbours} to Graph.from_neighbours"
        )
    listed = edges.tolist() if isinstance(edges, np.ndarray) and edges.ndim else list(edges)
    # Named tuples and NumPy's records, as pandas makes them, may hold the ends in any place.
    fields = getattr(listed[0], "_fields", ()) if listed else ()
    if isinstance(edges, np.ndarray) and edges.dtype.names:
        fields = edges.dtype.names
    refuse_pins(fields)
    ends = end_columns(fields)
    if ends and (ends != fields[:2] or len(fields) > 3):
        return [dict(zip(fields, row, strict=False)) for row in listed]
    return listed


def _row(position: int, row: Any) -> Row:
    sized = hasattr(row, "__len__") and not isinstance(row, str | bytes | Mapping)
    if not sized or len(row) not in ((2,) if isinstance(row, Set) else (2, 3)):
        raise InputError(
            f"edge {position} is {row!r:.80}; write (u, v) or (u, v, weight), or pass a matrix to "
            "Graph.from_matrix and lists of neighbours to Graph.from_neighbours"
        )
    tail, head, *data = row
    return tail, head, as_record(data[0]) if data else {}


def _refuse_pairs_as_nodes(rows: list[Any]) -> None:
    def is_item(row: Any) -> bool:
        return isinstance(row, tuple | list) and len(row) == 2 and is_pair(row[0])

    if rows and all(is_item(row) and isinstance(row[1], Real) for row in rows):
        raise InputError(
            f"{rows[0]!r} could be a pair with its weight, or an edge from a tuple to a number; "
            "pass dict(rows) for the first, and rows (u, v, {}) for the second"
        )


def _refuse_header(rows: list[Row]) -> None:
    """csv.reader gives the header as a row. Short names, such as u and v, may well be nodes."""
    ends = rows[0][:2] if len(rows) > 1 else ()
    if not all(isinstance(end, str) and len(end) > 1 for end in ends) or not end_columns(ends):
        return
    if not any(end in ends for row in rows[1:] for end in row[:2] if isinstance(end, str)):
        raise InputError(
            f"the first row {ends!r} could be a header or an edge; "
            "pass rows[1:] for the first, and move it to the end for the second"
        )


def _refuse_stray_labels(
    labels: Sequence[Hashable], nodes: Collection[Hashable], rows: list[Row], meant: str
) -> None:
    """Labels that are probably slips. Listing them among the `nodes` says that they are meant."""
    texts = {label for label in labels if isinstance(label, str)}
    if "" in texts and "" not in nodes:
        raise InputError(
            "a node is labelled ''; if that is a missing end, complete or remove its rows, and "
            f"otherwise list it in {meant}"
        )
    for label in labels if 0 < len(texts) < len(labels) else ():
        twins = texts & {str(label), str(label).removesuffix(".0")}
        if isinstance(label, Real) and twins and not all(each in nodes for each in (label, *twins)):
            raise InputError(
                f"{label} is two nodes, as text and as a number; if it is one, use one type, and "
                f"otherwise list both in {meant}"
            )
    if nodes and (alike := respelled(nodes, {end for row in rows for end in row[:2]})):
        raise InputError(
            "{!r} among the nodes and {!r} in the edges are two nodes; if they are one, spell it "
            "one way, and otherwise list both among the nodes".format(*alike)
        )


def _from_records(
    records: list[Record], columns: list[Hashable], choices: ChosenColumns
) -> tuple[list[Row], str | None]:
    """The rows, and the column that is the weight unless the user names one."""
    usual = end_columns(columns)
    weight = choices.weight or first_named(columns, WEIGHT_NAMES)
    chosen = choices.source, choices.target
    if chosen == (None, None):
        refuse_pins(columns)
    if usual is None:
        free = [name for name in columns if name not in (*chosen, weight)]
        if len(free) == chosen.count(None):
            usual = free[0] if free else None, free[-1] if free else None
    source, target = (
        usual[end] if name is None and usual else name for end, name in enumerate(chosen)
    )
    if source not in columns or target not in columns or source == target:
        raise InputError(
            f"cannot tell which of the columns {', '.join(map(str, columns[:12]))} are an edge's "
            "ends; name two of them, as in Graph.from_edges(table, source=..., target=...)"
        )
    rows: list[tuple[Hashable, Hashable, dict[Any, Any]]] = []
    for position, record in enumerate(records, start=1):
        data = dict(record)
        tail, head = data.pop(source, None), data.pop(target, None)
        if tail is None or head is None:
            raise InputError(f"edge {position} lacks its {source} or {target}; give both")
        rows.append((tail, head, data))
    if is_weight(weight) and "weight" not in choices.defaults:
        for tail, head, _ in (row for row in rows if row[2].get(weight, 1) is None):
            raise InputError(
                f"the table: edge {tail}-{head} has no {weight}; give it one, or "
                + how_to_fill(weight)
            )
    return [*rows], None if weight is None else str(weight)


def _declared_undirected(rows: list[Row], column: Hashable | None) -> list[bool] | None:
    cells = (data.get(column) for _, _, data in rows)
    kinds = [cell if isinstance(cell, str) else "" for cell in cells]
    undirected = are_undirected(filter(None, kinds))
    if undirected and "" in kinds:
        raise InputError(
            f"edge {kinds.index('') + 1} has no {column}; write Directed or Undirected"
        )
    return undirected


def _described(nodes: Any, rows: Sequence[Row]) -> Mapping[Hashable, Any]:
    """{label: weight or attributes}, from any way of giving the nodes."""
    try:
        if frames.is_frame(nodes) or frames.is_series(nodes):
            return frames.described_nodes(nodes, {end for row in rows for end in row[:2]})
        if isinstance(nodes, Mapping | ItemsView):
            return dict(nodes)
        listed = list(nodes)
        if all(is_pair(item) and isinstance([*item][1], Mapping) for item in listed):
            return dict(listed)
        return {label: {} for label in listed}
    except TypeError as error:
        raise InputError(
            f"cannot read the nodes ({error}); give labels, or a dict {{label: weight}}"
        ) from error


def _positions(records: Sequence[Record]) -> FloatArray | None:
    try:
        points = [record.get("pos", (record.get("x"), record.get("y"))) for record in records]
        positions = np.array(points, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return positions if positions.shape[1:] == (2,) and np.isfinite(positions).all() else None
