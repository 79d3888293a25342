"""The nodes of the `sdp` method. A branch puts two nodes on the same side, or on opposite sides.

The relaxation maximises a gain, which is the negative of the search's cost.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.single_part.hyperplanes import rounded_sides
from gpexact.presolve.maxcut import Block
from gpexact.problems import Problem
from gpexact.sdp.tightened.cliques import Cliques
from gpexact.sdp.tightened.lagrangian import Multipliers
from gpexact.sdp.tightened.subproblem import (
    Branch,
    Merging,
    Subproblem,
    promising_sides,
    subproblem_of,
)
from gpexact.sdp.tightened.tightening import Solution, Tightening
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import float_below

_REPORTED_ROUNDS = 8


class Start(NamedTuple):
    """The parent's solution, and the branch that leads from it to this node."""

    parent: Solution
    branch: Branch


class Tightened(NamedTuple):
    """The reason for a bound, as a certificate needs it."""

    subproblem: Subproblem
    dual: tuple[Cliques, Multipliers, FloatArray] | None


class SdpBounder(Bounder):
    start_type = Start
    enumerated_size, by_subset_sums = 6, True

    def __init__(self, problem: Problem, clique_size: int) -> None:
        super().__init__(problem)
        self._clique_size = clique_size
        self._error = Fraction(0)

    def root(self) -> Merging:
        return Merging.none(self.problem.graph.n)

    def bound(
        self, merging: Merging, start: Start | None, visit: Visit
    ) -> tuple[Merging, Tightening] | None:
        subproblem = subproblem_of(self.problem, merging, by_subset_sums=self.by_subset_sums)
        if subproblem is None or subproblem.size <= self.enumerated_size:
            for sides in promising_sides(subproblem, self._enough(visit)) if subproblem else ():
                visit.offer(merging.assignment(sides))
            visit.prove(math.inf)
            return None
        solution = None if start is None else start.parent.after(start.branch)
        relaxation = Tightening(
            subproblem, solution, self._clique_size, visit.rng, visit.stop, visit.spend
        )
        for _ in itertools.islice(relaxation.converge(), 0 if start else _REPORTED_ROUNDS):
            visit.offer(
                merging.assignment(rounded_sides(subproblem, relaxation.vectors, 4, visit.rng))
            )
            self._prove(relaxation, visit)
        relaxation.reach(self._enough(visit) - self._doubt(subproblem))
        self._prove(relaxation, visit)
        return merging, relaxation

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

    def branch(self, solved: tuple[Merging, Tightening], visit: Visit) -> list[Child]:
        merging, relaxation = solved
        sides = rounded_sides(relaxation.subproblem, relaxation.vectors, 2, visit.rng)
        visit.offer(merging.assignment(sides))
        kept, dropped = _branching_pair(relaxation, visit.cutoff - visit.bound)
        solution, branches = relaxation.solution, (Branch(kept, dropped, sign) for sign in (1, -1))
        return [Child(merging.after(branch), Start(solution, branch)) for branch in branches]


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


def _branching_pair(relaxation: Tightening, gap: float) -> tuple[int, int]:
    """Two heavy variables whose relation the relaxation leaves most open."""
    subproblem = relaxation.subproblem
    sizes = np.abs(subproblem.costs)
    if gap < 1e-3 * subproblem.unit * sizes.max():
        # The gap is below what the solver resolves. Settling the heaviest edge refines the scale.
        scores = sizes
    else:
        weights = sizes.sum(axis=1) + 1e-3 * (1 + np.abs(subproblem.balances).sum(axis=0))
        scores = (1.001 - np.abs(relaxation.products)) * np.outer(weights, weights)
    first, second = np.triu_indices(subproblem.size, 1)
    best = np.argmax(scores[first, second])
    return int(first[best]), int(second[best])
