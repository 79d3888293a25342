"""The way to the working form, in which a terminal stands for each name of a part."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.base import Problem, WorkingForm
from gpexact.problems.reduction import Reduction
from gpexact.rules import Rules
from gpexact.rules.named import allowed_by
from gpexact.rules.terminals import positions, with_some_terminals, with_terminals
from gpexact.support.arrays import FloatArray, IntArray, no_pairs, renumber


class WithExtraNodes(Reduction[Problem]):
    """The last nodes are not the original's, whose edges are all still there."""

    def lift_edge_values(self, reduced: Graph, original: Graph, values: FloatArray) -> FloatArray:
        return values[reduced.rows_of(original.edges)]


class ToTerminals(WithExtraNodes):
    """The original's assignment holds each node's position among the names."""

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [np.append(assignment, np.arange(self.problem.terminals))]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return positions(partitions[0], self.problem.graph.n - self.problem.terminals)


class ToSomeTerminals(WithExtraNodes):
    """Only the names before the spare ones have terminals. A part without one is a further part."""

    def __init__(self, problem: Problem, count: int, origin: Fraction, unit: Fraction) -> None:
        super().__init__([problem], origin, unit)
        self._count = count

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [renumber(np.append(assignment, np.arange(self._count)))]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return renumber(np.roll(partitions[0], self._count))[self._count :]


def translation_of(
    problem: Problem, origin: Fraction = Fraction(0), unit: Fraction = Fraction(1), spare: int = 0
) -> Reduction[Problem]:
    """To the least disagreement, without names. So many of the last names are `spare`."""
    if problem.part_names is not None:
        links, pulls = _links(problem)
        count = len(problem.part_names) - spare
        is_linked = (links[:, 1] >= problem.graph.n + count).any()
        is_plain = spare > 1 and not (is_linked or problem.part_cost)
        if is_plain and (rules := with_some_terminals(problem.rules, problem.graph.n, count)):
            return ToSomeTerminals(
                _linked(problem, links, pulls, rules, count), count, origin, unit
            )
        rules, count = with_terminals(problem.rules, problem.graph), count + spare
        working = replace(_linked(problem, links, pulls, rules, count), terminals=count)
        return ToTerminals([working], origin, unit)
    return Reduction(
        [problem.as_working_form(sense=1) if problem.repels else problem], origin, unit
    )


def _links(named: Problem) -> tuple[IntArray, FloatArray]:
    """A placement cost is paid on an edge to a terminal.

    A node has a positive edge to the terminal of its cheapest part, for what the next cheapest
    costs more, and a negative edge to each part that is dearer still. Its disagreement is then its
    cost less its least, with no large constant to hide it.
    """
    size, count = named.graph.n, len(named.part_names or ())
    links, pulls = no_pairs(), np.empty(0)
    if named.placement is not None and count > 1:
        costs = np.where(allowed_by(named.rules, size), named.placement, np.inf)
        second = np.partition(costs, 1, axis=1)[:, 1:2]
        is_linked = np.isfinite(costs) & np.isfinite(second) & (costs != second)
        nodes, parts = np.nonzero(is_linked)
        links = np.column_stack([nodes, size + parts])
        pulls = second[nodes, 0] - costs[is_linked]
    return links, pulls


def _linked(
    named: Problem, links: IntArray, pulls: FloatArray, rules: Rules, count: int
) -> WorkingForm:
    edges = np.concatenate([named.graph.edges, links])
    order = np.lexsort(edges.T[::-1])
    size, cost = named.graph.n, named.part_cost
    return WorkingForm(
        Graph(range(size + count), edges[order]),
        np.concatenate([named.weights, pulls])[order],
        rules,
        rules,
        part_cost=cost and cost.beside_terminals(size, count),
        repels=named.repels or bool((pulls < 0).any()),
        nets=named.nets,
    )
