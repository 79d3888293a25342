"""Best-first branch and bound. A branch puts two nodes on the same side, or on opposite sides.

Nodes are evaluated in batches of a fixed size, each against the incumbent from before the batch
and with its own random stream, so the search does not depend on the number of threads.
"""

import heapq
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gpexact.exact.sdp.bounding import Bounder, Solution
from gpexact.exact.sdp.rounding import promising_sides, rounded_sides
from gpexact.exact.sdp.subproblem import Branch, Merging, subproblem_of
from gpexact.run import Run
from gpexact.support.arrays import IntArray

_BATCH = 8
_ENUMERATED_SIZE = 6
# An open node holds about a kilobyte for each node of the graph.
_MOST_OPEN_KILOBYTES = 500_000


class _Node(NamedTuple):
    """An open subproblem, with its parent's bound and relaxation."""

    bound: float
    merging: Merging
    parent: Solution | None = None
    branch: Branch | None = None


class _Outcome(NamedTuple):
    assignments: list[IntArray]
    children: list[_Node]


class _Frontier:
    """The open nodes: best first, but depth first from where they would fill the memory."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._heap: list[tuple[float, int, _Node]] = []
        self._stack: list[_Node] = []
        self._ages = itertools.count()

    @property
    def bound(self) -> float:
        best = -self._heap[0][0] if self._heap else -math.inf
        return max([best, *(node.bound for node in self._stack)])

    def add(self, node: _Node) -> None:
        if len(self._heap) < self._capacity:
            heapq.heappush(self._heap, (-node.bound, -next(self._ages), node))
        else:
            self._stack.append(node)

    def take(self, count: int, cutoff: float) -> list[_Node]:
        """Remove up to `count` nodes that may beat the cutoff, and those met that cannot."""
        taken: list[_Node] = []
        while len(taken) < count and (self._stack or self._heap):
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            if node.bound > cutoff:
                taken.append(node)
        return taken


class Search:
    """One search. Bounds and cutoffs are gains, which it maximises whatever the problem's sense."""

    def __init__(self, run: Run, clique_size: int) -> None:
        self._run, self._clique_size = run, clique_size
        self._direction = -run.problem.sense

    def explore(self) -> None:
        """Search until no subproblem is left, or the run says to stop."""
        run, size = self._run, self._run.problem.graph.n
        frontier = _Frontier(_MOST_OPEN_KILOBYTES // size)
        frontier.add(_Node(math.inf, Merging.none(size)))
        with ThreadPoolExecutor(min(run.threads, _BATCH)) as pool:
            while not run.should_stop():
                cutoff = self._direction * run.cutoff
                batch = frontier.take(_BATCH, cutoff)
                streams = run.rng.spawn(len(batch))
                spread = pool.map if run.threads > 1 and len(batch) > 1 else map
                for outcome in list(spread(self._evaluate, batch, [cutoff] * _BATCH, streams)):
                    for assignment in outcome.assignments:
                        run.offer(assignment)
                    for child in outcome.children:
                        frontier.add(child)
                self._prove(frontier.bound)
                if not batch:
                    return

    def _prove(self, open_bound: float) -> None:
        """Report the better of the incumbent and all that is still open."""
        objective = self._run.objective
        incumbent = -math.inf if objective is None else self._direction * objective
        self._run.prove(self._direction * max(open_bound, incumbent))

    def _evaluate(self, node: _Node, cutoff: float, rng: np.random.Generator) -> _Outcome:
        run, merging = self._run, node.merging
        if run.stop[0]:
            return _Outcome([], [node])
        subproblem = subproblem_of(run.problem, merging)
        if subproblem is None:
            return _Outcome([], [])
        if subproblem.size <= _ENUMERATED_SIZE:
            return _Outcome(list(map(merging.assignment, promising_sides(subproblem, cutoff))), [])
        start = node.parent.after(node.branch) if node.parent and node.branch else None
        bounder = Bounder(subproblem, start, self._clique_size, rng, run.stop)
        if start is None:
            cutoff = self._open_root(bounder, merging, rng)
        bounder.reach(cutoff)
        bound = min(bounder.bound, node.bound)
        if bound <= cutoff:
            return _Outcome([], [])
        sides = rounded_sides(subproblem, bounder.vectors, 2, rng)
        kept, dropped = _branching_pair(bounder, cutoff)
        branches = (Branch(kept, dropped, sign) for sign in (1, -1))
        children = [_Node(bound, merging.after(each), bounder.solution, each) for each in branches]
        return _Outcome([merging.assignment(sides)], children)

    def _open_root(self, bounder: Bounder, merging: Merging, rng: np.random.Generator) -> float:
        """Report a bound and a partition after each of the first rounds. Return the new cutoff."""
        run = self._run
        for bound in itertools.islice(bounder.converge(), 8):
            sides = rounded_sides(bounder.subproblem, bounder.vectors, 4, rng)
            run.offer(merging.assignment(sides))
            self._prove(bound)
        return self._direction * run.cutoff


def _branching_pair(bounder: Bounder, cutoff: float) -> tuple[int, int]:
    """Two heavy variables whose relation the relaxation leaves most open."""
    subproblem = bounder.subproblem
    sizes = np.abs(subproblem.costs)
    if bounder.bound - cutoff < 1e-3 * subproblem.unit * sizes.max():
        # The gap is below what the solver resolves. Settling the heaviest edge refines the scale.
        scores = sizes
    else:
        weights = sizes.sum(axis=1) + 1e-3 * (1 + np.abs(subproblem.balances).sum(axis=0))
        scores = (1.001 - np.abs(bounder.products)) * np.outer(weights, weights)
    first, second = np.triu_indices(subproblem.size, 1)
    best = np.argmax(scores[first, second])
    return int(first[best]), int(second[best])
