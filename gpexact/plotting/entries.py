"""The partition of a matrix's entries, drawn as that matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gpexact.graph.hypergraph import Hypergraph
from gpexact.plotting.style import FAINT
from gpexact.support.arrays import IntArray

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
_BAND, _MOST_VECTOR_ENTRIES = "#E6E6E6", 20_000


def draw_entries(ax: Axes, graph: Hypergraph, assignment: IntArray, colours: list[str]) -> None:
    """A grey band lies under each row and column that is cut."""
    assert graph.positions is not None
    height = sum(name[0] == "row" for name in graph.net_labels)  # type: ignore[index]
    width, is_cut = len(graph.nets) - height, graph.nets.times_paid(assignment) > 0
    # The axes count as the labels do.
    first = int(graph.format == "mtx")
    middle, sides = np.array([width - 1, height - 1]) / 2 + first, np.array([width, height])
    rows, columns = (np.flatnonzero(each) + first for each in np.split(is_cut, [height]))
    bands = [[middle[0], row] + _CORNERS * [width, 1] for row in rows]
    bands += [[column, middle[1]] + _CORNERS * [1, height] for column in columns]
    ax.add_collection(PolyCollection(bands, color=_BAND, linewidths=0.4))
    cells = (graph.positions * [1, -1] + first)[:, None] + 0.86 * _CORNERS
    shades, is_large = to_rgba_array(colours or FAINT)[assignment], graph.n > _MOST_VECTOR_ENTRIES
    # The rim keeps an entry visible where it is smaller than a pixel.
    ax.add_collection(PolyCollection(cells, color=shades, linewidths=0.6, rasterized=is_large))
    low, high = middle - sides / 2, middle + sides / 2
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    ax.tick_params(labelsize=8, color=FAINT)
    ax.spines[:].set_color(FAINT)
    words = f"{len(rows)} of {height} rows and {len(columns)} of {width} columns cut"
    place: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0.0),
        "borderaxespad": 1.8,
    }
    ax.legend([Patch(color=_BAND)], [words], frameon=False, fontsize=9, **place)
