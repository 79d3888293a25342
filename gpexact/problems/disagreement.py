"""What methods minimise where nodes repel."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.base import Problem
from gpexact.rules import Rules, uncut
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.precision import OBJECTIVE_TOLERANCE, common_step, exact_sum


class Disagreement(Problem):
    """The working form of a signed cut and of modularity: a sum in which no term is negative.

    It is the positive edges that are cut, the sizes of the negative ones that are not, and the
    square of each part's volume. Nothing cancels there, so it is precise however the weights vary.
    """

    sense = 1

    def __init__(self, stated: Problem, square_step: float = 0.0) -> None:
        """The square of any part's volume is a multiple of `square_step`."""
        self.graph, self.weights, self.constraints = (
            stated.graph,
            stated.weights,
            stated.constraints,
        )
        self.rules, self.stated_rules = stated.rules, stated.stated_rules
        self.volumes, self._square_step = stated.volumes, square_step

    @cached_property
    def repels(self) -> bool:
        return True

    @cached_property
    def step(self) -> float:
        step = common_step(self.weights)
        if not self.volumes.any():
            return step
        if not self._square_step or (self.weights.any() and not step):
            return 0.0
        step = common_step(np.array([step, self._square_step]))
        # The squares are rounded, so a finer step than this could not be told from the next.
        highest = self.weights.sum() + self.volumes.sum() ** 2
        return step if step > OBJECTIVE_TOLERANCE * highest else 0.0

    @cached_property
    def least_cost(self) -> Fraction:
        return exact_sum(self.volumes**2)

    def restated(
        self, graph: Graph, weights: FloatArray, rules: Rules, nodes: IntArray | None = None
    ) -> Self:
        other = super().restated(graph, weights, rules)
        other.volumes = self.volumes if nodes is None else self.volumes[nodes]
        other._square_step = self._square_step
        return other

    def objective(self, assignment: IntArray) -> float:
        return math.fsum(self._terms(assignment))

    def cost(self, assignment: IntArray) -> Fraction:
        return exact_sum(self._terms(assignment))

    def _terms(self, assignment: IntArray) -> FloatArray:
        disagrees = uncut(self.graph.edges, assignment) == (self.weights < 0)
        squares = np.bincount(renumber(assignment), self.volumes) ** 2
        return np.concatenate([np.abs(self.weights[disagrees]), squares])
