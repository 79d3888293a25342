"""The points between which distances are measured, whatever the source calls them."""

from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.intake.geography import PLANE
from gpexact.graph.intake.points import LON_LAT, XY, axes_among
from gpexact.graph.intake.projecting import (
    COULD_BE_DEGREES,
    DEGREES,
    fit_degrees,
    projection_for,
    reference_system,
)
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

_LEAST_DEGREES = 15


def points_of(graph: Graph) -> FloatArray | None:
    """The nodes on a plane: in metres if the reference system is known, and else as they stand."""
    if graph.geography.pickled_map:
        points, projection = graph.positions, graph.geography.projection
    elif located := coordinates_of(graph):
        projection = projection_for(*located)
        points = projection(located[0])
    else:
        return None
    if projection.doubt:
        raise InputError(projection.doubt)
    return points


def coordinates_of(graph: Graph) -> tuple[FloatArray, Any] | None:
    """The user's own coordinates of a graph that has no map, and their reference system."""
    crs, degrees = graph.geography.crs, _columns(graph, LON_LAT)
    system = reference_system(crs)
    points = _columns(graph, XY) if graph.positions is None else graph.positions
    if degrees is not None and system and system.is_geographic:
        return degrees, system
    if degrees is not None and points is None:
        is_misnamed = crs == PLANE or (system and not fit_degrees(degrees))
        return degrees, system if is_misnamed else reference_system(DEGREES)
    if points is not None and crs is None:
        if degrees is not None:
            raise InputError(
                "the nodes have a longitude and a latitude, and also an x and a y; say --crs "
                f"{DEGREES} for the first, or --crs plane for the second (crs= in gpexact.read or "
                "Graph.from_object)"
            )
        if _look_like_degrees(points):
            raise InputError(COULD_BE_DEGREES)
    return None if points is None else (points, system)


def _columns(graph: Graph, axes: tuple[str, str]) -> FloatArray | None:
    if not (names := axes_among(graph.node_attributes, axes)):
        return None
    return np.column_stack([graph.node_values(name, signed=True) for name in names])


def _look_like_degrees(points: FloatArray) -> bool:
    """Places on the earth huddle far from the origin, at fractions. Made-up points seldom do."""
    if not fit_degrees(points) or not (points % 1).any():
        return False
    low, high = points.min(axis=0), points.max(axis=0)
    return bool(np.hypot(*np.clip(0, low, high)) > max(np.hypot(*(high - low)) / 2, _LEAST_DEGREES))
