"""What every compact formulation provides."""

from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from gpexact.models.solvers.linear import LinearModel
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray, IntArray


class CompactModel(ABC):
    """A MILP whose objective is the problem's cost, less a constant.

    Attributes
    ----------
    cut
        The column that is 1 when an edge is cut, for each edge of the graph.
    """

    problem: Problem
    model: LinearModel
    cut: IntArray

    @property
    def constant(self) -> Fraction:
        """What the problem's cost exceeds the objective by. It is kept apart, to stay exact."""
        return self.problem.cost(np.zeros(self.problem.graph.n, dtype=np.int64))

    def edge_values(self, values: FloatArray) -> FloatArray:
        """How far a solution cuts each edge."""
        return values[self.cut]

    def pair_columns(self) -> IntArray:
        """For any two nodes, the column that is 1 when they are apart, or -1 if there is none."""
        size, edges = self.problem.graph.n, self.problem.graph.edges
        edges = edges[edges[:, 1] < size - self.problem.terminals]
        columns = np.full((size, size), -1)
        columns[*edges.T] = columns[*edges.T[::-1]] = self.cut
        return columns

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
        """Add a row that all better partitions keep: some variable must take its cheaper value."""
        is_one, cost = self.encode(assignment) > 0.5, self.model.cost
        regretted = np.flatnonzero(np.where(is_one, cost > 0, cost < 0))
        signs, least = np.where(is_one, -1, 1)[regretted], 1 - is_one[regretted].sum()
        self.model.add_rows("better", regretted[None], signs, lower=least)

    def _deciding_columns(self) -> IntArray:
        """Binary variables whose values tell the partition."""
        return np.flatnonzero(self.model.integer)

    def forbid_solution(self, values: FloatArray) -> None:
        """Add a row that cuts off this partition, and no other."""
        columns = self._deciding_columns()
        ones = values[columns] > 0.5
        self.model.add_rows("seen", columns[None], np.where(ones, -1, 1), lower=1 - ones.sum())
