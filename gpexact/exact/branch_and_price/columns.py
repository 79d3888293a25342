"""Parts as columns of the master. These are kernels, since threads would queue for NumPy's lock."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import RandomState, inlined, kernel, random_below
from gpexact.kernels.network import Arcs
from gpexact.kernels.part_cost import part_cost, ratio_of_part
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, IntArray, IntMatrix


class SparseColumns(NamedTuple):
    """A part pays half the positive edges that leave it, the negative ones inside, and its cost.

    It has a 1 in the row of each of its nodes, in the row after those, and from there on in the
    row of each triple of which it holds two or more nodes.
    """

    costs: FloatArray
    starts: NDArray[np.int32]
    rows: NDArray[np.int32]


def as_columns(net: Arcs, triples: IntArray, parts: BoolArray) -> SparseColumns:
    count = len(parts)
    entries = np.empty(np.count_nonzero(parts) + count * (1 + len(triples)), dtype=np.int32)
    columns = SparseColumns(np.empty(count), np.empty(count, dtype=np.int32), entries)
    used = _fill(net, triples, np.ascontiguousarray(parts), columns)
    return columns._replace(rows=entries[:used])


@kernel
def _fill(net: Arcs, triples: IntMatrix, parts: BoolMatrix, columns: SparseColumns) -> int:
    size, entry = parts.shape[1], 0
    for column in range(len(parts)):
        leaving, volume, columns.starts[column] = 0.0, 0.0, entry
        for node in range(size):
            if parts[column, node]:
                columns.rows[entry] = node
                entry, volume = entry + 1, volume + net.volumes[node]
                for arc in range(net.indptr[node], net.indptr[node + 1]):
                    leaving += max(
                        net.weights[arc] * (1 - 2 * parts[column, net.indices[arc]]), 0.0
                    )
        columns.rows[entry], columns.costs[column] = size, leaving / 2 + part_cost(volume)
        if net.is_ratio:
            columns.costs[column] = ratio_of_part(net, parts[column])
        entry += 1
        for triple in range(len(triples)):
            if _holds_two(parts[column], triples[triple]):
                columns.rows[entry] = size + 1 + triple
                entry += 1
    return entry


def reduced_costs(
    costs: FloatArray, parts: BoolArray, triples: IntArray, duals: FloatArray
) -> FloatArray:
    """The duals are those of the nodes, of the triples and of the count."""
    reduced, penalties = costs - duals[-1], duals[parts.shape[1] : -1]
    _charge(
        np.ascontiguousarray(parts),
        duals,
        triples[penalties != 0],
        penalties[penalties != 0],
        reduced,
    )
    return np.asarray(reduced)


@kernel
def _charge(
    parts: BoolMatrix,
    duals: FloatArray,
    triples: IntMatrix,
    penalties: FloatArray,
    reduced: FloatArray,
) -> None:
    for column in range(len(parts)):
        part, total = parts[column], 0.0
        for node in range(len(part)):
            if part[node]:
                total += duals[node]
        for triple in range(len(triples)):
            total += penalties[triple] * _holds_two(part, triples[triple])
        reduced[column] -= total


@inlined
def _holds_two(part: BoolArray, triple: IntArray) -> bool:
    return bool(int(part[triple[0]]) + int(part[triple[1]]) + int(part[triple[2]]) >= 2)


@kernel
def choose_starts(
    known: BoolMatrix, a_member: IntArray, count: int, starts: BoolMatrix, random: RandomState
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
