"""Small seeded problems with tight limits, and the judgement of an answer by brute force."""

import random

import brute_force
import networkx as nx
import pytest

import gpexact as gp

LOAD_LIMITS = ("weight", "ram", "traffic", "load", "max_parts")
EVERY_KIND = (*LOAD_LIMITS, "balanced", "min_weight", "together", "apart", "connected")

EDGE_WEIGHTS = [
    lambda rng: 1,
    lambda rng: rng.randint(0, 9),
    lambda rng: rng.randint(1, 1000),
    lambda rng: rng.randint(1, 30) / 10,
    lambda rng: rng.random(),
    lambda rng: rng.random() * 1e-9,
    lambda rng: rng.randint(1, 9) * 1e12,
    lambda rng: rng.choice([1, 2, 3, 1e9]),
]
NODE_WEIGHTS = [
    lambda rng: 1,
    lambda rng: rng.randint(0, 8),
    lambda rng: rng.randint(1, 8),
    lambda rng: rng.randint(1, 20) / 10,
    lambda rng: int(10 ** rng.uniform(0, 12.5)),
]
LABELS = [int, "node {}".format, lambda number: (number // 3, number % 3)]


def random_graph(rng, largest=8):
    size = rng.randint(2, largest)
    if rng.random() < 0.3:
        shape = nx.random_labeled_tree(size, seed=rng)
    else:
        shape = nx.gnp_random_graph(size, rng.choice([0.2, 0.5, 0.9]), seed=rng)
    graph = nx.relabel_nodes(shape, rng.choice(LABELS))
    edge_weight, node_weight = rng.choice(EDGE_WEIGHTS), rng.choice(NODE_WEIGHTS)
    for node in graph:
        graph.nodes[node].update(weight=node_weight(rng), ram=rng.randint(0, 4))
    for edge in graph.edges:
        graph.edges[edge].update(weight=edge_weight(rng), traffic=rng.randint(0, 9) / 2)
    return graph


def tight_limit(rng, graph, attribute):
    """The exact weight of some set of nodes, so that parts can meet the limit with equality."""
    nodes = rng.sample(list(graph), rng.randint(2, max(2, len(graph) // 2 + 1)))
    return float(brute_force.node_weight(graph, nodes, attribute))


def random_load(rng, graph):
    pairs = {tuple(rng.sample(list(graph), 2)): rng.randint(-2, 4) for _ in graph}
    linear = {node: rng.randint(0, 3) for node in graph}
    for pair, value in pairs.items():
        for node in pair:
            linear[node] += max(-value, 0)
    return gp.MaxLoad(linear, pairs, max(linear.values()) + rng.randint(0, 6))


def random_constraint(rng, graph, kind):
    nodes = list(graph)
    match kind:
        case "weight" | "ram":
            return gp.MaxWeight(tight_limit(rng, graph, kind), kind)
        case "traffic":
            busiest = max(degree for _, degree in graph.degree(weight="traffic"))
            return gp.MaxTraffic(busiest + rng.randint(0, 2 * len(nodes)) / 2)
        case "load":
            return random_load(rng, graph)
        case "max_parts":
            return gp.MaxParts(rng.randint(2, 4))
        case "balanced" if rng.random() < 0.3:
            return gp.Balanced(rng.randint(2, 4), tolerance=rng.choice([0, 0.1, 0.25, 0.5]))
        case "balanced":
            balanced = gp.Balanced(rng.randint(2, 4), rng.choice([0, 0, 0.25]))
            try:
                gp.Partitioning(graph, balanced, weight=None)
            except gp.InputError:
                # Weights without a common unit need a tolerance.
                return gp.Balanced(balanced.count, tolerance=0)
            return balanced
        case "min_weight":
            return gp.MinWeight(tight_limit(rng, graph, "weight") / 2)
        case "together":
            return gp.Together(*rng.sample(nodes, 2))
        case "apart":
            return gp.Apart(*rng.sample(nodes, rng.randint(2, min(3, len(nodes)))))
        case "connected":
            return gp.Connected()


def random_case(seed, kinds=EVERY_KIND, largest=8):
    """A graph and constraints, at least one of which forces a cut."""
    rng = random.Random(seed)
    graph = random_graph(rng, largest)
    forcing = [kind for kind in kinds if kind in ("weight", "traffic", "load", "balanced")]
    chosen = [rng.choice(forcing), *rng.sample(kinds, rng.randint(0, min(3, len(kinds))))]
    return graph, [random_constraint(rng, graph, kind) for kind in dict.fromkeys(chosen)]


def assert_truthful(result, graph, constraints, optimum):
    """Whatever the result claims is true."""
    if optimum is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert result.status != "infeasible"
    if result.bound is not None:
        assert result.bound <= optimum * (1 + 1e-9)
    if result.parts is not None:
        assert brute_force.is_feasible(graph, constraints, result.parts)
        cut = float(brute_force.cut_weight(graph, result.parts))
        assert result.objective == pytest.approx(cut, rel=1e-12, abs=0)
    if result.status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-12, abs=0)


def assert_proved(result, graph, constraints, optimum):
    assert_truthful(result, graph, constraints, optimum)
    assert result.status == ("infeasible" if optimum is None else "optimal")
