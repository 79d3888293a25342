"""Infeasibility that no simple sum shows is found quickly, and put in the user's constraints."""

import brute_force
import networkx as nx
import pytest
from random_problems import random_case

import gpexact as gp
from gpexact.method.run import Run
from gpexact.methods.conflicts import name_the_conflict
from gpexact.search import threads

CLASH = gp.Apart(14, 27, 17), gp.Apart(27, 17, 22), gp.Together(22, 10), gp.Apart(14, 10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [gp.Partitioning, gp.Modularity])
def test_a_clash_of_pairs_is_found_before_any_prover_begins(kind, monkeypatch):
    monkeypatch.delattr(threads, "work_on")
    graph = gp.instances.generate("random", nodes=40, degree=14, weights="uniform", seed=1)
    share = graph.node_values().sum() / 3
    limits = gp.MaxWeight(1.3 * share), gp.MinWeight(0.5 * share)
    result = gp.solve(kind(graph, *limits, *CLASH, gp.MaxParts(3)))
    assert result.status == "infeasible"
    assert result.message == (
        "Apart(14, 27, 17), Apart(27, 17, 22), Together(22, 10), Apart(14, 10) and MaxParts(3) "
        "cannot hold together; dropping any one ends this clash, though there may be others"
    )


def test_a_clash_of_pairs_is_found_in_a_graph_too_large_for_any_milp():
    result = gp.solve(gp.Partitioning(nx.circulant_graph(4000, [1, 2]), gp.MaxParts(3), *CLASH))
    assert result.status == "infeasible"


def test_a_packing_that_does_not_fit_is_named():
    graph = nx.path_graph(7)
    nx.set_node_attributes(graph, 4, "weight")
    result = gp.solve(gp.Partitioning(graph, gp.Apart(0, 1), gp.MaxWeight(11), gp.MaxParts(3)))
    assert result.message.startswith("MaxWeight(11) and MaxParts(3) cannot hold together")


def test_what_is_named_is_infeasible_and_has_nothing_to_spare():
    conflicts = 0
    for seed in range(150):
        graph, constraints = random_case(seed, largest=6)
        if brute_force.min_cut(graph, constraints) is not None:
            continue
        name_the_conflict(run := Run(problem := gp.Partitioning(graph, *constraints)), problem)
        named = [each for each in constraints if str(each)[:70] in run.message]
        assert brute_force.min_cut(graph, named) is None, seed
        assert "may clash" not in run.message
        for each in named:
            rest = [other for other in named if other is not each]
            assert brute_force.min_cut(graph, rest) is not None, seed
        conflicts += len(named) > 1
    assert conflicts > 10


def test_without_time_every_constraint_is_named_and_no_more_is_claimed():
    problem = gp.Partitioning(nx.path_graph(30), gp.MaxParts(3), gp.Connected(), *CLASH)
    name_the_conflict(run := Run(problem, time_limit=0), problem)
    assert "Connected()" in run.message
    assert run.message.endswith("fewer may clash too")
