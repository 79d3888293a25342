"""Drawing nodes and edges at a size that suits their number."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from gpexact.graph import Graph
from gpexact.plotting.placement import layout
from gpexact.plotting.style import INK, NEGATIVE, PLAIN
from gpexact.problems import Problem
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import harmless, shortened

_DASHES = (0, (3, 2))
_MOST_LABELS = 60
_MOST_LETTERS_INSIDE = 3
# A vector file of more edges than this is too slow to open.
_MOST_VECTOR_EDGES = 20_000


class Drawing:
    """A problem's graph on one pair of axes."""

    def __init__(self, ax: Axes, problem: Problem, positions: Any, labels: bool | None) -> None:
        graph = self.graph = problem.graph
        self.ax = ax
        self.points = layout(graph) if positions is None else _points(graph, positions)
        self.labelled = graph.n <= _MOST_LABELS if labels is None else labels
        self._inside = self.labelled and all(
            len(harmless(label)) <= _MOST_LETTERS_INSIDE for label in graph.labels
        )
        self.diameter = float(np.clip(85 / np.sqrt(graph.n or 1), 0.6, 17 if self._inside else 10))
        self._weights, self._widths = problem.weights, _widths(problem.weights)
        self._rasterized = graph.m > _MOST_VECTOR_EDGES
        ax.set_aspect("equal", adjustable="datalim")
        ax.margins(0.09 if self.labelled and not self._inside else 0.05)
        ax.set_axis_off()

    def cut_edges(self, cut: BoolArray) -> None:
        """In every picture a cut edge is dashed, and dark unless its weight is negative."""
        is_rare = cut.sum() <= 0.1 * len(cut)
        # Many would hide the parts, unless faint; the few of a large mesh must be bold to be seen.
        opacity = 0.9 if is_rare else float(np.clip(12 / cut.sum() ** 0.5, 0.1, 0.9))
        boldness = max(1.0 / self._widths.max(initial=1e-9), 1.0) if is_rare else 1.0
        colours = np.where(self._weights[cut] < 0, NEGATIVE, INK).tolist()
        self.edges(cut, boldness, colors=colours, linestyles=_DASHES, alpha=opacity, zorder=1)

    def uncut_edges(self, uncut: BoolArray, colours: FloatArray) -> None:
        """`colours` has a row for each edge of the graph."""
        shades = np.where((self._weights < 0)[:, None], to_rgba(NEGATIVE), colours)[uncut]
        self.edges(uncut, colors=shades, alpha=0.75, zorder=2)

    def explain(self, cut: BoolArray, cut_words: str = "cut") -> None:
        """A legend of the dashes, the colour of negative edges, and the widths."""
        negative, sizes = self._weights < 0, np.abs(self._weights)
        kind = "positive edges" if negative.any() else "edges"
        counted = f"{(cut & ~negative).sum()} of {(~negative).sum()} {kind} {cut_words}"
        entries = {counted: Line2D([], [], color=INK, ls=_DASHES, lw=1.2)}
        if negative.any():
            counted = f"{(cut & negative).sum()} of {negative.sum()} negative {cut_words}"
            entries[counted] = Line2D([], [], color=NEGATIVE, ls=_DASHES, lw=1.2)
        for edge in (sizes.argmin(), sizes.argmax()) if len(sizes) and np.ptp(sizes) else ():
            words = f"weight {'±' * int(negative.any())}{show(float(f'{sizes[edge]:.4g}'))}"
            entries[words] = Line2D([], [], color="#888888", lw=self._widths[edge])
        columns = 2 if len(entries) == 4 else 3
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.0)}
        self.ax.legend(entries.values(), entries, frameon=False, fontsize=9, ncols=columns, **place)

    def units_per_point(self) -> float:
        """The length, in the graph's coordinates, of a typographic point on the finished figure."""
        figure = self.ax.figure.figure
        figure.draw_without_rendering()
        return float(np.ptp(self.ax.get_xlim()) / self.ax.bbox.width * figure.dpi / 72)

    def edges(self, chosen: IntArray | BoolArray, emphasis: float = 1.0, **style: Any) -> Any:
        lines = LineCollection(
            list(self.points[self.graph.edges[chosen]]),
            linewidths=emphasis * self._widths[chosen],
            rasterized=self._rasterized,
            **style,
        )
        return self.ax.add_collection(lines)

    def nodes(self, chosen: BoolArray, colour: str, marker: str = "o") -> None:
        x, y = self.points[chosen].T
        self.ax.scatter(
            x,
            y,
            s=self.diameter**2,
            color=colour,
            marker=marker,
            edgecolors="white",
            linewidths=self.diameter / 16 if self.diameter > 3 else 0,
            rasterized=self._rasterized,
            zorder=3,
        )
        if self.labelled:
            for node in np.flatnonzero(chosen):
                self._label(int(node), colour)

    def note(self, point: FloatArray, text: str, **style: Any) -> None:
        """Text that stays readable over edges."""
        halo = [withStroke(linewidth=2.2, foreground="white")]
        look: dict[str, Any] = {"fontsize": 7, "color": INK, "path_effects": halo, "va": "center"}
        look |= style
        self.ax.annotate(text, (point[0], point[1]), ha="center", zorder=4, **look, **PLAIN)

    def _label(self, node: int, background: str) -> None:
        point, text = self.points[node], shortened(self.graph.labels[node], 16)
        if self._inside:
            dark = np.dot(to_rgb(background), (0.3, 0.59, 0.11)) < 0.5
            size = self.diameter * (0.52 if len(text) < 3 else 0.42)
            colour = "white" if dark else "black"
            self.note(
                point, text, fontsize=size, color=colour, path_effects=[], va="center_baseline"
            )
        else:
            above = (0, self.diameter / 2 + 1)
            self.note(point, text, xytext=above, textcoords="offset points", va="bottom")


def _widths(weights: FloatArray) -> FloatArray:
    """Thinner as there are more edges, and thicker for the heavier ones."""
    usual = np.clip(14 / np.sqrt(len(weights) or 1), 0.25, 1.8)
    sizes = np.abs(weights)
    relative = sizes / sizes.mean() if sizes.any() else np.ones(len(sizes))
    return np.asarray(usual * np.clip(np.sqrt(relative), 0.4, 2.2))


def _points(graph: Graph, positions: Any) -> FloatArray:
    try:
        rows = (
            [positions[each] for each in graph.labels] if isinstance(positions, Mapping) else None
        )
        points = np.array(positions if rows is None else rows, dtype=np.float64)
        if points.shape == (graph.n, 2) and np.isfinite(points).all():
            return points
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        "the positions do not give a point for each node; pass {node: (x, y)} or an (n, 2) array"
    )
