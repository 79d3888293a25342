"""A partition on its graph, beside the load of each part."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpexact.errors import InputError
from gpexact.plotting import style
from gpexact.plotting.drawing import Drawing
from gpexact.plotting.style import FAINT, INK, PALETTE, Destination
from gpexact.problems import MaxCut, Problem
from gpexact.result import Result
from gpexact.rules import Load, uncut
from gpexact.support.arrays import IntArray, contract
from gpexact.support.precision import show
from gpexact.support.text import shortened

_MARKERS = "osDph"
_MOST_LOADS = 3
_MOST_NAMED_PARTS = 24
_MOST_NUMBERED_PARTS = 64
_BADGE_RADIUS = 7.0


def plot_partition(
    result: Result,
    path: Destination = None,
    *,
    positions: Any = None,
    labels: bool | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the parts, the cut edges, and each part's load against its limits.

    Parameters
    ----------
    positions
        {node: (x, y)} or an (n, 2) array; by default the graph's own, or else a layout.
    labels
        Whether to name the nodes; by default, if there are few.
    ax
        Draw the graph here, without the loads.
    """
    problem, assignment = result.problem, result.part_numbers
    if assignment is None:
        raise InputError(f"the result is {result.status}, so there is no partition to draw")
    if problem is None:
        raise InputError(
            "a result loaded from a file has no graph; draw "
            "gpexact.solve(problem, start=result, time_limit=0)"
        )
    colours = _colours(problem.graph.edges, assignment)
    # Where colours repeat, shapes tell the parts apart.
    markers = [
        _MARKERS[colours[:part].count(each) % len(_MARKERS)] for part, each in enumerate(colours)
    ]
    if ax is None:
        loads = _loads(problem)
        figure = style.new_figure(6.4 + 2.0 * len(loads), 5.0)
        grid = figure.add_gridspec(1, 1 + len(loads), width_ratios=[3.8, *[1] * len(loads)])
        ax = figure.add_subplot(grid[0])
        for column, load in enumerate(loads, start=1):
            _draw_load(figure.add_subplot(grid[column]), load, assignment, colours, markers)
    cut = ~uncut(problem.graph.edges, assignment)
    is_maxcut = isinstance(problem, MaxCut)
    drawing = Drawing(ax, problem, positions, labels, None if is_maxcut else cut)
    inner = to_rgba_array(colours or INK)[assignment[problem.graph.edges[:, 0]]]
    drawing.uncut_edges(~cut, to_rgba_array([FAINT] * len(cut) or FAINT) if is_maxcut else inner)
    drawing.cut_edges(cut)
    drawing.explain(cut)
    looks = list(dict.fromkeys(zip(colours, markers, strict=True)))
    look_of_part = np.array([looks.index(look) for look in zip(colours, markers, strict=True)], int)
    for number, look in enumerate(looks):
        drawing.nodes(look_of_part[assignment] == number, *look)
    style.entitle(
        ax, _headline(result, problem.objective_name, len(colours)) if title is None else title
    )
    if not drawing.labelled and len(PALETTE) < len(colours) <= _MOST_NUMBERED_PARTS:
        _number_parts(drawing, assignment)
    return style.finish(ax, path)


def _headline(result: Result, name: str, parts: int) -> str:
    facts = result.facts()
    verdict = "optimal" if result.status == "optimal" else "no bound"
    if result.status != "optimal" and "bound" in facts:
        verdict = f"bound {_brief(result.bound)}, gap {facts['gap']}"
    count = f"{parts} part{'s' * (parts != 1)}"
    return f"{name.capitalize()} {_brief(result.objective)} with {count} ({verdict})"


def _brief(value: float | None) -> str:
    return show(value or 0) if float(value or 0).is_integer() else f"{value:.6g}"


def _colours(edges: IntArray, assignment: IntArray) -> list[str]:
    """Give each part the colour that its neighbours, and then all parts, have used least."""
    links, sizes = contract(edges, np.ones(len(edges)), assignment)
    earlier: list[list[tuple[int, float]]] = [[] for _ in range(assignment.max(initial=-1) + 1)]
    for (first, second), size in zip(links.tolist(), sizes.tolist(), strict=True):
        earlier[second].append((first, size))
    colours: list[str] = []
    uses: Counter[str] = Counter()
    for neighbours in earlier:
        clashes = dict.fromkeys(PALETTE, 0.0)
        for part, size in neighbours:
            clashes[colours[part]] += size
        colours.append(
            min((clashes[each], uses[each], n, each) for n, each in enumerate(PALETTE))[3]
        )
        uses[colours[-1]] += 1
    return colours


def _number_parts(drawing: Drawing, assignment: IntArray) -> None:
    """Each number goes to the free spot nearest its part's middle. Without one, it is left out."""
    from scipy.spatial import KDTree

    badge = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": FAINT}
    room = (drawing.diameter / 2 + _BADGE_RADIUS) * drawing.units_per_point()
    nodes, taken = KDTree(drawing.points), np.empty((0, 2))
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    around = 1.02 * room * np.column_stack([np.cos(angles), np.sin(angles)])
    for part in range(assignment.max() + 1):
        points = drawing.points[assignment == part]
        spots = (points[:, None] + around).reshape(-1, 2)
        clearance, nearest = nodes.query(spots)
        is_free = (clearance >= room) & (assignment[nearest] == part)
        is_free &= (np.linalg.norm(spots[:, None] - taken, axis=2) > 1.5 * room).all(axis=1)
        if len(spots := spots[is_free]):
            # A spot with the part on all sides cannot be taken for another part's.
            strangers = (assignment[nodes.query(spots, min(3, nodes.n))[1]] != part).sum(axis=1)
            spot = spots[
                np.lexsort((np.linalg.norm(spots - points.mean(axis=0), axis=1), strangers))[0]
            ]
            drawing.note(spot, str(part), fontsize=7, path_effects=[], bbox=badge)
            taken = np.vstack([taken, spot])


def _loads(problem: Problem) -> list[Load]:
    """The first few loads; else the sizes of the parts."""
    return list(problem.rules.loads[:_MOST_LOADS]) or [Load("nodes", np.ones(problem.graph.n))]


def _draw_load(
    ax: Axes, load: Load, assignment: IntArray, colours: list[str], markers: list[str]
) -> None:
    values = load.of_parts(assignment)
    parts = np.arange(len(values))
    longest = max(values.max(initial=0), load.upper if math.isfinite(load.upper) else 0) or 1
    style.style_chart(ax, "", "part")
    if len(parts) <= _MOST_NAMED_PARTS:
        ax.barh(parts, values, height=0.7, color=colours)
        ax.set_yticks(parts)
        for part, value in enumerate(values):
            text = show(value) if load.whole else f"{value:.4g}"
            ax.text(1.05 * longest, part, text, va="center", fontsize=8, color=INK)
            if len(parts) > len(PALETTE):
                ax.plot(0.06 * longest, part, markers[part], color="white", markersize=5)
    else:
        thickness = max(230 / len(parts), 0.3)
        ax.hlines(parts, 0, values, colors=colours, linewidth=thickness)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    limits = [each for each in dict.fromkeys((load.lower, load.upper)) if 0 < each < math.inf]
    bottom = len(parts) - 0.4
    ax.vlines(limits, -0.6, bottom, colors=INK, linewidth=1, linestyles="dashed")
    # A few parts keep slim bars, and the axes end where the bars do.
    ax.set_box_aspect(min(0.3 * len(parts) + 0.1, 3.0))
    ax.set(xlim=(0, 1.03 * longest), ylim=(bottom, -0.6), anchor="C")
    ax.xaxis.set_major_locator(MaxNLocator(3, integer=load.whole))
    ax.tick_params(axis="y", length=0)
    ax.set_xlabel(f"{shortened(load.name, 20)}{_limits_in_words(load)}", **style.PLAIN)


def _limits_in_words(load: Load) -> str:
    lower, upper = (show(float(f"{limit:.6g}")) for limit in (load.lower, load.upper))
    if math.isinf(load.upper):
        return f"\n(at least {lower})" if load.lower else ""
    if load.lower == load.upper:
        return f"\n(exactly {upper})"
    return f"\n({lower} to {upper})" if load.lower else f"\n(at most {upper})"
