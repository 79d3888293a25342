"""What a part gains for its nodes, and what it pays for holding two or more nodes of a triple."""

from typing import NamedTuple

import numpy as np

from gpexact.support.arrays import FloatArray, IntArray, IntMatrix, totals


class Prices(NamedTuple):
    """A part's value is half of the edges that leave it, less its duals, plus its penalties.

    Each triple is listed at each of its nodes, in CSR form, with the two others and its penalty.
    A node that joins a part pays the penalty if exactly one of the others is there.
    """

    duals: FloatArray
    first: IntArray
    others: IntMatrix
    penalties: FloatArray


def plain_prices(duals: FloatArray) -> Prices:
    no_others = np.empty((0, 2), dtype=np.int64)
    return Prices(duals, np.zeros(len(duals) + 1, dtype=np.int64), no_others, np.empty(0))


def prices_with_penalties(duals: FloatArray, triples: IntArray, penalties: FloatArray) -> Prices:
    """A node that stands twice in a triple, as a contracted one can, pays the penalty by itself."""
    if not penalties.any():
        return plain_prices(duals)
    triples = np.sort(triples, axis=1)
    repeats = (triples[:, 1] == triples[:, 0]) | (triples[:, 1] == triples[:, 2])
    duals = duals - totals(triples[repeats, 1], penalties[repeats], len(duals))
    kept = ~repeats & (penalties > 0)
    rotations = triples[kept][:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)
    order = np.argsort(rotations[:, 0], kind="stable")
    first = np.searchsorted(rotations[order, 0], np.arange(len(duals) + 1))
    others = np.ascontiguousarray(rotations[order, 1:])
    return Prices(duals, first, others, penalties[kept][order // 3])
