"""The one protocol for every way from a problem to others, and back."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Generic, TypeVar

from gpexact.graph import Graph
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import float_below

Piece = TypeVar("Piece", covariant=True)


class Reduction(Generic[Piece]):
    """The original's optimum is `origin` plus `unit` times the sum of the optima of the `problems`.

    As it stands there is one problem, with the same nodes. A subclass overrides `restrict` and
    `join` for others.

    Attributes
    ----------
    keeps_bounds, keeps_partitions
        Whether what is proved, or found, for the problems is of use to the original. A relaxation
        keeps both, as a partition is verified before it is believed.
    """

    def __init__(
        self,
        problems: Sequence[Piece],
        origin: Fraction = Fraction(0),
        unit: Fraction = Fraction(1),
        *,
        keeps_bounds: bool = True,
        keeps_partitions: bool = True,
    ) -> None:
        self.problems, self.origin, self.unit = problems, origin, unit
        self.keeps_bounds, self.keeps_partitions = keeps_bounds, keeps_partitions

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        """A partition of each problem, from a feasible one of the original."""
        return [assignment]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        """A partition of the original that is as good as these together."""
        return partitions[0]

    @property
    def problem(self) -> Piece:
        """This and the next two are for a reduction to one problem."""
        (only,) = self.problems
        return only

    def reduce(self, assignment: IntArray) -> IntArray:
        return self.restrict(assignment)[0]

    def lift(self, partition: IntArray) -> IntArray:
        return self.join([partition])

    def reduce_value(self, value: float) -> float:
        if math.isfinite(value):
            return float((Fraction(value) - self.origin) / self.unit)
        return value if self.unit > 0 else -value

    def lift_value(self, value: float) -> float:
        if math.isfinite(value):
            return float(self.origin + self.unit * Fraction(value))
        return value if self.unit > 0 else -value

    def lift_bound(self, bound: float, sense: int) -> float:
        """The same, rounded to the safe side for an original of this sense."""
        if not math.isfinite(bound):
            return self.lift_value(bound)
        return sense * float_below(sense * (self.origin + self.unit * Fraction(bound)))

    def lift_edge_values(
        self, reduced: Graph, original: Graph, values: FloatArray
    ) -> FloatArray | None:
        """A reduction to other nodes must say which edges are whose, or else gives None."""
        return values[reduced.rows_of(original.edges)] if type(self) is Reduction else None
