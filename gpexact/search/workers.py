"""Subtrees on the workers of a Dask cluster."""

import contextlib
import threading
import uuid
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from gpexact.errors import SolverError
from gpexact.runtime.blas import one_blas_thread
from gpexact.search.crew import Crew, explore_subtree
from gpexact.search.threads import Threads
from gpexact.search.tree import Standing, Task, Tree

# About two seconds, beside which the journey of a subtree costs little.
SUBTREE_WORK = 2e6
_POLL_SECONDS = 0.1


def subtree_work(tree: Tree, slots: int) -> float:
    """Short errands while open nodes are scarce, so that every worker soon has one."""
    return SUBTREE_WORK * min(tree.open_count / (4 * slots), 1.0) ** 2


class Workers(Crew):
    """A task's node stays open here until its subtree is back, so a lost one is just repeated.

    Subtrees are taken in as they arrive. The optimum is the same, but among equally good
    partitions the one that is found can differ from run to run.
    """

    def __init__(self, client: Any, should_stop: Callable[[], bool], at_home: Threads) -> None:
        self._client, self._should_stop, self._at_home = client, should_stop, at_home
        self._sent: dict[Tree, Any] = {}
        self._futures: dict[tuple[Tree, int], Any] = {}
        self._shift = uuid.uuid4().hex
        self._arrival = threading.Event()
        self._slots = 0

    def window(self, tree: Tree) -> int:
        # A second task for each thread is on its way while the first one runs.
        return 2 * max(self._slots, 1)

    def finish_one(
        self, tree: Tree, tasks: list[Task], work: float
    ) -> tuple[Task, Standing] | None:
        if not tasks[0].node.depth:
            # Many trees end at their root, and here it can report as it goes.
            return self._at_home.finish_one(tree, tasks, work)
        try:
            return self._finish_away(tree, tasks)
        except SolverError:
            raise
        except Exception as error:
            raise SolverError(
                f"the cluster failed ({type(error).__name__}: {error}); check that it is up and "
                "has this version of gpexact, and use a checkpoint to resume"
            ) from error

    def _finish_away(self, tree: Tree, tasks: list[Task]) -> tuple[Task, Standing] | None:
        self._slots = sum(self._client.nthreads().values())
        for task in tasks:
            if (tree, task.number) not in self._futures:
                self._futures[tree, task.number] = self._submit(tree, task)
        while not self._should_stop():
            self._arrival.clear()
            for task in tasks:
                if self._futures[tree, task.number].done():
                    # Its result can still be lost with its worker, and is then computed again.
                    with contextlib.suppress(TimeoutError):
                        standing = self._futures[tree, task.number].result(_POLL_SECONDS)
                        del self._futures[tree, task.number]
                        return task, standing
            self._arrival.wait(_POLL_SECONDS)
        return None

    def _submit(self, tree: Tree, task: Task) -> Any:
        if tree not in self._sent:
            # As a task: scattered data would be lost with its worker.
            packed = cloudpickle.dumps(tree.bounder)
            self._sent[tree] = self._client.submit(cloudpickle.loads, packed, pure=False)
        work = subtree_work(tree, max(self._slots, 1))
        errand = self._sent[tree], cloudpickle.dumps(task), work, self._shift
        future = self._client.submit(_explore, *errand, key=f"subtree-{uuid.uuid4().hex}")
        future.add_done_callback(lambda _: self._arrival.set())
        return future

    def pause(self) -> None:
        self._at_home.pause()

    def salvage(self, tree: Tree) -> None:
        self._at_home.salvage(tree)
        for task in list(tree.tasks.values()):
            future = self._futures.get((tree, task.number))
            if future and future.status == "finished":
                with contextlib.suppress(OSError):
                    tree.take_in(future.result(_POLL_SECONDS), task)

    def dismiss(self) -> None:
        self._at_home.dismiss()
        if self._futures and self._client.status == "running":
            from distributed import Event

            with contextlib.suppress(OSError):
                self._client.cancel(list(self._futures.values()))
                Event(self._shift, self._client).set()


def _explore(bounder: Any, task: bytes, work: float, shift: str) -> Standing:
    """On a worker. Dask cannot interrupt a task, so a thread listens for the end of the shift."""
    from distributed import Event, get_client

    stop, done, ended = np.zeros(1, dtype=np.bool_), threading.Event(), Event(shift, get_client())

    def listen() -> None:
        with contextlib.suppress(OSError):
            while not done.wait(10 * _POLL_SECONDS) and not ended.is_set():
                pass
        stop[0] = True

    threading.Thread(target=listen, daemon=True).start()
    try:
        with one_blas_thread():
            return explore_subtree(bounder, cloudpickle.loads(task), work, stop)
    finally:
        done.set()
