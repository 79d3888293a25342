"""The frame of a method that bisects: recursion, repair and reporting."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpexact.heuristics.balanced.bisection import (
    Bisectable,
    Scored,
    SideWindow,
    bisect_recursively,
    new_split,
)
from gpexact.heuristics.balanced.limits import Balancing, OneWeightMethod
from gpexact.heuristics.balanced.repair import repaired
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.method.run import Run
from gpexact.support.arrays import IntArray


@dataclass(frozen=True)
class RecursiveBisection(OneWeightMethod):
    """A method that makes two parts, and more by recursion."""

    @abstractmethod
    def bisections(self, split: Bisectable, run: Run) -> Iterator[Scored]:
        """One or more bisections, of which the best is used. The first should come quickly."""

    def run(self, run: Run) -> None:
        balancing = Balancing(run)
        whole, limits = balancing.graph, balancing.limits

        def offer(assignment: IntArray) -> None:
            balanced = repaired(whole, assignment, limits, run.rng, run.stop)
            if balanced is not None:
                balancing.offer(balanced)

        def first(graph: WeightedGraph, window: SideWindow) -> IntArray:
            return next(self.bisections(new_split(graph, window), run)).side

        def best(graph: WeightedGraph, window: SideWindow) -> IntArray:
            record = Scored(np.inf, np.zeros(graph.n, np.int64))
            for found in self.bisections(new_split(graph, window), run):
                if found.score < record.score:
                    record = found
                    if limits.fewest == 2:
                        offer(found.side)
                if run.should_stop() or record.score == 0:
                    break
            return record.side

        if limits.fewest > 2:
            # A time limit may end the real recursion halfway, so have an answer ready.
            offer(bisect_recursively(whole, limits.fewest, limits, first))
        if run.assignment is None or not run.should_stop():
            offer(bisect_recursively(whole, limits.fewest, limits, best))
