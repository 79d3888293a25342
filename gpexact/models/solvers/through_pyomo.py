"""Any solver that Pyomo reaches, in a worker process.

Pyomo cannot be interrupted, redirects the process's output, and often holds the GIL while it
solves. A process can always be stopped. It is kept for the next solve, since it is slow to start.
"""

import atexit
import contextlib
import functools
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from gpexact.models.solvers.children import PATIENCE_SECONDS, POLL_SECONDS, Workspace
from gpexact.models.solvers.interface import NOTHING_FOUND, Request, Solution, Solver, plain_answer
from gpexact.support.errors import SolverError

_PLAIN_FIELDS = ("model", "relax", "start", "absolute_gap", "relative_gap")


class _Worker:
    def __init__(self) -> None:
        self.workspace = Workspace()
        settings = {"TMPDIR": str(self.workspace.folder), "PYTHONPATH": os.pathsep.join(sys.path)}
        self.log = self.workspace.folder / "log"
        with self.log.open("wb") as log:
            self.process = self.workspace.launch(
                [sys.executable, "-P", "-m", "gpexact.models.solvers.pyomo_worker"],
                env=os.environ | settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
            )

    def exchange(self, question: object, replies: queue.SimpleQueue[Any]) -> None:
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump(question, self.process.stdin)
            self.process.stdin.flush()
            replies.put(pickle.load(self.process.stdout))
        except (EOFError, OSError, ValueError, pickle.PickleError):
            cause = "no message"
            with contextlib.suppress(OSError, IndexError):
                cause = self.log.read_text(errors="replace").strip().splitlines()[-1]
            replies.put(
                SolverError(f"Pyomo's process died ({cause}); try another solver or method")
            )


_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _dismiss_idle_workers() -> None:
    while _idle:
        _idle.pop().workspace.close()


def find_pyomo_solver(name: str) -> Solver:
    """The back end. Whether Pyomo finds the solver is asked once for each PATH."""
    _require_available(name, os.environ.get("PATH"))
    return functools.partial(_solve, name)


@functools.cache
def _require_available(name: str, search_path: str | None) -> None:
    _ask(name, None, math.inf, lambda: False)


def _solve(name: str, request: Request) -> Solution:
    if answer := plain_answer(request.model):
        return answer
    deadline = time.perf_counter() + request.seconds

    def give_up() -> bool:
        late = time.perf_counter() - deadline
        # At the time limit the solver's own answer is about to come, and worth a short wait.
        return late > PATIENCE_SECONDS or (late < -POLL_SECONDS and request.should_stop())

    plain = {field: getattr(request, field) for field in _PLAIN_FIELDS}
    return _ask(name, plain, request.seconds, give_up)


def _ask(
    name: str, request: dict[str, Any] | None, seconds: float, give_up: Callable[[], bool]
) -> Solution:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _Worker()
    question = (name, request, time.time() + seconds, os.environ.get("PATH", os.defpath))
    replies: queue.SimpleQueue[Solution | SolverError] = queue.SimpleQueue()
    threading.Thread(target=worker.exchange, args=(question, replies), daemon=True).start()
    reply = None
    try:
        while reply is None and not give_up():
            with contextlib.suppress(queue.Empty):
                reply = replies.get(timeout=POLL_SECONDS)
    finally:
        if isinstance(reply, Solution):
            _idle.append(worker)
        else:
            worker.workspace.close()
    if isinstance(reply, SolverError):
        raise reply
    return reply or NOTHING_FOUND
