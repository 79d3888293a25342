"""`centres` without a start, on problems large enough to branch."""

import itertools
import math
import random
from fractions import Fraction

import brute_force
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.centres import locating


def random_map(rng, size, number):
    places = {node: (rng.randrange(40), rng.randrange(40)) for node in range(size)}
    graph = nx.random_geometric_graph(size, 16, pos=places)
    nx.add_path(graph, sorted(graph, key=places.get))
    nx.set_node_attributes(graph, {node: number() for node in graph}, "weight")
    nx.set_node_attributes(graph, {node: rng.randint(0, 9) for node in graph}, "ram")
    return graph, lambda u, v: sum((a - b) ** 2 for a, b in zip(places[u], places[v], strict=True))


def proved(problem):
    return gp.solve(problem, "centres", warm_start=False, threads=1)


@pytest.mark.parametrize("seed", range(16))
def test_narrow_windows_agree_with_enumeration(seed, monkeypatch):
    rng, count = random.Random(seed), 2 + seed % 3
    if seed % 2:
        monkeypatch.setattr(locating, "_MOST_COSTS", 1)
    graph, distance = random_map(rng, 10, lambda: rng.randint(1, 400) / (1 + 3 * (seed % 4 == 3)))
    rules = [gp.Balanced(count, tolerance=rng.choice([0.01, 0.04, 0.1]))]
    further = (
        gp.Connected(),
        gp.MaxWeight(12 + 36 // count, "ram"),
        gp.Apart(0, 1),
        gp.Together(2, 3),
    )
    rules += rng.sample(further, rng.randint(0, 2))

    def cost(part):
        return min(
            sum(Fraction(graph.nodes[v]["weight"]) * distance(v, c) for v in part) for c in part
        )

    optimum = brute_force.least_total(graph, rules, cost)
    problem = gp.PMedian(graph, count, *rules, distance="squared", demand="weight")
    result = proved(problem)
    assert (result.status, result.objective) == (
        ("infeasible", None) if optimum is None else ("optimal", optimum)
    )
    assert gp.bound(problem, "centres") <= (math.inf if optimum is None else optimum)


@pytest.mark.parametrize("seed", range(6))
def test_two_large_parts_agree_with_a_knapsack_for_each_pair_of_centres(seed):
    """They have more nodes than a knapsack of `centres` lists."""
    rng = random.Random(seed)
    graph, distance = random_map(rng, 56, lambda: rng.randint(20, 60))
    weights = np.array([weight for _, weight in graph.nodes(data="weight")])
    costs = np.array([[distance(v, centre) for v in graph] for centre in graph]) * weights
    half, optimum = weights.sum() // 2, math.inf
    for first, second in itertools.permutations(graph, 2):
        if np.minimum(costs[first], costs[second]).sum() < optimum:
            cheapest = np.full(half + 1, np.inf)
            cheapest[weights[first]] = costs[second].sum() - costs[second, first]
            for v in set(graph) - {first, second}:
                taken = cheapest[: -weights[v]] + costs[first, v] - costs[second, v]
                cheapest[weights[v] :] = np.minimum(cheapest[weights[v] :], taken)
            optimum = min(optimum, cheapest[half])
    result = proved(gp.PMedian(graph, 2, gp.Balanced(2), distance="squared", demand="weight"))
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_centre_of_a_large_part_is_the_best_of_all():
    points = np.random.default_rng(0).exponential(size=(400, 2))
    graph = nx.empty_graph(400)
    nx.set_node_attributes(graph, dict(enumerate(map(tuple, points))), "pos")
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    for distance, power in ("euclidean", 1), ("squared", 2):
        verdict = gp.check(gp.PMedian(graph, 1, distance=distance), [set(graph)])
        assert verdict.objective == pytest.approx((lengths**power).sum(axis=0).min(), rel=1e-13)
