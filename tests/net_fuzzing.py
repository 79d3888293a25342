"""Hypergraphs under any constraints, judged by enumeration that shares no code with gpexact.

A partition is {name: nodes} or a list of parts. Who is whose neighbour is kept as a networkx graph.
"""

import itertools
import math
import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import fuzzing
import named_fuzzing
import networkx as nx
import own_fuzzing
import pulp
import replanning_fuzzing
from brute_force import exact
from named_fuzzing import all_partitions, parts_of
from random_problems import LABELS

import gpexact as gp
from gpexact.method import ExactMethod, refusal_of
from gpexact.methods import METHODS, method_class

_OWN_RULES = (*own_fuzzing._RULES, own_fuzzing._neighbours, own_fuzzing._quota)
_ODD_LABELS = [*LABELS, lambda at: [-1, "", "a b", (0, ("x",)), 2.5, "é", 10**20, "-", "0", 7][at]]
# The compact methods and the rankings are slow on more.
_MOST_RANKED = 7


class Case(NamedTuple):
    problem: object
    names: tuple | None
    value: object
    """The objective of a partition."""
    breaks: object
    """Whether a partition breaks a rule, by more than a tolerance."""
    values: list
    """The objectives of all feasible partitions, in order."""
    terms: list
    """The numbers that objectives are made of."""

    @property
    def optimum(self):
        return self.values[0] if self.values else None


def random_nets(rng, size):
    """Sets of numbers: at random, as rows and columns, or in two pieces. Some are alike."""
    nodes, kind = list(range(size)), rng.choice(["any", "any", "matrix", "pieces", "few"])
    if kind == "matrix":
        cells = rng.sample([*itertools.product("abc", "wxyz")], size)
        nets = [{v for v in nodes if line in cells[v]} for line in "abcwxyz"]
    else:
        pools = [nodes[: size // 2], nodes[size // 2 :]] if kind == "pieces" else [nodes]
        chosen = rng.choices(pools, k=rng.randint(1, 3 if kind == "few" else 2 * size))
        sizes = [1, 2, 2, 2, 3, 3, 3, 4, 5, size]
        nets = [set(rng.sample(pool, min(rng.choice(sizes), len(pool)))) for pool in chosen]
    if all(len(net) < 3 for net in nets):
        nets.append(set(rng.sample(nodes, 3)))
    return nets + rng.sample(nets, rng.choice([0, 0, 1]))


def touching(nets, attribute, *parts):
    """The weights of the nets of two nodes or more that touch each of these parts."""
    return [data[attribute] for net, data in nets if len(net) > 1 and all(net & a for a in parts)]


def random_rules(rng, graph, nets, names):
    """Pairs of a constraint and the test of a part that it means, if it is one's own."""
    nodes, count = rng.sample(list(graph), len(graph)), len(names or "") or rng.randint(2, 4)
    hidden = [frozenset(nodes[at::count]) for at in range(min(count, len(nodes)))]
    heaviest = max(sum(exact(graph.nodes[v]["weight"]) for v in part) for part in hidden)
    limit = gp.MaxWeight(float(heaviest))
    rules = rng.choice(
        [
            *[named_fuzzing.random_constraints(rng, graph, names)[bool(names) :]] * 4,
            [limit],
            [limit, gp.MaxParts(count)],
            [limit, gp.Connected()],
            [gp.Balanced(count, rng.choice([0, 0.3]), attribute=None)],
        ]
    )
    rules = [rule for rule in rules if not isinstance(rule, gp.MaxTraffic | gp.MaxBetween)]
    if rng.random() < 0.15:
        loads = [sum(touching(nets, "traffic", part)) for part in hidden]
        rules.append(gp.MaxTraffic(max(max(loads) - rng.choice([0, 0, 1]), 0)))
    if rng.random() < 0.15:
        pairs = itertools.combinations(hidden, 2)
        between = [sum(map(exact, touching(nets, "weight", *pair))) for pair in pairs]
        rules.append(gp.MaxBetween(float(max([*between, 0]))))
    own = [rng.choice(_OWN_RULES)(rng, graph, hidden)] if rng.random() < 0.25 else []
    return [(rule, None) for rule in rules] + own


def keeps(graph, nets, rule, parts, tolerance):
    filled = [part for part in (parts.values() if isinstance(parts, dict) else parts) if part]
    if not isinstance(rule, gp.MaxTraffic | gp.MaxBetween):
        return named_fuzzing.keeps(graph, rule, parts, tolerance)
    attribute, count = ("traffic", 1) if isinstance(rule, gp.MaxTraffic) else ("weight", 2)
    tolerance *= any(data[attribute] % 1 for _, data in nets)
    groups = itertools.combinations(filled, count)
    sums = ([*map(exact, touching(nets, attribute, *group))] for group in groups)
    return all(sum(a) - tolerance * sum(map(abs, a)) <= exact(rule.limit) for a in sums)


def random_case(seed, largest=8, *, is_plain=False):
    """With `is_plain`, no sum is within rounding of a limit or of another without meeting it."""
    rng = random.Random(seed)

    def scale():
        name, draw = fuzzing.random_scale(rng)
        is_taken = name in named_fuzzing.PLAIN_SCALES or not (is_plain or rng.random() < 0.7)
        return draw if is_taken else scale()

    names = rng.choice(named_fuzzing.NAMES)[: rng.choice([2, 2, 3])] if rng.random() < 0.3 else None
    is_open = bool(names) and rng.random() < 0.25
    size = rng.randint(4, min(largest, 5 if is_open else 6 if names else 10))
    label, node_weight, net_weight = rng.choice(_ODD_LABELS), scale(), scale()
    node_weight, net_weight = (rng.choice([a, a, lambda: 1]) for a in (node_weight, net_weight))
    graph, nets, signs = nx.Graph(), [], rng.choice([[1]] * 5 + [[1, -1]])
    for node in map(label, range(size)):
        data = {"weight": node_weight(), "ram": rng.randint(0, 4), "net": rng.randint(-4, 4)}
        graph.add_node(node, **data, kind=rng.choice("xxyz"))
    for numbers in random_nets(rng, size):
        net, sign = list(map(label, sorted(numbers))), rng.choice(signs) if len(numbers) == 2 else 1
        nets.append((net, {"weight": sign * net_weight(), "traffic": rng.randint(0, 9)}))
        graph.add_edges_from(itertools.combinations(net, 2), weight=0, traffic=0)
    hypergraph = gp.Hypergraph(*zip(*nets, strict=True), nodes=dict(graph.nodes(data=True)))
    nets = [(set(net), data) for net, data in nets]
    rules = random_rules(rng, graph, nets, names)
    if len(signs) > 1:
        rules = [each for each in rules if not isinstance(each[0], gp.MaxBetween)]

    options, costs = {"metric": rng.choice(["km1", "cut"])}, []
    if names and rng.random() < 0.4:
        costs = [(v, rng.choice(names), net_weight() * rng.choice([1, 1, -1])) for v in graph]
        options["placement"] = {node: {name: cost} for node, name, cost in costs}
    if names and rng.random() < 0.3:
        old = {node: rng.choice(names) for node in rng.sample(list(graph), size - seed % 2)}
        options |= {"near": old, "move_cost": net_weight()}
    if not is_open and rng.random() < 0.12:
        options["part_cost"] = own_fuzzing._cost(rng)
    named = [gp.Parts(*names, more=is_open)] if names else []
    problem = gp.Partitioning(hypergraph, *named, *(rule for rule, _ in rules), **options)
    return _enumerated(problem, graph, nets, rules, names, is_open, options, costs)


def _enumerated(problem, graph, nets, rules, names, is_open, options, costs):
    weights = [exact(data["weight"]) for _, data in nets]
    most = 1 if options["metric"] == "cut" else math.inf
    part_cost = cache(options.get("part_cost", lambda part: 0))

    def filled(parts):
        return [frozenset(part) for part in (parts.values() if names else parts) if part]

    def value(parts):
        sets = filled(parts)
        paid = (min(sum(not a.isdisjoint(net) for a in sets) - 1, most) for net, _ in nets)
        terms = [times * weight for times, weight in zip(paid, weights, strict=True) if times > 0]
        terms += [exact(cost) for node, name, cost in costs if node in parts[name]]
        moved = [node for node, name in options.get("near", {}).items() if node not in parts[name]]
        terms += [exact(options["move_cost"]) for _ in moved]
        return sum(terms) + sum(exact(part_cost(part)) for part in sets)

    def breaks(parts, tolerance=0):
        for rule, test in rules:
            # Where further parts may open, a limit that names none holds only for those in use.
            seen = filled(parts) if is_open and not rule.part_names() else parts
            if isinstance(rule, gp.Quota) and names and not is_open:
                is_kept = all(test(frozenset(part)) for part in parts.values())
            elif test:
                is_kept = all(map(test, filled(parts)))
            else:
                is_kept = keeps(graph, nets, rule, seen, tolerance)
            if not is_kept:
                return rule
        return None

    every = replanning_fuzzing.open_partitions if is_open else all_partitions
    values = sorted(value(parts) for parts in every(list(graph), names) if not breaks(parts))
    further = [*(cost for *_, cost in costs), options.get("move_cost", 0)]
    further += [0.25] * ("part_cost" in options)
    return Case(problem, names, value, breaks, values, [*weights, *map(exact, further)])


def slack(case):
    """What the manual allows where numbers have no common step."""
    if all(term % 1 == 0 for term in case.terms):
        return 0
    distance = case.optimum - sum(min(term, 0) for term in case.terms)
    return Fraction(1, 10**9) * distance + Fraction(1, 10**14) * sum(map(abs, case.terms))


def false_bounds(case, bounds):
    for bound in bounds if case.values else ():
        if bound is not None and bound > case.optimum + slack(case):
            yield f"the bound {bound!r} is beyond the optimum {float(case.optimum)!r}"


def _whole(case, parts):
    """With the empty named parts."""
    return parts if case.names is None else {name: set() for name in case.names} | parts


def false_claims(case, result, *, is_ranked=False):
    bounds = [] if is_ranked else [result.bound, *(step.bound for step in result.history)]
    yield from false_bounds(case, bounds)
    if result.status == "infeasible" and case.values:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    value = case.value(parts := _whole(case, parts_of(result)))
    if rule := case.breaks(parts, fuzzing.LOAD_TOLERANCE):
        yield f"the partition breaks {rule}"
    if case.values and abs(Fraction(result.objective) - value) > slack(case) + abs(value) / 10**14:
        yield f"the objective is {result.objective!r}, but should be {float(value)!r}"
    if result.status == "optimal" and case.values and value - case.optimum > slack(case):
        yield f"optimal {float(value)!r}, but the optimum is {float(case.optimum)!r}"


def false_rankings(case, seed):
    count = random.Random(seed).choice([2, 5, 12])
    ranking = gp.best_partitions(case.problem, count, threads=1, warm_start=seed % 2 == 0)
    for result in ranking:
        yield from false_claims(case, result, is_ranked=True)
    found = [case.value(_whole(case, parts_of(result))) for result in ranking]
    keys = {named_fuzzing.key_of(parts_of(result)) for result in ranking}
    if found != case.values[:count] or len(keys) < len(found):
        yield f"the best are {[*map(float, found)]}, not {[*map(float, case.values[:count])]}"


def false_models(case):
    """The optimum of the model that a user is handed, as PuLP's own solver call finds it."""
    model = gp.formulate(case.problem).to_pulp()
    model.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=0, threads=1))
    is_solved = model.sol_status == pulp.LpSolutionOptimal
    if is_solved != bool(case.values):
        yield f"the model is {'' if is_solved else 'in'}feasible, and the problem is not"
    elif is_solved and abs((found := pulp.value(model.objective) or 0) - case.optimum) > 1e-5:
        yield f"the model has the optimum {found!r}, and not {float(case.optimum)!r}"


def examine(seed, solvers=fuzzing.SOLVERS, largest=8):
    """For each trial: the trial, its status, and its false claims."""
    is_plain = seed % 3 == 0
    case = random_case(seed, min(largest, _MOST_RANKED) if is_plain else largest, is_plain=is_plain)
    return examine_case(case, seed, solvers, is_plain)


def examine_case(case, seed, solvers, is_plain):
    trials = list(fuzzing.trials(seed, case.problem, solvers))
    for name in METHODS:
        method = method_class(name)()
        if not (isinstance(method, ExactMethod) or refusal_of(method, case.problem)):
            trials.append(fuzzing.Trial("solve", name, {"seed": seed, "time_limit": 0.02}))
    for trial in trials:
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
    checks = {"rank": false_rankings(case, seed), "formulate": false_models(case)}
    for entry, claims in checks.items() if is_plain else ():
        try:
            yield fuzzing.Trial(entry, "auto", {}), entry, list(claims)
        except gp.UnsupportedError:
            yield fuzzing.Trial(entry, "auto", {}), "refused", []
