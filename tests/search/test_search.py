"""The shared search, on every prover."""

import math

import numpy as np
import pytest
from branching_problems import PROVERS, method_for, optimum_for, problem_for

import gpexact as gp
from gpexact.method.run import Run
from gpexact.method.watching.report import Report
from gpexact.search import Bounder, Prover, frontier
from gpexact.search.frontier import Frontier, Node


def searched(prover, threads, slice_of_work=math.inf):
    run = Run(problem_for(prover), threads=threads)
    pauses = 0
    with method_for(prover).search(run) as search:
        while not (search.is_over or run.should_stop()):
            search.advance(slice_of_work)
            pauses += 1
    return Report(run, problem_for(prover)).result(), search, pauses


@pytest.mark.parametrize("prover", PROVERS)
def test_neither_threads_nor_pauses_change_the_search(prover):
    plain, search, _ = searched(prover, threads=1)
    assert (plain.status, plain.objective) == ("optimal", pytest.approx(optimum_for(prover)))
    assert search.visits > 20
    other, paused, pauses = searched(prover, threads=3, slice_of_work=search.work / 10)
    assert pauses > 4
    assert (paused.visits, paused.work) == (search.visits, search.work)
    assert other.parts == plain.parts
    assert [step[1:] for step in other.history] == [step[1:] for step in plain.history]


def test_a_node_that_cannot_be_branched_ends_the_search_without_a_proof():
    class Stumped(Bounder):
        def root(self):
            return ()

        def bound(self, decisions, start, visit):
            visit.offer(np.arange(3))
            visit.prove(1)

        def branch(self, solved, visit):
            return []

    class Method(Prover):
        name = "stumped"

        def refusal(self, problem):
            return None

        def bounder(self, run):
            return Stumped(run.problem)

    problem = gp.Partitioning([(0, 1), (1, 2)], gp.MaxWeight(2))
    result = gp.solve(problem, Method(warm_start=False))
    assert (result.status, result.objective, result.bound) == ("feasible", 2, 1)
    assert result.stop_reason == "precision"


def test_the_frontier_goes_by_rank_and_knows_its_least_bound():
    nodes = Frontier()
    for bound, rank in [(5, 1), (3, 2), (9, 0), (3, 3)]:
        nodes.add(Node(bound, rank, 0, None))
    assert [(nodes.take(8).rank, nodes.bound) for _ in range(3)] == [(1, 3), (2, 3), (3, math.inf)]
    assert nodes.take(8) is None


def test_a_full_frontier_goes_depth_first(monkeypatch):
    monkeypatch.setattr(frontier, "_MOST_BYTES", 1000)
    nodes = Frontier()
    for rank in range(4):
        nodes.add(Node(0, rank, 0, np.zeros(100)))
    assert [nodes.take(1).rank for _ in range(4)] == [3, 2, 0, 1]
