"""Random families. Time and memory follow the number of edges, not the number of node pairs."""

import math

import numpy as np
from numpy.random import RandomState

from gpexact.instances.shapes import (
    Shape,
    distinct_numbers,
    require_number,
    require_whole,
    simple_edges,
    whole_numbers,
)
from gpexact.support.arrays import IntArray, components
from gpexact.support.errors import InputError

# How many edges may be drawn in all while waiting for a connected graph.
CONNECTED_EFFORT = 200_000
# About one pairing in fifty is simple, so this many failures mean that next to none is.
BREG_ATTEMPTS = 2000


def series_parallel(random: RandomState, *, nodes: int, edges: int) -> Shape:
    """Grown from one edge: each new node subdivides a random edge or makes a path beside it."""
    require_whole("nodes", nodes, 2)
    require_whole("edges", edges, nodes - 1, 2 * nodes - 3)
    in_parallel = random.permutation(nodes - 2) < edges - (nodes - 1)
    pairs = [(0, 1)]
    for node, draw in enumerate(random.random_sample(nodes - 2).tolist(), start=2):
        chosen = int(draw * len(pairs))
        u, v = pairs[chosen]
        if in_parallel[node - 2]:
            pairs.append((u, node))
        else:
            pairs[chosen] = (u, node)
        pairs.append((v, node))
    return Shape(nodes, np.array(pairs, dtype=np.int64))


def connected_random(random: RandomState, *, nodes: int, edges: int) -> Shape:
    """Uniformly random edges, drawn again until the graph is connected.

    A graph so sparse that this keeps failing is a random tree plus uniformly random edges.
    """
    require_whole("nodes", nodes, 2)
    require_whole("edges", edges, nodes - 1, math.comb(nodes, 2))
    for _ in range(1 + CONNECTED_EFFORT // max(edges, 200)):
        pairs = _random_pairs(random, nodes, edges)
        if not components(nodes, pairs).any():
            return Shape(nodes, pairs)
    children = np.arange(1, nodes)
    tree = np.column_stack([whole_numbers(random, children, nodes - 1), children])
    others = pairs[~np.isin(pairs @ [nodes, 1], tree @ [nodes, 1])]
    pairs = np.concatenate([tree, random.permutation(others)])[:edges]
    return Shape(nodes, random.permutation(nodes)[pairs])


def binomial(
    random: RandomState,
    *,
    nodes: int,
    probability: float | None = None,
    degree: float | None = None,
) -> Shape:
    """Each pair is an edge with one `probability`, or so that the expected degree is `degree`."""
    require_whole("nodes", nodes, 2)
    if degree is not None and probability is None:
        require_number("degree", degree, nodes - 1)
        probability = degree / (nodes - 1)
    elif degree is not None or probability is None:
        raise InputError("a random graph takes either probability or degree; give one of them")
    require_number("probability", probability, 1)
    return Shape(nodes, _independent_pairs(random, nodes, probability))


def bipartite_random(
    random: RandomState, *, nodes: int, probability: float, inside: float = 0.0
) -> Shape:
    """An odd and an even node are joined with `probability`, two of a kind with `inside`."""
    require_whole("nodes", nodes, 2)
    require_number("probability", probability, 1)
    require_number("inside", inside, 1)
    left, right = np.arange(0, nodes, 2), np.arange(1, nodes, 2)
    crossing = len(left) * len(right)
    chosen = distinct_numbers(random, random.binomial(crossing, probability), crossing)
    between = np.column_stack([left[chosen // len(right)], right[chosen % len(right)]])
    within = [side[_independent_pairs(random, len(side), inside)] for side in (left, right)]
    return Shape(nodes, np.concatenate([between, *within]))


def geometric(random: RandomState, *, nodes: int, degree: float) -> Shape:
    """Random points in the unit square, joined within the distance t where degree = n pi t^2."""
    from scipy.spatial import KDTree

    require_whole("nodes", nodes, 2)
    require_number("degree", degree, nodes - 1)
    points = random.random_sample((nodes, 2))
    reach = math.sqrt(degree / (nodes * math.pi))
    return Shape(nodes, KDTree(points).query_pairs(reach, output_type="ndarray"), points)


def breg(random: RandomState, *, nodes: int, cut: int) -> Shape:
    """A random graph of degree 3 with a hidden bisection of `cut` edges."""
    require_whole("nodes", nodes, 4)
    half = nodes // 2
    require_whole("cut", cut, 0, 3 * half)
    if nodes % 2 or (half - cut) % 2:
        raise InputError(
            f"no graph of degree 3 on {nodes} nodes has a bisection of {cut} edges; "
            "make nodes even, and cut even or odd as nodes / 2 is"
        )
    stubs = np.repeat(np.arange(half), 3)
    for _ in range(BREG_ATTEMPTS):
        left, right = random.permutation(stubs), random.permutation(stubs) + half
        within = np.append(left[cut:], right[cut:]).reshape(-1, 2)
        pairs = np.concatenate([np.column_stack([left[:cut], right[:cut]]), within])
        if len(simple_edges(nodes, pairs)) == len(pairs):
            # Shuffled, so that the order of the nodes does not give the bisection away.
            return Shape(nodes, random.permutation(nodes)[pairs])
    raise InputError(f"found no graph of degree 3 on {nodes} nodes with cut {cut}; use more nodes")


def _independent_pairs(random: RandomState, nodes: int, probability: float) -> IntArray:
    return _random_pairs(random, nodes, random.binomial(math.comb(nodes, 2), probability))


def _random_pairs(random: RandomState, nodes: int, count: int) -> IntArray:
    """Distinct pairs u < v, found from their ranks v (v - 1) / 2 + u."""
    ranks = distinct_numbers(random, count, math.comb(nodes, 2))
    first_rank = np.arange(nodes) * np.arange(-1, nodes - 1) // 2
    high = np.searchsorted(first_rank, ranks, side="right") - 1
    return np.column_stack([ranks - first_rank[high], high])
