"""The generated problems of the benchmarks."""

import itertools
import math
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import gpexact as gp
from gpexact.instances import generate
from gpexact.problems import Problem

SHARES = np.array([4, 4, 3, 3, 3, 2, 2, 2, 1, 1]) / 25


def triangulation(size: int, seed: int = 0) -> nx.Graph:
    """A map: neighbours in a Delaunay triangulation, with uneven populations."""
    rng = np.random.default_rng(seed)
    corners = Delaunay(rng.random((size, 2))).simplices.tolist()
    graph = nx.Graph(pair for each in corners for pair in itertools.combinations(each, 2))
    nx.set_node_attributes(graph, {v: int(rng.lognormal(8, 0.5)) for v in graph}, "weight")
    return graph


def grid(rows: int, columns: int, weights: str = "unit", seed: int = 0) -> gp.Graph:
    return generate("grid", rows=rows, columns=columns, weights=weights, seed=seed)


def signed(size: int, density: float, groups: int, noise: float, seed: int = 0) -> Problem:
    rng, graph = np.random.default_rng(seed), nx.gnp_random_graph(size, density, seed=seed)
    for u, v in graph.edges:
        agrees = (u % groups == v % groups) != (rng.random() < noise)
        graph.edges[u, v]["weight"] = int(rng.integers(1, 6)) * (1 if agrees else -1)
    return gp.Partitioning(graph)


def real_weights(size: int, seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    return gp.Partitioning([(u, v, rng.normal() - 0.2) for u, v in nx.complete_graph(size).edges])


def limited(graph: gp.Graph, parts: int) -> Problem:
    return gp.Partitioning(graph, gp.MaxWeight(gp.instances.weight_limit(graph, parts)))


def balanced(graph: gp.Graph | nx.Graph, parts: int = 2) -> Problem:
    return gp.Partitioning(graph, gp.Balanced(parts))


def districts(size: int, parts: int, seed: int = 0, *, connected: bool = True) -> Problem:
    rules = [gp.Balanced(parts, tolerance=0.01), *([gp.Connected()] if connected else [])]
    return gp.Partitioning(triangulation(size, seed), *rules)


def sized(shape: gp.Graph | nx.Graph, slack: float) -> Problem:
    """Ten named parts of four sizes."""
    graph = shape if isinstance(shape, gp.Graph) else gp.Graph.from_object(shape)
    capacities = np.floor((1 + slack) * graph.node_values().sum() * SHARES)
    return gp.Partitioning(graph, gp.MaxWeight(dict(enumerate(capacities))))


def on_the_frontier(family: str, part_size: int | None, nodes: int) -> Problem:
    """Parts of about that size, or else five. The limit is 1.1 times their mean weight."""
    side = math.isqrt(nodes)
    shape = {
        "grid": {"rows": side, "columns": side},
        "series-parallel": {"nodes": nodes, "edges": nodes * 3 // 2},
        "connected-random": {"nodes": nodes, "edges": 2 * nodes},
    }[family]
    graph = generate(family, weights="uniform", seed=1, **shape)
    parts = max(graph.n // part_size, 2) if part_size else 5
    limit = gp.instances.weight_limit(graph, parts, rule="average")
    return gp.Partitioning(graph, gp.MaxWeight(limit))


def planted_groups(size: int) -> Problem:
    """Groups of 2 to 12 nodes that lack a fifth of their edges, and one random edge a node."""
    rng = np.random.default_rng(0)
    group = np.repeat(np.arange(size), rng.integers(2, 13, size))[:size]
    near = np.concatenate([np.arange(size - step)[:, None] + [0, step] for step in range(1, 12)])
    near = near[(group[near[:, 0]] == group[near[:, 1]]) & (rng.random(len(near)) < 0.8)]
    edges = np.sort(np.concatenate([near, rng.integers(size, size=(size, 2))]), axis=1)
    return gp.ClusterEditing(gp.Graph.from_edges(np.unique(edges, axis=0), range(size)))


def spin_glass(*sides: int) -> Problem:
    """With couplings to next-nearest neighbours too: without them few nodes settle it."""
    graph, rng = nx.grid_graph(sides, periodic=True), np.random.default_rng(1)
    for site, step in itertools.product(list(graph), [(1, 1, 0), (1, 0, 1), (0, 1, 1)]):
        graph.add_edge(site, tuple((np.add(site, step) % sides[::-1]).tolist()))
    nx.set_edge_attributes(graph, {edge: rng.choice([-1, 1]) for edge in graph.edges}, "weight")
    return gp.MaxCut(graph)


def with_fewer_parts(problem: Any, fewer: int) -> Problem:
    """Than its optimum has."""
    count = len(gp.solve(problem).parts) - fewer
    return gp.Partitioning(problem.graph, *problem.constraints, gp.MaxParts(count))


def dense(size: int, seed: int = 0) -> nx.Graph:
    return nx.gnp_random_graph(size, 0.5, seed=seed)


def geometric(size: int, radius: float, seed: int = 0) -> nx.Graph:
    return nx.random_geometric_graph(size, radius, seed=seed)
