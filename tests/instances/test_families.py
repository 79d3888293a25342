import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpexact import Graph, InputError
from gpexact.instances import FAMILIES, generate

SMALL = {
    "series-parallel": {"nodes": 12, "edges": 18},
    "grid": {"rows": 3, "columns": 4},
    "torus": {"rows": 2, "columns": 4},
    "connected-random": {"nodes": 12, "edges": 15},
    "random": {"nodes": 12, "degree": 4},
    "geometric": {"nodes": 12, "degree": 5},
    "breg": {"nodes": 12, "cut": 2},
    "caterpillar": {"spine": 3},
    "de-bruijn": {"dimension": 3},
    "bipartite-random": {"nodes": 11, "probability": 0.6, "inside": 0.3},
}
seeds = st.integers(0, 2**40)


def edge_set(graph):
    return {frozenset(edge) for edge in graph.edges}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_graph_is_in_normal_form_and_fixed_by_its_seed(family):
    graph, again, other = (
        generate(family, seed=seed, weights="uniform", **SMALL[family]) for seed in (3, 3, 4)
    )
    assert np.array_equal(graph.edges, Graph.from_networkx(graph.to_networkx()).edges)
    assert np.array_equal(graph.edges, generate(family, seed=3, **SMALL[family]).edges)
    assert np.array_equal(graph.edge_values(), again.edge_values())
    assert not np.array_equal(graph.edge_values(), other.edge_values())
    assert list(graph.labels) == list(range(1, graph.n + 1))
    assert graph.positions is None or len(np.unique(graph.positions, axis=0)) == graph.n


def test_weights_cover_their_ranges():
    uniform = generate("grid", rows=150, columns=150, weights="uniform")
    assert set(uniform.node_values()) == set(uniform.edge_values()) == set(range(1, 1001))
    signed = generate("grid", rows=5, columns=5, weights="signed")
    assert (set(signed.node_values()), set(signed.edge_values())) == ({1}, {-1, 1})


@given(st.integers(1, 5), st.integers(1, 5), st.sampled_from(["grid", "torus"]))
def test_grids_are_those_of_networkx(rows, columns, family):
    expected = nx.grid_2d_graph(rows, columns, periodic=family == "torus")
    expected = nx.convert_node_labels_to_integers(expected, ordering="sorted")
    assert edge_set(generate(family, rows=rows, columns=columns)) == edge_set(expected)


@pytest.mark.parametrize(
    ("family", "parameters", "size"),
    [
        ("grid", {"rows": 11, "columns": 10}, (110, 199)),
        ("torus", {"rows": 4, "columns": 10}, (40, 80)),
        ("caterpillar", {"spine": 50}, (352, 351)),
        ("caterpillar", {"spine": 12, "legs": 10}, (134, 133)),
        ("de-bruijn", {"dimension": 12}, (4096, 8189)),
    ],
)
def test_sizes_are_those_of_the_papers(family, parameters, size):
    graph = generate(family, **parameters)
    assert (graph.n, graph.m) == size
    assert nx.is_connected(graph.to_networkx())


@given(st.data(), st.integers(2, 30), seeds)
def test_series_parallel_graphs_have_treewidth_two(data, nodes, seed):
    edges = data.draw(st.integers(nodes - 1, 2 * nodes - 3))
    graph = generate("series-parallel", nodes=nodes, edges=edges, seed=seed).to_networkx()
    assert (len(graph), graph.size(), nx.is_connected(graph)) == (nodes, edges, True)
    assert nx.approximation.treewidth_min_degree(graph)[0] <= 2


@pytest.mark.parametrize(("nodes", "edges"), [(2, 1), (9, 36), (22, 120), (50, 100), (5000, 5100)])
def test_connected_random_graphs_have_the_size_asked_for(nodes, edges):
    graph = generate("connected-random", nodes=nodes, edges=edges).to_networkx()
    assert (len(graph), graph.size(), nx.is_connected(graph)) == (nodes, edges, True)


@pytest.mark.parametrize(
    ("family", "parameters", "between", "inside"),
    [
        ("random", {"probability": 0.1}, 0.1, 0.1),
        ("random", {"degree": 3}, 0.5, 0.5),
        ("bipartite-random", {"probability": 0.7, "inside": 0.2}, 0.7, 0.2),
        ("bipartite-random", {"probability": 1}, 1, 0),
    ],
)
def test_each_pair_is_an_edge_with_its_probability(family, parameters, between, inside):
    nodes, samples = 7, 600
    counts = np.zeros((nodes, nodes))
    for seed in range(samples):
        counts[*generate(family, nodes=nodes, seed=seed, **parameters).edges.T] += 1
    u, v = np.triu_indices(nodes, 1)
    expected = np.where((u + v) % 2, between, inside)
    deviation = np.sqrt(expected * (1 - expected) / samples)
    assert (np.abs(counts[u, v] / samples - expected) <= 4 * deviation).all()


def test_geometric_edges_join_exactly_the_near_points():
    graph = generate("geometric", nodes=80, degree=6)
    distances = np.linalg.norm(graph.positions[:, None] - graph.positions, axis=2)
    near = np.triu(distances <= math.sqrt(6 / (80 * math.pi)), 1)
    assert np.array_equal(graph.edges, np.argwhere(near))


@pytest.mark.parametrize("cut", [0, 2])
def test_breg_is_cubic_and_hides_its_bisection(cut):
    graph = generate("breg", nodes=16, cut=cut)
    assert (np.bincount(graph.edges.ravel()) == 3).all()
    sides = (np.arange(2**15)[:, None] >> np.arange(16)) & 1
    halves = sides[sides.sum(axis=1) == 8]
    assert cut in (halves[:, graph.edges[:, 0]] != halves[:, graph.edges[:, 1]]).sum(axis=1)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("cube", {}, "no family 'cube'; choose from series-parallel"),
        ("grid", {"rows": 3}, "needs a value for columns"),
        ("grid", {"nodes": 9}, "no parameter 'nodes'; it takes rows, columns"),
        ("grid", {"rows": 2.5, "columns": 2}, "rows is 2.5; give a whole number"),
        ("grid", {"rows": 2, "columns": 2, "seed": -1}, "seed is -1"),
        ("grid", {"rows": 2, "columns": 2, "weights": True}, "choose one of unit"),
        ("grid", {"rows": 10**8, "columns": 10**8}, "does not fit in memory"),
        ("grid", {"rows": 10**30, "columns": 1}, "rows is 1000"),
        ("series-parallel", {"nodes": 10, "edges": 18}, "from 9 to 17"),
        ("connected-random", {"nodes": 10, "edges": 8}, "from 9 to 45"),
        ("random", {"nodes": 5}, "either probability or degree"),
        ("random", {"nodes": 5, "degree": 2, "probability": 0.5}, "either probability or degree"),
        ("random", {"nodes": 5, "probability": math.nan}, "from 0 to 1"),
        ("breg", {"nodes": 12, "cut": 3}, "no graph of degree 3"),
        ("breg", {"nodes": 4, "cut": 0}, "no graph of degree 3"),
    ],
)
def test_bad_parameters_are_named(family, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(family, **parameters)
