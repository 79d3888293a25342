"""Hess's MILP for a p-median, in which a node is served by a centre that serves itself."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.models.assignment import AssignmentModel
from gpexact.models.base import CompactModel
from gpexact.models.limits import FitSum
from gpexact.models.node_cluster import NodeClusterModel
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.p_median import centre_count
from gpexact.rules import Load, uncut
from gpexact.support.arrays import FloatArray, IntArray, renumber


class _Serving(CompactModel):
    """`_serves[v, c]` is 1 when the centre c serves the node v."""

    _serves: IntArray

    def _serve(self, problem: Problem, serves: IntArray) -> None:
        assert isinstance(problem.part_cost, CentreCost)
        self.problem, self._cost, self._serves = problem, problem.part_cost, serves
        self.model.cost[serves] = self._cost.table.T
        opens, count = np.broadcast_to(serves.diagonal(), serves.shape), centre_count(problem)
        self.model.add_rows("centres", opens[:1], 1, lower=count, upper=count)
        pairs = np.stack([serves, opens], axis=2)[serves != opens]
        self.model.add_rows("open", pairs, [1, -1], upper=0)

    @property
    def constant(self) -> Fraction:
        return Fraction(0)

    def _centre_of_each(self, assignment: IntArray) -> IntArray:
        parts = renumber(assignment[: self._cost.size])
        return self._cost.centres(parts)[parts]

    def require_improvement(self, assignment: IntArray) -> None:
        """Some node has a centre outside its part. That cuts off the parts with any centres."""
        parts = assignment[: self._cost.size]
        inside = self._serves[parts[:, None] == parts]
        self.model.add_rows("other_parts", inside[None], 1, upper=len(parts) - 1)


class HessModel(_Serving, NodeClusterModel):
    """The node-cluster model with a part for each node, which is used if that node is a centre."""

    def __init__(self, problem: Problem, limits: Sequence[Load], fit_sum: FitSum) -> None:
        super().__init__(problem.as_working_form(part_cost=None), limits, fit_sum)
        self._serve(problem, self._y)
        self.model.variables = [
            replace(block, keys={a.replace("part", "centre"): b for a, b in block.keys.items()})
            for block in self.model.variables
        ]

    def _slot_count(self) -> int:
        return self.problem.graph.n

    def _costs_of_pairs(self) -> tuple[IntArray, FloatArray, IntArray]:
        """Only `Connected` needs to know which edges are cut."""
        graph = self.problem.graph
        edges = np.arange(graph.m * self.problem.rules.needs_connecting)
        return graph.edges[edges], np.zeros(len(edges)), edges

    def _add_ordering(self) -> None:
        """The centres tell the parts apart."""

    def _add_used_parts(self) -> None:
        self._used = self._y.diagonal()
        if (rules := self.problem.rules).min_parts > centre_count(self.problem):
            self.model.add_rows("part_count", self._used[None], 1, lower=rules.min_parts)

    def _add_load_limit(self, load: Load, suffix: str) -> None:
        if math.isfinite(load.upper) and not len(load.pairs):
            columns, terms = np.c_[self._y.T, self._used], [*load.linear, -load.upper]
            self.model.add_rows(f"load{suffix}", columns, terms, upper=0)
            load = replace(load, upper=math.inf)
        super()._add_load_limit(load, suffix)

    def _add_roots(self) -> None:
        super()._add_roots()
        self.model.upper[self._roots] = np.eye(len(self._roots))

    def _slot_of(self, assignment: IntArray) -> IntArray:
        return self._centre_of_each(assignment)

    def edge_values(self, values: FloatArray) -> FloatArray:
        first, second = values[self._y][self.problem.graph.edges.T]
        return np.asarray(np.abs(first - second).sum(axis=1) / 2)

    def forbid_solution(self, values: FloatArray) -> None:
        self.require_improvement(self.decode(values))


class NamedHessModel(_Serving, AssignmentModel):
    """The names carry the rules, and a node has the name of its centre."""

    def __init__(self, problem: Problem, limits: Sequence[Load], fit_sum: FitSum) -> None:
        super().__init__(problem.as_working_form(part_cost=None), limits, fit_sum)
        pairs = np.indices((self._size, self._size)).reshape(2, -1).T
        keys = {"v": pairs[:, 0], "centre": pairs[:, 1]}
        serves = self.model.add_variables("serves", keys, integer=True)
        self._serve(problem, serves.reshape(self._size, self._size))
        self.model.add_rows("one_centre", self._serves, 1, lower=1, upper=1)
        differ = ~uncut(pairs, np.arange(self._size))
        columns = np.c_[serves[differ].repeat(self._count), self._by_part(pairs[differ])]
        self.model.add_rows("same_name", columns, [1, 1, -1], upper=1)

    def encode(self, assignment: IntArray) -> FloatArray:
        values = super().encode(assignment)
        values[self._serves[np.arange(self._size), self._centre_of_each(assignment)]] = 1
        return values
