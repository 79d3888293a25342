"""The MILP of a vertex separator: each node is in one part, or removed."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpexact.models.connectivity import add_connectivity, spanning_flow
from gpexact.models.limits import FitSum
from gpexact.models.linear_rules import RowsOfParts, linear_rules
from gpexact.models.node_cluster import NodeClusterModel
from gpexact.models.solvers.linear import LinearModel
from gpexact.problems import Problem
from gpexact.reductions.separation import Separation
from gpexact.rules import Load, uncut
from gpexact.rules.named import limits_of_parts
from gpexact.rules.separated import REMOVED, numbered
from gpexact.rules.sums import Window
from gpexact.support.arrays import FloatArray, IntArray


class SeparatorModel(NodeClusterModel):
    """At most one part `meets` each clique of a cover of the edges. What holds for a single part
    is stated as in the node-cluster model."""

    def __init__(self, problem: Problem, limits: Sequence[Load], fit_sum: FitSum) -> None:
        self._known = known = Separation(problem)
        rules, graph, nets = known.rules, known.rule.graph, known.nets
        self.problem, self.model = problem.under(rules), LinearModel()
        self._slots, self._products, model = known.slots, [], self.model
        nodes = {"v": np.arange(graph.n)}
        self._removed = model.add_variables("removed", nodes, cost=known.weights, integer=True)
        self._y = y = self._add_per_part("y", nodes, integer=True)
        model.upper[self._removed], model.upper[y] = (
            ~known.rule.must_stay,
            known.allowed[known.choice],
        )
        model.add_rows("one_part", np.c_[y, self._removed], 1, lower=1, upper=1)
        self._meets = self._add_per_part("meets", {"number": np.arange(len(nets))}, integer=False)
        pins = np.stack([y[nets.pins], self._meets[nets.net_of_pin]], axis=2).reshape(-1, 2)
        model.add_rows("meets", pins, [1, -1], upper=0)
        model.add_rows("separated", self._meets, 1, upper=1)
        self._order = np.argsort(-nets.degrees(graph.n), kind="stable")
        if not rules.part_names:
            self._add_ordering()
        self._used = model.add_variables("used", {"part": np.arange(self._slots)})
        model.lower[self._used] = known.least[:, 0]
        self._add_use_rows(0)
        model.add_rows("not_empty", np.c_[y.T, self._used], [*np.ones(graph.n), -1], lower=0)
        most = rules.max_parts or self._slots
        model.add_rows("part_count", self._used[None], 1, lower=rules.min_parts, upper=most)
        for number, load in enumerate(limits, start=1):
            self._add_load_limit(load, "" if number == 1 else str(number))
        model.add_rows("apart", self._by_part(rules.apart), 1, upper=1)
        for each in limits_of_parts(rules):
            for sign, limit in ((1, each.upper), (-1, -each.lower)):
                terms, fitted = fit_sum(sign * each.linear, limit[np.isfinite(limit)])
                model.add_rows("window", y.T[np.isfinite(limit)], terms, upper=fitted)
        for window in Window.merged(rules.others):
            self._add_window(window, fit_sum)
        linear = linear_rules(rules)
        self._rows_of_parts = linear and RowsOfParts(model, linear, y, self._used)
        if rules.connected:
            self._add_roots()
        self.problem = problem

    def _add_roots(self) -> None:
        """A removed node is its own root, and no flow passes it."""
        model, graph = self.model, self._known.rule.graph
        self._roots = self._add_per_part("root", {"v": np.arange(graph.n)}, integer=True)
        model.add_rows(
            "root_in_part", np.c_[self._roots.ravel(), self._y.ravel()], [1, -1], upper=0
        )
        model.add_rows("one_root", self._roots.T, 1, upper=1)
        self.cut = model.add_variables("closed", {"u": graph.edges[:, 0], "v": graph.edges[:, 1]})
        ends = np.c_[self.cut.repeat(2), self._removed[graph.edges.ravel()]]
        model.add_rows("closed", ends, [1, -1], lower=0)
        self._flow = add_connectivity(model, graph, self.cut, np.c_[self._roots, self._removed])

    @property
    def constant(self) -> Fraction:
        return Fraction(0)

    def edge_values(self, values: FloatArray) -> FloatArray:
        return np.asarray(values[self._removed][self.problem.graph.edges].max(axis=1))

    def encode(self, assignment: IntArray) -> FloatArray:
        """With more parts than slots it is no solution, and solvers pass it over."""
        known, values = self._known, np.zeros(self.model.column_count)
        part, nets, graph = known.rule.unmarked(assignment), known.nets, known.rule.graph
        if not known.rules.part_names:
            part[self._order] = np.minimum(numbered(part[self._order]), self._slots - 1)
        values[np.c_[self._y, self._removed][np.arange(graph.n), part]] = 1
        np.maximum.at(values, self._meets[nets.net_of_pin], values[self._y[nets.pins]])
        values[self._used] = np.isin(np.arange(self._slots), part)
        for products, factors in self._products:
            values[products] = values[factors].prod(axis=1)
        if isinstance(self._rows_of_parts, RowsOfParts):
            self._rows_of_parts.encode(part, values)
        if known.rules.connected:
            alone = np.where(part == REMOVED, -1 - np.arange(graph.n), part)
            roots = np.unique(alone, return_index=True)[1]
            values[np.c_[self._roots, self._removed][roots, part[roots]]] = 1
            values[self.cut] = ~uncut(graph.edges, alone)
            values[self._flow] = spanning_flow(graph, alone, roots)
        return values

    def decode(self, values: FloatArray) -> IntArray:
        return self._known.rule.marked(values[np.c_[self._removed, self._y]].argmax(axis=1) - 1)
