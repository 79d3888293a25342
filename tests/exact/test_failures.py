"""A solver or a method that fails need not end the run."""

import itertools
from pathlib import Path

import brute_force
import highspy
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpexact as gp
from gpexact.exact.branch_and_cut.lp import CycleLp
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.flow.bounder import FlowBounder
from gpexact.heuristics.local_search import LocalSearch

GRAPH = nx.gnm_random_graph(9, 22, seed=1)
PROBLEM = gp.Partitioning(GRAPH, gp.MaxWeight(3))
OPTIMUM = brute_force.min_cut(GRAPH, PROBLEM.constraints)


def fail(*_):
    raise gp.SolverError("out of order")


@pytest.mark.filterwarnings("error")
def test_a_master_lp_that_the_dual_simplex_cannot_solve():
    graph = gp.read(Path(__file__).parents[1] / "numerics" / "master-lp-unsolved.json")
    problem = gp.Partitioning(graph, gp.Balanced(3), gp.MaxTraffic(110))
    assert gp.solve(problem, "branch-and-price", threads=1).status == "infeasible"


@pytest.mark.parametrize(
    ("entry", "method"), [("solve", "branch-and-price"), ("solve", "odd-cycle"), ("bound", "ip")]
)
def test_other_algorithms_are_tried_on_an_unsolved_lp(entry, method, monkeypatch):
    problem = gp.MaxCut(nx.circulant_graph(11, [1, 2])) if method == "odd-cycle" else PROBLEM

    def value():
        answer = getattr(gp, entry)(problem, method, warm_start=False, threads=1)
        return answer.bound

    expected, run, calls = value(), highspy.Highs.run, itertools.count()

    def run_every_third(highs):
        if next(calls) % 3 == 2:
            return run(highs)
        highs.clearSolver()
        return highspy.HighsStatus.kWarning

    monkeypatch.setattr(highspy.Highs, "run", run_every_third)
    assert value() == pytest.approx(expected)
    assert next(calls) >= 3


@pytest.mark.parametrize(
    ("broken", "prover"),
    [
        ([(LocalSearch, "run")], "branch-and-price"),
        ([(PartsBounder, "bound")], "flow"),
        ([(PartsBounder, "bound"), (FlowBounder, "bound")], "node-cluster"),
    ],
)
def test_auto_goes_on_with_its_other_methods(broken, prover, monkeypatch):
    for owner, name in broken:
        monkeypatch.setattr(owner, name, fail)
    with pytest.warns(RuntimeWarning, match="out of order.*goes on without it"):
        result = gp.solve(PROBLEM)
    assert (result.status, result.objective, result.method) == ("optimal", OPTIMUM, prover)


def test_auto_does_not_go_on_from_a_refuted_bound(monkeypatch):
    def overclaim(self, run):
        run.prove(OPTIMUM + 1)
        run.offer(PROBLEM.assignment_of(best))

    best = gp.solve(PROBLEM)
    monkeypatch.setattr(LocalSearch, "run", overclaim)
    with pytest.raises(gp.SolverError, match="refutes"):
        gp.solve(PROBLEM)


def test_a_search_can_stop_just_after_its_first_rows():
    lp = CycleLp(np.ones(3), np.zeros(1, dtype=np.bool_))
    assert lp.tighten(lp.solve(), sparse.csr_array(np.ones((1, 3))))
    assert lp.snapshot().basis is None
