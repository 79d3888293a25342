"""The one mapping between a problem as it was stated and the working form that methods see."""

import math
from dataclasses import dataclass
from fractions import Fraction

from gpexact.graph import Graph
from gpexact.support.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Translation:
    """A stated objective is `origin + unit * value`, for the value in the working form.

    Partitions stay as they are, unless a subclass maps them for a working form with other nodes.
    """

    origin: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)

    def value_to_working(self, value: float) -> float:
        if math.isfinite(value):
            return float((Fraction(value) - self.origin) / self.unit)
        return value if self.unit > 0 else -value

    def value_to_stated(self, value: float) -> float:
        if math.isfinite(value):
            return float(self.origin + self.unit * Fraction(value))
        return value if self.unit > 0 else -value

    def partition_to_working(self, assignment: IntArray) -> IntArray:
        return assignment

    def partition_to_stated(self, assignment: IntArray) -> IntArray:
        return assignment

    def edge_values_to_stated(
        self, working: Graph, stated: Graph, values: FloatArray
    ) -> FloatArray | None:
        """A working form with other nodes must say which edges are whose, or else give None."""
        return values[working.rows_of(stated.edges)] if type(self) is Translation else None
