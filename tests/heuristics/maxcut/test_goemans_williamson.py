import math

import networkx as nx
import pytest
from brute_force import max_cut
from hypothesis import given, settings
from hypothesis import strategies as st
from signed_graphs import signed_graph, signed_graphs

import gpexact as gp
from gpexact.models.sdp import certificate


@pytest.mark.parametrize("sdp_solver", ["low-rank", "scs"])
@pytest.mark.parametrize(
    ("graph", "value"),
    [
        (nx.cycle_graph(5), (25 + 5 * math.sqrt(5)) / 8),
        (nx.complete_graph(7), 49 / 4),
        (nx.petersen_graph(), 12.5),
    ],
)
def test_bound_is_just_above_known_values(graph, value, sdp_solver):
    problem = gp.MaxCut(graph)
    relaxation = gp.bound(problem, "goemans-williamson", sdp_solver=sdp_solver)
    assert value <= relaxation <= value * (1 + 1e-4)
    assert problem.weights @ relaxation.edge_values == pytest.approx(value, rel=1e-4)


@given(signed_graphs(largest=8), st.sampled_from([1, 3, 1000]))
def test_bound_is_valid_however_early_the_solver_stops(graph, iterations):
    assert gp.bound(gp.MaxCut(graph), iterations=iterations) >= max_cut(graph) * (1 - 1e-15)


@settings(max_examples=15)
@given(signed_graphs(largest=8), st.sampled_from([2, 10, 1000]))
def test_bound_is_valid_however_early_scs_stops(graph, iterations):
    bound = gp.bound(gp.MaxCut(graph), sdp_solver="scs", iterations=iterations)
    assert bound >= max_cut(graph) * (1 - 1e-15)


def test_bound_is_valid_with_no_time():
    assert gp.bound(gp.MaxCut(nx.petersen_graph()), time_limit=0) >= 12.5


def test_rounding_meets_the_guarantee():
    problem = gp.MaxCut(signed_graph(80, 0.1, "unit", 0))
    result = gp.solve(problem, "goemans-williamson", local_search=False)
    assert result.bound == math.floor(gp.bound(problem))
    assert result.objective >= 0.878 * result.bound


def test_a_graph_too_large_to_certify_gets_a_cut_and_an_explanation(monkeypatch):
    monkeypatch.setattr(certificate, "_MAX_DENSE_ROWS", 5)
    problem = gp.MaxCut(nx.petersen_graph())
    result = gp.solve(problem, "goemans-williamson")
    assert (result.status, result.objective) == ("feasible", 12)
    assert "dense matrix" in result.message
    with pytest.raises(gp.TooLargeError, match="dense matrix"):
        gp.bound(problem)


@pytest.mark.parametrize(
    ("file", "value"), [("johnson/G124.02", 141.9905), ("gset/G11.txt", 629.1648)]
)
def test_bound_matches_sdplib(data, file, value):
    assert value <= gp.bound(gp.MaxCut(gp.read(data / file))) <= 1.0001 * value
