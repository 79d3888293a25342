import shutil
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gpexact as gp
from gpexact.study.store import Store
from gpexact.study.tasks import RunRecord

PATH = {"path": gp.Partitioning(nx.path_graph(4), gp.Balanced(2))}
FIXTURE = Path(__file__).parent / "fixtures" / "run-v1.json"

# It has no __main__ guard, and holds at the third run for as long as the file `hold` exists.
SCRIPT = """
import os, random, sys, time
from pathlib import Path
import gpexact as gp

def shuffled(problem, seed):
    with open("started", "a") as log:
        print(seed, file=log)
    while seed == 2 and os.path.exists("hold"):
        Path("held").write_text(f"{os.getpid()}.")
        time.sleep(3600)
    return random.sample([0, 1] * 10, 20)

ring = gp.MaxCut([(str(node), str((node + 1) % 20)) for node in range(20)])
study = gp.study.run(
    {"ring": ring}, {"shuffled": shuffled}, seeds=5, reference=None, workers=1, store=sys.argv[1]
)
study.save(f"{sys.argv[1]}.csv")
"""


def wait_until(condition):
    while not condition():
        time.sleep(0.02)


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_a_killed_study_resumes_to_the_same_table(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "hold").touch()
    held, command = tmp_path / "held", [sys.executable, "script.py"]
    with subprocess.Popen([*command, "killed"], cwd=tmp_path) as study:
        try:
            wait_until(lambda: held.exists() and held.read_text().endswith("."))
            wait_until(lambda: len(list(tmp_path.glob("killed/[!.]*.json"))) == 2)
        finally:
            study.kill()
    wait_until(lambda: not is_running(held.read_text()[:-1]))
    (tmp_path / "hold").unlink()
    subprocess.run([*command, "killed"], cwd=tmp_path, check=True)
    assert (tmp_path / "started").read_text().split() == ["0", "1", "2", "2", "3", "4"]
    subprocess.run([*command, "whole"], cwd=tmp_path, check=True)
    resumed, whole = (
        pd.read_csv(tmp_path / f"{name}.csv").drop(columns=["seconds", "memory_mb"])
        for name in ("killed", "whole")
    )
    pd.testing.assert_frame_equal(resumed, whole)
    assert whole.objective.nunique() > 1


def test_a_stored_run_is_read_verified_and_repeated_only_for_a_reason(tmp_path):
    ready = tmp_path / "ready"
    methods = {"halves": lambda problem: [0, 0, 1, 1] if ready.exists() else 1 / 0}

    def row(**options):
        study = gp.study.run(PATH, methods, reference=None, store=tmp_path / "runs", **options)
        return study.table.iloc[0]

    assert row().status == "failed"
    ready.touch()
    assert row().status == "failed"
    assert row(retry_failed=True).status == "feasible"

    (stored,) = (tmp_path / "runs").iterdir()
    shutil.copy(FIXTURE, stored)
    assert row()[["objective", "seconds"]].tolist() == [1, 12.5]
    stored.write_text(FIXTURE.read_text().replace("[0, 0, 1, 1]", "[0, 1, 0, 1]"))
    assert row().objective == 3
    stored.write_text(FIXTURE.read_text().replace('"version": 1', '"version": 3'))
    with pytest.raises(gp.InputError, match=r"version 3.*upgrade"):
        row()
    for damaged in FIXTURE.read_text()[:50], FIXTURE.read_text().replace("0, 0, 1, 1", "0, 1"):
        stored.write_text(damaged)
        with pytest.warns(gp.InputWarning, match="damaged"):
            assert row()[["objective", "release"]].tolist() == [1, gp.__version__]


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory):
    """Two studies, which give the name `path` to different problems."""
    folder = tmp_path_factory.mktemp("store")
    options = {"reference": ("node-cluster", {"warm_start": False}), "store": folder, "workers": 1}
    options["reference_time_limit"] = 3600
    path = nx.path_graph([(0, "a"), (1, "b"), (2, "c"), (3, "d")])
    methods = {"stripes": lambda problem: gp.study.Claim([0, 1, 0, 1], 3)}
    study = gp.study.run({"path": gp.Partitioning(path, gp.Balanced(2))}, methods, **options)
    gp.study.run({"path": gp.MaxCut(path)}, {"halves": lambda problem: [0, 0, 1, 1]}, **options)
    study.save(folder / "table.json")
    return folder, study


def test_a_store_loads_to_the_rows_of_its_studies(shared_folder):
    folder, study = shared_folder
    stored = gp.study.load(folder)
    table = stored.table
    assert table.method.tolist() == ["halves", "reference", "reference", "stripes"]
    assert table.iloc[3][study.table.columns].equals(study.table.iloc[0])
    assert table.status[3] == "refuted"
    assert table.reference[[0, 3]].tolist() == [3, 1]
    assert set(table.release) == set(table.reference_release) == {gp.__version__}
    assert stored.partition("path", "stripes") == study.partition("path", "stripes")
    with pytest.raises(gp.InputError, match="2 stored runs"):
        stored.partition("path", "reference")


def test_a_damaged_run_is_left_out_of_a_loaded_store(shared_folder, tmp_path):
    shutil.copytree(shared_folder[0], tmp_path, dirs_exist_ok=True)
    (tmp_path / f"{'0' * 32}.json").write_text("[]")
    with pytest.warns(gp.InputWarning, match="damaged, so its run is left out"):
        assert len(gp.study.load(tmp_path).table) == 4


def test_loading_makes_no_folder(tmp_path):
    with pytest.raises(gp.InputError, match="holds no runs"):
        gp.study.load(tmp_path / "misspelt")
    assert not list(tmp_path.iterdir())


def test_version_2_of_the_format_is_read(tmp_path):
    shutil.copy(FIXTURE.with_name("run-v2.json"), tmp_path / f"{'0' * 32}.json")
    stored = gp.study.load(tmp_path)
    columns = ["release", "status", "objective", "edges", "optimal"]
    assert stored.table.loc[0, columns].tolist() == ["0.2.0", "optimal", 1, 3, True]
    assert stored.partition("path", "node-cluster") == {"a": 0, "b": 0, "c": 1, "d": 1}


@pytest.mark.parametrize(
    ("problem", "method", "release", "is_repeated"),
    [
        (gp.MaxCut([(0, 1, 10**12), (1, 2, 1)]), "auto", "0.1.0", True),
        (gp.MaxCut([(0, 1, 10**12), (1, 2, 1)]), "auto", "0.2.0", False),
        (gp.MaxCut([(0, 1, 9), (1, 2, 1)]), "auto", "0.1.0", False),
        (gp.Qubo({(0, 0): -1, (0, 1): 2}), lambda graph: {0: 1, 1: 0}, "0.3.0", True),
        (gp.Qubo({(0, 0): -1, (0, 1): 2}), lambda graph: {0: 1, 1: 0}, "0.4.0", False),
        (gp.Qubo({(0, 0): -1, (0, 1): 2}), lambda problem: {0: 1, 1: 0}, "0.3.0", False),
    ],
)
def test_a_run_that_its_release_may_have_got_wrong_is_repeated(
    problem, method, release, is_repeated, tmp_path, monkeypatch
):
    stored = RunRecord("unknown", bound=-5 * problem.sense * 10**12, seconds=-1, release=release)
    monkeypatch.setattr(Store, "find", lambda self, task: stored)
    study = gp.study.run({"a": problem}, {"m": method}, reference=None, store=tmp_path, workers=1)
    assert (study.table.seconds[0] >= 0) == is_repeated
