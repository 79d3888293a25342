"""Choosing the plane in which a map is measured, so that degrees never pass for metres."""

from typing import Any

import numpy as np

from gpexact.graph.intake.geography import PLANE, Projection, require_geo
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError
from gpexact.support.text import shortened

DEGREES = "EPSG:4326"
# Shares by which a length may be off: in a projection that is kept as it is, and in any.
_FAIR, _WORST = 0.005, 0.025
_SAY = "--crs {0} (crs={0!r} in gpexact.read, Graph.from_object or Graph.from_points)"
COULD_BE_DEGREES = (
    "the coordinates have no reference system, and could be degrees; for longitude and latitude "
    f"say {_SAY.format(DEGREES)}, and to take them as they stand, --crs {PLANE}"
)


def fit_degrees(points: FloatArray) -> bool:
    return bool((np.abs(points) <= (360.001, 90.001)).all())


def reference_system(crs: Any) -> Any:
    """pyproj's CRS, or None for the plane."""
    if crs is None or str(crs).lower() == PLANE:
        return None
    require_geo()
    import pyproj

    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"there is no reference system {shortened(crs, 40)!r}; give a code such as {DEGREES}, "
            f"or {PLANE}"
        ) from None


def projection_for(points: FloatArray, system: Any) -> Projection:
    """The user's own, in metres, if it is fair about these points; else an equal-area one."""
    if system is None or not (system.is_geographic or system.is_projected) or not len(points):
        return Projection()
    degrees = Projection((system.to_wkt(), "+proj=longlat +ellps=WGS84"))(points)
    if not fit_degrees(degrees) or (system.is_geographic and not fit_degrees(points)):
        return Projection(
            doubt=f"the coordinates, such as {tuple(points[0].tolist())}, do not fit "
            f"{system.name}; put the longitude first, name their reference system with "
            f"{_SAY.format('EPSG:CODE')}, or take them as they stand with --crs {PLANE}"
        )
    local = "+proj=laea +lon_0={:.4f} +lat_0={:.4f} +ellps=WGS84".format(*_middle(degrees))
    error = _distortion(local, degrees)
    if system.is_projected and _distortion(system, degrees) <= min(max(error, _FAIR), _WORST):
        return Projection(unit=system.axis_info[0].unit_conversion_factor)
    if error <= _WORST:
        return Projection((system.to_wkt(), local))
    return Projection(
        doubt=f"the map is too wide to be measured on a plane within {_WORST:.1%}; take a piece of "
        f"it, give a matrix of distances, or project it yourself and say {_SAY.format(PLANE)}"
    )


def _middle(degrees: FloatArray) -> tuple[float, float]:
    """That of the box around the points in space, which knows no antimeridian."""
    lon, lat = np.radians(degrees.T)
    space = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = space.min(axis=1) + space.max(axis=1)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def _distortion(system: Any, degrees: FloatArray) -> float:
    """The largest share by which a short line at any of the points is too long or too short."""
    import pyproj

    factors = pyproj.Proj(system).get_factors(*degrees.T)
    return float(np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1).max())
