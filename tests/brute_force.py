"""Optima by enumeration, in exact fractions, from the constraints' definitions.

Graphs are networkx graphs. Nothing here calls gpexact: a constraint is only read for its fields.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import networkx as nx


def exact(number):
    return Fraction(str(number))


def cut_weight(graph, parts):
    part_of = {node: index for index, part in enumerate(parts) for node in part}
    edges = graph.edges(data="weight", default=1)
    return sum(exact(weight) for u, v, weight in edges if part_of[u] != part_of[v])


def node_weight(graph, nodes, attribute):
    return sum(exact(graph.nodes[node].get(attribute, 1)) for node in nodes)


def part_is_allowed(graph, rule, part):
    match type(rule).__name__:
        case "MaxWeight":
            return node_weight(graph, part, rule.attribute) <= exact(rule.limit)
        case "MinWeight":
            return node_weight(graph, part, rule.attribute) >= exact(rule.limit)
        case "MaxTraffic":
            touching = (data for u, v, data in graph.edges(data=True) if u in part or v in part)
            traffic = sum(exact(data.get("traffic", data.get("weight", 1))) for data in touching)
            return traffic <= exact(rule.limit)
        case "MaxLoad":
            load = sum(exact(rule.linear.get(node, 0)) for node in part)
            load += sum(exact(q) for pair, q in rule.quadratic.items() if part >= set(pair))
            return load <= exact(rule.limit)
        case "Balanced":
            share = node_weight(graph, graph, rule.attribute) / rule.count
            weight = node_weight(graph, part, rule.attribute)
            if rule.imbalance:
                return weight <= (1 + exact(rule.imbalance)) * math.ceil(share)
            return math.floor(share) <= weight <= math.ceil(share)
        case "Together":
            return part >= set(rule.nodes) or part.isdisjoint(rule.nodes)
        case "Apart":
            return len(part & set(rule.nodes)) <= 1
        case "Connected":
            return nx.is_connected(graph.subgraph(part))
        case "MaxParts":
            return True
    raise ValueError(rule)


def count_is_allowed(rule, count):
    name = type(rule).__name__
    return count <= rule.count if name == "MaxParts" else name != "Balanced" or count == rule.count


def is_feasible(graph, constraints, parts):
    covers = sum(map(len, parts)) == len(graph) and set().union(*parts) == set(graph)
    return covers and all(
        count_is_allowed(rule, len(parts))
        and all(part_is_allowed(graph, rule, set(part)) for part in parts)
        for rule in constraints
    )


def min_cut(graph, constraints):
    """The least cut of a feasible partition as a float, or None if there is none."""

    @cache
    def boundary(part):
        if all(part_is_allowed(graph, rule, part) for rule in constraints):
            return cut_weight(graph, [part, set(graph) - part])
        return None

    @cache
    def cheapest_by_count(nodes):
        if not nodes:
            return {0: 0}
        best = {}
        for size in range(len(nodes)):
            for others in itertools.combinations(nodes[1:], size):
                part = frozenset((nodes[0], *others))
                if boundary(part) is None:
                    continue
                rest = tuple(node for node in nodes if node not in part)
                for count, cost in cheapest_by_count(rest).items():
                    best[count + 1] = min(best.get(count + 1, math.inf), cost + boundary(part))
        return best

    costs = [
        cost
        for count, cost in cheapest_by_count(tuple(graph)).items()
        if all(count_is_allowed(rule, count) for rule in constraints)
    ]
    return float(min(costs) / 2) if costs else None


def max_cut(graph):
    nodes = list(graph)
    edges = [(u, v, exact(weight)) for u, v, weight in graph.edges(data="weight", default=1)]
    best = 0
    for size in range(len(nodes) // 2 + 1):
        for side in map(set, itertools.combinations(nodes, size)):
            best = max(best, sum(weight for u, v, weight in edges if (u in side) != (v in side)))
    return float(best)
