"""`local-search`: the one heuristic that takes every partitioning constraint."""

import math
from dataclasses import dataclass

import numpy as np

from gpexact.heuristics.local_search.construction import place_the_rest
from gpexact.heuristics.local_search.state import UNPLACED, new_state, reset
from gpexact.heuristics.local_search.tabu import WINDOW, new_search, tabu_search
from gpexact.jit import random_state
from gpexact.kernels.network import Network
from gpexact.method import Method
from gpexact.problems import MaxCut, Problem
from gpexact.rules import Load, split_into_components, uncut
from gpexact.run import Listener, Run
from gpexact.support.arrays import IntArray, components, renumber, totals

_ITERATIONS_PER_NODE = 3
_FAILURES_BEFORE_RESTART = 12


@dataclass(frozen=True)
class LocalSearch(Method):
    """Region growing, then tabu search with moves, swaps and merges. Takes every constraint.

    `iterations` is the number of tabu steps in all; the default grows with the graph.
    """

    name = "local-search"
    iterations: int | None = None

    def __post_init__(self) -> None:
        self.require("iterations", self.iterations is None or self.iterations > 0, "1 or more")

    def refusal(self, problem: Problem) -> str | None:
        return "does not solve MAXCUT" if isinstance(problem, MaxCut) else None

    def run(self, run: Run) -> None:
        size = run.problem.graph.n
        iterations = self.iterations or max(min(30 * size**2, 80_000), min(3 * size, 400_000))
        IteratedSearch(run.problem, run).improve(
            run.start if run.assignment is None else run.assignment, iterations
        )


class IteratedSearch:
    """Rounds of tabu search, each from the best partition since the last restart, shaken."""

    def __init__(self, problem: Problem, run: Listener) -> None:
        self._problem, self._run, rules = problem, run, problem.rules
        self._best_cut = math.inf
        network = Network.of(problem)
        if rules.needs_connecting:
            # A contracted group would count as connected, so here it is kept whole by a penalty.
            self._group = np.arange(network.size)
            self._network = network.with_load(_separation(network.size, rules.together))
        else:
            self._group = components(network.size, rules.together)
            self._network = network.contracted(self._group)
        self._net = net = self._network.arcs
        fewest, most = rules.part_range(self._network.size)
        self._state, self._ties = new_state(net, rules.min_parts, most, rules.needs_connecting)
        self._search = new_search(net, random_state(run.rng), run.stop)
        self._fewest = fewest

    def improve(self, start: IntArray | None, iterations: int) -> float:
        """Search from a partition, which may be infeasible, or from nothing. Return the work."""
        size = self._network.size
        per_round = min(_ITERATIONS_PER_NODE * size + 20, iterations)
        blank = np.full(size, UNPLACED)
        seed = blank if start is None else self._adopted(start)
        current, current_cut, failures = blank, math.inf, 0
        for _ in range(iterations // per_round):
            found = self._descend(seed, per_round)
            cut = math.inf if found is None else self._network.cut(found)
            failures = 0 if cut < current_cut else failures + 1
            if found is not None and cut <= current_cut:
                current, current_cut = found, cut
            if self._run.should_stop():
                break
            if failures >= _FAILURES_BEFORE_RESTART:
                current, current_cut, failures = blank, math.inf, 0
            seed = self._shaken(current)
        arcs_per_step = len(self._net.indices) * min(WINDOW / size, 1)
        return iterations * (2 + arcs_per_step / 40)

    def _adopted(self, start: IntArray) -> IntArray:
        assignment = np.empty(self._network.size, dtype=np.int64)
        assignment[self._group] = start
        assignment = renumber(assignment)
        if assignment.max() + 1 < self._state.min_parts:
            return np.full_like(assignment, UNPLACED)
        return np.where(assignment < len(self._state.slots), assignment, UNPLACED)

    def _descend(self, seed: IntArray, iterations: int) -> IntArray | None:
        net, state, ties, search = self._net, self._state, self._ties, self._search
        reset(net, state, ties, seed)
        place_the_rest(net, state, ties, self._seed_order(), search.random, search.stop)
        if not tabu_search(net, state, ties, search, iterations):
            return None
        found, problem = search.best.copy(), self._problem
        if (cut := self._network.cut(found)) < self._best_cut:
            assignment = found[self._group]
            if problem.rules.connected and problem.rules.splittable:
                assignment = split_into_components(problem.graph, assignment)
            if not self._run.offer(assignment) and problem.violations(assignment):
                return None
            self._best_cut = cut
        return found

    def _seed_order(self) -> IntArray:
        network = self._network
        order = self._run.rng.permutation(network.size)
        if not self._state.connected:
            return order
        # Every component needs a part of its own.
        component = components(network.size, network.pairs[network.is_edge])
        firsts = np.unique(component[order], return_index=True)[1]
        return np.concatenate([order[firsts], order])

    def _shaken(self, assignment: IntArray) -> IntArray:
        """Merge two neighbouring parts, or dissolve a few so that they are grown again."""
        rng, pairs = self._run.rng, self._network.pairs
        borders = assignment[pairs[~uncut(pairs, assignment)]]
        if not len(borders):
            return np.full_like(assignment, UNPLACED)
        chosen = borders[rng.integers(len(borders))]
        if rng.random() < 0.3 and len(np.unique(assignment)) > self._fewest:
            sizes = np.bincount(assignment)[borders].sum(axis=1)
            kept, absorbed = borders[np.argmin(sizes * (1 + rng.random(len(sizes))))]
            return np.where(assignment == absorbed, kept, assignment)
        nearby = borders[(borders == chosen[0]).any(axis=1)]
        dissolved = np.concatenate([chosen, nearby[rng.integers(len(nearby))]])
        return np.where(np.isin(assignment, dissolved), UNPLACED, assignment)


def _separation(size: int, together: IntArray) -> Load:
    """A load that counts the Together pairs with only one end in a part."""
    ends = totals(together.ravel(), np.ones(together.size), size)
    return Load("separation", ends, 0, 0, together, np.full(len(together), -2.0))
