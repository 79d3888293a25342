"""A map's polygons, filled by part."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.path import Path

from gpexact.graph import Graph
from gpexact.graph.intake.borders import rings_of
from gpexact.plotting.drawing import frame_points, note
from gpexact.plotting.style import INK
from gpexact.support.arrays import FloatArray, IntArray, members_of_parts
from gpexact.support.text import shortened

_MOST_VECTOR_VERTICES = 200_000
_MOST_LABELS = 30
_MOST_NAMED_PARTS = 64


def draw_polygons(
    ax: Axes,
    graph: Graph,
    assignment: IntArray,
    colours: list[str],
    names: Sequence[Hashable],
    labels: bool | None,
) -> FloatArray:
    """Draw them in the plane in which they were measured, and return a point inside each."""
    shapes, projection = graph.geography.map().geometry.to_numpy(), graph.geography.projection
    flat = shapely.transform(shapes, projection)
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
    spots: FloatArray = shapely.get_coordinates(shapely.point_on_surface(flat))
    if graph.n <= _MOST_LABELS if labels is None else labels:
        for spot, label in zip(spots, graph.labels, strict=True):
            note(ax, spot, shortened(label, 16), xytext=(0, -9), textcoords="offset points")
    elif len(names) <= _MOST_NAMED_PARTS:
        for nodes, name in zip(members_of_parts(assignment), names, strict=True):
            spot = spots[nodes[np.hypot(*(spots[nodes] - spots[nodes].mean(axis=0)).T).argmin()]]
            below = {"xytext": (0, -10), "textcoords": "offset points"}
            note(ax, spot, shortened(name, 12), fontsize=9, fontweight="bold", **below)
    return spots


def _lighter(colour: str, share: float) -> FloatArray:
    return np.asarray(share + (1 - share) * np.array(to_rgb(colour)))
