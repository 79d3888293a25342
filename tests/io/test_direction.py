"""Which files declare direction. Each lists 1-2 both ways, or once if undirected, and then 2-3."""

import json

import networkx as nx
import pytest

import gpexact as gp

ROWS = [(1, 2), (2, 1), (2, 3)]


def written(graph):
    """The graph in each format that declares direction, with all weights 3."""
    nx.set_edge_attributes(graph, 3, "weight")
    is_directed = graph.is_directed()

    def rows(template):
        return "".join(template.format(*edge) for edge in graph.edges())

    links = [{"source": u, "target": v, "weight": 3} for u, v in graph.edges()]
    nodes = [{"id": node} for node in graph]
    return {
        "graphml": "\n".join(nx.generate_graphml(graph)),
        "gexf": "\n".join(nx.generate_gexf(graph)),
        "gml": "\n".join(nx.generate_gml(graph)),
        "pajek": "\n".join(nx.generate_pajek(graph)),
        "dot": "di" * is_directed + "graph {" + rows("{} -- {} [weight=3] ") + "}",
        "node-link": json.dumps({"directed": is_directed, "nodes": nodes, "links": links}),
        "adjacency": json.dumps(nx.adjacency_data(graph)),
        "cytoscape": json.dumps(nx.cytoscape_data(graph)),
        "gephi": "Source,Target,Weight,Type\n"
        + rows("{},{},3," + ("Directed\n" if is_directed else "Undirected\n")),
        "konect": f"% {'a' * is_directed}sym posweighted\n" + rows("{} {} 3\n"),
    }


@pytest.mark.parametrize("format", written(nx.Graph(ROWS)))
def test_declared_arcs_add_and_declared_edges_are_no_arcs(files, format):
    for kind, weight in ((nx.DiGraph, 6), (nx.Graph, 3)):
        graph = files.read(written(kind(ROWS))[format])
        assert files.edges_of(graph) == {"1-2": weight, "2-3": 3}
        assert (graph.directions is not None) == (kind is nx.DiGraph)


@pytest.mark.parametrize(
    "content",
    [
        "# Directed graph (each unordered pair of nodes is saved once)\n1 2\n2 1\n",
        "p sp 2 2\na 1 2 1\na 2 1 1\n",
        "1 2 {}\n2 1 {}\n",
        "source,target,type\n1,2,directed\n2,1,wrote\n",
        "*Vertices 2\n*Matrix\n0 1\n1 0\n",
        "*Vertices 2\n*Edgeslist\n1 2\n2 1\n",
        '{"nodes": [{"id": 1}, {"id": 2}], '
        '"links": [{"source": 1, "target": 2}, {"source": 2, "target": 1}]}',
    ],
)
def test_two_equal_rows_are_one_edge_where_no_arcs_are_declared(files, content):
    graph = files.read(content)
    assert (files.edges_of(graph), graph.directions) == ({"1-2": 1}, None)


def test_an_undirected_edge_whose_two_ends_disagree_is_refused(files):
    data = nx.adjacency_data(nx.Graph([(1, 2, {"weight": 3})]))
    data["adjacency"][1][0]["weight"] = 4
    with pytest.raises(gp.InputError, match=r'edge 1-2: .*"directed": true'):
        files.read(json.dumps(data))
