"""The assignment MILP for named parts: y[v, p] = 1 when node v is in the part of the p-th name."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.graph import Graph
from gpexact.models.limits import FitSum
from gpexact.models.linear_rules import linear_rules
from gpexact.models.node_cluster import NodeClusterModel
from gpexact.problems import Problem
from gpexact.rules import Load, Rules
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.base import ConnectedIn
from gpexact.rules.named import PartLimits
from gpexact.rules.of_nets import NET_RULES
from gpexact.rules.terminals import ConnectedNodes, LimitsOfNodes, positions
from gpexact.support.arrays import FloatArray, IntArray


class AssignmentModel(NodeClusterModel):
    """It undoes the working form. The p-th terminal is in part p, so it needs no variable: its
    weight lowers that part's limit, its edges are costs of y, and its pairs are bounds on y."""

    def __init__(
        self,
        working: Problem,
        limits: Sequence[Load],
        fit_sum: FitSum,
        group: IntArray | None = None,
    ) -> None:
        self._size = size = working.graph.n - working.terminals
        self._count, self._is_real = working.terminals, working.graph.edges[:, 1] < size
        real = _of_real_nodes(working)
        super().__init__(real, limits, fit_sum, group)
        self._links = self._y_of(working.graph.edges[~self._is_real])
        np.subtract.at(self.model.cost, self._links, working.weights[~self._is_real])
        self.model.lower[self._y_of(working.rules.together)] = 1
        self.model.add_rows("not_allowed", self._y_of(working.rules.apart)[:, None], 1, upper=0)
        if real.rules.needs_connecting and group is None:
            self._root_at_fixed_nodes()
        for rule in real.rules.named:
            assert isinstance(rule, PartLimits)
            for sign, limit in ((1, rule.upper), (-1, -rule.lower)):
                is_set = np.isfinite(limit)
                terms, limit = fit_sum(sign * rule.linear, limit[is_set])
                self.model.add_rows("window", self._y.T[is_set], terms, upper=limit)
        self.problem = working

    def _may_be_numbered_freely(self) -> bool:
        return False

    def _slot_count(self) -> int:
        return self._count

    def _y_of(self, pairs: IntArray) -> IntArray:
        """The column of each pair of a node and a terminal."""
        nodes, terminals = pairs[(pairs[:, 0] < self._size) & (pairs[:, 1] >= self._size)].T
        return np.asarray(self._y[nodes, terminals - self._size])

    def _root_at_fixed_nodes(self) -> None:
        is_fixed = self.model.lower[self._y] > 0
        is_first = is_fixed & (is_fixed.cumsum(axis=0) == 1)
        self.model.upper[self._roots] = is_first | ~is_fixed.any(axis=0)
        self.model.lower[self._roots] = is_first

    def _add_ordering(self) -> None:
        """The names tell the parts apart."""

    def _add_used_parts(self) -> None:
        rules = self._real.rules
        if not (rules.min_parts or rules.max_parts or rules.others):
            return
        self._used = self.model.add_variables("used", {"part": np.arange(self._count)})
        self._add_use_rows(0)
        self.model.add_rows(
            "not_empty", np.c_[self._y.T, self._used], [*np.ones(self._size), -1], lower=0
        )
        most = rules.max_parts or self._count
        self.model.add_rows("part_count", self._used[None], 1, lower=rules.min_parts, upper=most)

    def _add_load_limit(self, load: Load, suffix: str) -> None:
        size, is_real = self._size, load.pairs[:, 1] < self._size
        terms = np.tile(load.linear[:size], (self._count, 1))
        nodes, terminals = load.pairs[~is_real].T
        terms[terminals - size, nodes] += load.quadratic[~is_real]
        real = replace(load, pairs=load.pairs[is_real], quadratic=load.quadratic[is_real])
        columns = self._y.T
        if is_real.any():
            columns = np.hstack([columns, self._add_products(real, f"p{suffix}").T])
            terms = np.hstack([terms, np.tile(real.quadratic, (self._count, 1))])
        lower, upper = load.lower - load.linear[size:], load.upper - load.linear[size:]
        if np.isfinite([load.lower, load.upper]).any():
            self.model.add_rows(f"load{suffix}", columns, terms, lower=lower, upper=upper)

    @property
    def constant(self) -> Fraction:
        """The cost if no edge between real nodes were cut, and every edge to a terminal."""
        alone = np.append(np.zeros(self._size, dtype=np.int64), 1 + np.arange(self._count))
        return self.problem.cost(alone)

    def edge_values(self, values: FloatArray) -> FloatArray:
        of_edges = np.empty(len(self._is_real))
        of_edges[self._is_real], of_edges[~self._is_real] = (
            values[self.cut],
            1 - values[self._links],
        )
        return of_edges

    def _slot_of(self, assignment: IntArray) -> IntArray:
        return positions(assignment, self._size)

    def decode(self, values: FloatArray) -> IntArray:
        return np.append(np.argmax(values[self._y], axis=1), np.arange(self._count))

    def forbid_part(self, nodes: IntArray) -> None:
        real, terminals = nodes[nodes < self._size], nodes[nodes >= self._size] - self._size
        rows = self._y[real].T[terminals if len(terminals) else slice(None)]
        self.model.add_rows("not_all_together", rows, 1, upper=len(real) - 1)


def _of_real_nodes(working: Problem) -> Problem:
    """Without the loads, and the pairs that hold a terminal."""
    size, rules = working.graph.n - working.terminals, working.rules
    together, apart = (pairs[pairs[:, 1] < size] for pairs in (rules.together, rules.apart))
    stated = [rule.rules for rule in rules.others if isinstance(rule, LimitsOfNodes)]
    # Plain `connected` would be left to a split at the end, for which there are no spare names.
    connected = tuple(ConnectedIn(a.graph) for a in rules.others if isinstance(a, ConnectedNodes))
    kept = (rule for rule in rules.others if type(rule) in {*NET_RULES, NoCycle})
    others = (*connected, *linear_rules(rules), *kept)
    real = Rules.joined([Rules(together=together, apart=apart, others=others), *stated])
    is_real = working.graph.edges[:, 1] < size
    graph = Graph(range(size), working.graph.edges[is_real])
    on_edges = working.as_working_form(nets=None).on(
        graph, working.weights[is_real], real, np.arange(size)
    )
    return replace(on_edges, nets=working.nets)
