"""Holding BLAS to one thread, for as long as any solve needs that."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders = 0
_shared_limit = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """More threads would make the rounding, and so the answer, depend on the machine.

    OpenBLAS has one setting for the whole process. So the first to enter sets it and the last to
    leave restores it: a solve that entered second would otherwise "restore" the 1 that it found.
    """
    global _holders
    blas = _libraries()
    with _lock:
        if not _holders:
            _in_passing_thread(lambda: _shared_limit.enter_context(blas.limit(limits=1)))
        _holders += 1
    try:
        with blas.limit(limits=1):  # MKL has a setting for each thread instead.
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _in_passing_thread(_shared_limit.close)


@cache
def _libraries() -> Any:
    # Kernels call SciPy's BLAS, and the limit reaches only the libraries that are loaded.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController().select(user_api="blas")


def _in_passing_thread(change: Callable[[], object]) -> None:
    """While the thread that set a limit lives, threadpoolctl ignores any other that lifts it."""
    thread = threading.Thread(target=change)
    thread.start()
    thread.join()
