"""A graph as its matrix, ordered by part. That stays readable where lines would hide each other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, Rectangle

from gpexact.graph import Graph
from gpexact.graph.hypergraph import has_large_nets
from gpexact.plotting.style import FAINT, INK, NEGATIVE, PLAIN
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.errors import InputError
from gpexact.support.text import shortened

# Smaller graphs are readable as they are.
_FEW_SIGNED_NODES, _FEW_DENSE_NODES = 12, 20
_DENSITY, _EDGES_PER_NODE = 0.15, 5
_MOST_CELLS, _MOST_LABELS, _LONGEST_LABEL = 300, 60, 14
_POSITIVE = "#1F3A5F"
_SHADES = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", _POSITIVE])


def suits_a_matrix(problem: Problem, positions: Any, matrix: bool | None) -> bool:
    """Unless `matrix` says: whether it is signed or dense, and no positions would say more."""
    if has_large_nets(problem.graph):
        if matrix:
            raise InputError("a matrix of pairs cannot show nets; leave out matrix=True")
        return False
    if matrix is not None or positions is not None:
        return bool(matrix)
    size, edges = problem.graph.n, problem.graph.m
    is_signed = size > _FEW_SIGNED_NODES and bool((problem.weights < 0).any())
    is_dense = edges >= max(_DENSITY * size * (size - 1) / 2, _EDGES_PER_NODE * size)
    return problem.graph.positions is None and (is_signed or (is_dense and size > _FEW_DENSE_NODES))


def draw_matrix(
    ax: Axes, problem: Problem, assignment: IntArray, colours: list[str], labels: bool | None
) -> None:
    """A cell shows the total weight of its pairs."""
    graph, order, size = problem.graph, np.argsort(assignment, kind="stable"), problem.graph.n
    values = cell_totals(graph, order, problem.weights)
    darkest = float(np.quantile(np.abs(values[values != 0]), 0.9)) if values.any() else 1.0
    # The root keeps light edges visible beside heavy ones.
    shades = np.sign(values) * np.sqrt(np.abs(values) / darkest)
    draw_cells(ax, graph, order, shades, labels, cmap=_SHADES, vmin=-1, vmax=1)
    sizes = np.bincount(assignment)
    for first, count, colour in zip(np.cumsum(sizes) - sizes, sizes, colours, strict=True):
        for shade, width in ("white", 3.2), (colour, 1.8):
            box = Rectangle(
                (first, first), count, count, fill=False, ec=shade, clip_on=False, zorder=3
            )
            ax.add_patch(box).set_linewidth(width * min(1.0, 0.3 + 12 * count / size))
    _explain(ax, problem, assignment)


def cell_totals(graph: Graph, order: IntArray, values: FloatArray) -> FloatArray:
    """The edges' values as a matrix. In a large graph a cell stands for several pairs."""
    cells = max(min(graph.n, _MOST_CELLS), 1)
    rows, columns = (np.argsort(order) * cells // max(graph.n, 1))[graph.edges].T
    half = totals(rows * cells + columns, values, cells * cells).reshape(cells, cells)
    return half + half.T


def draw_cells(
    ax: Axes, graph: Graph, order: IntArray, cells: FloatArray, labels: bool | None, **shades: Any
) -> AxesImage:
    size = graph.n
    is_labelled = size <= _MOST_LABELS if labels is None else labels
    names = [shortened(graph.labels[node], _LONGEST_LABEL) for node in order] if is_labelled else []
    text = {"fontsize": min(9, 230 / max(size, 1)), "color": INK, **PLAIN}
    ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90, **text)
    ax.set_yticks(np.arange(len(names)) + 0.5, names, **text)
    ax.tick_params(length=0)
    ax.set_anchor("E")  # What a square leaves of its place is room for the names.
    ax.spines[:].set_color(FAINT)
    return ax.imshow(cells, extent=(0, size, size, 0), interpolation="nearest", **shades)


def _explain(ax: Axes, problem: Problem, assignment: IntArray) -> None:
    is_cut, is_negative = ~uncut(problem.graph.edges, assignment), problem.weights < 0
    kinds = {"positive" if is_negative.any() else "edges": (~is_negative, _POSITIVE)}
    kinds |= {"negative": (is_negative, NEGATIVE)} if is_negative.any() else {}
    entries = {
        f"{kind} ({(is_cut & chosen).sum()} of {chosen.sum()} cut)": Patch(color=colour)
        for kind, (chosen, colour) in kinds.items()
    }
    entries["a part"] = Patch(fill=False, ec=INK, lw=1.5)
    ax.legend(
        entries.values(),
        entries,
        frameon=False,
        fontsize=9,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
