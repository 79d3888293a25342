"""Waiting for the compiler: saying so, and sharing its work among processes.

numba compiles one function at a time in a process, so other cores help from processes of their own.
They hand their kernels over through the cache on disk.
"""

import contextlib
import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from gpexact.runtime import clock
from gpexact.runtime.workers import Worker
from gpexact.support.errors import SolverError

_PACKAGE = Path(__file__).parents[1]
_PATIENCE_SECONDS, _MOST_HELPERS = 2.0, 7
_NOTICE = (
    "gpexact is compiling kernels that no earlier problem needed. They are kept, and not charged "
    "to a time limit; gpexact precompile compiles them all ahead"
)

_lock = threading.Lock()
_waited, _has_announced = 0.0, False
_on_first_wait: list[Callable[[], None]] = []
_open_waits: set[threading.Timer] = set()


def kernel_modules() -> list[str]:
    """The largest first, so that the processes end together."""
    files = [file for file in _PACKAGE.rglob("*.py") if b"\n@kernel" in file.read_bytes()]
    files.sort(key=lambda file: (-file.stat().st_size, file))
    names = (".".join(file.relative_to(_PACKAGE.parent).with_suffix("").parts) for file in files)
    return [name.removesuffix(".__init__") for name in names]


@contextlib.contextmanager
def ahead(modules: Callable[[], Sequence[str]], helpers: int) -> Iterator[None]:
    """If a kernel is missing in this block, have helpers compile those of the modules meanwhile."""
    workers: list[Worker] = []

    def start() -> None:
        names = modules()
        for _ in range(min(helpers, len(names), _MOST_HELPERS)):
            with contextlib.suppress(OSError, SolverError):  # The solve can do without help.
                workers.append(Worker("gpexact.jit.ahead:serve", {}))
                workers[-1].send(names)

    with _lock:
        _on_first_wait.append(start)
    try:
        yield
    finally:
        with _lock:
            if start in _on_first_wait:
                _on_first_wait.remove(start)
        for worker in workers:
            worker.workspace.close()


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    """For as long as a kernel is compiled, here or elsewhere. The clock stands still."""
    notice = threading.Timer(max(_PATIENCE_SECONDS - _waited, 0), count_wait, [_PATIENCE_SECONDS])
    notice.daemon, began = True, time.perf_counter()
    # The compiler makes so many objects that collecting them would take a seventh of its time.
    collects = gc.isenabled()
    gc.disable()
    clock.pause()
    try:
        with _lock:
            while _on_first_wait:
                _on_first_wait.pop()()
        _open_waits.add(notice)
        notice.start()
        yield
    finally:
        notice.cancel()
        _open_waits.discard(notice)
        if collects:
            gc.enable()
        count_wait(time.perf_counter() - began)
        clock.resume()


def is_waiting() -> bool:
    return bool(_open_waits)


def count_wait(seconds: float) -> None:
    """Say once why nothing happens, when the waits add up to more than anyone overlooks."""
    global _waited, _has_announced
    with _lock:
        _waited += seconds
        if _waited >= _PATIENCE_SECONDS and not _has_announced:
            _has_announced = True
            with contextlib.suppress(OSError, ValueError):
                print(_NOTICE, file=sys.stderr, flush=True)
