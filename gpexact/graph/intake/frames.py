"""pandas tables and series, recognised without importing pandas."""

from collections.abc import Hashable
from typing import Any

from gpexact.graph.intake.attributes import Record
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.matrices import list_matrix
from gpexact.graph.intake.names import (
    NODE_NAMES,
    NODE_WEIGHT_NAMES,
    end_columns,
    first_named,
    is_margin,
)
from gpexact.support.errors import InputError


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and not is_frame(value)


def is_series_of_pairs(value: Any) -> bool:
    """Such as a table that was grouped by its two ends."""
    return is_series(value) and value.index.nlevels == 2


def is_map(value: Any) -> bool:
    """A GeoDataFrame or a GeoSeries, unless it is a table of edges, as one of roads is."""
    if not is_frame(value):
        return is_series(value) and hasattr(type(value), "geom_type")
    if getattr(value, "active_geometry_name", ...) not in list(value.columns):
        if "geometry" in map(str, value.dtypes) and not (
            end_columns(value.columns) or value.index.nlevels == 2
        ):
            raise InputError(
                "this table holds shapes, but is no map; pass table.set_geometry(name)"
            )
        return False
    kinds = "".join(map(str, set(value.geom_type)))
    has_ends = end_columns(value.columns) or (value.index.nlevels == 2 and "Line" in kinds)
    return "Polygon" in kinds or not has_ends


def has_row_numbers(table: Any) -> bool:
    """Whether the index merely counts the rows, some of which may have been dropped."""
    return table.index.name is None and table.index.dtype.kind in "iu"


def edge_records(frame: Any) -> list[Record]:
    if end_columns(frame.columns) is None and frame.index.nlevels == 2:
        frame = frame.reset_index()
    return records(frame)


def labelled_matrix(frame: Any) -> Any:
    """The frame with the names in its index, if its rows and columns name the same nodes."""
    for names_in_a_column in (False, True):
        if names_in_a_column and frame.shape[1] == len(frame) + 1:
            frame = frame.set_index(frame.columns[0])
        # A CSV file gives numbers in the index, and the same numbers as text in the header.
        if len(frame) and sorted(map(str, frame.index)) == sorted(map(str, frame.columns)):
            return frame
    return None


def list_frame_matrix(frame: Any) -> Listing:
    """An empty cell is no edge. The columns may be in another order than the rows."""
    matrix = labelled_matrix(frame)
    if matrix is None:
        numbered = [list(names) == list(range(len(names))) for names in frame.axes]
        if not any(numbered):
            raise InputError(
                "the rows and columns of the matrix have different labels; for a table of some "
                "pairs, pass frame.stack().dropna().loc[lambda weight: weight != 0]"
            )
        return list_matrix(filled(frame), frame.columns if numbered[0] else frame.index)
    if is_margin(matrix.index[-1]):
        raise InputError("the last row and column look like totals; pass frame.iloc[:-1, :-1]")
    place = {str(name): number for number, name in enumerate(matrix.columns)}
    return list_matrix(filled(matrix)[:, [place[str(name)] for name in matrix.index]], matrix.index)


def described_nodes(table: Any, ends: set[Hashable]) -> dict[Hashable, Record]:
    """{label: attributes}, from a table of nodes or a series of labels or of weights."""
    if is_series(table):
        if _holds_labels(table, ends):
            return {label: {} for label in table}
        named = {table.name: table} if isinstance(table.name, str) else {}
        table = table.to_frame("weight").assign(**named)
    elif has_row_numbers(table) or not ends <= set(table.index):
        keys = [first_named(table.columns, [name]) for name in NODE_NAMES]
        keys = [key for key in (*keys, *table.columns[:1]) if key is not None]
        key = next((key for key in keys if table[key].is_unique and ends <= set(table[key])), None)
        table = table if key is None else table.set_index(key)
    for label in table.index[table.index.duplicated()][:1]:
        raise InputError(f"node {label!r} has two rows; keep one")
    for label in sorted(ends - set(table.index), key=str)[:1]:
        raise InputError(
            f"node {label!r} has no row among the nodes; add one, or put the labels in the index"
        )
    weight = first_named(table.columns, NODE_WEIGHT_NAMES)
    return dict(zip(table.index, records(table.rename(columns={weight: "weight"})), strict=True))


def _holds_labels(series: Any, ends: set[Hashable]) -> bool:
    in_index, in_values = ends <= set(series.index), ends <= set(series)
    if series.dtype.kind not in "iuf" or list(series) == list(series.index):
        return bool(in_values or has_row_numbers(series))
    if in_index and in_values and series.is_unique and has_row_numbers(series):
        raise InputError(
            "the series of nodes could hold their labels or their weights; "
            "pass series.tolist() for the first, and series.to_dict() for the second"
        )
    return not in_index and in_values


def records(frame: Any) -> list[Record]:
    """Each row as a dict, with None in its empty cells."""
    for name in frame.columns[frame.columns.duplicated()][:1]:
        raise InputError(f"two columns are named {name}; rename one")
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in rows]


def filled(frame: Any) -> Any:
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return frame.to_numpy(dtype=float, na_value=0.0)
    return frame.to_numpy(dtype=object, na_value=0.0)
