import networkx as nx
import pytest
from brute_force import max_cut
from hypothesis import given, settings
from signed_graphs import signed_graph, signed_graphs

import gpexact as gp


@settings(max_examples=25)
@given(signed_graphs(largest=8))
def test_finds_the_optimum_of_small_graphs(graph):
    result = gp.solve(gp.MaxCut(graph), "annealing", restarts=6, sweeps=50)
    assert result.objective == pytest.approx(max_cut(graph), rel=1e-9, abs=0)


def test_given_restarts_fix_the_effort_under_a_time_limit():
    problem = gp.MaxCut(signed_graph(150, 0.1, "signs", 0))
    free = gp.solve(problem, "annealing", restarts=2, sweeps=5)
    limited = gp.solve(problem, "annealing", restarts=2, sweeps=5, time_limit=3600)
    assert (limited.parts, limited.stop_reason) == (free.parts, "completed")


def test_fills_a_time_limit():
    result = gp.solve(gp.MaxCut(nx.petersen_graph()), "annealing", time_limit=0.2)
    assert result.stop_reason == "time_limit"


def test_a_start_is_never_lost():
    problem = gp.MaxCut(signed_graph(150, 0.1, "real", 1))
    good = gp.solve(problem, "annealing", restarts=4)
    again = gp.solve(problem, "annealing", restarts=2, sweeps=1, start=good, seed=1)
    assert again.objective >= good.objective


@pytest.mark.parametrize(("name", "optimum"), [("g05_100.0", 1430), ("t3g6_5555", 17434469)])
def test_reaches_published_optima(data, name, optimum):
    problem = gp.MaxCut(gp.read(data / "biqmac" / name))
    assert gp.solve(problem, "annealing").objective == optimum
