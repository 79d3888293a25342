"""The manual's examples run as they stand, and its links lead somewhere."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("README.md", "optimal"),
        ("docs/api.md", "."),
        ("docs/certificates.md", "True optimal"),
        ("docs/clustering.md", "optimal"),
        ("docs/dense.md", "50.0\n75.0\noptimal -2.0 {'a': 0, 'b': 1}"),
        ("docs/which-problem.md", "Optimal [{0, 1}, {2, 3}, {4, 5, 6}]"),
        ("docs/extending.md", "optimal"),
    ],
)
def test_python_examples(page, expected, tmp_path):
    script = "\n".join(blocks(page, "python"))
    assert expected in subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, text=True
    )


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


def test_every_benchmark_script_has_a_whole_command_in_the_manual():
    commands = runpy.run_path(ROOT / "models" / "run_all.py")["commands"]().values()
    scripts = [path for folder in ("models", "heuristics") for path in (ROOT / folder).glob("*.py")]
    runnable = {path for path in scripts if "__main__" in path.read_text("utf-8")}
    named = {ROOT / command.split()[0] for command in commands}
    assert named == runnable - {ROOT / "models" / "run_all.py"}
    assert [command for command in commands if re.search(r"FILE|\.\.\.|…", command)] == []
