"""Ratio objectives and the kinds of modularity, under any constraints, judged by enumeration.

Each objective is computed from its definition in exact fractions, and shares no code with gpexact.
"""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import fuzzing
import named_fuzzing
import networkx as nx
from named_fuzzing import all_partitions, keeps, parts_of
from random_problems import LABELS

import gpexact as gp

RATIOS = "normalised", "ratio", "conductance", "expansion", "compactness"
KINDS = *RATIOS, "directed", "signed", "bipartite"
TOLERANCE = Fraction(2, 10**9)


class Case(NamedTuple):
    kind: str
    graph: nx.Graph
    """Undirected, as the constraints see it."""
    problem: object
    names: tuple | None
    count: int | None
    value: object
    """The objective, as a function of a list of parts."""
    optimum: Fraction | None


def ratio(kind, graph, parts):
    def total(part, attribute):
        return sum(Fraction(graph.nodes[node].get(attribute, 0)) for node in part)

    edges, terms = [(u, v, Fraction(w)) for u, v, w in graph.edges(data="weight")], []
    for part in parts:
        cut = sum(w for u, v, w in edges if (u in part) != (v in part))
        size = total(part, "size")
        if kind in ("normalised", "conductance"):
            size = sum(w * ((u in part) + (v in part)) for u, v, w in edges)
        if kind == "compactness":
            cut = (cut + total(part, "outer")) ** 2 / (4 * Fraction(math.pi) * len(parts))
        terms.append(cut / size)
    return max(terms) if kind in ("conductance", "expansion") else sum(terms)


def modularity(arcs, parts, resolution):
    """Of a matrix of (row, column, entry): that of its positive entries less the negative."""
    value = 0
    for sign in (1, -1):
        own = [(u, v, sign * Fraction(w)) for u, v, w in arcs if sign * w > 0]
        for part in parts if own else ():
            out, into = (sum(arc[2] for arc in own if arc[end] in part) for end in (0, 1))
            expected = Fraction(resolution) * out * into / sum(w for *_, w in own)
            value += sign * (sum(w for u, v, w in own if u in part and v in part) - expected)
    return value / sum(abs(Fraction(w)) for *_, w in arcs)


def random_case(seed, kinds=KINDS, largest=8):
    rng = random.Random(seed)
    kind, names = rng.choice(kinds), None
    count = 2 if kind in ("conductance", "expansion") else rng.choice([1, 2, 2, 3, 3, 4])
    if rng.random() < 0.2:
        names = rng.choice(named_fuzzing.NAMES)[: min(count + (rng.random() < 0.3), 3)]
    size = rng.randint(2, 6 if names else largest + 2 * (count == 2 and kind in RATIOS))
    graph = random_graph(rng, kind, size)
    constraints = []
    if names or rng.random() < 0.6:
        constraints = named_fuzzing.random_constraints(rng, graph, names)
        constraints = constraints[: bool(names) + rng.choice([0, 1, 1, 2, 4])]
    problem, value = stated(rng, kind, graph, count, constraints)
    count = count if kind in RATIOS else None
    values = [
        value(filled)
        for parts in (
            two_sides(list(graph))
            if count == 2 and not names
            else all_partitions(list(graph), names)
        )
        if len(filled := [a for a in (parts.values() if names else parts) if a])
        == (count or len(filled))
        and all(keeps(graph, rule, parts) for rule in constraints)
    ]
    optimum = (min if problem.sense > 0 else max)(values, default=None)
    return Case(kind, graph, problem, names, count, value, optimum)


def two_sides(nodes):
    for mask in range(1, 2 ** (len(nodes) - 1)):
        first = {node for bit, node in enumerate(nodes) if mask >> bit & 1}
        yield [first, set(nodes) - first]


def random_graph(rng, kind, size):
    edge_weight, node_weight, node_size = (fuzzing.random_scale(rng)[1] for _ in range(3))
    graph = nx.gnp_random_graph(size, rng.choice([0.2, 0.4, 0.7]), seed=rng)
    graph.add_edge(0, 1)
    if kind == "bipartite":
        graph.remove_edges_from([(u, v) for u, v in graph.edges if (u + v) % 2 == 0])
    if kind in ("normalised", "conductance"):
        graph.add_edges_from([(node, rng.randrange(2)) for node in nx.isolates(graph)])
    for node in graph:
        net = node_weight() * rng.choice([-1, 1])
        graph.nodes[node].update(weight=node_weight(), ram=rng.randint(0, 4), net=net)
        graph.nodes[node].update(size=node_size() or 1, side=node % 2)
        graph.nodes[node]["outer"] = edge_weight() * (rng.random() < 0.4)
    for edge in graph.edges:
        sign = -1 if kind == "signed" and rng.random() < 0.4 else 1
        graph.edges[edge].update(weight=sign * (edge_weight() or 1), traffic=rng.randint(0, 9))
    return nx.relabel_nodes(graph, rng.choice(LABELS))


def stated(rng, kind, graph, count, constraints):
    if kind in RATIOS:
        exactly = gp.MinParts(count), gp.MaxParts(count)
        problem = {
            "normalised": lambda: gp.NormalizedCut(graph, count, *constraints),
            "ratio": lambda: gp.RatioCut(graph, count, *constraints, attribute="size"),
            "conductance": lambda: gp.Conductance(graph, *constraints),
            "expansion": lambda: gp.EdgeExpansion(graph, *constraints, attribute="size"),
            "compactness": lambda: gp.Compactness(
                graph, *constraints, *exactly, area="size", boundary="outer", weight="weight"
            ),
        }[kind]()
        return problem, lambda parts: ratio(kind, graph, parts)
    resolution, source, sides = rng.choice([1, 1, 1, 0.5, 2.3]), graph, None
    edges = list(graph.edges(data="weight"))
    if kind == "signed":
        arcs = [*edges, *((v, u, w) for u, v, w in edges)]
    elif kind == "bipartite":
        arcs, sides = (
            [(u, v, w) if graph.nodes[u]["side"] else (v, u, w) for u, v, w in edges],
            "side",
        )
    else:
        source = nx.create_empty_copy(graph).to_directed()
        for u, v, data in graph.edges(data=True):
            ends = rng.choice([[(u, v)], [(v, u)], [(u, v), (v, u)]])
            source.add_edges_from(ends, **{name: a / len(ends) for name, a in data.items()})
        source.add_edges_from([(u, u)] * (rng.random() < 0.2), weight=data["weight"], traffic=0)
        arcs = list(source.edges(data="weight"))
    problem = gp.Modularity(source, *constraints, resolution=resolution, bipartite=sides)
    return problem, lambda parts: modularity(arcs, parts, resolution)


def slack(case, value):
    return TOLERANCE * (abs(value) if case.problem.sense > 0 else 3)


def false_bounds(case, bounds):
    sense = case.problem.sense
    for bound in () if case.optimum is None else bounds:
        if bound is not None and sense * bound > sense * case.optimum + slack(case, case.optimum):
            yield f"the bound {bound!r} is beyond the optimum {float(case.optimum)!r}"


def false_claims(case, result):
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and case.optimum is not None:
        yield f"infeasible, but the optimum is {float(case.optimum)!r}"
    if result.parts is None:
        return
    parts = parts_of(result)
    parts = parts if case.names is None else {a: parts.get(a, set()) for a in case.names}
    if len(result.parts) != (case.count or len(result.parts)):
        yield f"there are {len(result.parts)} parts"
    for rule in case.problem.constraints:
        if not keeps(case.graph, rule, parts, fuzzing.LOAD_TOLERANCE):
            yield f"the partition breaks {rule}"
    value = case.value(result.parts)
    if abs(Fraction(result.objective) - value) > slack(case, value) / 1000:
        yield f"the objective is {result.objective!r}, but should be {float(value)!r}"
    is_claimed = result.status == "optimal" and case.optimum is not None
    if is_claimed and case.problem.sense * (value - case.optimum) > slack(case, value):
        yield f"optimal {float(value)!r}, but the optimum is {float(case.optimum)!r}"


def examine(seed, solvers=fuzzing.SOLVERS, kinds=KINDS):
    return examine_case(random_case(seed, kinds), seed, solvers)


def examine_case(case, seed, solvers=fuzzing.SOLVERS):
    """For each trial: the trial, its status, and its false claims."""
    for trial in fuzzing.trials(seed, case.problem, solvers):
        answer = fuzzing.ask(case.problem, trial)
        if trial.entry == "bound":
            yield trial, "bound", list(false_bounds(case, [answer]))
        else:
            yield trial, answer.status, list(false_claims(case, answer))
