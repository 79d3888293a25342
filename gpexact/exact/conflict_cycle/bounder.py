"""Branch and cut on one piece of a signed graph."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.branch_and_cut.bounder import CUT, FREE, UNCUT, BranchAndCut, Fixings, Separator
from gpexact.exact.branch_and_cut.lp import CycleLp, LpSolution
from gpexact.exact.conflict_cycle.separation import broken_cycles
from gpexact.models.solvers.highs import STEEPEST_EDGE
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, contract


class Linked(NamedTuple):
    pairs: Fixings


class ConflictBounder(BranchAndCut):
    """The LP has a variable for each edge and each constrained pair, in the order of the edges."""

    patience, edge_weights = (10, 2), STEEPEST_EDGE

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        graph, rules = problem.graph, problem.rules
        listed = np.concatenate([graph.edges, rules.together, rules.apart])
        weights = np.append(problem.weights, np.zeros(len(listed) - graph.m))
        self.pairs, weights = contract(listed, weights, np.arange(graph.n))
        # A power of two scales without rounding.
        scale = math.ldexp(1.0, math.frexp(float(np.abs(weights).max(initial=0)))[1])
        self.gains, self.scale, self._size = -weights / scale, Fraction(scale), graph.n
        self.offset = problem.cost(np.zeros(graph.n, dtype=np.int64))

    def root(self) -> Linked:
        fixed, rules = np.full(len(self.pairs), FREE, dtype=np.int8), self.problem.rules
        fixed[self._places_of(rules.together)] = UNCUT
        fixed[self._places_of(rules.apart)] = CUT
        return Linked(fixed)

    def relax(self, visit: Visit) -> tuple[FloatArray, int]:
        """Prove the root's LP value. Return how far each edge is cut, and the number of rows."""
        fixed, lp = self.root().pairs, CycleLp(self.gains, visit.stop, edge_weights=STEEPEST_EDGE)
        separate = self.separator(fixed, visit)
        while True:
            solution = self.solve(lp, fixed, visit)
            if visit.should_stop() or not lp.tighten(solution, separate(solution)):
                return solution.values[self._places_of(self.problem.graph.edges)], lp.rows.shape[0]

    def separator(self, fixed: Fixings, visit: Visit) -> Separator:
        typical = np.abs(self.gains).mean() if self.gains.any() else 1.0

        def separate(solution: LpSolution) -> Any:
            # A row is worth most where its edges have weight to spare.
            spare = np.maximum(-solution.gains, 0) / typical
            crowding = (0.5 + visit.rng.random(len(spare))) / 1.5 / (1 + np.minimum(spare, 2))
            rows, read = broken_cycles(
                self._size, self.pairs, solution.values, self._attract(fixed), crowding, visit.stop
            )
            visit.spend(1000 + read / 200 + len(spare) / 5)
            return rows

        return separate

    def propagate(self, fixed: Fixings) -> IntArray | None:
        group = self.groups(fixed)
        is_inside = uncut(self.pairs, group)
        if (is_inside & (fixed == CUT)).any():
            return None
        keys = np.sort(group[self.pairs], axis=1) @ np.array([self._size, 1])
        fixed[np.isin(keys, keys[fixed == CUT])] = CUT
        fixed[is_inside] = UNCUT
        return group

    def rounded(self, values: FloatArray, fixed: Fixings) -> IntArray:
        return components(self._size, self.pairs[self._attract(fixed) & (values < 0.3)])

    def groups(self, fixed: Fixings) -> IntArray:
        return components(self._size, self.pairs[fixed == UNCUT])

    def _attract(self, fixed: Fixings) -> BoolArray:
        return np.asarray(np.where(fixed == FREE, self.gains <= 0, fixed == UNCUT))

    def _places_of(self, pairs: IntArray) -> IntArray:
        keys = np.array([self._size, 1])
        return np.asarray(np.searchsorted(self.pairs @ keys, np.sort(pairs, axis=1) @ keys))
