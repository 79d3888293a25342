"""A differential fuzz: problems at every scale, answered many ways and judged by enumeration.

`benchmarks/fuzz.py` runs it at length, and `test_fuzz.py` runs a slice.
"""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import brute_force
import networkx as nx
from random_problems import EVERY_KIND, LABELS, LOAD_LIMITS, random_constraint
from strains import random_strains, strained

import gpexact as gp
from gpexact.exact.compact import CompactMethod
from gpexact.method import ExactMethod, Relaxing, refusal_of
from gpexact.methods import METHODS, method_class

SOLVERS = ["highs", "scip", "cbc", "pyomo:highs"]
# Weights that differ only in their twelfth digit can make a huge tree on a dense graph.
LONGEST_SECONDS = 1.5
# What the manual allows where numbers have no common step.
OBJECTIVE_TOLERANCE, LOAD_TOLERANCE = Fraction(1, 10**9), Fraction(2, 10**12)


def random_scale(rng):
    """The name of a kind of number, and a function that draws one."""
    big, any_size = 10 ** rng.randint(3, 14), 10.0 ** rng.randint(-9, 14)
    kinds = {
        "small whole": lambda: rng.randint(0, 9),
        "large whole": lambda: rng.randint(1, big),
        "nearly equal whole": lambda: big + rng.randint(0, 9),
        "nearly multiples": lambda: rng.randint(1, 3) * (big // 3) + rng.randint(0, 9),
        "two sizes": lambda: rng.choice([0, big]) + rng.randint(1, 9),
        "a few heavy": lambda: big if rng.random() < 0.12 else rng.randint(1, 9),
        "wildly apart whole": lambda: int(10 ** rng.uniform(0, 14)),
        "decimal": lambda: float(f"{rng.randint(1, 30)}e{int(math.log10(any_size)) % 9 - 9}"),
        "real": lambda: rng.random() * any_size,
        "nearly equal real": lambda: any_size * (1 + rng.random() * 1e4 / big / 100),
        "wildly apart real": lambda: 10 ** rng.uniform(-9, 14),
    }
    name = rng.choice(list(kinds))
    return name, kinds[name]


class Case(NamedTuple):
    graph: nx.Graph
    problem: object
    optimum: Fraction | None
    weights: str


def random_case(seed, *, branches=False, repels=False):
    """With `branches` it is large enough to need a tree; with `repels`, signed or modularity."""
    rng = random.Random(seed)
    is_maxcut = rng.random() < 0.3 and not (branches or repels)
    is_modularity = repels and rng.random() < 0.5
    size = rng.randint(5, 11) if is_maxcut else rng.randint(*((9, 11) if branches else (4, 8)))
    shape = nx.gnp_random_graph(size, rng.choice([0.25, 0.5, 0.9]), seed=rng)
    graph = nx.relabel_nodes(shape, rng.choice(LABELS))
    weights, edge_weight = random_scale(rng)
    node_weight = random_scale(rng)[1] if rng.random() < 0.7 else lambda: 1
    traffic = random_scale(rng)[1]
    negative = rng.choice([0, 0.4]) if is_maxcut else 0
    if repels and not is_modularity:
        negative = rng.choice([0.2, 0.5, 0.7])
    for node in graph:
        graph.nodes[node].update(weight=node_weight(), ram=rng.randint(0, 4))
    for edge in graph.edges:
        sign = -1 if rng.random() < negative else 1
        graph.edges[edge].update(weight=sign * edge_weight(), traffic=traffic())
    if is_maxcut:
        return Case(graph, gp.MaxCut(graph), brute_force.exact_max_cut(graph), weights)
    kinds = rng.choice([EVERY_KIND, EVERY_KIND, LOAD_LIMITS, ("balanced",)])
    forcing = [kind for kind in kinds if kind in ("weight", "traffic", "load", "balanced")]
    chosen = [rng.choice(forcing), *rng.sample(kinds, rng.randint(0, min(2, len(kinds))))]
    if repels:
        chosen = rng.sample(EVERY_KIND, rng.choice([0, 0, 1, 1, 2, 3]))
    constraints = [tight_constraint(rng, graph, kind) for kind in dict.fromkeys(chosen)]
    if is_modularity:
        for node in rng.sample(list(graph), rng.choice([0, 2]) or not graph.size("weight")):
            graph.add_edge(node, node, weight=edge_weight() or 1)
        resolution = rng.choice([1, 1, 1, 0, 0.5, 2, 3 * rng.random()])
        problem = gp.Modularity(graph, *constraints, resolution=resolution)
        optimum = brute_force.exact_max_modularity(graph, constraints, resolution)
        return Case(graph, problem, optimum, weights)
    optimum = brute_force.exact_min_cut(graph, constraints)
    return Case(graph, gp.Partitioning(graph, *constraints), optimum, weights)


def tight_constraint(rng, graph, kind):
    """A limit that some part meets exactly, or misses by the least amount."""
    if kind not in ("weight", "traffic"):
        return random_constraint(rng, graph, kind)
    values = graph.nodes(data="weight") if kind == "weight" else graph.degree(weight="traffic")
    heaviest = max(dict(values), key=dict(values).get)
    part = {heaviest, *rng.sample(list(graph), rng.randint(1, len(graph) // 2))}
    if kind == "weight":
        load = brute_force.node_weight(graph, part, "weight")
    else:
        load = brute_force.traffic(graph, part)
    limit = float(max(load - rng.randint(0, 1), 0) if load.denominator == 1 else load)
    return gp.MaxWeight(limit) if kind == "weight" else gp.MaxTraffic(limit)


class Trial(NamedTuple):
    """One way to ask: `solve` or `bound`, with its options."""

    entry: str
    method: str
    options: dict
    strains: tuple = ()

    @property
    def wants_proof(self):
        return self.entry == "solve" and not {"gap", "time_limit"} & set(self.options)


def trials(seed, problem, solvers=SOLVERS):
    """Every exact method and every bound that takes the problem, each with options of its own."""
    rng = random.Random(-seed - 1)
    for name in METHODS:
        method = method_class(name)()
        if refusal_of(method, problem):
            continue
        for entry, kind in (("solve", ExactMethod), ("bound", Relaxing)):
            if not isinstance(method, kind):
                continue
            options = {"seed": rng.randrange(100), "threads": 1}
            if isinstance(method, CompactMethod):
                options["solver"] = rng.choice(solvers)
            if isinstance(method, ExactMethod):
                options["warm_start"] = rng.random() < 0.3
            if entry == "solve" and rng.random() < 0.2:
                options["gap"] = rng.choice([1e-9, 0.01, 0.2, 0.5, 0.9])
            if rng.random() < 0.1:
                options["time_limit"] = rng.choice([0.002, 0.01, 0.04, 0.12])
            yield Trial(entry, name, options)
            if name in ("auto", "branch-and-price") and not isinstance(problem, gp.MaxCut):
                yield Trial(entry, name, options, random_strains(rng.random()))


def strained_trials(seed):
    """Branch-and-price alone, down the paths that it takes on large problems."""
    for number in range(6):
        options = {"seed": number, "threads": 1, "warm_start": number == 0}
        yield Trial("solve", "branch-and-price", options, random_strains(6 * seed + number))


def ask(problem, trial):
    with strained(trial.strains):
        options = {"time_limit": LONGEST_SECONDS} | trial.options
        return getattr(gp, trial.entry)(problem, trial.method, **options)


def attempt(case, trial):
    """The status, or "bound"; and the false claims that the answer makes."""
    answer = ask(case.problem, trial)
    if trial.entry == "bound":
        return "bound", list(false_bounds(case, [answer]))
    return answer.status, list(false_claims(case, answer))


def false_bounds(case, bounds):
    if case.optimum is None:
        return
    sense = case.problem.sense
    for bound in bounds:
        if bound is not None and (
            sense * bound == math.inf or sense * (Fraction(bound) - case.optimum) > slack(case)
        ):
            yield f"the bound {bound!r} is beyond the optimum {float(case.optimum)!r}"


def false_claims(case, result):
    graph, problem, optimum, _ = case
    yield from false_bounds(case, [result.bound, *(step.bound for step in result.history)])
    if result.status == "infeasible" and optimum is not None:
        yield f"infeasible, but the optimum is {float(optimum)!r}"
    if result.parts is None:
        return
    cut = brute_force.cut_weight(graph, result.parts)
    if isinstance(problem, gp.Modularity):
        cut = brute_force.modularity(graph, result.parts, problem.resolution)
    if not brute_force.is_feasible(graph, problem.constraints, result.parts, LOAD_TOLERANCE):
        yield "the partition breaks a constraint"
    if isinstance(problem, gp.MaxCut) and len(result.parts) > 2:
        yield "the cut has more than two sides"
    if abs(Fraction(result.objective) - cut) > rounding(case):
        yield f"the objective is {result.objective!r}, but the cut is {float(cut)!r}"
    is_claimed = result.status == "optimal" and optimum is not None
    if is_claimed and problem.sense * (cut - optimum) > slack(case):
        yield f"optimal {float(cut)!r}, but the optimum is {float(optimum)!r}"


def is_whole(case):
    return all(isinstance(weight, int) for *_, weight in case.graph.edges(data="weight"))


def slack(case):
    if isinstance(case.problem, gp.Modularity):
        return OBJECTIVE_TOLERANCE * (1 - case.optimum) + rounding(case)
    if is_whole(case):
        return 0
    if isinstance(case.problem, gp.MaxCut):
        return OBJECTIVE_TOLERANCE * abs(case.optimum)
    origin = sum(min(Fraction(weight), 0) for *_, weight in case.graph.edges(data="weight"))
    if not origin:
        return OBJECTIVE_TOLERANCE * case.optimum
    sizes = sorted(abs(weight) for *_, weight in case.graph.edges(data="weight") if weight)
    seen = max(abs(case.optimum), len(sizes) * sizes[(len(sizes) - 1) // 10])
    return OBJECTIVE_TOLERANCE * min(case.optimum - origin, 1000 * seen) + rounding(case)


def rounding(case):
    """Decimals differ from their floats in the last bit."""
    if isinstance(case.problem, gp.Modularity):
        return 1e-14
    total = sum(abs(weight) for *_, weight in case.graph.edges(data="weight"))
    return 0 if is_whole(case) else 1e-15 * total
