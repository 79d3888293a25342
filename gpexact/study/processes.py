"""Running tasks in worker processes, so that a crash or an overrun costs one run and no more.

The workers are plain subprocesses. Those of `multiprocessing` import the user's script again, and
cannot be started from a Dask worker.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, suppress
from pathlib import Path

from gpexact.runtime import compiling
from gpexact.study.attempt import verified
from gpexact.study.failures import traceable_bytes
from gpexact.study.tasks import Record, Task
from gpexact.study.worker import PULSE_SECONDS, Finished, Pulse
from gpexact.support.errors import SolverError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from gpexact.study.worker import serve; serve()"


def run_locally(tasks: Sequence[Task], workers: int) -> Generator[tuple[Task, Record], None, None]:
    """Yield each task with its outcome, as soon as it has one."""
    folders = import_folders()
    threads = ThreadPoolExecutor(workers)
    try:
        with closing(Pool()) as pool:
            futures = {threads.submit(pool.execute, task, folders): task for task in tasks}
            for future in as_completed(futures):
                yield futures[future], future.result()
    finally:
        threads.shutdown(cancel_futures=True)


def import_folders() -> list[str]:
    """Where a worker must look to find the modules that the user's callables come from."""
    return [str(Path(folder).resolve()) for folder in sys.path]


class Pool:
    """Worker processes, started on demand and kept for the next task. Safe across threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def execute(self, task: Task, folders: list[str]) -> Record:
        worker, reusable = self._take(task), False
        try:
            record, reusable = worker.perform(task, folders)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if reusable and not task.contender.fresh_process and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()
        return verified(task, record)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self, task: Task) -> "_Worker":
        threads, fresh = task.contender.threads, task.contender.fresh_process
        with self._lock:
            if self._closed:
                raise SolverError("the study has ended")
            fitting = [each for each in self._idle if each.threads == threads and each.alive]
            if fitting and not fresh:
                self._idle.remove(worker := fitting[-1])
            else:
                worker = _Worker(threads)
            self._busy.add(worker)
            return worker


class _Worker:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _SERVE, *import_folders()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            # One hash seed, so that a callable that walks a set of labels repeats its answer.
            env=os.environ
            | dict.fromkeys(_THREAD_VARIABLES, str(threads))
            | {"PYTHONHASHSEED": "0"},
            # Ctrl-C then reaches only the study, and a solver's own children die with the worker.
            start_new_session=True,
        )
        self._messages: queue.SimpleQueue[Pulse | Finished | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def perform(self, task: Task, folders: list[str]) -> Finished:
        assert self._process.stdin is not None
        self._log.truncate(0)
        with suppress(OSError):  # A dead worker is noticed below.
            pickle.dump((folders, traceable_bytes(task)), self._process.stdin)
            self._process.stdin.flush()
        limit = task.contender.time_limit
        allowed = math.inf if limit is None else limit + task.grace
        seconds, reported, ticking, heard_at = 0.0, 0.0, False, 0.0
        while seconds <= allowed:
            with suppress(queue.Empty):
                message = self._messages.get(timeout=PULSE_SECONDS)
                if message is None:
                    return _failure("crash", self._last_words(), seconds)
                if isinstance(message, Finished):
                    return message
                (reported, ticking, compiles), heard_at = message, time.perf_counter()
                if compiles:
                    compiling.count_wait(PULSE_SECONDS)
            seconds = reported + ticking * (time.perf_counter() - heard_at)
        return _failure("overrun", f"still running {task.grace:g} s after its time limit", seconds)

    def kill(self) -> None:
        if self._process.returncode is None:
            with suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        assert self._process.stdin is not None
        self.kill()
        self._process.wait()
        self._log.close()
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)

    def _last_words(self) -> str:
        try:
            code = self._process.wait(timeout=5)
            cause = (
                f"{signal.strsignal(-code)} (signal {-code})" if code < 0 else f"exit code {code}"
            )
        except subprocess.TimeoutExpired:
            cause = "it stopped answering"
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 300, 0))
        printed = self._log.read().decode(errors="replace").strip().splitlines()
        return "; ".join([f"the process ended: {cause}", *printed[-1:]])


def _failure(reason: str, message: str, seconds: float) -> Finished:
    record = Record("failed", seconds=seconds, stop_reason=reason, message=message)
    return Finished(record, reusable=False)
