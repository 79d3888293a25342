"""The one loop over open nodes, and what it asks of those who work on them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from gpexact.search.bounder import Bounder, Visit
from gpexact.search.frontier import Node
from gpexact.search.tree import Task, Tree, TreeState
from gpexact.support.arrays import BoolArray, IntArray

# What the search itself spends on a visit.
_WORK_PER_VISIT = 200


class Executor(ABC):
    """Works on a tree's tasks: here on threads, or on a cluster."""

    @abstractmethod
    def window(self, tree: Tree) -> int:
        """How many tasks to have under way."""

    @abstractmethod
    def finish_one(
        self, tree: Tree, tasks: list[Task], work: float
    ) -> tuple[Task, TreeState] | None:
        """Have all the tasks worked on, and wait for one. None if that takes more than `work`."""

    def pause(self) -> None:  # noqa: B027
        """Leave the processors to others until the next call."""

    def salvage(self, tree: Tree) -> None:  # noqa: B027
        """The run was cut short, so order matters no more: take in whatever has been done."""

    def close(self) -> None:  # noqa: B027
        """Give up all work for good."""


def explore(
    tree: Tree,
    executor: Executor,
    enough: float,
    should_stop: Callable[[], bool],
    report: Callable[[], None] = lambda: None,
) -> None:
    """Search until no node is open, the tree has had `enough` work, or it is time to stop."""
    while tree.work < enough and not should_stop():
        tasks = tree.hand_out(executor.window(tree))
        if not tasks or not (finished := executor.finish_one(tree, tasks, enough - tree.work)):
            return
        tree.take_in(finished[1], finished[0])
        report()


class _OneByOne(Executor):
    def __init__(self, stop: BoolArray, on_partition: Callable[[IntArray], None]) -> None:
        self._stop, self._on_partition = stop, on_partition

    def window(self, tree: Tree) -> int:
        return 1

    def finish_one(self, tree: Tree, tasks: list[Task], work: float) -> tuple[Task, TreeState]:
        visit = new_visit(tree.bounder, tasks[0], self._stop)

        def pass_on() -> None:
            if visit.partition is not None and visit.cost < tree.cost:
                tree.adopt(visit.partition, visit.cost)
                self._on_partition(visit.partition)

        visit.on_change = pass_on
        return tasks[0], work_on(tree.bounder, tasks[0], visit)


def explore_subtree(
    bounder: Bounder,
    task: Task,
    work: float,
    stop: BoolArray,
    on_partition: Callable[[IntArray], None] = lambda partition: None,
) -> TreeState:
    """Search below a task's node in this thread, until a visit ends with this much work done."""
    tree = Tree(bounder, task.closing, task.seed + task.number)
    tree.take_in(TreeState([task.node], task.partition, task.cost))
    explore(tree, _OneByOne(stop, on_partition), work, lambda: bool(stop[0]))
    return tree.snapshot()


def new_visit(bounder: Bounder, task: Task, stop: BoolArray) -> Visit:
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


def work_on(bounder: Bounder, task: Task, visit: Visit) -> TreeState:
    """Bound the node, and then prune it, branch it or, if the run has stopped, leave it open."""
    node, nodes, undecided = task.node, list[Node](), math.inf
    if visit.should_stop():
        return TreeState([node], task.partition, task.cost)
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
    return TreeState(nodes, visit.partition, visit.cost, undecided, 1, visit.work + _WORK_PER_VISIT)
