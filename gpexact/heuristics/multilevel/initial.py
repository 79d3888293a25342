"""First partitions of a coarsest graph: recursive bisection, on yet coarser graphs."""

import numpy as np

from gpexact.heuristics.balanced.bisection import SideWindow, bisect_recursively, new_split
from gpexact.heuristics.balanced.chains import rebalance
from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.partition import Partition, new_partition
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.heuristics.greedy import grown, new_growth
from gpexact.heuristics.multilevel.annealing import anneal
from gpexact.heuristics.multilevel.coarsening import coarsen
from gpexact.heuristics.tabu.reactive import reactive_search
from gpexact.heuristics.tabu.search import new_search, restart, short_run
from gpexact.support.arrays import BoolArray, IntArray

_RRTS_NODES = 120
_GREEDY_NODES = 12
_FRACTIONS = np.array([0.04, 0.08, 0.12, 0.16, 0.2])
_REFINING_FRACTION = 0.03
_ANNEALED_NODES, _TRIES, _SWEEPS = 60, 3, 60
_MELTING_HEAT, _REFINING_HEAT = 1.5, 0.5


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
    if graph.nets:
        return _bisect_nets(graph, window, rng, stop)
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


def _bisect_nets(
    graph: WeightedGraph, window: SideWindow, rng: np.random.Generator, stop: BoolArray
) -> IntArray:
    """The best of a few random halves, annealed. Offsets turn the window into one upper limit."""
    total = float(graph.sizes.sum())
    levels, top = coarsen(
        graph, rng, stop, nodes=_ANNEALED_NODES, largest=2 * total / _ANNEALED_NODES
    )
    mosts = np.array([window.high, total - window.low])
    limits = Limits(-np.inf, float(mosts.max()), 2, 2, True, mosts.max() - mosts)

    def annealed(graph: WeightedGraph, side: IntArray, heat: float) -> Partition:
        state = new_partition(graph, side, limits)
        anneal(state, heat, _SWEEPS, rng, stop)
        rebalance(state, float(graph.sizes.max()), stop)
        return state

    def random_side() -> IntArray:
        order, side = rng.permutation(top.n), np.empty(top.n, np.int64)
        side[order] = np.cumsum(top.sizes[order]) - top.sizes[order] / 2 > window.share * total
        return side

    tries = (annealed(top, random_side(), _MELTING_HEAT) for _ in range(_TRIES))
    side = min(tries, key=lambda state: state.cut[0]).part
    for level in reversed(levels):
        side = annealed(level.graph, side[level.aggregate], _REFINING_HEAT).part
    return side


def _loosened(window: SideWindow, graph: WeightedGraph) -> SideWindow:
    """Aggregates of uneven size would seldom hit a narrow window."""
    return window.widened(float(np.ptp(graph.sizes)) / 2)
