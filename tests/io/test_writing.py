import dataclasses

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.io import write_graph

AWKWARD = ["007", "7", "=1+1", "'=x", "-1", "#a", "a,b", 'say "hi"', "a b", "a;b", "<b>", "é", "p"]
AWKWARD += ["source", "target", "weight", "1", "2", "{", "a\nb", "graph [", "*Vertices 2", "nan"]


@st.composite
def graphs(draw, labels):
    names = draw(labels)
    pairs = [(u, v) for at, u in enumerate(names) for v in names[:at]]
    chosen = draw(st.lists(st.sampled_from(pairs), unique=True)) if pairs else []
    weights = st.integers(0, 3) | st.floats(-1e300, 1e300)
    rows = [(*pair, draw(weights)) for pair in chosen] if draw(st.booleans()) else chosen
    return gp.Graph.from_edges(rows, names)


@pytest.mark.parametrize("suffix", [".graph", ".rudy", ".graphml.gz"])
@given(graph=graphs(st.integers(0, 6).map(lambda size: range(1, size + 1))))
def test_numbered_graphs_round_trip(files, suffix, graph):
    path = files.folder / f"written{suffix}"
    write_graph(graph, path)
    again = files.read(path.read_bytes(), path.name)
    assert (again.n, files.edges_of(again), files.warnings) == (graph.n, files.edges_of(graph), "")


@pytest.mark.parametrize("format", ["csv", "edgelist", "graphml"])
@given(graph=graphs(st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=3, unique=True)))
def test_labels_round_trip_or_are_refused(files, format, graph):
    path = files.folder / "written"
    has_isolated = len(np.unique(graph.edges)) < graph.n
    has_unfit = any(set(label) & set(' \n,;"#') or label == "source" for label in graph.labels)
    if (format != "graphml" and has_isolated) or (format == "edgelist" and has_unfit):
        with pytest.raises(gp.InputError, match="cannot hold"):
            write_graph(graph, path, format)
    else:
        write_graph(graph, path, format)
        again = files.read(path.read_bytes())
        assert set(again.labels) == set(graph.labels)
        assert files.edges_of(again) == files.edges_of(graph)


def test_metis_keeps_several_node_weights(tmp_path):
    nodes = {1: {"weight": 2, "weight2": 0.5}, 2: {"weight": 3, "weight2": 0}}
    write_graph(gp.Graph.from_edges([(1, 2, 9)], nodes), tmp_path / "out.graph")
    assert (tmp_path / "out.graph").read_text() == "2 1 011 2\n2 0.5 2 9\n3 0 1 9\n"


def test_graphml_keeps_everything_and_networkx_reads_it(tmp_path):
    graph = gp.Graph.from_edges([("a", "b", {"traffic": 0.1})], {"a": {"ram": 2}, "b": {"ram": 3}})
    write_graph(dataclasses.replace(graph, positions=np.eye(2)), tmp_path / "out.graphml")
    again = gp.read(tmp_path / "out.graphml")
    assert (list(again.node_values("ram")), list(again.edge_values("traffic"))) == ([2, 3], [0.1])
    assert again.positions.tolist() == [[1, 0], [0, 1]]
    assert nx.read_graphml(tmp_path / "out.graphml").edges["a", "b"] == {"traffic": 0.1}


@pytest.mark.parametrize(
    ("edges", "nodes", "name", "complaint"),
    [
        ([(1, 2, {"traffic": 2})], (), "out.graph", "edge attribute 'traffic'"),
        ([(1, 2)], {1: {"ram": 2}}, "out.graph", "node attribute 'ram'"),
        ([(1, 2)], {1: 5}, "out.rudy", "node attribute 'weight'"),
        ([(1, "1")], (1, "1"), "out.graphml", "both spelled '1'"),
        ([(1, 2)], (), "out.dot", "choose from"),
    ],
)
def test_nothing_is_written_that_would_lose_data(tmp_path, edges, nodes, name, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        write_graph(gp.Graph.from_edges(edges, nodes), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_numbering_named_nodes_is_announced(tmp_path):
    with pytest.warns(gp.InputWarning, match="labels are replaced"):
        write_graph([("a", "b")], tmp_path / "out.graph")
