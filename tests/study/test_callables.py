"""What a user's function is given, and what becomes of the bound that it returns."""

from types import SimpleNamespace

import networkx as nx
import pytest

import gpexact as gp
from gpexact.study import Claim, Reference
from gpexact.study.exporting import networkx_graph

RING = gp.Partitioning(nx.cycle_graph(8), gp.Balanced(2))


@pytest.mark.parametrize("reference", ["auto", {"ring": Reference(2, "optimum")}])
def test_a_refuted_bound_is_left_out_and_counted(reference):
    def by_seed(graph, seed):
        return [1, Claim(None, 1.5), 5, Claim(None), None][seed]

    study = gp.study.relaxations(
        {"ring": RING}, {"mine": by_seed}, seeds=5, reference=reference, workers=1
    )
    assert study.table.status.tolist() == ["bounded", "bounded", "refuted", "unknown", "unknown"]
    summary = study.summary().loc["mine"]
    assert (summary.mean_gap, summary.refuted, summary.left_out) == (0.375, 1, 3)
    assert "1 refuted" in repr(study)


def test_a_heuristic_gets_the_linear_terms_of_a_qubo_and_the_names_of_the_parts():
    def by_loops(graph, part_names, count):
        return {v: part_names[count - 1 if graph.edges[v, v]["weight"] < 0 else 0] for v in graph}

    problem = gp.Qubo({("a", "a"): -1, ("b", "b"): 2, ("c", "c"): -3, ("a", "b"): 1})
    study = gp.study.run({"qubo": problem}, {"mine": by_loops}, reference=None, workers=1)
    assert study.table.objective.tolist() == [-4]


def test_a_model_of_spins_says_so():
    spin = SimpleNamespace(name="SPIN")
    model = SimpleNamespace(linear={0: 2, 1: 0}, quadratic={(0, 1): -1}, offset=5, vartype=spin)
    graph = networkx_graph(gp.Qubo(model))
    assert sorted(graph.edges(data="weight")) == [(0, 0, 2), (0, 1, -1)]
    assert graph.graph == {"offset": 5, "vartype": "SPIN"}


def test_the_costs_of_placement_come_with_the_nodes():
    problem = gp.Partitioning(nx.path_graph(2), gp.Parts("a", "b"), placement={0: {"b": 3}})
    costs = dict(networkx_graph(problem).nodes(data="placement"))
    assert costs == {0: {"a": 0, "b": 3}, 1: {"a": 0, "b": 0}}


@pytest.mark.parametrize("bipartite", [None, {0, 2}])
def test_networkx_finds_the_same_modularity_in_a_directed_graph(bipartite):
    arcs = nx.DiGraph()
    arcs.add_weighted_edges_from([(0, 1, 3), (1, 0, 2), (1, 2, 1), (2, 3, 4), (3, 2, 4)])
    arcs.add_weighted_edges_from([] if bipartite else [(3, 3, 5)])
    problem, parts = gp.Modularity(arcs, bipartite=bipartite), [{0, 1}, {2, 3}]
    value = nx.community.modularity(networkx_graph(problem), parts)
    assert value == pytest.approx(gp.check(problem, parts).objective)


def test_a_bipartite_graph_comes_with_its_sides():
    graph = networkx_graph(gp.Modularity(nx.path_graph(3), bipartite={1}))
    assert dict(graph.nodes(data="bipartite")) == {0: 1, 1: 0, 2: 1}
