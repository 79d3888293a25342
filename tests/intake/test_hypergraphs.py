"""Hypergraphs from Python objects."""

import dataclasses
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpexact as gp

NETS = {"x": ["a", "b", "c"], "y": ["c", "d"]}
PINS = pd.DataFrame({"net": [*"xxxyy"], "node": [*"abccd"], "weight": [2, 2, 2, 5, 5]})


@pytest.mark.parametrize(
    "arguments",
    [
        (NETS, [2, 5]),
        (NETS, {"y": 5, "x": {"weight": 2}}),
        ({"x": {"c", "b", "a"}, "y": iter("cd")}, np.array([2, 5])),
        (pd.Series(NETS), pd.Series({"y": 5, "x": 2})),
        (PINS,),
        (PINS.assign(weight=1), pd.DataFrame({"Weight": [2, 5]}, index=["x", "y"])),
    ],
)
def test_each_way_of_giving_nets(arguments):
    graph = gp.Hypergraph(*arguments)
    assert (graph.members(), graph.net_values().tolist()) == (NETS, [2, 5])
    assert (graph.edges.tolist(), graph.edge_values().tolist()) == ([[2, 3]], [5])


def test_nodes_keep_their_order_attributes_texts_and_positions():
    nodes = {a: {"weight": at, "kind": a * 2, "pos": (at, 1)} for at, a in enumerate("edcba")}
    for nets in (NETS, PINS):
        graph = gp.Hypergraph(nets, nodes=nodes)
        assert (graph.labels, graph.node_values()[4]) == (tuple("edcba"), 4)
        assert (graph.node_texts("kind")[1], graph.positions[2].tolist()) == ("dd", [2, 1])


def test_small_nets_cost_nothing_and_a_repeated_node_counts_once():
    with pytest.warns(gp.InputWarning, match="node 2 in net 2"):
        graph = gp.Hypergraph([[], [7], [1, 2, 2]])
    assert gp.check(gp.Partitioning(graph), [0, 1, 2]).objective == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((["abc", "cd"],), "net 0 is 'abc'; give a collection"),
        (([1, 2, 3],), "net 0 is 1"),
        (("circuit.hgr",), "gpexact.read"),
        ((nx.grid_2d_graph(2, 2),), "from_neighbourhoods"),
        ((sparse.eye_array(3),), "from_matrix"),
        ((np.array([[1, 0, 1], [0, 1, 1]]),), "look like a matrix"),
        ((NETS, [1]), "1 weights for 2 nets"),
        ((NETS, 3), "give a list"),
        ((NETS, {"x": 1}), "net 'y' has no weight"),
        ((NETS, {"x": 1, "y": 1, "z": 1}), "'z', which is no net"),
        (([[1, 2], [2, np.nan]],), "net 1 holds nan"),
        (([[1, 2], [None, 2]],), "net 1 holds None"),
        (([[1, 2], [[3, 4], 2]],), r"net 1 holds \[3, 4\]"),
        (([("a", "b", 2), ("b", "c", "d", 1)],), "could be a weight or a node"),
        (([((1, 2, 3), 5)],), "could be a weight or a node"),
        (([(1, 2, 0.5)],), "could be a weight or a node"),
        (([[1, 2], ["1", 3]],), r"1 is two nodes.*Hypergraph\(nets, nodes"),
        ((PINS.assign(weight=range(5)),), "row 1: net x has another weight"),
        ((PINS.assign(node=[*"abc", None, "d"]),), "row 3: this row has no node"),
        ((PINS.rename(columns={"net": "a"}),), "name two of them net and node"),
    ],
)
def test_what_is_no_hypergraph_is_named(arguments, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.Hypergraph(*arguments)


@pytest.mark.parametrize("weight", [-1, np.inf, "heavy"])
def test_a_weight_that_no_net_can_have(weight):
    with pytest.raises(gp.InputError, match="net x has weight"):
        gp.Partitioning(gp.Hypergraph(NETS, [weight, 1]))


@pytest.mark.parametrize(
    "table",
    [PINS, PINS.rename(columns={"node": "gate"}), PINS.to_dict("records"), PINS.to_dict("list")],
)
def test_a_table_of_nets_is_no_bipartite_graph(table):
    with pytest.raises(gp.InputError, match="lists the nodes of nets"):
        gp.Partitioning(table)
    assert gp.Graph.from_edges(PINS, source="net", target="node").m == 5


@pytest.mark.parametrize("way", ["object", "edges", "networkx", "neighbours", "scipy", "points"])
def test_the_ways_to_a_graph_are_refused(way):
    with pytest.raises(gp.InputError, match="only a Graph"):
        getattr(gp.Hypergraph, f"from_{way}")([(1, 2, 3)])


def test_nothing_takes_the_edges_for_all_nets():
    graph = gp.Hypergraph(NETS)
    for use in (gp.Hypergraph.to_networkx, gp.MaxCut, gp.Modularity, gp.ClusterEditing):
        with pytest.raises(gp.InputError, match="nets of more than two nodes"):
            use(graph)
    with pytest.raises(gp.InputError, match="nets of more than two nodes"):
        gp.PMedian(graph, 2, distance="hops")


def test_copies_keep_the_nets():
    graph = gp.Hypergraph(NETS, [2, 5])
    changed = dataclasses.replace(graph, net_attributes={"weight": np.array([3.0, 4.0])})
    for copy, cut in ((pickle.loads(pickle.dumps(graph)), 9), (changed, 10)):
        assert gp.check(gp.Partitioning(copy), [0, 1, 2, 3]).objective == cut


def test_a_matrix_has_its_stored_entries_and_a_table_its_labels():
    stored = sparse.coo_array(([0, 1, -1, 2], ([1, 0, 0, 0], [0, 2, 2, 0])), shape=(2, 3))
    assert gp.Hypergraph.from_matrix(stored, "fine-grain").labels == ((0, 0), (0, 2), (1, 0))
    assert stored.nnz == 4
    table = pd.DataFrame([[1, None, 1], [0, 2, 3]], index=[*"uv"], columns=[*"abc"])
    assert gp.Hypergraph.from_matrix(table, "row-net").members() == {"u": [*"ac"], "v": [*"bc"]}
    with pytest.raises(gp.InputError, match="give fine-grain"):
        gp.Hypergraph.from_matrix(stored, "rows")


def test_neighbourhoods_give_the_communication_volume():
    graph = nx.gnm_random_graph(12, 25, seed=1)
    nx.set_node_attributes(graph, {node: node % 4 for node in graph}, "bytes")
    part = [node % 3 for node in graph]
    sent = [len({part[other] for other in graph[node]} - {part[node]}) for node in graph]
    for size, expected in ((None, sum(sent)), ("bytes", sent @ (np.arange(12) % 4))):
        problem = gp.Partitioning(gp.Hypergraph.from_neighbourhoods(graph, size))
        assert gp.check(problem, part).objective == expected
