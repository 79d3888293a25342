"""Running tasks on a Dask cluster. Each Dask worker hands them to processes of its own."""

import dataclasses
import pickle
import uuid
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

import cloudpickle

from gpexact.runtime.cluster import Cluster, connect
from gpexact.runtime.workers import WorkerPool, import_folders
from gpexact.study.failures import traceable_bytes
from gpexact.study.processes import execute, new_pool
from gpexact.study.tasks import RunRecord, RunTask

_pools: dict[str, WorkerPool] = {}


def run_on_cluster(
    tasks: Sequence[RunTask], address: str
) -> Generator[tuple[RunTask, RunRecord], None, None]:
    """Yield each task with its outcome. Dask repeats the runs of a worker that is lost."""
    with connect(address) as cluster:
        import distributed

        client, study = cluster.client, uuid.uuid4().hex
        futures = _submit(cluster, study, tasks)
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                try:
                    record = future.result()
                except distributed.KilledWorker:
                    message = "each Dask worker that tried this run died"
                    record = RunRecord("failed", stop_reason="crash", message=message)
                except Exception as error:
                    raise cluster.failure(error) from error
                yield futures[future], record
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(futures))
                    client.run(_close_pool, study, on_error="ignore")


def _submit(cluster: Cluster, study: str, tasks: Sequence[RunTask]) -> dict[Any, RunTask]:
    # Each problem is sent once, as a task: scattered data would be lost with its worker.
    problems = {task.problem_identity: task.problem for task in tasks}
    sent = {
        identity: cluster.submit(
            bytes, cloudpickle.dumps(problem), key=f"problem-{study}{identity}"
        )
        for identity, problem in problems.items()
    }
    folders, futures = import_folders(), {}
    for task in tasks:
        bare = traceable_bytes(dataclasses.replace(task, problem=None))  # type: ignore[arg-type]
        arguments = study, bare, sent[task.problem_identity], folders
        futures[cluster.submit(_execute, *arguments, key=f"run-{study}{task.key}")] = task
    return futures


def _execute(study: str, bare: bytes, problem: bytes, folders: list[str]) -> RunRecord:
    task = dataclasses.replace(pickle.loads(bare), problem=pickle.loads(problem))
    return execute(_pools.setdefault(study, new_pool()), task, folders)


def _close_pool(study: str) -> None:
    # The closed pool stays listed, so that a cancelled task that starts late opens no other.
    _pools.setdefault(study, new_pool()).close()
