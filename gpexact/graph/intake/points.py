"""Nodes with coordinates and no edges."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from gpexact.graph.intake import frames
from gpexact.graph.intake.attributes import Defaults, attribute_table, text_table, to_number
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import end_columns, simplify
from gpexact.support.errors import InputError

XY = "x(coord|coordinate)?|easting", "y(coord|coordinate)?|northing"
LON_LAT = r"lon|lng|long|longitude|intptlon\d*", r"lat|latitude|intptlat\d*"
ID_NAMES = "id", "node(id)?", r"geoid\d*", "fips", "name", "label"
CODE = re.compile(r"0\d+")
"""Digits that would lose something as a number."""


def axes_among(names: Iterable[Hashable], axes: tuple[str, str]) -> list[Any] | None:
    """The first name for each of the two axes, if there are both."""
    names = list(names)
    found = [[name for name in names if re.fullmatch(axis, simplify(name))] for axis in axes]
    return [each[0] for each in found] if all(found) else None


def point_columns(names: Iterable[Hashable]) -> list[Any] | None:
    """The coordinates, if these are the columns of a table of points and not of edges."""
    names = list(names)
    return None if end_columns(names) else axes_among(names, XY) or axes_among(names, LON_LAT)


def is_point_table(frame: Any) -> bool:
    axes = point_columns(frame.columns) if frame.index.nlevels == 1 else None
    if axes is None or frames.labelled_matrix(frame) is not None:
        return False
    return not any(map(math.isnan, map(to_number, frame[axes].dropna().to_numpy()[:1].ravel())))


def bare_points(source: Any) -> dict[Hashable, Any] | None:
    """{label: (x, y)}, if the source is nothing but pairs of numbers, which edges may be too."""
    if frames.is_frame(source):
        is_unnamed = list(source.columns) == [0, 1]
        source = dict(zip(source.index, source.to_numpy(), strict=True)) if is_unnamed else None
    if not isinstance(source, dict | list | tuple | np.ndarray) or getattr(source, "ndim", 2) != 2:
        return None
    points = dict(source.items() if isinstance(source, Mapping) else enumerate(source))
    try:
        values = np.array(list(points.values()))
    except ValueError:
        return None
    return points if values.shape[1:] == (2,) and values.dtype.kind in "iuf" else None


def list_points(source: Any, defaults: Defaults) -> Listing:
    """The reading of `Graph.from_points`."""
    if frames.is_frame(source) and point_columns(source.columns):
        return list_node_rows(source, defaults, "the table")
    if (points := bare_points(source)) is None:
        raise InputError(
            "these are no points; give a table with the columns x and y, or lon and lat, an (n, 2) "
            "array, or a dict {label: (x, y)}"
        )
    x, y = np.array(list(points.values()), dtype=np.float64).T
    return Listing.of_points(tuple(points), {"x": x, "y": y}, {})


def list_node_rows(table: Any, defaults: Defaults, source: str) -> Listing:
    """A node for each row, named by the index. A column of words or codes is only text."""
    for label in table.index[table.index.duplicated()][:1]:
        raise InputError(
            f"{source}: two rows are named {label!r}; give each its own name, as reset_index does"
        )
    if table.index.to_flat_index().hasnans:
        raise InputError(f"{source}: a row has no name; give it one, as reset_index does")
    records = frames.records(table)
    texts, numbers = text_table(records), attribute_table(records, defaults)
    for name in numbers.keys() & texts.keys():
        if any(map(CODE.fullmatch, texts[name])) or np.isnan(numbers[name]).all():
            del numbers[name]
    return Listing.of_points(tuple(table.index.tolist()), numbers, texts)
