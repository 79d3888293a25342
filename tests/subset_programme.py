"""Optima of up to 17 nodes, by a dynamic programme over subsets, in whole numbers.

Like `brute_force`, it calls nothing of gpexact. Weights are whole, or become so under `scale`.
"""

import math
from fractions import Fraction

import numba
import numpy as np

NONE = 2**62


def optimum(graph, constraints, *, scale=1, modularity=False, maxcut=False):
    """The exact optimum, or None if no partition is feasible."""
    place = {node: index for index, node in enumerate(graph)}
    inside = (np.arange(2 ** len(graph)) >> np.arange(len(graph))[:, None] & 1).astype(bool)
    edges = [(place[u], place[v], data) for u, v, data in graph.edges(data=True)]
    weights = [round(data["weight"] * scale) for *_, data in edges]
    leaving, degree = np.zeros((2, inside.shape[1]), dtype=np.int64)
    for (u, v, _), weight in zip(edges, weights, strict=True):
        leaving += weight * (inside[u] != inside[v])
        degree += weight * (inside[u].astype(np.int64) + inside[v])
    if maxcut:
        return Fraction(int(leaving.max()), scale)
    total = sum(weights)
    costs = 2 * total * leaving + degree**2 if modularity else leaving
    counts = range(1, len(graph) + 1)
    for rule in constraints:
        costs = np.where(_allowed(graph, rule, place, inside, edges), costs, NONE)
        if type(rule).__name__ in ("MaxParts", "Balanced"):
            fewest = rule.count if type(rule).__name__ == "Balanced" else 1
            counts = range(max(counts.start, fewest), min(counts.stop, rule.count + 1))
    if not counts:
        return None
    is_counted = len(counts) < len(graph)
    by_count = _cheapest(costs, counts[-1] if is_counted else 0)
    least = int(by_count[counts.start :].min() if is_counted else by_count[0])
    if least == NONE:
        return None
    return 1 - Fraction(least, 4 * total**2) if modularity else Fraction(least, 2 * scale)


def _allowed(graph, rule, place, inside, edges):
    """For each subset, whether it keeps the rule as a part."""
    attribute = getattr(rule, "attribute", None)
    load = np.array([value for _, value in graph.nodes(data=attribute or "", default=1)]) @ inside
    held = inside[[place[node] for node in getattr(rule, "nodes", ())]].sum(axis=0)
    match type(rule).__name__:
        case "MaxWeight":
            return load <= rule.limit
        case "MinWeight":
            return load >= rule.limit
        case "MaxTraffic":
            touching = sum(data["traffic"] * (inside[u] | inside[v]) for u, v, data in edges)
            return touching <= rule.limit
        case "Balanced":
            share, slack = Fraction(int(load[-1]), rule.count), Fraction(str(rule.tolerance or 0))
            if rule.tolerance is not None:
                return (load >= math.ceil((1 - slack) * share)) & (load <= (1 + slack) * share // 1)
            if rule.imbalance:
                return load <= (1 + Fraction(str(rule.imbalance))) * math.ceil(share) // 1
            return (load >= math.floor(share)) & (load <= math.ceil(share))
        case "Together":
            return (held == 0) | (held == len(rule.nodes))
        case "Apart":
            return held <= 1
        case "Connected":
            return _are_connected(np.array([sum(1 << place[v] for v in graph[u]) for u in graph]))
        case "MaxParts":
            return True
    raise ValueError(rule)


@numba.njit
def _are_connected(neighbours):
    verdicts = np.zeros(1 << len(neighbours), dtype=np.bool_)
    for subset in range(1, len(verdicts)):
        reached, before = subset & -subset, 0
        while reached != before:
            before = reached
            for node in range(len(neighbours)):
                if reached >> node & 1:
                    reached |= neighbours[node] & subset
        verdicts[subset] = reached == subset
    return verdicts


@numba.njit
def _cheapest(costs, most_parts):
    """The least cost for each number of parts up to the most; with 0, for any number."""
    best, step = np.full((len(costs), most_parts + 1), NONE), min(most_parts, 1)
    best[0, 0] = 0
    # The part of the first node is taken off first, so no proper subset with that node is needed.
    for even in range(2, len(costs) + 1, 2):
        nodes = min(even, len(costs) - 1)
        first = nodes & -nodes
        rest = nodes - first
        while True:
            if costs[nodes - rest] < NONE:
                for count in range(step, most_parts + 1):
                    if best[rest, count - step] < NONE:
                        cost = best[rest, count - step] + costs[nodes - rest]
                        best[nodes, count] = min(best[nodes, count], cost)
            if rest == 0:
                break
            rest = (rest - 1) & (nodes - first)
    return best[-1]
