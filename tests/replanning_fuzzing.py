"""The named-parts fuzz with `near` and `Parts(more=True)`, judged by listing every partition.

A partition is {name: nodes}, in which a further part has a negative number for its name.
"""

import itertools
import random

import brute_force
import fuzzing
import named_fuzzing
import networkx as nx
from named_fuzzing import Case, all_partitions, false_bounds, keeps, slack, value_of
from random_problems import LABELS

import gpexact as gp


def key_of(parts, names):
    return frozenset((a if a in names else None, frozenset(b)) for a, b in parts.items() if b)


def open_partitions(nodes, names):
    for parts in all_partitions(nodes, None):
        for choice in itertools.product([*names, None], repeat=len(parts)):
            keys = [-1 - at if name is None else name for at, name in enumerate(choice)]
            if len(set(keys)) == len(keys):
                yield {name: set() for name in names} | dict(zip(keys, parts, strict=True))


def obeys(graph, rule, parts):
    """A limit that names no part holds only for those that are not empty."""
    return keeps(graph, rule, parts if rule.part_names() else [a for a in parts.values() if a])


def random_case(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(2, 6), rng.choice([0.4, 0.8]), seed=rng)
    graph.add_edge(0, 1)
    graph, signs = nx.relabel_nodes(graph, rng.choice(LABELS)), rng.choice([[1], [1], [1, 1, -1]])
    for node in graph:
        graph.nodes[node].update(
            weight=rng.randint(1, 6), ram=rng.randint(0, 4), net=rng.randint(-4, 4)
        )
    for edge in graph.edges:
        weight = rng.choice(signs) * rng.randint(1, 9)
        graph.edges[edge].update(weight=weight, traffic=rng.randint(0, 9))
    names = rng.choice(named_fuzzing.NAMES)[: rng.randint(1, 3 if len(graph) < 6 else 2)]
    is_named = rng.random() < 0.55
    rules = named_fuzzing.random_constraints(rng, graph, names if is_named else None)[is_named:]
    if rng.random() < 0.5:
        kinds = gp.MaxWeight | gp.MaxTraffic | gp.Together | gp.Apart | gp.Fixed
        rules = [rule for rule in rules if isinstance(rule, kinds)] or [gp.MaxWeight(7)]
    rules = [gp.Parts(*names, more=True)] * is_named + rules
    costs = {v: {rng.choice(names): rng.randint(-5, 5)} for v in graph if rng.random() < 0.4}
    costs, options = costs if is_named and rng.random() < 0.3 else {}, {}
    placement = {node: dict(row) for node, row in costs.items()}
    if not is_named or rng.random() < 0.5:
        old = {node: rng.choice(names) for node in rng.sample(list(graph), len(graph) - seed % 2)}
        options = {"near": old | {"gone": names[0]}, "move_cost": rng.choice([0, 1, 2.5, 20])}
        names = names if is_named else tuple(dict.fromkeys(old.values()))
        for node, home in old.items():
            row = placement.setdefault(node, {})
            for name in {*names, *range(-len(graph), 0)} - {home}:
                row[name] = row.get(name, 0) + options["move_cost"]
    if not (options or costs) and signs == [1] and rng.random() < 0.3:
        problem = gp.Modularity(graph, *rules)
    else:
        problem = gp.Partitioning(graph, *rules, placement=costs, **options)
    empty = {name: set() for name in range(-len(graph), 0)}
    values = {
        key_of(parts, names): value_of(graph, problem, placement, empty | parts)
        for parts in open_partitions(list(graph), names)
        if all(obeys(graph, rule, parts) for rule in rules)
    }
    return Case(graph, problem, names, placement, values)


def false_claims(case, result):
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.values:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    value = case.values.get(key_of(named_fuzzing.parts_of(result), case.names))
    if value is None:
        yield "the partition breaks a rule"
    elif abs(brute_force.exact(result.objective) - value) > slack(case):
        yield f"the objective is {result.objective!r}, but should be {float(value)!r}"
    elif result.status == "optimal" and abs(value - case.optimum) > slack(case):
        yield f"optimal {float(value)!r}, but the optimum is {float(case.optimum)!r}"


def examine(seed, solvers=fuzzing.SOLVERS):
    return named_fuzzing.outcomes(random_case(seed), false_claims, seed, solvers)
