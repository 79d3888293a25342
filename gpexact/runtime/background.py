"""Work in a thread that its caller may stop waiting for, as when a solver overruns its limit."""

import threading
from collections.abc import Callable

_unfinished: set[threading.Event] = set()


def start_abandonable(work: Callable[[], None]) -> threading.Event:
    """The event is set when the work has ended.

    The thread is no daemon, so Python waits for it at exit. Native code that ran on while the
    interpreter was torn down would crash the process.
    """
    done = threading.Event()

    def tracked() -> None:
        try:
            work()
        finally:
            _unfinished.discard(done)
            done.set()

    _unfinished.add(done)
    threading.Thread(target=tracked, name="gpexact").start()
    return done


def work_is_pending() -> bool:
    """Whether a solver that was told to stop has yet to notice."""
    return bool(_unfinished)
