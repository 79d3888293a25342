"""Costs that depend on two sums over a part.

`of_sums` defines each, for all parts at once and without cancellation. `formula` is its model's.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np

from gpexact.problems.part_cost import CompiledCost
from gpexact.problems.part_model import PartModel, PartSum, RatioModel
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import exact_sum


@dataclass(frozen=True, eq=False)
class TwoSums(CompiledCost):
    """A part costs `factor` times a function of its totals of `first` and of `second`."""

    first: FloatArray
    second: FloatArray
    factor: float

    @abstractmethod
    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The cost of each part of a partition, from its two totals."""

    @staticmethod
    @abstractmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        """That of one part, without the factor. `whole` has the totals over all nodes."""

    def of_parts(self, assignment: IntArray) -> FloatArray:
        count = int(assignment.max(initial=-1)) + 1
        return self.of_sums(*(totals(assignment, a, count) for a in (self.first, self.second)))

    def beside_terminals(self, size: int, count: int) -> Self:
        return replace(
            self, first=np.pad(self.first, (0, count)), second=np.pad(self.second, (0, count))
        )


class NullModel(TwoSums):
    """The weight that modularity expects inside a part. It is a sum over nodes and their pairs."""

    @property
    def model(self) -> PartModel:
        sums = PartSum(self.first), PartSum(self.second)
        whole = self.first.sum(), self.second.sum()
        return PartModel(self.formula, sums, constants=whole, factor=self.factor)

    @property
    @abstractmethod
    def volumes(self) -> FloatArray:
        """No part costs less than the square of its total of these."""

    @abstractmethod
    def of_pairs(self, pairs: IntArray) -> FloatArray:
        """What each pair costs in one part, beyond what it costs in two."""

    @property
    def least(self) -> Fraction:
        return exact_sum(self.volumes**2)


@dataclass(frozen=True, eq=False)
class DirectedDegrees(NullModel):
    """A part's out-degree times its in-degree."""

    name: ClassVar[str] = (
        "directed or bipartite modularity on over 800 nodes or under a rule of your own"
    )

    @staticmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        return float(sums[0] * sums[1])

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * first * second

    @property
    def volumes(self) -> FloatArray:
        """By the inequality of Cauchy and Schwarz."""
        return np.sqrt(self.factor * self.first * self.second)

    def of_pairs(self, pairs: IntArray) -> FloatArray:
        return np.asarray(self.factor * (self.first[pairs] * self.second[pairs[:, ::-1]]).sum(1))


@dataclass(frozen=True, eq=False)
class SignedDegrees(NullModel):
    """The square of a part's positive degree, plus its negative degree times that of the rest."""

    name: ClassVar[str] = "signed modularity on over 800 nodes or under a rule of your own"

    @staticmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        return float(sums[0] ** 2 + sums[1] * (whole[1] - sums[1]))

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * (first**2 + second * _rest(second))

    @property
    def volumes(self) -> FloatArray:
        return math.sqrt(self.factor) * self.first

    def of_pairs(self, pairs: IntArray) -> FloatArray:
        products = self.first[pairs].prod(axis=1) - self.second[pairs].prod(axis=1)
        return np.asarray(2 * self.factor * products)


@dataclass(frozen=True, eq=False)
class Ratio(TwoSums):
    """A part's perimeter against its size, which is its total of `first`.

    The perimeter is its total of `second`, plus the `weights` of the `edges` that leave it.
    """

    power: ClassVar[int] = 1
    """Of the perimeter."""
    edges: IntArray
    weights: FloatArray

    @property
    def model(self) -> PartModel:
        sums = PartSum(self.first), PartSum(self.second, leaving=self.weights)
        whole = (self.first.sum(),)
        return RatioModel(
            self.formula, sums, self.edges, whole, factor=self.factor, power=self.power
        )

    @property
    def most(self) -> float:
        """No part is smaller than the least node, or has a perimeter above all weights."""
        sizes, longest = self.first[self.first > 0], self.second.sum() + self.weights.sum()
        worst = self.of_sums(np.full(2, sizes.min(initial=np.inf)), np.full(2, longest))[0]
        return float(len(sizes) * worst)

    def of_parts(self, assignment: IntArray) -> FloatArray:
        count, is_cut = int(assignment.max(initial=-1)) + 1, ~uncut(self.edges, assignment)
        ends, weights = assignment[self.edges[is_cut]].ravel(), np.repeat(self.weights[is_cut], 2)
        perimeters = totals(assignment, self.second, count) + totals(ends, weights, count)
        return self.of_sums(totals(assignment, self.first, count), perimeters)


class CutPerSize(Ratio):
    name = "the normalised cut or the ratio cut"

    @staticmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        return sums[1] / sums[0] if sums[0] > 0 else 0.0

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * _over(second, first)


class CutPerSmallerSize(Ratio):
    """Each of two parts pays the cut over the smaller size, so the factor is a half."""

    name = "conductance or edge expansion"

    @staticmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        size = min(sums[0], whole[0] - sums[0])
        return sums[1] / size if size > 0 else 0.0

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * _over(second, np.minimum(first, _rest(first)))


class SquaredPerimeterPerArea(Ratio):
    name, power = "compactness", 2

    @staticmethod
    def formula(sums: FloatArray, whole: FloatArray) -> float:
        return sums[1] / sums[0] * sums[1] if sums[0] > 0 else 0.0

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * second * _over(second, first)


BUILT_IN = DirectedDegrees, SignedDegrees, CutPerSize, CutPerSmallerSize, SquaredPerimeterPerArea


def _over(perimeters: FloatArray, sizes: FloatArray) -> FloatArray:
    """A part that holds only a terminal has no size, and costs nothing."""
    return np.divide(perimeters, sizes, out=np.zeros(len(sizes)), where=sizes > 0)


def _rest(values: FloatArray) -> FloatArray:
    """For each value the sum of the others, without a subtraction that could cancel."""
    before, after = np.cumsum(np.append(0, values)), np.cumsum(np.append(0, values[::-1]))
    return np.asarray(before[:-1] + after[-2::-1])
