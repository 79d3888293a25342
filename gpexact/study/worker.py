"""A worker process of a study: it performs tasks, and reports how long each has taken so far."""

import dataclasses
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gpexact.runtime import clock, compiling
from gpexact.runtime.background import work_is_pending
from gpexact.study import meters
from gpexact.study.attempt import attempt
from gpexact.study.failures import failure_of
from gpexact.study.tasks import RunRecord
from gpexact.support.errors import UnsupportedError

PULSE_SECONDS = 0.1


# How long the run has taken, whether its clock is running, and whether it waits for the compiler.
# It is a plain tuple because pickling a class imports its module, which would stop the clock.
Pulse = tuple[float, bool, bool]


class Finished(NamedTuple):
    record: RunRecord
    reusable: bool


class _Reporter:
    def __init__(self, send: Callable[[Pulse | Finished], None]) -> None:
        self._send = send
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


def serve(
    requests: Iterator[tuple[list[str], bytes]], send: Callable[[Pulse | Finished], None]
) -> None:
    reporter = _Reporter(send)
    threading.Thread(target=reporter.beat, daemon=True).start()
    meters.stop_clock_while_loading(reporter.resumed)
    for folders, payload in requests:
        sys.path += [folder for folder in folders if folder not in sys.path]
        meters.reset_peak_memory()
        record = _outcome(payload, reporter)
        record = dataclasses.replace(record, memory_mb=meters.peak_memory_mb())
        # A solver that ignored its time limit would take the processor from the next run.
        reporter.finish(Finished(record, reusable=not work_is_pending()))


def _outcome(payload: bytes, reporter: _Reporter) -> RunRecord:
    try:
        return attempt(pickle.loads(payload), reporter.start)
    except UnsupportedError as error:
        return RunRecord("unsupported", message=str(error))
    except Exception as error:
        return failure_of(error)
