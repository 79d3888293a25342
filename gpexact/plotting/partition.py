"""A partition on its graph, beside the load of each part."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from gpexact.errors import InputError
from gpexact.plotting import style
from gpexact.plotting.drawing import Drawing
from gpexact.plotting.style import FAINT, INK, PALETTE, Destination
from gpexact.problems import MaxCut, Problem
from gpexact.result import Result
from gpexact.rules import Load, uncut
from gpexact.support.arrays import BoolArray, IntArray, contract
from gpexact.support.precision import show
from gpexact.support.text import shortened

_MARKERS = "osDph"
_MOST_LOADS = 3
_MOST_NAMED_PARTS = 24
_MOST_NUMBERED_PARTS = 64
_MOST_DASHED_EDGES = 600
_DOTS = (0, (1, 1.5))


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
    if not is_maxcut:
        _draw_partition_edges(drawing, cut, problem.weights < 0, assignment, colours)
    else:
        _draw_maxcut_edges(drawing, cut, problem.weights < 0)
    looks = list(dict.fromkeys(zip(colours, markers, strict=True)))
    look_of_part = np.array([looks.index(look) for look in zip(colours, markers, strict=True)], int)
    for number, look in enumerate(looks):
        drawing.nodes(look_of_part[assignment] == number, *look)
    if not drawing.labelled and len(PALETTE) < len(colours) <= _MOST_NUMBERED_PARTS:
        _number_parts(drawing, assignment)
    style.entitle(
        ax, _headline(result, problem.objective_name, len(colours)) if title is None else title
    )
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


def _draw_partition_edges(
    drawing: Drawing, cut: BoolArray, negative: BoolArray, assignment: IntArray, colours: list[str]
) -> None:
    """Negative edges are dotted: faint where they are cut, as they ask, and bold where not."""
    entries: dict[str, dict[str, Any]] = {}
    for chosen, colour, words in ((cut, FAINT, "cut"), (~cut, INK, "inside a part")):
        if (chosen := chosen & negative).any():
            drawing.edges(chosen, colors=colour, linestyles=_DOTS, alpha=_opacity(chosen), zorder=1)
            entries[f"{chosen.sum()} negative {words}"] = {"color": colour, "ls": _DOTS}
    kept, cut, count = ~cut & ~negative, cut & ~negative, np.count_nonzero(~negative)
    inner = to_rgba_array(colours or INK)[assignment[drawing.graph.edges[kept, 0]]]
    share = cut.sum() / (len(cut) or 1)
    dashes = (0, (3, 2)) if drawing.graph.m <= _MOST_DASHED_EDGES else "solid"
    drawing.edges(kept, 1.1 + 1.5 * share, colors=inner, alpha=0.65, zorder=2)
    opacity = _opacity(cut) * (1 - 0.5 * share)
    drawing.edges(cut, _boldness(cut), colors=INK, linestyles=dashes, alpha=opacity, zorder=1)
    words = f"{cut.sum()} of {count} {'positive ' * bool(entries)}edges cut"
    _legend(drawing.ax, {words: {"color": INK, "ls": dashes}, **entries})


def _draw_maxcut_edges(drawing: Drawing, cut: BoolArray, negative: BoolArray) -> None:
    for sign, dashes in ((~negative, "solid"), (negative, _DOTS)):
        drawing.edges(~cut & sign, colors=FAINT, linestyles=dashes, alpha=_opacity(cut), zorder=1)
        drawing.edges(cut & sign, 0.8, colors=INK, linestyles=dashes, alpha=_opacity(cut), zorder=2)
    entries: dict[str, dict[str, Any]] = {
        f"{cut.sum()} edges cut": {"color": INK},
        f"{(~cut).sum()} not cut": {"color": FAINT},
    }
    if negative.any():
        entries["negative weight"] = {"color": INK, "ls": ":"}
    _legend(drawing.ax, entries)


def _boldness(cut: BoolArray) -> float:
    """The few cut edges of a large mesh need bold lines to be seen at all."""
    return float(np.clip(len(cut) / (8 * cut.sum() + 1), 0.7, 2.2))


def _opacity(cut: BoolArray) -> float:
    """Many cut edges would hide the parts, unless they are faint."""
    return 0.9 if cut.sum() <= 0.1 * len(cut) else float(np.clip(14 / cut.sum() ** 0.5, 0.1, 0.9))


def _legend(ax: Axes, entries: dict[str, dict[str, Any]]) -> None:
    lines = [Line2D([], [], linewidth=1.2, **look) for look in entries.values()]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.0), "ncols": 3}
    ax.legend(lines, list(entries), frameon=False, fontsize=9, **place)


def _number_parts(drawing: Drawing, assignment: IntArray) -> None:
    badge = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": FAINT}
    for part in range(assignment.max() + 1):
        points = drawing.points[assignment == part]
        central = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        drawing.note(central, str(part), fontsize=8, path_effects=[], bbox=badge)


def _loads(problem: Problem) -> list[Load]:
    """One load for each quantity, with the tightest of its limits; else the sizes of the parts."""
    merged: dict[tuple[str, bytes, bytes], Load] = {}
    for load in problem.rules.loads:
        key = load.name, load.linear.tobytes(), load.quadratic.tobytes()
        other = merged.get(key, load)
        limits = max(load.lower, other.lower), min(load.upper, other.upper)
        merged[key] = Load(load.name, load.linear, *limits, load.pairs, load.quadratic)
    return list(merged.values())[:_MOST_LOADS] or [Load("nodes", np.ones(problem.graph.n))]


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
