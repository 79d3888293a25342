"""The flags that choose an objective."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def files(cli):
    Path("path.csv").write_text("source,target,shared_perim\na,b,1\nc,b,1\nc,d,1\n")
    Path("nodes.csv").write_text("id,area,boundary_perim\na,1,3\nb,1,2\nc,1,2\nd,1,3\n")


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        ("--conductance --unweighted", 1 / 3),
        ("--edge-expansion --unweighted", 1 / 2),
        ("--normalized-cut 2 --unweighted", 2 / 3),
        ("--ratio-cut 3 --unweighted", 3),
        ("--compactness --nodes nodes.csv --parts 2 --count-nodes", 1.432394488),
        ("--modularity --directed --unweighted", 2 / 9),
        ("--modularity --bipartite --unweighted", 2 / 9),
    ],
)
def test_each_objective(cli, flags, objective):
    answer = cli(f"solve path.csv {flags} --json").json
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(objective))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve path.csv --conductance --ratio-cut 2", "two problems"),
        ("solve path.csv --directed --parts 2", "give --modularity as well"),
        ("solve path.csv --normalized-cut 0", "give a whole number"),
        ("export path.csv --conductance --output a.lp", "does not take"),
    ],
)
def test_flags_that_do_not_fit(cli, command, words):
    outcome = cli(command)
    assert outcome.code == 2
    assert words in outcome.err
