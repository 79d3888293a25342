"""What a part gains for its nodes, and what it pays for holding two or more nodes of a triple."""

from typing import NamedTuple

import numpy as np

from gpexact.support.arrays import FloatArray, IntArray, IntMatrix, totals


class Prices(NamedTuple):
    """A part's value is half of the edges that leave it, less its prizes, plus its tolls.

    Each triple is listed at each of its nodes, in CSR form, with the two others and its toll.
    A node that joins a part pays the toll if exactly one of the others is there.
    """

    prizes: FloatArray
    first: IntArray
    others: IntMatrix
    tolls: FloatArray


def plain_prices(prizes: FloatArray) -> Prices:
    no_others = np.empty((0, 2), dtype=np.int64)
    return Prices(prizes, np.zeros(len(prizes) + 1, dtype=np.int64), no_others, np.empty(0))


def prices_with_tolls(prizes: FloatArray, triples: IntArray, tolls: FloatArray) -> Prices:
    """A node that stands twice in a triple, as a contracted one can, pays the toll by itself."""
    if not tolls.any():
        return plain_prices(prizes)
    triples = np.sort(triples, axis=1)
    repeats = (triples[:, 1] == triples[:, 0]) | (triples[:, 1] == triples[:, 2])
    prizes = prizes - totals(triples[repeats, 1], tolls[repeats], len(prizes))
    kept = ~repeats & (tolls > 0)
    rotations = triples[kept][:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)
    order = np.argsort(rotations[:, 0], kind="stable")
    first = np.searchsorted(rotations[order, 0], np.arange(len(prizes) + 1))
    others = np.ascontiguousarray(rotations[order, 1:])
    return Prices(prizes, first, others, tolls[kept][order // 3])
