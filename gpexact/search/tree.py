"""The state of one piece's search: it hands out tasks, and takes in what comes of them."""

import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

from gpexact.search.bounder import Bounder, Closing, Cost
from gpexact.search.frontier import Frontier, Node
from gpexact.support.arrays import IntArray


class Task(NamedTuple):
    """A node, with all else that decides what comes of it."""

    node: Node
    number: int
    seed: int
    closing: Closing
    partition: IntArray | None
    cost: Cost


class TreeState(NamedTuple):
    """Where the search of a tree or a subtree stands. Whatever is not in it has been pruned."""

    open: Sequence[Node]
    partition: IntArray | None
    cost: Cost
    undecided: float = math.inf
    """The least bound of the nodes that could be neither closed nor branched."""
    visits: int = 0
    work: float = 0.0


class Tree:
    """Every partition cheaper than `cutoff` lies in an open, a handed-out or an undecided node."""

    def __init__(self, bounder: Bounder, closing: Closing, seed: int) -> None:
        self.bounder, self.closing, self.seed = bounder, closing, seed
        self.partition: IntArray | None = None
        self.cost: Cost = math.inf
        self.cutoff = self._undecided = math.inf
        self.visits, self.work = 0, 0.0
        self.tasks: dict[int, Task] = {}
        self._frontier, self._next_number = Frontier(), 0
        # A checkpoint is taken from another thread, and must not miss a node in transit.
        self._lock = threading.RLock()

    @property
    def open_count(self) -> int:
        return len(self._frontier) + len(self.tasks)

    @property
    def bound(self) -> Cost:
        """On the whole piece, its incumbent included."""
        handed_out = (task.node.bound for task in self.tasks.values())
        lowest = min(self._undecided, self._frontier.bound, *handed_out)
        if lowest < self.cutoff:
            return lowest
        return self.cost if self.closing.step else self.cutoff

    def adopt(self, partition: IntArray | None, cost: Cost) -> None:
        with self._lock:
            if cost < self.cost:
                self.partition, self.cost = partition, cost
                self.cutoff = min(self.cutoff, self.closing.cutoff(cost))

    def hand_out(self, window: int) -> list[Task]:
        """The tasks under way, oldest first, after making them up to `window`."""
        with self._lock:
            for task in [each for each in self.tasks.values() if each.node.bound >= self.cutoff]:
                del self.tasks[task.number]
            while len(self.tasks) < window and (node := self._frontier.take(self.cutoff)):
                number, self._next_number = self._next_number, self._next_number + 1
                self.tasks[number] = Task(
                    node, number, self.seed, self.closing, self.partition, self.cost
                )
            return list(self.tasks.values())

    def tighten(self, task: Task, bound: float) -> None:
        """Hear of a better bound on a task that is still under way."""
        with self._lock:
            self.tasks[task.number] = task._replace(node=task.node._replace(bound=bound))

    def take_in(self, snapshot: TreeState, task: Task | None = None) -> None:
        """Replace a task by what came of it; or, without one, begin from here."""
        with self._lock:
            if task is None:
                self._next_number += snapshot.visits
            else:
                del self.tasks[task.number]
            self.adopt(snapshot.partition, snapshot.cost)
            for node in snapshot.open:
                self._frontier.add(node)
            self._undecided = min(self._undecided, snapshot.undecided)
            self.visits += snapshot.visits
            self.work += snapshot.work

    def snapshot(self) -> TreeState:
        with self._lock:
            nodes = [*self._frontier, *(task.node for task in reversed(self.tasks.values()))]
            nodes = [node for node in nodes if node.bound < self.cutoff]
            return TreeState(
                nodes, self.partition, self.cost, self._undecided, self.visits, self.work
            )
