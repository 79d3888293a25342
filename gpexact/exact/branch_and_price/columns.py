"""Parts as columns of the master. These are kernels, since threads would queue for NumPy's lock."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import RandomState, kernel, random_below
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class SparseColumns(NamedTuple):
    """A part costs half of the edges that leave it, and has a 1 in its nodes' rows and the last."""

    costs: FloatArray
    starts: NDArray[np.int32]
    rows: NDArray[np.int32]


def as_columns(net: Arcs, parts: BoolArray) -> SparseColumns:
    count = len(parts)
    entries = np.empty(np.count_nonzero(parts) + count, dtype=np.int32)
    columns = SparseColumns(np.empty(count), np.empty(count, dtype=np.int32), entries)
    _fill(net, np.ascontiguousarray(parts), columns)
    return columns


@kernel
def _fill(net: Arcs, parts: BoolArray, columns: SparseColumns) -> None:
    size, entry = parts.shape[1], 0
    for column in range(len(parts)):
        leaving, columns.starts[column] = 0.0, entry
        for node in range(size):
            if parts[column, node]:
                columns.rows[entry] = node
                entry += 1
                for arc in range(net.indptr[node], net.indptr[node + 1]):
                    leaving += net.weights[arc] * (not parts[column, net.indices[arc]])
        columns.rows[entry], columns.costs[column] = size, leaving / 2
        entry += 1


@kernel
def choose_starts(
    known: BoolArray, a_member: IntArray, count: int, starts: BoolArray, random: RandomState
) -> None:
    """Fill `count` rows with a sample of the known parts, by groups, the rest with one group."""
    row = 0
    for part in range(len(known)):
        if random_below(random, len(known) - part) < count - row:
            for group in range(len(a_member)):
                starts[row, group] = known[part, a_member[group]]
            row += 1
    for single in range(count, len(starts)):
        starts[single, random_below(random, len(a_member))] = True
