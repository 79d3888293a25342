"""A graph as its matrix, ordered by part. That stays readable where lines would hide each other."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch, Rectangle

from gpexact.plotting.style import FAINT, INK, NEGATIVE, PLAIN
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import IntArray, totals
from gpexact.support.text import shortened

# Smaller graphs are readable as they are.
_FEW_SIGNED_NODES, _FEW_DENSE_NODES = 12, 20
_DENSITY, _EDGES_PER_NODE = 0.15, 5
_MOST_CELLS, _MOST_LABELS, _LONGEST_LABEL = 300, 60, 14
_POSITIVE = "#1F3A5F"
_SHADES = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", _POSITIVE])


def suits_a_matrix(problem: Problem) -> bool:
    """Whether the graph is signed or dense, and has no positions that would say more."""
    size, edges = problem.graph.n, problem.graph.m
    is_signed = size > _FEW_SIGNED_NODES and bool((problem.weights < 0).any())
    is_dense = edges >= max(_DENSITY * size * (size - 1) / 2, _EDGES_PER_NODE * size)
    return problem.graph.positions is None and (is_signed or (is_dense and size > _FEW_DENSE_NODES))


def draw_matrix(
    ax: Axes, problem: Problem, assignment: IntArray, colours: list[str], labels: bool | None
) -> None:
    """In a large graph a cell stands for several pairs, and shows their total."""
    graph, weights, size = problem.graph, problem.weights, problem.graph.n
    order, cells = np.argsort(assignment, kind="stable"), max(min(size, _MOST_CELLS), 1)
    rows, columns = (np.argsort(order) * cells // max(size, 1))[graph.edges].T
    half = totals(rows * cells + columns, weights, cells * cells).reshape(cells, cells)
    values = half + half.T
    darkest = float(np.quantile(np.abs(values[values != 0]), 0.9)) if values.any() else 1.0
    # The root keeps light edges visible beside heavy ones.
    shades = np.sign(values) * np.sqrt(np.abs(values) / darkest)
    ax.imshow(
        shades, cmap=_SHADES, vmin=-1, vmax=1, extent=(0, size, size, 0), interpolation="nearest"
    )
    sizes = np.bincount(assignment)
    for first, count, colour in zip(np.cumsum(sizes) - sizes, sizes, colours, strict=True):
        for shade, width in ("white", 3.2), (colour, 1.8):
            box = Rectangle(
                (first, first), count, count, fill=False, ec=shade, clip_on=False, zorder=3
            )
            ax.add_patch(box).set_linewidth(width * min(1.0, 0.3 + 12 * count / size))
    is_labelled = size <= _MOST_LABELS if labels is None else labels
    names = [shortened(graph.labels[node], _LONGEST_LABEL) for node in order] if is_labelled else []
    text = {"fontsize": min(9, 230 / max(size, 1)), "color": INK, **PLAIN}
    ax.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90, **text)
    ax.set_yticks(np.arange(len(names)) + 0.5, names, **text)
    ax.tick_params(length=0)
    ax.spines[:].set_color(FAINT)
    _explain(ax, problem, assignment)


def _explain(ax: Axes, problem: Problem, assignment: IntArray) -> None:
    is_cut, is_negative = ~uncut(problem.graph.edges, assignment), problem.weights < 0
    kinds = {"positive edges" if is_negative.any() else "edges": (~is_negative, _POSITIVE)}
    kinds |= {"negative": (is_negative, NEGATIVE)} if is_negative.any() else {}
    entries = {
        f"{(is_cut & chosen).sum()} of {chosen.sum()} {kind} cut": Patch(color=colour)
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
