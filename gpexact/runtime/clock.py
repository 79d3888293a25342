"""A clock that stands still while numba compiles, so that compilation is charged to no run.

It reads `perf_counter`, because before Python 3.13 `monotonic` ticks every 16 ms on Windows.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

_lock = threading.Lock()
_open_pauses = 0
_paused_at = 0.0
_paused_total = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _open_pauses else time.perf_counter()) - _paused_total


def is_paused() -> bool:
    return _open_pauses > 0


def pause() -> None:
    global _open_pauses, _paused_at
    with _lock:
        if not _open_pauses:
            _paused_at = time.perf_counter()
        _open_pauses += 1


def resume() -> None:
    global _open_pauses, _paused_total
    with _lock:
        _open_pauses -= 1
        if not _open_pauses:
            _paused_total += time.perf_counter() - _paused_at


def pause_during(events: Any, kind: str, on_resume: Callable[[], None] = lambda: None) -> None:
    """Stand still during one kind of event of `numba.core.event`, which the caller has imported."""

    class Pauser(events.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            pause()

        def on_end(self, _: object) -> None:
            resume()
            on_resume()

    events.register(kind, Pauser())
