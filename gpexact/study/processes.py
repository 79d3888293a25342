"""Running tasks in worker processes, so that a crash or an overrun costs one run and no more."""

import math
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

from gpexact.runtime import compiling
from gpexact.runtime.workers import Worker, WorkerDiedError, WorkerPool, import_folders
from gpexact.study.attempt import verified
from gpexact.study.failures import traceable_bytes
from gpexact.study.tasks import RunRecord, RunTask
from gpexact.study.worker import PULSE_SECONDS, Finished

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_locally(
    tasks: Sequence[RunTask], workers: int
) -> Generator[tuple[RunTask, RunRecord], None, None]:
    """Yield each task with its outcome, as soon as it has one."""
    folders = import_folders()
    threads = ThreadPoolExecutor(workers)
    try:
        with closing(new_pool()) as pool:
            futures = {threads.submit(execute, pool, task, folders): task for task in tasks}
            for future in as_completed(futures):
                yield futures[future], future.result()
    finally:
        threads.shutdown(cancel_futures=True)


def new_pool() -> WorkerPool:
    return WorkerPool("gpexact.study.worker:serve")


def execute(pool: WorkerPool, task: RunTask, folders: list[str]) -> RunRecord:
    environment = dict.fromkeys(_THREAD_VARIABLES, str(task.contender.threads))
    # One hash seed, so that a callable that walks a set of labels repeats its answer.
    environment["PYTHONHASHSEED"] = "0"
    with pool.lend(environment, fresh=task.contender.fresh_process) as worker:
        worker.send((folders, traceable_bytes(task)))
        record, worker.is_reusable = _await_outcome(worker, task)
    return verified(task, record)


def _await_outcome(worker: Worker, task: RunTask) -> Finished:
    limit = task.contender.time_limit
    allowed = math.inf if limit is None else limit + task.grace
    seconds, reported, ticking, heard_at = 0.0, 0.0, False, 0.0
    while seconds <= allowed:
        try:
            message = worker.receive(PULSE_SECONDS)
        except WorkerDiedError as error:
            return _failure("crash", f"the process ended: {error}", seconds)
        if isinstance(message, Finished):
            return message
        if message is not None:
            (reported, ticking, compiles), heard_at = message, time.perf_counter()
            if compiles:
                compiling.count_wait(PULSE_SECONDS)
        seconds = reported + ticking * (time.perf_counter() - heard_at)
    return _failure("overrun", f"still running {task.grace:g} s after its time limit", seconds)


def _failure(reason: str, message: str, seconds: float) -> Finished:
    record = RunRecord("failed", seconds=seconds, stop_reason=reason, message=message)
    return Finished(record, reusable=False)
