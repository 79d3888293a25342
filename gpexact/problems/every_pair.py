"""A problem written out: a signed graph with a weight on every pair, which all provers take."""

from dataclasses import replace

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.base import Problem
from gpexact.problems.two_sums import NullModel
from gpexact.rules import Rule
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.base import ConnectedIn
from gpexact.rules.of_parts import PART_RULES
from gpexact.rules.sums import Between, Window
from gpexact.support.arrays import FloatArray, IntArray

# No prover is tried above this size, and heuristics are faster on the sparse form.
_MOST_NODES = 800
_ROUNDING = 1e-14


def can_write_out(sparse: Problem) -> bool:
    """A rule of one's own might look at the edges, and so keeps the stated graph."""
    known = Window, Between, NoCycle, *PART_RULES
    is_known = all(type(rule) in known for rule in sparse.rules.others)
    return is_known and sparse.graph.n <= _MOST_NODES


def written_out(sparse: Problem, scale: float) -> Problem:
    """A problem whose cost is `scale` times this one's, but for a constant.

    A good scale makes every weight whole, so that bounds can be rounded up.
    """
    model, (pairs, places) = sparse.part_cost, _pairs_and_places(sparse.graph)
    assert isinstance(model, NullModel)
    weights = -scale * model.of_pairs(pairs)
    total = np.abs(weights).sum()
    weights[places] += scale * sparse.weights
    if np.abs(np.round(weights) - weights).sum() <= _ROUNDING * total:
        weights = np.round(weights) + 0.0
    return on_every_pair(sparse, weights[places], weights)


def _pairs_and_places(graph: Graph) -> tuple[IntArray, IntArray]:
    pairs = np.column_stack(np.triu_indices(graph.n, 1))
    return pairs, np.searchsorted(pairs @ [graph.n, 1], graph.edges @ [graph.n, 1])


def on_every_pair(sparse: Problem, of_edges: FloatArray, of_others: FloatArray | float) -> Problem:
    """The disagreement under the same rules, where every pair that is no edge has a weight too."""
    graph, rules, (pairs, places) = sparse.graph, sparse.rules, _pairs_and_places(sparse.graph)
    weights = np.full(len(pairs), of_others)
    weights[places] = of_edges
    is_kept = weights != 0
    is_kept[places] = True

    def spread(rule: Rule) -> Rule:
        if not isinstance(rule, Between):
            return rule
        between = np.zeros(len(pairs))
        between[places] = rule.weights
        return replace(rule, weights=between[is_kept])

    others = (*map(spread, rules.others), *[ConnectedIn(graph)] * rules.connected)
    rules = replace(rules, connected=False, others=others)
    dense = sparse.on(Graph(graph.labels, pairs[is_kept]), weights[is_kept], rules)
    return replace(dense, sense=1, part_cost=None)
