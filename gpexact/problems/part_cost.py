"""What a part costs, apart from its edges."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np

from gpexact.support.arrays import FloatArray, IntArray, renumber
from gpexact.support.precision import exact_sum


class PartCost(ABC):
    """A cost of zero or more for each part, which adds to the cut.

    A subclass is a dataclass, whose fields enter the problem's digest. It is a feature of its own.
    """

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


@dataclass(frozen=True, eq=False)
class SquaredVolume(PartCost):
    """The square of a part's total of `volumes`. `kernels/part_cost` is its compiled form."""

    name: ClassVar[str] = "modularity"
    volumes: FloatArray
    square_step: float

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
