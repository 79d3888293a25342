"""Arcs and parallel edges count as they do in networkx, whatever holds the graph."""

import random

import igraph
import networkx as nx
import pytest
import rustworkx
from scipy import sparse

import gpexact as gp
from gpexact.flags import problem_from_flags

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat an earlier edge")

ARCS = [("a", "b", 3), ("b", "a", 3), ("b", "c", 4)]
KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def digraph(arcs=ARCS):
    return nx.DiGraph((u, v, {"weight": weight}) for u, v, weight in arcs)


def random_network(kind, seed):
    rng, network = random.Random(seed), kind(["ab", "bc", "cd", "de"])
    network.add_edges_from(rng.choices("abcde", k=2) for _ in range(10))
    for *_, data in network.edges(data=True):
        data["weight"] = rng.choice([2, 2, 3] if seed else [2])
    return network


def saved(write):
    def read(network, path):
        write(network, path)
        return gp.read(path)

    return read


HOLDERS = {
    "itself": lambda network, _: network,
    "edges": lambda network, _: network.edges,
    "edges of a temporary": lambda network, _: network.subgraph(list(network)).edges,
    "edges with data": lambda network, _: network.edges(data=True),
    "adjacency": lambda network, _: network.adj,
    "converted": lambda network, _: gp.Graph.from_networkx(network),
    "igraph": lambda network, _: igraph.Graph.from_networkx(network),
    "rustworkx": lambda network, _: rustworkx.networkx_converter(network, keep_attributes=True),
    "graphml": saved(nx.write_graphml),
    "gml": saved(nx.write_gml),
    "gexf": saved(nx.write_gexf),
    "pajek": saved(nx.write_pajek),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_objective_is_that_of_networkx(kind, holder, tmp_path):
    parts = [set("ab"), set("cde")]
    for seed in range(3):
        network = random_network(kind, seed)
        source = HOLDERS[holder](network, tmp_path / "graph")
        edges = nx.MultiGraph(list(network.edges(data=True)))
        for weight in ("weight", None):
            expected = {
                gp.MaxCut(source, weight=weight): nx.cut_size(network, *parts, weight),
                gp.Conductance(source, weight=weight): nx.conductance(edges, *parts, weight),
                gp.Modularity(source, weight=weight): nx.community.modularity(
                    network, parts, weight
                ),
            }
            for problem, value in expected.items():
                assert gp.check(problem, parts).objective == pytest.approx(value)


def test_equal_opposite_arcs_are_both_cut():
    result = gp.solve(gp.Partitioning(digraph(), gp.MaxWeight(2)))
    assert (result.status, result.objective, result.parts) == ("optimal", 4, [{"a", "b"}, {"c"}])


@pytest.mark.parametrize(
    "source", [ARCS, nx.to_dict_of_dicts(digraph()), nx.adjacency_matrix(digraph())]
)
def test_equal_opposite_rows_beside_one_way_rows_have_two_meanings(source):
    with pytest.raises(gp.InputError, match=r"duplicates='first'.*duplicates='sum'"):
        gp.Partitioning(source)
    for rule, weights in {"first": [3, 4], "sum": [6, 4]}.items():
        assert list(gp.Graph.from_object(source, duplicates=rule).edge_values()) == weights


@pytest.mark.filterwarnings("ignore:.*each counts once")
def test_so_has_any_attribute_that_is_then_chosen():
    graph = gp.Graph.from_edges((u, v, {"calls": calls}) for u, v, calls in ARCS)
    assert list(gp.MaxCut(graph, weight=None).weights) == [1, 1]
    with pytest.raises(gp.InputError, match="duplicates='sum'"):
        gp.MaxCut(graph, weight="calls")


def test_the_direction_can_be_ignored():
    network, parts = digraph([*ARCS, ("c", "d", 2)]), [{"a", "b"}, {"c", "d"}]
    plain = nx.community.modularity(nx.MultiGraph(list(network.edges(data=True))), parts)
    for problem in (
        gp.Modularity(gp.Graph.from_object(network, directed=False)),
        problem_from_flags(network, "--modularity --undirected"),
    ):
        assert gp.check(problem, parts).objective == pytest.approx(plain)


def test_an_edge_among_arcs_is_cut_once_and_is_an_arc_each_way(tmp_path):
    (path := tmp_path / "mixed.net").write_text(
        "*Vertices 3\n*Arcs\n1 2 3\n2 1 3\n*Edges\n2 3 4\n3 3 1\n"
    )
    graph = gp.read(path)
    assert (list(graph.edge_values()), list(graph.loop_values())) == ([6, 4], [0, 0, 1])
    arcs = digraph([*ARCS, ("c", "b", 4), ("c", "c", 2)])
    assert gp.check(gp.Modularity(graph), [0, 0, 1]).objective == pytest.approx(
        nx.community.modularity(arcs, [{"a", "b"}, {"c"}])
    )


def test_an_edit_counts_once_however_many_rows_list_the_pair():
    assert (
        gp.solve(gp.ClusterEditing(nx.MultiDiGraph(["ab", "ab", "ba", "bc", "cb"]))).objective == 1
    )


def test_a_view_of_edges_keeps_isolated_nodes():
    network = nx.Graph({"a": ["b"], "c": []})
    assert set(gp.MaxCut(network.subgraph("abc").edges).graph.labels) == set("abc")


def test_zeros_that_pad_the_blocks_of_a_matrix_are_no_edges():
    blocks = sparse.bsr_array(
        nx.adjacency_matrix(nx.Graph(["ab", "bc", "de", "ef"])), blocksize=(3, 3)
    )
    assert gp.ClusterEditing(blocks).graph.edges.tolist() == [[0, 1], [1, 2], [3, 4], [4, 5]]
    stored = blocks.tocsr()
    assert gp.solve(gp.MaxCut(stored)).objective == 4
    for state in (gp.ClusterEditing, lambda matrix: gp.Partitioning(matrix, gp.Connected())):
        with pytest.raises(gp.InputError, match=r"eliminate_zeros.*from_scipy_sparse_array"):
            state(stored)


def test_every_way_in_keeps_a_declared_direction():
    arcs = nx.DiGraph([(u, v, {"weight": weight}) for u, v, weight in ARCS])
    table = nx.to_pandas_edgelist(arcs).assign(Type="Directed")
    for graph in (
        gp.Graph.from_object(table),
        gp.Graph.from_object(table.to_dict("records")),
        gp.Graph.from_edges(arcs.edges),
        gp.Graph.from_edges(arcs.edges(data="weight")),
        gp.Graph.from_neighbours(arcs.adj),
    ):
        assert (graph.edge_values().tolist(), len(graph.directions.edges)) == ([6, 4], 3)
    edges = gp.Graph.from_object(table[1:].assign(Type="Undirected"), directed=True)
    assert len(edges.directions.edges) == 4
    summed = gp.Graph.from_scipy(nx.to_scipy_sparse_array(arcs), duplicates="sum")
    assert summed.edge_values().tolist() == [6, 4]


def test_the_keys_of_a_multigraph_are_no_weights():
    path = nx.MultiGraph(nx.path_graph(5))
    with pytest.warns(gp.InputWarning, match="every edge weighs 0.*keys of a multigraph"):
        gp.Graph.from_object(list(path.edges))
    path.add_edge(0, 1)
    assert gp.Graph.from_object(path.edges([0, 1], keys=True)).edge_values().tolist() == [2, 1]
