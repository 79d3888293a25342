"""Cluster editing, max-k-cut and QUBO, under any constraints, judged by listing every partition.

Each objective is computed from its definition in exact fractions, and shares no code with gpexact.
"""

import itertools
import random
import warnings
from fractions import Fraction
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import brute_force
import fuzzing
import named_fuzzing
import networkx as nx
from brute_force import exact
from named_fuzzing import all_partitions, keeps, key_of, parts_of
from random_problems import LABELS

import gpexact as gp
from gpexact.method import refusal_of
from gpexact.methods import method_class
from gpexact.problems import every_pair

KINDS = "editing", "large editing", "max-k-cut", "max-k-cut", "qubo", "spins"
TOLERANCE = Fraction(2, 10**9)


class Case(NamedTuple):
    graph: nx.Graph
    problem: object
    names: tuple | None
    value: object
    """The objective, as a function of the parts."""
    values: dict
    """{partition: its objective}, for all feasible ones."""
    terms: list
    count: int

    @property
    def optimum(self):
        return (min if self.problem.sense > 0 else max)(self.values.values(), default=None)


def edits(graph, parts, weight):
    part_of = {node: at for at, part in enumerate(parts) for node in part}
    return sum(
        exact(graph.edges[u, v].get(weight, 1)) * (part_of[u] != part_of[v])
        if graph.has_edge(u, v)
        else int(part_of[u] == part_of[v])
        for u, v in itertools.combinations(graph, 2)
    )


def energy(graph, linear, parts):
    x = {node: value for value, part in parts.items() for node in part}
    pairs = sum(exact(q) * x[u] * x[v] for u, v, q in graph.edges(data="weight"))
    return pairs + sum(exact(q) * x[node] for node, q in linear.items())


def random_case(seed, kinds=KINDS, largest=8):
    rng = random.Random(seed)
    kind, draw = rng.choice(kinds), fuzzing.random_scale(rng)[1]
    names = {"qubo": (0, 1), "spins": (-1, 1)}.get(kind)
    if not names and rng.random() < 0.15:
        names = rng.choice(named_fuzzing.NAMES)[: rng.randint(2, 3)]
    size = rng.randint(2, min(largest, 6) if len(names or ()) == 3 else largest)
    graph = nx.gnp_random_graph(size, rng.choice([0.25, 0.5, 0.9]), seed=rng)
    graph.add_edge(0, 1)
    graph = nx.relabel_nodes(graph, rng.choice(LABELS))
    negative = 0 if "editing" in kind else rng.choice([0, 0.5])
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, 4), ram=rng.randint(0, 4))
        graph.nodes[node]["net"] = rng.randint(-3, 3)
    for edge in graph.edges:
        sign = -1 if rng.random() < negative else 1
        graph.edges[edge].update(weight=sign * (draw() or 1), traffic=rng.randint(0, 9))
    constraints = []
    if kind != "spins" and (rng.random() < 0.45 or (names and kind != "qubo")):
        constraints = named_fuzzing.random_constraints(rng, graph, names)
        constraints = constraints[: bool(names) + rng.choice([0, 1, 1, 2, 4])]
    terms = [weight for *_, weight in graph.edges(data="weight")]
    problem, value, count = stated(rng, kind, graph, constraints, draw, terms)
    values = {
        key_of(parts): value(parts)
        for parts in all_partitions(list(graph), names)
        if len(filled(parts)) <= count and all(keeps(graph, rule, parts) for rule in constraints)
    }
    return Case(graph, problem, names, value, values, terms, count)


def filled(parts):
    return [part for part in (parts.values() if isinstance(parts, dict) else parts) if part]


def stated(rng, kind, graph, constraints, draw, terms):
    """The problem, its objective, and the most parts. Linear terms are added to `terms`."""
    if "editing" in kind:
        # Constraints on edge weights read those of the objective.
        has_between = any(isinstance(rule, gp.MaxBetween) for rule in constraints)
        weight = "weight" if has_between else rng.choice([None, "weight"])
        terms[:] = [1, *terms * bool(weight)]
        problem = gp.ClusterEditing(graph, *constraints, weight=weight)
        with mock.patch.object(every_pair, "_MOST_NODES", 0 if "large" in kind else 99):
            _ = problem.working_form, problem.translation
        return problem, lambda parts: edits(graph, filled(parts), weight), len(graph)
    if kind == "max-k-cut":
        count = rng.choice([1, 2, 2, 3, 3, 3, 4, 9])
        with warnings.catch_warnings(action="ignore", category=gp.InputWarning):
            problem = gp.MaxKCut(graph, count, *constraints)
        return problem, lambda parts: brute_force.cut_weight(graph, filled(parts)), count
    linear = {node: draw() * rng.choice([-1, -1, 0, 1]) for node in graph}
    terms += linear.values()
    source, offset = graph.copy(), 0
    source.add_edges_from((node, node, {"weight": q, "traffic": 0}) for node, q in linear.items())
    if kind == "spins":
        quadratic = {(u, v): q for u, v, q in graph.edges(data="weight")}
        offset, vartype = rng.choice([0, draw()]), SimpleNamespace(name="SPIN")
        source = SimpleNamespace(linear=linear, quadratic=quadratic, offset=offset, vartype=vartype)
        terms.append(offset)
    problem = gp.Qubo(source, *constraints)
    return problem, lambda parts: exact(offset) + energy(graph, linear, parts), 2


def rounding(case):
    """Decimals differ from their floats in the last bit."""
    is_whole = all(isinstance(term, int) for term in case.terms)
    return 0 if is_whole else Fraction(1e-15 * sum(map(abs, case.terms)))


def slack(case):
    """A proof on numbers without a common step is precise to a share of what is at stake."""
    if not rounding(case):
        return 0
    sizes = sorted(abs(term) for term in case.terms if term)
    usual = max(abs(case.optimum), 3 * len(sizes) * sizes[len(sizes) // 4])
    return TOLERANCE * Fraction(min(2 * sum(sizes), 1000 * usual)) + rounding(case)


def false_bounds(case, bounds):
    sense = case.problem.sense
    for bound in () if case.optimum is None else bounds:
        if bound is not None and sense * bound > sense * case.optimum + slack(case):
            yield f"the bound {bound!r} is beyond the optimum {float(case.optimum)!r}"


def false_claims(case, result):
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.optimum is not None:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    parts = parts_of(result)
    parts = parts if case.names is None else {a: parts.get(a, set()) for a in case.names}
    value, rules = case.value(parts), case.problem.constraints
    is_kept = all(keeps(case.graph, rule, parts, fuzzing.LOAD_TOLERANCE) for rule in rules)
    if not is_kept or len(result.parts) > case.count:
        yield "the partition is not feasible"
    elif abs(Fraction(result.objective) - value) > rounding(case):
        yield f"the objective is {result.objective!r}, but should be {float(value)!r}"
    elif result.status == "optimal":
        yield from false_bounds(case, [value])


def strained_trials(seed, problem):
    """The two trees with nothing to hide a wrong pruning, and with weak bounds."""
    rng, options = random.Random(seed), {"seed": seed, "threads": 1, "warm_start": False}
    strains = ("no rounding", "no enumeration", "short descents")
    for method, own in (
        ("sdp", {"clique_size": rng.choice([0, 3, 7])}),
        ("elimination", {"entries": rng.choice([1, 30, 200])}),
    ):
        if not refusal_of(method_class(method)(), problem):
            yield fuzzing.Trial("solve", method, options | own, strains)


def examine(seed, solvers=fuzzing.SOLVERS, kinds=KINDS):
    """For each trial: the trial, its status, and its false claims."""
    case = random_case(seed, kinds)
    for trial in *fuzzing.trials(seed, case.problem, solvers), *strained_trials(seed, case.problem):
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
