"""The nodes of the `sdp` method. A branch puts two nodes on the same side, or on opposite sides.

The relaxation maximises a gain, which is the negative of the search's cost.
"""

import itertools
import math
from abc import abstractmethod
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpexact.heuristics.single_part.hyperplanes import rounded_sides
from gpexact.models.sdp.tightened.cliques import Cliques
from gpexact.models.sdp.tightened.lagrangian import Multipliers
from gpexact.models.sdp.tightened.subproblem import (
    Branch,
    Merging,
    Subproblem,
    promising_sides,
    subproblem_of,
)
from gpexact.models.sdp.tightened.tightening import SdpSolution, Tightening
from gpexact.problems import Problem
from gpexact.reductions.maxcut import Block
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import float_below

_REPORTED_ROUNDS = 8


class SdpStart(NamedTuple):
    """The parent's solution, and the branch that leads from it to this node."""

    parent: SdpSolution
    branch: Branch


class Tightened(NamedTuple):
    """The reason for a bound, as a certificate needs it."""

    subproblem: Subproblem
    dual: tuple[Cliques, Multipliers, FloatArray] | None


class OnTheSdp(Bounder):
    """What two sides and many parts share. A *point* gives each variable its side or its part.

    The decisions have a method `assignment`, which takes a point to a partition of the nodes.
    """

    enumerated_size, opening_rounds = 6, _REPORTED_ROUNDS

    def __init__(self, problem: Problem, clique_size: int) -> None:
        super().__init__(problem)
        self._clique_size = clique_size
        self._error = Fraction(0)

    @abstractmethod
    def subproblem(self, decisions: Any) -> Subproblem | None:
        """None if the decisions leave no feasible partition."""

    @abstractmethod
    def enumerated(self, subproblem: Subproblem, enough: float) -> list[Any]:
        """Every point that may be feasible and may gain more than `enough`."""

    @abstractmethod
    def rounded(self, relaxation: Tightening, tries: int, visit: Visit) -> Any:
        """A good point."""

    @abstractmethod
    def children(self, decisions: Any, relaxation: Tightening, visit: Visit) -> list[Child]: ...

    def bound(self, decisions: Any, start: Any, visit: Visit) -> tuple[Any, Tightening] | None:
        subproblem = self.subproblem(decisions)
        if subproblem is None or subproblem.size <= self.enumerated_size:
            for point in self.enumerated(subproblem, self._enough(visit)) if subproblem else ():
                visit.offer(decisions.assignment(point))
            visit.prove(math.inf)
            return None
        solution = start and (start.parent.after(start.branch) if start.branch else start.parent)
        parts = 0 if visit.partition is None else len(np.unique(visit.partition))
        relaxation = Tightening(
            subproblem, solution, self._clique_size, visit.rng, visit.stop, visit.spend, parts
        )

        def report() -> None:
            visit.offer(decisions.assignment(self.rounded(relaxation, 4, visit)))
            self._prove(relaxation, visit)

        for _ in itertools.islice(relaxation.converge(), 0 if start else self.opening_rounds):
            report()
            if visit.is_closed:
                return None
        for rounds in relaxation.reach(lambda: self._enough(visit) - self._doubt(subproblem)):
            if not start and rounds % _REPORTED_ROUNDS == 0:
                relaxation.certify()
                report()
        self._prove(relaxation, visit)
        return decisions, relaxation

    def branch(self, solved: tuple[Any, Tightening], visit: Visit) -> list[Child]:
        decisions, relaxation = solved
        visit.offer(decisions.assignment(self.rounded(relaxation, 2, visit)))
        return self.children(decisions, relaxation, visit)

    def _enough(self, visit: Visit) -> float:
        """The gain at or below which a node is closed."""
        cutoff = visit.cutoff
        return -cutoff if math.isinf(cutoff) else float_below(-Fraction(cutoff) - self._error)

    def _doubt(self, subproblem: Subproblem) -> float:
        """What a bound gives away, so that a coarser check can confirm it."""
        return 0.0

    def _prove(self, relaxation: Tightening, visit: Visit) -> None:
        gain = relaxation.bound + self._doubt(relaxation.subproblem)
        bound = -gain if math.isinf(gain) else -Fraction(gain) - self._error
        visit.explain(bound, Tightened(relaxation.subproblem, relaxation.best_dual))
        visit.prove(bound)


class SdpBounder(OnTheSdp):
    """For two sides."""

    start_type, by_subset_sums = SdpStart, True

    def root(self) -> Merging:
        return Merging.none(self.problem.graph.n)

    def subproblem(self, decisions: Merging) -> Subproblem | None:
        return subproblem_of(self.problem, decisions, by_subset_sums=self.by_subset_sums)

    def enumerated(self, subproblem: Subproblem, enough: float) -> list[FloatArray]:
        return promising_sides(subproblem, enough)

    def rounded(self, relaxation: Tightening, tries: int, visit: Visit) -> FloatArray:
        return rounded_sides(relaxation.subproblem, relaxation.vectors, tries, visit.rng)

    def children(self, decisions: Merging, relaxation: Tightening, visit: Visit) -> list[Child]:
        kept, dropped = _branching_pair(relaxation, visit.cutoff - visit.bound)
        solution, branches = relaxation.solution, (Branch(kept, dropped, sign) for sign in (1, -1))
        return [Child(decisions.after(branch), SdpStart(solution, branch)) for branch in branches]


class RoundedSdpBounder(SdpBounder):
    """For a block whose weights floats may not hold: costs stay exact, and bounds allow for it."""

    def __init__(self, whole: Problem, block: Block, unit: Fraction, clique_size: int) -> None:
        problem, error = block.as_problem(whole, unit)
        super().__init__(problem, clique_size)
        self._block, self._unit, self._error = block, unit, error

    def cost(self, assignment: IntArray) -> Fraction:
        return self._block.cost(assignment, self._unit)

    @property
    def least_cost(self) -> float:
        return float_below(Fraction(super().least_cost) - self._error)


def is_below_resolution(subproblem: Subproblem, gap: float) -> bool:
    """Then settling the heaviest edge refines the scale."""
    return bool(gap < 1e-3 * subproblem.unit * np.abs(subproblem.costs).max())


def _branching_pair(relaxation: Tightening, gap: float) -> tuple[int, int]:
    """Two heavy variables whose relation the relaxation leaves most open."""
    subproblem = relaxation.subproblem
    sizes = np.abs(subproblem.costs)
    if is_below_resolution(subproblem, gap):
        scores = sizes
    else:
        weights = sizes.sum(axis=1) + 1e-3 * (1 + np.abs(subproblem.balances).sum(axis=0))
        scores = (1.001 - np.abs(relaxation.products)) * np.outer(weights, weights)
    first, second = np.triu_indices(subproblem.size, 1)
    best = np.argmax(scores[first, second])
    return int(first[best]), int(second[best])
