"""Drawing nodes and edges at a size that suits their number."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from gpexact.graph import Graph
from gpexact.plotting.labels import label_offsets
from gpexact.plotting.placement import layout
from gpexact.plotting.stars import Stars
from gpexact.plotting.style import INK, NEGATIVE, PLAIN
from gpexact.problems import Problem
from gpexact.rules.named import Choices
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import harmless, shortened

_DASHES = (0, (3, 2))
_MOST_LABELS = 60
_MOST_BOLD_SPOKES = 50
_MOST_LETTERS_INSIDE = 3
_FEW_FIXED, _LEAST_FIXED = 300, 5.5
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
        self._is_fixed = np.zeros(graph.n, dtype=np.bool_)
        if len(problem.part_names or ()) > 1:
            choices = Choices.merged(problem.rules, graph.n)
            self._is_fixed[choices.nodes[choices.allowed.sum(axis=1) == 1]] = True
        # A few fixed nodes must be seen among thousands.
        least = _LEAST_FIXED if self._is_fixed.sum() <= _FEW_FIXED else 0
        self.diameters = np.where(self._is_fixed, max(self.diameter, least), self.diameter)
        stars = self.stars = Stars(graph)
        self._spots = np.concatenate([self.points, stars.hub_points(self.points)])
        self._weights = stars.of_lines(problem.weights, stars.nets.weights)
        self._widths = _widths(self._weights)
        self._rasterized = len(stars.pairs) > _MOST_VECTOR_EDGES
        frame_points(ax, self.points, 0.04 if self.labelled and not self._inside else 0.0)

    def cut_edges(self, cut: BoolArray) -> None:
        """In every picture a cut edge is dashed, and dark unless its weight is negative."""
        is_rare = cut.sum() <= 0.1 * len(cut)
        # Many would hide the parts, unless faint; the few of a large mesh must be bold to be seen.
        opacity = 0.9 if is_rare else float(np.clip(12 / cut.sum() ** 0.5, 0.1, 0.9))
        boldness = max(1.0 / self._widths.max(initial=1e-9), 1.0) if is_rare else 1.0
        colours = np.where(self._weights[cut] < 0, NEGATIVE, INK).tolist()
        # The spokes of a huge net would blacken the picture.
        fading = np.minimum(_MOST_BOLD_SPOKES * self.stars.shares[cut], 1)
        alpha = opacity if (fading == 1).all() else opacity * fading
        self.edges(cut, boldness, colors=colours, linestyles=_DASHES, alpha=alpha, zorder=1)

    def uncut_edges(self, uncut: BoolArray, colours: FloatArray) -> None:
        """`colours` has a row for each line of the `stars`."""
        shades = np.where((self._weights < 0)[:, None], to_rgba(NEGATIVE), colours)[uncut]
        self.edges(uncut, colors=shades, alpha=0.75, zorder=2)

    def hubs(self, colours: FloatArray) -> None:
        """A small square for each larger net, in the colour of its first line."""
        if nets := self.stars.nets:
            x, y = self._spots[self.graph.n :].T
            shades, area = (
                colours[len(self.stars.edges) + nets.first[:-1]],
                (self.diameter / 3) ** 2,
            )
            self.ax.scatter(
                x, y, area, shades, marker="s", lw=0, zorder=2.5, rasterized=self._rasterized
            )

    def explain(
        self, cut: BoolArray, cut_words: str = "cut", among: BoolArray | bool = True
    ) -> None:
        """A legend of the dashes `among` some lines, of negative edges, and of the widths."""

        def share(chosen: BoolArray) -> str:
            counts = self.stars.shares * (chosen & among)
            return f"{counts[cut].sum():.0f} of {counts.sum():.0f}"

        negative, sizes = self._weights < 0, np.abs(self._weights)
        kind = "nets" if self.stars.nets and among is True else "edges"
        counted = f"{share(~negative)} {'positive ' * int(negative.any())}{kind} {cut_words}"
        entries = {counted: Line2D([], [], color=INK, ls=_DASHES, lw=1.2)}
        if negative.any():
            counted = f"{share(negative)} negative {cut_words}"
            entries[counted] = Line2D([], [], color=NEGATIVE, ls=_DASHES, lw=1.2)
        for edge in (sizes.argmin(), sizes.argmax()) if len(sizes) and np.ptp(sizes) else ():
            words = f"weight {'±' * int(negative.any())}{show(float(f'{sizes[edge]:.4g}'))}"
            entries[words] = Line2D([], [], color="#888888", lw=self._widths[edge])
        if self.stars.nets:
            entries["net of three or more"] = Line2D(
                [], [], ls="", marker="s", ms=4, color="#888888"
            )
        if count := self._is_fixed.sum():
            ring = Line2D([], [], ls="", marker="o", mfc="white", mec=INK, mew=1.3)
            entries[f"{count} fixed node{'s' * int(count > 1)}"] = ring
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
            list(self._spots[self.stars.pairs[chosen]]),
            linewidths=emphasis * self._widths[chosen],
            rasterized=self._rasterized,
            **style,
        )
        return self.ax.add_collection(lines)

    def nodes(self, chosen: BoolArray, colour: str, marker: str = "o") -> None:
        """Fixed nodes have a dark rim, and lie on top."""
        for is_fixed in np.unique(self._is_fixed[chosen]).tolist():
            own = chosen & (self._is_fixed == is_fixed)
            size = float(self.diameters[own][0])
            rim = min(size / 4.5, 2.0) if is_fixed else size / 16 if size > 3 else 0
            x, y = self.points[own].T
            self.ax.scatter(
                x,
                y,
                s=size**2,
                color=colour,
                marker=marker,
                edgecolors=INK if is_fixed else "white",
                linewidths=rim,
                rasterized=self._rasterized,
                zorder=3.5 if is_fixed else 3,
            )
        for node in np.flatnonzero(chosen) if self._inside else ():
            self._label_inside(int(node), colour)

    def label_beside(self, on_edges: Mapping[int, str]) -> None:
        """Call it last, since the labels make way for each other on the finished figure."""
        if on_edges or (self.labelled and not self._inside):
            texts = ["" if self._inside else shortened(label, 16) for label in self.graph.labels]
            ends = self._spots[self.stars.pairs[list(on_edges)]]
            texts += on_edges.values()
            write_beside(self.ax, self.points, self.diameters / 2, ends, texts)

    def _label_inside(self, node: int, background: str) -> None:
        text = harmless(self.graph.labels[node])
        dark = np.dot(to_rgb(background), (0.3, 0.59, 0.11)) < 0.5
        look: dict[str, Any] = {"path_effects": [], "va": "center_baseline"}
        size, colour = (
            self.diameter * (0.52 if len(text) < 3 else 0.42),
            "white" if dark else "black",
        )
        note(self.ax, self.points[node], text, fontsize=size, color=colour, **look)


def frame_points(ax: Axes, points: FloatArray, room: float) -> None:
    """Keeping the aspect may use up the margins, but not this share of `room` around the points."""
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    if len(points):
        border = room * np.ptp(points, axis=0).max()
        ax.update_datalim([points.min(axis=0) - border, points.max(axis=0) + border])


def note(ax: Axes, point: FloatArray, text: str, **style: Any) -> Annotation:
    """Text that stays readable over edges."""
    halo = [withStroke(linewidth=2.2, foreground="white")]
    look: dict[str, Any] = {"fontsize": 7, "color": INK, "path_effects": halo, "va": "center"}
    return ax.annotate(text, (point[0], point[1]), ha="center", zorder=4, **look | style, **PLAIN)


def write_beside(
    ax: Axes,
    points: FloatArray,
    radii: FloatArray,
    ends: FloatArray,
    texts: list[str],
    **style: Any,
) -> None:
    """A text for each node, and then for each edge with these `ends`. A far one gets a line."""
    # Off the middle, where the diagonals of a square would cross.
    points = np.concatenate([points, 0.57 * ends[:, 0] + 0.43 * ends[:, 1]])
    radii = np.append(radii, np.zeros(len(ends)))
    figure = ax.figure.figure
    figure.draw_without_rendering()
    probe, sizes, scale = (
        note(ax, points[0], "", annotation_clip=False, **style),
        [],
        72 / figure.dpi,
    )
    for text in texts:
        probe.set_text(text)
        sizes.append(
            scale * np.array(probe.get_window_extent().size) + 1.5 if text else np.zeros(2)
        )
    probe.remove()
    spots, frame = scale * ax.transData.transform(points), scale * ax.bbox.get_points()
    places = list(label_offsets(spots, np.array(sizes), radii, frame))
    for node, offset, is_far in places:
        line = {"arrowstyle": "-", "lw": 0.4, "color": INK, "shrinkA": 0, "shrinkB": radii[node]}
        place: dict[str, Any] = {
            "xytext": offset,
            "textcoords": "offset points",
            "in_layout": False,
        }
        place["bbox"] = None if radii[node] else {"fc": "white", "lw": 0, "pad": 0.3}
        note(ax, points[node], texts[node], arrowprops=line if is_far else None, **place, **style)
    if left_out := (count := sum(map(bool, texts))) - len(places):
        words = f"no room for {left_out} of {count} labels"
        ax.text(1, 0, words, transform=ax.transAxes, ha="right", va="top", size=7, in_layout=False)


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
