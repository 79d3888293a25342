import pytest

import gpexact as gp
from gpexact.flags import problem_from_flags

NODES = {1: {"ram": 2}, "007": {"ram": 3}, "Doe, J": {"ram": 1}}
GRAPH = gp.Graph.from_edges([(1, "007", 5), ("007", "Doe, J", 2)], NODES)

pytestmark = pytest.mark.filterwarnings("ignore:no node attribute is named weight")


@pytest.mark.parametrize(
    ("flags", "constraints"),
    [
        ("", ()),
        ("--max-weight 10 --max-parts 3", (gp.MaxWeight(10), gp.MaxParts(3))),
        ("--max-weight=2 --max-weight ram=4", (gp.MaxWeight(2), gp.MaxWeight(4, "ram"))),
        ("--min-weight 1 --max-traffic 7.5", (gp.MinWeight(1), gp.MaxTraffic(7.5))),
        ("--parts 2 --imbalance 0.03 --connected", (gp.Balanced(2, 0.03), gp.Connected())),
        ("--together '1, 007'", (gp.Together(1, "007"),)),
        ("""--apart '1,"Doe, J"' --apart 007,1""", (gp.Apart(1, "Doe, J"), gp.Apart("007", 1))),
    ],
)
def test_flags_become_constraints(flags, constraints):
    assert problem_from_flags(GRAPH, flags).constraints == constraints


def test_maxcut_and_unweighted():
    assert problem_from_flags(GRAPH, "--maxcut").weights.tolist() == [5, 2]
    problem = problem_from_flags(GRAPH, "--maxcut --unweighted")
    assert isinstance(problem, gp.MaxCut)
    assert problem.weights.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-wieght 3", "max-wieght"),
        ("--help", "the flags are --max-weight"),
        ("--parts two", "two"),
        ("--parts 0", "1 or more"),
        ("--max-weight", "requires an argument"),
        ("--max-weight 3,5", "give a number"),
        ("--max-weight nan", "finite"),
        ("--max-weight cpu=3", "it has: ram"),
        ("--imbalance 0.1", "--parts"),
        ("--together 1", "two or more"),
        ("--apart 1,7", "no node '7'"),
        ("--apart '1,007", "quotation"),
    ],
)
def test_bad_flags_name_the_cause(flags, message):
    with pytest.raises(gp.InputError, match=message):
        problem_from_flags(GRAPH, flags)
