"""Telling what kind of graph a Python object is. Two readings that fit and differ are an error."""

import itertools
import re
from collections.abc import ItemsView, Iterable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from gpexact.graph.intake import frames
from gpexact.graph.intake.attributes import Defaults, to_number
from gpexact.graph.intake.edges import ChosenColumns, is_pair, list_edges, refuse_pins
from gpexact.graph.intake.libraries import list_library_graph
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.matrices import (
    are_plain_edges,
    could_be_matrix,
    is_hollow,
    is_symmetric,
    list_matrix,
    must_be_matrix,
)
from gpexact.graph.intake.names import (
    WEIGHT_NAMES,
    end_columns,
    first_named,
    names_no_amount,
    pin_columns,
)
from gpexact.graph.intake.neighbours import are_mutual, list_neighbours
from gpexact.graph.intake.points import is_point_table, list_points
from gpexact.support.errors import InputError, warn_of_input

_EDGES = "an edge list", "Graph.from_edges(rows)"
_NODE_KEYS = "nodes", "vertices", "directed", "name"
_MATRIX = "an adjacency matrix", "Graph.from_matrix(rows)"


def list_object(source: Any, defaults: Defaults, queen: bool = False, crs: Any = None) -> Listing:
    """The reading of `Graph.from_object`."""
    if frames.is_map(source):
        from gpexact.graph.intake.maps import list_map

        return list_map(source, defaults, queen, crs)
    return _list_plain(source, defaults).located(queen, crs)


def _list_plain(source: Any, defaults: Defaults) -> Listing:
    if frames.is_frame(source) and is_point_table(source):
        return list_points(source, defaults)
    if frames.is_frame(source):
        return _list_frame(source, defaults)
    if listing := list_library_graph(source, defaults):
        return listing
    if hasattr(source, "tocoo"):
        return list_matrix(source)
    if hasattr(source, "to_pandas"):
        raise InputError(f"pass a {type(source).__name__} as table.to_pandas()")
    if isinstance(source, ItemsView):
        is_flat = all(not isinstance(v, Iterable) or isinstance(v, str) for _, v in source)
        return _edges(source, defaults) if is_flat else _list_mapping(dict(source), defaults)
    if isinstance(source, Mapping):
        return _list_mapping(source, defaults)
    if frames.is_series_of_pairs(source):
        return _edges(source, defaults)
    if frames.is_series(source) and not frames.has_row_numbers(source):
        return _list_mapping(dict(source), defaults)
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"cannot make a graph from a {type(source).__name__}; pass edges, a matrix, a table or "
            "a networkx graph, or open a file with gpexact.read(path)"
        )
    if hasattr(source, "__array__") and not frames.is_series(source):
        return _list_array(np.asanyarray(source), defaults)
    return _list_rows(list(source), defaults)


def _edges(edges: Any, defaults: Defaults) -> Listing:
    return list_edges(edges, (), ChosenColumns(defaults=defaults))


def _doubt(subject: str, first: tuple[str, str], second: tuple[str, str]) -> InputError:
    return InputError(
        f"{subject} could be {first[0]} or {second[0]}; "
        f"call {first[1]} for the first, and {second[1]} for the second"
    )


def _list_array(array: Any, defaults: Defaults) -> Listing:
    if not array.ndim:
        raise InputError("the array is a single value; pass a matrix or rows of edges")
    if array.ndim == 2 and len(array) == array.shape[1] and array.dtype.kind in "biufc":
        if len(array) not in (2, 3) or array.dtype.kind in "bc" or must_be_matrix(array):
            return list_matrix(array)
        raise _doubt("a small square array", _EDGES, _MATRIX)
    return _edges(array, defaults) if array.dtype.names else _list_rows(array.tolist(), defaults)


def _list_rows(rows: list[Any], defaults: Defaults) -> Listing:
    if not rows or not all(isinstance(row, list | tuple | Set | np.ndarray) for row in rows):
        return _edges(rows, defaults)
    widths = set(map(len, rows))
    fit_edges = widths <= {2, 3}
    if widths == {2} and all(map(_is_node_and_neighbours, rows)):
        lists = "lists of neighbours", "Graph.from_neighbours(dict(rows))"
        raise _doubt("these rows", _EDGES, lists)
    if widths == {len(rows)} and all(isinstance(x, Real | np.bool_) for row in rows for x in row):
        if not fit_edges:
            return list_matrix(rows)
        if _square_is_in_doubt(rows):
            raise _doubt("these rows", _EDGES, _MATRIX)
    if are_mutual(rows) and not fit_edges:
        return list_neighbours(rows, defaults)
    for base, argument in enumerate(["rows", "dict(enumerate(rows, 1))"]):
        # The three pairs of a triangle read the same either way.
        if fit_edges and len(rows) > 3 and are_mutual(rows, base):
            lists = "lists of neighbours", f"Graph.from_neighbours({argument})"
            raise _doubt("these rows", _EDGES, lists)
    are_columns = len(rows) in (2, 3) and len(widths) == 1 and not fit_edges
    if are_columns and not any(isinstance(cell, Mapping) for cell in rows[0]):
        raise InputError(
            f"these {len(rows)} rows look like columns of edges, as in an edge_index; "
            "pass array.T or zip(*rows)"
        )
    if fit_edges:
        _refuse_third_entries_in_doubt(rows)
    return _edges(rows, defaults)


def _refuse_third_entries_in_doubt(rows: list[Any]) -> None:
    """A whole number after the two ends of an edge need not be its weight."""
    triples = [tuple(row) for row in rows if len(row) == 3 and not isinstance(row, Set)]
    if not triples or not all(isinstance(row[2], Integral) for row in triples):
        return
    if len(triples) < len(rows):
        if all(isinstance(cell, Integral) for row in rows for cell in row):
            raise InputError(
                f"the row {triples[0]} could be an edge with its weight, or three nodes, since "
                "other rows have two entries; call Graph.from_edges(rows) for the first, and "
                "write a row for each edge, or call Graph.from_neighbours, for the second"
            )
    elif triples[0][2] == 0:
        keys = [0]
        for before, row in itertools.pairwise(triples):
            keys.append(keys[-1] + 1 if str(before[:2]) == str(row[:2]) else 0)
        if keys == [row[2] for row in triples]:
            doubt = (
                "the third entries of these rows could be weights, or the keys of a multigraph; "
                "call Graph.from_edges(rows) for the first, and pass the multigraph for the second"
            )
            if any(keys):
                raise InputError(doubt)
            warn_of_input(f"every edge weighs 0, although {doubt}")


def _is_node_and_neighbours(row: Any) -> bool:
    node, others = row
    return isinstance(node, str | Real) and isinstance(others, list | tuple | Set)


def _square_is_in_doubt(rows: list[Any]) -> bool:
    """Two pairs or three triples of numbers. Tuples are the usual way to write edges."""
    values = np.array([list(map(to_number, row)) for row in rows])
    are_tuples = all(isinstance(row, tuple) for row in rows)
    if len(rows) == 2:
        return not are_tuples and is_hollow(values) and values.tolist() != [[0, 1], [1, 0]]
    if are_tuples:
        return (is_hollow(values) or not are_plain_edges(values)) and is_symmetric(values)
    has_loops = bool((values[:, 0] == values[:, 1]).any())
    return has_loops or could_be_matrix(values) or bool((values[:, :2] % 1).any())


def _list_mapping(source: Mapping[Any, Any], defaults: Defaults) -> Listing:
    values = list(source.values())
    if all(map(is_pair, source)) and all(map(_describes_an_edge, values)):
        return _edges(source, defaults)
    if "nodes" in source and source.keys() & {"links", "edges", "adjacency"}:
        raise InputError(
            "this dict looks like networkx's JSON; open its file with gpexact.read(path), or pass "
            "networkx.node_link_graph(data) or networkx.adjacency_graph(data)"
        )
    if isinstance(source.get("elements"), Mapping) and "nodes" in source["elements"]:
        raise InputError(
            "this dict looks like Cytoscape's JSON; open its file with gpexact.read(path), or pass "
            "networkx.cytoscape_graph(data)"
        )
    for key in ("edges", "links", "arcs"):
        if isinstance(source.get(key), list | tuple) and source.keys() <= {key, *_NODE_KEYS}:
            edges = "a list of edges in a wrapper", f"Graph.from_edges(data[{key!r}], nodes)"
            raise _doubt("this dict", edges, ("lists of neighbours", "Graph.from_neighbours(data)"))
    if _could_be_columns(source):
        refuse_pins(source if pin_columns(source) else ())
        if end_columns(source):
            rows = zip(*values, strict=True)
            return _edges([dict(zip(source, row, strict=True)) for row in rows], defaults)
        table = "the columns of a table", "Graph.from_object(pandas.DataFrame(data))"
        raise _doubt("this dict", table, ("lists of neighbours", "Graph.from_neighbours(data)"))
    return list_neighbours(source, defaults)


def _describes_an_edge(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(name, str) for name in value)
    return isinstance(value, str) or not isinstance(value, Iterable)


def _could_be_columns(source: Mapping[Any, Any]) -> bool:
    """Lists of one length that never mention a key, or that are too long to be neighbours."""
    columns = list(source.values())
    if not all(isinstance(each, list | tuple) or getattr(each, "ndim", 0) for each in columns):
        return False
    lengths = set(map(len, columns))
    if len(columns) < 2 or len(lengths) > 1 or lengths == {0}:
        return False
    cells = [cell for column in columns for cell in column]
    if any(isinstance(cell, Iterable) and not isinstance(cell, str) for cell in cells):
        return False
    # Rows of a matrix repeat their numbers, or at least have a zero diagonal.
    repeats = any(len(set(column)) < len(column) for column in columns)
    repeats |= lengths == {len(columns)} and all(list(c)[at] == 0 for at, c in enumerate(columns))
    return set(map(str, source)).isdisjoint(map(str, cells)) or (
        repeats and lengths == {len(columns)}
    )


def _list_frame(frame: Any, defaults: Defaults) -> Listing:
    height, width = frame.shape
    counted_rows = frames.has_row_numbers(frame) and frame.columns.name is None
    if counted_rows and list(frame.columns) == list(range(width)):
        # It has no names at all, so it is what its array would be.
        if height == width:
            listing = _list_array(frame.to_numpy(), defaults)
            keeps_order = list(frame.index) == list(range(height))
            return listing if keeps_order or width < 4 else frames.list_frame_matrix(frame)
        if width != height + 1 or frames.labelled_matrix(frame) is None:
            return _list_rows(frame.to_numpy(dtype=object).tolist(), defaults)
    if frames.labelled_matrix(frame) is not None:
        return frames.list_frame_matrix(frame)
    refuse_pins(frame.columns if counted_rows or pin_columns(frame.columns) else ())
    if end_columns(frame.columns) or frame.index.nlevels == 2:
        return _edges(frame, defaults)
    if not counted_rows:
        return frames.list_frame_matrix(frame)
    if height == width > 2 and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=0.0)
        if must_be_matrix(values):
            return frames.list_frame_matrix(frame.reset_index(drop=True))
        if width > 3 or could_be_matrix(values):
            raise _doubt("this square table", _EDGES, _MATRIX)
    return list_edges(frame, (), _by_position(frame, defaults))


def _by_position(frame: Any, defaults: Defaults) -> ChosenColumns:
    """Three columns of unknown names are two ends and a weight, if their types fit that."""
    columns: Sequence[Any] = frame.columns
    kinds = "".join(dtype.kind if dtype.kind in "iuf" else "t" for dtype in frame.dtypes)
    # Among three columns of whole numbers, any could be the weight.
    if not re.fullmatch("tt[iuf]|[iu][iu]f", kinds) or first_named(columns, WEIGHT_NAMES):
        return ChosenColumns(defaults=defaults)
    weight = None if names_no_amount(str(columns[2])) else str(columns[2])
    return ChosenColumns(columns[0], columns[1], weight, defaults)
