import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpexact as gp


@pytest.fixture(autouse=True)
def files(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("path.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    Path("ring.csv").write_text("source,target\na,b\nb,c\nc,d\nd,a\n")
    Path("values.tsv").write_text(
        "file\tproblem\tvalue\tkind\npath.csv\t--parts 2\t1\toptimum\nring.csv\t--parts 2\n"
    )
    Path("my_stripes.py").write_text(
        "def cut(problem, width): return [node // width % 2 for node in range(problem.graph.n)]"
    )


def test_a_manifest_is_judged_by_its_values_and_resumed_from_its_graphs(cli):
    options = "--seeds 2 --workers 1 --store runs --method"
    first = cli(
        f"study values.tsv --match path* --reference listed --json --plot profile.png {options}",
        "my_stripes:cut width=1",
    )
    assert first.code == 0
    assert [(run["objective"], run["gap"]) for run in first.json["runs"]] == [(3, 2), (3, 2)]
    assert first.json["summary"][0]["against"] == "optimum"
    assert "[2/2] path.csv" in first.err
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")

    second = cli(
        f"study path.csv ring.csv --parts 2 --reference none --output runs.csv {options}",
        "my_stripes:cut width=1",
    )
    assert "2 of 4 runs are already stored" in second.err
    assert "best found" in second.out
    assert len(Path("runs.csv").read_text().splitlines()) == 5

    listed = cli("study --store runs --output all.csv --plot all.png")
    assert (listed.code, listed.out.count(gp.__version__)) == (0, 4)
    assert len(Path("all.csv").read_text().splitlines()) == 5
    assert [run["objective"] for run in cli("study --store runs --json").json["runs"]] == [
        3,
        3,
        4,
        4,
    ]


def test_relaxations(cli):
    outcome = cli(
        "study ring.csv --max-weight 2 --relaxations --method rip --reference none --json",
        "--plot=bounds.png",
    )
    assert outcome.json["runs"][0]["bound"] == pytest.approx(2)
    assert Path("bounds.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr("gpexact.cli.wildcards.sys", SimpleNamespace(platform="win32"))


@pytest.mark.usefixtures("windows")
def test_wildcards_are_expanded_on_windows_in_files_but_not_in_options(cli):
    def studied(line):
        options = "--reference none --workers 1 --store runs --json --method"
        outcome = cli(f"study {line} {options}", "my_stripes:cut width=1")
        return [run["instance"] for run in outcome.json["runs"]]

    Path("[x].csv").write_text(Path("ring.csv").read_text())
    assert studied("--parts 2 --unweighted ????.csv [x]*") == ["path.csv", "ring.csv", "[x].csv"]
    assert studied("*.tsv --match *.csv") == ["path.csv", "ring.csv"]
    assert cli("info ri* --json").json["edges"] == 4
    assert "*.graph" in cli("info *.graph").err


@pytest.mark.skipif(sys.platform == "win32", reason="its shells expand nothing")
def test_a_wildcard_that_the_shell_has_left_is_a_name(cli):
    assert cli("info ri*").code == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "nothing to study"),
        ("--store absent", "holds no runs"),
        ("--store runs --method rip", "only listed"),
        ("--store runs --repeat-older", "only listed"),
        ("path.csv --parts 2", "needs methods"),
        ("path.csv --method rip", "no problem is stated"),
        ("path.csv --parts 2 --method ripp", "did you mean rip"),
        ("path.csv --parts 2 --method my_stripes:absent", "cannot load"),
        ("path.csv --parts 2 --method rip --reference listed", "needs a manifest"),
        ("path.csv --parts 2 --method rip --match p*", "filter a manifest"),
        ("path.csv --parts 2 --method rip --output path.csv", "would be overwritten"),
        ("values.tsv --method rip --reference none --store path.csv", "cannot keep runs"),
    ],
)
def test_a_mistake_gets_one_message(cli, line, message):
    outcome = cli(f"study {line}")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
