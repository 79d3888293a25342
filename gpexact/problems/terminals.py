"""The working form of a problem with named parts: its graph with a terminal for each name."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.base import Problem
from gpexact.problems.disagreement import Disagreement
from gpexact.problems.translation import Translation
from gpexact.rules.named import allowed_by
from gpexact.rules.terminals import positions, with_terminals
from gpexact.support.arrays import FloatArray, IntArray, no_pairs


class WithTerminals(Problem):
    """A placement cost is paid on an edge to a terminal.

    A node has a positive edge to the terminal of its cheapest part, for what the next cheapest
    costs more, and a negative edge to each part that is dearer still. Its disagreement is then its
    cost less its least, with no large constant to hide it.
    """

    sense = 1

    def __init__(self, stated: Problem) -> None:
        size, count = stated.graph.n, len(stated.part_names or ())
        links, pulls = no_pairs(), np.empty(0)
        if stated.placement is not None and count > 1:
            costs = np.where(allowed_by(stated.rules, size), stated.placement, np.inf)
            second = np.partition(costs, 1, axis=1)[:, 1:2]
            is_linked = np.isfinite(costs) & np.isfinite(second) & (costs != second)
            nodes, parts = np.nonzero(is_linked)
            links = np.column_stack([nodes, size + parts])
            pulls = second[nodes, 0] - costs[is_linked]
        edges = np.concatenate([stated.graph.edges, links])
        order = np.lexsort(edges.T[::-1])
        self.graph = Graph(range(size + count), edges[order])
        self.weights = np.concatenate([stated.weights, pulls])[order]
        self.rules = self.stated_rules = with_terminals(stated.rules, stated.graph)
        self.constraints, self.terminals, cost = (), count, stated.part_cost
        self.part_cost = cost and cost.beside_terminals(size, count)


@dataclass(frozen=True)
class ToTerminals(Translation):
    """A stated assignment holds each node's position among the `names`."""

    size: int = 0
    names: tuple[Hashable, ...] = ()

    def partition_to_working(self, assignment: IntArray) -> IntArray:
        return np.append(assignment, np.arange(len(self.names)))

    def partition_to_stated(self, assignment: IntArray) -> IntArray:
        return positions(assignment, self.size)

    def edge_values_to_stated(
        self, working: Graph, stated: Graph, values: FloatArray
    ) -> FloatArray | None:
        return values[working.rows_of(stated.edges)]


def working_form_of(stated: Problem) -> Problem:
    """Terminals stand for any names, and the disagreement is minimised where nodes repel."""
    if stated.part_names is None:
        return Disagreement(stated) if stated.repels else stated
    plain = WithTerminals(stated)
    return Disagreement(plain) if stated.repels or (plain.weights < 0).any() else plain


def translation_of(stated: Problem, origin: Fraction, unit: Fraction = Fraction(1)) -> Translation:
    if stated.part_names is None:
        return Translation(origin, unit)
    return ToTerminals(origin, unit, stated.graph.n, stated.part_names)
