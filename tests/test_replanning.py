"""Plans near an earlier one, further parts beside the named, and starts that are incomplete."""

import json
import shlex

import networkx as nx
import pytest
import replanning_fuzzing

import gpexact as gp
from gpexact.cli.commands import run_command
from gpexact.problems.digest import problem_digest
from gpexact.study.fingerprint import problem_fingerprint

PATH = nx.path_graph("abcdef")
OLD = {"a": 7, "b": 7, "c": 7, "d": 2, "e": 2, "gone": 2}
pytestmark = pytest.mark.filterwarnings("error::gpexact.InputWarning")


@pytest.mark.filterwarnings("ignore::gpexact.InputWarning")
@pytest.mark.parametrize("seed", range(24))
def test_no_method_makes_a_false_claim(seed):
    outcomes = list(replanning_fuzzing.examine(seed, solvers=["highs"]))
    assert outcomes
    assert [(trial, faults) for trial, _, faults in outcomes if faults] == []


@pytest.mark.filterwarnings("ignore::gpexact.InputWarning")
@pytest.mark.parametrize("seed", range(24))
def test_certificates_rankings_and_checks_agree_with_enumeration(seed, tmp_path):
    case = replanning_fuzzing.random_case(seed)
    result = gp.solve(case.problem, threads=1)
    assert result.status == ("optimal" if case.values else "infeasible")
    if case.values:
        verdict = gp.check(case.problem, result, prove=True)
        assert (verdict.feasible, verdict.objective, verdict.gap) == (True, result.objective, 0)
    if case.values and not case.problem.working_form.terminals:
        best = [each.objective for each in gp.best_partitions(case.problem, 6, threads=1)]
        assert best == sorted(case.values.values())[:6]
    try:
        certified = gp.certify(case.problem, tmp_path / "proof.zip", threads=1)
    except gp.UnsupportedError:
        return
    assert (certified.status, certified.objective) == (result.status, result.objective)
    assert gp.verify(tmp_path / "proof.zip", case.problem).status == result.status


def test_parts_keep_their_numbers_and_new_ones_open():
    result = gp.solve(gp.Partitioning(PATH, gp.MaxWeight(3), near=OLD))
    assert (result.objective, result.members()) == (1, {2: list("def"), 7: list("abc")})
    result = gp.solve(gp.Partitioning(PATH, gp.MaxWeight(2), near=OLD, move_cost=5))
    assert (result.objective, set(result.assignment.values())) == (8, {2, 7, 8, 9})
    assert len(result.plot().axes[1].patches) == 4


def test_a_part_that_is_gone_is_left_at_a_cost():
    with pytest.warns(gp.InputWarning, match="near has 7, but the parts are 2 and 'x'"):
        problem = gp.Partitioning(PATH, gp.MaxWeight({2: 3, "x": 3}), near=OLD, move_cost=2)
    assert gp.solve(problem).objective == 1 + 3 * 2


def test_a_pin_does_not_close_the_list_of_parts_unless_it_names_all():
    assert gp.Partitioning(PATH, gp.Fixed({"a": 2}), near=OLD).part_names[:3] == (2, 7, 8)
    assert gp.Partitioning(PATH, gp.Fixed({"a": 2, "f": 7}), near=OLD).part_names == (2, 7)


def test_a_clash_does_not_list_the_spare_names():
    rules = gp.MaxWeight(2), gp.Together("a", "b"), gp.Together("b", "c")
    assert "cannot hold together;" in gp.solve(gp.Partitioning(PATH, *rules, near=OLD)).message


def test_any_other_name_is_a_further_part():
    problem = gp.Partitioning(PATH, gp.Parts("x", more=True), gp.MaxWeight({"x": 1}))
    verdict = gp.check(problem, dict(zip(PATH, "xppqq0", strict=True)))
    assert (verdict.feasible, verdict.objective) == (True, 3)
    assert not gp.check(problem, [set("ab"), set("cdef")]).feasible


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"move_cost": 1}, "needs the earlier plan"),
        ({"near": OLD, "move_cost": -1}, "zero or more"),
        ({"near": {"A": 0}}, "no node 'A'"),
        ({"near": {"a": float("nan")}}, "name of a part"),
        ({"near": OLD, "move_cost": 1e308}, "overflow"),
    ],
)
def test_bad_old_plans(options, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        gp.Partitioning(PATH, **options)


def test_stored_files_tell_the_problems_apart(tmp_path):
    limit = gp.MaxWeight(2)
    first = gp.Partitioning(PATH, limit, near=OLD)
    others = [
        gp.Partitioning(PATH, limit),
        gp.Partitioning(PATH, limit, near=OLD, move_cost=2),
        gp.Partitioning(PATH, limit, near=OLD | {"c": 2}),
        gp.Partitioning(PATH, limit, near=OLD | {"f": 2}),
        gp.Partitioning(PATH, limit, gp.Parts(2, 7, 8), near=OLD),
        gp.Partitioning(PATH, limit, gp.Parts(2, 7, 8)),
        gp.Partitioning(PATH, limit, gp.Parts(2, 7, 8, more=True)),
    ]
    for identity in problem_digest, problem_fingerprint:
        assert len(set(map(identity, [first, *others]))) == 1 + len(others)
    gp.certify(first, tmp_path / "proof.zip")
    gp.solve(first, checkpoint=tmp_path / "search")
    for other in others:
        assert not gp.verify(tmp_path / "proof.zip", other)
        with pytest.raises(gp.InputError, match="another"):
            gp.solve(other, checkpoint=tmp_path / "search")
    for _ in range(2):
        study = gp.study.run({"plan": first}, ["auto"], store=tmp_path / "runs")
        assert study.partition("plan", "auto") == gp.solve(first).assignment


@pytest.mark.parametrize("start", [OLD, [{"a", "b", "c", "gone"}, {"d"}]])
def test_a_start_is_completed(start):
    result = gp.solve(gp.Partitioning(PATH, gp.MaxWeight(3)), start=start, time_limit=0)
    assert result.parts == [set("abc"), set("def")]


@pytest.mark.parametrize(
    ("flags", "objective", "names"),
    [
        ("--max-weight 3 --near old.csv", 1, [2, 7]),
        ("--max-weight 3 --near old.json", 1, [2, 7]),
        ("--max-weight 3 --near old.xlsx", 1, [2, 7]),
        ("--max-weight 3 --near old.csv --move-cost 9 --fix f=7", 11, [2, 7]),
        ("--capacities 7=3,2=3 --near old.csv", 1, ["7", "2"]),
        ("--parts 3 --near old.csv --move-cost 0", 2, [2, 7, 8]),
        ("--max-weight 2 --fix a=x --more-parts", 2, ["x", 0, 1]),
        ("--max-weight 3 --start old.csv", 1, None),
    ],
)
def test_the_flags(flags, objective, names, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gp.io.write_graph(PATH, "graph.csv")
    old = gp.solve(gp.Partitioning(nx.empty_graph(OLD), gp.Parts(2, 7), gp.Fixed(OLD)))
    for suffix in "csv", "json", "xlsx":
        old.save(f"old.{suffix}")
    assert run_command(shlex.split(f"solve graph.csv {flags} --json")) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["objective"], answer["part_names"]) == (objective, names)
