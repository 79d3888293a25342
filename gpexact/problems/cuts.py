"""The least and the greatest cut."""

from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.problems.base import Problem
from gpexact.problems.disagreement import Disagreement
from gpexact.problems.translation import Translation
from gpexact.support.precision import EXACT_BELOW, OBJECTIVE_TOLERANCE, exact_sum

_MOST_SWELLING = 1e3


class Partitioning(Problem):
    """Minimise the total weight of the edges between parts, subject to the constraints.

    An edge of negative weight gains by being cut. With such edges and no constraint, this is
    clique partitioning, or correlation clustering.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes.
    *constraints
        The number of parts is free unless one of these says otherwise.
    weight
        The edge attribute to minimise; None counts the cut edges.
    """

    sense = 1

    def __init__(self, graph: Any, *constraints: Constraint, weight: str | None = "weight") -> None:
        super().__init__(graph, constraints, weight)
        self._state_rules()

    @cached_property
    def repels(self) -> bool:
        return bool(self.part_cost or (self.weights < 0).any())

    @cached_property
    def working_form(self) -> Problem:
        return Disagreement(self) if self.repels else self

    @cached_property
    def translation(self) -> Translation:
        return Translation(origin=exact_sum(self.weights[self.weights < 0]))

    @property
    def gap_origin(self) -> float:
        return float(self.translation.origin) + 0.0

    def doubt(self, objective: float) -> float:
        """Huge weights that cannot all have their way swell the disagreement, but not the cut."""
        disagreement = objective - self.gap_origin
        if not self.gap_origin or disagreement < EXACT_BELOW * self.step:
            return 0.0
        is_swollen = disagreement > _MOST_SWELLING * max(abs(objective), self._light_total)
        return 2 * OBJECTIVE_TOLERANCE * disagreement if is_swollen else 0.0

    @cached_property
    def _light_total(self) -> float:
        """What all edges would weigh if none were heavier than the lightest tenth."""
        sizes = np.abs(self.weights[self.weights != 0])
        return len(sizes) * float(np.quantile(sizes, 0.1, method="lower"))


class MaxCut(Problem):
    """Split the nodes in two so that the edges between the sides, of any sign, weigh the most."""

    sense = -1

    def __init__(self, graph: Any, *, weight: str | None = "weight") -> None:
        super().__init__(graph, (), weight)
