"""The one form in which compiled code knows what a part costs beside its edges.

A part has some *sums* over its nodes and edges. It costs a formula of those, plus the square of its
volume. The formula is a plain Python function, which `kernels/network` has numba compile.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpexact.support.arrays import FloatArray, IntArray, no_pairs, totals
from gpexact.support.errors import InputError

SIZE, PERIMETER = range(2)
"""The sums of a ratio."""
_NOT_GIVEN = no_pairs()
_NEEDS_SUMS = "the formula of a PartModel needs a list of one PartSum or more"


class PartSum(NamedTuple):
    """A term for each node of a part, for each pair inside it, and for each pair that leaves it.

    Each is an array or one number for all, of any sign.
    """

    nodes: FloatArray | float = 0.0
    inside: FloatArray | float = 0.0
    leaving: FloatArray | float = 0.0

    def in_full(self, size: int, pairs: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        for name, terms, count in zip(self._fields, self, (size, pairs, pairs), strict=True):
            if np.shape(terms) not in ((), (count,)):
                raise InputError(
                    f"a PartSum has {np.size(terms)} terms for {name}; give one number, or {count}"
                )
        nodes, inside, leaving = self
        return np.zeros(size) + nodes, np.zeros(pairs) + inside, np.zeros(pairs) + leaving

    def of_parts(self, pairs: IntArray, assignment: IntArray) -> FloatArray:
        nodes, inside, leaving = self.in_full(len(assignment), len(pairs))
        count, ends = int(assignment.max(initial=-1)) + 1, assignment[pairs]
        halves = np.where(ends[:, 0] == ends[:, 1], inside / 2, leaving)
        return totals(assignment, nodes, count) + totals(ends.ravel(), np.repeat(halves, 2), count)


@dataclass(frozen=True, eq=False)
class PartModel:
    """A part costs `factor * formula(sums, constants)`, plus the square of its total of `volumes`.

    Attributes
    ----------
    formula
        Gets two arrays, and returns zero or more for any set of nodes.
    pairs
        The pairs of nodes that have terms in the sums, such as the graph's edges.
    floor
        `floor(low, high, constants)` is at most the formula at any sums between `low` and `high`.
        Without it, pricing counts on no more than 0.
    volumes
        One for each node, of zero or more. Their square is apart from the formula, since pricing
        has a tangent for it, and a move changes it by one product.
    """

    formula: Callable[[FloatArray, FloatArray], float] | None = None
    sums: Sequence[PartSum] = ()
    pairs: IntArray = field(default_factory=lambda: _NOT_GIVEN)
    constants: Sequence[float] = ()
    floor: Callable[[FloatArray, FloatArray, FloatArray], float] | None = None
    factor: float = 1.0
    volumes: FloatArray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not all(isinstance(each, PartSum) for each in self.sums):
            raise InputError(_NEEDS_SUMS)
        if self.pairs is _NOT_GIVEN and any(
            np.any(terms) for each in self.sums for terms in each[1:]
        ):
            raise InputError("a PartSum has terms for pairs; give the PartModel its pairs too")

    @property
    def ratio_power(self) -> int:
        return 0

    def volumes_of(self, size: int) -> FloatArray:
        return np.asarray(self.volumes, dtype=np.float64) if len(self.volumes) else np.zeros(size)

    def of_parts(self, assignment: IntArray) -> FloatArray:
        """The cost of each part, without the compiler. An empty one costs nothing."""
        count = int(assignment.max(initial=-1)) + 1
        costs = totals(assignment, self.volumes_of(len(assignment)), count) ** 2
        if self.formula is not None:
            if not self.sums:
                raise InputError(_NEEDS_SUMS)
            used, constants = np.unique(assignment), np.array(self.constants, dtype=np.float64)
            sums = np.array([each.of_parts(self.pairs, assignment) for each in self.sums]).T
            try:
                costs[used] += [self.factor * self.formula(row, constants) for row in sums[used]]
            except IndexError as error:
                raise InputError(
                    f"{self.formula.__name__} reads more than the {len(self.sums)} sums and "
                    f"{len(constants)} constants of its PartModel; give the others too"
                ) from error
        return costs


@dataclass(frozen=True, eq=False)
class RatioModel(PartModel):
    """The sums are SIZE and PERIMETER, and the graph's edges weigh nothing.

    The formula is at least the perimeter to the `power` over the size, for which pricing has a
    bound of its own.
    """

    power: int = 1

    @property
    def ratio_power(self) -> int:
        return self.power
