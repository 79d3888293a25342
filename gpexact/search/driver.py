"""The search of a whole problem: a tree for each piece, and the go-between for them and the run."""

import math
from collections import deque
from fractions import Fraction
from typing import Self

from gpexact.method.run import Run
from gpexact.runtime.blas import one_blas_thread
from gpexact.search.bounder import Closing, Cost
from gpexact.search.executor import Executor, explore
from gpexact.search.frontier import Node
from gpexact.search.split import Split
from gpexact.search.threads import Threads
from gpexact.search.tree import Tree, TreeState
from gpexact.support.arrays import IntArray
from gpexact.support.precision import OBJECTIVE_TOLERANCE

_TURN = 2e5
# A tree that is begun holds threads, which stand still between its turns.
_MOST_BEGUN = 32


class Search:
    """Can be advanced by counted amounts of work, with anything else done to the run in between.

    Use it in a `with` block, whose end releases the visits that stand still at a pause.

    Each tree has its own incumbent, which only ever improves. The run's would not do: it can get
    better in all while one piece gets worse, after nodes were pruned against the old cost.
    """

    def __init__(self, run: Run, split: Split) -> None:
        self._run, self._reduction = run, split.reduction
        self._offset = run.problem.sense * split.reduction.origin
        # Where a maximum is sought, every piece may also use a share of what is already assured.
        assured = max(run.objective or 0.0, 0.0) if run.problem.sense < 0 else 0.0
        allowance = 0.45 * OBJECTIVE_TOLERANCE * assured / max(len(split.bounders), 1)
        closing, seed = Closing(run.problem.step, allowance), int(run.rng.integers(2**62))
        self.trees = [Tree(bounder, closing, seed) for bounder in split.bounders]
        for number, tree in enumerate(self.trees):
            tree.bounder.join(run)
            if not (run.facilities.store and run.facilities.store.attach(number, tree)):
                least = tree.bounder.least_cost
                tree.take_in(
                    TreeState([Node(least, least, 0, tree.bounder.root())], None, math.inf)
                )
        run.visits.append(lambda: self.visits)
        self._unfinished = deque(tree for tree in self.trees if tree.open_count)
        self._executors: dict[Tree, Executor] = {}
        self._granted: dict[Tree, float] = {}
        self._total: Cost = -math.inf
        self._active: Tree | None = None
        self._others_bound: Cost = self._offset
        self._offered: Cost = math.inf
        self._reported: Cost = math.nan
        self._adopted: IntArray | None = None

    @property
    def is_over(self) -> bool:
        return not self._unfinished

    @property
    def visits(self) -> int:
        return sum(tree.visits for tree in self.trees)

    @property
    def work(self) -> float:
        return sum(tree.work for tree in self.trees)

    def advance(self, work: float = math.inf) -> None:
        """Search on until this much more work is done, or the run stops.

        The pieces take turns, so that a hard one does not leave the others without a bound.
        """
        self._exchange_partitions()
        self._total = sum((_exact(tree.bound) for tree in self.trees), self._offset)
        self._prove(self._total)
        with one_blas_thread():
            while work > 0 and self._unfinished and not self._run.should_stop():
                tree = self._unfinished.popleft()
                used = self._take_turn(tree, min(work, _TURN) if self._unfinished else work)
                work = work - used if used < math.inf else 0.0
                if not tree.open_count:
                    self._executors.pop(tree).close()
                elif len(self._executors) < _MOST_BEGUN:
                    self._unfinished.append(tree)
                else:
                    self._unfinished.insert(len(self._executors) - 1, tree)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for executor in self._executors.values():
            executor.close()

    def _take_turn(self, tree: Tree, work: float) -> float:
        """Return how much of the work was used."""
        run, before = self._run, self._granted.get(tree, tree.work)
        executor = self._executors[tree] = self._executors.get(tree) or self._new_executor()
        self._active, self._offered, self._granted[tree] = tree, tree.cost, before + work
        self._others_bound, self._reported = self._bound_without(tree, self._total), math.nan
        explore(tree, executor, self._granted[tree], run.should_stop, self._report)
        if run.stop_reason in ("time_limit", "interrupted"):
            executor.salvage(tree)
        executor.pause()
        self._report()
        self._total = self._others_bound + _exact(tree.bound)
        return work if tree.open_count else max(tree.work - before, 0.0)

    def _new_executor(self) -> Executor:
        run = self._run
        threads = Threads(run.threads, run.should_stop, self._report)
        if run.facilities.cluster is None:
            return threads
        from gpexact.search.workers import Workers

        return Workers(run.facilities.cluster, run.should_stop, self._report, threads)

    def _bound_without(self, tree: Tree, total: Cost) -> Cost:
        if isinstance(total, Fraction):
            return total - _exact(tree.bound)
        others = (_exact(other.bound) for other in self.trees if other is not tree)
        return sum(others, self._offset)

    def _exchange_partitions(self) -> None:
        """Take from the run's incumbent the pieces that are better, and offer the best of each."""
        assignment = self._run.assignment
        if assignment is not None and assignment is not self._adopted:
            for tree, partition in zip(
                self.trees, self._reduction.restrict(assignment), strict=True
            ):
                tree.adopt(partition, tree.bounder.cost(partition))
        self._offer()

    def _offer(self) -> None:
        partitions = [tree.partition for tree in self.trees if tree.partition is not None]
        if len(partitions) == len(self.trees):
            self._run.offer(self._reduction.join(partitions))
            self._adopted = self._run.assignment

    def _report(self) -> None:
        tree = self._active
        assert tree is not None
        if tree.cost < self._offered:
            self._offered = tree.cost
            self._offer()
        if tree.visits:
            self._run.activity = (
                f"proving by {self._run.method}, with {tree.open_count:,} nodes open"
            )
        if (bound := tree.bound) != self._reported:
            self._reported = bound
            self._prove(self._others_bound + _exact(bound))

    def _prove(self, bound: Cost) -> None:
        # Rounded as the objective is. Reduced pieces can add up to more than a float holds.
        if bound > -(2**1023):
            self._run.prove(self._run.problem.sense * float(bound))


def _exact(bound: Cost) -> Cost:
    return bound if bound in (-math.inf, math.inf) else Fraction(bound)
