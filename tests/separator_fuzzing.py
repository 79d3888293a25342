"""Separators under any constraints, judged by enumeration that shares no code with gpexact."""

import itertools
import random
import warnings
from fractions import Fraction
from typing import NamedTuple

import brute_force
import fuzzing
import named_fuzzing
import networkx as nx
from brute_force import exact
from random_problems import LABELS

import gpexact as gp


class Case(NamedTuple):
    graph: nx.Graph
    problem: gp.VertexSeparator
    names: tuple | None
    attribute: str | None
    optimum: Fraction | None


def keeps(graph, rule, parts, tolerance=0):
    filled = [part for part in (parts.values() if isinstance(parts, dict) else parts) if part]
    if isinstance(rule, gp.Together):
        return any(set(rule.nodes) <= part for part in filled)
    if isinstance(rule, gp.Balanced):
        weights = dict(graph.nodes(data=rule.attribute, default=1))
        limit = (1 + exact(rule.imbalance)) * -(-sum(weights.values()) // rule.count)
        loads = (sum(weights[node] for node in part) for part in filled)
        return len(filled) == rule.count and all(load <= limit for load in loads)
    if isinstance(rule, gp.MaxParts):
        return len(filled) <= rule.count
    if isinstance(rule, gp.MaxTraffic | gp.MaxLoad | gp.Apart | gp.Connected):
        return all(brute_force.part_is_allowed(graph, rule, set(a), tolerance) for a in filled)
    if isinstance(rule, gp.LinearRule):
        return all(len(part & rule.rows.nodes) != 1 for part in filled)
    return named_fuzzing.keeps(graph, rule, parts, tolerance)


def is_feasible(graph, constraints, parts, tolerance=0):
    sets = parts.values() if isinstance(parts, dict) else parts
    pairs = itertools.combinations(sets, 2)
    return not any(graph.has_edge(u, v) for a, b in pairs for u in a for v in b) and all(
        keeps(graph, rule, parts, tolerance) for rule in constraints
    )


def optimum_of(graph, constraints, names, attribute):
    """The lightest set after whose removal the components can be grouped into parts."""
    nodes = list(graph)
    sets = (a for size in range(len(nodes) + 1) for a in itertools.combinations(nodes, size))
    for removed in sorted(sets, key=lambda each: weight_of(graph, each, attribute)):
        pieces = [
            frozenset(a) for a in nx.connected_components(graph.subgraph({*nodes} - {*removed}))
        ]
        for groups in named_fuzzing.all_partitions(pieces, names):
            parts = [set().union(*a) for a in (groups.values() if names else groups)]
            named = dict(zip(names, parts, strict=True)) if names else parts
            if all(keeps(graph, rule, named) for rule in constraints):
                return weight_of(graph, removed, attribute)
    return None


def weight_of(graph, nodes, attribute):
    return sum(exact(graph.nodes[node][attribute]) if attribute else 1 for node in nodes)


def both_or_neither(u, v):
    def rows(x):
        return [x[u] == x[v]]

    rows.nodes = {u, v}
    return gp.LinearRule(rows)


def random_case(seed, largest=7):
    """One in three has only limits, on a larger graph, where dominance and packing decide."""
    rng = random.Random(seed)
    is_plain = seed % 3 == 0
    names = rng.choice(named_fuzzing.NAMES)[: rng.choice([2, 2, 3])] if seed % 3 == 1 else None
    size = rng.randint(3, largest + 3 * is_plain)
    graph = nx.gnp_random_graph(size, rng.choice([0.3, 0.5, 0.7]), seed=rng)
    source = nets = [rng.sample(range(size), rng.randint(1, 3)) for _ in range(size)]
    if has_nets := is_plain and rng.random() < 0.3:
        graph = nx.empty_graph(size)
        graph.add_edges_from(pair for net in nets for pair in itertools.combinations(net, 2))
    else:
        graph.add_edge(0, 1)
        source = graph = nx.relabel_nodes(graph, rng.choice(LABELS))
    cost = fuzzing.random_scale(rng)[1]
    for node in graph:
        numbers = {"weight": rng.randint(1, 3), "ram": rng.randint(0, 4), "net": rng.randint(-3, 3)}
        graph.nodes[node].update(numbers, cost=cost())
    for edge in graph.edges:
        graph.edges[edge].update(weight=1, traffic=rng.randint(0, 9))
    if has_nets:
        source = gp.Hypergraph(nets, nodes=dict(graph.nodes(data=True)))
    if is_plain:
        constraints = [gp.MaxWeight(rng.randint(1, size), rng.choice(["weight", None]))]
        others = (
            gp.MaxParts(rng.randint(1, 4)),
            gp.MinParts(2),
            gp.MaxWeight(rng.randint(3, 9), "ram"),
        )
        constraints += rng.sample(others, rng.randint(0, 2))
    else:
        constraints = named_fuzzing.random_constraints(rng, graph, names)
        u, v = rng.sample(list(graph), 2)
        own = gp.EachPart(lambda part: len(part) != 2 or u in part), gp.MinNeighbours(1)
        constraints += rng.sample([*own, both_or_neither(u, v)], rng.random() < 0.4)
        constraints += [gp.MaxWeight(rng.randint(2, 4), None)] * (rng.random() < 0.5)
    attribute = rng.choice(["cost", "weight", None])
    with warnings.catch_warnings(action="ignore"):
        problem = gp.VertexSeparator(source, *constraints, attribute=attribute)
    return Case(graph, problem, names, attribute, optimum_of(graph, constraints, names, attribute))


def slack(case):
    is_whole = all(weight_of(case.graph, [node], case.attribute) % 1 == 0 for node in case.graph)
    return 0 if is_whole and case.optimum < 10**9 else case.optimum * Fraction(1, 10**9)


def false_bounds(case, bounds):
    for bound in bounds if case.optimum is not None else ():
        if bound is not None and bound > case.optimum + slack(case):
            yield f"the bound {bound!r} is above the optimum {float(case.optimum)!r}"


def false_claims(case, result):
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.optimum is not None:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    parts = named_fuzzing.parts_of(result)
    parts = {name: parts.get(name, set()) for name in case.names} if case.names else parts
    listed = [*result.separator, *(node for part in result.parts for node in part)]
    if len(listed) != len(case.graph) or set(listed) != set(case.graph):
        yield "the parts and the separator do not hold each node once"
    if not is_feasible(case.graph, case.problem.constraints, parts, Fraction(1, 10**9)):
        yield "the parts break a constraint, or are joined"
    weight = weight_of(case.graph, result.separator, case.attribute)
    if abs(Fraction(result.objective) - weight) > weight / 10**14:
        yield f"the objective is {result.objective!r}, but the separator weighs {float(weight)!r}"
    if result.status == "optimal" and weight > case.optimum + slack(case):
        yield f"optimal {float(weight)!r}, but the optimum is {float(case.optimum)!r}"


def examine(seed, solvers=fuzzing.SOLVERS):
    case = random_case(seed)
    for trial in fuzzing.trials(seed, case.problem, solvers):
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
