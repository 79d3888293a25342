"""Regions: their proofs against enumeration, the most parts, and what users may get wrong."""

import itertools
import math
import random
from functools import cache

import networkx as nx
import pytest
import region_fuzzing

import gpexact as gp
from gpexact.flags import problem_from_flags


def road(*values):
    graph = nx.path_graph(len(values))
    nx.set_node_attributes(graph, dict(enumerate(values)), "y")
    return graph


def most_regions():
    """Two regions could have no heterogeneity, but there is room for three."""
    stated = road(0, 0, 0, 6, 6, 6), "y", gp.MinWeight(2)
    return gp.Regions(*stated, count="max", standardise=False)


def test_no_answer_makes_a_false_claim():
    statuses = []
    for seed in range(12, 20):
        for trial, status, faults in region_fuzzing.examine(seed):
            assert faults == [], (seed, trial)
            statuses.append(status)
    assert statuses.count("optimal") > 12
    assert statuses.count("infeasible") > 2


def optimum_by_subsets(graph, value, count, smallest):
    sets = (a for size in range(smallest, len(graph)) for a in itertools.combinations(graph, size))
    costs = {frozenset(a): float(value([a])) for a in sets if nx.is_connected(graph.subgraph(a))}

    @cache
    def best(rest, count):
        if count == 1 or not rest:
            return costs.get(rest, math.inf)
        firsts = (part for part in costs if min(rest) in part and part < rest)
        return min((costs[a] + best(rest - a, count - 1) for a in firsts), default=math.inf)

    return best(frozenset(graph), count)


@pytest.mark.parametrize("seed", range(4))
def test_pricing_agrees_with_a_dynamic_programme(seed):
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(10, 2, 0.3, seed=seed)
    graph.add_edges_from(rng.sample(range(10), 2) for _ in range(5))
    for name in "ab":
        nx.set_node_attributes(graph, {node: rng.gauss(0, 1) for node in graph}, name)
    measure, count, smallest = ["squares", "pairs"][seed % 2], rng.randint(2, 4), rng.randint(1, 2)
    value = region_fuzzing.heterogeneity(graph, "ab", measure, True)
    problem = gp.Regions(graph, [*"ab"], gp.MinWeight(smallest, None), count=count, measure=measure)
    result = gp.solve(problem, "branch-and-price", warm_start=False)
    optimum = optimum_by_subsets(graph, value, count, smallest)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, 1e-9))
    assert 0 < gp.bound(problem) <= optimum


@pytest.mark.parametrize(
    ("name", "count", "optimum"),
    [("y_p", 2, 1222.8), ("y_maxp", "max", 672.6)],
)
def test_the_worked_examples_of_duque_and_others(name, count, optimum):
    columns = {
        "y_p": [726.7, 623.6, 487.3, 200.4, 245.0, 481.0, 170.9, 225.9, 226.9],
        "y_maxp": [350.2, 400.5, 430.8, 490.4, 410.9, 450.4, 560.1, 500.7, 498.6],
        "houses": [30, 25, 31, 28, 32, 30, 35, 27, 33],
    }
    grid = nx.grid_2d_graph(3, 3)
    for column, values in columns.items():
        nx.set_node_attributes(grid, dict(zip(grid, values, strict=True)), column)
    floor = "--min-weight houses=120" * (count == "max")
    flags = f"--regions {name} --count {count} --measure pairs --raw {floor}"
    result = gp.solve(problem_from_flags(grid, flags))
    assert (result.status, len(result.parts)) == ("optimal", 2)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_a_standardised_attribute_has_a_total_of_one_less_than_the_nodes(scale):
    problem = gp.Regions(road(*(scale * a for a in (1, 5, 2, 7))), ["y"], count=1)
    assert gp.solve(problem).objective == pytest.approx(3)


def test_clumps_far_apart_cancel_nothing():
    graph = road(0, 1, 3, 1e9, 1e9 + 1, 1e9 + 4)
    result = gp.solve(gp.Regions(graph, "y", count=3, standardise=False), warm_start=False)
    assert (result.status, result.parts) == ("optimal", [{0, 1, 2}, {3, 4}, {5}])
    assert result.objective == pytest.approx(14 / 3 + 0.5, rel=1e-14)


@pytest.mark.parametrize("measure", ["squares", "pairs"])
def test_the_bound_of_a_large_map_is_near_regions_that_are_clear(measure):
    graph = road(*(10 * (node // 50) + node % 3 for node in range(200)))
    problem = gp.Regions(graph, "y", count=4, measure=measure)
    planted = gp.check(problem, [node // 50 for node in graph]).objective
    assert 0.9 * planted < gp.bound(problem) <= planted


def test_a_partition_with_fewer_parts_has_no_gap():
    verdict = gp.check(most_regions(), [0, 0, 0, 1, 1, 1], prove=True)
    assert (verdict.feasible, verdict.objective, verdict.missing_parts) == (True, 0, 1)
    assert (verdict.bound, verdict.gap) == (None, None)
    assert (verdict.best.status, verdict.best.objective) == ("optimal", 18)


def test_no_heterogeneity_is_no_proof_while_the_count_is_open():
    result = gp.solve(most_regions(), start=[0, 0, 0, 1, 1, 1], time_limit=0)
    assert (result.status, result.objective, result.bound) == ("feasible", 0, None)
    assert "up to 3 may be possible" in result.message


def test_a_count_that_the_totals_allow_is_refuted():
    star = nx.star_graph(5)
    nx.set_node_attributes(star, {node: node for node in star}, "y")
    problem = gp.Regions(star, "y", gp.MinWeight(2), count="max")
    assert gp.solve(problem, "local-search").status == "feasible"
    assert (gp.solve(problem).status, len(gp.solve(problem).parts)) == ("optimal", 1)


def test_a_study_does_not_prefer_fewer_parts(tmp_path):
    methods = {"auto": "auto", "two": lambda problem: [0, 0, 0, 1, 1, 1]}
    study = gp.study.run({"road": most_regions()}, methods, reference=None, store=tmp_path)
    for table in study.table, gp.study.load(tmp_path).table:
        assert (list(table.status), set(table.reference)) == (["optimal", "invalid"], {18})


def test_a_result_is_kept_resumed_and_drawn(tmp_path):
    problem = most_regions()
    for _ in range(2):
        result = gp.solve(problem, checkpoint=tmp_path / "search")
        assert (result.status, result.objective, result.problem) == ("optimal", 18, problem)
    result.save(tmp_path / "plan.json")
    assert gp.check(problem, gp.Result.load(tmp_path / "plan.json")).objective == 18
    assert result.plot().axes
    with pytest.raises(gp.UnsupportedError, match="at one count"):
        gp.best_partitions(problem, 2)


def test_a_looser_limit_hands_on_no_bound_for_the_most_parts():
    def make(least):
        return gp.Regions(most_regions().graph, "y", gp.MinWeight(least), count="max")

    table = gp.tradeoff(make, [2, 3]).table
    assert (list(table.parts), list(table.objective.round(9) > 0)) == ([3, 2], [True, False])


def test_an_island_is_a_region_and_a_constant_adds_nothing():
    graph = road(1, 2, 4)
    graph.add_node("isle", y=1)
    nx.set_node_attributes(graph, 7, "same")
    with pytest.warns(gp.InputWarning, match="the same same"):
        problem = gp.Regions(graph, ["y", "same"], count=3, standardise=False)
    assert gp.solve(problem).parts == [{0, 1}, {2}, {"isle"}]
    assert "2 components" in gp.solve(gp.Regions(graph, "y", count=1)).message


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ((1, math.nan, 2), {}, "node 1 has y nan"),
        (("a", "b", "c"), {}, "holds words"),
        ((0, 1e200), {"standardise": False}, "too extreme"),
        ((0, 1e-200), {"standardise": False}, "too extreme"),
        ((1, 2), {"count": "most"}, "a whole number, or max"),
        ((1, 2), {"count": 0}, "1 or more"),
        ((1, 2), {"measure": "sse"}, "squares or pairs"),
        ((1, 2), {"attributes": []}, "one node attribute or more"),
        ((1, 2), {"attributes": ["y", "y"]}, "listed twice"),
        ((1, 2), {"attributes": ["z"]}, "no node attribute 'z'"),
        ((1, 2), {"attributes": ["weight"]}, "no node attribute 'weight'"),
        (range(2001), {"measure": "pairs"}, "--measure squares"),
    ],
)
def test_errors_name_the_place_and_the_repair(values, options, message):
    with pytest.raises((gp.InputError, gp.TooLargeError), match=message):
        gp.Regions(road(*values), **{"attributes": ["y"], "count": 2} | options)
