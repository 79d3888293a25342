"""Where a graph lies on the earth, in plain data, which a process without geopandas can hold."""

import itertools
import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

import numpy as np

from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

PLANE = "plane"
"""In place of a reference system: the coordinates are taken as they stand."""
# GerryChain's names, which `Compactness` reads.
AREA, PERIMETER, OUTER, SHARED = "area", "perimeter", "boundary_perim", "shared_perim"
MEASURES = AREA, PERIMETER, OUTER, SHARED


@dataclass(frozen=True)
class Projection:
    """From the user's coordinates to those in which lengths are true.

    Attributes
    ----------
    systems
        The two reference systems, if they differ.
    unit
        The metres in one of the user's units, if they do not.
    doubt
        The error for whatever needs a length, if none can be had.
    """

    systems: tuple[str, str] | None = None
    unit: float = 1.0
    doubt: str | None = None

    def __call__(self, points: FloatArray) -> FloatArray:
        if self.systems is None:
            return points * self.unit
        from pyproj import Transformer

        transformer = Transformer.from_crs(*self.systems, always_xy=True)
        return np.column_stack(transformer.transform(*points.T))


@dataclass(frozen=True)
class Geography:
    """A graph has either a map with its projection, or just the `crs` of its nodes' coordinates.

    Attributes
    ----------
    pickled_map
        The user's GeoDataFrame, with a row for each node.
    key
        Its column of labels.
    measures
        The attribute that holds each of the `MEASURES`. It gives way to a column of the user's.
    repaired
        The polygons that were measured in another shape than the map has, by row, as WKB.
    """

    crs: str | None = None
    pickled_map: bytes | None = field(default=None, repr=False)
    key: str | None = None
    projection: Projection = Projection()
    measures: Mapping[str, str] = field(default_factory=dict)
    repaired: Mapping[int, bytes] = field(default_factory=dict, repr=False)

    def refuse_doubt(self, attribute: str | None) -> None:
        """Say why an attribute is missing, if it is one that could not be measured."""
        if attribute in MEASURES and self.projection.doubt:
            raise InputError(self.projection.doubt)

    def map(self) -> Any:
        require_geo()
        assert self.pickled_map is not None
        return pickle.loads(self.pickled_map)


def require_geo() -> None:
    if find_spec("geopandas") is None:
        raise InputError('maps and degrees need the extra geo; run pip install "gpexact[geo]"')


def free_name(name: str, taken: Iterable[object]) -> str:
    """The first of name, name_2, name_3 and so on that is not taken, in any case."""
    lowered = {str(each).lower() for each in taken}
    numbered = (f"{name}_{number}" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in lowered)
