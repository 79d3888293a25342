"""The shared tree search: on threads, on Dask, and on simulated workers."""

import contextlib
import heapq
import math
import queue
import socket
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import gpexact as gp
from benchmarks.contenders import limits_of, row_of
from benchmarks.workers import Job, Row
from gpexact.heuristics.warm_start import warm_up
from gpexact.method.run import Run
from gpexact.methods import make_method
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.search import Bounder, Child, Visit
from gpexact.search.bounder import Closing
from gpexact.search.driver import Search
from gpexact.search.executor import Executor, explore, explore_subtree
from gpexact.search.frontier import Node
from gpexact.search.split import Split
from gpexact.search.tree import Task, Tree, TreeState
from gpexact.search.workers import subtree_work

_ROUND_TRIP, _OVERHEAD = 0.3, 0.01


def counted_work(case: tuple[Problem, str, float], job: Job) -> Row:
    """The same work of one prover, whatever the threads."""
    problem, method, work = case
    run = Run(problem, threads=job.threads)
    warm_up(run, 30)
    with make_method(method, {}).search(run) as search:
        began = run.seconds
        search.advance(work)
        return {"seconds": run.seconds - began, "visits": search.visits}


def on_dask(problem: Problem, job: Job) -> Row:
    """On two workers of this machine, and again with the scheduler far from the driver."""
    import distributed

    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    options |= {"n_workers": 2, "threads_per_worker": 1, "processes": not job.is_tiny}
    with distributed.LocalCluster(**options) as cluster:
        near = cluster.scheduler_address
        far = delayed(int(near.rpartition(":")[2]), 0.0 if job.is_tiny else _ROUND_TRIP)
        # Each worker loads its kernels.
        gp.solve(problem, "sdp", scheduler=near, time_limit=5)
        results = [gp.solve(problem, "sdp", scheduler=a, **limits_of(job)) for a in (near, far)]
    return row_of(problem, results[0]) | {"seconds from afar": results[1].seconds}


def delayed(port: int, round_trip: float) -> str:
    """The address of a relay on loopback that holds all data back for half of the round trip."""
    listener = socket.create_server(("127.0.0.1", 0))

    def in_background(function: Callable[..., None], *arguments: Any) -> None:
        threading.Thread(target=function, args=arguments, daemon=True).start()

    def receive(source: socket.socket, line: queue.SimpleQueue[Any]) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                line.put((time.perf_counter() + round_trip / 2, data))
        line.put(None)

    def send(line: queue.SimpleQueue[Any], target: socket.socket) -> None:
        with contextlib.suppress(OSError):
            for due, data in iter(line.get, None):
                time.sleep(max(due - time.perf_counter(), 0))
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def accept() -> None:
        while True:
            ends = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
            for source, target in (ends, ends[::-1]):
                in_background(receive, source, line := queue.SimpleQueue())
                in_background(send, line, target)

    in_background(accept)
    return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


class Record(NamedTuple):
    seconds: float
    children: list[Any]


class Recording(Bounder):
    """Another bounder, whose nodes are timed. A node's name is its path from the root."""

    def __init__(self, inner: Bounder) -> None:
        super().__init__(inner.problem)
        self.inner, self.records = inner, {}

    def root(self) -> Any:
        return (), self.inner.root()

    def bound(self, decisions: Any, start: Any, visit: Visit) -> Any:
        began = time.thread_time()
        solved = self.inner.bound(decisions[1], start, visit)
        self.records[decisions[0]] = Record(time.thread_time() - began, [])
        return decisions[0], solved

    def branch(self, solved: Any, visit: Visit) -> list[Child]:
        children = self.inner.branch(solved[1], visit)
        paths = [(*solved[0], number) for number in range(len(children))]
        self.records[solved[0]].children.extend((path, visit.bound) for path in paths)
        return [Child((p, c.decisions), c.start) for p, c in zip(paths, children, strict=True)]


class Replay(Bounder):
    def __init__(self, recording: Recording) -> None:
        super().__init__(recording.problem)
        self.records = recording.records

    def root(self) -> Any:
        return ()

    def bound(self, path: Any, start: Any, visit: Visit) -> Any:
        seconds, children = self.records.get(path, Record(0.0, []))
        visit.spend(1e6 * seconds)
        visit.prove(children[0][1] if children else math.inf)
        return children

    def branch(self, children: Any, visit: Visit) -> list[Child]:
        return [Child(path) for path, _ in children]


class Simulated(Executor):
    """Workers on an imagined clock, with the real executor's window and budgets.

    The driver spends `overhead` on each subtree, and the subtree's journey takes as long again.
    """

    def __init__(self, workers: int, overhead: float) -> None:
        self.now, self._free, self._overhead, self._due = 0.0, [0.0] * workers, overhead, {}

    def window(self, tree: Tree) -> int:
        return 2 * len(self._free)

    def finish_one(self, tree: Tree, tasks: list[Task], work: float) -> tuple[Task, TreeState]:
        for task in (each for each in tasks if each.number not in self._due):
            budget = subtree_work(tree, len(self._free)) if task.node.depth else 1
            snapshot = explore_subtree(tree.bounder, task, budget, np.zeros(1, dtype=bool))
            self.now += self._overhead
            end = max(heapq.heappop(self._free), self.now + self._overhead) + snapshot.work / 1e6
            heapq.heappush(self._free, end)
            self._due[task.number] = end, task, snapshot
        end, task, snapshot = self._due.pop(min(self._due, key=lambda number: self._due[number][0]))
        self.now = max(self.now, end)
        return task, snapshot


def replay(problem: Problem, job: Job) -> Row:
    """How many times faster than one core so many workers would search the recorded tree."""
    run = Run(problem)
    warm_up(run, 30)
    recording = Recording(make_method("sdp", {}).bounder(run))
    with Search(run, Split(Reduction([run.problem]), lambda whole: recording)) as search:
        search.advance()
    alone = sum(record.seconds for record in recording.records.values())
    row = {"seconds": alone, "visits": len(recording.records)}
    for workers in (2, 16, 64):
        tree, executor = Tree(Replay(recording), Closing(1.0), 0), Simulated(workers, _OVERHEAD)
        tree.take_in(TreeState([Node(-math.inf, 0.0, 0, ())], None, math.inf))
        explore(tree, executor, math.inf, lambda: False)
        row[f"{workers} workers"] = alone / executor.now
    return row
