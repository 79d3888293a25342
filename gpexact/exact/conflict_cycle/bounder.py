"""The nodes of branch and cut on one piece of a signed graph."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.conflict_cycle.separation import broken_cycles
from gpexact.exact.cycle_lp import STEEPEST_EDGE, CycleLp, Point, Snapshot, has_stalled
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, components, contract, totals
from gpexact.support.precision import float_below

_FREE, _UNCUT, _CUT = -1, 0, 1
_ROOT_ROUNDS, _ROUNDS = 10, 2


class Linked(NamedTuple):
    pairs: NDArray[np.int8]
    """For each pair: 1 if it is cut, 0 if it is not, and -1 while that is open."""


class _Solved(NamedTuple):
    fixed: NDArray[np.int8]
    point: Point
    lp: CycleLp


class ConflictBounder(Bounder):
    """The LP has a variable for each edge and each constrained pair, and maximises minus the cut.

    Attributes
    ----------
    pairs
        Those pairs, in the order of the graph's edges.
    """

    start_type = Snapshot

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        graph, rules = problem.graph, problem.rules
        listed = np.concatenate([graph.edges, rules.together, rules.apart])
        weights = np.append(problem.weights, np.zeros(len(listed) - graph.m))
        self.pairs, weights = contract(listed, weights, np.arange(graph.n))
        # A power of two scales without rounding.
        self._scale = math.ldexp(1.0, math.frexp(float(np.abs(weights).max(initial=0)))[1])
        self._gains = -weights / self._scale
        self._uncut_cost = problem.cost(np.zeros(graph.n, dtype=np.int64))

    def root(self) -> Linked:
        fixed, rules = np.full(len(self.pairs), _FREE, dtype=np.int8), self.problem.rules
        fixed[self.places_of(rules.together)] = _UNCUT
        fixed[self.places_of(rules.apart)] = _CUT
        return Linked(fixed)

    def places_of(self, pairs: IntArray) -> IntArray:
        keys = np.array([self.problem.graph.n, 1])
        return np.asarray(np.searchsorted(self.pairs @ keys, np.sort(pairs, axis=1) @ keys))

    def bound(self, decisions: Linked, start: Snapshot | None, visit: Visit) -> _Solved | None:
        fixed = decisions.pairs.copy()
        if not self._propagate(fixed, visit):
            return None
        lp, bounds = CycleLp(self._gains, visit.stop, start, visit.spend, STEEPEST_EDGE), []
        while not visit.should_stop():
            point = self._solve(lp, fixed, visit)
            bounds.append(point.bound)
            visit.offer(
                components(self.problem.graph.n, self.pairs[self._are_joined(point, fixed)])
            )
            if visit.is_closed:
                break
            enough = self._enough(visit)
            decided = (fixed == _FREE) & (point.bound - np.abs(point.gains) < enough)
            fixed[decided] = point.gains[decided] > 0
            if not self._propagate(fixed, visit):
                break
            rounds = _ROUNDS if visit.depth else _ROOT_ROUNDS
            if has_stalled(bounds, enough, rounds) or not self._tighten(lp, point, fixed, visit):
                return _Solved(fixed, point, lp)
        if visit.should_stop():
            visit.keep(lp.snapshot())
        return None

    def branch(self, solved: _Solved, visit: Visit) -> list[Child]:
        """On an undecided pair between the two groups of nodes that have the most at stake."""
        fixed, values, size = solved.fixed, solved.point.values, self.problem.graph.n
        group = components(size, self.pairs[fixed == _UNCUT])[self.pairs]
        stakes = totals(group.ravel(), np.repeat(np.abs(self._gains) * (fixed == _FREE), 2), size)
        scores = (np.minimum(values, 1 - values) + 1e-6) * stakes[group].prod(axis=1)
        pair, start = np.argmax(np.where(fixed == _FREE, scores, -1.0)), solved.lp.snapshot()
        is_chosen = np.arange(len(fixed)) == pair
        return [
            Child(Linked(np.where(is_chosen, np.int8(value), fixed)), start)
            for value in (_CUT, _UNCUT)
        ]

    def relax(self, visit: Visit) -> tuple[FloatArray, int]:
        """Prove the root's LP value. Return how far each edge is cut, and the number of rows."""
        fixed = self.root().pairs
        lp = CycleLp(self._gains, visit.stop, edge_weights=STEEPEST_EDGE)
        while True:
            point = self._solve(lp, fixed, visit)
            if visit.should_stop() or not self._tighten(lp, point, fixed, visit):
                return point.values[self.places_of(self.problem.graph.edges)], lp.rows.shape[0]

    def _solve(self, lp: CycleLp, fixed: NDArray[np.int8], visit: Visit) -> Point:
        lp.limit(fixed == _CUT, fixed != _UNCUT)
        point = lp.solve()
        visit.prove(self._uncut_cost - Fraction(point.bound) * Fraction(self._scale))
        return point

    def _enough(self, visit: Visit) -> float:
        """The LP value at or below which a node is closed."""
        if visit.cutoff == math.inf:
            return -math.inf
        return float_below((self._uncut_cost - Fraction(visit.cutoff)) / Fraction(self._scale))

    def _are_roads(self, fixed: NDArray[np.int8]) -> NDArray[np.bool_]:
        return np.asarray(np.where(fixed == _FREE, self._gains <= 0, fixed == _UNCUT))

    def _are_joined(self, point: Point, fixed: NDArray[np.int8]) -> NDArray[np.bool_]:
        return np.asarray(self._are_roads(fixed) & (point.values < 0.3))

    def _tighten(self, lp: CycleLp, point: Point, fixed: NDArray[np.int8], visit: Visit) -> bool:
        # A row is worth most where its edges have weight to spare.
        typical = np.abs(self._gains).mean() if self._gains.any() else 1.0
        spare = np.maximum(-point.gains, 0) / typical
        crowding = (0.5 + visit.rng.random(len(spare))) / 1.5 / (1 + np.minimum(spare, 2))
        size, is_road = self.problem.graph.n, self._are_roads(fixed)
        rows, read = broken_cycles(size, self.pairs, point.values, is_road, crowding, visit.stop)
        visit.spend(1000 + read / 200 + len(spare) / 5)
        return lp.tighten(point, rows)

    def _propagate(self, fixed: NDArray[np.int8], visit: Visit) -> bool:
        """Fix the pairs that others imply. Close the node unless several partitions remain."""
        size = self.problem.graph.n
        group = components(size, self.pairs[fixed == _UNCUT])
        is_inside = uncut(self.pairs, group)
        if not (is_inside & (fixed == _CUT)).any():
            keys = np.sort(group[self.pairs], axis=1) @ np.array([size, 1])
            fixed[np.isin(keys, keys[fixed == _CUT])] = _CUT
            fixed[is_inside] = _UNCUT
            if (fixed == _FREE).any():
                return True
            visit.offer(group)
        visit.prove(math.inf)
        return False
