"""Rules and costs of one's own, mixed with all others, and judged by listing every partition.

Each rule comes with a plain predicate on a part, which is all that the enumeration uses.
"""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import fuzzing
import named_fuzzing
import networkx as nx
import pulp
from brute_force import exact
from random_problems import LABELS

import gpexact as gp


def _lottery(rng, graph, hidden):
    """Any sets at all, and so also those that only a disconnected or a larger part can be."""
    salt, chance = rng.random(), rng.choice([0.15, 0.5, 0.9])
    kept = hidden if rng.random() < 0.8 else []

    def test(nodes):
        return nodes in kept or random.Random(f"{salt}{sorted(map(repr, nodes))}").random() < chance

    return gp.EachPart(test), test


def _shape(rng, graph, hidden):
    test = rng.choice(
        [
            lambda nodes: not nx.is_connected(graph.subgraph(nodes)),
            lambda nodes: len(nodes) > 2,
            lambda nodes: len(nodes) % 2 == 0,
            lambda nodes: graph.subgraph(nodes).size() == 0 or len(nodes) > 3,
        ]
    )
    return gp.EachPart(test), test


def _hereditary(rng, graph, hidden):
    banned = [set(rng.sample(list(graph), rng.randint(2, 3))) for _ in range(rng.randint(1, 6))]

    def test(nodes):
        return not any(each <= nodes for each in banned)

    return gp.EachPart(test, hereditary=True), test


def _rows(rng, graph, hidden):
    unit, rows = rng.choice([1, 1, 10, Fraction(1, 10**6)]), []
    for _ in range(rng.randint(1, 3)):
        terms = {v: Fraction(rng.randint(-4, 4)) / unit for v in rng.sample(list(graph), 3)}
        sums = [sum(terms.get(v, 0) for v in part) for part in hidden]
        rows.append((terms, rng.choice([min(sums), min(sums), max(sums)]), max(sums)))

    def stated(x):
        for terms, least, most in rows:
            total = pulp.lpSum(float(term) * x[node] for node, term in terms.items())
            yield from (
                [total == float(most)]
                if least == most
                else [total >= float(least), total <= float(most)]
            )

    def test(nodes):
        return all(low <= sum(a.get(v, 0) for v in nodes) <= high for a, low, high in rows)

    return gp.LinearRule(stated), test


def _own_variables(rng, graph, hidden):
    most, kind = rng.randint(1, 3), rng.choice(["Binary", "Continuous"])
    upper, step = rng.choice([1, None]), rng.choice([2, 3])

    def exposure(x):
        out = {v: pulp.LpVariable(f"out{at}", 0, upper, kind) for at, v in enumerate(graph)}
        rows = [out[u] >= x[u] - x[v] for u, v in graph.to_directed().edges]
        return [*rows, pulp.lpSum(out.values()) <= most]

    def multiple(x):
        count = pulp.LpVariable("count", -2, upper and 9, "Integer")
        return pulp.lpSum(x.values()) == step * count + step

    if rng.random() < 0.5:
        return gp.LinearRule(multiple), lambda nodes: len(nodes) % step == 0
    return gp.LinearRule(exposure), lambda a: sum(not set(graph[v]) <= a for v in a) <= most


def _neighbours(rng, graph, hidden):
    count = rng.choice([1, 1, 2])
    return gp.MinNeighbours(count), lambda a: all(len(set(graph[v]) & a) >= count for v in a)


def _quota(rng, graph, hidden):
    kinds = dict(graph.nodes(data="kind"))
    counts = [Counter(map(kinds.get, part)) for part in hidden]
    least = {value: min(each[value] for each in counts) for value in set(kinds.values())}
    most = max(max(each.values()) for each in counts)

    def test(nodes):
        held = Counter(map(kinds.get, nodes))
        return all(least[value] <= held[value] <= most for value in least)

    return gp.Quota("kind", least, most), test


def _cost(rng):
    salt, unit = rng.random(), rng.choice([1, 1, 0.25, 1000])
    fees = [unit * rng.randint(0, 12) for _ in range(12)]

    def lottery(nodes):
        return unit * random.Random(f"{salt}{sorted(map(repr, nodes))}").choice([0, 1, 5, 20])

    return rng.choice([lottery, lambda nodes: fees[len(nodes)], lambda a: unit * len(a) ** 2])


_RULES = _lottery, _lottery, _shape, _hereditary, _rows, _own_variables, _neighbours, _quota


def random_case(seed):
    rng = random.Random(seed)
    names = rng.choice([None, None, None, ("a", "b"), (2, 0, 1)])
    size, kind = (
        rng.randint(4, 6 if names else 8),
        rng.choice(["cut", "cut", "signed", "modularity"]),
    )
    graph = nx.gnm_random_graph(size, rng.randint(size - 1, 2 * size), seed=rng)
    graph = nx.relabel_nodes(graph, rng.choice(LABELS))
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, 3), ram=rng.randint(0, 4))
        graph.nodes[node].update(net=rng.randint(-4, 4), kind=rng.choice("xxyz"))
    for edge in graph.edges:
        weight = rng.randint(-6 if kind == "signed" else 1, 9) or 1
        graph.edges[edge].update(weight=weight, traffic=rng.randint(0, 9))
    nodes, count = rng.sample(list(graph), size), len(names or "") or rng.randint(2, size // 2)
    hidden = [frozenset(nodes[at::count]) for at in range(count)]
    cost = _cost(rng) if kind != "modularity" and rng.random() < 0.4 else None
    own = [make(rng, graph, hidden) for make in rng.sample(_RULES, rng.randint(not cost, 2))]
    usual = rng.choice(
        [
            named_fuzzing.random_constraints(rng, graph, names),
            [gp.MaxWeight(math.ceil(size / count) * 2)] + [gp.Connected()] * rng.randint(0, 1),
            [gp.Balanced(count, attribute=None)],
            [],
        ]
    )
    usual = [gp.Parts(*names), *(a for a in usual if type(a) is not gp.Parts)] if names else usual
    rules = [*usual, *(rule for rule, _ in own)]
    if kind == "modularity":
        problem = gp.Modularity(graph, *rules)
    else:
        problem = gp.Partitioning(graph, *rules, part_cost=cost)
    values = {}
    for parts in named_fuzzing.all_partitions(list(graph), names):
        sets = list(map(frozenset, parts.values() if names else parts))
        pairs = itertools.product(sets, own)
        # Only a quota holds for an empty part too.
        if all(test(a) for a, (rule, test) in pairs if a or type(rule) is gp.Quota) and all(
            named_fuzzing.keeps(graph, rule, parts) for rule in usual
        ):
            value = named_fuzzing.value_of(graph, problem, {}, parts)
            values[named_fuzzing.key_of(parts)] = value + sum(
                exact(cost(a)) for a in sets if cost and a
            )
    return named_fuzzing.Case(graph, problem, names, {}, values)


def false_claims(case, result):
    slack = Fraction(1, 10**8) * (1 + abs(case.optimum or 0))
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.values:
        yield f"infeasible, but the optimum is {float(case.optimum)}"
    if result.parts is not None:
        value = case.values.get(named_fuzzing.key_of(named_fuzzing.parts_of(result)))
        if value is None or abs(value - Fraction(result.objective)) > slack:
            yield f"{result.parts} is not feasible, or not worth {result.objective}"
        elif result.status == "optimal" and abs(value - case.optimum) > slack:
            yield f"optimal {float(value)}, but the optimum is {float(case.optimum)}"


def false_bounds(case, bounds):
    for bound in filter(None, bounds) if case.values else ():
        if case.problem.sense * (bound - case.optimum) > 1e-8 * (1 + abs(case.optimum)):
            yield f"the bound {bound} is beyond the optimum {float(case.optimum)}"


def examine(seed):
    """For each trial: the trial, its status, and its false claims."""
    case = random_case(seed)
    for trial in fuzzing.trials(seed, case.problem):
        if trial.strains and seed % 2:
            trial = trial._replace(strains=(*trial.strains, "no small search"))
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
    ranking, sense = gp.best_partitions(case.problem, 4, threads=1), case.problem.sense
    found = [sense * each.objective for each in ranking]
    expected = sorted(sense * float(value) for value in case.values.values())[:4]
    is_right = len(found) == len(expected) and ranking.is_complete
    is_right = is_right and all(abs(a - b) < 1e-6 for a, b in zip(found, expected, strict=True))
    yield fuzzing.Trial("rank", "auto", {}), "ranked", [] if is_right else [f"{found} {expected}"]
