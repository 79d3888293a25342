"""Branch and cut on one block."""

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpexact.exact.odd_cycle.cycle_lp import CycleLp, Point, Snapshot
from gpexact.exact.odd_cycle.parity import cut_edges, join
from gpexact.exact.odd_cycle.reduction import Block
from gpexact.heuristics.maxcut.cuts import descend
from gpexact.run import Run
from gpexact.support.arrays import FloatArray, adjacency, totals

# Cutting gives way to branching when a round closes less than this share of the gap.
_MIN_PROGRESS = 0.1
# With more open nodes than this the search goes depth first, which needs no more memory.
_MAX_OPEN = 2000


class _Node(NamedTuple):
    """The cuts whose edges lie between `lower` and `upper`. Nodes sort best bound first."""

    negated_bound: float
    number: int
    lower: FloatArray
    upper: FloatArray
    start: Snapshot | None


class BlockSearch:
    """Looks for cuts of a block that beat the best one by more than `slack`.

    Attributes
    ----------
    sides, best
        The best cut so far and its exact weight.
    bound
        No cut is heavier, apart from those within `slack` of the best.
    """

    def __init__(self, block: Block, sides: FloatArray, slack: Fraction, run: Run) -> None:
        self.sides, self.best = sides, block.cut_weight(sides)
        self.bound = int(block.weights[block.weights > 0].sum())
        self._block, self._slack, self._run = block, slack, run
        # The LP and the nodes' bounds are in floats, in units of the heaviest edge.
        self._scale = int(np.abs(block.weights).max())
        self._weights = (block.weights / self._scale).astype(np.float64)
        self._graph = adjacency(len(sides), block.edges, self._weights)
        self._numbers = itertools.count()
        self._queue: list[_Node] = []
        self._stack: list[_Node] = []

    def steps(self) -> Iterator[None]:
        """Search to the end, pausing whenever the cut or the bound may have improved."""
        count = len(self._weights)
        lp = CycleLp(len(self.sides), self._block.edges, self._weights, self._run)
        self._open(float(count), np.zeros(count), np.ones(count), None)
        while self._stack or self._queue:
            node = self._stack.pop() if self._stack else heapq.heappop(self._queue)
            for bound in self._explore(node, lp):
                waiting = (-other.negated_bound for other in self._queue[:1] + self._stack)
                exact = Fraction(max([bound, *waiting])) * self._scale
                self.bound = max(self.best, min(self.bound, math.floor(exact)))
                yield
        self.bound = self.best
        yield

    @property
    def _cutoff(self) -> float:
        """The largest bound that closes a node."""
        return math.nextafter(float((self.best + self._slack) / self._scale), -math.inf)

    def _explore(self, node: _Node, lp: CycleLp) -> Iterator[float]:
        """Close the node or branch on it, and yield its bound after each round of cutting."""
        bound, lower, upper = -node.negated_bound, node.lower.copy(), node.upper.copy()
        if bound <= self._cutoff or not self._propagate(lower, upper):
            return
        if node.start is not None:
            lp.restore(node.start)
        bounds = []
        while True:
            lp.limit(lower, upper)
            point = lp.solve()
            bound = min(bound, point.bound)
            bounds.append(point.bound)
            if bound > self._cutoff:
                self._round(point.values)
            yield bound
            if bound <= self._cutoff:
                return
            self._fix_by_gains(point, lower, upper)
            if not self._propagate(lower, upper):
                return
            if self._has_stalled(bounds, is_root=node.start is None) or not lp.tighten(point):
                break
        edge, start = self._branching_edge(point, lower, upper), lp.snapshot()
        for value in (0.0, 1.0):
            lower[edge] = upper[edge] = value
            self._open(bound, lower.copy(), upper.copy(), start)

    def _has_stalled(self, bounds: list[float], *, is_root: bool) -> bool:
        rounds = 8 if is_root else 1
        if len(bounds) <= rounds:
            return False
        return bounds[-1 - rounds] - bounds[-1] < _MIN_PROGRESS * (bounds[-1] - self._cutoff)

    def _open(
        self, bound: float, lower: FloatArray, upper: FloatArray, start: Snapshot | None
    ) -> None:
        node = _Node(-bound, next(self._numbers), lower, upper, start)
        if len(self._queue) < _MAX_OPEN:
            heapq.heappush(self._queue, node)
        else:
            self._stack.append(node)

    def _fix_by_gains(self, point: Point, lower: FloatArray, upper: FloatArray) -> None:
        """Fix each edge whose other value would alone bring the bound down to the cutoff."""
        decided = (lower < upper) & (point.bound - np.abs(point.gains) < self._cutoff)
        lower[decided] = upper[decided] = point.gains[decided] > 0

    def _propagate(self, lower: FloatArray, upper: FloatArray) -> bool:
        """Fix the edges that the fixed ones imply. Return whether several cuts remain."""
        edges, fixed = self._block.edges, lower == upper
        group, sides = join(len(self.sides), edges[fixed], lower[fixed] > 0)
        is_cut = cut_edges(edges, sides)
        if np.any(is_cut[fixed] != lower[fixed]):
            return False
        implied = group[edges[:, 0]] == group[edges[:, 1]]
        lower[implied] = upper[implied] = is_cut[implied]
        if implied.all():
            self._consider(sides)
        return not implied.all()

    def _round(self, values: FloatArray) -> None:
        """Follow the LP on a spanning tree of the edges that it is surest of."""
        order = np.argsort(-np.abs(values - 0.5), kind="stable")
        sides = join(len(self.sides), self._block.edges[order], values[order] > 0.5)[1]
        descend(self._graph, sides)
        self._consider(sides)

    def _consider(self, sides: FloatArray) -> None:
        if (weight := self._block.cut_weight(sides)) > self.best:
            self.sides, self.best = sides, weight

    def _branching_edge(self, point: Point, lower: FloatArray, upper: FloatArray) -> int:
        """An undecided edge between the two groups of nodes that have the most at stake."""
        edges, fixed, size = self._block.edges, lower == upper, len(self.sides)
        doubt = np.minimum(point.values, 1 - point.values) + 1e-6
        group = join(size, edges[fixed], lower[fixed] > 0)[0][edges]
        stake = np.abs(self._weights) * ~fixed
        at_stake = totals(group.ravel(), np.repeat(stake, 2), size)[group]
        score = doubt * at_stake.prod(axis=1)
        return int(np.argmax(np.where(fixed, -1.0, score)))
