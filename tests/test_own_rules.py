"""`EachPart`, `LinearRule`, `part_cost`, `Quota` and `MinNeighbours`."""

import ctypes
import functools
import itertools
import math
import random

import named_fuzzing
import networkx as nx
import own_fuzzing
import pulp
import pytest

import gpexact as gp
from benchmarks.own_rules import classroom, stated
from gpexact.flags import problem_from_flags

RING = nx.cycle_graph(8)


@pytest.mark.filterwarnings("ignore:.*limit the same thing", "error::RuntimeWarning")
@pytest.mark.parametrize("first", range(0, 40, 10))
def test_every_method_agrees_with_enumeration(first):
    outcomes = [each for seed in range(first, first + 10) for each in own_fuzzing.examine(seed)]
    assert [(trial, claims) for trial, _, claims in outcomes if claims] == []
    assert {status for trial, status, _ in outcomes if trial.wants_proof} == {
        "optimal",
        "infeasible",
    }


def test_three_spellings_of_a_rule_have_one_optimum():
    rules = "MinNeighbours", "LinearRule", "EachPart"
    results = [gp.solve(stated(rule, 30, "random", 0), threads=1) for rule in rules]
    plain = gp.solve(gp.Partitioning(classroom(30, "random", 0), gp.Balanced(5)))
    assert {(each.status, each.objective) for each in results} == {("optimal", 47)}
    assert plain.objective < 47


@pytest.mark.parametrize("rule", ["MinNeighbours", "EachPart", "diameter", "fee"])
def test_the_partition_does_not_depend_on_the_threads(rule):
    first, second = (gp.solve(stated(rule, 36, "random", 1), threads=a) for a in (1, 2))
    assert (first.status, first.parts) == ("optimal", second.parts)


@pytest.mark.parametrize("rule", ["MinNeighbours", "EachPart", "diameter", "fee", "exposure"])
def test_the_local_search_keeps_each_rule(rule):
    problem = stated(rule, 60, "circles", 0)
    found = gp.solve(problem, "local-search", iterations=10_000)
    assert gp.check(problem, found).feasible
    assert gp.bound(problem) <= found.objective <= 1.15 * gp.bound(problem)


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "flow", "local-search"])
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 1 / 0, "raises ZeroDivisionError"),
        (lambda: -1, "returns -1"),
        (lambda: math.nan, "returns nan"),
        (lambda: None, "returns None"),
        (lambda count=itertools.count(): next(count), "gives first"),  # noqa: B008
    ],
)
def test_a_cost_that_misbehaves_is_named_with_its_part(method, answer, message):
    def fee(nodes):
        return answer() if 3 in nodes else 1

    with pytest.raises(gp.InputError, match=f"part cost fee {message}.* the part of .*3"):
        gp.solve(gp.Partitioning(RING, gp.MaxWeight(3), part_cost=fee), method)


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (lambda nodes: {}[nodes], "raises KeyError"),
        (lambda nodes: None, "returns None"),
        (lambda nodes: (node > 0 for node in nodes), "returns <generator"),
        (lambda nodes, rng=random.Random(0): rng.random() < 0.5, "gives first"),  # noqa: B008
    ],
)
def test_a_test_that_misbehaves_leads_to_no_claim(test, message):
    problem = gp.Partitioning(RING, gp.MaxWeight(3), gp.EachPart(test))
    for ask in (gp.solve, gp.bound, lambda problem: gp.check(problem, range(8))):
        with pytest.raises(gp.InputError, match=f"{message}.* the part of"):
            ask(problem)


def test_a_test_that_changes_its_mind_late_is_noticed():
    asked = {}

    def tiring(nodes):
        asked[nodes] = asked.get(nodes, 0) + 1
        return len(nodes) == 2 or asked[nodes] > 2

    with pytest.raises(gp.InputError, match="gives first False and then True"):
        gp.solve(gp.Partitioning(RING, gp.MaxWeight(4), gp.EachPart(tiring)))


def test_a_false_promise_of_heredity_is_noticed():
    rule = gp.EachPart(lambda nodes: len(nodes) != 3, hereditary=True)
    with pytest.raises(gp.InputError, match="not hereditary"):
        gp.solve(gp.Partitioning(RING, gp.MaxWeight(4), rule))


def test_no_answer_outlives_its_solve():
    allowed = {4}
    problem = gp.Partitioning(RING, gp.EachPart(lambda nodes: sum(1 for _ in nodes) in allowed))
    assert gp.solve(problem).objective == 2
    allowed ^= {2, 4}
    assert gp.solve(problem).objective == 4


def test_a_fee_by_size_that_changes_later_is_an_error():
    fees = {1: 5, 2: 5, 3: 6}
    problem = gp.Partitioning(RING, gp.MaxWeight(3), part_cost=lambda nodes: fees[len(nodes)])
    assert (gp.solve(problem).objective, problem.step) == (20, 1)
    fees[2] = 0
    with pytest.raises(gp.InputError, match=r"gives first 5.0 and then 0.0"):
        gp.solve(problem)


@pytest.mark.parametrize(
    "fee", [lambda a: len(a) + min(a), lambda a: len(set(a)), lambda a, len=sum: len(a)]
)
def test_a_fee_that_may_read_the_nodes_gets_no_table(fee):
    assert len(gp.Partitioning(RING, part_cost=fee).part_cost.by_size) == 0


def test_a_function_sees_only_parts_that_keep_the_other_rules():
    def diameter(nodes):
        assert len(nodes) <= 4
        return nx.diameter(RING.subgraph(nodes))

    rules = gp.MaxWeight(4), gp.Connected(), gp.EachPart(lambda nodes: diameter(nodes) != 3)
    assert gp.solve(gp.Partitioning(RING, *rules, part_cost=diameter)).objective == 8


def test_check_names_what_is_broken():
    rules = [
        gp.EachPart(lambda nodes: 0 not in nodes),
        gp.LinearRule(lambda x: [x[0] <= 1, pulp.LpConstraint(x[5] + x[6], -1, "rivals", 1)]),
        gp.MinNeighbours(1),
    ]
    assert gp.check(gp.Partitioning(RING, *rules), [{0, 1, 2, 4}, {3}, {5, 6, 7}]).violations == [
        "the test <lambda> rejects the part of 0, 1, 2 and 4",
        "the part of 5, 6 and 7 breaks row rivals of a LinearRule",
        "node 3 has 0 neighbour(s) in its part, below 1",
        "node 4 has 0 neighbour(s) in its part, below 1",
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (lambda x: [x["nobody"] <= 1], "raises KeyError"),
        (lambda x: x[0] + x[1], "return PuLP constraints"),
        (lambda x: None, "return PuLP constraints"),
        (lambda x: [x[0] != x[1]], "uses != on a variable"),
        (lambda x: (x[a] + x[0] != 1 for a in x), "uses != on a variable"),
        (lambda x: [2 <= pulp.lpSum(x.values()) <= 4], "uses a row as a truth value"),
        (lambda x: [x[0] == 1 or x[1] == 1], "uses a row as a truth value"),
        (lambda x: [x[0] <= pulp.LpVariable("y", 0.2, 0.8, "Integer")], "leaves no value"),
    ],
)
def test_faulty_rows_are_refused(rows, message):
    with pytest.raises(gp.InputError, match=message):
        gp.Partitioning(RING, gp.LinearRule(rows))
    assert pulp.LpAffineExpression(1) <= 2, "PuLP is as it was"


def test_a_fee_that_is_negative_at_one_size_leads_to_no_claim():
    problem = gp.Partitioning(nx.cycle_graph(12), part_cost=lambda nodes: -99 * (len(nodes) == 5))
    with pytest.raises(gp.InputError, match="returns -99"):
        gp.solve(problem)


def test_a_list_of_truths_is_no_verdict():
    with pytest.raises(gp.InputError, match="return True or False"):
        gp.solve(gp.Partitioning(RING, gp.EachPart(lambda nodes: [a < 0 for a in nodes])))


def test_a_fee_that_changes_at_one_of_many_sizes_is_noticed():
    fees = [0, *[9] * 120]
    problem = gp.Partitioning(nx.path_graph(120), part_cost=lambda nodes: fees[len(nodes)])
    fees[60] = 0
    with pytest.raises(gp.InputError, match=r"gives first 9\.0 and then 0\.0"):
        gp.solve(problem, time_limit=5)


def test_the_rows_are_exported_with_the_model():
    problem = gp.Partitioning(RING, gp.MaxParts(3), gp.LinearRule(lambda x: x[0] + x[4] == 1))
    formulation = gp.formulate(problem)
    model = formulation.to_pulp()
    model.solve(pulp.PULP_CBC_CMD(msg=False))
    assert gp.check(problem, formulation.decode(model)).objective == 2


def test_in_a_directed_graph_a_node_needs_one_of_its_own_choices():
    choices = nx.DiGraph(["ab", "ba", "cd", "dc", "ea", "ce", "de"])
    rules = gp.MaxWeight(3), gp.MinNeighbours(1)
    assert gp.solve(gp.Partitioning(choices, *rules)).parts == [{"a", "b", "e"}, {"c", "d"}]
    assert {"c", "d", "e"} in gp.solve(gp.Partitioning(choices.to_undirected(), *rules)).parts


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ([gp.MinNeighbours(3)], "node 0 has 2 neighbour(s) in all, below 3"),
        ([gp.MinNeighbours(2), gp.MaxWeight(2)], "too few for MinNeighbours"),
        (
            [
                gp.MaxParts(7),
                gp.EachPart(lambda nodes: (len(nodes) == 2) > (0 in nodes)),
                gp.Apart(0, 1),
            ],
            "no partition of this graph keeps EachPart(<lambda>)",
        ),
        (
            [gp.MinNeighbours(2), gp.Connected(), gp.MinParts(2)],
            "MinNeighbours(2) and MinParts(2) cannot hold together; dropping any one",
        ),
    ],
)
def test_infeasibility_has_a_reason(rules, reason):
    result = gp.solve(gp.Partitioning(RING, *rules))
    assert result.status == "infeasible"
    assert reason in result.message


def test_a_rule_with_unbounded_variables_prints_nothing(capfd):
    def rows(x):
        a, b, c = (pulp.LpVariable(name) for name in "abc")
        b.cat = pulp.LpInteger
        return [5 * a + 5 * b - 2 * c == -3 * x[0], 3 * a + 7 * b - 5 * c >= 4]

    assert gp.check(gp.Partitioning(nx.path_graph(2), gp.LinearRule(rows)), [{0}, {1}]).feasible
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


def kinds(values):
    graph = nx.path_graph(len(values))
    nx.set_node_attributes(graph, dict(enumerate(values)), "kind")
    return graph


def test_a_quota_without_limits_spreads_each_value():
    values = "aaaaabbbc"
    result = gp.solve(gp.Partitioning(kinds(values), gp.Quota("kind"), gp.Balanced(3)))
    held = sorted("".join(sorted(values[node] for node in part)) for part in result.parts)
    assert held == ["aab", "aab", "abc"]
    with pytest.raises(gp.InputError, match="could be 3 to 9 parts"):
        gp.Partitioning(kinds(values), gp.Quota("kind"), gp.MaxWeight(3))


def test_a_quota_takes_numbers_and_gaps_as_values():
    graph = kinds([7, 7.0, None, 8])
    assert gp.solve(gp.Partitioning(graph, gp.Quota("kind", most={7: 1}))).parts == [{0}, {1, 2, 3}]
    with pytest.raises(gp.InputError, match="the kind 9, which no node has; the values are '7'"):
        gp.Partitioning(graph, gp.Quota("kind", most={9: 1}))
    with pytest.raises(gp.InputError, match="is 'F', and of others 'f'"):
        gp.Partitioning(kinds("fmF"), gp.Quota("kind", most=1))


@pytest.mark.parametrize(
    ("values", "most", "parts"),
    [
        (["f", "m", "-", "-", "?", "?", "N/A", "N/A"], 1, 1),
        ("++-", 1, 2),
        ("+--", 1, 2),
        ("fm??", {"?": 1}, 2),
        ("x--", {"x": 1}, 1),
    ],
)
def test_a_mark_for_a_gap_is_no_value_of_a_quota(values, most, parts):
    assert len(gp.solve(gp.Partitioning(kinds(values), gp.Quota("kind", most=most))).parts) == parts


@pytest.mark.parametrize("values", ["x--x", ["EU", "NA"]])
def test_a_quota_refuses_a_mark_that_may_be_a_value(values):
    for quota in gp.Quota("kind"), gp.Quota("kind", least=1):
        with pytest.raises(gp.InputError, match="may be a value or a gap"):
            gp.Partitioning(kinds(values), quota, gp.Balanced(2))


def test_a_quota_is_certified_and_a_function_is_not(tmp_path):
    problem = gp.Partitioning(kinds("aaabbb"), gp.Balanced(3), gp.Quota("kind", least=1))
    assert gp.certify(problem, tmp_path / "proof.zip").objective == 4
    assert gp.verify(tmp_path / "proof.zip", problem).status == "optimal"
    for own in gp.Partitioning(RING, gp.EachPart(bool)), gp.Partitioning(RING, part_cost=len):
        with pytest.raises(gp.UnsupportedError, match="cannot cover"):
            gp.certify(own, tmp_path / "other.zip")


def test_the_flags_state_quotas_and_neighbours():
    flags = "--parts 2 --at-least kind=1 --at-most kind:a=2 --spread kind --min-neighbours 1"
    assert problem_from_flags(kinds("aabb"), flags).constraints == (
        gp.Quota("kind", least=1),
        gp.Quota("kind", most={"a": 2}),
        gp.Quota("kind"),
        gp.MinNeighbours(1),
        gp.Balanced(2),
    )
    with pytest.raises(gp.InputError, match="such as gender=2"):
        problem_from_flags(kinds("aabb"), "--at-least 2")


def least_cost_by_subsets(graph, largest, test, fee):
    """A dynamic programme over the nodes that are left."""

    @functools.cache
    def least(rest):
        first, *others = sorted(rest)
        parts = (
            frozenset([first, *more])
            for count in range(largest)
            for more in itertools.combinations(others, count)
        )
        costs = (
            cost(a) + (least(rest - a) if rest - a else 0) for a in parts if cost(a) < math.inf
        )
        return min(costs, default=math.inf)

    @functools.cache
    def cost(part):
        return nx.cut_size(graph, part, weight="weight") / 2 + fee(part) if test(part) else math.inf

    return least(frozenset(graph))


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_for_parts_agree_with_a_dynamic_programme(seed):
    rng, largest = random.Random(seed), 4 + seed % 4
    graph = nx.gnm_random_graph(12, rng.randint(18, 40), seed=seed)
    nx.set_edge_attributes(
        graph, {a: rng.randint(-3 * (seed % 2), 9) for a in graph.edges}, "weight"
    )
    fees = [rng.randint(0, 9) * (seed % 3 > 0) for _ in range(13)]

    def test(nodes):
        return (0 in nodes) == (5 in nodes) and (len(nodes) < 3 or sum(a**3 for a in nodes) % 5 < 2)

    def fee(nodes):
        return fees[len(nodes)]

    rules = gp.MaxWeight(largest), gp.Together(0, 5), gp.EachPart(test)
    problem, options = gp.Partitioning(graph, *rules, part_cost=fee), {"warm_start": False}
    optimum = least_cost_by_subsets(graph, largest, test, fee)
    for without in ("", "small-search", "pools,rounding"):
        result = gp.solve(problem, "branch-and-price", without=without, threads=1, **options)
        assert (result.status, result.objective) == ("optimal", optimum)


def _with_costs_of_places(graph, *rules):
    placement = {node: {"a": node % 3, "b": 2, "c": node % 4} for node in graph}
    return gp.Partitioning(graph, *rules, placement=placement, part_cost=lambda a: sum(a) % 4)


OBJECTIVES = {
    "normalised cut": lambda graph, *rules: gp.NormalizedCut(graph, 3, *rules),
    "conductance": gp.Conductance,
    "directed modularity": lambda graph, *rules: gp.Modularity(
        nx.DiGraph(list(graph.edges)), *rules
    ),
    "max-3-cut": lambda graph, *rules: gp.MaxKCut(graph, 3, *rules),
    "cluster editing": gp.ClusterEditing,
    "placement": _with_costs_of_places,
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_the_other_objectives_take_them(objective, seed):
    graph = nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed)
    test = gp.EachPart(lambda nodes: (sum(node**3 for node in nodes) + seed) % 5 < 3)
    problem = OBJECTIVES[objective](graph, test, *[gp.MinNeighbours(1)] * (seed % 2))
    listed = named_fuzzing.all_partitions(list(graph), problem.part_names)
    parts = (a if isinstance(a, list) else {v: p for p in a for v in a[p]} for a in listed)
    feasible = (a for a in map(problem.assignment_of, parts) if not problem.violations(a))
    values = [problem.sense * problem.objective(each) for each in feasible]
    result = gp.solve(problem, warm_start=seed == 0, threads=1)
    assert result.status == ("optimal" if values else "infeasible")
    assert problem.sense * (result.objective or 0) == pytest.approx(min(values, default=0))
