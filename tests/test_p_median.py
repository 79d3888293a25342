"""`PMedian` as users meet it: its heuristic, its results, its flags and the entry points."""

import itertools
import json

import centre_fuzzing
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pulp
import pytest
from named_fuzzing import all_partitions

import gpexact as gp
from gpexact.cli.commands import run_command
from gpexact.flags import problem_from_flags
from gpexact.methods import methods_for
from gpexact.study.fingerprint import problem_fingerprint


def towns(size=7, seed=0):
    """On a path, at random places."""
    rng, graph = np.random.default_rng(seed), nx.path_graph([f"t{a}" for a in range(size)])
    for _, data in graph.nodes(data=True):
        x, y, people = rng.integers(1, 50, 3).tolist()
        data.update(x=x, y=y, people=people)
    return graph


def cost_at(graph, part, centre):
    place = {node: (graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in part}
    return sum(np.hypot(*np.subtract(place[node], place[centre])) for node in part)


def grid(side):
    graph = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(graph, {node: node for node in graph}, "pos")
    return graph


def test_the_local_search_nearly_always_finds_the_optimum_of_a_small_case():
    cases = [a for a in map(centre_fuzzing.random_case, range(30)) if a.optimum is not None]
    found = [gp.solve(case.problem, "local-search", iterations=200).objective for case in cases]
    assert None not in found
    hits = sum(a <= case.optimum * (1 + 1e-9) for a, case in zip(found, cases, strict=True))
    assert hits >= 0.9 * len(cases)


@pytest.mark.parametrize(
    "rules",
    [
        [],
        [gp.Balanced(9), gp.Connected()],
        [gp.MaxWeight(dict.fromkeys("abcdefghi", 25)), gp.Fixed({(0, 0): "c", (7, 7): "a"})],
        [gp.MaxWeight(dict.fromkeys("abcdefghi", 25) | {"small": 3})],
        [gp.MinNeighbours(2), gp.Apart((0, 0), (9, 9))],
    ],
)
def test_the_local_search_finds_the_squares_of_a_grid(rules):
    problem = gp.PMedian(grid(15), 9, *rules, distance="squared")
    assert gp.solve(problem, "local-search", iterations=2000).objective <= 9 * 100 * 1.02


def test_the_local_search_gives_each_island_a_centre():
    graph = nx.disjoint_union_all([nx.path_graph(30), nx.path_graph(2), nx.path_graph(1)])
    problem = gp.PMedian(graph, 4, gp.Connected(), distance="hops")
    assert gp.solve(problem, "local-search", iterations=500).objective == 2 * 56 + 1


def test_the_seed_decides_the_plan():
    problem = gp.PMedian(towns(150), 12, gp.MaxWeight(340, "people"))
    one, two = (gp.solve(problem, "local-search", iterations=900, threads=a) for a in (1, 2))
    assert one.parts == two.parts is not None


def test_only_methods_that_know_the_cost_take_it():
    taking = set(methods_for(gp.PMedian(towns(), 2, gp.Connected())))
    assert taking - {"branch-and-price"} == {"auto", "centres", "hess", "local-search"}


@pytest.mark.parametrize("rules", [[], [gp.MaxWeight({"z": 1, "y": 4, "x": 4}, None)]])
def test_each_part_has_its_best_centre_in_every_form_of_the_result(rules, tmp_path):
    result = gp.solve(gp.PMedian(graph := towns(), 2, *rules))
    assert result.status == "optimal"
    costs = [cost_at(graph, *each) for each in zip(result.parts, result.centres, strict=True)]
    assert sum(costs) == pytest.approx(result.objective)
    assert f"centres    {', '.join(result.centres)}" in str(result)
    table = result.part_table()
    assert list(table.centre) == result.centres
    assert list(table.distance) == pytest.approx(costs)
    assert [centre for _, centre in result.quotient().nodes(data="centre")] == result.centres
    result.save(tmp_path / "plan.json")
    assert gp.Result.load(tmp_path / "plan.json").centres == result.centres
    result.save(tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["parts"].values
    assert [row[header.index("centre")] for row in rows] == result.centres


@pytest.mark.parametrize("seed", range(4))
def test_the_best_names_are_chosen(seed):
    rng, graph = np.random.default_rng(seed), towns(7, seed)
    most, heaviest = (
        dict(zip("abcde", rng.integers(*a, 5).tolist(), strict=True)) for a in ((2, 6), (60, 140))
    )
    rules = [gp.MaxWeight(most, None), gp.MaxWeight(heaviest, "people")]
    rules += [gp.Allowed({"t0": list("ab"[seed % 2 :])}), gp.MinWeight({"e": seed % 3}, None)]
    problem = gp.PMedian(graph, 3, gp.Parts(*"abcde"), *rules, distance="squared")
    ours, milp = (gp.solve(problem, name, warm_start=False) for name in ("auto", "hess"))
    assert (ours.status, ours.objective) == (milp.status, milp.objective)


def test_other_problems_have_no_centres():
    result = gp.solve(gp.Partitioning(towns(), gp.MaxWeight(4, None)))
    assert result.centres is None
    assert "centres" not in gp.io.result_to_json(result)


def test_a_saved_centre_must_lie_in_its_part(tmp_path):
    record = gp.io.result_to_json(gp.solve(gp.PMedian(towns(), 2)))
    (path := tmp_path / "plan.json").write_text(
        json.dumps(record | {"centres": record["centres"][::-1]})
    )
    with pytest.raises(gp.InputError, match="hold their centre"):
        gp.Result.load(path)


def test_the_best_partitions_are_those_of_enumeration():
    graph = towns(6)
    values = sorted(
        sum(min(cost_at(graph, part, centre) for centre in part) for part in parts)
        for parts in all_partitions(list(graph), None)
        if len(parts) == 3
    )
    ranking = gp.best_partitions(gp.PMedian(graph, 3), 5)
    assert ranking.is_complete
    assert [each.objective for each in ranking] == pytest.approx(values[:5])
    assert all(a in b for each in ranking for a, b in zip(each.centres, each.parts, strict=True))
    with pytest.raises(gp.UnsupportedError, match="EachPart"):
        gp.best_partitions(gp.PMedian(graph, 3, gp.EachPart(bool)), 5)


@pytest.mark.parametrize("rule", [gp.Connected(), gp.MaxWeight({"a": 2, "b": 5, "c": 3}, None)])
def test_the_formulation_has_the_optimum(rule, tmp_path):
    problem = gp.PMedian(towns(), 2, rule, distance="squared", demand="people")
    formulation, optimum = gp.formulate(problem), gp.solve(problem).objective
    formulation.write(tmp_path / "hess.lp")
    (model := formulation.to_pulp()).solve(pulp.HiGHS(msg=False))
    assert pulp.value(model.objective) == pytest.approx(optimum)
    parts = zip("abc", formulation.decode(model), strict=False)
    verdict = gp.check(problem, {node: name for name, part in parts for node in part})
    assert (verdict.feasible, verdict.objective) == (True, optimum)


def test_what_if():
    graph = towns()
    curve = gp.tradeoff(lambda count: gp.PMedian(graph, count), [1, 3, 2, 7])
    assert list(curve.table.objective) == [
        gp.solve(gp.PMedian(graph, count), "hess").objective for count in (1, 3, 2, 7)
    ]
    limit, result = gp.tightest(lambda a: gp.PMedian(graph, 3, gp.MaxWeight(a, None)), 1, 7)
    assert (limit, result.status, len(result.centres)) == (3, "optimal", 3)
    prices = gp.price_rules(gp.PMedian(graph, 3, gp.Connected()))
    assert prices.objective.min() == curve.table.objective[1] < prices.objective.max()


def test_a_study_tells_distances_and_demands_apart():
    choices = itertools.product(["euclidean", "squared", "hops"], [None, "people"])
    problems = {f"{a} {b}": gp.PMedian(towns(), 2, distance=a, demand=b) for a, b in choices}
    assert len(set(map(problem_fingerprint, problems.values()))) == 6


def test_a_checkpoint_hands_on_the_search(tmp_path):
    problem, path = gp.PMedian(towns(40), 3, gp.Balanced(3, 0.01, "people")), tmp_path / "kept"
    assert gp.solve(problem, "centres", gap=0.05, checkpoint=path).status == "feasible"
    resumed = gp.solve(problem, "centres", checkpoint=path)
    assert (resumed.status, resumed.objective) == ("optimal", gp.solve(problem).objective)


def test_edges_that_nothing_reads_are_not_in_the_way():
    plain, graph = towns(), towns().to_directed()
    graph.edges["t0", "t1"]["weight"], graph.edges["t1", "t0"]["weight"] = 5, -2
    graph.edges["t1", "t2"]["weight"] = float("nan")
    assert gp.solve(gp.PMedian(graph, 2)).objective == gp.solve(gp.PMedian(plain, 2)).objective
    with pytest.raises(gp.InputError):
        gp.PMedian(graph, 2, gp.MaxBetween(3))


def test_a_clash_of_counts_is_named():
    result = gp.solve(gp.PMedian(towns(), 4, gp.Balanced(3, attribute="people")))
    assert result.status == "infeasible"
    assert "4 parts are required, but at most 3" in result.message
    assert "Balanced" in result.message
    assert "loosen" not in result.message


def test_a_table_of_distances_has_a_row_for_each_node(tmp_path):
    graph = towns(4)
    table = pd.DataFrame(np.arange(16.0).reshape(4, 4) ** 2 % 11, list(graph), list(graph))
    table.iloc[::-1, [1, 0, 3, 2]].to_csv(tmp_path / "km.csv")
    problem = problem_from_flags(graph, "--p-median 2 --distances km.csv", tmp_path)
    assert (table.to_numpy() == problem.part_cost.matrix.T).all()
    table.rename(columns={"t3": "t2"}).to_csv(tmp_path / "km.csv")
    with pytest.raises(gp.InputError, match=r"t3.* has no column"):
        problem_from_flags(graph, "--p-median 2 --distances km.csv", tmp_path)


def test_what_would_be_misread_is_refused():
    pairs, matrix = np.array([[30, 0], [20, 0], [10, 30], [0, 10]]), 1 - np.eye(4)
    with pytest.raises(gp.InputError, match="points or edges"):
        gp.PMedian(pairs, 2, distance=matrix)
    for read in (gp.Graph.from_points, gp.Graph.from_object):
        assert gp.solve(gp.PMedian(read(pairs), 2, distance=matrix)).objective == 2
    with pytest.raises(gp.InputError, match="t0 to t1 is nan"):
        gp.PMedian(towns(4), 2, distance=np.ma.masked_equal(matrix, 1))
    with pytest.raises(gp.InputError, match="could follow either"):
        gp.PMedian(nx.Graph([(3, 1), (1, 2), (2, 0)]), 2, distance=matrix)
    with pytest.raises(gp.InputError, match="too close"):
        gp.PMedian(pairs * 1e-170, 2)


def test_a_chosen_node_weight_that_nothing_reads_gets_a_warning(tmp_path):
    (path := tmp_path / "shops.csv").write_text("x,y,orders\n0,0,1\n1,0,1\n2,0,9\n")
    with pytest.warns(gp.InputWarning, match="--demand orders"):
        gp.PMedian(shops := gp.read(path, node_weight="orders"), 1)
    assert gp.solve(gp.PMedian(shops, 1, demand="orders")).centres == [2]


def test_the_command_line(tmp_path, capsys):
    gp.io.write_graph(gp.Graph.from_object(graph := towns()), path := tmp_path / "towns.graphml")
    flags = ["solve", str(path), "--distance", "squared", "--demand", "people", "--json"]
    best = gp.solve(gp.PMedian(graph, 2, distance="squared", demand="people"))
    assert run_command([*flags, "--p-median", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["centres"] == best.centres
    assert run_command([*flags, "--sweep", "p-median=2,7"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["objective"] for row in rows] == [best.objective, 0]
    assert run_command(flags) != 0
    assert "--distance belongs to p-median" in capsys.readouterr().err
