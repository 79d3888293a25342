"""Who works on the tasks of a tree, and the one loop that keeps them busy."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from gpexact.search.bounder import Bounder, Visit
from gpexact.search.frontier import Node
from gpexact.search.tree import Standing, Task, Tree
from gpexact.support.arrays import BoolArray

# The window grows with the tree: a small search stays near best first, and a large one fills
# many cores.
_FIRST_WINDOW, _VISITS_PER_SLOT, _WIDEST_WINDOW = 8, 16, 128
# What the search itself spends on a visit.
_WORK_PER_VISIT = 100


class Crew(ABC):
    @abstractmethod
    def window(self, tree: Tree) -> int:
        """How many tasks to have under way."""

    @abstractmethod
    def finish_one(self, tree: Tree, tasks: list[Task]) -> tuple[Task, Standing] | None:
        """Have all the tasks worked on, and wait for one. None means that the run has stopped."""

    @abstractmethod
    def rest(self) -> None:
        """Use no processor until the next call. Unfinished tasks will be asked for again."""

    @abstractmethod
    def salvage(self, tree: Tree) -> None:
        """The run was cut short, so order matters no more: take in whatever has been done."""


def explore(
    tree: Tree,
    crew: Crew,
    work: float,
    should_stop: Callable[[], bool],
    report: Callable[[], None] = lambda: None,
) -> None:
    """Search until no node is open, this much more work is done, or it is time to stop."""
    enough = tree.work + work
    while tree.work < enough and not should_stop():
        tasks = tree.hand_out(crew.window(tree))
        if not tasks or not (finished := crew.finish_one(tree, tasks)):
            return
        tree.take_in(finished[1], finished[0])
        report()


class Threads(Crew):
    """Works in this process. The number of threads changes nothing but the time.

    A task holds all that decides its outcome, and outcomes are taken in the order in which the
    tasks were handed out. So there is no barrier at which threads wait, and no race either.
    """

    def __init__(
        self, threads: int, stop: BoolArray, report: Callable[[], None] = lambda: None
    ) -> None:
        self._threads, self._stop, self._report = threads, stop, report
        self._pool: ThreadPoolExecutor | None = None
        self._futures: dict[tuple[Tree, int], Future[Standing]] = {}

    def window(self, tree: Tree) -> int:
        return min(_FIRST_WINDOW + tree.visits // _VISITS_PER_SLOT, _WIDEST_WINDOW)

    def finish_one(self, tree: Tree, tasks: list[Task]) -> tuple[Task, Standing]:
        oldest = tasks[0]
        if len(tasks) == 1:
            return oldest, self._work_alone(tree, oldest)
        if self._threads == 1:
            return oldest, _work_on(tree.bounder, oldest, _visit(tree.bounder, oldest, self._stop))
        self._forget_all_but(tree, tasks)
        for task in tasks:
            if (tree, task.number) not in self._futures:
                visit = _visit(tree.bounder, task, self._stop)
                future = self._executor().submit(_work_on, tree.bounder, task, visit)
                self._futures[tree, task.number] = future
        return oldest, self._futures.pop((tree, oldest.number)).result()

    def _work_alone(self, tree: Tree, task: Task) -> Standing:
        """Such a visit may use all threads. A root can take minutes, and reports as it goes."""
        begun = self._futures.pop((tree, task.number), None)
        if begun and not begun.cancel():
            return begun.result()
        visit = _visit(tree.bounder, task, self._stop)
        if self._threads > 1:
            visit.map = self._executor().map

        def pass_on() -> None:
            tree.adopt(visit.partition, visit.cost)
            tree.tighten(task, visit.bound)
            self._report()

        # Only the root is certain to come here whatever the timing, and reports can end a run.
        if not task.node.depth:
            visit.on_change = pass_on
        return _work_on(tree.bounder, task, visit)

    def _forget_all_but(self, tree: Tree, tasks: list[Task]) -> None:
        for key in self._futures.keys() - {(tree, task.number) for task in tasks}:
            self._futures.pop(key).cancel()

    def _executor(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self._threads, "gpexact-search")
        return self._pool

    def salvage(self, tree: Tree) -> None:
        self.rest()
        for task in list(tree.tasks.values()):
            if future := self._futures.pop((tree, task.number), None):
                tree.take_in(future.result(), task)

    def rest(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pool = None
        self._futures = {key: each for key, each in self._futures.items() if not each.cancelled()}


class _OneByOne(Threads):
    def window(self, tree: Tree) -> int:
        return 1


def explore_subtree(bounder: Bounder, task: Task, work: float, stop: BoolArray) -> Standing:
    """Search below a task's node on one thread, for about this much work."""
    tree = Tree(bounder, task.closing, task.seed + task.number)
    tree.take_in(Standing([task.node], task.partition, task.cost))
    explore(tree, _OneByOne(1, stop), work, lambda: bool(stop[0]))
    return tree.standing()


def _visit(bounder: Bounder, task: Task, stop: BoolArray) -> Visit:
    return Visit(
        bounder,
        stop,
        task.seed,
        closing=task.closing,
        partition=task.partition,
        cost=task.cost,
        bound=task.node.bound,
        depth=task.node.depth,
        number=task.number,
    )


def _work_on(bounder: Bounder, task: Task, visit: Visit) -> Standing:
    """Bound the node, and then prune it, branch it or, if the run has stopped, leave it open."""
    node, nodes, undecided = task.node, list[Node](), math.inf
    if visit.should_stop():
        return Standing([node], task.partition, task.cost)
    solved = bounder.bound(node.decisions, node.start, visit)
    children = [] if visit.is_closed or visit.should_stop() else bounder.branch(solved, visit)
    if visit.is_closed:
        pass
    elif visit.should_stop():
        start = node.start if visit.start is None else visit.start
        nodes.append(node._replace(bound=visit.bound, start=start))
    elif children:
        for decisions, start, rank in children:
            rank = visit.bound if rank is None else rank
            nodes.append(Node(visit.bound, rank, node.depth + 1, decisions, start))
    else:
        undecided = visit.bound
    return Standing(nodes, visit.partition, visit.cost, undecided, 1, visit.work + _WORK_PER_VISIT)
