"""What a part costs, apart from its edges."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self, final

import numpy as np

from gpexact.features import Features
from gpexact.problems.part_model import PartModel
from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.errors import InputError
from gpexact.support.precision import exact_sum


class PartCost(ABC):
    """A cost of zero or more for each part, which adds to the cut.

    A subclass is a dataclass, whose fields enter the problem's digest. It is a feature of its own.
    """

    features: ClassVar[Features] = frozenset()
    """If given, a method must declare these in place of the class, even one that takes any cost."""

    @abstractmethod
    def of_parts(self, assignment: IntArray) -> FloatArray:
        """The cost of each part. They are numbered 0..k-1, with none empty."""

    @property
    def least(self) -> Fraction:
        """No partition's parts cost less in all."""
        return Fraction(0)

    @property
    def step(self) -> float:
        """Every part's cost is a multiple of this; 0 if nothing is known."""
        return 0.0

    @property
    def most(self) -> float:
        """No partition's parts cost more in all. Without it, `step` is not used."""
        return np.inf

    def beside_terminals(self, size: int, count: int) -> "PartCost":
        """The same cost, where so many terminals follow the `size` real nodes."""
        return _CostOfNodes(self, size)

    def restricted(self, nodes: IntArray) -> Self:
        """The same cost on a subgraph. Only a shortcut that declares the cost asks for this."""
        raise NotImplementedError(f"{type(self).__name__} cannot be restricted to some nodes")


@dataclass(frozen=True, eq=False)
class _CostOfNodes(PartCost):
    name: ClassVar[str] = "a cost of your own on named parts"
    cost: PartCost
    size: int

    def of_parts(self, assignment: IntArray) -> FloatArray:
        return self.cost.of_parts(renumber(assignment[: self.size]))


class CompiledCost(PartCost):
    """A cost that the local search and pricing can work with."""

    @property
    @abstractmethod
    def model(self) -> PartModel:
        """The same cost as `of_parts` gives."""


class CostOfSums(CompiledCost):
    """A cost of one's own, which its `model` alone defines. A method declares all such at once."""

    @property
    @abstractmethod
    def most(self) -> float:
        """No partition's parts cost more in all. A bound above it proves that there is none."""

    @final
    def of_parts(self, assignment: IntArray) -> FloatArray:
        costs = self.model.of_parts(assignment)
        if costs.sum() > self.most * (1 + 1e-9):
            raise InputError(
                f"{type(self).__name__}.most is {self.most:g}, but the parts of a partition cost "
                f"{costs.sum():g}; give a number that no partition exceeds"
            )
        return costs


@dataclass(frozen=True, eq=False)
class SquaredVolume(CompiledCost):
    """The square of a part's total of `volumes`."""

    name: ClassVar[str] = "modularity"
    volumes: FloatArray
    square_step: float

    @property
    def model(self) -> PartModel:
        return PartModel(volumes=self.volumes)

    def of_parts(self, assignment: IntArray) -> FloatArray:
        return np.asarray(np.bincount(assignment, self.volumes) ** 2, dtype=np.float64)

    @property
    def least(self) -> Fraction:
        return exact_sum(self.volumes**2)

    @property
    def step(self) -> float:
        return self.square_step

    @property
    def most(self) -> float:
        return float(self.volumes.sum() ** 2)

    def beside_terminals(self, size: int, count: int) -> PartCost:
        return replace(self, volumes=np.pad(self.volumes, (0, count)))

    def restricted(self, nodes: IntArray) -> Self:
        return replace(self, volumes=self.volumes[nodes])
