"""Small symmetric graphs under every objective, where optima tie and terms cancel."""

import random
from fractions import Fraction

import brute_force
import dense_fuzzing
import networkx as nx
import objective_fuzzing
from named_fuzzing import all_partitions, key_of, parts_of

import gpexact as gp

SHAPES = [
    nx.complete_bipartite_graph(2, 3),
    nx.complete_bipartite_graph(3, 3),
    nx.cycle_graph(6),
    nx.star_graph(4),
    nx.path_graph(5),
    nx.ladder_graph(3),
]
KINDS = *objective_fuzzing.KINDS, "modularity", "cut", "maxcut", "max-3-cut", "editing", "qubo"


def random_case(kind, seed):
    """The problem, and {partition: its exact objective}."""
    rng = random.Random(seed)
    graph, unit = rng.choice(SHAPES).copy(), rng.choice([1, 1, 0.1, 1 / 3, 2**0.5, 7e-9])
    is_signed, names, most = kind in ("signed", "cut", "maxcut", "max-3-cut", "qubo"), None, 9
    for edge in graph.edges:
        graph.edges[edge]["weight"] = unit * rng.choice([1, 1, -1] if is_signed else [1])
    for node, side in nx.bipartite.color(graph).items():
        graph.nodes[node].update(size=0.1, side=side, outer=unit)
    fewest = 1
    if kind in objective_fuzzing.KINDS:
        count = 2 if kind in ("conductance", "expansion") else rng.choice([2, 3])
        nx.set_edge_attributes(graph, 0, "traffic")
        problem, value = objective_fuzzing.stated(rng, kind, graph, count, [])
        fewest, most = (count, count) if kind in objective_fuzzing.RATIOS else (1, most)
    elif kind == "modularity":
        problem, value = objective_fuzzing.stated(rng, "signed", graph, None, [])
    elif kind == "editing":
        problem = gp.ClusterEditing(graph, weight="weight")
        value = lambda parts: dense_fuzzing.edits(graph, parts, "weight")  # noqa: E731
    elif kind == "qubo":
        linear, names = {node: unit * rng.choice([-1, 0, 1]) for node in graph}, (0, 1)
        terms = {(u, v): q for u, v, q in graph.edges(data="weight")}
        problem = gp.Qubo(terms | {(node, node): q for node, q in linear.items()})
        value = lambda parts: dense_fuzzing.energy(graph, linear, parts)  # noqa: E731
    else:
        most = {"maxcut": 2, "max-3-cut": 3}.get(kind, most)
        problem = {2: gp.MaxCut(graph), 3: gp.MaxKCut(graph, 3)}.get(most, gp.Partitioning(graph))
        value = lambda parts: brute_force.cut_weight(graph, parts)  # noqa: E731
    partitions = (a for a in all_partitions(list(graph), names) if fewest <= len(a) <= most)
    return problem, {key_of(parts): value(parts) for parts in partitions}


def faults(kind, seed):
    """In the list of all optima, and in that of the best few."""
    problem, values = random_case(kind, seed)
    costs = {key: problem.sense * value for key, value in values.items()}
    ordered = sorted(costs.values())
    # Decimals that are equal as they were meant may differ as floats.
    last_tie = ordered[0] + Fraction(1, 10**13) * max(map(abs, ordered))
    optima = {key for key, cost in costs.items() if cost <= last_tie}
    ranking = gp.best_partitions(problem, within=0, threads=1, warm_start=False)
    if {key_of(parts_of(a)) for a in ranking} != optima or len(ranking) != len(optima):
        yield f"{len(ranking)} optima are listed, not {len(optima)}"
    best = gp.best_partitions(problem, len(optima) + 3, threads=1, warm_start=False)
    keys = [key_of(parts_of(result)) for result in best]
    if len(set(keys)) < len(ordered[: len(optima) + 3]) or any(
        abs(costs[key] - cost) > last_tie - ordered[0]
        for key, cost in zip(keys, ordered, strict=False)
    ):
        yield f"the best are not {[result.objective for result in best]}"
    if [result.status == "optimal" for result in best] != [key in optima for key in keys]:
        yield "a status is wrong"
    if not (ranking.is_complete and best.is_complete):
        yield "a list is not complete"
