"""Separators: their meaning, their ways in and out, and their methods against enumeration."""

import json
import random
from dataclasses import dataclass

import networkx as nx
import pandas as pd
import pulp
import pytest
import separator_fuzzing

import gpexact as gp
from gpexact.cli import main
from gpexact.constraints import Constraint
from gpexact.exact.separator import by_packing
from gpexact.heuristics.separator import mending
from gpexact.methods import methods_for
from gpexact.rules import Rule, Rules

PATH = nx.path_graph("abcde")
ENDS = gp.Fixed({"a": "left", "e": "right"})


def halves(*further):
    return gp.VertexSeparator(PATH, gp.MaxWeight(2), *further)


def test_no_answer_makes_a_false_claim():
    for seed in range(30, 54):
        for trial, status, false_claims in separator_fuzzing.examine(seed, ["highs"]):
            assert false_claims == [], (seed, trial)
            assert status in ("optimal", "infeasible") or not trial.wants_proof, (seed, trial)


@pytest.mark.parametrize("few_parts", [0, 99])
def test_packing_and_flow_agree_with_the_milp_where_they_branch(monkeypatch, few_parts):
    monkeypatch.setattr(by_packing, "_FEW_PARTS", few_parts)
    for seed in range(few_parts, few_parts + 5):
        rng = random.Random(seed)
        graph = nx.gnp_random_graph(14, rng.choice([0.25, 0.4]), seed=seed)
        nx.set_node_attributes(graph, {a: rng.randint(1, 1 + seed % 3) for a in graph}, "weight")
        problem = gp.VertexSeparator(graph, gp.MaxWeight(rng.randint(3, 6)), gp.MaxParts(4))
        names = "separator-milp", "separator-packing", "separator-flow"
        results = [gp.solve(problem, name, warm_start=False) for name in names]
        assert len({(each.status, each.objective) for each in results}) == 1, seed


def test_the_separator_is_in_no_part():
    result = gp.solve(halves())
    assert (result.separator, result.parts) == ({"c"}, [{"a", "b"}, {"d", "e"}])
    assert result.assignment == {"a": 0, "b": 0, "c": None, "d": 1, "e": 1}
    assert result.part_numbers.tolist() == [0, 0, -1, 1, 1]
    assert result.part_table().nodes.tolist() == [2, 2, 1]
    assert gp.solve(gp.Partitioning(PATH)).separator is None


def test_constraints_are_read_literally():
    assert gp.solve(halves(gp.Together("b", "c"))).separator == {"a", "d"}
    assert gp.solve(gp.VertexSeparator(PATH, gp.Apart("a", "b"))).objective == 1
    assert gp.solve(gp.VertexSeparator(nx.path_graph(6), gp.Balanced(2))).objective == 1
    ring = nx.cycle_graph(6, nx.DiGraph)
    assert gp.solve(gp.VertexSeparator(ring, gp.MaxWeight(2), gp.Acyclic())).objective == 2
    clash = gp.solve(gp.VertexSeparator(PATH, gp.Fixed({"a": 0, "b": 1})))
    assert (clash.status, "Fixed" in clash.message) == ("infeasible", True)
    assert gp.solve(gp.VertexSeparator(PATH, gp.MaxWeight(0))).parts == []
    assert gp.solve(gp.VertexSeparator(nx.Graph(), gp.MaxWeight(1))).separator == set()


def test_no_net_joins_two_parts_and_a_huge_one_is_not_expanded():
    nets = gp.Hypergraph([range(2_500), (0, 2_500)])
    result = gp.solve(
        gp.VertexSeparator(nets, gp.MaxWeight(2_490)), "separator-annealing", rounds=1
    )
    assert (result.objective, 0 in result.separator) == (10, True)


@pytest.mark.parametrize(
    "partition",
    [
        [{"a", "b"}, {"d", "e"}],
        [0, 0, -1, 1, 1],
        [0, 0, None, 1, 1],
        dict(zip("abcde", [0, 0, None, 1, 1], strict=True)),
    ],
)
def test_check_reads_every_form(partition):
    for problem in (halves(), halves(ENDS)):
        verdict = gp.check(problem, partition, prove=True)
        assert (verdict.feasible, verdict.objective, verdict.gap) == (True, 1, 0)


@pytest.mark.parametrize(("removed", "kind"), [(None, float), (None, "Int64"), (-1, float)])
def test_check_reads_what_pandas_makes_of_an_assignment(removed, kind):
    verdict = gp.check(halves(), pd.Series([0, 0, removed, 1, 1], list("abcde"), dtype=kind))
    assert (verdict.feasible, verdict.objective) == (True, 1)


def test_neighbourhoods_are_connected_by_their_edges():
    nets = gp.Hypergraph.from_neighbourhoods(PATH)
    problem = gp.VertexSeparator(nets, gp.MaxWeight(2), gp.Connected())
    assert gp.check(problem, [{"a", "c"}]).violations == ["the part of node a is not connected"]
    assert gp.solve(problem).objective == 2


@pytest.mark.parametrize("most", [gp.MaxParts(3), gp.Parts(*"abc")])
def test_too_few_parts_need_no_search(most):
    problem = gp.VertexSeparator(nx.grid_2d_graph(6, 6), gp.MinParts(4), most)
    assert gp.bound(problem) == float("inf")


def test_a_small_milp_does_not_wait_for_a_round():
    graph = nx.disjoint_union(nx.circular_ladder_graph(10), nx.star_graph(5))
    result = gp.solve(gp.VertexSeparator(graph, gp.Balanced(2), gp.MinNeighbours(3)), threads=1)
    assert (result.status, result.method) == ("infeasible", "separator-milp")


def test_a_rule_that_many_parts_break_does_not_lose_the_separator(monkeypatch):
    monkeypatch.setattr(mending, "_MOST_QUESTIONS", 3)
    rule = gp.EachPart(lambda part: len(part) < 4)
    problem = gp.VertexSeparator(nx.path_graph(60), gp.MaxWeight(5), rule)
    assert gp.solve(problem, "separator-annealing", rounds=1).objective < 40


def test_check_names_what_is_broken():
    (joined,) = gp.check(halves(), [{"a", "b"}, {"c", "d"}]).violations
    assert joined == "nodes b and c are neighbours, but in different parts"
    (lost,) = gp.check(halves(ENDS), [{"b"}, {"d", "e"}]).violations
    assert lost.startswith("node a is in the separator")
    with pytest.raises(gp.InputError, match="leaves out node 'c'"):
        gp.check(halves(), {"a": 0, "b": 0, "d": 1, "e": 1})


@pytest.mark.parametrize("suffix", ["json", "csv", "part", "xlsx"])
@pytest.mark.parametrize("further", [(), (ENDS,)])
def test_files_keep_the_separator(tmp_path, suffix, further):
    problem, path = halves(*further), tmp_path / f"plan.{suffix}"
    (result := gp.solve(problem)).save(path)
    read = gp.io.read_partition(path, PATH, problem.part_names, problem=problem)
    assert problem.assignment_of(read).tolist() == [0, 0, -1, 1, 1]
    if suffix == "json":
        loaded = gp.Result.load(path)
        assert (loaded.separator, loaded.assignment) == ({"c"}, result.assignment)


def test_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gpexact.cli.work_is_pending", lambda: False)
    nx.write_edgelist(PATH, graph := tmp_path / "path.edgelist", data=False)
    flags, plan = [str(graph), "--separator", "--max-weight", "2"], str(tmp_path / "plan.csv")

    def printed(*words):
        with pytest.raises(SystemExit, match="0"):
            main(list(words))
        return capsys.readouterr().out

    assert "separator  c" in printed("solve", *flags, "--output", plan, "--plot", f"{plan}.svg")
    assert json.loads(printed("solve", *flags, "--start", plan, "--json"))["separator"] == ["c"]
    assert json.loads(printed("check", flags[0], plan, *flags[1:], "--json"))["feasible"]


def test_the_other_entry_points(tmp_path):
    problem = gp.VertexSeparator(nx.grid_2d_graph(4, 5), gp.Balanced(2))
    assert 2 < gp.bound(problem) <= 4
    model = (formulation := gp.formulate(halves(ENDS))).to_pulp()
    model.solve(pulp.HiGHS(msg=False))
    assert formulation.decode(model) == [{"a", "b"}, {"d", "e"}]
    for _ in range(2):
        result = gp.solve(problem, checkpoint=tmp_path / "tree.ckpt")
        assert (result.status, result.objective) == ("optimal", 4)
    assert result.plot(kind="quotient").axes
    assert gp.solve(halves(ENDS)).plot().axes
    curve = gp.tradeoff(lambda limit: gp.VertexSeparator(PATH, gp.MaxWeight(limit)), [1, 2, 5])
    assert curve.table.objective.tolist() == [2, 1, 0]
    assert gp.price_rules(halves(gp.Together("b", "c"))).price.tolist() == [0, 2, 1]
    limit, _ = gp.tightest(lambda a: gp.VertexSeparator(PATH, gp.MaxWeight(a), ENDS), 0, 5)
    assert limit == 1
    study = gp.study.run({"path": halves(ENDS)}, ["auto"], store=tmp_path / "runs")
    assert study.table.objective.tolist() == [1]


def test_what_does_not_know_a_separator_refuses_it(tmp_path):
    @dataclass(frozen=True)
    class Whole(Rule):
        def violations(self, graph, assignment):
            yield from ()

    class Own(Constraint):
        def rules(self, graph, edge_weights):
            return Rules(others=(Whole(),))

    assert {name.split("-")[0] for name in methods_for(halves())} == {"auto", "separator"}
    for ask in (gp.best_partitions, gp.certify):
        with pytest.raises(gp.UnsupportedError, match="separator"):
            ask(halves(), 2 if ask is gp.best_partitions else tmp_path / "proof.cert")
    with pytest.raises(gp.UnsupportedError, match="violations_of_parts"):
        halves(Own())
    with pytest.raises(gp.InputError, match="stands for the separator"):
        halves(gp.Parts("a", "separator"))
