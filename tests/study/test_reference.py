import networkx as nx
import pytest

import gpexact as gp
from gpexact.study.entries import CutScale
from gpexact.study.reference import Reference, gather_evidence
from gpexact.study.tasks import RunRecord

SPLIT, MAXCUT = gp.Partitioning(nx.complete_graph(8)), gp.MaxCut(nx.complete_graph(8))


def evidence(problem, cut, bound, given=None):
    return gather_evidence(
        "x", CutScale.of(problem), [(RunRecord("feasible", cut, bound), True)], given
    )


@pytest.mark.parametrize(("problem", "bound"), [(SPLIT, 8), (MAXCUT, 12)])
def test_an_open_instance_is_measured_against_its_bound_and_marked(problem, bound):
    known = evidence(problem, 10, bound)
    assert known.reference(for_bounds=False) == (bound, "bound")
    assert known.reference(for_bounds=True) == (10, "best found")
    assert known.excess(10, bound) == 2
    assert known.is_optimal(RunRecord("feasible", 10)) is None
    assert known.is_optimal(RunRecord("feasible", 10 + problem.sense)) is False


def test_large_cuts_that_differ_by_one_are_different():
    known = evidence(SPLIT, 10**12, 10**12 - 1)
    assert known.optimum is None
    assert known.refutes(10**12 + 1)


def test_rounding_in_a_sum_of_weights_is_no_gap():
    problem = gp.Partitioning([(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.3)])
    assert evidence(problem, 0.3, 0.3).is_optimal(RunRecord("feasible", 0.1 + 0.2))


def test_a_listed_optimum_beyond_a_proved_bound_is_dropped():
    with pytest.warns(gp.InputWarning, match="contradict"):
        known = evidence(SPLIT, 10, 8, Reference(7, "optimum"))
    assert known.reference(for_bounds=False) == (8, "bound")
