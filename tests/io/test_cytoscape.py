"""SIF, and the JSON of Cytoscape."""

import json

import networkx as nx
import pytest

import gpexact as gp

NODES = [{"data": {"id": "a"}}, {"data": {"id": 7}}]
EDGES = [{"data": {"id": 1, "source": "a", "target": "7", "weight": 4}}]


@pytest.mark.parametrize(
    ("content", "edges", "doubt"),
    [
        ("a 1 b c\nb -1 c\n", {"a-b": 1, "a-c": 1, "b-c": 1}, ""),
        ("a,x pp b;y \t\na,x pp b;y\n", {"a,x-b;y": 1}, ""),
        ("a b\tbinds to\tc\t\n", {"a b-c": 1}, ""),
        ("a pp b\na pd b\n", {"a-b": 2}, "repeat an earlier edge"),
        ("source\tinteraction\ttarget\na\tpp\tb\n", {"a-b": 1}, "skipped as a header"),
        ("a pp b\n#tag pp b\n# a note\n", {"a-b": 1, "#tag-b": 1}, ""),
        ("#tag binds b\na binds b #tag\n", {"a-b": 1, "#tag-b": 1, "#tag-a": 1}, ""),
        ("tp53 interaction mdm2\nmdm2 pp atm\n", {"mdm2-tp53": 1, "atm-mdm2": 1}, ""),
        ("a link b\nc pp d\n", {"a-b": 1, "c-d": 1}, ""),
        ("a pp b\nA pp b\n", {"a-b": 1, "A-b": 1}, "read as two nodes"),
        ("a b 5\nb c 5\n", {"5-a": 1, "5-b": 1}, "--format edgelist"),
    ],
)
def test_sif(files, content, edges, doubt):
    assert files.edges(content, "input.sif") == edges
    assert doubt in files.warnings
    assert bool(doubt) == bool(files.warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("My small network\na pp b\n", "line 1: .*a title or links"),
        ("tp53 interaction mdm2\natm pp brca\n", "line 1: .*a title or links"),
        ("a pp b\n#a pp c\n", "line 2: .*commented out"),
        ("a pp b\nb pp\n", "line 2: found 2 fields"),
        ("a\tpp\tb\nb pp c\n", "line 2: this line is one field"),
        ("", "empty"),
        ("a,pp,b\n", "line 1: this line is one field"),
        ("a\tpp\t\tb\n", "line 1: .*gap"),
        ("from\ttype\tto\tscore\na\tpp\tb\t5\n", "header of a table"),
    ],
)
def test_faults_of_sif_are_named(files, content, cause):
    with pytest.raises(gp.InputError, match=cause):
        files.read(content, "input.sif")


def test_an_edge_list_may_have_a_node_named_like_a_kind_of_link(files):
    assert files.edges("a pp 5\nb pp 2\na b 1\n") == {"a-pp": 5, "b-pp": 2, "a-b": 1}


@pytest.mark.parametrize(
    "data",
    [
        {"elements": {"nodes": NODES, "edges": EDGES}},
        {"elements": EDGES + NODES},
        {"nodes": NODES, "edges": EDGES},
        NODES + EDGES,
    ],
)
def test_every_layout_of_elements(files, data):
    graph = files.read(json.dumps(data))
    assert (graph.labels, files.edges_of(graph)) == (("a", "7"), {"7-a": 4})
    assert list(graph.edge_attributes) == ["weight"]


@pytest.mark.parametrize(("names", "labels"), [("xy", "xy"), ("xx", "12")])
def test_names_positions_and_compound_nodes(files, names, labels):
    nodes = [
        {"data": {"id": at, "SUID": at, "name": name, "parent": 9}, "position": {"x": at, "y": 0}}
        for at, name in enumerate(names, start=1)
    ]
    graph = files.read(json.dumps({"elements": {"nodes": [*nodes, {"data": {"id": 9}}]}}))
    assert (graph.labels, graph.node_attributes) == (tuple(labels), {})
    assert graph.positions.tolist() == [[1, 0], [2, 0]]


@pytest.mark.parametrize("network", [nx.karate_club_graph(), nx.grid_2d_graph(2, 3)])
def test_what_networkx_writes(files, network):
    graph = files.read(json.dumps(nx.cytoscape_data(network)))
    assert files.edges_of(graph) == files.edges_of(gp.Graph.from_networkx(network))
    assert not graph.node_attributes
    with pytest.raises(gp.InputError, match="cytoscape_graph"):
        gp.MaxCut(nx.cytoscape_data(network))


@pytest.mark.parametrize("elements", [3, [3], {"nodes": [{"id": "a"}]}, {"edges": EDGES}, EDGES])
def test_elements_that_are_no_graph(files, elements):
    with pytest.raises(gp.InputError, match=r"elements must be|is no node"):
        files.read(json.dumps({"elements": elements}))
