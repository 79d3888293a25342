"""Ending the process while a solver that was told to stop is still running.

Native code that runs on while the interpreter is torn down crashes the process, and waiting for it
may take any time. `os._exit` avoids both, but skips the closing of open files, and needs the exit
code, which Python tells nobody. So once every exit handler has run, the process forks. The copy
has no solver thread and finishes the ordinary shutdown; the original then ends as the copy did.
"""

import atexit
import contextlib
import gc
import io
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from typing import NoReturn

_POLL_SECONDS = 0.02
_unfinished: set[threading.Event] = set()


def start_abandonable(work: Callable[[], None]) -> threading.Event:
    """Start work that the process need not wait for. The event is set when it has ended."""
    done = threading.Event()

    def tracked() -> None:
        try:
            work()
        finally:
            _unfinished.discard(done)
            done.set()

    _unfinished.add(done)
    threading.Thread(target=tracked, name="gpexact", daemon=True).start()
    return done


def work_is_pending() -> bool:
    """Whether a solver that was told to stop has yet to notice."""
    return bool(_unfinished)


def _leave_pending_work() -> None:
    if not work_is_pending():
        return
    _flush_open_files()
    try:
        # Were this signal ignored, the copy's exit code would be thrown away.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            copy = os.fork()
    except (AttributeError, OSError, RuntimeError):
        # Windows cannot fork, nor can the first releases of Python 3.12 at this point.
        while work_is_pending():
            time.sleep(_POLL_SECONDS)
        return
    if copy:
        _end_like(copy)


def _flush_open_files() -> None:
    """The shutdown misses a script's open files if the abandoned thread was running its code."""
    for each in gc.get_objects():
        if type(each) in (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom):
            with contextlib.suppress(OSError, ValueError):
                each.flush()


def _end_like(process: int) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    code = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    if code < 0:  # A signal ended it, as one does after an uncaught KeyboardInterrupt.
        signal.raise_signal(-code)
    os._exit(code if code >= 0 else 128 - code)


class _AfterExitHandlers:
    """`atexit` lets go of its handlers' arguments only when the last handler has run.

    A plain handler would come before those that the user registered earlier.
    """

    def __del__(self) -> None:
        _leave_pending_work()


atexit.register(lambda _: None, _AfterExitHandlers())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unfinished.clear)
