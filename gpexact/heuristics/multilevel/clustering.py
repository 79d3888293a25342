"""Aggregates of a hypergraph: each node joins the one with which it shares most in small nets."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import RandomState, kernel, leaf, random_below, random_state, random_unit
from gpexact.kernels.pin_counts import Incidence
from gpexact.support.arrays import FloatArray, IntArray

# Of a larger net only a run of so many pins is read.
_SAMPLE = 24
_NOISE = 0.2
# A rating is divided by the size of the cluster, plus that of so many nodes.
_CUSHION = 2


class Clusters(NamedTuple):
    """Each goes by one of its nodes, its leader."""

    leader: IntArray
    members: IntArray
    sizes: FloatArray
    ratings: FloatArray  # 0 between two nodes
    rated: IntArray
    classes: IntArray
    largest: float
    cushion: float
    random: RandomState


def clustered(
    nets: Incidence,
    sizes: FloatArray,
    classes: IntArray,
    order: IntArray,
    largest: float,
    fewest: int,
    noise: float,
    rng: np.random.Generator,
) -> IntArray:
    """The aggregate of each node. Merging ends when only `fewest` are left.

    `noise` scatters the weights of the nets. Without it, every hierarchy may hide the same cut.
    """
    nets = nets._replace(weights=nets.weights * rng.lognormal(0, noise, len(nets.weights)))
    n = len(sizes)
    leader, members, cushion = np.arange(n), np.ones(n, np.int64), _CUSHION * float(sizes.mean())
    scratch, random = (np.zeros(n), np.empty(n, np.int64)), random_state(rng)
    clusters = Clusters(
        leader, members, sizes.copy(), *scratch, classes, largest, cushion or 1.0, random
    )
    _cluster(nets, clusters, order, n - fewest)
    return np.asarray((np.cumsum(members > 0) - 1)[leader])


@kernel
def _cluster(nets: Incidence, clusters: Clusters, order: IntArray, merges: int) -> None:
    lonely = -1
    for node in order:
        if merges <= 0:
            return
        if clusters.members[node] != 1:
            continue
        best = _best_cluster(nets, clusters, node)
        if nets.first_of_node[node] == nets.first_of_node[node + 1]:
            best = lonely if lonely >= 0 and _may_join(clusters, node, lonely) else -1
            lonely = node if best < 0 else best
        if best >= 0:
            clusters.leader[node], clusters.members[node] = best, 0
            clusters.members[best] += 1
            clusters.sizes[best] += clusters.sizes[node]
            merges -= 1


@leaf
def _best_cluster(nets: Incidence, clusters: Clusters, node: int) -> int:
    """A net's weight is shared among its other pins."""
    count = 0
    for at in range(nets.first_of_node[node], nets.first_of_node[node + 1]):
        net = nets.of_node[at]
        first, size = nets.first[net], nets.first[net + 1] - nets.first[net]
        share = nets.weights[net] / (size - 1)
        if size > _SAMPLE:
            first += random_below(clusters.random, size - _SAMPLE + 1)
        for pin in range(first, first + min(size, _SAMPLE)):
            other = clusters.leader[nets.pins[pin]]
            if clusters.ratings[other] == 0 and share > 0:
                clusters.rated[count] = other
                count += 1
            clusters.ratings[other] += share
    best, best_rating = -1, 0.0
    for at in range(count):
        other = clusters.rated[at]
        rating = clusters.ratings[other] / (clusters.sizes[other] + clusters.cushion)
        rating *= 1 + _NOISE * random_unit(clusters.random)
        clusters.ratings[other] = 0.0
        if rating > best_rating and other != node and _may_join(clusters, node, other):
            best, best_rating = other, rating
    return best


@leaf
def _may_join(clusters: Clusters, node: int, other: int) -> bool:
    fits = clusters.sizes[node] + clusters.sizes[other] <= clusters.largest
    return bool(fits and clusters.classes[node] == clusters.classes[other])
