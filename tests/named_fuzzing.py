"""Named parts, windows, `MinParts` and `MaxBetween` in any mix, judged by listing every assignment.

The enumeration reads constraints only for their fields, and shares no code with gpexact.
"""

import itertools
import random
from fractions import Fraction
from typing import NamedTuple

import brute_force
import fuzzing
import networkx as nx
from brute_force import exact
from random_problems import LABELS, random_constraint

import gpexact as gp

NAMES = [("a", "b", "c", "d"), (3, 1, 0, 2), (("x", 1), ("x", 2), "y", 7)]
OLDER_KINDS = "traffic", "load", "max_parts", "balanced", "together", "apart", "connected"
PLAIN_SCALES = {"small whole", "decimal"}


class Case(NamedTuple):
    graph: nx.Graph
    problem: object
    names: tuple | None
    placement: dict
    values: dict
    """{partition: its objective}, for all feasible ones. See `key_of`."""

    @property
    def optimum(self):
        return (min if self.problem.sense > 0 else max)(self.values.values(), default=None)


def key_of(parts):
    """From {name: nodes}, or from a list of parts without names."""
    if isinstance(parts, dict):
        return frozenset((name, frozenset(part)) for name, part in parts.items() if part)
    return frozenset(map(frozenset, parts))


def parts_of(result):
    names = result.part_names
    return result.parts if names is None else dict(zip(names, result.parts, strict=True))


def all_partitions(nodes, names):
    if names is not None:
        for choice in itertools.product(names, repeat=len(nodes)):
            yield {a: {v for v, b in zip(nodes, choice, strict=True) if a == b} for a in names}
    elif not nodes:
        yield []
    else:
        for rest in all_partitions(nodes[1:], None):
            yield [{nodes[0]}, *rest]
            for at, part in enumerate(rest):
                yield [*rest[:at], part | {nodes[0]}, *rest[at + 1 :]]


def keeps(graph, rule, parts, tolerance=0):
    """A named part has its limits even if it is empty."""
    by_name = parts if isinstance(parts, dict) else dict(enumerate(parts))
    filled = [part for part in by_name.values() if part]

    def at_most(terms, limit, all_terms):
        give = tolerance * sum(map(abs, terms)) * any(term % 1 for term in all_terms)
        return sum(terms) - give <= limit

    match type(rule).__name__:
        case "MaxWeight" | "MinWeight" as kind:
            sign = 1 if kind == "MaxWeight" else -1
            weight = {v: sign * exact(a) for v, a in graph.nodes(data=rule.attribute, default=1)}
            is_table = isinstance(rule.limit, dict)
            limits = rule.limit if is_table else dict.fromkeys(by_name, rule.limit)
            return all(
                at_most([weight[v] for v in by_name[name]], sign * exact(limit), weight.values())
                for name, limit in limits.items()
            )
        case "MaxBetween":
            edges = [(u, v, exact(weight)) for u, v, weight in graph.edges(data="weight")]
            return all(
                at_most(
                    [w for u, v, w in edges if {u, v} & first and {u, v} & second],
                    exact(rule.limit),
                    [w for *_, w in edges],
                )
                for first, second in itertools.combinations(filled, 2)
            )
        case "Fixed":
            return all(node in by_name[name] for node, name in rule.parts.items())
        case "Allowed":
            return all(any(v in by_name[a] for a in names) for v, names in rule.parts.items())
        case "MinParts":
            return len(filled) >= rule.count
        case "Parts":
            return True
        case "EachPart":
            return all(rule.test(frozenset(part)) for part in filled)
        case "MinNeighbours":
            return all(len(part & {*graph[v]} - {v}) >= rule.count for part in filled for v in part)
    return brute_force.is_feasible(graph, [rule], filled, tolerance)


def value_of(graph, problem, placement, parts):
    filled = [part for part in (parts.values() if isinstance(parts, dict) else parts) if part]
    if isinstance(problem, gp.Modularity):
        return brute_force.modularity(graph, filled, problem.resolution)
    costs = (cost for v in placement for a, cost in placement[v].items() if v in parts[a])
    return brute_force.cut_weight(graph, filled) + sum(map(exact, costs))


def random_case(seed, *, is_plain=False):
    """With `is_plain`, no sum is within rounding of a limit or of another without meeting it."""
    rng = random.Random(seed)

    def scale():
        name, draw = fuzzing.random_scale(rng)
        return draw if name in PLAIN_SCALES or not (is_plain or rng.random() < 0.6) else scale()

    names = rng.choice(NAMES)[: rng.choice([1, 2, 2, 3, 3, 3, 4])] if rng.random() < 0.8 else None
    size = rng.randint(2, 5 if len(names or ()) == 4 else 6)
    graph = nx.gnp_random_graph(size, rng.choice([0.3, 0.6, 0.9]), seed=rng)
    graph.add_edge(0, 1)
    graph = nx.relabel_nodes(graph, rng.choice(LABELS))
    kind, edge_weight, node_weight = (
        rng.choice(["cut"] * 3 + ["signed", "modularity"]),
        scale(),
        scale(),
    )
    for node in graph:
        net = node_weight() * rng.choice([-1, 1])
        graph.nodes[node].update(weight=node_weight(), ram=rng.randint(0, 4), net=net)
    for edge in graph.edges:
        sign = -1 if kind == "signed" and rng.random() < 0.4 else 1
        graph.edges[edge].update(weight=sign * (edge_weight() or 1), traffic=rng.randint(0, 9))
    constraints, placement = random_constraints(rng, graph, names), {}
    if kind == "modularity":
        problem = gp.Modularity(graph, *constraints)
    else:
        cost, sign = rng.choice([edge_weight, edge_weight, scale()]), rng.choice([1, 1, -1])
        for node in graph if names and rng.random() < 0.5 else ():
            chosen = rng.sample(names, rng.randint(0, len(names)))
            placement[node] = {name: cost() * rng.choice([1, sign]) for name in chosen}
        problem = gp.Partitioning(graph, *constraints, placement=placement)
    values = {
        key_of(parts): value_of(graph, problem, placement, parts)
        for parts in all_partitions(list(graph), names)
        if all(keeps(graph, rule, parts) for rule in constraints)
    }
    return Case(graph, problem, names, placement, values)


def random_constraints(rng, graph, names):
    """Most are met exactly by one hidden partition, so that limits are tight and often feasible."""
    nodes, keys = list(graph), names or range(rng.randint(2, 3))
    home = {node: rng.choice(keys) for node in nodes}
    hidden = {key: {node for node in nodes if home[node] == key} for key in keys}

    def limit(kind, attribute):
        loads = {a: brute_force.node_weight(graph, part, attribute) for a, part in hidden.items()}
        loosen = (1 if kind is gp.MaxWeight else -1) * rng.choice([0, 0, 0, 0.5, 2])
        limits = {a: float(load + exact(loosen) * abs(load)) for a, load in loads.items()}
        if names and rng.random() < 0.8:
            return kind(
                dict(
                    rng.sample(list(limits.items()), rng.randint(len(names) // 2 or 1, len(names)))
                ),
                attribute,
            )
        return kind((max if kind is gp.MaxWeight else min)(limits.values()), attribute)

    def between():
        pairs = itertools.combinations(hidden.values(), 2)
        cuts = [brute_force.cut_weight(graph.subgraph(a | b), [a, b]) for a, b in pairs]
        return gp.MaxBetween(float(max([*cuts, 0])))

    def pins():
        return {v: rng.choice([home[v]] * 3 + [*names]) for v in rng.sample(nodes, 2)}

    makers = [
        *[lambda: limit(gp.MaxWeight, "weight")] * 3,
        lambda: limit(gp.MaxWeight, "ram"),
        lambda: limit(gp.MinWeight, "weight"),
        lambda: limit(rng.choice([gp.MaxWeight, gp.MinWeight]), "net"),
        lambda: gp.MinParts(rng.randint(2, 3)),
        between,
        gp.Connected,
        *[lambda: random_constraint(rng, graph, rng.choice(OLDER_KINDS))] * 2,
    ]
    if names:
        makers += [lambda: gp.Fixed(pins())] * 2
        makers.append(lambda: gp.Allowed({v: [a, rng.choice(names)] for v, a in pins().items()}))
    made = (make() for make in rng.sample(makers, rng.randint(1, 4)))
    chosen = list({(type(a), getattr(a, "attribute", None)): a for a in made}.values())
    return [gp.Parts(*names), *chosen] if names else chosen


def slack(case):
    """What the manual allows where numbers have no common step."""
    terms = [exact(w) for *_, w in case.graph.edges(data="weight")]
    terms += [exact(cost) for costs in case.placement.values() for cost in costs.values()]
    if isinstance(case.problem, gp.Modularity):
        return Fraction(2, 10**9)
    if all(term % 1 == 0 for term in terms):
        return 0
    distance = case.optimum - sum(min(term, 0) for term in terms)
    return Fraction(1, 10**9) * distance + Fraction(1, 10**15) * sum(map(abs, terms))


def false_bounds(case, bounds):
    for bound in bounds if case.values else ():
        sense = case.problem.sense
        if bound is not None and sense * bound > sense * case.optimum + slack(case):
            yield f"the bound {bound!r} is beyond the optimum {float(case.optimum)!r}"


def false_claims(case, result):
    graph, problem = case.graph, case.problem
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.values:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    parts = parts_of(result)
    parts = parts if case.names is None else {a: parts.get(a, set()) for a in case.names}
    if sorted(map(repr, graph)) != sorted(repr(node) for part in result.parts for node in part):
        yield "the parts do not hold each node once"
    for rule in problem.constraints:
        if not keeps(graph, rule, parts, fuzzing.LOAD_TOLERANCE):
            yield f"the partition breaks {rule}"
    value = value_of(graph, problem, case.placement, parts)
    if case.values and abs(Fraction(result.objective) - value) > slack(case) + abs(value) / 10**14:
        yield f"the objective is {result.objective!r}, but should be {float(value)!r}"
    is_claimed = result.status == "optimal" and case.values
    if is_claimed and problem.sense * (value - case.optimum) > slack(case):
        yield f"optimal {float(value)!r}, but the optimum is {float(case.optimum)!r}"


def examine(seed, solvers=fuzzing.SOLVERS):
    """For each trial: the trial, its status, and its false claims."""
    return outcomes(random_case(seed), false_claims, seed, solvers)


def outcomes(case, judge, seed, solvers):
    for trial in fuzzing.trials(seed, case.problem, solvers):
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(judge(case, answer))


def false_rankings(seed):
    """The best few, and those near the optimum, against the whole list."""
    case, rng = random_case(seed, is_plain=True), random.Random(seed)
    sense, values = case.problem.sense, case.values
    ordered = sorted(sense * value for value in values.values())
    count, within = rng.choice([1, 2, 5, 12]), 0
    if ordered and rng.random() < 0.6:
        within = ordered[min(rng.randrange(8), len(ordered) - 1)] - ordered[0]
    near = [value for value in ordered if value <= ordered[0] + within]
    for options, expected in (
        ({"count": count}, ordered[:count]),
        ({"within": float(within)}, near[:99]),
    ):
        if "within" in options and len(near) > 98:
            continue
        ranking = gp.best_partitions(case.problem, threads=1, warm_start=seed % 2 == 0, **options)
        keys = [key_of(parts_of(result)) for result in ranking]
        if len(set(keys)) < len(keys) or not ranking.is_complete:
            yield f"{options}: a partition is repeated, or the list is not complete"
        if [sense * values.get(key, 0.123) for key in keys] != expected:
            yield f"{options}: {[each.objective for each in ranking]}, not {expected}"
        for key, result in zip(keys, ranking, strict=True):
            if (result.status == "optimal") != (values.get(key) == case.optimum):
                yield f"{options}: {result.objective} is called {result.status}"
