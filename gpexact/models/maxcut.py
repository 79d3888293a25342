"""The plain MAXCUT formulation: y[v] is the side of node v, and x[u, v] = 1 on a cut edge."""

import numpy as np

from gpexact.models.base import CompactModel
from gpexact.models.solvers.linear import LinearModel
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray


class MaxCutModel(CompactModel):
    """Each edge gets only the two rows that its weight's sign presses against."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, LinearModel()
        model, graph, gains = self.model, problem.graph, problem.weights > 0
        self._y = model.add_variables("y", {"v": np.arange(graph.n)}, integer=True)
        # Swapping the sides changes nothing, so the busiest node stays on side 0.
        self._anchor = np.argsort(-np.bincount(graph.edges.ravel(), minlength=graph.n))[:1]
        model.upper[self._y[self._anchor]] = 0
        keys = {"u": graph.edges[:, 0], "v": graph.edges[:, 1]}
        self.cut = model.add_variables("x", keys, cost=-problem.weights)
        columns = np.column_stack([self.cut, self._y[graph.edges]])
        model.add_rows("not_both_0", columns[gains], [1, -1, -1], upper=0)
        model.add_rows("not_both_1", columns[gains], [1, 1, 1], upper=2)
        model.add_rows("cut", columns[~gains], [1, -1, 1], lower=0)
        model.add_rows("cut_mirrored", columns[~gains], [1, 1, -1], lower=0)

    def encode(self, assignment: IntArray) -> FloatArray:
        values = np.zeros(self.model.column_count)
        values[self._y] = assignment != assignment[self._anchor]
        values[self.cut] = ~uncut(self.problem.graph.edges, assignment)
        return values

    def decode(self, values: FloatArray) -> IntArray:
        return (values[self._y] > 0.5).astype(np.int64)

    def forbid_part(self, nodes: IntArray) -> None:
        self.model.add_rows(
            "not_all_together", self._y[nodes][None], 1, lower=1, upper=len(nodes) - 1
        )
