"""A GeoDataFrame as a graph: a node for each row, and an edge where two polygons share a border."""

import pickle
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gpexact.graph.intake.attributes import Defaults
from gpexact.graph.intake.borders import Borders
from gpexact.graph.intake.geography import (
    AREA,
    OUTER,
    PERIMETER,
    SHARED,
    Geography,
    Projection,
    free_name,
)
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.points import list_node_rows
from gpexact.graph.intake.projecting import (
    COULD_BE_DEGREES,
    fit_degrees,
    projection_for,
    reference_system,
)
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, contract, totals
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import quote

_OPEN_SEA = 5


def list_map(
    frame: Any, defaults: Defaults, queen: bool, crs: Any, key: Any = None, source: str = "the map"
) -> Listing:
    """The column `key` names the nodes, or else the index does. `crs` replaces the frame's own."""
    frame = frame if hasattr(frame, "columns") else frame.to_frame("geometry")
    if crs is not None:
        frame = frame.set_crs(reference_system(crs), allow_override=True)
    table = frame.drop(columns=[frame.geometry.name, *([] if key is None else [key])])
    listing = list_node_rows(table if key is None else table.set_axis(frame[key]), defaults, source)
    rows = _Rows(listing.labels, source)
    shapes = rows.checked(frame.geometry.to_numpy())
    pieces = shapely.get_parts(shapes)
    corners = shapely.bounds(pieces[~shapely.is_empty(pieces)]).reshape(-1, 2)
    projection = projection_for(corners, frame.crs)
    if frame.crs is None and crs is None and fit_degrees(corners) and not _is_drawing(corners):
        projection = Projection(doubt=COULD_BE_DEGREES)
    if key is None:
        name = frame.index.name if isinstance(frame.index.name, str) else None
        key = name if name and name not in frame else free_name("node", frame.columns)
        frame = frame.assign(**{key: frame.index.to_flat_index()})
    pickled = pickle.dumps(frame.reset_index(drop=True))
    listing.geography = Geography(None, pickled, key, projection)
    if shapely.get_dimensions(shapes[0]) == 0:
        listing.positions = projection(shapely.get_coordinates(shapely.centroid(shapes)))
        return listing
    borders = rows.disjoint(rows.valid(shapes, bool(frame.crs and frame.crs.is_geographic)))
    changed = (row for row, each in enumerate(borders.polygons) if each is not shapes[row])
    repaired = {row: borders.polygons[row].wkb for row in changed}
    listing.geography = replace(listing.geography, repaired=repaired)
    _add_borders(listing, borders, projection, queen)
    rows.warn_of_islands(np.column_stack([listing.tails, listing.heads]))
    return listing


def _is_drawing(corners: FloatArray) -> bool:
    """No real map has its corner at (0, 0), nor whole degrees in the sea around that point."""
    corner = corners.min(axis=0)
    return not corner.any() or bool((np.abs(corner) <= _OPEN_SEA).all() and not (corners % 1).any())


def _add_borders(listing: Listing, borders: Borders, projection: Projection, queen: bool) -> None:
    contacts, outer = borders.measured(projection, queen)
    edges, shared = contract(*contacts, np.arange(len(outer)))
    flat = shapely.transform(borders.polygons, projection)
    listing.tails, listing.heads, listing.are_points = edges[:, 0], edges[:, 1], False
    listing.positions = shapely.get_coordinates(shapely.centroid(flat))
    if projection.doubt is None:
        listing.edge_attributes[SHARED] = shared
        perimeters = outer + totals(edges.ravel(), np.repeat(shared, 2), len(outer))
        listing.geography = replace(listing.geography, measures={SHARED: SHARED})
        measures = {AREA: shapely.area(flat), PERIMETER: perimeters, OUTER: outer}
        listing.add_columns(measures, are_measures=True)


class _Rows:
    """Checks and repairs of the geometry, whose messages name a row."""

    def __init__(self, labels: Sequence[Hashable], source: str) -> None:
        self._labels, self._source = labels, source

    def _name(self, row: int) -> str:
        return quote(str(self._labels[row]))

    def _refuse(self, is_faulty: BoolArray, fault: str) -> None:
        for row in np.flatnonzero(is_faulty)[:1]:
            raise InputError(f"{self._source}: row {self._name(row)} {fault}")

    def checked(self, shapes: Any) -> Any:
        """All polygons, or all points."""
        if not len(shapes):
            raise InputError(f"{self._source} has no rows; give one for each area or point")
        is_empty = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        self._refuse(is_empty, "has no geometry; give it one, or remove the row")
        points, row = shapely.get_coordinates(shapes, return_index=True)
        is_lost = np.isin(np.arange(len(shapes)), row[~np.isfinite(points).all(axis=1)])
        self._refuse(is_lost, "has a coordinate that is no finite number; correct it")
        kinds = shapely.get_dimensions(shapes)
        self._refuse(kinds == 1, "is a line; give polygons or points, or lines as a table of edges")
        self._refuse(kinds < kinds.max(), "is a point among polygons; remove it")
        return shapes

    def valid(self, shapes: Any, are_degrees: bool) -> Any:
        """Valid polygons. In degrees, those on both sides of the antimeridian come together."""
        polygons, is_valid = shapes.copy(), shapely.is_valid(shapes)
        longitudes = shapely.bounds(shapes)[:, ::2]
        if are_degrees and np.ptp(longitudes % 360) < 180 < np.ptp(longitudes):
            polygons = shapely.transform(shapes, lambda xy: xy + (xy < 0) * [360, 0])
        is_sound = is_valid if polygons[0] is shapes[0] else shapely.is_valid(polygons)
        polygons[~is_sound] = shapely.make_valid(polygons[~is_sound], method="structure")
        is_mixed = shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION
        polygons[is_mixed] = shapely.buffer(polygons[is_mixed], 0)
        self._refuse(shapely.area(polygons) == 0, "has no area; correct it, or remove the row")
        if len(rows := np.flatnonzero(~is_valid & ~is_sound)):
            warn_of_input(
                f"{self._source}: {len(rows)} invalid polygon(s) are taken as all that their rings "
                f"enclose, such as {self._name(rows[0])}: "
                + shapely.is_valid_reason(shapes[rows[0]])
            )
        return polygons

    def disjoint(self, polygons: Any) -> Borders:
        """An overlap belongs to the smaller polygon, so an enclave needs no hole around it."""
        borders, areas = Borders(polygons), shapely.area(polygons)
        if not len(pairs := borders.overlaps()):
            return borders
        for pair in pairs:
            small, large = pair[np.argsort(areas[pair], kind="stable")]
            polygons[large] = shapely.difference(polygons[large], polygons[small])
            if polygons[large].area < areas[large] / 2:
                raise InputError(
                    f"{self._source}: most of row {self._name(large)} is covered by others, such "
                    f"as {self._name(small)}; remove what is listed twice, or merge the rows"
                )
        warn_of_input(
            f"{self._source}: {len(pairs)} pair(s) of polygons overlap, such as "
            f"{' and '.join(map(self._name, pairs[0]))}; each overlap counts for the smaller one"
        )
        return Borders(polygons)

    def warn_of_islands(self, edges: IntArray) -> None:
        piece = components(len(self._labels), edges)
        if len(sizes := np.bincount(piece)) > 1:
            row = int(np.argmax(piece == sizes.argmin()))
            warn_of_input(
                f"{self._source} falls into {len(sizes)} pieces that share no border, and no "
                f"connected part can span two; the smallest has {sizes.min()} polygon(s), among "
                f"them {self._name(row)}"
            )
