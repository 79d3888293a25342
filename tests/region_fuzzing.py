"""Regions under any constraints, judged by enumeration that shares no code with gpexact."""

import itertools
import random
import statistics
import warnings
from fractions import Fraction
from functools import cache

import fuzzing
import named_fuzzing
import networkx as nx
import objective_fuzzing
from named_fuzzing import all_partitions, keeps

import gpexact as gp


def add_attributes(rng, graph):
    """Some have a large offset, or lie in clumps far apart, so that sums of squares cancel."""
    names = "abc"[: rng.randint(1, 3)]
    for name in names:
        number, offset = fuzzing.random_scale(rng)[1], rng.choice([0, 0, 0, 1e9])
        offsets = rng.choice([[offset], [offset], [offset, 0], [offset, 0, 0, 0]])
        for node in graph:
            graph.nodes[node][name] = rng.choice(offsets) + number() * rng.choice([1, -1])
    return list(names)


def heterogeneity(graph, attributes, measure, standardise):
    """As a function of a list of parts."""
    columns = [{v: Fraction(a) for v, a in graph.nodes(data=name)} for name in attributes]
    variances = [statistics.variance(a.values()) or 1 if standardise else 1 for a in columns]

    @cache
    def cost(part):
        total = 0
        for column, variance in zip(columns, variances, strict=True):
            gaps = [abs(column[u] - column[v]) for u, v in itertools.combinations(part, 2)]
            if measure == "pairs":
                total += sum(gaps) / Fraction(variance**0.5)
            else:
                total += Fraction(sum(gap**2 for gap in gaps), len(part)) / variance
        return total

    return lambda parts: sum(map(cost, map(frozenset, parts)))


def random_case(seed, largest=8, counts=(1, 2, 2, 3, 3, 4, "max", "max", "max")):
    rng = random.Random(seed)
    count, names = rng.choice(counts), None
    if rng.random() < 0.25:
        names = rng.choice(named_fuzzing.NAMES)[: rng.choice([2, 3, 3])]
    graph = objective_fuzzing.random_graph(rng, "regions", rng.randint(2, 6 if names else largest))
    if rng.random() < 0.7:
        graph.add_edges_from(list(nx.k_edge_augmentation(graph, 1)), weight=1, traffic=1)
    constraints = named_fuzzing.random_constraints(rng, graph, names)
    constraints = constraints[: bool(names) + rng.choice([0, 1, 1, 2, 4])]
    if count == "max" and rng.random() < 0.7:
        constraints.append(gp.MinWeight(rng.randint(2, 5), "ram"))
    if rng.random() < 0.15:
        u, v = rng.sample(list(graph), 2)
        own = gp.EachPart(lambda part: len(part) != 2 or u in part or v in part)
        constraints.append(rng.choice([own, gp.MinNeighbours(1)]))
    attributes = add_attributes(rng, graph)
    terms = {"measure": rng.choice(["squares", "pairs"]), "standardise": rng.random() < 0.5}
    with warnings.catch_warnings(action="ignore"):
        problem = gp.Regions(graph, attributes, *constraints, count=count, **terms)
    value = heterogeneity(graph, attributes, **terms)
    is_connected = cache(lambda part: nx.is_connected(graph.subgraph(part)))
    feasible = [
        filled
        for parts in all_partitions(list(graph), names)
        for filled in [[frozenset(a) for a in (parts.values() if names else parts) if a]]
        if count in ("max", len(filled))
        and all(map(is_connected, filled))
        and all(keeps(graph, rule, parts) for rule in constraints)
    ]
    count = max(map(len, feasible), default=None) if count == "max" else count
    optimum = min((value(parts) for parts in feasible if len(parts) == count), default=None)
    return objective_fuzzing.Case("regions", graph, problem, names, count, value, optimum)


def false_claims(case, result):
    """Where the most parts are sought, a result may have fewer if it says so."""
    parts = result.parts or []
    if result.status == "feasible" and "may be possible" in (result.message or ""):
        case = case._replace(count=None)
    yield from objective_fuzzing.false_claims(case, result)
    if not all(nx.is_connected(case.graph.subgraph(part)) for part in parts):
        yield "a region is not connected"


def examine(seed, solvers=fuzzing.SOLVERS):
    case = random_case(seed)
    for trial in fuzzing.trials(seed, case.problem, solvers):
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(objective_fuzzing.false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
