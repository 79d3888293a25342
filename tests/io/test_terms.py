"""The terms of a QUBO in the formats of graphs."""

import json
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpexact as gp

WRITERS = {
    "adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_each_term_counts_once(files, kind, write):
    terms = kind()
    terms.add_weighted_edges_from([("a", "a", -3), ("a", "b", 2), ("b", "b", -4)])
    assert gp.Qubo(files.read(write(terms), qubo=True)).objective(np.array([1, 1])) == -5


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("name", ["bias", "weight"])
def test_linear_terms_on_the_nodes_are_never_lost(files, write, name):
    terms = nx.Graph([("a", "b", {name: 2})])
    nx.set_node_attributes(terms, {"a": -3, "b": -4}, name)
    with pytest.raises(gp.InputError, match=f"could be linear terms.*--node-weight {name}"):
        files.read(write(terms), qubo=True, weight=name)


def test_numbers_that_qbsolv_leaves_out_are_no_variables(files):
    graph = files.read("p qubo 0 2048 2 1\n3 3 -1\n700 700 -2\n3 700 5\n")
    assert graph.labels == (3, 700)
    assert gp.Qubo(graph).objective(np.array([1, 1])) == 2


@pytest.mark.parametrize("write", [*WRITERS.values(), None], ids=[*WRITERS, "networkx"])
def test_linear_terms_under_another_name_are_never_lost(files, write):
    terms = nx.Graph([("a", "b", {"weight": 2})])
    nx.set_node_attributes(terms, {"a": -3, "b": -4}, "bias")
    terms = files.read(write(terms), qubo=True) if write else terms
    with pytest.raises(gp.InputError, match="bias of the nodes could be the linear terms"):
        gp.Qubo(terms)
    assert gp.Qubo(terms, gp.MaxWeight(9, "bias")).objective(np.array([1, 1])) == 2


def test_dimod_may_export_its_terms_under_any_names():
    terms = nx.Graph([("a", "b", {"J": 2})])
    nx.set_node_attributes(terms, {"a": -3, "b": -4}, "h")
    nx.set_node_attributes(terms, "SPIN", "vartype")
    terms.offset, terms.vartype = 1.5, SimpleNamespace(name="SPIN")
    assert gp.Qubo(terms, weight="J").objective(np.array([0, 1])) == 3 - 4 - 2 + 1.5
