"""Stand-ins with the public members of libraries that the tests do not install."""

import itertools
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import rustworkx

import gpexact as gp

pytestmark = pytest.mark.filterwarnings("error")

NEIGHBOURS = {"b": ["a"], "a": ["b"], "island": []}
WEIGHTS = {"b": [2.0], "a": [2.0], "island": []}
LINEAR, QUADRATIC = {"a": 2.0, "b": -3.0, "c": 0.5}, {("a", "b"): -4.0, ("b", "c"): 1.5}


@pytest.mark.parametrize("is_networkx", [True, False])
def test_a_graph_of_gerrychain(is_networkx):
    network = nx.Graph([("a", "b", {"shared_perim": 2})])
    network.add_nodes_from(["a", "b", "island"], area=3)
    wrapper = SimpleNamespace(
        is_nx_graph=lambda: is_networkx,
        get_nx_graph=lambda: network,
        get_rx_graph=lambda: rustworkx.networkx_converter(network, keep_attributes=True),
    )
    graph = gp.Graph.from_object(wrapper)
    assert (graph.labels, list(graph.node_values("area"))) == (("a", "b", "island"), [3, 3, 3])
    assert list(graph.edge_values("shared_perim")) == [2]


@pytest.mark.parametrize(
    ("own", "name"), [({"id_order": list(NEIGHBOURS)}, "transform"), ({}, "transformation")]
)
def test_spatial_weights_of_libpysal(own, name):
    weights = SimpleNamespace(neighbors=NEIGHBOURS, weights=WEIGHTS, cardinalities={}, **own)
    setattr(weights, name, "O")
    graph = gp.Graph.from_object(weights)
    assert (graph.labels, list(graph.edge_values())) == (("b", "a", "island"), [2])
    setattr(weights, name, "R")
    with pytest.raises(gp.InputError, match="standardised"):
        gp.Graph.from_object(weights)


def network_of_terms(name):
    network = nx.Graph((u, v, {name: q}) for (u, v), q in QUADRATIC.items())
    nx.set_node_attributes(network, LINEAR, name)
    network.add_node("free")
    return network


def least_energy(values):
    states = (dict(zip(LINEAR, x, strict=True)) for x in itertools.product(values, repeat=3))
    return min(
        sum(q * x[v] for v, q in LINEAR.items())
        + sum(q * x[u] * x[v] for (u, v), q in QUADRATIC.items())
        for x in states
    )


@pytest.mark.parametrize(
    ("name", "options"), [("bias", {}), ("bias", {"weight": "bias"}), ("weight", {})]
)
@pytest.mark.parametrize(("vartype", "values"), [("SPIN", (-1, 1)), ("BINARY", (0, 1))])
def test_a_graph_that_dimod_exports_has_the_optimum_of_its_model(name, options, vartype, values):
    network = network_of_terms(name)
    network.offset, network.vartype = 7.0, SimpleNamespace(name=vartype)
    result = gp.solve(gp.Qubo(network, **options))
    assert (result.objective, result.problem.part_names) == (least_energy(values) + 7, values)


def test_the_weights_of_nodes_are_linear_terms_unless_a_constraint_reads_them():
    network = network_of_terms("weight")
    assert gp.solve(gp.Qubo(network)).objective == least_energy((0, 1))
    assert gp.solve(gp.Qubo(network, gp.MaxWeight({1: 1}, None))).objective == -3
    with pytest.raises(gp.InputError, match="linear terms, or what a constraint limits"):
        gp.Qubo(network, gp.MaxWeight({1: 1}))


def test_terms_and_limits_in_single_precision():
    terms = {(0, 0): np.float32(-1.5), (1, 1): np.float32(-1)}
    assert gp.solve(gp.Qubo(terms, gp.MaxWeight({1: np.float32(1)}))).objective == -1.5
