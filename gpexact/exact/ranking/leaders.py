"""The best partitions so far, and the bound at which a subproblem can add none to them."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpexact.graph import Graph
from gpexact.problems import Problem
from gpexact.rules import Rule
from gpexact.search.bounder import Closing
from gpexact.support.arrays import IntArray, renumber
from gpexact.support.precision import EXACT_BELOW, OBJECTIVE_TOLERANCE, step_margin


class Leaders:
    """Up to `count` feasible partitions that cost at most `within` more than the optimum.

    Attributes
    ----------
    ranked
        Costs and partitions, best first, and in the order of finding among equals.
    limit
        What is wanted costs less than this.
    """

    def __init__(self, problem: Problem, best: IntArray, count: float, within: float) -> None:
        self._problem, self._count = problem, count
        self._seen: set[bytes] = set()
        self.ranked: list[tuple[Fraction, IntArray]] = []
        self.limit = self.just_above(float(problem.cost(best)) + within)
        self.offer(best)

    @property
    def is_full(self) -> bool:
        return len(self.ranked) >= self._count

    @property
    def cutoff(self) -> float:
        if not self.is_full:
            return self.limit
        return Closing(self._problem.step).cutoff(self.ranked[-1][0])

    def just_above(self, cost: float) -> float:
        """Above every partition that costs no more than this, but for rounding."""
        step, sizes = self._problem.step, np.abs(self._problem.weights)
        if cost == math.inf:
            return cost
        if step and abs(cost) < EXACT_BELOW * step / 2:
            return (math.floor((cost + step_margin(cost, step)) / step) + 0.5) * step
        return cost + OBJECTIVE_TOLERANCE * (abs(cost) or sizes[sizes > 0].min(initial=1.0))

    def offer(self, assignment: IntArray) -> bool:
        problem, assignment = self._problem, renumber(assignment)
        if (key := assignment.tobytes()) in self._seen:
            return False
        cost = problem.cost(assignment)
        if not cost < (self.ranked[-1][0] if self.is_full else self.limit):
            return False
        if next(problem.rules.violations(problem.graph, assignment), None):
            return False
        self._seen.add(key)
        bisect.insort(self.ranked, (cost, assignment), key=lambda each: each[0])
        if len(self.ranked) > self._count:
            self.ranked.pop()
        return True


@dataclass(frozen=True, eq=False)
class NoneOf(Rule):
    """The partition is none of these. No shortcut declares this rule, so it switches off all that
    keep only one optimum."""

    needs_one_numbering = True
    partitions: tuple[IntArray, ...] = ()

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        if any(np.array_equal(renumber(assignment), each) for each in self.partitions):
            yield "this partition is known"
