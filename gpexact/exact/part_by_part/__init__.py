"""`part-by-part`: it offers every partition into connected parts that keeps one window.

The run verifies all other rules and knows the objective, so the best that it has kept is optimal.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gpexact.features import Feature
from gpexact.graph import Graph
from gpexact.method import CLUSTERING, ExactMethod
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.problems import PartCost, Problem
from gpexact.rules import Load, Rule
from gpexact.support.arrays import adjacency

_WORK_PER_CALL, _ITEMS_PER_WORK, _WORK_PER_OFFER = 10_000, 300, 100
_REACH = 200
# Where partitions are many, a bound does better than a look at each.
_WORK_BESIDE_A_PARTITION = 2e5


@dataclass(frozen=True)
class PartByPart(ExactMethod):
    """Tries all partitions into connected parts, which are few under a very narrow window."""

    name = "part-by-part"
    takes = CLUSTERING | {Rule, PartCost, Feature.NETS}

    def refusal(self, problem: Problem) -> str | None:
        if problem.terminals or _map_of(problem) is None or _narrowest(problem) is None:
            return "needs Connected and a lower limit on weight, and takes no named parts"
        return super().refusal(problem)

    def run(self, run: Run) -> None:
        for _ in _steps(run):
            pass

    def stages(self, staging: Staging) -> Iterator[Stage]:
        """A prover that minds the cost is slow to see that no partition exists."""
        run = staging.run
        load, size = _narrowest(run.problem), run.problem.graph.n
        if load and size <= _REACH and load.most - load.least < load.linear.mean():
            begin = partial(_while_partitions_are_rare, run)
            yield Stage(self.name, Role.TESTING, begin, branches=True)


def _while_partitions_are_rare(run: Run) -> Iterator[float]:
    spent = told = 0.0
    for work in _steps(run):
        spent += work
        if spent > told + _WORK_BESIDE_A_PARTITION:
            if run.assignment is not None:
                return
            yield spent - told
            told = spent


def _steps(run: Run) -> Iterator[float]:
    from gpexact.exact.part_by_part.enumeration import FOUND, OVER, advance, new_enumeration

    problem = run.problem
    graph, load = _map_of(problem), _narrowest(problem)
    assert graph is not None
    assert load is not None
    arcs = adjacency(graph.n, graph.edges, np.ones(graph.m))
    state = new_enumeration(arcs, load, *problem.rules.part_range(graph.n))
    work_per_step = (graph.n + graph.m) / _ITEMS_PER_WORK
    while not run.should_stop():
        before, outcome = state.steps, advance(state, math.ceil(_WORK_PER_CALL / work_per_step))
        if outcome == FOUND:
            run.offer(state.part_of.copy())
        elif outcome == OVER:
            run.prove(np.inf if run.objective is None else run.objective)
            return
        yield (state.steps - before) * work_per_step + _WORK_PER_OFFER


def _map_of(problem: Problem) -> Graph | None:
    """The graph in which each part must be connected."""
    return problem.graph if problem.rules.connected else problem.rules.connecting_graph


def _narrowest(problem: Problem) -> Load | None:
    windows = (load for load in problem.rules.loads if load.least > 0 and not len(load.pairs))
    return min(windows, key=lambda load: load.most / load.least, default=None)
