"""Subtrees on the workers of a Dask cluster. The search itself never waits for the network."""

import contextlib
import queue
import threading
import time
import uuid
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from gpexact.runtime.blas import one_blas_thread
from gpexact.runtime.cluster import Cluster
from gpexact.search.executor import Executor, explore_subtree
from gpexact.search.threads import Threads
from gpexact.search.tree import Task, Tree, TreeState
from gpexact.support.arrays import IntArray

# About two seconds, beside which the journey of a subtree costs little.
SUBTREE_WORK = 2e6
_WORK_PER_SECOND = 1e6
_POLL_SECONDS = 0.02
# How long a stopped search waits for the subtrees under way. A supervised run waits for longer.
_SALVAGE_SECONDS = 0.25


def subtree_work(tree: Tree, slots: int, round_trip: float = 0.0) -> float:
    """Short while open nodes are scarce, so that every worker soon has one; but no shorter than
    the two round trips that its journey takes."""
    scarce = SUBTREE_WORK * min(tree.open_count / (4 * slots), 1.0) ** 2
    return max(scarce, 2 * round_trip * _WORK_PER_SECOND)


class Workers(Executor):
    """For one tree. A node stays open here until its subtree is back, so a lost one is repeated.

    Subtrees are taken in as they arrive. The optimum is the same, but among equally good
    partitions the one that is found can differ from run to run.
    """

    def __init__(
        self,
        cluster: Cluster,
        should_stop: Callable[[], bool],
        report: Callable[[], None],
        local: Threads,
    ) -> None:
        self._cluster, self._should_stop, self._report = cluster, should_stop, report
        self._local = local
        self._name = f"gpexact-{uuid.uuid4().hex}"
        self._bounder: Any = None
        self._futures: dict[int, Any] = {}
        self._arrivals: queue.SimpleQueue[tuple[int, TreeState | BaseException]]
        self._arrivals = queue.SimpleQueue()
        self._partitions: queue.SimpleQueue[list[int]] = queue.SimpleQueue()

    def window(self, tree: Tree) -> int:
        # A second task for each thread is on its way while the first one runs.
        return 2 * max(self._cluster.slots, 1)

    def finish_one(
        self, tree: Tree, tasks: list[Task], work: float
    ) -> tuple[Task, TreeState] | None:
        if not tasks[0].node.depth:
            # Many trees end at their root, and here it can report as it goes.
            return self._local.finish_one(tree, tasks, work)
        try:
            for number in self._futures.keys() - tree.tasks.keys():
                self._futures.pop(number).release()
            for task in tasks:
                if task.number not in self._futures:
                    self._submit(tree, task)
        except Exception as error:
            raise self._cluster.failure(error) from error
        while not self._should_stop():
            if arrival := self._next_arrival(tree):
                task, outcome = arrival
                if isinstance(outcome, BaseException):
                    raise self._cluster.failure(outcome) from outcome
                return task, outcome
        return None

    def _submit(self, tree: Tree, task: Task) -> None:
        cluster, name = self._cluster, self._name
        if self._bounder is None:
            cluster.client.subscribe_topic(name, lambda event: self._partitions.put(event[1]))
            # As a task: scattered data would be lost with its worker.
            packed = cloudpickle.dumps(tree.bounder)
            self._bounder = cluster.submit(cloudpickle.loads, packed, key=f"bounder-{name}")
        work = subtree_work(tree, max(cluster.slots, 1), cluster.round_trip)
        arguments = self._bounder, cloudpickle.dumps(task), work, name
        future = cluster.submit(_explore, *arguments, key=f"subtree-{name}-{task.number}")
        self._futures[task.number] = future

        def fetch() -> None:
            try:
                self._arrivals.put((task.number, future.result()))
            except BaseException as error:  # A cancelled future raises no Exception.
                self._arrivals.put((task.number, error))

        threading.Thread(target=fetch, daemon=True).start()

    def _next_arrival(self, tree: Tree) -> tuple[Task, TreeState | BaseException] | None:
        """Wait a moment for a subtree, and take in the partitions that have been sent ahead."""
        try:
            number, outcome = self._arrivals.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        finally:
            while not self._partitions.empty():
                partition = np.array(self._partitions.get(), dtype=np.int64)
                tree.adopt(partition, tree.bounder.cost(partition))
                self._report()
        return None if self._futures.pop(number, None) is None else (tree.tasks[number], outcome)

    def pause(self) -> None:
        self._local.pause()

    def salvage(self, tree: Tree) -> None:
        self._local.salvage(tree)
        threading.Thread(target=self._recall, daemon=True).start()
        deadline = time.perf_counter() + _SALVAGE_SECONDS
        while self._futures and (time.perf_counter() < deadline or not self._arrivals.empty()):
            if (arrival := self._next_arrival(tree)) and isinstance(arrival[1], TreeState):
                tree.take_in(arrival[1], arrival[0])

    def close(self) -> None:
        self._local.close()
        if self._bounder is not None:
            while self._futures:
                self._futures.popitem()[1].release()
            self._recall()

    def _recall(self) -> None:
        """Have the workers end the subtrees under way, and hand them back as they stand."""
        from distributed import Event

        # The client may close meanwhile, and what it raises then depends on the moment.
        with contextlib.suppress(Exception):
            if self._bounder is not None and self._cluster.client.status == "running":
                Event(self._name, self._cluster.client).set()


def _explore(bounder: Any, task: bytes, work: float, name: str) -> TreeState:
    """On a worker. Dask cannot interrupt a task, so a thread listens for the recall."""
    from distributed import Event, get_client, get_worker

    stop, worker, recall = np.zeros(1, dtype=np.bool_), get_worker(), Event(name, get_client())

    def listen() -> None:
        with contextlib.suppress(OSError):
            while not (stop[0] or recall.wait(1)):
                pass
        stop[0] = True

    def send_ahead(partition: IntArray) -> None:
        worker.log_event(name, partition.tolist())

    threading.Thread(target=listen, daemon=True).start()
    try:
        with one_blas_thread():
            return explore_subtree(bounder, cloudpickle.loads(task), work, stop, send_ahead)
    finally:
        stop[0] = True
