"""P-medians under any constraints, judged by enumeration that shares no code with gpexact."""

import math
import random
from fractions import Fraction
from functools import cache

import fuzzing
import named_fuzzing
import networkx as nx
import objective_fuzzing
from named_fuzzing import all_partitions, keeps

import gpexact as gp


def random_distance(rng, graph, is_connected):
    """What `PMedian` is given, and the same as a function of a node and a centre."""
    number, nodes = fuzzing.random_scale(rng)[1], list(graph)
    kind = rng.choice(["euclidean", "squared", "hops", "matrix"])
    if kind == "hops" and (is_connected or nx.is_connected(graph)):
        hops = dict(nx.all_pairs_shortest_path_length(graph))
        return kind, lambda node, centre: hops[node].get(centre, len(nodes))
    if kind in ("hops", "matrix"):
        has_fees = rng.random() < 0.3
        rows = [[number() * (has_fees or u != v) for v in nodes] for u in nodes]
        return rows, lambda node, centre: rows[nodes.index(node)][nodes.index(centre)]
    places = {node: (number(), -number()) for node in nodes}
    nx.set_node_attributes(graph, places, "pos")
    power = 2 if kind == "squared" else 1
    return kind, lambda node, centre: math.dist(places[node], places[centre]) ** power


def random_case(seed, largest=8):
    rng = random.Random(seed)
    count, names = rng.choice([1, 2, 2, 3, 3, 4]), None
    if rng.random() < 0.25:
        names = rng.choice(named_fuzzing.NAMES)[: min(count + (rng.random() < 0.3), 3)]
    graph = objective_fuzzing.random_graph(rng, "median", rng.randint(2, 6 if names else largest))
    constraints = named_fuzzing.random_constraints(rng, graph, names)
    constraints = constraints[: bool(names) + rng.choice([0, 1, 1, 2, 4])]
    if rng.random() < 0.15:
        u, v = rng.sample(list(graph), 2)
        own = gp.EachPart(lambda part: len(part) != 2 or u in part or v in part)
        constraints.append(rng.choice([own, gp.MinNeighbours(1)]))
    is_connected = any(isinstance(each, gp.Connected) for each in constraints)
    given, distance = random_distance(rng, graph, is_connected)
    demand = rng.choice([None, "size", "weight"])
    problem = gp.PMedian(graph, count, *constraints, distance=given, demand=demand)

    @cache
    def cost(part):
        demands = {node: Fraction(graph.nodes[node].get(demand, 1)) for node in part}
        return min(sum(demands[a] * Fraction(distance(a, centre)) for a in part) for centre in part)

    def value(parts):
        return sum(map(cost, map(frozenset, parts)))

    values = [
        value(filled)
        for parts in all_partitions(list(graph), names)
        if len(filled := [a for a in (parts.values() if names else parts) if a]) == count
        and all(keeps(graph, rule, parts) for rule in constraints)
    ]
    optimum = min(values, default=None)
    return objective_fuzzing.Case("median", graph, problem, names, count, value, optimum)


def examine(seed, solvers=fuzzing.SOLVERS):
    """The heuristic is judged too, since it has its own way to every rule."""
    yield from objective_fuzzing.examine_case(case := random_case(seed), seed, solvers)
    trial = fuzzing.Trial("solve", "local-search", {"seed": seed, "iterations": 100})
    answer = fuzzing.ask(case.problem, trial)
    yield trial, "heuristic", list(objective_fuzzing.false_claims(case, answer))
