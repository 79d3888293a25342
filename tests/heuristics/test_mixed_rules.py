"""The local search keeps connected parts, fixed nodes, windows and MaxBetween by design."""

from collections import Counter

import moves_fuzzing
import named_fuzzing
import networkx as nx
import numpy as np
import pytest

import gpexact as gp


def assert_found(graph, rules, method="local-search", **options):
    result = gp.solve(gp.Partitioning(graph, *rules), method, **options)
    assert result.parts is not None, result.message
    parts = named_fuzzing.parts_of(result)
    assert [rule for rule in rules if not named_fuzzing.keeps(graph, rule, parts)] == []
    return result


def grid(side):
    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, 1, "weight")
    return graph


@pytest.mark.filterwarnings("ignore:.*limit the same thing")
def test_the_state_agrees_with_enumeration_and_reaches_the_optimum():
    statuses = Counter()
    for seed in range(120):
        for _, status, claims in moves_fuzzing.examine(seed):
            assert claims == [], seed
            statuses[status] += 1
    assert statuses["reached"] >= 55
    assert statuses["missed"] <= 3


def test_groups_that_are_in_each_others_way_are_joined():
    """Each pair's shortest path ends at the other's nodes, so one must go around."""
    ends = {(10, 0): "a", (10, 15): "a", (1, 8): "b", (18, 8): "b", (0, 19): "c", (19, 19): "c"}
    assert_found(grid(20), [gp.Fixed(ends), gp.Connected()], iterations=500)


def test_a_part_reaches_for_a_node_deep_inside_another():
    pairs = [gp.Apart((row, 5), (row, 6)) for row in (3, 12, 20)]
    assert_found(grid(24), [*pairs, gp.Balanced(2, tolerance=0.1), gp.Connected()], iterations=2000)


def test_a_node_takes_along_what_it_would_cut_off():
    """No single node can cross the cut without leaving its three leaves behind."""
    graph = nx.path_graph(12)
    graph.add_edges_from((node % 12, node) for node in range(12, 48))
    nx.set_edge_attributes(graph, 1, "weight")
    start = [{node for node in graph if (node % 12 < 2) == side} for side in (True, False)]
    with pytest.warns(gp.InputWarning, match="not feasible"):
        assert_found(graph, [gp.Balanced(2), gp.Connected()], start=start, iterations=10)


def test_districts_meet_a_window_far_narrower_than_a_node():
    graph, rng = grid(9), np.random.default_rng(0)
    people = rng.integers(5_000, 50_000, len(graph)).tolist()
    nx.set_node_attributes(graph, dict(zip(graph, people, strict=True)), "weight")
    mean = sum(people) // 3
    assert_found(graph, [gp.MinWeight(mean - 5), gp.MaxWeight(mean + 5), gp.Connected()])


def test_single_nodes_are_a_start_under_max_between():
    graph = nx.ladder_graph(30)
    nx.set_edge_attributes(graph, 1, "weight")
    result = assert_found(graph, [gp.MaxWeight(4), gp.MaxBetween(1)], iterations=2000)
    assert result.objective < 0.8 * graph.number_of_edges()


@pytest.mark.parametrize(
    ("graph", "rules", "words"),
    [
        (nx.star_graph(7), [gp.Balanced(2), gp.Connected()], "Balanced(2) (the part of node "),
        (
            nx.cycle_graph("abcd"),
            [gp.Connected(), gp.Fixed({"a": "x", "c": "x", "b": "y", "d": "y"})],
            "Fixed({'a': 'x', 'c': 'x', 'b': 'y', 'd': 'y'}) (node ",
        ),
        (nx.complete_graph(6), [gp.Balanced(2), gp.MaxBetween(3)], "MaxBetween(3) (the edges "),
    ],
)
def test_a_run_without_a_partition_names_what_it_could_not_meet(graph, rules, words):
    result = gp.solve(gp.Partitioning(graph, *rules), "local-search", iterations=200)
    assert result.status == "unknown"
    assert result.message.startswith("no partition was found; the nearest attempt breaks ")
    assert words in result.message
