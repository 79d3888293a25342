"""What every compact formulation provides."""

from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np

from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.solvers.linear import LinearModel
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

    @property
    def priced(self) -> tuple[IntArray, IntArray]:
        """The columns that may cost, and the pair that each keeps apart."""
        return self.cut, self.problem.graph.edges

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
        """Add a row that every better partition keeps: some pair must move to its better side."""
        columns, pairs = self.priced
        is_cut, cost = ~uncut(pairs, assignment), self.model.cost[columns]
        regretted = np.where(is_cut, cost > 0, cost < 0)
        signs = np.where(is_cut, -1, 1)[regretted]
        least = 1 - np.count_nonzero(is_cut[regretted])
        self.model.add_rows("better", columns[regretted][None], signs, lower=least)

    def forbid_solution(self, values: FloatArray) -> None:
        """Add a row that cuts off this setting of the binary variables, and no other."""
        columns = np.flatnonzero(self.model.integer)
        ones = values[columns] > 0.5
        self.model.add_rows("seen", columns[None], np.where(ones, -1, 1), lower=1 - ones.sum())
