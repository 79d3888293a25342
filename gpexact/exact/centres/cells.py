"""A node of the tree over centres, and how it splits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpexact.problems.centre_cost import CentreCost
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, IntArray

_SUPPORT, _TRACE = 24, 1e-3


class Cells(NamedTuple):
    """Each part has its centre in a cell. A named part has a cell of its own.

    Attributes
    ----------
    candidates
        For each cell and real node, whether a centre of the cell may be there.
    counts
        The number of centres in each cell, which is 1 or more.
    allowed
        For each cell and node, whether the node may be in one of the cell's parts.
    """

    candidates: BoolMatrix
    counts: IntArray
    allowed: BoolMatrix

    @property
    def are_centres_known(self) -> bool:
        return bool(np.count_nonzero(self.candidates) == len(self.counts) == self.counts.sum())

    @property
    def fixed(self) -> BoolArray:
        """For each cell and node, whether the cell is one part, and the node is in it."""
        is_sure = self.allowed & (self.allowed.sum(axis=0) == 1)
        return np.asarray(is_sure & (self.counts == 1)[:, None])


def propagated(cells: Cells, together: IntArray, apart: IntArray) -> Cells | None:
    """With what follows at once; None if that leaves no partition."""
    (candidates, counts, allowed), size = cells, cells.candidates.shape[1]
    allowed = allowed.copy()
    is_certain = candidates & (candidates.sum(axis=1) == counts)[:, None]
    allowed[:, :size] &= is_certain.sum(axis=0) == is_certain
    for ends in (together.T, together.T[::-1]) if len(together) else ():
        np.logical_and.at(allowed.T, ends[0], allowed.T[ends[1]])
    for ends in (apart.T, apart.T[::-1]) if len(apart) else ():
        np.logical_and.at(allowed.T, ends[0], ~Cells(candidates, counts, allowed).fixed.T[ends[1]])
    candidates = candidates & allowed[:, :size]
    is_possible = allowed.any(axis=0).all() and (candidates.sum(axis=1) >= counts).all()
    return Cells(candidates, counts, allowed) if is_possible else None


def splits(cells: Cells, shares: FloatArray, cost: CentreCost) -> Iterator[Cells]:
    """Halve the cell whose centre is most in doubt. `shares` has one for each candidate."""
    is_open = (cells.candidates.sum(axis=1) > 1).nonzero()[0]
    poles = {cell: _poles(cells.candidates[cell], shares[cell], cost) for cell in is_open}
    cell = max(poles, key=lambda cell: (cells.counts[cell], poles[cell][0]))
    members, ends = np.flatnonzero(cells.candidates[cell]), poles[cell][1]
    near, far = cost.distances(ends, members)
    half = np.zeros(cost.size, dtype=np.bool_)
    half[members], half[ends] = near < far, (True, False)
    halves, count = np.array([half, cells.candidates[cell] & ~half]), cells.counts[cell]
    others = np.delete(np.arange(len(cells.counts)), cell)
    for first in range(count + 1):
        counts = np.array([first, count - first])
        if (counts <= halves.sum(axis=1)).all():
            yield Cells(
                np.concatenate([cells.candidates[others], halves[counts > 0]]),
                np.concatenate([cells.counts[others], counts[counts > 0]]),
                cells.allowed[np.append(others, [cell] * np.count_nonzero(counts))],
            )


def _poles(candidates: BoolArray, shares: FloatArray, cost: CentreCost) -> tuple[float, IntArray]:
    """How far the shares are spread, and the two candidates that add most to that."""
    members = np.flatnonzero(candidates)
    members = members[np.argsort(-shares[members], kind="stable")[:_SUPPORT]]
    weights = shares[members] + _TRACE
    spread = cost.distances(members, members) * np.outer(weights, weights)
    total = float(spread.sum())
    np.fill_diagonal(spread, -1)
    return total, members[list(divmod(int(spread.argmax()), len(members)))]
