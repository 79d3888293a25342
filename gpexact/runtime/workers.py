"""Python in a child process, so that a crash or an overrun costs one request and no more.

Workers are plain subprocesses that exchange pickles. Those of `multiprocessing` import the user's
script again, cannot be started from a Dask worker, and outlive a parent that is killed.
"""

import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gpexact.runtime.children import Workspace
from gpexact.support.errors import SolverError

# What a worker runs: it gets the requests, and a function that sends a message back.
Service = Callable[[Iterator[Any], Callable[[Any], None]], None]

_START = """
import sys
service, sys.path[:] = sys.argv[1], sys.argv[2:]
from gpexact.runtime.workers import serve
serve(service)
"""
_ENDED = object()


class WorkerDiedError(Exception):
    """Its text says how the process ended, and what it printed last."""


class Worker:
    """A process that runs a service, which is named as `module:function`."""

    def __init__(self, service: str, environment: Mapping[str, str]) -> None:
        self.environment, self.is_reusable = environment, False
        self.workspace = Workspace()
        self._log = self.workspace.folder / "log"
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        reading, writing = os.pipe()
        threading.Thread(target=self._listen, args=[reading], daemon=True).start()
        with open(writing, "wb") as messages, self._log.open("ab") as log:
            self._process = self.workspace.launch(
                [sys.executable, "-u", "-c", _START, service, *import_folders()],
                env={**os.environ, **environment},
                stdin=subprocess.PIPE,
                stdout=messages,
                stderr=log,
            )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: object) -> None:
        """Return at once, although a process that is still starting takes no large request."""
        os.truncate(self._log, 0)
        threading.Thread(target=self._write, args=[pickle.dumps(request)], daemon=True).start()

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none comes in time."""
        try:
            message = self._messages.get(timeout=seconds)
        except queue.Empty:
            return None
        if message is _ENDED:
            raise WorkerDiedError(self._last_words())
        return message

    def _write(self, request: bytes) -> None:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # `receive` tells of a process that has ended.
            self._process.stdin.write(request)
            self._process.stdin.flush()

    def _listen(self, descriptor: int) -> None:
        try:
            with open(descriptor, "rb") as stream:
                _pass_on(stream, self._messages)
        finally:
            self._messages.put(_ENDED)

    def _last_words(self) -> str:
        try:
            code = self._process.wait(timeout=5)
            cause = (
                f"{signal.strsignal(-code)} (signal {-code})" if code < 0 else f"exit code {code}"
            )
        except subprocess.TimeoutExpired:
            cause = "it stopped answering"
        with self._log.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - 300, 0))
            printed = log.read().decode(errors="replace").strip().splitlines()
        return "; ".join([cause, *printed[-1:]])


class WorkerPool:
    """The workers of one service, started on demand. Safe across threads."""

    def __init__(self, service: str) -> None:
        self._service, self._is_closed = service, False
        self.forget()

    def forget(self) -> None:
        """Begin without workers, as the copy that a fork makes must."""
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    @contextmanager
    def lend(self, environment: Mapping[str, str], *, fresh: bool = False) -> Iterator[Worker]:
        """The worker is killed after the block, unless that sets its `is_reusable`."""
        with self._lock:
            if self._is_closed:
                raise SolverError("the worker processes have been dismissed")
            fitting = [w for w in self._idle if w.environment == environment and w.is_alive]
            if fitting and not fresh:
                self._idle.remove(worker := fitting[-1])
            else:
                worker = Worker(self._service, environment)
            worker.is_reusable = False
            self._busy.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.is_reusable and not fresh and not self._is_closed:
                    self._idle.append(worker)
                else:
                    worker.workspace.close()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._busy:
                worker.workspace.kill()
            while self._idle:
                self._idle.pop().workspace.close()


def import_folders() -> list[str]:
    """Where a worker must look to find this package, and the modules of the user's callables."""
    return [str(Path(folder).resolve()) for folder in sys.path]


def serve(service: str) -> None:
    """The worker's side. Its input closes when the parent ends, and the process follows."""
    # The pipes move to private descriptors, out of reach of whatever the service prints or reads.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    run: Service = pkgutil.resolve_name(service)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            _pass_on(incoming, requests)
        finally:
            os._exit(1)

    def send(message: object) -> None:
        pickle.dump(message, outgoing)
        outgoing.flush()

    threading.Thread(target=listen, daemon=True).start()
    run(iter(requests.get, _ENDED), send)


def _pass_on(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
