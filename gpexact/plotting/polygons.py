"""A map's polygons, filled by part."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.path import Path

from gpexact.graph import Graph
from gpexact.graph.intake.borders import rings_of
from gpexact.method.parts import PartsOnGraph
from gpexact.plotting.drawing import frame_points, note, write_beside
from gpexact.plotting.style import INK
from gpexact.support.arrays import FloatArray, IntArray, members_of_parts
from gpexact.support.text import shortened

_MOST_VECTOR_VERTICES = 200_000
_MOST_LABELS = 20
_MOST_NAMED_PARTS = 64


def draw_polygons(ax: Axes, graph: Graph, assignment: IntArray, colours: list[str]) -> FloatArray:
    """Draw them in the plane in which they were measured, and return a point inside each."""
    geography = graph.geography
    shapes = geography.map().geometry.to_numpy(copy=True)
    shapes[list(geography.repaired)] = shapely.from_wkb(list(geography.repaired.values()))
    flat = shapely.transform(shapes, geography.projection)
    points, closes, owner = rings_of(flat)
    codes = np.where(np.roll(closes, 1), Path.MOVETO, np.where(closes, Path.CLOSEPOLY, Path.LINETO))
    width = float(np.clip(8 / np.sqrt(graph.n), 0.15, 0.7))
    # A part's polygons are drawn with a bold line and then filled, which hides it but at the rim.
    paths, faces, rims = [], list[str | FloatArray](), list[str | FloatArray]()
    for own, colour in zip(members_of_parts(assignment[owner]), colours, strict=True):
        paths += [Path(points[own], codes[own])] * 2
        faces += ["none", _lighter(colour, 0.2)]
        rims += [INK, _lighter(colour, 0.6)]
    look: dict[str, Any] = {
        "facecolors": faces,
        "edgecolors": rims,
        "linewidths": [width + 1.6, width],
    }
    is_large = len(points) > _MOST_VECTOR_VERTICES
    ax.add_collection(PathCollection(paths, joinstyle="round", rasterized=is_large, **look))
    frame_points(ax, points, 0.01)
    ax.autoscale_view()
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(flat)))


def label_polygons(
    ax: Axes, spots: FloatArray, parts: PartsOnGraph, centres: IntArray | None, labels: bool | None
) -> None:
    """Name the polygons if they are few, and else the parts: in the middle, or below the centre."""
    graph = parts.problem.graph
    if graph.n <= _MOST_LABELS if labels is None else labels:
        radii = np.where(np.isin(np.arange(graph.n), [] if centres is None else centres), 6.0, 0.1)
        texts = [shortened(label, 16) for label in graph.labels]
        write_beside(ax, spots, radii, np.empty((0, 2, 2)), texts)
    elif len(parts.names) <= _MOST_NAMED_PARTS:
        look = {"xytext": (0, 0 if centres is None else -11), "textcoords": "offset points"}
        for at, nodes in enumerate(members_of_parts(parts.part)):
            middle = nodes[np.hypot(*(spots[nodes] - spots[nodes].mean(axis=0)).T).argmin()]
            spot = spots[middle if centres is None else centres[at]]
            note(ax, spot, shortened(parts.names[at], 12), fontsize=9, fontweight="bold", **look)


def _lighter(colour: str, share: float) -> FloatArray:
    return np.asarray(share + (1 - share) * np.array(to_rgb(colour)))
