"""The pool of clique inequalities: a signed sum of the variables' vectors cannot be too short.

In two parts, a sum of an odd number of signs has a square of at least 1. Three terms give the
triangle inequalities, five the pentagonal and seven the heptagonal ones. In k parts, signs that are
all 1 give the clique inequalities, a single -1 a star, and several the other 2-partition ones.
A variable may occur twice in a sum, so an inequality stays valid when variables are merged.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import kernel
from gpexact.models.sdp.tightened.subproblem import Branch
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, IntMatrix, Singles

WIDTH = 7


def least_squares(parts: int) -> FloatArray:
    """The least square of a sum of vectors, by the size of the sum of its signs.

    With t_p for the total of the signs in part p, the square is (k sum t_p^2 - (sum t_p)^2) over
    k - 1. It is least where the totals differ by at most 1.
    """
    left_over = np.arange(WIDTH + 2) % parts
    return np.asarray(left_over * (parts - left_over) / (parts - 1))


class CliqueRows(NamedTuple):
    """The inequalities as sparse rows: constant + coefficients . X.flat[positions] >= 0."""

    starts: NDArray[np.uint32]
    positions: NDArray[np.uint32]
    coefficients: Singles
    constants: Singles


class Cliques(NamedTuple):
    """Row r limits (signs[r] . x[members[r]])^2. Unused places come last, and have sign 0."""

    members: IntMatrix
    signs: IntMatrix
    multipliers: FloatArray

    @staticmethod
    def blank(count: int) -> "Cliques":
        shape = (count, WIDTH)
        return Cliques(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(count))

    def take(self, chosen: BoolArray | IntArray) -> "Cliques":
        rows = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
        return Cliques(self.members.take(rows, 0), self.signs.take(rows, 0), self.multipliers[rows])

    def joined(self, other: "Cliques") -> "Cliques":
        return Cliques(
            np.concatenate([self.members, other.members]),
            np.concatenate([self.signs, other.signs]),
            np.concatenate([self.multipliers, other.multipliers]),
        )

    def distinct(self) -> "Cliques":
        """The first copy of each inequality, in order, with the multipliers of all its copies."""
        merged = Cliques(self.members.copy(), self.signs.copy(), self.multipliers.copy())
        slots = 4 * len(self.multipliers) + 1
        count = _merge_copies(merged, np.zeros(slots, dtype=np.int64), np.full(slots, -1))
        return Cliques(merged.members[:count], merged.signs[:count], merged.multipliers[:count])

    def after(self, branch: Branch) -> "Cliques":
        """The same inequalities in a child, without the triangles that have become trivial."""
        members, signs = branch.applied(self.members, self.signs)
        repeats = ((members == branch.kept) & (signs != 0)).sum(axis=1)
        useful = repeats < np.abs(signs).sum(axis=1) - 1
        return Cliques(members, signs, self.multipliers).take(useful).distinct()

    def rows(self, size: int, parts: int = 2) -> CliqueRows:
        """Each inequality halved: (terms - least) / 2 + the sum over its pairs of terms >= 0."""
        terms = np.einsum("ij,ij->i", self.signs, self.signs)
        least = least_squares(parts)[np.abs(np.einsum("ij->i", self.signs))]
        # Rounding to single precision must not tighten a row. With two parts there is none.
        constants = (terms - least) / 2 + (parts > 2) * WIDTH * 2.0**-24
        starts = np.zeros(len(terms) + 1, dtype=np.uint32)
        starts[1:] = np.cumsum(terms * (terms - 1) // 2)
        rows = CliqueRows(
            starts,
            np.empty(starts[-1], dtype=np.uint32),
            np.empty(starts[-1], dtype=np.float32),
            constants.astype(np.float32),
        )
        _list_pairs(self, size, rows)
        return rows


@kernel
def _merge_copies(cliques: Cliques, hashes: IntArray, rows: IntArray) -> int:
    """Move the first copies to the front, by a hash table that is blind to order and overall sign.

    Two inequalities that collide lose one of them, which weakens a bound but keeps it valid.
    """
    members, signs, multipliers = cliques
    count = 0
    for row in range(len(members)):
        total = 0
        for term in range(WIDTH):
            key = (members[row, term] + 1) * 0x2545F4914F6CDD1D
            key = (key ^ (key >> 29)) * 0x5851F42D4C957F2D
            total += (key ^ (key >> 32)) * signs[row, term]
        total = abs(total)
        slot = total % len(rows)
        while rows[slot] >= 0 and hashes[slot] != total:
            slot = (slot + 1) % len(rows)
        if rows[slot] >= 0:
            multipliers[rows[slot]] += multipliers[row]
            continue
        rows[slot], hashes[slot], multipliers[count] = count, total, multipliers[row]
        for term in range(WIDTH):
            members[count, term], signs[count, term] = members[row, term], signs[row, term]
        count += 1
    return count


@kernel
def _list_pairs(cliques: Cliques, size: int, rows: CliqueRows) -> None:
    members, signs, _ = cliques
    entry = 0
    for row in range(len(members)):
        for second in range(1, WIDTH):
            if signs[row, second] == 0:
                break
            for first in range(second):
                u, v = members[row, first], members[row, second]
                rows.positions[entry] = min(u, v) * size + max(u, v)
                rows.coefficients[entry] = signs[row, first] * signs[row, second]
                entry += 1
