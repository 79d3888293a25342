import _thread
import re
import subprocess
import sys
import threading
from dataclasses import dataclass
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpexact as gp
from gpexact.method import Method
from gpexact.method.run import Run
from gpexact.method.watching import live


@pytest.fixture
def path():
    return gp.Partitioning(nx.path_graph("abcdef"), gp.MaxWeight(3))


@pytest.fixture
def hard():
    return gp.Partitioning(nx.gnm_random_graph(70, 500, seed=1), gp.MaxWeight(15))


@pytest.mark.parametrize("method", ["auto", "rip", "node-cluster"])
def test_a_time_limit_returns_the_best_so_far(hard, method, pass_an_hour):
    def run_out_of_time(progress):
        if progress.objective is not None and progress.activity.startswith("proving"):
            pass_an_hour()

    result = gp.solve(hard, method, time_limit=3600, progress=run_out_of_time)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert gp.check(hard, result).feasible


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_returns_the_best_so_far(hard):
    def press_ctrl_c(progress):
        if progress.objective is not None:
            _thread.interrupt_main()

    result = gp.solve(hard, time_limit=3600, progress=press_ctrl_c)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")


def test_a_method_that_ignores_the_limit_is_left_behind(path, pass_an_hour):
    release = threading.Event()

    @dataclass(frozen=True)
    class Stuck(Method):
        name = "stuck"

        def refusal(self, problem):
            return None

        def run(self, run):
            run.offer(np.arange(6))
            pass_an_hour()
            release.wait()

    try:
        result = gp.solve(path, Stuck(), time_limit=3600)
    finally:
        release.set()
    assert (result.objective, result.stop_reason) == (5, "time_limit")


def test_a_gap_stops_early_and_is_not_called_optimal():
    problem = gp.Partitioning(nx.karate_club_graph(), gp.MaxWeight(10))
    result = gp.solve(problem, "node-cluster", gap=0.9)
    assert (result.status, result.stop_reason) == ("feasible", "gap")
    assert 0 < result.gap <= 0.9


def test_a_run_keeps_only_verified_partitions_and_rejects_a_refuted_bound(path):
    run = Run(path)
    assert not run.offer(np.zeros(6, dtype=np.int64))
    assert run.offer(np.array([0, 0, 1, 1, 2, 2]))
    with pytest.raises(gp.SolverError, match="refutes"):
        run.prove(3)


def test_a_bound_is_rounded_up_to_a_value_that_a_cut_can_take():
    run = Run(gp.Partitioning([(0, 1, 0.25), (1, 2, 0.75)], gp.MaxWeight(1)))
    run.prove(0.25 + 1e-12)
    assert run.bound == pytest.approx(0.25)
    run.prove(0.26)
    assert run.bound == pytest.approx(0.5)


@pytest.mark.parametrize(
    "partition",
    [["ab", "cd", "ef"], dict(zip("abcdef", "xxyyzz", strict=True)), [5, 5, 0, 0, 9, 9]],
)
def test_check_measures_the_distance_to_the_optimum(path, partition):
    if isinstance(partition, list) and isinstance(partition[0], str):
        partition = [set(part) for part in partition]
    verdict = gp.check(path, partition, prove=True)
    assert (verdict.feasible, verdict.objective, verdict.bound, verdict.gap) == (True, 2, 1, 0.5)


def test_a_series_is_read_by_its_index(path):
    assert gp.check(path, pd.Series([0, 1, 0, 1, 0, 1], index=list("adbecf"))).objective == 1


def test_no_time_leaves_the_start_as_it_is(path):
    assert gp.solve(path, start=[0, 0, 1, 1, 2, 2], time_limit=0).objective == 2


def test_check_lists_violations(path):
    verdict = gp.check(path, [set("abcd"), set("ef")])
    assert verdict.violations == ["the part of node a has weight 4, above 3"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rpi"}, "did you mean rip"),
        ({"method": "local-search", "iteration": 5}, "it has: iterations"),
        ({"method": "local-search", "iterations": "many"}, "give a whole number"),
        ({"time_limit": -1}, "zero or more"),
        ({"time_limit": "5"}, "give seconds"),
        ({"gap": 5}, "fraction"),
        ({"start": [set("abc"), set("cdef")]}, "node 'c' twice"),
        ({"start": [set("gh"), set("ij")]}, "no node '[gh]'"),
    ],
)
def test_bad_arguments_name_the_repair(path, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.solve(path, **options)


@pytest.mark.parametrize(
    ("last", "message"), [("de", "leaves out node 'f'"), ("defg", "no node 'g'")]
)
def test_a_partition_to_check_must_be_whole(path, last, message):
    with pytest.raises(gp.InputError, match=message):
        gp.check(path, [set("abc"), set(last)])


def test_auto_ends_by_itself_with_a_bound_on_a_large_graph():
    result = gp.solve(gp.Partitioning(nx.grid_2d_graph(30, 30), gp.MaxWeight(100)))
    assert (result.status, result.stop_reason) == ("feasible", "too_large")
    assert result.method == "multilevel"
    assert "900 nodes" in result.message
    assert 0 < result.gap < 0.2


def test_importing_loads_nothing_heavy():
    script = "import sys, gpexact; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numba", "scipy", "networkx", "pyomo", "cvxpy", "pandas", "matplotlib"}


@pytest.fixture
def time_ends_with_the_first_line(monkeypatch, pass_an_hour):
    status = live._status
    monkeypatch.setattr(live, "_status", lambda progress: pass_an_hour() or status(progress))


@pytest.mark.usefixtures("time_ends_with_the_first_line")
def test_progress_true_shows_a_line(capsys):
    problem = gp.Partitioning(nx.gnp_random_graph(80, 0.3, seed=1), gp.Balanced(5))
    gp.solve(problem, time_limit=3600, progress=True)
    captured = capsys.readouterr()
    assert (captured.out, "incumbent" in captured.err) == ("", True)
    with pytest.raises(gp.InputError, match="progress is 'yes'"):
        gp.solve(problem, progress="yes")


@pytest.mark.usefixtures("time_ends_with_the_first_line")
def test_progress_in_a_notebook_updates_one_display(monkeypatch):
    shell = mock.Mock()
    monkeypatch.setitem(sys.modules, "IPython", shell)
    problem = gp.Partitioning(nx.gnp_random_graph(80, 0.3, seed=1), gp.Balanced(5))
    gp.solve(problem, time_limit=3600, progress=True)
    shell.display.display.assert_called_once()
    first, *_, last = shell.display.display.return_value.update.call_args_list
    assert ("incumbent" in first.args[0]["text/plain"], last.args) == (True, ({"text/plain": ""},))


@pytest.mark.parametrize("kind", ["plain", "modularity"])
def test_the_advice_for_a_bound_on_a_large_graph_works(kind):
    graph = nx.cycle_graph(20_000)
    problem = (
        gp.Modularity(graph) if kind == "modularity" else gp.Partitioning(graph, gp.MaxWeight(9))
    )
    with pytest.raises(gp.TooLargeError) as error:
        gp.bound(problem)
    method = re.search(r"method (\S+) for a bound", str(error.value))[1]
    assert 0 <= gp.bound(problem, method, time_limit=0.5) < 20_000


@pytest.mark.parametrize(
    ("options", "notices"), [({}, 1), ({"progress": False}, 0), ({"time_limit": 10**6}, 0)]
)
def test_a_long_run_that_nobody_watches_says_once_what_it_has(
    options, notices, capsys, monkeypatch, pass_an_hour
):
    polls, remaining = threading.Semaphore(0), Run.remaining.fget
    monkeypatch.setattr(Run, "remaining", property(lambda run: polls.release() or remaining(run)))

    class Slow(Method):
        name = "slow"

        def refusal(self, problem):
            return None

        def run(self, run):
            run.offer(np.arange(4) // 2)
            pass_an_hour()
            while polls.acquire(blocking=False):
                pass
            for _ in range(4):
                polls.acquire()

    monkeypatch.setattr(live, "_NOTICE_SECONDS", 3000)
    gp.solve(gp.Partitioning(nx.path_graph(4), gp.Balanced(2)), Slow(), **options)
    said = capsys.readouterr().err
    assert said.count("incumbent 1") == said.count("Ctrl-C stops it and keeps") == notices
