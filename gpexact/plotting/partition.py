"""A partition on its graph, beside the load of each part."""

from collections import Counter
from contextlib import suppress
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from gpexact.graph import Graph
from gpexact.graph.coordinates import points_of
from gpexact.graph.hypergraph import Hypergraph
from gpexact.method.result import Result
from gpexact.plotting import style
from gpexact.plotting.drawing import Drawing, note
from gpexact.plotting.entries import draw_entries
from gpexact.plotting.loads import bars_of, draw_bars
from gpexact.plotting.matrix import draw_matrix, suits_a_matrix
from gpexact.plotting.placement import layout_of_parts
from gpexact.plotting.style import FAINT, INK, PALETTE, Destination
from gpexact.problems import MaxCut, MaxKCut, PMedian, Problem, StatedProblem
from gpexact.support.arrays import FloatArray, IntArray, contract
from gpexact.support.errors import InputError
from gpexact.support.precision import EXACT_BELOW, show
from gpexact.support.text import shortened

_MARKERS = "osDph"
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
    matrix: bool | None = None,
) -> Figure:
    """Draw the parts, the cut edges, and each part's load against its limits.

    A map is drawn as its polygons, and the centres of a `PMedian` are marked. A net of more than
    two nodes is a small hub, and the fine-grain model of a matrix is drawn as that matrix.

    Parameters
    ----------
    positions
        {node: (x, y)} or an (n, 2) array; by default the graph's own, or else a layout.
    labels
        Whether to name the nodes; by default, if there are few.
    ax
        Draw the graph here, without the loads.
    matrix
        Whether to draw the graph as its matrix, ordered by part; by default, if it is signed or
        dense and has no positions.

    Examples
    --------
    >>> figure = gp.plotting.plot_partition(gp.solve(gp.MaxCut(nx.cycle_graph(5))), "cut.svg")
    """
    parts = result.on_graph()
    problem, assignment = parts.problem, parts.part
    colours = part_colours(problem.graph.skeleton(), assignment)
    if result.separator:
        colours[-1] = INK
    # Where colours repeat, shapes tell the parts apart.
    markers = [
        _MARKERS[colours[:part].count(each) % len(_MARKERS)] for part, each in enumerate(colours)
    ]
    if ax is None:
        loads = bars_of(problem, result)
        figure = style.new_figure(6.4 + 2.0 * len(loads), 5.0)
        grid = figure.add_gridspec(1, 1 + len(loads), width_ratios=[3.8, *[1] * len(loads)])
        ax = figure.add_subplot(grid[0])
        for column, load in enumerate(loads, start=1):
            count = len(load.rows)
            draw_bars(figure.add_subplot(grid[column]), load, colours[:count], markers[:count])
    style.entitle(ax, headline(result, problem) if title is None else title)
    graph = problem.graph
    centres = problem.centres(assignment)
    if (
        graph.geography.pickled_map
        and graph.format != "points"
        and positions is None
        and not matrix
    ):
        from gpexact.plotting.polygons import draw_polygons, label_polygons

        spots = draw_polygons(ax, graph, assignment, colours)
        _mark_centres(ax, spots, centres)
        label_polygons(ax, spots, parts, centres, labels)
        return style.finish(ax, path)
    model = graph.model if isinstance(graph, Hypergraph) else None
    if model == "fine-grain" and positions is None and matrix is not False:
        draw_entries(ax, cast(Hypergraph, graph), assignment, colours)
        return style.finish(ax, path)
    if isinstance(problem, PMedian) and positions is None and not matrix:
        positions = _places(problem)
    if suits_a_matrix(problem, positions, matrix):
        draw_matrix(ax, problem, assignment, colours, labels)
        return style.finish(ax, path)
    seeks_cuts = isinstance(problem, MaxCut | MaxKCut)
    drawn: Problem = problem
    if model == "neighbourhoods":  # The hub of each net is its node, so the spokes are the edges.
        plain = Graph(graph.labels, graph.edges, positions=graph.positions)
        drawn = problem.on(plain, np.ones(graph.m), problem.rules)
    if positions is None and not seeks_cuts:
        positions = layout_of_parts(drawn.graph, assignment)
    drawing = Drawing(ax, drawn, positions, labels)
    cut = drawing.stars.cut(assignment)
    inner = to_rgba_array(colours or INK)[assignment[drawing.stars.pairs[:, 0]]]
    drawing.uncut_edges(~cut, to_rgba_array([FAINT] * len(cut) or FAINT) if seeks_cuts else inner)
    drawing.cut_edges(cut)
    drawing.hubs(np.where(cut[:, None], to_rgba_array(INK), inner))
    if graph.format != "points":
        drawing.explain(cut)
    elif centres is not None:
        spokes = list(np.stack([drawing.points, drawing.points[centres[assignment]]], axis=1))
        shades, width = to_rgba_array(colours, 0.45)[assignment], min(drawing.diameter / 8, 0.8)
        ax.add_collection(LineCollection(spokes, colors=shades, linewidths=width))
    _mark_centres(ax, drawing.points, centres, drawing.diameter)
    looks = list(dict.fromkeys(zip(colours, markers, strict=True)))
    look_of_part = np.array([looks.index(look) for look in zip(colours, markers, strict=True)], int)
    for number, look in enumerate(looks):
        drawing.nodes(look_of_part[assignment] == number, *look)
    if not drawing.labelled and len(PALETTE) < len(colours) <= _MOST_NUMBERED_PARTS:
        _number_parts(drawing, assignment, parts.names)
    drawing.label_beside({})
    return style.finish(ax, path)


def _places(problem: PMedian) -> FloatArray | None:
    """Points are drawn where they are, also if a matrix gives their distances."""
    if problem.part_cost.points is None and problem.graph.format == "points":
        with suppress(InputError):
            return points_of(problem.graph)
    return problem.part_cost.points


def _mark_centres(ax: Axes, spots: FloatArray, centres: IntArray | None, around: float = 0) -> None:
    """A star, or a ring around a node that is large enough to carry its label."""
    if centres is not None:
        x, y = spots[centres].T
        look: dict[str, Any] = {"marker": "*", "ms": np.clip(40 / len(x) ** 0.5, 5, 12), "mew": 0.8}
        if around > _BADGE_RADIUS:
            look = {"marker": "o", "ms": around + 4, "mew": 1.6, "fillstyle": "none"}
        (marks,) = ax.plot(x, y, ls="", mfc="white", mec=INK, zorder=3.8, **look)
        legend = Legend(ax, [marks], ["centre"], loc="lower right", frameon=False, fontsize=9)
        legend.set_bbox_to_anchor((1.0, -0.08))
        ax.add_artist(legend).set_clip_on(False)


def headline(result: Result, problem: StatedProblem) -> str:
    facts, parts = result.facts(), len(result.parts or ())
    name = problem.objective_name if problem.placement is None else "cut and placement"
    name = name if problem.old_plan is None else "cut and moves"
    name += " (km1)" * (parts > 2 and facts.get("metric") == "km1")
    verdict = "optimal" if result.status == "optimal" else "no bound"
    if result.status != "optimal" and "bound" in facts:
        verdict = f"bound {brief(result.bound)}, gap {facts['gap']}"
    count = f"{parts} part{'s' * (parts != 1)}"
    return f"{name[0].upper()}{name[1:]} {brief(result.objective)} with {count} ({verdict})"


def brief(value: float | None) -> str:
    is_count = float(value or 0).is_integer() and abs(value or 0) < EXACT_BELOW
    return show(value or 0) if is_count else f"{value:.6g}"


def part_colours(edges: IntArray, assignment: IntArray) -> list[str]:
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


def _number_parts(drawing: Drawing, assignment: IntArray, names: list[Any]) -> None:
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
            note(
                drawing.ax,
                spot,
                shortened(names[part], 12),
                fontsize=7,
                path_effects=[],
                bbox=badge,
            )
            taken = np.vstack([taken, spot])
