"""Where to draw each node. No step is random, so a graph always gets the same picture.

References
----------
Brandes and Pich, Eigensolver methods for progressive multidimensional scaling of large data.
Gansner, Koren and North, Graph drawing by stress majorization.
"""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from gpexact.graph import Graph, as_graph
from gpexact.plotting.stars import Stars
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, no_pairs

_PIVOTS = 30
_MOST_NODES_FOR_STRESS = 1000
_MOST_NODES_TO_SPREAD = 300
_STRESS_ROUNDS = 100
_LONG_EDGE = 2.2
_MARGIN = 1.0


def layout(graph: Any, long_edges: BoolArray | None = None) -> FloatArray:
    """An (n, 2) array: the graph's own positions, or else ones that keep its distances.

    In a small graph the `long_edges` are stretched, which draws the parts of a partition apart.

    Examples
    --------
    >>> gp.plotting.layout(gp.Graph.from_object(nx.cycle_graph(5))).shape
    (5, 2)
    """
    graph = as_graph(graph)
    if graph.positions is not None:
        return np.array(graph.positions)
    stars = Stars(graph)
    long_edges = np.zeros(graph.m, dtype=np.bool_) if long_edges is None else long_edges
    is_long = np.append(np.asarray(long_edges)[stars.edges], np.zeros(len(stars.hubs), np.bool_))
    return _layout(graph.n, stars, is_long, no_pairs())


def layout_of_parts(graph: Graph, assignment: IntArray) -> FloatArray:
    """Cut edges are long, and the components of a part are held together as if by edges."""
    if graph.positions is not None:
        return layout(graph)
    stars = Stars(graph)
    is_cut = stars.cut(assignment)
    pieces = components(graph.n + len(stars.nets), stars.pairs[~is_cut])[: graph.n]
    firsts = np.unique(pieces, return_index=True)[1]
    firsts = firsts[np.argsort(assignment[firsts], kind="stable")]
    ties = np.column_stack([firsts[:-1], firsts[1:]])
    ties = ties[uncut(ties, assignment) & (graph.n <= _MOST_NODES_TO_SPREAD)]
    return _layout(graph.n, stars, is_cut, ties)


def _layout(count: int, stars: Stars, is_long: BoolArray, ties: IntArray) -> FloatArray:
    """The spokes of a large net are long, or it would draw the whole picture into one spot."""
    size, edges = count + len(stars.nets), np.concatenate([stars.pairs, ties])
    lengths = np.append(np.ones(len(stars.edges)), np.sqrt(stars.nets.sizes)[stars.hubs] / 2.5)
    if size <= _MOST_NODES_FOR_STRESS:
        lengths[is_long] *= _LONG_EDGE
    lengths = np.append(lengths, np.ones(len(ties)))
    matrix = coo_array((lengths, tuple(edges.T)), shape=(size, size)).tocsr()
    component = components(size, edges)
    order = np.argsort(component, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(component))[:-1]) if size else []
    groups.sort(key=len, reverse=True)
    drawings = [
        _drawn(matrix[nodes][:, nodes]) if len(nodes) > 2 else np.eye(2)[: len(nodes)] * [1, 0]
        for nodes in groups
    ]
    positions = np.zeros((size, 2))
    for nodes, points in zip(groups, _shelved(drawings), strict=True):
        positions[nodes] = points
    return positions[:count]


def _drawn(lengths: Any) -> FloatArray:
    """One connected component, turned so that it fills a wide box best."""
    points = _pivot_scaling(lengths)
    if len(points) <= _MOST_NODES_FOR_STRESS:
        points = _reduce_stress(points, dijkstra(lengths, directed=False))
    if len(points) <= _MOST_NODES_TO_SPREAD:
        points = _spread(points)

    def turned(angle: float) -> FloatArray:
        cosine, sine = np.cos(angle), np.sin(angle)
        return np.asarray(points @ [[cosine, sine], [-sine, cosine]])

    def room(angle: float) -> float:
        width, height = np.ptp(turned(angle), axis=0)
        return float(width + 1.4 * height)

    return turned(min(np.radians(np.arange(180)), key=room))


def _spread(points: FloatArray) -> FloatArray:
    """Push apart the nodes that would cover each other."""
    least = np.ptp(points, axis=0).max() * min(0.075, 0.42 / np.sqrt(len(points)))
    for _ in range(30):
        distances = np.maximum(cdist(points, points), 1e-9)
        push = 0.3 * np.maximum(least - distances, 0) / distances
        np.fill_diagonal(push, 0)
        points = points + push.sum(axis=1)[:, None] * points - push @ points
    return points


def _pivot_scaling(lengths: Any) -> FloatArray:
    rows = [dijkstra(lengths, directed=False, indices=0)]
    nearest = rows[0]
    for _ in range(min(_PIVOTS, len(nearest)) - 1):
        rows.append(dijkstra(lengths, directed=False, indices=nearest.argmax()))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(strengths[:2])
    return np.asarray(points * np.max(rows) / np.ptp(points, axis=0).max())


def _reduce_stress(points: FloatArray, distances: FloatArray) -> FloatArray:
    # Nodes with the same neighbours start on one spot, and would never leave it unless nudged.
    angles = np.arange(len(points)) * np.pi * (3 - np.sqrt(5))
    points = points + 0.05 * np.column_stack([np.cos(angles), np.sin(angles)])
    np.fill_diagonal(distances, np.inf)
    weights = distances**-2.0
    # Adding a constant makes the Laplacian invertible, and only fixes the centre.
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    for _ in range(_STRESS_ROUNDS):
        pull = 1 / (distances * np.maximum(cdist(points, points), 1e-9))
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return np.asarray(points)


def _shelved(drawings: list[FloatArray]) -> list[FloatArray]:
    """Move the drawings side by side, in rows, into a box a little wider than tall."""
    sizes = [np.ptp(points, axis=0) + _MARGIN for points in drawings]
    area = sum(width * height for width, height in sizes)
    row_width = max([np.sqrt(1.8 * area), *(width for width, _ in sizes)])
    placed, left, top, row_height = [], 0.0, 0.0, 0.0
    for points, (width, height) in zip(drawings, sizes, strict=True):
        if left and left + width / 2 > row_width:
            left, top, row_height = 0.0, top - row_height, 0.0
        placed.append(points + np.array([left - points[:, 0].min(), top - points[:, 1].max()]))
        left, row_height = left + width, max(row_height, height)
    return placed
