import io
import json
import pickle
from pathlib import Path

import highspy
import pytest

import gpexact as gp
from gpexact.cli.report import listed_parts
from gpexact.methods import METHODS

# Two triangles of heavy edges, joined by the edge c-d.
EDGES = "from,to,weight\na,b,5\nb,c,5\na,c,5\nc,d,2\nd,e,5\ne,f,5\nd,f,5\n"
EXACT = "--method rip --set warm_start=false"
SOLVE = f"solve g.csv --max-weight 3 {EXACT}"


@pytest.fixture(autouse=True)
def _graph_file(tmp_path):
    (tmp_path / "g.csv").write_text(EDGES)


def test_solve_prints_the_answer_and_nothing_else(cli):
    outcome = cli(SOLVE)
    lines = [line.split() for line in outcome.out.splitlines()]
    assert (outcome.code, outcome.err) == (0, "")
    assert lines[:3] == [["status", "optimal"], ["objective", "2"], ["bound", "2"]]
    assert lines[-2:] == [["part", "0", "a", "b", "c"], ["part", "1", "d", "e", "f"]]


def test_solve_as_json(cli):
    answer = cli(f"{SOLVE} --json --seed 3 --threads 1 --time-limit 3600 --solver cbc").json
    assert answer["seconds"] > 0
    assert answer["parts"] == [["a", "b", "c"], ["d", "e", "f"]]
    keys = ["status", "objective", "bound", "gap", "method", "stop_reason"]
    assert [answer[key] for key in keys] == ["optimal", 2, 2, 0, "rip", "completed"]
    assert cli(f"{SOLVE} --json --unweighted").json["objective"] == 1


def test_numbered_formats_keep_their_numbers(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"3 2 1\n2 9\n1 9 3 1\n2 1\n")))
    outcome = cli(f"solve - --format metis --max-weight 2 {EXACT} --json")
    assert outcome.json["parts"] == [[1, 2], [3]]


def test_no_partition_is_exit_code_1(cli):
    infeasible = cli(f"{SOLVE} --max-parts 1 --json --output p.part --plot p.png")
    assert (infeasible.code, infeasible.json["status"]) == (1, "infeasible")
    assert infeasible.err.count("was not written") == 2
    unknown = cli(f"{SOLVE} --time-limit 0 --json")
    assert (unknown.code, unknown.json["status"], unknown.json["parts"]) == (1, "unknown", None)


@pytest.mark.parametrize("name", ["p.part", "p.csv", "p.json"])
def test_an_output_can_be_checked_and_started_from(cli, name):
    assert cli(f"{SOLVE} --output {name}").code == 0
    verdict = cli(f"check g.csv {name} --max-weight 3 --json")
    assert (verdict.code, verdict.json) == (0, {"feasible": True, "objective": 2, "violations": []})
    resumed = cli(f"{SOLVE} --start {name} --time-limit 0 --json")
    assert (resumed.code, resumed.json["status"], resumed.json["objective"]) == (0, "feasible", 2)


def test_check_judges_and_proves(cli):
    Path("p.part").write_text("0\n0\n1\n1\n2\n2\n")
    proved = cli(f"check g.csv p.part --max-weight 3 --prove {EXACT} --json").json
    assert (proved["objective"], proved["bound"], proved["gap"]) == (20, 2, 0.9)
    broken = cli("check g.csv p.part --together a,c")
    assert broken.code == 1
    assert "a and c must be together" in broken.out
    assert "add --prove" in cli("check g.csv p.part --time-limit 5").err


def test_bound(cli):
    outcome = cli("bound g.csv --max-weight 3 --method rip --json --output b.json")
    expected = gp.bound(gp.Partitioning(gp.read("g.csv"), gp.MaxWeight(3)), "rip")
    assert (outcome.code, outcome.json["bound"], outcome.json["method"]) == (0, expected, "rip")
    assert json.loads(Path("b.json").read_text()) == outcome.json
    impossible = cli("bound g.csv --max-weight 3 --together a,b --apart a,b --json")
    assert (impossible.code, impossible.json["bound"], impossible.json["infeasible"]) == (
        1,
        None,
        True,
    )


@pytest.mark.parametrize("command", [SOLVE, "bound g.csv --max-weight 3"])
def test_plot(cli, command):
    assert cli(f"{command} --plot p.svg").code == 0
    assert "<svg" in Path("p.svg").read_text()


def test_info_with_chosen_columns_and_a_node_table(cli):
    keys = ["nodes", "edges", "total_edge_weight", "total_node_weight", "components"]
    assert [cli("info g.csv --json").json[key] for key in keys] == [6, 7, 32, 6, 1]
    Path("e.csv").write_text("km,p,q,toll\n1,a,b,7\n2,a,b,9\n")
    Path("n.csv").write_text("ram,host\n4,a\n8,b\n1,c\n")
    line = "info e.csv --source p --target q --weight toll --json"
    answer = cli(f"{line} --nodes n.csv --node host --node-weight ram --duplicates max").json
    assert [answer[key] for key in keys] == [3, 1, 9, 13, 2]
    repeated = cli(line)
    assert repeated.json["total_edge_weight"] == 16
    assert repeated.err.startswith("warning: ")
    assert repeated.err.count("\n") == 1


def test_info_shows_edges_and_the_attributes_that_a_problem_would_use(cli):
    Path("e.csv").write_text("source,target,calls\na,b,7\nb,c,\n")
    plain = cli("info e.csv")
    assert "1 each; --weight would use calls" in plain.out
    assert ("a -- b  1" in plain.out, plain.err) == (True, "")
    assert "line 3: this edge has no calls" in cli("info e.csv --weight calls").err
    answer = cli("info e.csv --weight calls --default calls=0 --json").json
    assert (answer["edge_weight"], answer["node_weight"]) == ("calls", None)
    assert answer["first_edges"] == [["a", "b", 7], ["b", "c", 0]]


def test_methods(cli):
    listed = {entry["name"]: entry for entry in cli("methods --json").json["methods"]}
    assert list(listed) == list(METHODS)
    assert (listed["rip"]["exact"], listed["annealing"]["exact"]) == (True, False)
    assert "warm_start=true" in cli("methods rip").out


def test_an_exported_maxcut_model_has_the_optimum(cli):
    assert cli("export g.csv --maxcut --output m.mps --json").json["sense"] == "maximize"
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("m.mps")
    highs.run()
    assert highs.getObjectiveValue() == 22


def test_labels_are_never_markup_or_control_codes(cli):
    nodes = '<node id="[bold]x[/]"/><node id="New York"/><node id="&#155;2J"/>'
    Path("g.xml").write_text(f'<graphml><graph edgedefault="undirected">{nodes}</graph></graphml>')
    out = cli(f"solve g.xml --max-parts 1 {EXACT}").out
    assert out.endswith('[bold]x[/] "New York" \\x9b2J\n')
    assert "'[/oops]'" in cli("solve g.xml --apart [/oops],b").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve absent.csv --parts 2", "absent.csv"),
        ("solve", "FILE"),
        ("solv g.csv", "solv"),
        ("solve g.csv --parts two", "--parts"),
        ("solve g.csv --parts 2 --method ripp", "did you mean rip"),
        ("solve g.csv --parts 2 --method random", "use one of"),
        (f"{SOLVE} --set depth=3", "warm_start"),
        (f"{SOLVE} --set depth", "NAME=VALUE"),
        (f"{SOLVE} --set time-limit=3", "--help"),
        (f"{SOLVE} --solver glpk", "pyomo:NAME"),
        (f"{SOLVE} --time-limit nan", "time limit"),
        (f"{SOLVE} --gap 5", "fraction"),
        (f"{SOLVE} --format word", "metis"),
        (f"{SOLVE} --duplicates mean", "sum"),
        (f"{SOLVE} --start absent.part", "absent.part"),
        ("export g.csv --parts 2 --output m.txt", ".mps"),
        ("methods ripp", "did you mean rip"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(cli, line, cause):
    outcome = cli(line)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert outcome.err.startswith("error: ")
    assert cause in outcome.err


@pytest.mark.parametrize(
    "flag",
    ["--output absent/p.part", "--output .", "--output g.csv", "--output p.xls", "--plot p"],
)
def test_a_bad_destination_is_refused_before_solving(cli, monkeypatch, flag):
    monkeypatch.setattr(gp, "solve", lambda *_, **__: pytest.fail("the solve was started"))
    assert cli(f"{SOLVE} {flag}").code == 2
    assert Path("g.csv").read_text() == EDGES


def test_the_answer_survives_a_folder_that_vanishes(cli, monkeypatch):
    Path("out").mkdir()
    solve = gp.solve
    monkeypatch.setattr(gp, "solve", lambda *a, **k: Path("out").rmdir() or solve(*a, **k))
    outcome = cli(f"{SOLVE} --output out/p.part --json")
    assert (outcome.code, outcome.json["objective"]) == (2, 2)
    assert "cannot write" in outcome.err


def test_help_and_version(cli):
    assert "export" in cli("").out
    assert "--max-weight" in cli("solve --help").out
    assert cli("--version") == (0, f"gpexact {gp.__version__}\n", "")


def test_a_terminal_gets_part_lists_broken_between_labels(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    labels = [f"New Town {number}" for number in range(9)]
    lines = listed_parts({0: labels}).splitlines()
    assert max(map(len, lines)) <= 40
    assert [label for line in lines for label in line.split('"')[1::2]] == labels


def test_an_early_end_of_file_is_not_taken_for_ctrl_c(cli, monkeypatch):
    monkeypatch.setattr("gpexact.solve", lambda *_, **__: pickle.loads(b""))
    outcome = cli(SOLVE)
    assert (outcome.code, outcome.out) == (2, "")
    assert "ended too early (EOFError('Ran out of input') in" in outcome.err


def test_a_sweep_is_a_table_and_a_picture(cli, tmp_path):
    rows = cli("solve g.csv --sweep max-weight=0.5,2,3 --json --output t.csv --plot t.png").json[
        "rows"
    ]
    assert [(row["value"], row["objective"]) for row in rows] == [(0.5, None), (2, 20), (3, 2)]
    assert (tmp_path / "t.csv").read_text().startswith("value,status,objective,bound")
    assert (tmp_path / "t.png").stat().st_size > 1000


def test_the_tightest_limit_of_a_flag(cli):
    answer = cli("solve g.csv --tightest max-weight --max-parts 4 --json").json
    assert (answer["limit"], answer["status"], answer["objective"]) == (2, "optimal", 20)
    assert cli("solve g.csv --tightest min-parts --min-weight 3").out.split()[:2] == ["limit", "2"]


def test_the_price_of_each_flag(cli):
    rows = cli("solve g.csv --price-rules --max-weight 3 --apart a,b --json").json["rows"]
    assert [row["price"] for row in rows] == [0, 2, 10]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sweep max-weight", "as in max-weight=10,12"),
        ("--sweep weight=1,2", "no flag of a problem"),
        ("--sweep max-parts=1,2 --max-parts 3", "both given and varied"),
        ("--tightest connected", "give max-weight"),
        ("--tightest max-weight --price-rules", "two questions"),
    ],
)
def test_a_slip_in_a_series_is_named(cli, flags, words):
    outcome = cli(f"solve g.csv {flags}")
    assert outcome.code == 2
    assert words in outcome.err
