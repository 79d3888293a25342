import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import gpexact as gp


def test_every_source_gives_the_same_graph():
    rows = [(0, 1, 2.5), (1, 2, 1.0)]
    source = nx.Graph()
    source.add_weighted_edges_from(rows)
    matrix = nx.to_scipy_sparse_array(source)
    for graph in (
        rows,
        np.array(rows),
        source,
        gp.Graph.from_networkx(source.to_directed(), duplicates="first"),
        matrix,
        scipy.sparse.triu(matrix),
    ):
        problem = gp.Partitioning(graph)
        assert problem.graph.edges.tolist() == [[0, 1], [1, 2]]
        assert problem.weights.tolist() == [2.5, 1.0]


def test_missing_weights_are_one_and_none_ignores_them():
    graph = nx.Graph([("a", "b", {"weight": 4}), ("b", "c")])
    assert gp.Partitioning(graph).weights.tolist() == [4, 1]
    assert gp.Partitioning(graph, weight=None).weights.tolist() == [1, 1]


def test_a_graph_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        gp.Graph.from_edges([(0, 1)]).edges[0, 0] = 1


def test_max_load_takes_a_matrix_as_the_quadratic_form():
    load = gp.MaxLoad([1, 1, 1], np.array([[1, 2, 0], [2, 0, 0], [0, 0, 0]]), 6)
    verdict = gp.check(gp.Partitioning(nx.path_graph(3), load), [{0, 1}, {2}])
    assert verdict.violations == ["the part of node 0 has load 7, above 6"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gp.Conductance([("a", "b", -1)]), "edge a-b has weight -1.*--unweighted"),
        (lambda: gp.Partitioning([("a", "b", "heavy")]), "edge a-b is not a finite number"),
        (lambda: gp.Partitioning([("a", "b")], weight="cost"), "no edge attribute 'cost'"),
        (lambda: gp.Partitioning([("a", "b")], gp.MaxWeight(1, "ram")), "no node attribute 'ram'"),
        (lambda: gp.Partitioning([("a", "b")], gp.Apart("a", "c")), "no node 'c'"),
        (lambda: gp.Partitioning([("a", "b")], [gp.Connected()]), "one by one"),
        (lambda: gp.Partitioning("karate.graph"), "gpexact.read"),
        (lambda: gp.Partitioning([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), "adjacency matrix"),
        (lambda: gp.Partitioning(np.arange(9).reshape(3, 3)), "adjacency matrix"),
        (lambda: gp.Partitioning(scipy.sparse.eye(2, 3)), "square"),
        (lambda: gp.Partitioning([(0, 1)], gp.MaxLoad({0: 1}, {(0, 1): -1}, 5)), "nondecreasing"),
        (lambda: gp.MaxWeight(float("nan")), "finite number"),
        (lambda: gp.Balanced(2.5), "whole number"),
        (lambda: gp.Together("a"), "two or more"),
    ],
)
def test_bad_input_names_the_place_and_the_repair(build, message):
    with pytest.raises(gp.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("kind", "holds"), [(gp.MaxWeight, "smaller, 14"), (gp.MinWeight, "larger, 20")]
)
def test_two_limits_on_one_attribute_are_not_merged_in_silence(kind, holds):
    with pytest.warns(gp.InputWarning, match=f"{holds}, holds for every part"):
        gp.Partitioning(nx.path_graph(40), kind(20), kind(14))
    with warnings.catch_warnings(action="error"):
        gp.Partitioning(nx.path_graph(40), gp.MaxWeight(20), gp.MinWeight(14))
