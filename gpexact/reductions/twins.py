"""Finds neighbours that share a part in every optimum of a clustering without constraints.

If u and v are apart, either could join the other's part. Weigh the two gains by a and b, and add:
that is at least (a + b) w(u, v) - the sum of |a w(u, x) - b w(v, x)| over all other x. If this is
positive, one of the moves gains. With a and b as 1 over the volumes, the squares cancel in the sum.
"""

from dataclasses import replace

import numpy as np

from gpexact.features import Feature
from gpexact.kernels.network import Network
from gpexact.problems import Problem, SquaredVolume
from gpexact.support.arrays import IntArray, components, totals
from gpexact.support.precision import EXACT_BELOW, are_whole

_VALID_FOR = {Feature.TOGETHER, Feature.NEGATIVE_WEIGHTS, SquaredVolume}
_MOST_ROUNDS, _PROBES, _MOST_ENTRIES = 10, 12, 10**7
# Far more than the rounding in rows that add up to 1.
_DOUBT = 1e-9


def with_twins_together(problem: Problem) -> Problem:
    """A problem with the same optimal partitions."""
    rules, size = problem.rules, problem.graph.n
    if not (problem.repels and problem.features <= _VALID_FOR and _sums_are_precise(problem)):
        return problem
    whole, together = Network.of(problem), rules.together
    for _ in range(_MOST_ROUNDS):
        group = components(size, together)
        if not len(twins := _twins(whole.contracted(group))):
            break
        together = np.concatenate([together, np.unique(group, return_index=True)[1][twins]])
    return problem.under(replace(rules, together=together))


def _sums_are_precise(problem: Problem) -> bool:
    """Heavy edges that cancel between two groups would leave only their rounding."""
    sizes = np.abs(problem.weights[problem.weights != 0])
    if not len(sizes) or problem.weights.min() >= 0:
        return len(sizes) > 0
    return bool(sizes.sum() < (EXACT_BELOW if are_whole(sizes) else 1e6 * sizes.min()))


def _twins(network: Network) -> IntArray:
    from scipy.sparse import csr_array

    net, size = network.arcs, network.size
    degrees = totals(net.indices, np.abs(net.weights), size)
    is_linked = network.weights > 0
    pairs, weights = network.pairs[is_linked], network.weights[is_linked]
    # Volumes may hold loops too. Only their proportions matter.
    scales = (
        network.volumes * (degrees.sum() / network.volumes.sum()) if net.has_volumes else degrees
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        entries = net.weights / np.repeat(scales, np.diff(net.indptr))
        rows = csr_array((entries, net.indices, net.indptr), shape=(size, size))
        # The two rows also differ where each has the other's column.
        room = 2 * (weights - network.volumes[pairs].prod(axis=1)) * (1 / scales[pairs]).sum(axis=1)
        room -= _DOUBT * (degrees / scales)[pairs].sum(axis=1)
        # No sum with random signs exceeds the sum of sizes, which rules out most pairs cheaply.
        is_close = np.ones(len(pairs), dtype=np.bool_)
        for signs in np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, size)):
            is_close &= np.abs(np.subtract(*(rows @ signs)[pairs.T])) < room
        is_close &= np.cumsum(np.diff(net.indptr)[pairs].sum(axis=1) * is_close) < _MOST_ENTRIES
        pairs, room = pairs[is_close], room[is_close]
        return np.asarray(pairs[abs(rows[pairs[:, 0]] - rows[pairs[:, 1]]).sum(axis=1) < room])
