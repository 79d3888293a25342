"""Mends a partition that was found under the sizes of the parts alone."""

from collections.abc import Sequence

import numpy as np

from gpexact.heuristics.balanced.limits import sizes_alone
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.rules import uncut
from gpexact.support.arrays import IntArray


class SizesAlone(Reduction[Problem]):
    """The parts under their first upper limit alone, whose partitions are hints."""

    def __init__(self, problem: Problem) -> None:
        super().__init__([sizes_alone(problem)], keeps_bounds=False)
        self._original = problem

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return with_choices_kept(self._original, partitions[0])


def with_choices_kept(problem: Problem, assignment: IntArray) -> IntArray:
    """Each node in a part that it may not be in trades places with the most similar free node of
    the parts that it may be in, or moves to one that has no such node. Other rules may break."""
    rules, size, parts = problem.rules, problem.graph.n - problem.terminals, assignment.copy()
    fixed, barred = (a[(a[:, 0] < size) & (a[:, 1] >= size)] for a in (rules.together, rules.apart))
    is_free = np.arange(len(parts)) < size
    is_free[rules.together] = is_free[barred] = False
    loads = np.array([load.linear for load in rules.loads]).reshape(-1, len(parts))
    for node in np.union1d(fixed[~uncut(fixed, parts), 0], barred[uncut(barred, parts), 0]):
        homes = parts[fixed[fixed[:, 0] == node, 1]]
        if not len(homes):
            homes = np.setdiff1d(parts[size:], parts[barred[barred[:, 0] == node, 1]])
        others = np.flatnonzero(is_free & np.isin(parts, homes))
        if len(others):
            other = others[np.abs(loads[:, others] - loads[:, [node]]).sum(axis=0).argmin()]
            parts[[node, other]] = parts[[other, node]]
        elif len(homes):
            parts[node] = homes[0]
    return parts
