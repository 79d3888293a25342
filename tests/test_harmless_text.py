"""Control characters in a user's text reach no terminal, table, message or SVG."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.io import read_partition
from gpexact.support.text import harmless

CONTROLS = "\x1b\x07\x08\x7f\x9b\u202e\u2066"
NASTY = f"x{CONTROLS}y"


def assert_spelled_out(text):
    assert not set(text) & set(CONTROLS)
    assert "x1b" in text


@pytest.fixture(scope="module")
def problem():
    graph = gp.Graph.from_edges([(NASTY, "b"), ("b", "c")])
    return gp.Partitioning(graph, gp.Apart(NASTY, "b"))


@pytest.fixture(scope="module")
def result(problem):
    parts = problem.assignment_of([0, 1, 1])
    labels = problem.graph.labels
    return gp.Result("optimal", 1, 1, labels, parts, NASTY, 0, "completed", NASTY, (), problem)


@given(st.text())
def test_any_text_becomes_printable_and_then_stays_as_it_is(text):
    assert harmless(text).isprintable()
    assert harmless(harmless(text)) == harmless(text)
    assert (harmless(text) == text) == text.isprintable()


def test_the_command_line(tmp_path):
    (tmp_path / "g.csv").write_text(f"source,target\n{NASTY},b\n{NASTY},b\nb,c\n", "utf-8")
    (tmp_path / "parts.csv").write_text(f"node,part\n{NASTY},0\nb,0\nc,1\n", "utf-8")
    for line in (
        "info g.csv",
        f"check g.csv parts.csv --apart {NASTY},b",
        f"solve g.csv --parts 2 --method {NASTY}",
        f"solve g.csv --{NASTY}",
    ):
        command = [sys.executable, "-m", "gpexact", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert_spelled_out(done.stdout + done.stderr)


def test_errors_warnings_and_violations(problem):
    with pytest.raises(gp.InputError) as error:
        gp.MaxCut([(NASTY, "b", "heavy")])
    with pytest.warns(gp.InputWarning) as caught:
        gp.Graph.from_edges([(NASTY, "b")] * 2)
    for text in (error.value, caught[0].message, *gp.check(problem, [0, 0, 0]).violations):
        assert_spelled_out(str(text))


def test_a_result_and_its_table(result, tmp_path):
    result.save(tmp_path / "parts.csv")
    table = (tmp_path / "parts.csv").read_text("utf-8")
    for text in (str(result), repr(result), result._repr_html_(), result.message, table):
        assert_spelled_out(text)
    assert list(read_partition(tmp_path / "parts.csv", result.problem.graph)) == [0, 1, 1]


def test_pictures(result, tmp_path):
    from matplotlib.text import Text

    path = tmp_path / "picture.svg"
    for draw in (
        lambda: result.plot(path),
        lambda: result.plot(path, title=NASTY, labels=False),
        lambda: gp.plotting.plot_profile({NASTY: [1, 2]}, path, measure=NASTY, title=NASTY),
    ):
        # Outlined text is stored as shapes, so the figure is asked as well.
        drawn = "".join(each.get_text() for each in draw().findobj(Text))
        assert_spelled_out(drawn + path.read_text("utf-8"))
        assert ElementTree.parse(path).getroot().tag.endswith("svg")


def test_a_study_of_a_method_that_raises(problem, tmp_path, capsys):
    def failing(graph):
        raise RuntimeError("x\x1b[2J\u202e")

    study = gp.study.run({NASTY: problem}, {NASTY: failing}, reference=None, progress=True)
    texts = [capsys.readouterr().err, str(study), study.table.to_string(), study.table.message[0]]
    for name in ("runs.csv", "runs.md", "runs.json"):
        study.save(tmp_path / name)
        texts.append((tmp_path / name).read_text("utf-8"))
    for text in texts:
        assert_spelled_out(text)
    assert study.partition(NASTY, NASTY) is None
