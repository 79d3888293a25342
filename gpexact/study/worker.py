"""A worker process: it reads tasks from standard input and writes messages to standard output."""

import dataclasses
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import IO, NamedTuple

from gpexact.runtime import clock, compiling
from gpexact.runtime.shutdown import work_is_pending
from gpexact.study import meters
from gpexact.study.attempt import attempt
from gpexact.study.failures import failure_of
from gpexact.study.tasks import Record
from gpexact.support.errors import UnsupportedError

PULSE_SECONDS = 0.1


# How long the run has taken, whether its clock is running, and whether it waits for the compiler.
# It is a plain tuple because pickling a class imports its module, which would stop the clock.
Pulse = tuple[float, bool, bool]


class Finished(NamedTuple):
    record: Record
    reusable: bool


class _Reporter:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._lock = threading.Lock()
        self._started: float | None = None
        self._reported_ticking = True

    def start(self) -> None:
        self._started = clock.now()
        # Sent at once, since a callable may hold the interpreter's lock from here on.
        self._pulse()

    def finish(self, finished: Finished) -> None:
        with self._lock:
            self._started = None
            self._send(finished)

    def resumed(self) -> None:
        """Take back a reported pause now: the next beat may never get the interpreter's lock."""
        if self._started is not None and not self._reported_ticking and not clock.is_paused():
            self._pulse()

    def beat(self) -> None:
        while True:
            time.sleep(PULSE_SECONDS)
            self._pulse()

    def _pulse(self) -> None:
        with self._lock:
            if self._started is not None:
                self._reported_ticking = not clock.is_paused()
                seconds = clock.now() - self._started
                self._send((seconds, self._reported_ticking, compiling.is_waiting()))

    def _send(self, message: Pulse | Finished) -> None:
        pickle.dump(message, self._stream)
        self._stream.flush()


def serve() -> None:
    # The pipes move to private descriptors, out of reach of whatever a method prints or reads.
    requests, reporter = os.fdopen(os.dup(0), "rb"), _Reporter(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[tuple[list[str], bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    threading.Thread(target=reporter.beat, daemon=True).start()
    meters.stop_clock_while_loading(reporter.resumed)
    while True:
        folders, payload = inbox.get()
        sys.path += [folder for folder in folders if folder not in sys.path]
        meters.reset_peak_memory()
        record = _outcome(payload, reporter)
        record = dataclasses.replace(record, memory_mb=meters.peak_memory_mb())
        # A solver that ignored its time limit would take the processor from the next run.
        reporter.finish(Finished(record, reusable=not work_is_pending()))


def _outcome(payload: bytes, reporter: _Reporter) -> Record:
    try:
        return attempt(pickle.loads(payload), reporter.start)
    except UnsupportedError as error:
        return Record("unsupported", message=str(error))
    except Exception as error:
        return failure_of(error)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[tuple[list[str], bytes]]") -> None:
    """Pass on requests. When the study dies the pipe closes, and this process follows it."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)
