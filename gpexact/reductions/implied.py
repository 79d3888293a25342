"""Makes explicit what the rules imply, so that every spelling of a problem is solved alike."""

from dataclasses import replace

import numpy as np

from gpexact.features import Feature
from gpexact.graph import Graph
from gpexact.problems import Problem
from gpexact.rules import Load, Rules
from gpexact.rules.acyclic import no_cycle_in
from gpexact.rules.of_nets import implied_loads
from gpexact.support.arrays import IntArray, components, no_pairs
from gpexact.support.precision import EXACT_BELOW

# Each takes a pass over the graph.
_MOST_GATES = 200


def normal_form(problem: Problem) -> Problem:
    """A problem with the very same partitions, and the tightest limits that simple sums show."""
    graph, rules = problem.graph, problem.rules
    if problem.sense < 0 or Feature.SEPARATOR in problem.features:
        return problem
    loads = tuple(load for load in rules.loads if _can_bind(load)) or implied_loads(rules, graph.n)
    capped = rules.max_parts if rules.min_parts or (rules.max_parts or 0) < graph.n else None
    rules = replace(rules, loads=loads, max_parts=capped)
    fewest, most = rules.part_range(graph.n)
    if not rules.has_only_upper_limits and fewest <= most:
        loads = tuple(_tightened(load, fewest, most) for load in loads)
        fixed = max(rules.min_parts, fewest * (fewest == most))
        rules = replace(rules, loads=loads, min_parts=fixed, max_parts=most)
    together = np.concatenate([rules.together, _dependants(graph, rules), _on_cycles(graph, rules)])
    return problem.on(graph, problem.weights, replace(rules, together=together))


def without_implied_floors(rules: Rules, size: int) -> Rules:
    """The same partitions, without each lower limit that the other parts' upper limit enforces."""
    most = rules.part_range(size)[1]

    def relieved(load: Load) -> Load:
        is_implied = _is_exact(load) and load.least <= _left_over(load, most - 1, load.most)
        return replace(load, lower=0.0) if is_implied else load

    if rules.max_parts is None or not rules.has_lower_limits:
        return rules
    return replace(rules, loads=tuple(map(relieved, rules.loads)), max_parts=most)


def _can_bind(load: Load) -> bool:
    return load.least > 0 or not _is_exact(load) or load.most < load.linear.sum()


def _is_exact(load: Load) -> bool:
    """Whether the parts' loads add up to the total, with no rounding on the way."""
    return load.whole and not len(load.pairs) and load.linear.sum() < EXACT_BELOW


def _left_over(load: Load, parts: int, each: float) -> int:
    total = int(load.linear.sum())
    return total - parts * int(min(each, total))


def _tightened(load: Load, fewest: int, most: int) -> Load:
    """A part holds what the others leave."""
    if not _is_exact(load):
        return load
    upper = min(load.most, _left_over(load, fewest - 1, load.least))
    lower = max(load.least, _left_over(load, most - 1, upper))
    return replace(load, lower=float(lower), upper=float(upper))


def _on_cycles(graph: Graph, rules: Rules) -> IntArray:
    """Under `Acyclic`, each node of a strong component with the first."""
    if not (rule := no_cycle_in(rules)):
        return no_pairs()
    group = rule.groups(graph.n, rules.together)
    pairs = np.column_stack([np.unique(group, return_index=True)[1][group], np.arange(graph.n)])
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _dependants(graph: Graph, rules: Rules) -> IntArray:
    """Edges that connected parts cannot cut: those of a region that is too light to hold a part,
    and that one node alone joins to the rest."""
    floors = [load for load in rules.loads if load.least > 0 and not len(load.pairs)]
    if not (rules.connected and floors):
        return no_pairs()
    import networkx as nx

    is_uncut = np.zeros(graph.m, dtype=np.bool_)
    for gate in sorted(nx.articulation_points(nx.Graph(graph.edges.tolist())))[:_MOST_GATES]:
        region = components(graph.n, graph.edges[(graph.edges != gate).all(axis=1)])
        for load in floors:
            is_light = np.bincount(region, load.linear) < load.least * (1 - 1e-9)
            is_light[region[gate]] = False
            is_uncut |= is_light[region[graph.edges]].any(axis=1)
    return graph.edges[is_uncut]
