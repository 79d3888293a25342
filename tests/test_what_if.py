"""Trade-offs, tightest limits and the prices of rules, against enumeration."""

import random

import named_fuzzing
import networkx as nx
import pytest

import gpexact as gp
from gpexact.methods.experience import is_tighter


def random_graph(seed):
    rng = random.Random(seed)
    graph, scale = nx.gnm_random_graph(6, rng.randint(6, 11), seed=rng), rng.choice([1, 0.37])
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(1, 5), net=rng.randint(-4, 4))
    for edge in graph.edges:
        graph.edges[edge]["weight"] = scale * rng.randint(-3 * (seed % 3 == 0), 9) + (scale < 1)
    return graph


def optimum(graph, rules, names=None):
    cuts = [
        named_fuzzing.value_of(graph, None, {}, parts)
        for parts in named_fuzzing.all_partitions(list(graph), names)
        if all(named_fuzzing.keeps(graph, rule, parts) for rule in rules)
    ]
    return float(min(cuts)) if cuts else None


def assert_proved(result, expected):
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == pytest.approx(expected)


SWEPT = {
    "upper": (lambda a: [gp.MaxWeight(a)], None),
    "lower": (lambda a: [gp.MinWeight(a), gp.MinParts(2)], None),
    "moving window": (lambda a: [gp.MinWeight(a - 4), gp.MaxWeight(a)], None),
    "signed window": (lambda a: [gp.MaxWeight(a - 6, "net"), gp.MinParts(3)], None),
    "between": (lambda a: [gp.MaxBetween(a), gp.MaxWeight(9)], None),
    "count": (lambda a: [gp.MinParts(a // 2), gp.Connected()], None),
    "named": (lambda a: [gp.MaxWeight({"a": a, "b": 9}), gp.Fixed({a % 6: "a"})], "ab"),
}


@pytest.mark.parametrize("kind", SWEPT)
def test_a_tradeoff_agrees_with_enumeration(kind):
    rules, names = SWEPT[kind]
    for seed in range(3):
        graph, values = random_graph(seed), random.Random(seed).sample(range(4, 13), 5)
        curve = gp.tradeoff(
            lambda a, graph=graph: gp.Partitioning(graph, *rules(a)), values, warm_start=False
        )
        assert curve.table.value.tolist() == curve.values == values
        for value, result in zip(values, curve.results, strict=True):
            assert_proved(result, optimum(graph, rules(value), names))


def test_no_bound_passes_between_two_objectives():
    graph = nx.cycle_graph(8)

    def heavier(factor):
        return gp.Partitioning([(u, v, factor) for u, v in graph.edges], gp.MaxWeight(3))

    def with_a_fee(fee):
        return gp.Partitioning(graph, gp.MaxWeight(3), part_cost=lambda nodes: fee)

    assert gp.tradeoff(heavier, [5, 1, 3]).table.objective.tolist() == [15, 3, 9]
    assert gp.tradeoff(with_a_fee, [5, 1, 3]).table.objective.tolist() == [18, 6, 12]


def test_an_optimum_that_keeps_a_tighter_limit_needs_no_search():
    ring = nx.cycle_graph(12)
    curve = gp.tradeoff(lambda a: gp.Partitioning(ring, gp.MaxWeight(a), gp.MinWeight(4)), [4, 5])
    assert (curve.results[0].objective, curve.results[0].visited) == (3, 0)


def test_only_rules_that_follow_count_as_looser():
    def under(*rules):
        return gp.Partitioning(nx.path_graph(5), *rules)

    tight = under(gp.MaxWeight(3), gp.Apart(0, 1, 2), gp.MaxBetween(1))
    assert is_tighter(tight, under(gp.MaxWeight(4), gp.Apart(0, 2), gp.MaxBetween(2)))
    for other in (gp.MaxWeight(2), gp.Apart(0, 3), gp.MaxBetween(0), gp.Connected()):
        assert not is_tighter(tight, under(other))


@pytest.mark.parametrize("seed", range(6))
def test_the_tightest_limit_agrees_with_enumeration(seed):
    graph, kind = random_graph(seed), (gp.MaxWeight, gp.MinWeight)[seed % 2]
    limits = range(31) if kind is gp.MaxWeight else range(30, -1, -1)

    def rules(limit):
        return [kind(limit), gp.MinParts(3), gp.MaxParts(3), gp.Connected()]

    limit, result = gp.tightest(lambda a: gp.Partitioning(graph, *rules(a)), limits[0], limits[-1])
    assert_proved(result, optimum(graph, rules(limit)))
    assert result.status == "optimal"
    assert optimum(graph, rules(limit - limits.step)) is None
    assert result.message is None


def test_without_any_partition_there_is_no_limit():
    limit, result = gp.tightest(
        lambda a: gp.Partitioning(nx.path_graph(5), gp.MaxWeight(a), gp.MaxParts(1)), 1, 4
    )
    assert (limit, result.status) == (None, "infeasible")


def test_a_limit_that_a_heuristic_cannot_refute_is_called_undecided():
    def make(limit):
        return gp.Partitioning(
            nx.star_graph(5), gp.MaxWeight(limit), gp.MaxParts(2), gp.Connected()
        )

    limit, result = gp.tightest(make, 1, 6, method="local-search")
    assert (limit, result.message) == (5, "the tighter limit 4 was left undecided")


@pytest.mark.parametrize("seed", range(5))
def test_the_prices_of_rules_agree_with_enumeration(seed):
    graph, names = random_graph(seed), "ab" if seed % 2 else None
    rules = [gp.MaxWeight({"a": 12, "b": 11} if names else 9), gp.Apart(0, 1), gp.Connected()]
    table = gp.price_rules(gp.Partitioning(graph, *rules))
    fewer = [rules, *([a for a in rules if a is not dropped] for dropped in rules)]
    expected = [optimum(graph, each, names) for each in fewer]
    assert table.without.tolist() == ["nothing", *map(str, rules)]
    assert table.objective.tolist() == pytest.approx(expected)
    assert table.price.tolist() == pytest.approx([expected[0] - each for each in expected])


def test_a_fee_by_size_is_priced_beyond_the_dropped_limit():
    problem = gp.Partitioning(
        nx.path_graph(6), gp.MaxWeight(2), part_cost=lambda nodes: len(nodes) + 1
    )
    assert gp.price_rules(problem).objective.tolist() == [11, 7]


def test_a_tradeoff_is_drawn_with_its_infeasible_values():
    curve = gp.tradeoff(lambda a: gp.Partitioning(nx.path_graph(4), gp.MaxWeight(a)), [0.5, 1, 2])
    legend = curve.plot().axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["optimal", "infeasible"]


def test_the_tightest_limit_may_change_the_names_of_the_parts():
    path, halves = nx.path_graph(8), [range(4), range(4, 8)]

    def near(count):
        return gp.Partitioning(path, gp.MaxParts(count), gp.MaxWeight(3), near=halves)

    def hosts(count):
        return gp.Partitioning(path, gp.Parts(*"abcdefgh"[:count]), gp.MaxWeight(3))

    for make, cost in ((near, 4), (hosts, 2)):
        limit, result = gp.tightest(make, 2, 8)
        assert (limit, result.status, result.objective) == (3, "optimal", cost)


def test_a_bound_that_is_handed_on_still_rests_on_ones_own_cuts():
    def two_sides(x):
        yield gp.Cut(dict.fromkeys(x, 1), at_least=2)

    curve = gp.tradeoff(
        lambda limit: gp.Partitioning(nx.complete_graph(3), gp.MaxWeight(limit)),
        [2, 2.5],
        method="rip",
        separate=two_sides,
    )
    assert all("rests on cuts of your own" in str(result.message) for result in curve.results)


def test_a_function_may_read_a_setting_that_the_sweep_overwrites():
    settings = {}

    def make(limit):
        settings["most"] = limit
        return gp.Partitioning(nx.cycle_graph(6), gp.EachPart(lambda a: len(a) <= settings["most"]))

    assert gp.tradeoff(make, [2, 3, 6]).table.objective.tolist() == [3, 2, 0]


def test_a_label_of_another_type_in_an_old_plan_is_no_new_node():
    with pytest.raises(gp.InputError, match="'1'"):
        gp.Partitioning(nx.path_graph(3), near={0: "a", "1": "a", 2: "b"})
