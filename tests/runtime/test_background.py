"""A script ends as it would have, although a solver that overran is still running."""

import signal
import subprocess
import sys

import pytest

SCRIPT = """
import atexit, threading
atexit.register(print, "early handler")

import gpexact as gp
from gpexact.method import Method

class Late(Method):
    name = "late"

    def refusal(self, problem):
        return None

    def run(self, run):
        threading.main_thread().join()
        print("the solver ends")

print(gp.solve(gp.MaxCut([(0, 1)]), Late(), time_limit=0).stop_reason)
atexit.register(print, "late handler")
unclosed = open("log", "w")
unclosed.write("kept")
"""


@pytest.mark.parametrize(
    ("ending", "code"),
    [("", 0), ("raise SystemExit(7)", 7), ("raise KeyboardInterrupt", -signal.SIGINT)],
)
def test_a_script_waits_for_its_solver_and_loses_nothing(ending, code, tmp_path):
    script = SCRIPT + ending
    ended = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == code
    printed = ["time_limit", "the solver ends", "late handler", "early handler"]
    assert ended.stdout.splitlines() == printed
    assert (tmp_path / "log").read_text() == "kept"
