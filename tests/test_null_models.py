"""The modularity of directed, signed and bipartite graphs."""

import random

import igraph
import networkx as nx
import objective_fuzzing
import pytest

import gpexact as gp
from gpexact.method import refusal_of
from gpexact.methods import METHODS, method_class
from gpexact.problems import every_pair
from gpexact.study.fingerprint import problem_fingerprint

BOTH_WAYS = [(1, 2, 1), (2, 1, 1), (2, 3, 1), (3, 2, 1)]
WOMEN = nx.davis_southern_women_graph()


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("kind", ["directed", "signed", "bipartite"])
def test_every_method_refuses_or_agrees_with_enumeration(kind, is_sparse, monkeypatch):
    monkeypatch.setattr(every_pair, "_MOST_NODES", 0 if is_sparse else 100)
    proofs = 0
    for seed in range(8):
        case = objective_fuzzing.random_case(seed, (kind,), largest=5)
        for name in ["leiden", "conflict-flow"] if is_sparse else METHODS:
            if refusal_of(method := method_class(name)(), case.problem):
                continue
            options = {"warm_start": False} if hasattr(method, "warm_start") else {}
            result = gp.solve(case.problem, name, threads=1, **options)
            assert not list(objective_fuzzing.false_claims(case, result)), (seed, name)
            proofs += name == "auto" and result.status in ("optimal", "infeasible")
    assert proofs >= 7 or is_sparse


def test_directed_modularity_is_that_of_networkx():
    graph = nx.gnp_random_graph(30, 0.15, seed=1, directed=True)
    graph.add_edge(3, 3)
    rng = random.Random(0)
    nx.set_edge_attributes(graph, {arc: rng.random() for arc in graph.edges}, "weight")
    parts = [set(range(start, 30, 4)) for start in range(4)]
    for source in graph, igraph.Graph.from_networkx(graph):
        for options in {}, {"weight": None}, {"resolution": 1.7}:
            expected = nx.community.modularity(graph, parts, **options)
            value = gp.check(gp.Modularity(source, **options), parts).objective
            assert value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "arcs"),
    [
        ("a.csv", "source,target,weight\n1,2,3\n2,1,3\n3,2,1\n", [(1, 2, 3), (2, 1, 3), (3, 2, 1)]),
        ("a.net", "*Vertices 3\n*Arcs\n3 2 1\n*Edges\n2 1 3\n", [(1, 2, 3), (2, 1, 3), (3, 2, 1)]),
        ("a.net", "*Vertices 3\n*Edgeslist\n1 2\n2 1 3\n", BOTH_WAYS),
        ("a.col", "p edge 3 2\ne 1 2\ne 2 3\n", BOTH_WAYS),
        ("a.csv", ",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", BOTH_WAYS),
        ("a.txt", "# Undirected graph: a\n1 2\n2 3\n", BOTH_WAYS),
        ("a.graph", "3 2\n2\n1 3\n2\n", BOTH_WAYS),
        ("a.txt", "% sym unweighted\n1 2\n2 3\n", BOTH_WAYS),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 3\n3 2 1\n",
            [(1, 2, 3), (2, 1, 3), (2, 3, 1), (3, 2, 1)],
        ),
    ],
)
def test_a_file_keeps_its_directions_only_if_asked(name, text, arcs, tmp_path):
    (tmp_path / name).write_text(text)
    graph = gp.read(tmp_path / name, directed=True)
    found = zip(*gp.Modularity(graph).arcs, strict=True)
    assert sorted((int(graph.labels[u]), int(graph.labels[v]), w) for u, v, w in found) == arcs


def test_a_symmetric_matrix_has_its_arcs_both_ways_and_its_diagonal_once():
    matrix = nx.to_numpy_array(nx.path_graph(4))
    matrix[1, 1], parts = 2, [{0, 1}, {2, 3}]
    expected = nx.community.modularity(nx.from_numpy_array(matrix, create_using=nx.DiGraph), parts)
    problem = gp.Modularity(gp.Graph.from_object(matrix, directed=True))
    assert gp.check(problem, parts).objective == pytest.approx(expected, abs=1e-12)


def test_every_way_to_give_the_sides():
    results = [
        gp.solve(gp.Modularity(WOMEN, bipartite=a)) for a in (WOMEN.graph["top"], "bipartite", True)
    ]
    assert [each.objective for each in results] == pytest.approx([0.3455372] * 3)
    assert {each.status for each in results} == {"optimal"}
    plain, barber = gp.Modularity(WOMEN), results[0].problem
    assert problem_fingerprint(plain) != problem_fingerprint(barber)


def test_sides_that_are_wrong_or_in_doubt():
    with pytest.raises(gp.InputError, match="odd length"):
        gp.Modularity(nx.cycle_graph(5), bipartite=True)
    with pytest.raises(gp.InputError, match="edge 0-1 lies within one side"):
        gp.Modularity(nx.path_graph(3), bipartite=[0, 1])
    with pytest.raises(gp.InputError, match="zero or more"):
        gp.Modularity(nx.DiGraph([(0, 1, {"weight": -1})]))
    with pytest.raises(gp.InputError, match="in several ways"):
        gp.Modularity([(0, 1), (1, 2), (3, 4)], bipartite=True)
    with pytest.raises(gp.InputError, match="in several ways"):
        gp.Modularity(nx.Graph([(0, 1), (2, 3)]), bipartite=True)


def test_a_large_graph_gets_a_partition_as_good_as_louvains_and_a_bound():
    graph = nx.planted_partition_graph(30, 30, 0.15, 0.001, seed=0, directed=True)
    result = gp.solve(gp.Modularity(graph), "conflict-flow", phases=2)
    theirs = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert theirs - 1e-12 <= result.objective <= result.bound < 1
