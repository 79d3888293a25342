"""What methods minimise where nodes repel."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from gpexact.problems.base import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray


class Disagreement(Problem):
    """The working form for negative weights and for a cost on parts: no term in it is negative.

    It is the positive edges that are cut, the sizes of the negative ones that are not, and the
    parts' costs. Nothing cancels there, so it is precise however the weights vary.
    """

    sense = 1

    def __init__(self, stated: Problem) -> None:
        self.graph, self.weights, self.part_cost = stated.graph, stated.weights, stated.part_cost
        self.constraints, self.terminals = stated.constraints, stated.terminals
        self.rules, self.stated_rules = stated.rules, stated.stated_rules

    @cached_property
    def repels(self) -> bool:
        return True

    @cached_property
    def least_cost(self) -> Fraction:
        return self.part_cost.least if self.part_cost else Fraction(0)

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        disagrees = uncut(self.graph.edges, assignment) == (self.weights < 0)
        return np.asarray(np.abs(self.weights[disagrees]))
