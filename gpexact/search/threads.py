"""Visits side by side in this process. The number of threads changes nothing but the time.

A task holds all that decides its outcome, and outcomes are taken in the order in which the tasks
were handed out. So there is no race, and no barrier at which threads wait either.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from gpexact.runtime.cores import own_core
from gpexact.runtime.lanes import Lanes
from gpexact.search.executor import Executor, new_visit, work_on
from gpexact.search.tree import Task, Tree, TreeState

# The window grows with the tree: a small search stays near best first, and a large one fills
# many cores.
_FIRST_WINDOW, _VISITS_PER_SLOT, _WIDEST_WINDOW = 8, 16, 128
_POLL_SECONDS = 0.02


class _Job:
    """A visit on a thread of the pool, which stands still whenever it has spent what is allowed."""

    def __init__(
        self,
        tree: Tree,
        task: Task,
        pool: ThreadPoolExecutor,
        has_company: bool,
        should_stop: Callable[[], bool],
    ) -> None:
        self.visit = new_visit(tree.bounder, task, np.zeros(1, dtype=np.bool_))
        self.visit.on_spending = self._wait_for_allowance
        self._tree, self._task, self._pool = tree, task, pool
        self._core, self._has_company = ExitStack(), has_company
        self._should_stop = should_stop
        self._allowed, self._is_waiting = math.inf, False
        self._changed = threading.Condition()
        self.future: Future[TreeState] | None = None

    def allow(self, work: float) -> None:
        with self._changed:
            self._allowed = work
            self._changed.notify_all()
        if self.future is None:
            self.future = self._pool.submit(self._work)
            self.future.add_done_callback(lambda _: self.allow(self._allowed))

    def abort(self) -> None:
        self.visit.stop[0] = True
        self.allow(math.inf)

    def has_halted(self) -> bool:
        """Wait a moment for it to end, or to stand still."""
        with self._changed:
            return self._changed.wait_for(self._is_at_rest, _POLL_SECONDS)

    def _work(self) -> TreeState:
        with self._core:
            self._take_a_core()
            return work_on(self._tree.bounder, self._task, self.visit)

    def _take_a_core(self) -> None:
        if self._has_company:
            self._core.enter_context(own_core())

    def _is_at_rest(self) -> bool:
        assert self.future is not None
        return self.future.done() or (self._is_waiting and self.visit.work > self._allowed)

    def _wait_for_allowance(self) -> None:
        if self.visit.work > self._allowed:
            self._core.close()
            with self._changed:
                self._is_waiting = True
                self._changed.notify_all()
                # The run may stop while its own thread is held up elsewhere, in a solver.
                while not self._changed.wait_for(lambda: self.visit.work <= self._allowed, 0.2):
                    if self._should_stop():
                        self.abort()
                self._is_waiting = False
            self._take_a_core()


class Threads(Executor):
    def __init__(
        self, threads: int, should_stop: Callable[[], bool], report: Callable[[], None]
    ) -> None:
        self._threads, self._should_stop, self._report = threads, should_stop, report
        self._pool = ThreadPoolExecutor(threads, "gpexact-search")
        self._lanes = Lanes(threads)
        self._jobs: dict[tuple[Tree, int], _Job] = {}
        self._is_paused = False

    def window(self, tree: Tree) -> int:
        return min(_FIRST_WINDOW + tree.visits // _VISITS_PER_SLOT, _WIDEST_WINDOW)

    def finish_one(
        self, tree: Tree, tasks: list[Task], work: float
    ) -> tuple[Task, TreeState] | None:
        """A visit that has run ahead counts as if it had stood still, so a pause is repeatable."""
        for key in self._jobs.keys() - {(tree, task.number) for task in tasks}:
            self._jobs.pop(key).abort()
        oldest = self._job(tree, tasks[0])
        if not tasks[0].node.depth:
            oldest.visit.adopt(tree.partition, tree.cost)
        oldest.allow(work)
        for task in tasks[1:]:
            if (job := self._job(tree, task)).future is None or self._is_paused:
                job.allow(math.inf)
        self._is_paused = False
        while not oldest.has_halted():
            if self._should_stop():
                return None
        assert oldest.future is not None
        if not oldest.future.done() or oldest.future.result().work > work:
            return None
        del self._jobs[tree, tasks[0].number]
        return tasks[0], oldest.future.result()

    def _job(self, tree: Tree, task: Task) -> _Job:
        if (tree, task.number) not in self._jobs:
            has_company = self._threads > 1 and task.node.depth > 0
            job = self._jobs[tree, task.number] = _Job(
                tree, task, self._pool, has_company, self._should_stop
            )
            visit = job.visit

            def spread(function: Callable[..., object], items: list[object]) -> list[object]:
                busy = sum(bool(e.future and e.future.running()) for e in list(self._jobs.values()))
                return self._lanes.map(function, items, self._threads - busy + 1)

            def pass_on() -> None:
                tree.adopt(visit.partition, visit.cost)
                tree.tighten(task, visit.bound)
                self._report()
                visit.stop[0] |= self._should_stop()

            visit.map = spread
            # A root can take minutes. As it is alone, it can report as it goes without a race.
            if not task.node.depth:
                visit.on_change = pass_on
        return self._jobs[tree, task.number]

    def pause(self) -> None:
        self._is_paused = True
        for job in self._jobs.values():
            job.allow(-1.0)

    def salvage(self, tree: Tree) -> None:
        self.close()
        for (owner, number), job in self._jobs.items():
            if owner is tree and job.future and number in tree.tasks:
                tree.take_in(job.future.result(), tree.tasks[number])

    def close(self) -> None:
        for job in self._jobs.values():
            job.abort()
        self._pool.shutdown()
        self._lanes.close()
