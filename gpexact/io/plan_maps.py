"""A partition as a map with a column of parts, in GeoJSON or a GeoPackage."""

import json
import re
from collections.abc import Hashable
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.coordinates import coordinates_of
from gpexact.graph.intake.geography import free_name, require_geo
from gpexact.graph.intake.projecting import DEGREES
from gpexact.io.formats import maps
from gpexact.io.text.decoding import Text
from gpexact.io.text.loading import FilePath
from gpexact.io.writing import write_lines
from gpexact.method.result import Result
from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.labels import label_to_json

MAP_SUFFIXES = ".geojson", ".gpkg"


def map_for(graph: Graph, path: FilePath) -> Any:
    """The user's map with a column of labels, or one of the nodes' points, if it can go there."""
    require_geo()
    import geopandas

    if graph.geography.pickled_map:
        frame = graph.geography.map()
    elif located := coordinates_of(graph):
        columns = {
            _key_of_points(graph): list(graph.labels),
            **graph.node_attributes,
            **graph.texts,
        }
        points = geopandas.points_from_xy(*located[0].T)
        frame = geopandas.GeoDataFrame(columns, geometry=points, crs=located[1])
    else:
        raise InputError(f"cannot write {path}: the graph has no polygons or points; write .csv")
    if not _is_package(path) and frame.crs and not frame.crs.to_authority():
        raise InputError(
            f"cannot write {path}: GeoJSON cannot name this reference system; write .gpkg"
        )
    return frame


def _key_of_points(graph: Graph) -> str:
    return free_name("node", [*graph.node_attributes, *graph.texts])


def _is_package(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".gpkg"


def write_map(result: Result, path: FilePath) -> None:
    parts = result.on_graph()
    frame = map_for(parts.problem.graph, path)
    name = "part"
    if earlier := _part_columns(frame):
        name = f"part_{_number(earlier[-1]) + 1}"
        warn_of_input(f"{path}: the map has a column of parts already, so the new one is {name}")
    frame[name] = list(map(str if result.separator else _plain, result.column()))
    if (centres := parts.problem.centres(parts.part)) is not None:
        frame[free_name("is_centre", frame.columns)] = np.isin(np.arange(len(frame)), centres)
    for column in frame.select_dtypes("geometry").columns.drop(frame.geometry.name):
        frame[column] = frame[column].to_wkt(rounding_precision=-1)
    frame = frame.rename(columns=lambda name: name if name == frame.geometry.name else str(name))
    (_write_package if _is_package(path) else _write_geojson)(frame, path)


def _plain(part: Hashable) -> int | str:
    return int(part) if isinstance(part, Integral) else str(part)


def _write_geojson(frame: Any, path: FilePath) -> None:
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if frame.crs is None:
        head["crs"] = None
    elif not frame.crs.equals(DEGREES, ignore_axis_order=True):
        name = "urn:ogc:def:crs:{}::{}".format(*frame.crs.to_authority())
        head["crs"] = {"type": "name", "properties": {"name": name}}
    rows = frame.replace([np.inf, -np.inf], ["inf", "-inf"]).iterfeatures(drop_id=True)
    features = ",\n".join(json.dumps(row, default=_as_json) for row in rows)
    write_lines([json.dumps(head)[:-1] + ', "features": [', features, "]}"], path)


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _write_package(frame: Any, path: FilePath) -> None:
    # The format keeps two columns of its own, which would swallow the user's of those names.
    own = {
        "FID": free_name("fid", frame.columns),
        "GEOMETRY_NAME": free_name("geom", frame.columns),
    }
    try:
        with replacing(path) as scratch:
            scratch.unlink()
            frame.to_file(scratch, "GPKG", index=False, layer=Path(path).stem, layer_options=own)
    except RuntimeError as error:
        raise InputError(f"cannot write {path}: {error}; write .geojson") from error


def placements_on_map(text: Text, frame: Any, graph: Graph) -> list[tuple[str, Any, Hashable]]:
    """The rows are the graph's nodes if they have its geometry, and else a column names them."""
    if not (columns := _part_columns(frame)):
        raise text.error(None, "this map has no column named part; add one")
    own = graph.geography.map().geometry if graph.geography.pickled_map else None
    key = graph.geography.key or _key_of_points(graph)
    if own is None and key not in frame:
        key = maps.id_column(frame) or key
    if own is not None and own.to_wkb().tolist() == frame.geometry.to_wkb().tolist():
        nodes = list(map(label_to_json, graph.labels))
    elif key in frame:
        nodes = frame[key].tolist()
    else:
        raise text.error(None, f"no column names the nodes; add one, headed {key}")
    parts = ["null" if each is None else each for each in frame[columns[-1]].tolist()]
    rows = enumerate(zip(nodes, parts, strict=True), start=1)
    return [(f"feature {row}", node, part) for row, (node, part) in rows]


def _part_columns(frame: Any) -> list[str]:
    """part, part_2 and so on, of which the last is the newest."""
    names = (name for name in frame.columns if re.fullmatch(r"(?i)part(_\d\d?)?", str(name)))
    return sorted(names, key=_number)


def _number(column: str) -> int:
    return int(column[len("part_") :] or 1)
