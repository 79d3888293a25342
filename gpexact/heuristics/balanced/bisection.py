"""Bisection with a window for the weight of one side, and the recursion that makes k parts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.jit import leaf
from gpexact.support.arrays import IntArray, totals


class SideWindow(NamedTuple):
    """Side 0 should get `share` of the weight, and is legal from `low` to `high`."""

    share: float
    low: float
    high: float

    def widened(self, slack: float) -> "SideWindow":
        return SideWindow(self.share, self.low - slack, self.high + slack)


class Bisectable(NamedTuple):
    """A graph to bisect, with the scales by which a bisection is scored."""

    graph: WeightedGraph
    window: SideWindow
    total: float
    mean_size: float
    max_degree: float


class Scored(NamedTuple):
    score: float
    side: IntArray


Bisector = Callable[[WeightedGraph, SideWindow], IntArray]


def new_split(graph: WeightedGraph, window: SideWindow) -> Bisectable:
    max_degree = float(totals(graph.indices, graph.weights, graph.n).max()) or 1.0
    return Bisectable(graph, window, float(graph.sizes.sum()), graph.mean_size, max_degree)


@leaf
def score(split: Bisectable, cut: float, weight: float) -> float:
    """The cut, plus more than it would cost to move the nodes by which side 0 is out.

    With uneven node weights a search may never meet a legal bisection; this ranks the others.
    """
    excess = max(weight - split.window.high, split.window.low - weight)
    return cut + split.max_degree * (1 + excess / split.mean_size) if excess > 0 else cut


def bisect_recursively(
    graph: WeightedGraph, parts: int, limits: Limits, bisect: Bisector
) -> IntArray:
    """Part numbers below `parts`. Uneven node weights can leave the limits to be repaired."""
    if parts == 1 or graph.n <= parts:
        return np.arange(graph.n) % parts
    halves = (parts // 2, parts - parts // 2)
    side = bisect(graph, _window(graph, halves, limits))
    assignment = side * halves[0]
    for which, count in enumerate(halves):
        nodes = np.flatnonzero(side == which)
        if count > 1 and len(nodes):
            own = limits._replace(offsets=limits.offsets[which * halves[0] :][:count])
            assignment[nodes] += bisect_recursively(graph.induced(nodes), count, own, bisect)
    return assignment


def _window(graph: WeightedGraph, halves: tuple[int, int], limits: Limits) -> SideWindow:
    first, second = halves
    total, share = float(graph.sizes.sum()), first / (first + second)
    offsets = np.split(limits.offsets, [first])
    most = [count * limits.most - each.sum() for count, each in zip(halves, offsets, strict=True)]
    least = [
        count * limits.least - np.minimum(each, limits.least).sum()
        for count, each in zip(halves, offsets, strict=True)
    ]
    if len(limits.offsets) and sum(most) > 0:
        share = float(np.clip(most[0] / sum(most), 1e-3, 1 - 1e-3))
    goal = share * total
    low = min(goal, max(least[0], total - most[1]))
    high = max(goal, min(most[0], total - least[1]))
    # The bisections still to come need their share of the freedom; this one keeps a node's worth.
    depth = math.ceil(math.log2(first + second))
    below = max((goal - low) / depth, graph.mean_size)
    above = max((high - goal) / depth, graph.mean_size)
    # The margin covers rounding in `goal` and in running sums.
    return SideWindow(share, max(low, goal - below), min(high, goal + above)).widened(1e-13 * total)
