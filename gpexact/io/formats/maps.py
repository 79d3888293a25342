"""Maps in files: GeoJSON, shapefiles and GeoPackages."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.graph.intake.geography import free_name, require_geo
from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.names import simplify
from gpexact.graph.intake.points import ID_NAMES
from gpexact.graph.intake.projecting import DEGREES, reference_system
from gpexact.io.formats.source import Source
from gpexact.io.text.decoding import Text
from gpexact.io.text.json_data import parse_json
from gpexact.io.text.loading import FilePath, name_of
from gpexact.support.errors import InputError
from gpexact.support.text import listed

SIGNATURE = re.compile(r'\A\s*\{(?:(?!"nodes").)*?"features"\s*:\s*\[\s*\{.*?"geometry"', re.DOTALL)
# GDAL goes by content, and some of the formats that it knows refer to other files or hosts.
_MARKS = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3"}


def binary_format(path: FilePath) -> str | None:
    """The format of a map that is no text, and that its library opens by name."""
    suffix = Path(name_of(path)).suffix.lower()
    is_shapefile = suffix == ".shp" or (suffix == ".zip" and _shapefiles_in(path))
    return "shapefile" if is_shapefile else "gpkg" if suffix == ".gpkg" else None


def read_geojson(source: Source) -> Listing:
    return _listing(source, load_geojson(source.text))


def read_binary(source: Source) -> Listing:
    return _listing(source, load_binary(source.text, source.layer, source.encoding))


def _listing(source: Source, frame: Any) -> Listing:
    from gpexact.graph.intake.maps import list_map

    key = _column(frame, source.node)
    # Beside a table of nodes, the chosen column need only be one of that table's.
    if key is None and source.node is not None and not source.has_node_table:
        names = listed(frame.columns.drop("geometry").tolist(), "or")
        raise source.text.error(None, f"there is no column {source.node!r}; choose {names}")
    key = key or id_column(frame)
    if key is not None and frame[key].dtype.kind == "f" and not (frame[key] % 1 != 0).any():
        frame = frame.astype({key: int})
    return list_map(frame, source.defaults, source.queen, source.crs, key, source.text.name)


def _column(frame: Any, name: str | None) -> str | None:
    alike = (each for each in frame.columns if name and simplify(each) == simplify(name))
    return name if name in frame.columns else next(alike, None)


def id_column(frame: Any) -> str | None:
    """The first column with a usual name that tells all rows apart."""
    usual = (
        name for each in ID_NAMES for name in frame.columns if re.fullmatch(each, simplify(name))
    )
    names = (name for name in usual if (frame[name].notna() & frame[name].map(np.isscalar)).all())
    return next((name for name in names if frame[name].map(str).is_unique), None)


def load_geojson(text: Text) -> Any:
    """The features' own ids become a column. Without a `crs`, the standard says degrees.

    A `crs` of null says that none is known.
    """
    require_geo()
    import geopandas
    import pandas
    import shapely

    data = parse_json(text, checks_depth=False)
    if not isinstance(data, dict) or not isinstance(data.get("features"), list):
        raise text.error(None, 'this GeoJSON has no list of "features"; save a FeatureCollection')
    try:
        crs = data["crs"] and data["crs"]["properties"]["name"] if "crs" in data else DEGREES
        features = data["features"]
        rows = [each.get("properties") or {} for each in features]
        shapes = [
            each["geometry"] and shapely.geometry.shape(each["geometry"]) for each in features
        ]
        table = pandas.DataFrame(rows, index=range(len(rows)))
        table = table.rename(columns={"geometry": free_name("geometry", table.columns)})
        frame = geopandas.GeoDataFrame(table, geometry=shapes, crs=reference_system(crs))
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise text.error(None, f"this is no valid GeoJSON ({cause}); correct it") from error
    ids = [each.get("id") for each in features]
    if None not in ids and ("id" not in frame or frame["id"].tolist() != ids):
        frame[free_name("id", frame.columns)] = ids
    return frame


def load_binary(file: Text, layer: str | int | None = None, encoding: str | None = None) -> Any:
    """Only the name of the `file` is used."""
    require_geo()
    import pyogrio

    path = Path(file.name).absolute()
    try:
        if names := _shapefiles_in(path):
            member = _chosen(file, names, layer)
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                _require_mark(file, stream.read(16), ".shp")
            return pyogrio.read_dataframe(f"/vsizip/{path}/{member}", encoding=encoding)
        with path.open("rb") as stream:
            _require_mark(file, stream.read(16), path.suffix.lower())
        name = _chosen(file, [name for name, kind in pyogrio.list_layers(path) if kind], layer)
        return pyogrio.read_dataframe(path, layer=name, encoding=encoding)
    except OSError as error:
        raise InputError(
            f"cannot read {file.name}: {error.strerror or error}; check the name of the file"
        ) from error
    except UnicodeError as error:
        raise file.error(None, f"{error}; name the encoding with --encoding") from error
    except (RuntimeError, zipfile.BadZipFile) as error:
        cause = str(error).partition(". Set SHAPE")[0].rstrip(".")
        raise file.error(
            None, f"{cause}; get a new copy, with a shapefile's .shx and .dbf"
        ) from error


def _require_mark(file: Text, head: bytes, suffix: str) -> None:
    if suffix not in _MARKS or not head.startswith(_MARKS[suffix]):
        raise file.error(None, "this is no shapefile or GeoPackage; give it its proper suffix")


def _shapefiles_in(path: FilePath) -> list[str]:
    if Path(path).suffix.lower() != ".zip":
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return []
    return [name for name in names if name.lower().endswith(".shp") and "__MACOSX" not in name]


def _chosen(file: Text, names: list[str], layer: str | int | None) -> str:
    for number, name in enumerate(names, start=1):
        if str(layer) in (name, Path(name).stem, str(number)) or (not layer and len(names) == 1):
            return name
    repair = f"choose {listed(names, 'or')} with --sheet" if names else "save one in it"
    raise file.error(None, f"this file has {len(names)} layer(s) with a map; {repair}")
