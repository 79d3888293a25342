"""The subset-row cuts of Jepsen, Petersen, Spoorendonk and Pisinger: their two hot loops."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import Coefficients, MasterSolution
from gpexact.jit import kernel
from gpexact.kernels.network import Network
from gpexact.support.arrays import (
    BoolArray,
    BoolMatrix,
    FloatArray,
    FloatMatrix,
    IntArray,
    IntMatrix,
)

_LEAST_EXCESS = 0.04
# Triples of neighbours go on to catch the parts that pricing finds next.
_NEIGHBOUR_BONUS = 0.03
_TRIPLES_PER_NODE = 2


class _Best(NamedTuple):
    """For each pair of nodes, the best third one after them."""

    score: FloatMatrix
    third: IntMatrix


def holds_two(parts: BoolArray, triples: IntArray) -> Coefficients:
    marks = np.empty((len(parts), len(triples)), dtype=np.bool_)
    _mark_holders(np.ascontiguousarray(parts), triples, marks)
    return marks.view(np.int8)


@kernel
def _mark_holders(parts: BoolMatrix, triples: IntMatrix, marks: BoolMatrix) -> None:
    for column in range(len(parts)):
        for row in range(len(triples)):
            first, second = parts[column, triples[row, 0]], parts[column, triples[row, 1]]
            third = parts[column, triples[row, 2]]
            marks[column, row] = (first & second) | (third & (first | second))


def broken_triples(network: Network, solution: MasterSolution, most: int) -> IntArray:
    """The most broken triples, spread over the graph."""
    is_shared = solution.is_shared()
    solution, size = solution._replace(parts=solution.parts[:, is_shared]), int(is_shared.sum())
    edges = network.pairs[network.is_edge & is_shared[network.pairs].all(axis=1)]
    bonus = np.zeros((size, size))
    bonus[*(np.cumsum(is_shared) - 1)[edges].T] = _NEIGHBOUR_BONUS
    best = _Best(np.zeros((size, size)), np.zeros((size, size), dtype=np.int64))
    holders = np.ascontiguousarray(solution.parts.T)
    _score_pairs(holders, solution.amounts, solution.together(), bonus + bonus.T, best)
    pairs = np.argwhere(best.score > 0)
    pairs = pairs[np.argsort(-best.score[*pairs.T], kind="stable")[: 200 * most]]
    triples = np.column_stack([pairs, best.third[*pairs.T]])
    inside = holders[triples].sum(axis=1) >= 2
    chosen: dict[bytes, list[int]] = {}
    uses = [0] * size
    for triple, hit in zip(triples.tolist(), inside, strict=True):
        # Triples that catch the same parts would be one row.
        if all(uses[node] < _TRIPLES_PER_NODE for node in triple) and hit.tobytes() not in chosen:
            chosen[hit.tobytes()] = triple
            for node in triple:
                uses[node] += 1
            if len(chosen) == most:
                break
    return np.flatnonzero(is_shared)[np.array(list(chosen.values()), dtype=np.int64).reshape(-1, 3)]


@kernel
def _score_pairs(
    holders: BoolMatrix, amounts: FloatArray, together: FloatMatrix, bonus: FloatMatrix, best: _Best
) -> None:
    """A row's sum is that of the three pairs, less twice the parts that hold all three."""
    size = len(together)
    for first in range(size):
        for second in range(first + 1, size):
            if not _LEAST_EXCESS < together[first, second] < 1 - _LEAST_EXCESS:
                continue
            for third in range(second + 1, size):
                excess = (
                    together[first, second] + together[first, third] + together[second, third] - 1
                )
                extra = bonus[first, second] + bonus[first, third] + bonus[second, third]
                if excess <= max(_LEAST_EXCESS, best.score[first, second] - extra):
                    continue
                for part in range(len(amounts)):
                    holds_all = holders[first, part] & holders[second, part] & holders[third, part]
                    excess -= 2 * amounts[part] * holds_all
                if excess > max(_LEAST_EXCESS, best.score[first, second] - extra):
                    best.score[first, second], best.third[first, second] = excess + extra, third
