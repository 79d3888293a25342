"""What every compact formulation provides."""

from abc import ABC, abstractmethod

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.solvers.linear import LinearModel
from gpexact.support.arrays import FloatArray, IntArray


class CompactModel(ABC):
    """A MILP whose objective is `problem.sense` times the cut.

    Attributes
    ----------
    cut
        The column that is 1 when an edge is cut, for each edge of the graph. Only these cost.
    """

    problem: Problem
    model: LinearModel
    cut: IntArray

    @abstractmethod
    def encode(self, assignment: IntArray) -> FloatArray:
        """The value of every variable, auxiliary ones included, for a feasible partition."""

    @abstractmethod
    def decode(self, values: FloatArray) -> IntArray:
        """The partition that an integer solution stands for."""

    @abstractmethod
    def forbid_part(self, nodes: IntArray) -> None:
        """Add rows that keep these nodes from all sharing a part."""

    def require_improvement(self, assignment: IntArray) -> None:
        """Add a row that every better partition keeps: some edge must move to its better side."""
        is_cut, cost = ~uncut(self.problem.graph.edges, assignment), self.model.cost[self.cut]
        regretted = np.where(is_cut, cost > 0, cost < 0)
        signs = np.where(is_cut, -1, 1)[regretted]
        least = 1 - np.count_nonzero(is_cut[regretted])
        self.model.add_rows("better", self.cut[regretted][None], signs, lower=least)

    def forbid_solution(self, values: FloatArray) -> None:
        """Add a row that cuts off this setting of the binary variables, and no other."""
        columns = np.flatnonzero(self.model.integer)
        ones = values[columns] > 0.5
        self.model.add_rows("seen", columns[None], np.where(ones, -1, 1), lower=1 - ones.sum())
