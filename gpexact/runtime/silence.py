"""Keeping a solver's remarks off standard output, where the answer goes."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class _Filter:
    """A stream that drops what some threads write, and passes on everything else."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.silent: set[int] = set()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() in self.silent else self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


_lock = threading.Lock()


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what this thread prints. `redirect_stdout` would also drop what the caller prints."""
    with _lock:
        current: Any = sys.stdout
        shared = current if isinstance(current, _Filter) else _Filter(current)
        shared.silent.add(threading.get_ident())
        if current is not None:
            sys.stdout = shared
    try:
        yield
    finally:
        with _lock:
            shared.silent.discard(threading.get_ident())
            if not shared.silent and sys.stdout is shared:
                sys.stdout = shared.stream
