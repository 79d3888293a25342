"""A relaxation's fractional edge values, on the graph and as a histogram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from gpexact.graph import Graph
from gpexact.graph.hypergraph import has_large_nets
from gpexact.method.relaxation import Relaxation
from gpexact.plotting import style
from gpexact.plotting.drawing import Drawing
from gpexact.plotting.matrix import cell_totals, draw_cells, suits_a_matrix
from gpexact.plotting.stars import Stars
from gpexact.plotting.style import FAINT, INK, PALETTE, Destination
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError

# It darkens all the way, so it survives printing in grey.
_SHADES = LinearSegmentedColormap.from_list("cut", [FAINT, PALETTE[4], PALETTE[0], INK])
_WHOLE = 1e-4
_MOST_WRITTEN_VALUES, _MOST_CLUSTERED = 25, 3000


def plot_relaxation(
    relaxation: Relaxation,
    path: Destination = None,
    *,
    positions: Any = None,
    labels: bool | None = None,
    title: str | None = None,
    ax: Axes | None = None,
    matrix: bool | None = None,
) -> Figure:
    """Shade each edge by how far the relaxation cuts it. The arguments are `plot_partition`'s.

    Examples
    --------
    >>> figure = gp.plotting.plot_relaxation(gp.bound(gp.MaxCut(nx.cycle_graph(5))), "lp.svg")
    """
    problem = relaxation.problem
    if relaxation.edge_values is None or problem is None:
        raise InputError(
            "the relaxation has no edge values to draw: it is infeasible, was stopped early, "
            "or its method gives none"
        )
    values = np.clip(relaxation.edge_values[Stars(problem.graph).edges], 0, 1)
    if ax is None:
        figure = style.new_figure(8.4, 5.0)
        grid = figure.add_gridspec(1, 2, width_ratios=[3.6, 1])
        ax = figure.add_subplot(grid[0])
        _draw_histogram(figure.add_subplot(grid[1]), values)
    fractional = np.flatnonzero((values > _WHOLE) & (values < 1 - _WHOLE))
    drawing = None
    if suits_a_matrix(problem, positions, matrix):
        shaded: ScalarMappable = _draw_matrix(ax, problem.graph, values, labels)
    else:
        drawing = Drawing(ax, problem, positions, labels)
        shaded = _draw_lines(drawing, values)
    bar = ax.figure.colorbar(shaded, ax=ax, location="bottom", shrink=0.45, aspect=30, pad=0.03)
    bar.set_label("how far the edge is cut", fontsize=9)
    bar.ax.tick_params(labelsize=8)
    count = f"{len(fractional)} of {len(values)} edges fractional"
    count += ", larger nets not shaded" * has_large_nets(problem.graph)
    headline = f"Bound {relaxation.bound:.6g} by {relaxation.method} ({count})"
    style.entitle(ax, headline if title is None else title)
    if drawing:
        has_room = drawing.labelled and len(fractional) <= _MOST_WRITTEN_VALUES
        shown = fractional.tolist() if has_room else []
        drawing.label_beside({edge: f"{round(values[edge], 6):.3g}" for edge in shown})
    return style.finish(ax, path)


def _draw_lines(drawing: Drawing, values: FloatArray) -> ScalarMappable:
    is_cut = values >= 1 - _WHOLE
    order = np.argsort(values, kind="stable")[: np.count_nonzero(~is_cut)]
    # A relaxation has no values for larger nets, whose spokes are only hinted at.
    is_edge = np.arange(len(drawing.stars.pairs)) < len(values)
    is_cut = np.pad(is_cut, (0, len(drawing.stars.hubs)))
    drawing.cut_edges(is_cut)
    if drawing.stars.nets:
        drawing.edges(~is_edge, 0.5, colors=FAINT, linestyles="dotted", zorder=0)
        drawing.hubs(to_rgba_array([FAINT] * len(is_edge)))
    drawing.explain(is_cut, "wholly cut", is_edge)
    shades = {"array": values[order], "cmap": _SHADES, "norm": Normalize(0, 1)}
    lines: ScalarMappable = drawing.edges(order, 1.0, **shades)
    drawing.nodes(np.ones(drawing.graph.n, dtype=np.bool_), "#666666")
    return lines


def _draw_matrix(ax: Axes, graph: Graph, values: FloatArray, labels: bool | None) -> AxesImage:
    """Nodes that the relaxation holds together stand side by side. Only edges are shaded."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    order = np.arange(graph.n)
    if graph.m and graph.n <= _MOST_CLUSTERED:
        distances = np.full((graph.n, graph.n), (1 + values.mean()) / 2)
        distances[*graph.edges.T] = distances[*graph.edges.T[::-1]] = values
        order = leaves_list(linkage(squareform(distances, checks=False), "average"))
    total, count = (cell_totals(graph, order, each) for each in (values, np.ones(graph.m)))
    means = total / np.where(count, count, np.nan)
    return draw_cells(ax, graph, order, means, labels, cmap=_SHADES, vmin=0, vmax=1)


def _draw_histogram(ax: Axes, values: FloatArray) -> None:
    centres = np.linspace(0, 1, 11)
    counts = np.bincount(np.round(10 * values).astype(np.int64), minlength=len(centres))
    ax.barh(centres, counts, height=0.085, color=_SHADES(centres))
    ax.set_box_aspect(1.8)
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    style.style_chart(ax, "edges", "how far the edge is cut")
