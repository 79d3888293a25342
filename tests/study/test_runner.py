import json
import math
import os
import sys
import time

import networkx as nx
import pandas as pd
import pytest

import gpexact as gp
from gpexact.study import Claim, Reference

# Two triangles and a bridge: the best bisection cuts 1.
BARBELL = gp.Partitioning(nx.relabel_nodes(nx.barbell_graph(3, 0), str), gp.Balanced(2))
BEST, POOR = [set("012"), set("345")], [set("013"), set("245")]


def by_method(study):
    return study.table.set_index("method")


@pytest.fixture(scope="module")
def mixed():
    def noisy(graph):
        print("a line on standard output")
        assert not sys.stdin.read()
        return BEST

    def cheat(problem):
        problem.weights[:] = 0
        return POOR

    def echo(graph, problem, seed, time_limit, extra):
        raise RuntimeError(f"{len(graph)} {problem.graph.m} {seed} {time_limit} {extra}")

    methods = {
        "crash": lambda graph: os._exit(7),
        "exact": ("node-cluster", {"warm_start": False}),
        "kernighan-lin": nx.community.kernighan_lin_bisection,
        "poor": lambda graph: POOR,
        "unbalanced": lambda graph: [set(graph)],
        "incomplete": lambda graph: BEST[:1],
        "silent": lambda graph: None,
        "noisy": noisy,
        "cheat": cheat,
        "echo": (echo, {"extra": "x", "seeds": [5], "time_limit": 3600}),
        "honest": lambda graph: Claim(BEST, 0.5),
        "boastful": lambda graph: Claim(POOR, 5),
        "self-contradicting": lambda graph: Claim(BEST, 3),
        "gives up": lambda graph: Claim(None, math.inf),
        "=wrong kind": "annealing",
    }
    proof = {"reference": methods["exact"], "reference_time_limit": 3600}
    return gp.study.run({"barbell": BARBELL}, methods, workers=1, **proof)


def test_runs_are_measured_against_the_proved_optimum(mixed):
    table = by_method(mixed)
    assert set(zip(table.reference, table.reference_kind, strict=True)) == {(1, "optimum")}
    columns = ["status", "objective", "gap", "optimal", "parts"]
    assert table.loc["exact", columns].tolist() == ["optimal", 1, 0, True, 2]
    assert table.loc["kernighan-lin", columns].tolist() == ["feasible", 1, 0, True, 2]
    assert table.loc["poor", columns].tolist() == ["feasible", 5, 4, False, 2]
    assert mixed.summary().optimal_share[["noisy", "poor", "crash"]].tolist() == [1, 0, 0]
    assert mixed.partition("barbell", "poor") == dict(
        zip("012345", [0, 0, 1, 0, 1, 1], strict=True)
    )


def test_an_invalid_partition_keeps_its_cut_but_counts_for_nothing(mixed):
    row = by_method(mixed).loc["unbalanced"]
    assert (row.status, row.objective, row.feasible, row.reached) == ("invalid", 0, False, False)
    assert math.isnan(row.gap)
    assert "fewer than 2" in row.message


def test_the_summary_says_how_many_runs_its_means_leave_out(mixed):
    methods = {"erratic": lambda graph, seed: [set(graph)] if seed else BEST}
    study = gp.study.run({"b": BARBELL}, methods, seeds=4, reference=None, workers=1)
    (summary,) = json.loads(study.to_json())["summary"]
    keys = ["failed", "mean_gap", "invalid", "left_out", "untimed"]
    assert [summary[key] for key in keys] == [0, 0, 3, 3, 0]
    assert str(study).endswith("mean_gap and worst_gap leave out 3 of 4 runs: 3 invalid.")
    assert mixed.summary().loc["crash", keys[2:]].tolist() == [0, 1, 1]


def test_a_callable_cannot_change_the_problem_that_judges_it(mixed):
    assert by_method(mixed).objective["cheat"] == 5


def test_each_failure_costs_one_row(mixed):
    table = by_method(mixed)
    assert table.stop_reason[["crash", "incomplete"]].tolist() == ["crash", "error"]
    assert "exit code 7" in table.message["crash"]
    assert "leaves out node '3'" in table.message["incomplete"]
    assert table.status[["silent", "=wrong kind"]].tolist() == ["unknown", "unsupported"]


def test_a_callable_gets_the_keywords_that_it_names(mixed):
    assert by_method(mixed).message["echo"].startswith("RuntimeError: 6 7 5 3600 x (")


def test_false_claims_are_refuted(mixed):
    status = by_method(mixed).status
    assert status["honest"] == "optimal"
    assert set(status[["boastful", "self-contradicting", "gives up"]]) == {"refuted"}


def test_the_table_is_saved_in_each_format(mixed, tmp_path):
    for suffix in ("csv", "json", "md"):
        mixed.save(tmp_path / f"runs.{suffix}")
    sheet = pd.read_csv(tmp_path / "runs.csv")
    assert sheet.objective.equals(mixed.table.objective)
    assert sheet.method.iloc[-1] == "'=wrong kind"
    runs = json.loads((tmp_path / "runs.json").read_text(), parse_constant=pytest.fail)["runs"]
    assert [run["objective"] for run in runs[:2]] == [None, 1]
    assert len((tmp_path / "runs.md").read_text().splitlines()) == len(mixed.table) + 2
    with pytest.raises(gp.InputError, match=r"end it in \.csv"):
        mixed.save(tmp_path / "runs.xlsx")


@pytest.mark.parametrize(
    ("measure", "shares"), [("objective", [0, 1, 1, 0]), ("seconds", [0, 1, 0, 0])]
)
def test_the_profile_counts_only_what_a_method_achieved(mixed, measure, shares):
    lines = mixed.plot(measure=measure).axes[0].lines
    at = 0 if measure == "objective" else -1
    assert [line.get_ydata()[at] for line in lines[:4]] == shares


def test_only_a_proof_or_a_listed_optimum_makes_a_run_optimal(tmp_path):
    methods = {"claims": lambda graph: Claim(BEST, 1), "poor": lambda graph: POOR}

    def judged(reference):
        table = gp.study.run(
            {"b": BARBELL}, methods, reference=reference, store=tmp_path, workers=1
        ).table
        return table.reference_kind[0], table.gap.tolist(), table.optimal.tolist()

    assert judged(None) == ("best found", [0, 4], [pd.NA, False])
    assert judged({"b": 2}) == ("given", [-0.5, 1.5], [pd.NA, False])
    assert judged({"b": Reference(1, "optimum")}) == ("optimum", [0, 4], [True, False])
    with pytest.warns(gp.InputWarning, match="given as 5, which the runs contradict"):
        assert judged({"b": Reference(5, "optimum")})[0] == "best found"


def test_an_overrun_is_killed_even_if_it_holds_the_interpreter(tmp_path):
    (tmp_path / "slow_to_import.py").write_text("import time; time.sleep(0.3)")

    def stuck(graph):
        sys.path.append(str(tmp_path))
        import slow_to_import  # noqa: F401

        return sum(range(10**15))

    methods = {"stuck": (stuck, {"time_limit": 0}), "next": lambda graph: BEST}
    table = gp.study.run({"b": BARBELL}, methods, reference=None, grace=0.2, workers=1).table
    assert table.status.tolist() == ["failed", "feasible"]
    assert table.stop_reason[0] == "overrun"


def test_the_clock_stands_still_for_imports_and_compilation(tmp_path):
    (tmp_path / "witness.py").write_text(
        "from gpexact.runtime import clock; paused = clock.is_paused()"
    )

    def observe(graph):
        sys.path.append(str(tmp_path))
        import witness
        from numba.core.compiler_lock import global_compiler_lock

        from gpexact.runtime import clock

        with global_compiler_lock:
            before = clock.now()
            time.sleep(0.01)
            charged = clock.now() - before
        raise RuntimeError(witness.paused, charged, clock.is_paused())

    table = gp.study.run({"b": BARBELL}, {"observe": observe}, reference=None).table
    assert table.message[0].startswith("RuntimeError: (True, 0.0, False) (")


def test_processes_are_shared_unless_fresh_and_memory_is_per_run():
    def process(graph, megabytes=0):
        raise RuntimeError(os.getpid(), len(b"x" * (megabytes << 20)))

    methods = {
        "large": (process, {"megabytes": 100}),
        "fresh": (process, {"fresh_process": True}),
        "small": process,
    }
    table = gp.study.run({"b": BARBELL}, methods, reference=None, workers=1).table
    large, fresh, small = table.message.str.extract(r"(\d+)")[0]
    assert large == small != fresh
    assert table.memory_mb[0] > table.memory_mb[2 if sys.platform == "linux" else 1] + 80


def test_relaxations_are_tabulated_with_their_sizes_and_gaps():
    problem = gp.Partitioning(nx.cycle_graph(7), gp.MaxWeight(3))
    methods = {"ip": "ip", "rip": "rip", "false": lambda graph: 3.5}
    proof = {"reference": ("rip", {"warm_start": False}), "reference_time_limit": 3600}
    study = gp.study.relaxations({"ring": problem}, methods, workers=1, **proof)
    table = by_method(study)
    for name in ("ip", "rip"):
        alone = gp.bound(problem, name)
        assert table.loc[name, ["bound", "rows"]].tolist() == pytest.approx([alone, alone.rows])
        assert table.gap[name] == pytest.approx((3 - alone) / 3)
    assert table.status.tolist() == ["bounded", "bounded", "refuted"]
    assert study.summary().completed.tolist() == [1, 1, 0]


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        (["ripp"], {}, "did you mean rip"),
        ({"a": ("rip", {"colour": 1})}, {}, "no parameter 'colour'"),
        ({"a": (lambda graph: None, {"colour": 1})}, {}, "cannot be called"),
        ({"a": 3}, {}, "give a name or a callable"),
        ([len], {}, "only names"),
        ([], {}, "needs methods"),
        (["rip"], {"seeds": 0}, "seeds is 0"),
        (["rip"], {"seeds": 1.5}, "seeds is 1.5"),
        (["rip"], {"seeds": [-1]}, "the seed is -1"),
        (["rip"], {"workers": 0}, "workers is 0"),
        (["rip"], {"time_limit": -1}, "the time limit is -1"),
        (["rip"], {"timelimit": 1}, "no option 'timelimit'"),
        (["rip"], {"reference": {"b": math.nan}}, "give a finite number"),
    ],
)
def test_a_mistake_stops_the_study_before_it_starts(methods, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.study.run({"b": BARBELL}, methods, **{"reference": None, **options})


def test_a_failure_keeps_its_place_and_the_first_is_shown(tmp_path):
    def broken(graph):
        return nx.shortest_path(graph, "absent", 0)

    instances = {"path": gp.Partitioning(nx.path_graph(4), gp.Balanced(2))}
    ran = gp.study.run(instances, {"mine": broken}, seeds=2, reference=None, store=tmp_path)
    for outcome in (ran, gp.study.load(tmp_path)):
        run = outcome.table.iloc[0]
        assert f"{__file__}, line {broken.__code__.co_firstlineno + 1}, in broken" in run.message
        assert 'nx.shortest_path(graph, "absent", 0)' in run.traceback
        assert "2 runs failed. The first is mine on path" in repr(outcome)
        assert repr(outcome).count("Traceback") == 1
