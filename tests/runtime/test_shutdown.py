"""A script ends as it would have, although a solver that overran is still running."""

import os
import signal
import subprocess
import sys

import pytest

SCRIPT = """
import atexit, os, threading
process = os.getpid()
atexit.register(lambda: print("early handler", os.getpid() == process))

import gpexact as gp
from gpexact.method import Method

class Stuck(Method):
    name = "stuck"

    def refusal(self, problem):
        return None

    def run(self, run):
        threading.Event().wait()

print(gp.solve(gp.MaxCut([(0, 1)]), Stuck(), time_limit=0).stop_reason)
atexit.register(print, "late handler")
unclosed = open("log", "w")
unclosed.write("kept")
"""


@pytest.mark.skipif(
    not hasattr(os, "fork") or (3, 12) <= sys.version_info < (3, 12, 3), reason="it has to wait"
)
@pytest.mark.parametrize(
    ("ending", "code"),
    [("", 0), ("raise SystemExit(7)", 7), ("raise KeyboardInterrupt", -signal.SIGINT)],
)
def test_a_script_does_not_wait_and_loses_nothing(ending, code, tmp_path):
    script = SCRIPT + ending
    ended = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == code
    assert ended.stdout.splitlines() == ["time_limit", "late handler", "early handler True"]
    assert (tmp_path / "log").read_text() == "kept"
