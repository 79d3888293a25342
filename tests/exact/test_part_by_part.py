"""The search through all partitions into connected parts."""

import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from named_fuzzing import all_partitions

import gpexact as gp
from gpexact.exact.part_by_part.enumeration import FOUND, OVER, advance, new_enumeration
from gpexact.rules import Load
from gpexact.support.arrays import adjacency


def random_map(seed):
    """A graph, its nodes' whole weights, a window, and the connected partitions that keep it."""
    rng = random.Random(seed)
    size = rng.randint(2, 7)
    graph = nx.gnp_random_graph(size, rng.choice([0.4, 0.6, 0.9]), seed)
    weights = [rng.choice([0, 1, 1, 2, 3, 5]) for _ in graph]
    least = max(sum(weights) // rng.randint(1, 4) - rng.randint(0, 2), 1)
    most = least + rng.choice([0, 1, 2, 4, 99])
    kept = [
        parts
        for parts in all_partitions(list(graph), None)
        if all(least <= sum(weights[node] for node in part) <= most for part in parts)
        and all(nx.is_connected(graph.subgraph(part)) for part in parts)
    ]
    return graph, weights, (least, most), kept


@pytest.mark.parametrize("unit", [1, 0.1])
def test_each_partition_is_found_once(unit):
    total = 0
    for seed in range(300):
        graph, weights, (least, most), kept = random_map(seed)
        fewest, most_parts = [(1, 7), (2, 2), (2, 3), (3, 7)][seed % 4]
        edges = np.array(graph.edges, dtype=np.int64).reshape(-1, 2)
        load = Load("weight", unit * np.array(weights, dtype=float), unit * least, unit * most)
        arcs = adjacency(len(graph), edges, np.ones(len(edges)))
        state, found = new_enumeration(arcs, load, fewest, most_parts), []
        while (outcome := advance(state, 3)) != OVER:
            if outcome == FOUND:
                parts = (np.flatnonzero(state.part_of == a) for a in set(state.part_of))
                found.append(sorted(part.tolist() for part in parts))
        expected = [sorted(map(sorted, a)) for a in kept if fewest <= len(a) <= most_parts]
        assert sorted(a for a in found if len(a) >= fewest) == sorted(expected), seed
        total += len(expected)
    assert total > 500


def test_the_best_partition_that_keeps_the_other_rules_is_optimal():
    statuses = set()
    for seed in range(80):
        graph, weights, (least, most), kept = random_map(seed)
        nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
        for number, edge in enumerate(graph.edges):
            graph.edges[edge]["weight"] = (seed + 3 * number) % 7 - 2 * (seed % 2)
        rules = gp.Connected(), gp.MinWeight(least), gp.MaxWeight(most), gp.Apart(0, 1)
        own = [gp.EachPart(lambda nodes: len(nodes) != 2)] * (seed % 3 == 0)
        result = gp.solve(gp.Partitioning(graph, *rules, *own), "part-by-part", warm_start=False)
        cuts = [
            brute_force.cut_weight(graph, parts)
            for parts in kept
            if not any({0, 1} <= set(part) or (own and len(part) == 2) for part in parts)
        ]
        assert result.status == ("optimal" if cuts else "infeasible"), seed
        assert result.objective == min(cuts, default=None), seed
        statuses.add(result.status)
    assert len(statuses) == 2


def test_auto_proves_that_a_window_is_too_narrow():
    """Three odd parts need three odd nodes, and there is only one."""
    graph, rng = nx.grid_2d_graph(4, 6), random.Random(0)
    weights = [2 * rng.randint(500, 5000) for _ in graph]
    weights[0] += 3 - sum(weights) % 6
    nx.set_node_attributes(graph, dict(zip(graph, weights, strict=True)), "weight")

    def within(deviation):
        third = sum(weights) // 3
        window = gp.MinWeight(third - deviation), gp.MaxWeight(third + deviation)
        return gp.Partitioning(graph, gp.Connected(), *window)

    limit, result = gp.tightest(within, 0, 0)
    assert (limit, result.status, result.method) == (None, "infeasible", "part-by-part")
