"""The manual's examples run as they stand, and its links lead somewhere."""

import ast
import gzip
import re
import shlex
import subprocess
import sys
from pathlib import Path

import highspy
import pandas as pd
import pytest

import gpexact as gp

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


# What a page's Python shows at a prompt. A new page needs a row. The tutorial has its own test.
SHOWN = {
    "README.md": "optimal",
    "api.md": " 47.0 0.489",
    "balanced.md": "rrts",
    "certificates.md": "True optimal",
    "clustering.md": "optimal",
    "dense.md": "50.0\n75.0\noptimal -2.0 {'a': 0, 'b': 1}",
    "extending.md": "branch-and-price does not take EvenParts",
    "flow.md": "optimal",
    "formats.md": "Graph(3 nodes, 2 edges)",
    "instances.md": str(gp.instances.CATALOGUE["grid-40"].optimum),
    "maps.md": "optimal",
    "maxcut.md": "optimal",
    "named-parts.md": "small\n",
    "nets.md": "optimal 2.0",
    "own-rules.md": "cannot hold together",
    "what-if.md": "12 optimal",
    "ranking.md": "optimal partitions",
    "ratios.md": "optimal 0.1282",
    "sdp.md": "optimal",
    "solvers.md": "Optimal Solution Found [",
    "studies.md": "kernighan-lin",
    "which-problem.md": "Optimal [{0, 1}, {2, 3}, {4, 5, 6}]",
}
# Their heuristics would use up every time limit.
HURRIED = "balanced.md", "maxcut.md", "studies.md"


def run_as_at_a_prompt(script):
    exec(
        compile(ast.Interactive(ast.parse(script).body), "the manual", "single"),
        {"__name__": "__main__"},
    )


def write_the_files_that_formats_reads():
    Path("network.graph.gz").write_bytes(gzip.compress(b"3 2\n2\n1 3\n2\n"))
    calls = pd.DataFrame({"caller": ["a", "b"], "callee": ["b", "c"], "minutes": [3, 4]})
    staff = pd.DataFrame({"name": ["a", "b", "c"], "ram": [1, 2, 3]})
    calls.to_csv("calls.csv", index=False)
    staff.to_csv("staff.csv", index=False)
    with pd.ExcelWriter("plan.xlsx") as book:
        calls.set_axis(["source", "target", "weight"], axis=1).to_excel(
            book, sheet_name="Calls", index=False
        )
        staff.to_excel(book, sheet_name="Staff", index=False)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page.name != "tutorial.md"],
    ids=lambda page: page.name,
)
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script = "\n".join(blocks(page, "python"))
    if page.name in HURRIED:
        script = re.sub(r"""(time_limit(=|": ))\d+""", r"\g<1>0.05", script)
        script = script.replace("seeds=5", "seeds=1")
    if page.name == "formats.md":
        write_the_files_that_formats_reads()
        script = f"import gpexact as gp\n{script}\ngraph"
    run_as_at_a_prompt(script)
    assert SHOWN[page.name] in capsys.readouterr().out


def test_the_recipe_for_a_rule_calls_no_search_optimal_that_was_cut_short(monkeypatch, capsys):
    (script,) = blocks("docs/which-problem.md", "python")
    status = highspy.HighsModelStatus.kTimeLimit
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: status)
    exec(script, {})
    assert capsys.readouterr().out.startswith("Not proved [")


@pytest.mark.parametrize(
    "command",
    [
        line
        for block in blocks("README.md", "sh")
        for line in block.splitlines()
        if line.startswith("gpexact")
    ],
)
def test_readme_commands(command):
    output = subprocess.check_output(
        [sys.executable, "-m", *shlex.split(command)], cwd=ROOT, text=True
    )
    assert "optim" in output


def test_the_tutorial_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = "docs/tutorial.md"
    for name, table in zip(("calls.csv", "services.csv"), blocks(page, "text"), strict=True):
        Path(name).write_text(table)
    exec(script := "\n".join(blocks(page, "python")), {})
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in re.findall(r"print\(.*  # (.*)", script) if line not in printed] == []
    for command in blocks(page, "sh")[0].splitlines():
        assert "optimal" in subprocess.check_output(
            [sys.executable, "-m", *command.split()], text=True
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
