"""First partitions of a coarsest graph: recursive bisection, by RRTS on yet coarser graphs."""

import numpy as np

from gpexact.heuristics.balanced.bisection import SideWindow, bisect_recursively, new_split
from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.heuristics.greedy import grown, new_growth
from gpexact.heuristics.multilevel.coarsening import coarsen
from gpexact.heuristics.tabu.reactive import reactive_search
from gpexact.heuristics.tabu.search import new_search, restart, short_run
from gpexact.support.arrays import BoolArray, IntArray

_RRTS_NODES = 120
_GREEDY_NODES = 12
_FRACTIONS = np.array([0.04, 0.08, 0.12, 0.16, 0.2])
_REFINING_FRACTION = 0.03


def initial_partition(
    graph: WeightedGraph, parts: int, limits: Limits, rng: np.random.Generator, stop: BoolArray
) -> IntArray:
    # Named parts of different sizes can lie side by side in many ways.
    order = rng.permutation(parts) if len(limits.offsets) else np.arange(parts)
    shuffled = limits._replace(offsets=limits.offsets[order[: len(limits.offsets)]])
    return order[
        bisect_recursively(
            graph, parts, shuffled, lambda piece, window: _bisect(piece, window, rng, stop)
        )
    ]


def _bisect(
    graph: WeightedGraph, window: SideWindow, rng: np.random.Generator, stop: BoolArray
) -> IntArray:
    if graph.n <= _GREEDY_NODES or stop[0]:
        split = new_split(graph, window)
        return grown(split, new_growth(split, rng)).side
    largest = 2 * float(graph.sizes.sum()) / _RRTS_NODES
    levels, coarsest = coarsen(graph, rng, stop, nodes=_RRTS_NODES, largest=largest)
    split = new_split(coarsest, _loosened(window, coarsest))
    found = reactive_search(
        split, rng, stop, iterations=4, individual=2, trials=1, fractions=_FRACTIONS
    )
    side = min(found, key=lambda each: each.score).side
    for level in reversed(levels):
        search = new_search(new_split(level.graph, _loosened(window, level.graph)), rng, stop)
        restart(search, side[level.aggregate])
        short_run(search, _REFINING_FRACTION, level.graph.n // 2)
        side = search.best_side
    return side


def _loosened(window: SideWindow, graph: WeightedGraph) -> SideWindow:
    """Aggregates of uneven size would seldom hit a narrow window."""
    return window.widened(float(np.ptp(graph.sizes)) / 2)
