"""What only a real process shows: terminals, signals, pipes and imports."""

import json
import os
import re
import signal
import subprocess
import sys

import networkx as nx
import pytest

COMMAND = [sys.executable, "-m", "gpexact"]
SOLVE = "solve g.edges --maxcut --method node-cluster --set warm_start=false --output p.part --json"


@pytest.fixture(autouse=True)
def _hard_graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.gnm_random_graph(70, 700, seed=1), "g.edges", data=False)
    (tmp_path / "start.part").write_text("0\n1\n" * 35)


def python(script, *arguments, **options):
    return subprocess.run([sys.executable, "-c", script, *arguments], **options)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_live_line_and_ctrl_c(solver, tmp_path):
    screen, terminal = pytest.importorskip("pty").openpty()
    with subprocess.Popen(
        [
            *COMMAND,
            *SOLVE.split(),
            "--start",
            "start.part",
            "--solver",
            solver,
            "--time-limit",
            "3600",
        ],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "80"},
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"[1-9]\d*\.\d s  incumbent \d+  bound \S+  gap \S+", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.stdout.read())
    os.close(screen)
    assert process.returncode == 130
    assert (answer["status"], answer["stop_reason"]) == ("feasible", "interrupted")
    assert len((tmp_path / "p.part").read_text().split()) == 70


def test_the_process_does_not_wait_for_a_solver_that_overruns():
    script = (
        "import time, gpexact.cli, gpexact.exact.compact as compact;"
        "overrun = lambda self, run: setattr(run, 'time_limit', 0) or time.sleep(3600);"
        "compact.CompactMethod.run = overrun;"
        "gpexact.cli.main()"
    )
    limits = ["--start", "start.part", "--time-limit", "3600"]
    ended = python(script, *SOLVE.split(), *limits, stdout=subprocess.PIPE)
    assert (ended.returncode, json.loads(ended.stdout)["stop_reason"]) == (0, "time_limit")


CTRL_C_WHILE_IMPORTING = """
import runpy, signal, sys

class Keyboard:
    def find_spec(self, name, *_):
        if name == library:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:  # As compiled libraries do.
                raise ImportError("initialization failed") from error

library = sys.argv.pop(1)
sys.meta_path.insert(0, Keyboard())
runpy.run_module("gpexact", run_name="__main__")
"""


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("library", ["numpy", "typer", "numba"])
def test_ctrl_c_during_the_first_imports_ends_quietly(library):
    line = ["solve", "g.edges", "--maxcut", "--time-limit", "5"]
    ended = python(CTRL_C_WHILE_IMPORTING, library, *line, capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, b"", b"")


def test_a_closed_pipe_loses_neither_the_file_nor_the_exit_code(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    line = [*COMMAND, "info", "g.edges", "--output", "info.json"]
    ended = subprocess.run(line, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert json.loads((tmp_path / "info.json").read_text())["edges"] == 700


def test_help_loads_no_heavy_library():
    script = (
        "import atexit, sys, gpexact.cli;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "gpexact.cli.main(['--help'])"
    )
    loaded = set(python(script, capture_output=True, text=True).stderr.split())
    heavy = "numba scipy networkx highspy pyomo pulp pyscipopt cvxpy pandas matplotlib"
    assert "typer" in loaded
    assert loaded.isdisjoint(heavy.split())
