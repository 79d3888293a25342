"""Any solver that Pyomo reaches, in a worker process.

Pyomo cannot be interrupted, redirects the process's output, and often holds the GIL while it
solves. A process can always be stopped. It is kept for the next solve, since it is slow to start.
"""

import atexit
import functools
import math
import os
import time
from collections.abc import Callable
from typing import Any

from gpexact.models.solvers.interface import (
    NOTHING_FOUND,
    PATIENCE_SECONDS,
    POLL_SECONDS,
    Request,
    Solution,
    Solver,
    plain_answer,
)
from gpexact.runtime.workers import WorkerDiedError, WorkerPool
from gpexact.support.errors import SolverError

_PLAIN_FIELDS = ("model", "relax", "start", "absolute_gap", "relative_gap")

_pool = WorkerPool("gpexact.models.solvers.pyomo_worker:serve")
atexit.register(_pool.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.forget)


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
    reply: Solution | SolverError | None = None
    with _pool.lend({"PATH": os.environ.get("PATH", os.defpath)}) as worker:
        worker.send((name, request, time.time() + seconds, worker.workspace.folder))
        try:
            while reply is None and not give_up():
                reply = worker.receive(POLL_SECONDS)
        except WorkerDiedError as error:
            message = f"Pyomo's process died ({error}); try another solver or method"
            raise SolverError(message) from None
        worker.is_reusable = isinstance(reply, Solution)
    if isinstance(reply, SolverError):
        raise reply
    return reply or NOTHING_FOUND
