"""A null model written out: a signed graph with a weight on every pair, which all provers take."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.base import Problem
from gpexact.problems.disagreement import Disagreement
from gpexact.problems.two_sums import NullModel
from gpexact.rules import Rule, Rules
from gpexact.rules.sums import Between, Window
from gpexact.rules.terminals import AmongNodes, ConnectedNodes, LimitsOfNodes
from gpexact.support.arrays import IntArray

# No prover is tried above this size, and heuristics are faster on the sparse form.
_MOST_NODES = 800
_FREE_OF_EDGES = Window, AmongNodes, ConnectedNodes, LimitsOfNodes
_LARGEST_SCALE, _ROUNDING = 1e9, 1e-14


@dataclass(frozen=True, eq=False)
class ConnectedIn(Rule):
    name: ClassVar[str] = "Connected under directed, signed or bipartite modularity"
    connects = True
    graph: Graph

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        return Rules(connected=True).violations(self.graph, assignment)


def can_write_out(sparse: Problem) -> bool:
    """A rule of one's own might look at the edges, and so keeps the stated graph."""
    rules = sparse.rules
    is_known = all(type(rule) in (*_FREE_OF_EDGES, Between) for rule in rules.others)
    # The assignment MILP reads these two from the edges of the working form.
    needs_edges = sparse.terminals and (rules.others and not _only_connects(rules))
    return is_known and not needs_edges and sparse.graph.n <= _MOST_NODES


def _only_connects(rules: Rules) -> bool:
    return all(rule.connects for rule in rules.others)


def written_out(sparse: Problem, denominator: float) -> tuple[Problem, float]:
    """The same problem but for a constant, and by what factor its costs are larger.

    If all weights are whole, the `denominator` makes the new ones whole too, and gives them a step.
    """
    graph, rules, model = sparse.graph, sparse.rules, sparse.part_cost
    assert isinstance(model, NullModel)
    pairs = np.column_stack(np.triu_indices(graph.n, 1))
    places = np.searchsorted(pairs @ [graph.n, 1], graph.edges @ [graph.n, 1])
    weights = -model.of_pairs(pairs)
    weights[places] += sparse.weights
    scale = denominator if 0 < denominator < _LARGEST_SCALE else 1.0
    whole = np.round(scale * weights)
    rounding = _ROUNDING * scale * np.abs(sparse.weights).sum()
    is_whole = np.abs(whole - scale * weights).max(initial=0) < min(rounding, 1e-3)
    weights = whole if is_whole else scale * weights
    is_kept = weights != 0
    is_kept[places] = True
    rows = np.cumsum(is_kept)[places] - 1

    def spread(rule: Rule) -> Rule:
        if not isinstance(rule, Between):
            return rule
        between = np.zeros(is_kept.sum())
        between[rows] = rule.weights
        return replace(rule, weights=between)

    others = (*map(spread, rules.others), *[ConnectedIn(graph)] * rules.connected)
    rules = replace(rules, connected=False, others=others)
    dense = sparse.restated(Graph(graph.labels, pairs[is_kept]), weights[is_kept], rules)
    dense.part_cost = None
    return Disagreement(dense), scale
