"""Holding BLAS to one thread, for as long as any solve needs that."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders = 0
_shared_limit = ExitStack()
_limited: set[Any] = set()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """More threads would make the rounding, and so the answer, depend on the machine.

    OpenBLAS has one setting for the whole process. So the first to enter sets it and the last to
    leave restores it: a solve that entered second would otherwise "restore" the 1 that it found.
    """
    global _holders
    blas = _libraries(has_scipy="scipy.linalg" in sys.modules)
    with _lock:
        if blas not in _limited:
            _limited.add(blas)
            _in_passing_thread(lambda: _shared_limit.enter_context(blas.limit(limits=1)))
        _holders += 1
    try:
        with blas.limit(limits=1):  # MKL has a setting for each thread instead.
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limited.clear()
                _in_passing_thread(_shared_limit.close)


@cache
def _libraries(*, has_scipy: bool) -> Any:
    """Those that are loaded. SciPy's is slow to load, and comes with the SDP code that calls it."""
    return ThreadpoolController().select(user_api="blas")


def _in_passing_thread(change: Callable[[], object]) -> None:
    """While the thread that set a limit lives, threadpoolctl ignores any other that lifts it."""
    thread = threading.Thread(target=change)
    thread.start()
    thread.join()
