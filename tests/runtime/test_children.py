import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from gpexact.runtime.children import Workspace

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")

# The solver starts a process of its own, as Pyomo does. Both hold standard output open.
SOLVER = ["sh", "-c", "sleep 3600 & echo running; wait"]


def reaches_its_end(pipe):
    return pipe.read() == b""


def test_closing_ends_every_process_and_removes_the_folder():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        with Workspace() as workspace:
            workspace.launch(SOLVER, stdout=writing)
            os.close(writing)
            assert pipe.readline() == b"running\n"
        assert reaches_its_end(pipe)
    assert not workspace.folder.exists()


def test_every_line_is_heard_even_if_the_terminal_is_never_closed():
    heard = []
    with Workspace() as workspace:
        command = ["sh", "-c", r"sleep 3600 & seq 5000; printf '\000 last'"]
        workspace.launch_heard(command, heard.append).wait()
        workspace.hear_out()
        assert "".join(heard).split() == [*map(str, range(1, 5001)), "\0", "last"]


@pytest.mark.usefixtures("no_pending_work")
def test_closing_ends_the_listener():
    before = set(threading.enumerate())
    with Workspace() as workspace:
        workspace.launch_heard(SOLVER, print)
    assert set(threading.enumerate()) <= before


def test_a_killed_owner_leaves_nothing_behind():
    script = (
        "from gpexact.runtime.children import Workspace; w = Workspace(); "
        f"print(w.folder, flush=True); w.launch({SOLVER}).wait()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as owner:
        folder = Path(owner.stdout.readline().decode().strip())
        assert owner.stdout.readline() == b"running\n"
        assert folder.is_dir()
        owner.kill()
        assert reaches_its_end(owner.stdout)
    assert not folder.exists()
