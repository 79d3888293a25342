"""The fuzz at sizes where trees grow: against a dynamic programme, or method against method."""

import contextlib
import random
from unittest import mock

import brute_force
import fuzzing
import networkx as nx
import subset_programme
from fuzzing import Case, Trial
from random_problems import LABELS
from strains import random_strains, strained

import gpexact as gp
from gpexact.methods import method_class
from gpexact.runtime import clock
from gpexact.search import Visit, threads

MEDIUM, LARGE = (14, 17), (18, 60)
# {name: (a weight, what makes it whole)}. Modularity takes the first three.
WEIGHTS = {
    "unit": (lambda rng: 1, 1),
    "small whole": (lambda rng: rng.randint(1, 9), 1),
    "decimal": (lambda rng: rng.randint(1, 30) / 10, 10),
    "real": (lambda rng: rng.randint(1, 2**40) / 2**40, 2**40),
    "nearly equal whole": (lambda rng: 10**9 + rng.randint(0, 9), 1),
    "a few heavy": (lambda rng: 10**6 if rng.random() < 0.05 else rng.randint(1, 9), 1),
    "wildly apart whole": (lambda rng: int(10 ** rng.uniform(0, 14)), 1),
}
PROVERS = "flow", "conflict-cycle", "odd-cycle", "sdp"


def random_case(seed, sizes):
    """Its optimum is None also where the graph is too large for the dynamic programme."""
    rng = random.Random(seed)
    kind = rng.choice(["cut"] * 4 + ["signed"] * 2 + ["modularity", "maxcut"])
    size = rng.randint(*sizes)
    degree = rng.choice([3, 7, 10, 12] if size <= MEDIUM[1] else [3, 4, 6, 10])
    shape = nx.gnm_random_graph(size, size * degree // 2, seed=rng)
    graph = nx.relabel_nodes(shape, rng.choice(LABELS))
    weights = rng.choice(list(WEIGHTS)[: 3 if kind == "modularity" else None] + ["unit"] * 2)
    draw, scale = WEIGHTS[weights]
    heaviest, negative = rng.choice([1, 1, 9, 1000]), 0.4 * (kind in ("signed", "maxcut"))
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, heaviest), ram=rng.randint(0, 4))
    for edge in graph.edges:
        sign = -1 if rng.random() < negative else 1
        graph.edges[edge].update(weight=sign * draw(rng), traffic=rng.randint(0, 9))
    is_free = kind == "maxcut" or (kind != "cut" and rng.random() < 0.4)
    constraints = [] if is_free else random_constraints(rng, graph)
    stated = {"modularity": gp.Modularity, "maxcut": gp.MaxCut}.get(kind, gp.Partitioning)
    optimum = None
    if size <= MEDIUM[1]:
        objective = {"modularity": kind == "modularity", "maxcut": kind == "maxcut"}
        optimum = subset_programme.optimum(graph, constraints, scale=scale, **objective)
    return Case(graph, stated(graph, *constraints), optimum, weights)


def districts_case(seed, sizes):
    """Connected parts in a window on a sparse graph, where a part can cut the rest in pieces."""
    rng = random.Random(seed)
    size, count = rng.randint(*sizes), rng.randint(2, 5)
    shape = nx.Graph((node, rng.randrange(max(node - 4, 0), node)) for node in range(1, size))
    shape.add_edges_from(nx.gnm_random_graph(size, rng.randint(2, size), seed=rng).edges)
    graph = nx.relabel_nodes(shape, rng.choice(LABELS))
    weights = rng.choice(list(WEIGHTS))
    (draw, scale), unit = WEIGHTS[weights], rng.choice([1, 1, 0.25, 10**12])
    loads = {node: rng.randint(0, 5) for node in graph}
    nx.set_node_attributes(graph, {node: unit * load for node, load in loads.items()}, "weight")
    nx.set_edge_attributes(graph, {edge: draw(rng) for edge in graph.edges}, "weight")
    mean, spare = sum(loads.values()) // count, rng.randint(0, 2)
    limits = gp.MaxWeight(unit * (mean + 1 + spare)), gp.MinWeight(unit * max(mean - spare, 1))
    constraints = [gp.Connected(), limits[0], *rng.sample([limits[1], gp.MaxParts(count)], 2)]
    constraints = constraints[: rng.randint(3, 4)]
    if rng.random() < 0.3:
        constraints.append(rng.choice([gp.Together, gp.Apart])(*rng.sample(list(graph), 2)))
    optimum = subset_programme.optimum(graph, constraints, scale=scale)
    return Case(graph, gp.Partitioning(graph, *constraints), optimum, weights)


def random_constraints(rng, graph):
    nodes, parts = list(graph), rng.randint(2, max(len(graph) // 4, 5))

    def share(values):
        return max(*dict(values).values(), sum(dict(values).values()) // parts)

    weight = share(graph.nodes(data="weight"))
    forcing = [
        gp.MaxWeight(weight + rng.randint(0, weight // 4 + 1)),
        gp.MaxWeight(weight + 1),
        gp.MaxTraffic(share(graph.degree(weight="traffic"))),
        gp.Balanced(parts, rng.choice([0, 0.1, 0.25]), attribute=rng.choice([None, "weight"])),
        gp.Balanced(parts, tolerance=rng.choice([0.05, 0.2])),
    ]
    others = [
        gp.MaxWeight(share(graph.nodes(data="ram")) + 2, "ram"),
        gp.MinWeight(weight // 2),
        gp.MaxParts(parts + rng.randint(0, 1)),
        gp.Together(*rng.sample(nodes, 2)),
        gp.Apart(*rng.sample(nodes, rng.randint(2, 3))),
        gp.Connected(),
    ]
    return [rng.choice(forcing), *rng.sample(others, rng.choice([0, 0, 1, 2]))]


def trials(seed, problem, seconds):
    """`auto`, each other prover, and branch-and-price down several of its paths."""
    rng = random.Random(-seed - 1)
    for number, name in enumerate(["auto", *PROVERS, *["branch-and-price"] * 4]):
        if not method_class(name)().refusal(problem):
            options = {"seed": number, "threads": 1, "warm_start": rng.random() < 0.25}
            options["time_limit"] = seconds / 4 if name == "flow" else seconds
            strains = random_strains(rng.random()) if name == "branch-and-price" else ()
            yield Trial("solve", name, options, strains)


@contextlib.contextmanager
def time_as_work():
    """The clock of runs moves only by the work that trees count, at a microsecond a unit. A slow
    machine then proves as much within a time limit as a fast one."""
    seconds, spend = [0.0], Visit.spend

    def counting(visit, work):
        seconds[0] += work / 1e6
        spend(visit, work)

    def now():
        return seconds[0]

    with (
        mock.patch.object(Visit, "spend", counting),
        mock.patch.object(clock, "now", now),
    ):
        yield


def examine(seed, sizes, seconds, are_districts=False):
    """For each trial: the trial, the status, the false claims, and whether it went below a root."""
    case = (districts_case if are_districts else random_case)(seed, sizes)
    answers, work_on = [], threads.work_on
    for trial in trials(seed, case.problem, seconds):
        with strained(trial.strains), mock.patch.object(threads, "work_on", wraps=work_on) as spy:
            result = gp.solve(case.problem, trial.method, **trial.options)
        answers.append((trial, result, any(call.args[1].node.depth for call in spy.call_args_list)))
    if len(case.graph) > MEDIUM[1]:
        # The best partition that any method has found refutes whatever the optimum would.
        found = [value_of(case, result.parts) for _, result, _ in answers if result.parts]
        case = case._replace(optimum=(min if case.problem.sense > 0 else max)(found, default=None))
    return [
        (trial, result.status, list(fuzzing.false_claims(case, result)), has_branched)
        for trial, result, has_branched in answers
    ]


def value_of(case, parts):
    if isinstance(case.problem, gp.Modularity):
        return brute_force.modularity(case.graph, parts, 1)
    return brute_force.cut_weight(case.graph, parts)
