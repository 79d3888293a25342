"""A hierarchy of ever coarser graphs, made by contracting heavy-edge matchings, or clusters."""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.heuristics.multilevel.clustering import clustered
from gpexact.jit import RandomState, kernel, leaf, random_state, random_unit
from gpexact.support.arrays import BoolArray, IntArray

# A matching that leaves more than this share of the nodes has stalled.
_STALLED = 0.8
_EXHAUSTED = 0.98
# Clusters leave no fewer than one node in so many.
_SHRINKING = 3
_RATING_NOISE = 0.2
_BLOCK = 8192


class Level(NamedTuple):
    """A graph, and for each of its nodes the aggregate that holds it on the next coarser level."""

    graph: WeightedGraph
    aggregate: IntArray


class Matching(NamedTuple):
    mate: IntArray
    classes: IntArray
    order: IntArray
    largest: float
    least_size: float
    random: RandomState


def coarsen(
    graph: WeightedGraph,
    rng: np.random.Generator,
    stop: BoolArray,
    *,
    nodes: int,
    largest: float,
    classes: IntArray | None = None,
    connected: bool = False,
    noise: float = 0.0,
) -> tuple[list[Level], WeightedGraph]:
    """The levels from the finest on, and the coarsest graph, of about `nodes` nodes.

    An aggregate weighs at most `largest`, lies in one of the `classes`, and may have to be
    `connected`. `noise` varies the clusters of a hypergraph.
    """
    levels: list[Level] = []
    classes = np.zeros(graph.n, np.int64) if classes is None else classes
    while graph.n > nodes and not stop[0]:
        order = _visiting_order(graph.n, rng)
        if graph.nets:
            fewest = min(max(int(graph.n / _SHRINKING), nodes), int(_STALLED * graph.n))
            aggregate = clustered(
                graph.nets, graph.sizes, classes, order, largest, fewest, noise, rng
            )
        else:
            mate, least_size = np.full(graph.n, -1), 0.1 * graph.mean_size
            matching = Matching(mate, classes, order, largest, least_size, random_state(rng))
            aggregate = _matched(graph, matching, connected)
        if aggregate.max() + 1 > _EXHAUSTED * graph.n:
            break
        level = Level(graph, aggregate)
        levels.append(level)
        graph, classes = graph.contracted(level.aggregate), restricted(classes, level)
    return levels, graph


def restricted(values: IntArray, level: Level) -> IntArray:
    """For each aggregate, the value of one of its nodes."""
    coarse = np.empty(level.aggregate.max() + 1, np.int64)
    coarse[level.aggregate] = values
    return coarse


def _visiting_order(n: int, rng: np.random.Generator) -> IntArray:
    """Random, but one block of nodes after another, so that a large graph stays in the cache."""
    starts = rng.permutation(np.arange(0, n, _BLOCK))
    return np.concatenate([start + rng.permutation(min(_BLOCK, n - start)) for start in starts])


def _matched(graph: WeightedGraph, matching: Matching, connected: bool) -> IntArray:
    """Aggregates in the order of their nodes, which keeps whatever locality the graph had."""
    mate, pairs = matching.mate, _match_neighbours(graph, matching)
    if graph.n - pairs > _STALLED * graph.n and not connected:
        _match_siblings(graph, matching, np.full(graph.n + 1, -1))
    leads = (mate < 0) | (mate > np.arange(len(mate)))
    number = np.cumsum(leads) - 1
    return np.where(leads, number, number[mate])


@kernel
def _match_neighbours(graph: WeightedGraph, matching: Matching) -> int:
    """Rate an edge by weight squared over size, which keeps aggregates even."""
    pairs = 0
    for node in matching.order:
        if matching.mate[node] >= 0:
            continue
        best, best_rating = -1, -1.0
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            other = graph.indices[arc]
            if matching.mate[other] < 0 and _may_merge(graph, matching, node, other):
                rating = graph.weights[arc] ** 2 / max(graph.sizes[other], matching.least_size)
                rating *= 1 + _RATING_NOISE * random_unit(matching.random)
                if rating > best_rating:
                    best, best_rating = other, rating
        if best >= 0:
            matching.mate[node], matching.mate[best] = best, node
            pairs += 1
    return pairs


@kernel
def _match_siblings(graph: WeightedGraph, matching: Matching, waiting: IntArray) -> None:
    """Pair the leaves of a hub, and isolated nodes, which no matching of edges can shrink."""
    for node in range(len(matching.mate)):
        if matching.mate[node] >= 0:
            continue
        hub, heaviest = len(matching.mate), -1.0
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            if graph.weights[arc] > heaviest:
                hub, heaviest = graph.indices[arc], graph.weights[arc]
        other = waiting[hub]
        waiting[hub] = node
        if other >= 0 and _may_merge(graph, matching, node, other):
            matching.mate[node], matching.mate[other], waiting[hub] = other, node, -1


@leaf
def _may_merge(graph: WeightedGraph, matching: Matching, node: int, other: int) -> bool:
    fits = graph.sizes[node] + graph.sizes[other] <= matching.largest
    return bool(fits and matching.classes[node] == matching.classes[other])
