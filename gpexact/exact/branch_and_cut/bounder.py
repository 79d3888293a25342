"""The nodes of branch and cut. A branch fixes one pair as cut or as uncut."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.branch_and_cut.lp import CycleLp, LpSolution, Snapshot
from gpexact.models.solvers.highs import DEVEX
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import float_below

FREE, UNCUT, CUT = -1, 0, 1
Fixings = NDArray[np.int8]
"""FREE, UNCUT or CUT for each pair."""
Separator = Callable[[LpSolution], Any]
"""Valid rows that a solution breaks, as a sparse matrix."""

# Cutting gives way to branching when it closes less than this share of the gap.
_LEAST_PROGRESS = 0.1


class _Solved(NamedTuple):
    fixed: Fixings
    values: FloatArray
    lp: CycleLp


class BranchAndCut(Bounder):
    """A partition costs `offset`, less `scale` times the `gains` of the `pairs` that it cuts.

    Its decisions are a named tuple with one field, the fixings.
    """

    start_type = Snapshot
    patience: ClassVar[tuple[int, int]]
    """Over how many rounds of cuts progress is judged, at the root and below it."""
    edge_weights: ClassVar[int] = DEVEX
    fixes_by_reduced_costs: ClassVar[bool] = True
    pairs: IntArray
    gains: FloatArray
    offset: Fraction
    scale: Fraction

    @abstractmethod
    def separator(self, fixed: Fixings, visit: Visit) -> Separator: ...

    @abstractmethod
    def propagate(self, fixed: Fixings) -> IntArray | None:
        """Fix the pairs that others imply. Return a partition that keeps all, if there is one."""

    @abstractmethod
    def rounded(self, values: FloatArray, fixed: Fixings) -> IntArray: ...

    @abstractmethod
    def groups(self, fixed: Fixings) -> IntArray:
        """Each node's group of nodes whose fate it shares."""

    def bound(self, decisions: Any, start: Snapshot | None, visit: Visit) -> _Solved | None:
        fixed = decisions[0].copy()
        if not self._has_a_choice(fixed, visit):
            return None
        lp = CycleLp(self.gains, visit.stop, start, visit.spend, self.edge_weights)
        separate, bounds = self.separator(fixed, visit), []
        rounds = self.patience[visit.depth > 0]
        while not visit.should_stop():
            solution = self.solve(lp, fixed, visit)
            bounds.append(solution.bound)
            if not visit.is_closed:
                visit.offer(self.rounded(solution.values, fixed))
            if visit.is_closed:
                break
            # Reduced-cost fixing: the other value of such a pair would alone close the node.
            enough = self._enough(visit)
            decided = (fixed == FREE) & (solution.bound - np.abs(solution.gains) < enough)
            decided &= self.fixes_by_reduced_costs
            fixed[decided] = solution.gains[decided] > 0
            if not self._has_a_choice(fixed, visit):
                break
            progress = bounds[-1 - rounds] - bounds[-1] if len(bounds) > rounds else math.inf
            has_stalled = progress < _LEAST_PROGRESS * (bounds[-1] - enough)
            if has_stalled or not lp.tighten(solution, separate(solution)):
                return _Solved(fixed, solution.values, lp)
        if visit.should_stop():
            visit.keep(lp.snapshot())
        return None

    def branch(self, solved: _Solved, visit: Visit) -> list[Child]:
        """On an undecided pair between the two groups of nodes that have the most at stake."""
        fixed, values, lp = solved
        group, stakes = self.groups(fixed)[self.pairs], np.abs(self.gains) * (fixed == FREE)
        at_stake = totals(group.ravel(), np.repeat(stakes, 2), self.problem.graph.n)[group]
        scores = (np.minimum(values, 1 - values) + 1e-6) * at_stake.prod(axis=1)
        is_chosen = np.arange(len(fixed)) == np.argmax(np.where(fixed == FREE, scores, -1.0))
        decisions, start = type(self.root()), lp.snapshot()
        return [
            Child(decisions(np.where(is_chosen, np.int8(value), fixed)), start)
            for value in (CUT, UNCUT)
        ]

    def solve(self, lp: CycleLp, fixed: Fixings, visit: Visit) -> LpSolution:
        lp.limit(fixed == CUT, fixed != UNCUT)
        solution = lp.solve()
        bound = self.offset - Fraction(solution.bound) * self.scale
        visit.explain(bound, solution)
        visit.prove(bound)
        return solution

    def _enough(self, visit: Visit) -> float:
        """The LP value at or below which a node is closed."""
        if visit.cutoff == math.inf:
            return -math.inf
        return float_below((self.offset - Fraction(visit.cutoff)) / self.scale)

    def _has_a_choice(self, fixed: Fixings, visit: Visit) -> bool:
        """Close the node unless several partitions remain."""
        if (partition := self.propagate(fixed)) is not None:
            if (fixed == FREE).any():
                return True
            visit.offer(partition)
        visit.prove(math.inf)
        return False
