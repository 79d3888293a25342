"""The problems that these heuristics take: one node weight, kept between two limits on a part."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpexact.features import WEIGHT_LIMITS, Feature, Features, undeclared
from gpexact.graph import Graph
from gpexact.heuristics.balanced.hypergraph import WeightedHypergraph
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.kernels.pin_counts import incidence_of
from gpexact.method import Method
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.rules.apart import Clique, all_apart
from gpexact.rules.terminals import positions
from gpexact.support.arrays import FloatArray, IntArray, no_pairs, totals


class Limits(NamedTuple):
    """Each part weighs from `least` to `most`, and there are `fewest` to `most_parts` of them.

    If the count is `fixed`, the two are equal and no part may be empty. Named parts have
    `offsets`, with which their loads begin. Each is what its part's limit is less than `most`.
    """

    least: float
    most: float
    fewest: int
    most_parts: int
    fixed: bool
    offsets: FloatArray = np.empty(0)

    def loads(self, assignment: IntArray, sizes: FloatArray, parts: int) -> FloatArray:
        loads = totals(assignment, sizes, parts)
        return loads + self.offsets if len(self.offsets) else loads

    def excess(self, loads: FloatArray) -> FloatArray:
        """How far each load lies outside the limits."""
        return np.maximum(np.maximum(loads - self.most, self.least - loads), 0.0)


class Balancing:
    """A run's problem as a graph and limits. Terminals are left out, and so are the named parts
    that are not needed."""

    def __init__(self, run: Run) -> None:
        problem, rules, self._run = run.problem, run.problem.rules, run
        loads = _loads(problem)
        load = next(load for load in loads if load.upper < np.inf)
        size = problem.graph.n - problem.terminals
        self.graph = _weighted(problem, load.linear[:size])
        fewest, most_parts = rules.part_range(problem.graph.n)
        is_fixed = rules.min_parts >= max(fewest, 1)
        self.limits = Limits(
            load.least, load.most, fewest, fewest if is_fixed else most_parts, is_fixed
        )
        self._used = np.arange(problem.terminals)
        if problem.terminals:
            offsets = load.linear[size:]
            if len(loads) == 1:
                self._used = _needed_parts(self.graph.sizes, offsets, self.limits)
            count = len(self._used)
            self.limits = Limits(load.least, load.most, count, count, True, offsets[self._used])

    def offer(self, assignment: IntArray) -> None:
        if count := self._run.problem.terminals:
            assignment = np.append(self._used[assignment], np.arange(count))
        self._run.offer(assignment)

    def adopted(self, assignment: IntArray | None) -> IntArray | None:
        """One of the run's partitions, or None if it fills a part that is left out."""
        if assignment is None or not self._run.problem.terminals:
            return assignment
        parts = positions(assignment, self.graph.n)
        return np.searchsorted(self._used, parts) if np.isin(parts, self._used).all() else None


def _weighted(problem: Problem, sizes: FloatArray) -> WeightedGraph:
    if not problem.nets:
        indptr, indices, weights = problem.adjacency
        return WeightedGraph(indptr[: len(sizes) + 1], indices, weights, sizes)
    costs = problem.weights > 0
    nets = problem.nets.with_pairs(problem.graph.edges[costs], problem.weights[costs])
    return WeightedHypergraph.of(incidence_of(nets, len(sizes)), sizes)


def _loads(problem: Problem) -> tuple[Load, ...]:
    """All but one that only keeps the terminals apart."""
    size, loads = problem.graph.n - problem.terminals, problem.rules.loads
    return tuple(a for a in loads if not isinstance(a, Clique) or a.linear[:size].any())


def _needed_parts(sizes: FloatArray, offsets: FloatArray, limits: Limits) -> IntArray:
    """Those that may not be empty, and the largest others until there is some room to spare."""
    order = np.argsort(offsets, kind="stable")
    room = np.cumsum(limits.most - offsets[order] - np.ptp(sizes) / 2)
    count = max(int(np.searchsorted(room, sizes.sum())) + 1, int((offsets < limits.least).sum()))
    return np.sort(order[: min(count, len(sizes))])


@dataclass(frozen=True)
class OneWeightMethod(Method):
    """A method for a plain cut under limits on one node weight."""

    # Its refusal lets only terminals be apart.
    takes = WEIGHT_LIMITS | {Feature.APART}

    def refusal(self, problem: Problem) -> str | None:
        return _one_weight_refusal(problem, self.takes - {Feature.APART})


def _one_weight_refusal(problem: Problem, takes: Features) -> str | None:
    only = "takes only Balanced, or one MaxWeight with or without MaxParts"
    loads, features, count = _loads(problem), problem.features, problem.terminals
    if count:
        if (problem.graph.edges >= problem.graph.n - count).any():
            return f"does not take placement costs; it {only}"
        if (problem.rules.apart >= problem.graph.n - count).all():
            features -= {Feature.APART}
        # Lower limits of named parts are only verified.
        loads = tuple(load for load in loads if load.upper < np.inf)
    if unknown := undeclared(features, takes):
        return f"does not take {' or '.join(unknown)}; it {only}"
    if len(loads) > 1 and (further := problem.graph.further_weights()):
        return (
            f"takes one node weight, but these nodes also have {', '.join(further)}; choose the "
            "first alone with --node-weight weight"
        )
    return None if len(loads) == 1 and loads[0].upper < np.inf and count < problem.graph.n else only


def sizes_alone(problem: Problem) -> Problem:
    """The parts under their first upper limit alone, whose partitions are hints."""
    graph, rules, size = problem.graph, problem.rules, problem.graph.n - problem.terminals
    loads = [load for load in _loads(problem) if load.upper < np.inf and not len(load.pairs)]
    terminals, is_real = all_apart(np.arange(size, graph.n), graph.n), graph.edges[:, 1] < size
    kept = (*loads[:1], *terminals.loads)
    plain = replace(rules, loads=kept, together=no_pairs(), apart=terminals.apart, others=())
    plain = plain.without_connected()
    bare = Graph(graph.labels, graph.edges[is_real])
    return problem.on(bare, problem.weights[is_real], plain)
