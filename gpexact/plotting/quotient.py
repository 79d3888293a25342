"""The graph of the parts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from gpexact.graph import Graph
from gpexact.method.result import Result
from gpexact.plotting import style
from gpexact.plotting.drawing import frame_points, write_beside
from gpexact.plotting.partition import brief, headline, part_colours
from gpexact.plotting.placement import layout
from gpexact.plotting.style import NEGATIVE, Destination
from gpexact.support.arrays import totals
from gpexact.support.text import shortened

_MOST_WEIGHTS_SHOWN = 40


def plot_quotient(
    result: Result, path: Destination = None, *, title: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw each part as a disc whose area shows its nodes, and the weight between any two.

    A part has its colour of `plot_partition`, and lies amid its nodes if those have positions.
    Under `Acyclic` the parts go from left to right, with arrows between them.

    Examples
    --------
    >>> figure = gp.plotting.plot_quotient(gp.solve(gp.MaxKCut(nx.complete_graph(5), 3)))
    """
    parts = result.on_graph()
    graph, count, sizes = parts.problem.graph, len(parts.names), np.bincount(parts.part)
    links, weights, _ = parts.links()
    if parts.is_ordered:
        # In order on a half circle, where no arrow runs through a third part.
        angles = np.pi * (1 - np.linspace(0, 1, count))
        points = np.column_stack([np.cos(angles), np.sin(angles)])
    elif graph.positions is None:
        points = layout(Graph(range(count), links))
    else:
        points = np.column_stack([totals(parts.part, a, count) / sizes for a in graph.positions.T])
    ax = ax or style.new_figure(6.4, 5.0).add_subplot()
    style.entitle(ax, headline(result, parts.problem) if title is None else title)
    widths = 0.6 + 4 * np.abs(weights) / (np.abs(weights).max(initial=0) or 1)
    shades = np.where(weights < 0, NEGATIVE, "#AAAAAA").tolist()
    radii = min(55 / np.sqrt(count or 1), 24) * np.sqrt(sizes / sizes.max(initial=1))
    if parts.is_ordered:
        for (tail, head), width, shade in zip(links, widths, shades, strict=True):
            look = {"arrowstyle": "-|>", "mutation_scale": 14, "linewidth": width, "color": shade}
            ax.add_patch(
                FancyArrowPatch(points[tail], points[head], shrinkB=radii[head] + 2, **look)
            )
    else:
        ax.add_collection(LineCollection(list(points[links]), linewidths=widths, colors=shades))
    colours = part_colours(graph.skeleton(), parts.part)
    ax.scatter(points[:, 0], points[:, 1], (2 * radii) ** 2, colours, edgecolors="white", zorder=3)
    frame_points(ax, points, 0.15)
    texts = [
        f"part {shortened(name, 16)}\n{size} node{'s' * (size != 1)}"
        for name, size in zip(parts.names, sizes.tolist(), strict=True)
    ]
    shown = len(links) if len(links) <= _MOST_WEIGHTS_SHOWN else 0
    texts += map(brief, weights[:shown].tolist())
    if parts.nets:
        words = "a line weighs the nets that touch both of its parts"
        ax.text(0.5, 0, words, transform=ax.transAxes, ha="center", va="top", fontsize=9)
    if count:
        write_beside(ax, points, radii, points[links[:shown]], texts, fontsize=8)
    return style.finish(ax, path)
