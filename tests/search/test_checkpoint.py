import _thread
import functools
import json
import math
import operator
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import pytest
from branching_problems import PROVERS, method_for, optimum_for, problem_for

import gpexact as gp
from gpexact.method.run import Run
from gpexact.method.watching.report import Report
from gpexact.runtime.facilities import Facilities
from gpexact.search import threads
from gpexact.search.checkpoint import Checkpoint

FIXTURES = Path(__file__).with_name("fixtures")

# Stands still in its tenth visit, and says so once a checkpoint has been written since then.
STALLING = """
import sys, threading
from branching_problems import method_for, problem_for
import gpexact as gp
from gpexact.search.checkpoint import file as checkpoint
from gpexact.search import threads

checkpoint._INTERVAL_SECONDS, checkpoint._WRITING_SHARE = 0.0, 1.0
work_on, polls = threads.work_on, []

def stalling(bounder, task, visit):
    if task.number >= 10:
        polls.append(None)
        threading.Event().wait()
    return work_on(bounder, task, visit)

def watch(_):
    if polls:
        polls.append(None)
    if len(polls) == 5:
        print("stalled", flush=True)

threads.work_on = stalling
prover, path = sys.argv[1:]
gp.solve(problem_for(prover), method_for(prover), checkpoint=path, threads=1, progress=watch)
"""


def state_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("search.json"))


def rewrite(path, change):
    state = state_of(path)
    change(state)
    with zipfile.ZipFile(path) as archive:
        arrays = archive.read("arrays.bin")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("search.json", json.dumps(state))
        archive.writestr("arrays.bin", arrays)


def tree_of(path):
    (tree,) = state_of(path)["trees"].values()
    return tree


def assert_resumes_to_the_optimum(prover, path, stored=False):
    before = tree_of(path)
    assert before["open"]
    result = gp.solve(problem_for(prover, stored), method_for(prover), checkpoint=path)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum_for(prover, stored))
    assert tree_of(path)["seed"] == before["seed"]
    assert tree_of(path)["visits"] > before["visits"]


@pytest.mark.parametrize("prover", PROVERS)
def test_a_killed_search_resumes(prover, tmp_path):
    path, tests = tmp_path / "search", str(Path(__file__).parents[1])
    env = os.environ | {"PYTHONPATH": os.pathsep.join([tests, *sys.path])}
    command = [sys.executable, "-c", STALLING, prover, path]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "stalled\n"
        finally:
            process.kill()
    assert_resumes_to_the_optimum(prover, path)


@pytest.mark.parametrize("prover", PROVERS)
def test_format_1_resumes(prover, tmp_path):
    path = shutil.copy(FIXTURES / f"{prover}-v1.zip", tmp_path)
    assert_resumes_to_the_optimum(prover, path, stored=True)


@pytest.mark.parametrize("prover", PROVERS)
def test_a_proof_in_five_runs_takes_little_more_work(prover, tmp_path, monkeypatch):
    """Each run is cut off in the middle of a visit, whose work is counted although it is lost."""
    work_on, spent = threads.work_on, []

    def one_run(path, allowance):
        run, enough = Run(problem_for(prover), threads=1), sum(spent) + allowance

        def counted(bounder, task, visit):
            snapshot = work_on(bounder, task, visit)
            spent.append(snapshot.work)
            if sum(spent) < enough or not task.node.depth:
                return snapshot
            run.halt("time_limit")
            visit.stop[0] = True
            return work_on(bounder, task, visit)

        monkeypatch.setattr(threads, "work_on", counted)
        run.facilities = Facilities(store := Checkpoint(path, run))
        method_for(prover).run(run)
        store.save()
        return Report(run, problem_for(prover)).result()

    one_run(tmp_path / "at once", 1e18)
    at_once = sum(spent)
    results = [one_run(tmp_path / "in five", share * at_once) for share in (0.2, 0.2, 0.2, 0.1, 9)]
    assert [result.stop_reason for result in results] == ["time_limit"] * 4 + ["completed"]
    assert results[-1].status == "optimal"
    assert results[-1].objective == pytest.approx(optimum_for(prover))
    assert sum(spent) - at_once <= 1.5 * at_once


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_a_stopped_run_is_kept(stop, tmp_path, pass_an_hour):
    kept = []

    def end(progress):
        if None not in (progress.objective, progress.bound) and not kept:
            kept.append(progress)
            _thread.interrupt_main() if stop == "interrupted" else pass_an_hour()

    problem, path = gp.MaxCut(nx.gnp_random_graph(150, 0.5, seed=1)), tmp_path / "search"
    first = gp.solve(problem, "sdp", checkpoint=path, time_limit=3600, progress=end)
    again = gp.solve(problem, "sdp", checkpoint=path, time_limit=0)
    assert first.stop_reason == stop
    # A method that is slow to stop may improve the result after the file was written.
    assert kept[0].objective <= again.objective <= first.objective
    assert kept[0].bound >= again.bound >= first.bound


@pytest.mark.parametrize("limit", [3, 2.5])
def test_a_finished_proof_is_not_repeated(limit, tmp_path, monkeypatch):
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, {0: 1.5, 1: 1.5, 2: 1.5, 3: 0.5}, "weight")
    problem = gp.Partitioning(graph, gp.MaxWeight(limit), gp.MaxParts(2))
    first = gp.solve(problem, "branch-and-price", checkpoint=tmp_path / "search")
    monkeypatch.delattr(threads, "work_on")
    again = gp.solve(problem, "branch-and-price", checkpoint=tmp_path / "search")
    assert first.status == ("optimal" if limit == 3 else "infeasible")
    assert (again.status, again.parts, again.method) == (first.status, first.parts, first.method)


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copy(FIXTURES / "sdp-v1.zip", tmp_path))


def test_another_method_leaves_the_tree_for_later(saved):
    gp.solve(problem_for("sdp"), "random", checkpoint=saved)
    assert_resumes_to_the_optimum("sdp", saved)


def test_starts_that_another_release_laid_out_are_done_without(saved):
    def rename(state):
        for entry in state["entries"]:
            if "pulls" in entry.get("fields", ()):
                entry["fields"]["pushes"] = entry["fields"].pop("pulls")

    rewrite(saved, rename)
    assert_resumes_to_the_optimum("sdp", saved)


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (flip_a_bit, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-50]), "damaged"),
        (lambda path: path.write_text("0 1\n1 2\n"), "no checkpoint"),
        (lambda path: rewrite(path, lambda state: state.pop("trees")), "damaged"),
        (lambda path: rewrite(path, lambda state: state.update(objective=1e3)), "stated cut"),
        (lambda path: rewrite(path, lambda state: state.update(bound=1.0)), "refutes"),
        (lambda path: rewrite(path, lambda state: state.update(version=2)), "upgrade gpexact"),
        (lambda path: shutil.copy(FIXTURES / "odd-cycle-v1.zip", path), "another problem"),
    ],
)
def test_a_bad_file_is_refused_and_left_alone(saved, damage, message):
    damage(saved)
    content = saved.read_bytes()
    with pytest.raises(gp.InputError, match=message):
        gp.solve(problem_for("sdp"), "sdp", checkpoint=saved)
    assert saved.read_bytes() == content


def places(value, path=()):
    """The path to every value in some JSON."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from places(inner, (*path, key))


def edit(path, place, value):
    def change(state):
        holder = functools.reduce(operator.getitem, place[:-1], state)
        holder.pop(place[-1]) if value is ... else operator.setitem(holder, place[-1], value)

    rewrite(path, change)


@pytest.mark.parametrize("value", ["none", [0, 1], {"entry": 10**6}, math.nan, ...], ids=str)
def test_every_field_of_a_file_without_a_seal_is_checked_on_loading(value, tmp_path):
    original = FIXTURES / "flow-v1.zip"
    for place in places(state_of(original)):
        # These edits leave a well-formed file, or one that only its bounder can judge.
        loses_a_member = place[0] == "trees" and len(place) in (2, 4) and value is ...
        changes_an_entry = place[0] == "entries" and (value != "none" or place[-1] == "fields")
        if loses_a_member or changes_an_entry or (place, value) == (("method",), "none"):
            continue
        edit(path := Path(shutil.copy(original, tmp_path)), place, value)
        content = path.read_bytes()
        with pytest.raises(gp.InputError, match=path.name):
            gp.solve(problem_for("flow", stored=True), "flow", checkpoint=path, time_limit=0)
        assert path.read_bytes() == content, place


def test_a_file_that_is_refused_during_the_run_is_left_alone(saved):
    place = ("trees", *state_of(saved)["trees"], "open", 0, 3)
    edit(saved, place, 7)
    content = saved.read_bytes()
    with pytest.raises(gp.InputError, match="damaged"):
        gp.solve(problem_for("sdp"), "sdp", checkpoint=saved)
    assert saved.read_bytes() == content


def test_a_file_names_its_release_and_shows_an_edit_that_would_end_the_proof(saved):
    gp.solve(problem_for("sdp"), "random", checkpoint=saved)
    assert state_of(saved)["release"] == gp.__version__
    edit(saved, ("trees", *state_of(saved)["trees"], "open"), [])
    with pytest.raises(gp.InputError, match="changed since it was written"):
        gp.solve(problem_for("sdp"), "sdp", checkpoint=saved)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [[0, 0, 0, 1, 1, 1], [0, 1, 0, 1, 0, 1]])
def test_a_start_that_is_no_better_than_the_checkpoint_is_passed_over(start, tmp_path):
    problem = gp.Partitioning(nx.cycle_graph(6), gp.Balanced(2))
    first = gp.solve(problem, "ip", warm_start=False, checkpoint=tmp_path / "search")
    again = gp.solve(problem, "ip", checkpoint=tmp_path / "search", start=start)
    assert (again.status, again.parts) == ("optimal", first.parts)


def test_an_unwritable_place_is_reported_before_any_work(tmp_path):
    with pytest.raises(gp.InputError, match="cannot write"):
        gp.solve(problem_for("sdp"), checkpoint=tmp_path / "absent" / "search")


def test_auto_goes_on_with_the_tree_of_a_named_prover(tmp_path):
    path = shutil.copy(FIXTURES / "branch-and-price-v1.zip", tmp_path)
    ((key, before),) = state_of(path)["trees"].items()
    assert (
        gp.solve(problem_for("branch-and-price", stored=True), checkpoint=path).status == "optimal"
    )
    assert state_of(path)["trees"][key]["visits"] > before["visits"]
