"""Heuristic pricing under a judge: the parts that differ from a known one by a single swap.

Tabu search heads for the best parts of all, which a rule that matters mostly rejects. The
neighbours of a part that has passed have a far better chance.
"""

import numpy as np

from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, FloatArray

_MOST_PARTS = 1500


def near_parts(net: Arcs, duals: FloatArray, known: BoolArray, below: float) -> BoolArray:
    """The most promising of those whose edges less their duals are below a value.

    They may break any limit. A further node that is worth nothing lets a swap add or drop one.
    """
    size = len(duals)
    weights = np.zeros((size + 1, size + 1))
    weights[np.repeat(np.arange(size), np.diff(net.indptr)), net.indices] = net.weights
    alone = np.maximum(weights, 0).sum(axis=1) / 2 - np.append(duals, 0.0)
    parts = np.pad(known, ((0, 0), (0, 1)), constant_values=True)
    attachments = parts @ weights
    values, changes = (parts * (alone - attachments / 2)).sum(axis=1), alone - attachments
    rows, leavers = np.nonzero(parts)
    after = (values[rows] - changes[rows, leavers])[:, None] + changes[rows] + weights[leavers]
    after[:, :size][known[rows]] = np.inf
    loads = known @ net.linear[: len(net.most)].T
    for limit, linear in enumerate(net.linear[: min(len(net.most), net.first_quadratic)]):
        linear = np.append(linear, 0.0)
        load = (loads[rows, limit] - linear[leavers])[:, None] + linear
        after[(load > net.most[limit]) | (load < net.least[limit])] = np.inf
    swaps = np.flatnonzero(after < below)
    swaps = swaps[np.argsort(after.ravel()[swaps], kind="stable")[:_MOST_PARTS]]
    moves, joiners = np.divmod(swaps, size + 1)
    found, each = parts[rows[moves]], np.arange(len(swaps))
    found[each, leavers[moves]], found[each, joiners] = False, True
    return np.ascontiguousarray(found[found[:, :size].any(axis=1), :size])
