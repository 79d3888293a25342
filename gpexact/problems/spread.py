"""What a part costs if its nodes should be alike."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gpexact.problems.part_cost import CompiledCost
from gpexact.problems.part_model import PartModel, PartSum
from gpexact.support.arrays import FloatArray, IntArray, renumber, totals
from gpexact.support.precision import EPSILON, are_whole


class SpreadModel(PartModel):
    """Pricing has a heuristic and a bound of its own for these."""


class SquaresModel(SpreadModel):
    """The sums are a part's size, its total of squared lengths, and its total on each axis."""


class PairsModel(SpreadModel):
    """The one sum is the cost."""


@dataclass(frozen=True, eq=False)
class Spread(CompiledCost):
    """Each real node has a row of `values`, and each column is measured in its one of `units`.

    Values are subtracted before they are scaled, so no offset costs any precision.
    """

    values: FloatArray
    units: FloatArray
    terminals: int = 0

    @abstractmethod
    def _of_real_parts(self, assignment: IntArray) -> FloatArray:
        """They are numbered 0..k-1, with none empty."""

    @abstractmethod
    def distances(self, first: IntArray, second: IntArray) -> FloatArray:
        """Between the nodes of two arrays, which are broadcast."""

    def usual_move(self, edges: IntArray, count: int) -> float:
        """About what a node costs more in the part of a neighbour."""
        distances = self.distances(*edges.T)
        return float(np.median(distances[distances > 0])) / 2 if distances.any() else 0.0

    def _differences(self, first: IntArray, second: IntArray) -> list[FloatArray]:
        columns = zip(self.values.T, self.units, strict=True)
        return [(column[first] - column[second]) / unit for column, unit in columns]

    def of_parts(self, assignment: IntArray) -> FloatArray:
        return self._of_real_parts(renumber(assignment[: len(self.values)]))

    @cached_property
    def most(self) -> float:
        """Joining two parts never costs less."""
        return float(self.of_parts(np.zeros(len(self.values), dtype=np.int64)).sum())

    def beside_terminals(self, size: int, count: int) -> Self:
        return type(self)(self.values, self.units, count)


def _about_the_mean(sums: FloatArray, constants: FloatArray) -> float:
    square = 0.0
    for axis in range(2, len(sums)):
        square += sums[axis] * sums[axis]
    return max(sums[1] - square / sums[0], 0.0) if sums[0] > 1 else 0.0


class SumOfSquares(Spread):
    """The squared distances of a part's nodes from their mean."""

    name: ClassVar[str] = "regions by their sum of squares"

    def distances(self, first: IntArray, second: IntArray) -> FloatArray:
        return np.asarray(sum(each**2 for each in self._differences(first, second)))

    def _of_real_parts(self, assignment: IntArray) -> FloatArray:
        _, firsts, sizes = np.unique(assignment, return_index=True, return_counts=True)
        squares = np.zeros(len(assignment))
        for offsets in self._differences(np.arange(len(assignment)), firsts[assignment]):
            squares += (
                offsets - (totals(assignment, offsets, len(sizes)) / sizes)[assignment]
            ) ** 2
        return totals(assignment, squares, len(sizes))

    @property
    def model(self) -> PartModel:
        """Its formula cancels. So the squared lengths lack more than rounding can add, and no part
        costs more by it than it truly does. About the median, an outlier swells no other length."""
        points = (self.values - np.median(self.values, axis=0)) / self.units
        lengths = (points**2).sum(axis=1) * (1 - 8 * EPSILON * sum(points.shape))
        terms = np.pad([np.ones(len(points)), lengths, *points.T], [(0, 0), (0, self.terminals)])
        return SquaresModel(_about_the_mean, [PartSum(row) for row in terms])


def _the_sum(sums: FloatArray, constants: FloatArray) -> float:
    return float(sums[0])


def _the_least_sum(low: FloatArray, high: FloatArray, constants: FloatArray) -> float:
    return float(low[0])


class SumOverPairs(Spread):
    """The Manhattan distances of all pairs in a part."""

    name: ClassVar[str] = "regions by their sum over pairs"

    def distances(self, first: IntArray, second: IntArray) -> FloatArray:
        return np.asarray(sum(map(np.abs, self._differences(first, second))))

    def _of_real_parts(self, assignment: IntArray) -> FloatArray:
        """The gap between two successive values counts once for each pair that spans it."""
        sizes, parts = np.bincount(assignment), np.sort(assignment)
        above = np.cumsum(sizes)[parts] - np.arange(len(parts))
        gaps = np.zeros(len(parts))
        for column, unit in zip(self.values.T, self.units, strict=True):
            gaps[1:] += np.diff(column[np.lexsort((column, assignment))]) / unit
        return totals(parts, gaps * (above * (sizes[parts] - above)), len(sizes))

    def usual_move(self, edges: IntArray, count: int) -> float:
        return super().usual_move(edges, count) * len(self.values) / count / 2

    @cached_property
    def step(self) -> float:
        return float(are_whole(self.values) and (self.units == 1).all())

    @cached_property
    def model(self) -> PartModel:
        pairs = np.column_stack(np.triu_indices(len(self.values), 1))
        sums = [PartSum(inside=self.distances(*pairs.T))]
        return PairsModel(_the_sum, sums, pairs, floor=_the_least_sum)


FORMULAS = _about_the_mean, _the_sum, _the_least_sum
