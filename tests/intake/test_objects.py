"""Graphs as people hold them in Python."""

import contextlib
import io
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
from hypothesis import given, settings
from hypothesis import strategies as st

import gpexact as gp

pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")

PAIRS = {("a", "b"): 5, ("a", "c"): 4, ("b", "c"): 3, ("c", "d"): 1.5, ("d", "e"): 6}
ROWS = [(*pair, weight) for pair, weight in PAIRS.items()]
NETWORK = nx.Graph((u, v, {"weight": weight}) for u, v, weight in ROWS)
TABLE = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
MATRIX = nx.to_pandas_adjacency(NETWORK)


def weights(source):
    graph = gp.MaxCut(source).graph
    pairs = (tuple(sorted(graph.labels[end] for end in edge)) for edge in graph.edges)
    return dict(zip(pairs, graph.edge_values().tolist(), strict=True))


def as_rustworkx():
    graph = rustworkx.PyGraph()
    graph.remove_node(graph.add_nodes_from("zabcde")[0])
    graph.add_edges_from([("zabcde".index(u), "zabcde".index(v), w) for u, v, w in ROWS])
    return graph


LABELLED = {
    "pairs": PAIRS,
    "items": PAIRS.items(),
    "pairs with attributes": {pair: {"weight": weight} for pair, weight in PAIRS.items()},
    "records": TABLE.to_dict("records"),
    "columns": TABLE.to_dict("list"),
    "table": TABLE,
    "shuffled table": TABLE.set_axis(["From", "To", "Cost"], axis=1).iloc[::-1, ::-1],
    "table of other names": TABLE.set_axis(["caller", "callee", "minutes"], axis=1),
    "table without names": pd.DataFrame(ROWS),
    "named tuples": list(TABLE.itertuples()),
    "grouped": TABLE.groupby(["source", "target"]).weight.sum(),
    "grouped table": TABLE.groupby(["source", "target"]).sum(),
    "matrix": MATRIX,
    "shuffled matrix with gaps": MATRIX.where(MATRIX > 0).iloc[:, ::-1],
    "matrix with a column of names": pd.read_csv(io.StringIO(MATRIX.to_csv())),
    "matrix with a header": MATRIX.reset_index(drop=True),
    "matrix as a dict": MATRIX.to_dict(),
    "edge view": NETWORK.edges,
    "multigraph view": nx.MultiGraph(NETWORK).edges,
    "data view": NETWORK.edges(data="weight"),
    "adjacency view": NETWORK.adj,
    "multigraph adjacency": nx.MultiGraph(NETWORK).adj,
    "subgraph view": NETWORK.subgraph("abcde"),
    "weighted neighbours": {u: [(v, w) for t, v, w in ROWS if t == u] for u in NETWORK},
    "igraph": igraph.Graph.TupleList(ROWS, weights=True),
    "igraph from networkx": igraph.Graph.from_networkx(NETWORK),
    "rustworkx": as_rustworkx(),
    "rustworkx from networkx": rustworkx.networkx_converter(NETWORK, keep_attributes=True),
}


@pytest.mark.parametrize("name", LABELLED)
def test_labels_and_weights_arrive(name):
    assert weights(LABELLED[name]) == PAIRS


def test_dense_matrices_number_their_nodes():
    array = MATRIX.to_numpy()
    expected = {("abcde".index(u), "abcde".index(v)): w for u, v, w in ROWS}
    for source in (
        array,
        np.triu(array),
        array.tolist(),
        pd.DataFrame(array),
        gp.Graph.from_scipy(array),
    ):
        assert weights(source) == expected
    assert weights(gp.Graph.from_matrix(array, labels="abcde")) == PAIRS


@pytest.mark.parametrize(
    "network", [nx.star_graph(4), nx.grid_2d_graph(2, 3), nx.complete_graph(5)]
)
def test_lists_of_neighbours(network):
    lists = nx.to_dict_of_lists(network)
    sources = [lists, lists.items(), nx.to_dict_of_dicts(network)]
    for source in sources + [list(lists.values())] * (0 in lists):
        assert weights(source) == weights(network)


@pytest.mark.parametrize(
    "rows",
    [[(0, 1, 2), (1, 2, 3), (2, 3, 4)], [[0, 1, 5], [1, 2, 3], [2, 0, 1]], [[0, 1], [1, 2]]],
)
def test_a_square_of_edges_keeps_its_meaning(rows):
    assert weights(rows) == {tuple(sorted(row[:2])): [*row, 1][2] for row in rows}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([[0, 1, 2], [1, 0, 3], [2, 3, 0]], r"Graph.from_edges.*Graph.from_matrix"),
        ([(0, 1, 2), (1, 0, 3), (2, 3, 0)], r"Graph.from_edges.*Graph.from_matrix"),
        ([[0, 5], [5, 0]], r"Graph.from_edges.*Graph.from_matrix"),
        ([[2, 4], [1, 3], [2, 4], [1, 3]], r"from_neighbours\(dict\(enumerate\(rows, 1"),
        (list(PAIRS.items()), r"dict\(rows\)"),
        ({"caller": ["a", "b"], "callee": ["b", "c"]}, "DataFrame.*from_neighbours"),
        ({"0": [1], "1": [0, 2], "2": [1]}, "both text and a number"),
        ({"a": "b"}, "neighbours of node 'a'"),
        (np.array([[0, 0, 1, 2], [1, 2, 2, 3]]), "edge_index"),
        (np.full((4, 4), np.nan), "nan for 0-0"),
        (NETWORK.nodes, "only the nodes"),
        (nx.adjacency_data(NETWORK), "adjacency_graph"),
        (pd.crosstab(TABLE.source, TABLE.target), "different labels"),
        (TABLE.set_axis(["km", "p", "q"], axis=1).assign(r=1), "source=..., target=..."),
        (pd.DataFrame({"km": [5, 6], "p": [1, 2], "q": [2, 3]}), "source=..., target=..."),
        (TABLE.assign(target=["b", None, "c", "d", "e"]), "edge 2 lacks"),
        ([([0], [1])], "cannot be a label"),
    ],
)
def test_a_doubt_is_an_error_that_names_the_way_out(source, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.Graph.from_object(source)


def test_columns_can_be_named():
    table = pd.DataFrame({"km": [3], "p": ["a"], "q": ["b"], "toll": [7]})
    graph = gp.Graph.from_edges(table, source="p", target="q", weight="toll")
    assert (weights(graph), list(graph.edge_values("km"))) == ({("a", "b"): 7}, [3])


@pytest.mark.parametrize(
    ("nodes", "labels", "sizes"),
    [
        (pd.Series([4, 5, 6], index=[3, 2, 1]), (3, 2, 1), [4, 5, 6]),
        (pd.Series([5, 2, 1], index=[7, 8, 9]), (5, 2, 1), [1, 1, 1]),
        (pd.DataFrame({"Weight": [4, 5, 6], "id": [3, 2, 1]}), (3, 2, 1), [4, 5, 6]),
        ([(2, {"weight": 7}), (1, {})], (2, 1), [7, 1]),
    ],
)
def test_ways_to_give_nodes(nodes, labels, sizes):
    graph = gp.Graph.from_edges([(1, 2)], nodes)
    assert (graph.labels, list(graph.node_values())) == (labels, sizes)


def test_a_series_that_could_hold_labels_or_weights_is_refused():
    with pytest.raises(gp.InputError, match="their labels or their weights"):
        gp.Graph.from_edges([(1, 2)], pd.Series([2, 1, 3]))


ATOMS = st.sampled_from(
    [0, 1, 2, -1.5, 10**400, float("nan"), None, "a", "source", "target", (0, 1)]
)


@settings(max_examples=400)
@given(
    st.recursive(
        ATOMS,
        lambda x: st.lists(x, max_size=4) | st.tuples(x, x) | st.dictionaries(ATOMS, x, max_size=3),
        max_leaves=12,
    )
)
def test_any_nest_of_containers_is_a_sound_graph_or_an_input_error(source):
    builders = (
        gp.Graph.from_object,
        gp.Graph.from_edges,
        gp.Graph.from_matrix,
        gp.Graph.from_neighbours,
    )
    for build in builders:
        with contextlib.suppress(gp.InputError), warnings.catch_warnings(action="ignore"):
            graph = build(source)
            assert all(0 <= u < v < graph.n for u, v in graph.edges)


def test_a_result_as_a_frame():
    labels, parts = ("007", (1, 2), 3), np.array([0, 1, 0])
    frame = gp.Result("optimal", 1, 1, labels, parts, "ip", 0, "completed").to_frame()
    assert frame.to_dict("list") == {"node": list(labels), "part": [0, 1, 0]}
    with pytest.raises(gp.InputError, match="no partition"):
        gp.Result("infeasible", None, None, labels, None, "ip", 0, "completed").to_frame()
