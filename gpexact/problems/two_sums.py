"""Costs that depend on two sums over a part. `kernels/part_cost` is their compiled form."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np

from gpexact.problems.part_cost import PartCost
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import exact_sum

PLAIN, PRODUCT, SIGNED, PER_SIZE, PER_SMALLER_SIZE, SQUARED_PER_SIZE = range(6)


@dataclass(frozen=True, eq=False)
class TwoSums(PartCost):
    """A part costs `factor` times a function of its totals of `first` and of `second`."""

    kind: ClassVar[int]
    first: FloatArray
    second: FloatArray
    factor: float

    @abstractmethod
    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The cost of each part of a partition, from its two totals."""

    def of_parts(self, assignment: IntArray) -> FloatArray:
        count = int(assignment.max(initial=-1)) + 1
        return self.of_sums(*(totals(assignment, a, count) for a in (self.first, self.second)))

    def beside_terminals(self, size: int, count: int) -> Self:
        return replace(
            self, first=np.pad(self.first, (0, count)), second=np.pad(self.second, (0, count))
        )

    def contracted(self, group: IntArray) -> Self:
        size = int(group.max()) + 1
        first, second = (totals(group, each, size) for each in (self.first, self.second))
        return replace(self, first=first, second=second)


class NullModel(TwoSums):
    """The weight that modularity expects inside a part. It is a sum over nodes and their pairs."""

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
    kind = PRODUCT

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
    kind = SIGNED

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

    edges: IntArray
    weights: FloatArray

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
    name, kind = "the normalised cut or the ratio cut", PER_SIZE

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * _over(second, first)


class CutPerSmallerSize(Ratio):
    """Each of two parts pays the cut over the smaller size, so the factor is a half."""

    name, kind = "conductance or edge expansion", PER_SMALLER_SIZE

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * _over(second, np.minimum(first, _rest(first)))


class SquaredPerimeterPerArea(Ratio):
    name, kind = "compactness", SQUARED_PER_SIZE

    def of_sums(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return self.factor * second * _over(second, first)


def _over(perimeters: FloatArray, sizes: FloatArray) -> FloatArray:
    """A part that holds only a terminal has no size, and costs nothing."""
    return np.divide(perimeters, sizes, out=np.zeros(len(sizes)), where=sizes > 0)


def _rest(values: FloatArray) -> FloatArray:
    """For each value the sum of the others, without a subtraction that could cancel."""
    before, after = np.cumsum(np.append(0, values)), np.cumsum(np.append(0, values[::-1]))
    return np.asarray(before[:-1] + after[-2::-1])
