"""Named parts, windows, `MinParts` and `MaxBetween`: against enumeration, and in daily use."""

import itertools
import math
from functools import cache

import fuzzing
import named_fuzzing
import networkx as nx
import pandas as pd
import pytest

import gpexact as gp
from gpexact.method import ExactMethod, refusal_of
from gpexact.methods import METHODS, method_class
from gpexact.problems.digest import problem_digest
from gpexact.study.fingerprint import problem_fingerprint

PATH = nx.path_graph(6)
HOSTS = gp.MaxWeight({"big": 4, "small": 2})


@cache
def plain_case(seed):
    return named_fuzzing.random_case(seed, is_plain=True)


def hosts(*constraints, **options):
    return gp.Partitioning(PATH, HOSTS, *constraints, **options)


@pytest.mark.parametrize("name", [a for a in METHODS if issubclass(method_class(a), ExactMethod)])
def test_exact_methods_prove_the_optimum_or_refuse(name):
    for seed in range(60):
        case = plain_case(seed)
        if not refusal_of(method_class(name)(), case.problem):
            result = gp.solve(case.problem, name, warm_start=seed % 3 == 0)
            assert list(named_fuzzing.false_claims(case, result)) == [], seed
            assert result.status == ("optimal" if case.values else "infeasible"), seed


def test_auto_and_node_cluster_take_every_case_and_the_cases_are_varied():
    cases = [plain_case(seed) for seed in range(60)]
    for case, name in itertools.product(cases, ["auto", "node-cluster", "local-search"]):
        assert refusal_of(method_class(name)(), case.problem) is None
    assert 3 < sum(not case.values for case in cases) < 30


@pytest.mark.parametrize("first", range(100, 124, 8))
def test_no_answer_makes_a_false_claim(first):
    for seed in range(first, first + 8):
        assert [each for each in named_fuzzing.examine(seed, ["highs"]) if each[2]] == [], seed


@pytest.mark.parametrize("seed", range(8))
def test_connected_named_parts_down_every_path_of_pricing(seed):
    graph = nx.gnm_random_graph(10, 16, seed=seed)
    limits = gp.MaxWeight({"a": 5, "b": 4, "c": 3, "d": 1}), gp.Fixed({seed: "b"})
    placement = {node: {"abcd"[node % 4]: -(seed % 3)} for node in graph}
    problem = gp.Partitioning(graph, *limits, gp.Connected(), placement=placement)
    expected = gp.solve(problem, "node-cluster")
    for trial in itertools.islice(fuzzing.strained_trials(seed), 3):
        result = fuzzing.ask(problem, trial._replace(options=trial.options | {"time_limit": None}))
        assert (result.status, result.objective) == (expected.status, expected.objective)


def test_a_result_gives_names_and_leaves_out_empty_parts():
    problem = gp.Partitioning(
        PATH,
        gp.Parts("spare", "big", "small"),
        HOSTS,
        gp.MaxWeight({"spare": 0}),
        gp.Fixed({0: "small"}),
    )
    result = gp.solve(problem)
    assert (result.status, result.objective) == ("optimal", 1)
    assert (result.part_names, result.parts) == (["big", "small"], [{2, 3, 4, 5}, {0, 1}])
    assert result.assignment[0] == "small"
    assert result.to_frame().part.tolist() == ["small"] * 2 + ["big"] * 4
    assert "part small" in result._repr_html_()
    assert gp.solve(gp.Partitioning(PATH, gp.MaxWeight(3))).part_names is None


def test_fixed_nodes_alone_state_a_multiway_cut():
    graph = nx.karate_club_graph()
    result = gp.solve(gp.Partitioning(graph, gp.Fixed({0: "teacher", 33: "officer"})))
    assert result.objective == nx.minimum_cut_value(graph, 0, 33, capacity="weight")


def test_placement_is_the_same_from_a_dict_and_from_either_kind_of_frame():
    costs = {0: {"big": 5}, 5: {"small": 2.5, "big": -1}}
    rows = [(node, part, cost) for node in costs for part, cost in costs[node].items()]
    frames = pd.DataFrame(rows, columns=["node", "part", "cost"]), pd.DataFrame(costs).T
    problems = [hosts(placement=each) for each in (costs, *frames)]
    assert len(set(map(problem_digest, problems))) == 1
    result = gp.solve(problems[0])
    assert (result.objective, result.assignment[0]) == (0, "small")


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (lambda: gp.Parts("a", "b", "a"), "lists the part 'a' twice"),
        (lambda: gp.Parts(["a", "b"]), "one by one"),
        (lambda: hosts(gp.Fixed({0: "bog"})), "node 0, names the part 'bog'.*'big' and 'small'"),
        (lambda: hosts(gp.Fixed({9: "big"})), "no node 9"),
        (lambda: hosts(gp.MinWeight({"big": 1})), "MinWeight lacks 'small'"),
        (lambda: hosts(gp.Parts("big")), "MaxWeight names the part 'small'"),
        (lambda: hosts(placement={0: {"bog": 1}}), "placement, for node 0, names the part 'bog'"),
        (lambda: hosts(placement={0: {"big": math.inf}}), "with Allowed"),
        (lambda: hosts(placement=pd.DataFrame({"node": [0], "part": ["big"]})), "no column cost"),
        (lambda: gp.Fixed({0: ["a", "b"]}), "use Allowed"),
        (lambda: gp.Fixed(pd.Series(["a", None])), "for node 1"),
        (lambda: gp.Allowed({0: []}), "node 0 no part"),
        (lambda: gp.MaxWeight({"a": math.nan}), "gives part 'a' the limit nan"),
        (lambda: gp.MaxWeight([60, 20]), "one for each part"),
        (lambda: gp.check(hosts(), dict.fromkeys(PATH, "bog")), "use 'big' or 'small'"),
        (lambda: gp.check(hosts(), [set(PATH)]), "1 sets for 2 named parts"),
    ],
)
def test_bad_input_names_the_place_and_the_repair(state, words):
    with pytest.raises(gp.InputError, match=words):
        state()


def test_check_minds_which_part_has_which_name():
    right = ["big"] * 4 + ["small"] * 2
    for form in (right, dict(enumerate(right)), [0, 0, 0, 0, 1, 1], [{0, 1, 2, 3}, {4, 5}]):
        assert gp.check(hosts(), form).feasible
    verdict = gp.check(hosts(gp.Fixed({0: "big"})), [{4, 5}, {0, 1, 2, 3}], prove=True)
    assert verdict.violations == [
        "part small has weight 4, above 2",
        "node 0 is in part small, not in big",
    ]
    assert verdict.bound == 1


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ([gp.MaxWeight({"a": 3, "b": 2})], "the total weight is 6, but the parts hold at most 5"),
        (
            [HOSTS, gp.Fixed(dict.fromkeys([0, 2, 4], "small"))],
            "part small must hold nodes 0, 2 and 4",
        ),
        (
            [gp.Parts("a", "b"), gp.Together(4, 5), gp.Apart(0, 1, 2)],
            "no partition of this graph keeps Apart(0, 1, 2) in the parts a and b",
        ),
        (
            [HOSTS, gp.Apart(4, 5), gp.Fixed({2: "small"}), gp.Connected(), gp.MaxParts(5)],
            "MaxWeight({'big': 4, 'small': 2}), Fixed({2: 'small'}) and Connected() cannot hold",
        ),
        (
            [gp.MinParts(2), gp.MaxBetween(0.5), gp.MaxParts(4)],
            "MinParts(2) and MaxBetween(0.5) can",
        ),
    ],
)
def test_limits_that_cannot_be_met_are_infeasible_with_the_reason(constraints, message):
    result = gp.solve(gp.Partitioning(PATH, *constraints))
    assert result.status == "infeasible"
    assert message in result.message


def test_the_constraints_that_are_blamed_clash_and_none_can_be_dropped():
    blamed_in_all = 0
    for seed in range(150):
        graph, problem, names, _, values = plain_case(seed)
        if values:
            continue
        message = gp.solve(problem).message
        blamed = [each for each in problem.constraints if str(each)[:100] in message]
        blamed_in_all += len(blamed)

        def can_hold(constraints, graph=graph, names=names):
            return any(
                all(named_fuzzing.keeps(graph, rule, parts) for rule in constraints)
                for parts in named_fuzzing.all_partitions(list(graph), names)
            )

        assert not can_hold(blamed), (seed, message)
        assert all(map(can_hold, itertools.combinations(blamed, len(blamed) - 1))), (seed, message)
    assert blamed_in_all > 20


def test_islands_match_generation_and_load():
    grid = nx.cycle_graph(8)
    nx.set_node_attributes(grid, dict(enumerate([5, -2, -3, 0.1, 0.2, -0.3, 4, -4])), "net")
    window = gp.MinWeight(0, "net"), gp.MaxWeight(0, "net")
    result = gp.solve(gp.Partitioning(grid, *window, gp.MinParts(3), gp.Connected()))
    assert (result.status, result.parts) == ("optimal", [{0, 1, 2}, {3, 4, 5}, {6, 7}])


def test_a_small_fractional_limit_beside_a_huge_one_is_kept():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: 1e13 + 0.5, 1: 0.3, 2: 0.3, 3: 0.3}, "weight")
    limits = gp.MaxWeight({"huge": 2e13, "tiny": 0.6}), gp.MinWeight({"huge": 1e13, "tiny": 0.6})
    placement = {node: {"huge": 10} for node in graph}
    result = gp.solve(gp.Partitioning(graph, *limits, placement=placement), warm_start=False)
    assert (result.status, result.parts) == ("optimal", [{0, 1}, {2, 3}])


def test_the_assignment_milp_has_no_terminal_and_goes_by_names(tmp_path):
    import pulp

    problem = hosts(gp.Fixed({5: "big"}), placement={0: {"big": 3}, 1: {"small": 0.25}})
    formulation = gp.formulate(problem)
    assert formulation.variable_blocks == {"y": 12, "x": 5}
    model = formulation.to_pulp()
    model.solve(pulp.HiGHS(msg=False))
    assert (pulp.value(model.objective), model.y[0, "small"].value()) == (1.25, 1)
    assert formulation.decode(model) == [{2, 3, 4, 5}, {0, 1}]
    formulation.write(tmp_path / "hosts.lp")
    assert "y_0_small" in (tmp_path / "hosts.lp").read_text()
    relaxation = gp.bound(problem, "node-cluster")
    assert (relaxation <= 1.25, len(relaxation.edge_values)) == (True, 5)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".part"])
def test_names_survive_a_file(tmp_path, suffix):
    problem = gp.Partitioning(PATH, gp.MaxWeight({"none": 0, "=big": 4, 7: 2}), gp.Fixed({0: 7}))
    result = gp.solve(problem)
    result.save(path := tmp_path / f"plan{suffix}")
    assert gp.io.read_partition(path, PATH, problem.part_names) == result.assignment
    assert suffix != ".json" or gp.Result.load(path).assignment == result.assignment


def test_stored_files_tell_named_problems_apart(tmp_path):
    swapped = gp.Partitioning(PATH, gp.MaxWeight({"big": 2, "small": 4}))
    costly = [hosts(placement={0: {"big": cost}}) for cost in (1, 2)]
    problems = [hosts(), swapped, hosts(gp.Fixed({0: "big"})), hosts(gp.Connected()), *costly]
    for identify in (problem_digest, problem_fingerprint):
        assert len(set(map(identify, problems))) == len(problems)
    for number, problem in enumerate(problems):
        first = gp.solve(problem, checkpoint=tmp_path / str(number))
        again = gp.solve(problem, checkpoint=tmp_path / str(number), time_limit=0)
        assert (again.status, again.assignment) == ("optimal", first.assignment)
        for earlier in range(number):
            with pytest.raises(gp.InputError, match="another problem"):
                gp.solve(problem, checkpoint=tmp_path / str(earlier))


@pytest.mark.parametrize("method", ["multilevel", "rrts", "greedy", "local-search"])
def test_heuristics_fill_parts_of_different_sizes(method):
    graph = nx.grid_2d_graph(10, 10)
    problem = gp.Partitioning(graph, gp.MaxWeight({"a": 20, "b": 50, "c": 30, "none": 0}))
    result = gp.solve(problem, method)
    assert list(map(len, result.parts)) == [20, 50, 30]
    assert result.objective <= (30 if method == "greedy" else 24)


@pytest.mark.parametrize("extra", [[], [gp.Fixed({(0, 0): "c", (29, 29): "a"})], [gp.Connected()]])
def test_a_large_graph_gets_a_partition_and_a_bound(extra):
    limits = gp.MaxWeight({"a": 470, "b": 310, "c": 160})
    result = gp.solve(gp.Partitioning(nx.grid_2d_graph(30, 30), limits, *extra), gap=0.6)
    assert 0 < result.bound <= result.objective < 100


def test_a_picture_shows_each_name_and_its_own_limit():
    problem = gp.Partitioning(PATH, gp.MaxWeight({"big": 5, "small": 2, "none": 0}))
    bars = gp.solve(problem, start=["big"] * 4 + ["small"] * 2).plot().axes[1]
    assert [label.get_text() for label in bars.get_yticklabels()] == ["big", "small", "none"]
    assert [text.get_text() for text in bars.texts] == ["4 of 5", "2 of 2", "0 of 0"]


@pytest.mark.parametrize("method", ["node-cluster", "ip", "local-search"])
def test_lower_limits_that_leave_fewer_parts_than_names(method):
    floors = gp.MinWeight({"a": 6, "b": 6, "c": 6})
    assert gp.solve(gp.Partitioning(PATH, gp.Parts(*"abcd"), floors), method).status == "infeasible"


def test_a_constraint_is_not_blamed_for_naming_a_part():
    problem = gp.Partitioning(PATH, gp.Parts("a", "b"), gp.Fixed({0: "a"}), gp.Apart(1, 2, 3))
    assert "Fixed" not in gp.solve(problem).message


def test_a_node_that_fits_nowhere_is_named():
    graph = gp.Graph.from_edges([("x", "y")], {"x": 4, "y": 1})
    assert "node x alone" in gp.solve(gp.Partitioning(graph, gp.MaxWeight({1: 3, 2: 3}))).message


def test_a_wide_frame_of_costs_with_ids_and_an_empty_column():
    frame = pd.DataFrame({"id": [1, 0], "a": [9, 5], "b": [None, None]})
    problem = gp.Partitioning(nx.path_graph(2), placement=frame)
    assert (problem.part_names, problem.placement.tolist()) == (("a", "b"), [[5, 0], [9, 0]])


def test_slips_in_names_and_limits():
    with pytest.raises(gp.InputError, match="name of a part"):
        gp.Fixed({0: pd.NA})
    with pytest.raises(gp.InputError, match="give a number"):
        gp.MaxWeight({"a": 10**400})
    with pytest.raises(gp.InputError, match="name one part"):
        gp.Parts(range(3))


def test_large_placement_costs_hide_no_difference_from_a_ranking():
    costs = {node: {"a": -1e9 + extra} for node, extra in enumerate([0.1, 0.2, 0.35, 0.45])}
    problem = gp.Partitioning(nx.path_graph(4), gp.MaxWeight({"a": 2, "b": 2}), placement=costs)
    assert len(gp.best_partitions(problem, within=0)) == 1


def test_the_assignment_model_states_connectivity_itself():
    problem = gp.Partitioning(PATH, gp.Fixed({0: "a", 5: "a", 2: "b"}), gp.Connected())
    assert "flow" in gp.formulate(problem, "node-cluster").variable_blocks
    assert gp.solve(problem, "node-cluster").status == "infeasible"
