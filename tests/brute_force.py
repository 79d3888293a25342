"""Optima by enumeration, in exact fractions, from the constraints' definitions.

Graphs are networkx graphs. Nothing here calls gpexact: a constraint is only read for its fields.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache

import networkx as nx


@cache
def exact(number):
    return Fraction(str(number))


def exact_sum(numbers):
    """Over one denominator, because adding fractions one by one is slow."""
    terms = [exact(number).as_integer_ratio() for number in numbers]
    scale = math.lcm(*(below for _, below in terms))
    return Fraction(sum(above * (scale // below) for above, below in terms), scale)


def cut_weight(graph, parts):
    part_of = {node: index for index, part in enumerate(parts) for node in part}
    edges = graph.edges(data="weight", default=1)
    return exact_sum(weight for u, v, weight in edges if part_of[u] != part_of[v])


def node_weight(graph, nodes, attribute):
    return exact_sum(graph.nodes[node].get(attribute, 1) for node in nodes)


def unit_of(weights):
    scale = math.lcm(*(weight.denominator for weight in weights))
    return 1 if scale == 1 else Fraction(math.gcd(*(int(each * scale) for each in weights)), scale)


def traffic(graph, part):
    touching = (data for u, v, data in graph.edges(data=True) if u != v and {u, v} & part)
    return exact_sum(data.get("traffic", data.get("weight", 1)) for data in touching)


def part_is_allowed(graph, rule, part, tolerance=0):
    """A limit on fractional numbers may be missed by the tolerance, as a share of it."""

    def within(load, least, most, terms):
        give = 0 if not tolerance or all(term % 1 == 0 for term in terms) else tolerance
        return least * (1 - give) <= load and (most is None or load <= most * (1 + give))

    def weighs(least, most):
        terms = (value for _, value in graph.nodes(data=rule.attribute, default=1))
        return within(node_weight(graph, part, rule.attribute), least, most, terms)

    match type(rule).__name__:
        case "MaxWeight":
            return weighs(0, exact(rule.limit))
        case "MinWeight":
            return weighs(exact(rule.limit), None)
        case "MaxTraffic":
            terms = (value for *_, value in graph.edges(data="traffic", default=1))
            return within(traffic(graph, part), 0, exact(rule.limit), terms)
        case "MaxLoad":
            load = sum(exact(rule.linear.get(node, 0)) for node in part)
            load += sum(exact(q) for pair, q in rule.quadratic.items() if part >= set(pair))
            return load <= exact(rule.limit)
        case "Balanced":
            share = node_weight(graph, graph, rule.attribute) / rule.count
            if rule.tolerance is not None:
                slack = exact(rule.tolerance)
                return weighs((1 - slack) * share, (1 + slack) * share)
            unit = unit_of([node_weight(graph, [node], rule.attribute) for node in graph])
            if rule.imbalance:
                return weighs(0, (1 + exact(rule.imbalance)) * math.ceil(share / unit) * unit)
            return weighs(math.floor(share / unit) * unit, math.ceil(share / unit) * unit)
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


def is_feasible(graph, constraints, parts, tolerance=0):
    covers = sum(map(len, parts)) == len(graph) and set().union(*parts) == set(graph)
    return covers and all(
        count_is_allowed(rule, len(parts))
        and all(part_is_allowed(graph, rule, set(part), tolerance) for part in parts)
        for rule in constraints
    )


def min_cut(graph, constraints):
    optimum = exact_min_cut(graph, constraints)
    return None if optimum is None else float(optimum)


def exact_min_cut(graph, constraints):
    """The least cut of a feasible partition, or None if there is none."""
    return least_total(
        graph, constraints, lambda part: Fraction(cut_weight(graph, [part, set(graph) - part]), 2)
    )


def modularity(graph, parts, resolution):
    """Newman and Girvan's definition. A loop is inside its part, and has both ends there."""
    edges = list(graph.edges(data="weight", default=1))
    ends = [(end, weight) for u, v, weight in edges for end in (u, v)]
    total = exact_sum(weight for *_, weight in edges)
    return sum(
        exact_sum(weight for u, v, weight in edges if u in part and v in part) / total
        - exact(resolution)
        * (exact_sum(weight for end, weight in ends if end in part) / (2 * total)) ** 2
        for part in parts
    )


def exact_max_modularity(graph, constraints, resolution):
    least = least_total(graph, constraints, lambda part: -modularity(graph, [part], resolution))
    return None if least is None else -least


def least_total(graph, constraints, cost_of):
    """The least sum of the parts' costs over the feasible partitions, or None if there is none."""

    nodes = list(graph)

    def subset(mask):
        return frozenset(node for at, node in enumerate(nodes) if mask >> at & 1)

    parts = {mask: subset(mask) for mask in range(1, 2 ** len(nodes))}
    allowed = {
        mask: Fraction(cost_of(part))
        for mask, part in parts.items()
        if all(part_is_allowed(graph, rule, part) for rule in constraints)
    }
    # Whole numbers add up many times faster than fractions.
    scale = math.lcm(*(cost.denominator for cost in allowed.values()))
    by_first = defaultdict(list)
    for mask, cost in allowed.items():
        by_first[mask & -mask].append((mask, int(cost * scale)))

    @cache
    def cheapest_by_count(left):
        if not left:
            return {0: 0}
        best = {}
        for part, own in by_first[left & -left]:
            if part & left == part:
                for count, cost in cheapest_by_count(left - part).items():
                    best[count + 1] = min(best.get(count + 1, math.inf), cost + own)
        return best

    costs = [
        cost
        for count, cost in cheapest_by_count(2 ** len(nodes) - 1).items()
        if all(count_is_allowed(rule, count) for rule in constraints)
    ]
    return Fraction(min(costs), scale) if costs else None


def max_cut(graph):
    return float(exact_max_cut(graph))


def exact_max_cut(graph):
    nodes = list(graph)
    edges = [(u, v, exact(weight)) for u, v, weight in graph.edges(data="weight", default=1)]
    scale = math.lcm(*(weight.denominator for *_, weight in edges))
    edges, best = [(u, v, int(weight * scale)) for u, v, weight in edges], 0
    for size in range(len(nodes) // 2 + 1):
        for side in map(set, itertools.combinations(nodes, size)):
            best = max(best, sum(weight for u, v, weight in edges if (u in side) != (v in side)))
    return Fraction(best, scale)
