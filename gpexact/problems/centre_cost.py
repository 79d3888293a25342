"""What a part costs if its best node serves all the others."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gpexact.problems.part_cost import CompiledCost
from gpexact.problems.part_model import PartModel
from gpexact.support.arrays import FloatArray, IntArray, members_of_parts
from gpexact.support.precision import common_step

TABLED_NODES = 2000
"""Up to this size all costs are computed once."""
# In a larger part of points, tangents rule out most centres for less than trying them takes.
_TRIED_NODES = 150


@dataclass(frozen=True, eq=False)
class CentreCost(CompiledCost):
    """The least, over a part's own nodes as the centre, of its total of demand times distance.

    It reads only the real nodes, so it holds as it is beside terminals.

    Attributes
    ----------
    points, power
        The distance is the Euclidean one between rows of `points`, to this power of 1 or 2.
    matrix
        Or else it stands here, with a row for each centre and a column for each node.
    """

    name: ClassVar[str] = "p-median"
    demand: FloatArray
    points: FloatArray | None = None
    power: int = 1
    matrix: FloatArray | None = None

    @property
    def size(self) -> int:
        return len(self.demand)

    @property
    def model(self) -> PartModel:
        return PartModel()

    def distances(self, centres: IntArray, nodes: IntArray) -> FloatArray:
        """A row for each of the centres."""
        if self.points is None:
            assert self.matrix is not None
            return np.asarray(self.matrix[centres[:, None], nodes])
        squares = np.zeros((len(centres), len(nodes)))
        for axis in self.points.T:
            offsets = axis[centres, None] - axis[nodes]
            squares += np.square(offsets, out=offsets)
        return squares if self.power == 2 else np.sqrt(squares, out=squares)

    def rows(self, centres: IntArray) -> FloatArray:
        """For each of the centres, what each node costs there."""
        if self.size <= TABLED_NODES:
            return self.table[centres]
        return self.distances(centres, np.arange(self.size)) * self.demand

    @cached_property
    def table(self) -> FloatArray:
        """All the rows."""
        nodes = np.arange(self.size)
        return self.distances(nodes, nodes) * self.demand

    def centres(self, assignment: IntArray) -> IntArray:
        """The best centre of each part that has a real node, in order of the parts' numbers."""
        parts = members_of_parts(assignment[: self.size])
        return np.array([self._best(nodes)[1] for nodes in parts], dtype=np.int64)

    def of_parts(self, assignment: IntArray) -> FloatArray:
        parts = members_of_parts(assignment[: self.size])
        return np.array([self._best(nodes)[0] for nodes in parts], dtype=np.float64)

    def _best(self, nodes: IntArray) -> tuple[float, int]:
        """The cost and the centre."""
        if self.points is not None and len(nodes) > _TRIED_NODES:
            return self._best_by_tangents(nodes, self.points[nodes])
        costs = (self.distances(nodes, nodes) * self.demand[nodes]).sum(axis=1)
        return float(costs.min()), int(nodes[costs.argmin()])

    def _best_by_tangents(self, nodes: IntArray, points: FloatArray) -> tuple[float, int]:
        """The cost is convex in the centre's position, so no centre lies below a tangent."""
        demand, best, floors = self.demand[nodes], (math.inf, -1), np.zeros(len(nodes))
        while floors[at := floors.argmin()] < best[0]:
            distances, offsets = self.distances(nodes[[at]], nodes)[0], points - points[at]
            cost = float((distances * demand).sum())
            best = min(best, (cost, int(nodes[at])))
            lengths = np.where(distances > 0, distances, np.inf)
            pulls = 2 * demand if self.power == 2 else demand / lengths
            floors = np.maximum(floors, cost - offsets @ (pulls @ offsets))
            floors[at] = math.inf
        return best

    @cached_property
    def step(self) -> float:
        return common_step(self.table.ravel()) if self.size <= TABLED_NODES else 0.0

    @cached_property
    def most(self) -> float:
        if self.points is None:
            assert self.matrix is not None
            return float(self.matrix.max(axis=0, initial=0) @ self.demand)
        spans = np.ptp(self.points, axis=0) if self.size else np.zeros(1)
        return float(self.demand.sum() * (spans @ spans) ** (self.power / 2))

    def beside_terminals(self, size: int, count: int) -> Self:
        return self
