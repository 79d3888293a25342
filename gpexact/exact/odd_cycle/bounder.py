"""The nodes of branch and cut on one block."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.cycle_lp import CycleLp, Point, Snapshot, has_stalled
from gpexact.exact.odd_cycle.separation import Separator
from gpexact.graph import Graph
from gpexact.heuristics.maxcut.cuts import descend
from gpexact.kernels.parity import cut_edges, join
from gpexact.presolve.maxcut import Block
from gpexact.problems import Problem
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import float_below

_FREE, _UNCUT, _CUT = -1, 0, 1


class Fixed(NamedTuple):
    edges: NDArray[np.int8]
    """For each edge: 1 if it is cut, 0 if it is not, and -1 while that is open."""


class _Solved(NamedTuple):
    fixed: NDArray[np.int8]
    point: Point
    lp: CycleLp


class BlockBounder(Bounder):
    """Its `problem` is the block in floats, in units of the heaviest edge. Costs stay exact."""

    start_type = Snapshot

    def __init__(self, whole: Problem, block: Block, unit: Fraction) -> None:
        heaviest = int(np.abs(block.weights).max())
        graph = Graph(range(len(block.nodes)), block.edges)
        weights = (block.weights / heaviest).astype(np.float64)
        super().__init__(whole.restated(graph, weights, whole.rules))
        self._block, self._unit, self._scale = block, unit, heaviest * unit

    def cost(self, assignment: IntArray) -> Fraction:
        return self._block.cost(assignment, self._unit)

    @property
    def least_cost(self) -> float:
        weights = self._block.weights
        return float_below(-self._unit * int(weights[weights > 0].sum()))

    def root(self) -> Fixed:
        return Fixed(np.full(self.problem.graph.m, _FREE, dtype=np.int8))

    def bound(self, decisions: Fixed, start: Snapshot | None, visit: Visit) -> _Solved | None:
        fixed = decisions.edges.copy()
        if not self._propagate(fixed, visit):
            return None
        graph, weights = self.problem.graph, self.problem.weights
        lp, bounds = CycleLp(weights, visit.stop, start, visit.spend), []
        separator = Separator(graph.n, graph.edges, weights, visit.stop)
        while not visit.should_stop():
            lp.limit(fixed == _CUT, fixed != _UNCUT)
            point = lp.solve()
            bounds.append(point.bound)
            visit.prove(-Fraction(point.bound) * self._scale)
            if not visit.is_closed:
                self._round(point.values, visit)
            if visit.is_closed:
                break
            self._fix_by_gains(point, fixed, visit)
            if not self._propagate(fixed, visit):
                break
            is_stalled = has_stalled(bounds, self._enough(visit), 1 if visit.depth else 8)
            visit.spend(0 if is_stalled else 1000 + 10 * graph.m)
            if is_stalled or not lp.tighten(point, separator.violated(point.values, graph.m)):
                return _Solved(fixed, point, lp)
        if visit.should_stop():
            visit.keep(lp.snapshot())
        return None

    def branch(self, solved: _Solved, visit: Visit) -> list[Child]:
        edge, start = self._branching_edge(solved.point, solved.fixed), solved.lp.snapshot()
        children = []
        for value in (_CUT, _UNCUT):
            fixed = solved.fixed.copy()
            fixed[edge] = value
            children.append(Child(Fixed(fixed), start))
        return children

    def _enough(self, visit: Visit) -> float:
        """The LP value at or below which a node is closed."""
        if visit.cutoff == math.inf:
            return -math.inf
        return float_below(-Fraction(visit.cutoff) / self._scale)

    def _fix_by_gains(self, point: Point, fixed: NDArray[np.int8], visit: Visit) -> None:
        """Fix each edge whose other value would alone close the node."""
        decided = (fixed == _FREE) & (point.bound - np.abs(point.gains) < self._enough(visit))
        fixed[decided] = point.gains[decided] > 0

    def _propagate(self, fixed: NDArray[np.int8], visit: Visit) -> bool:
        """Fix the edges that the fixed ones imply. Close the node unless several cuts remain."""
        graph, known = self.problem.graph, fixed != _FREE
        group, sides = join(graph.n, graph.edges[known], fixed[known] == _CUT)
        is_cut = cut_edges(graph.edges, sides)
        if np.all(is_cut[known] == fixed[known]):
            implied = group[graph.edges[:, 0]] == group[graph.edges[:, 1]]
            fixed[implied] = is_cut[implied]
            if not implied.all():
                return True
            visit.offer((sides > 0).astype(np.int64))
        visit.prove(math.inf)
        return False

    def _round(self, values: FloatArray, visit: Visit) -> None:
        """Follow the LP on a spanning tree of the edges that it is surest of."""
        graph, order = self.problem.graph, np.argsort(-np.abs(values - 0.5), kind="stable")
        sides = join(graph.n, graph.edges[order], values[order] > 0.5)[1]
        descend(self.problem.adjacency, sides)
        visit.offer((sides > 0).astype(np.int64))

    def _branching_edge(self, point: Point, fixed: NDArray[np.int8]) -> int:
        """An undecided edge between the two groups of nodes that have the most at stake."""
        graph, known = self.problem.graph, fixed != _FREE
        doubt = np.minimum(point.values, 1 - point.values) + 1e-6
        group = join(graph.n, graph.edges[known], fixed[known] == _CUT)[0][graph.edges]
        stake = np.abs(self.problem.weights) * ~known
        at_stake = totals(group.ravel(), np.repeat(stake, 2), graph.n)[group]
        return int(np.argmax(np.where(known, -1.0, doubt * at_stake.prod(axis=1))))
