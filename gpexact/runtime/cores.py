"""Keeps threads that work side by side on different cores.

Threads that pass Python's lock back and forth wake each other thousands of times a second. Linux
then tends to run them on one core, above all in a virtual machine, and the other stays idle.
"""

import contextlib
import ctypes
import os
import threading
from collections.abc import Iterator

_libc = ctypes.PyDLL(None) if os.name == "posix" else ctypes.pythonapi
_lock = threading.Lock()
_taken: dict[int, int] = {}
"""{thread: core}"""


@contextlib.contextmanager
def own_core() -> Iterator[None]:
    """Stay on the present core, or move to another if one of our threads has it and one is free."""
    thread = threading.get_ident()
    if thread in _taken or not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed: set[int] = set()
    with _lock, contextlib.suppress(OSError, AttributeError):
        allowed = os.sched_getaffinity(os.getpid()) | set(_taken.values())
        if free := allowed - set(_taken.values()):
            os.sched_setaffinity(0, free)
            _taken[thread] = _libc.sched_getcpu()
            os.sched_setaffinity(0, {_taken[thread]})
    try:
        yield
    finally:
        with _lock, contextlib.suppress(OSError):
            _taken.pop(thread, None)
            os.sched_setaffinity(0, allowed)
