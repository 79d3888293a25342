"""What release 0.3.0 wrote opens whole, its certificates verify, and its work goes on."""

import json
import shutil
import sys
from pathlib import Path

import pytest
import third_study
from stored_files import contents, trees_of

import gpexact as gp

WRITTEN = Path(__file__).parent / "release-0.3.0"
# A function is known by its bytecode, which each version of Python writes in its own way.
SAME_BYTECODE = sys.version_info[:2] == (3, 11)


def path_of(name):
    return WRITTEN / name.replace(" ", "-")


def written(name):
    return json.loads(path_of(name).read_text())


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(WRITTEN / "store", tmp_path / "store")


def test_every_method_and_problem_keeps_its_fingerprint():
    then = written("fingerprints.json")
    if not SAME_BYTECODE:
        del then["own rule"]
    assert third_study.fingerprints().items() >= then.items()


@pytest.mark.skipif(not SAME_BYTECODE, reason="the study holds code of one's own")
def test_the_study_resumes_with_no_run_repeated(store):
    study = third_study.conduct(store, third_study.NAMED | third_study.OWN)
    assert contents(store) == contents(WRITTEN / "store")
    for now, run in zip(
        json.loads(study.to_json())["runs"], written("table.json")["runs"], strict=True
    ):
        assert now.items() >= run.items()


def test_the_store_opens_whole(store):
    runs = json.loads(gp.study.load(store).to_json())["runs"]
    assert sorted(run["file"] for run in runs) == sorted(contents(store))
    assert {run["release"] for run in runs} == {"0.3.0"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", third_study.INSTANCES)
def test_a_result_opens_whole_and_still_answers_its_problem(name, tmp_path):
    result = gp.Result.load(path_of(f"{name}.json"))
    verdict = gp.check(third_study.INSTANCES[name], result)
    assert (verdict.feasible, verdict.objective) == (True, pytest.approx(result.bound, rel=1e-12))
    result.save(tmp_path / "again.json")
    again, then = json.loads((tmp_path / "again.json").read_text()), written(f"{name}.json")
    del then["version"]
    assert again.items() >= then.items()


@pytest.mark.parametrize("name", third_study.CERTIFIED)
def test_a_certificate_verifies(name):
    checked = gp.verify(path_of(f"{name}.zip"), third_study.CERTIFIED[name])
    assert checked.status == ("infeasible" if name == "infeasible" else "optimal")


@pytest.mark.parametrize("name", third_study.SEARCHES)
def test_an_unfinished_proof_goes_on_from_its_open_nodes(name, tmp_path):
    path = shutil.copy(path_of(f"{name}.search"), tmp_path)
    before = {key: tree for key, tree in trees_of(path).items() if tree["open"]}
    result = third_study.search(name, checkpoint=path)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(written("optima.json")[name], rel=1e-12)
    assert before
    for key, tree in before.items():
        assert trees_of(path)[key]["seed"] == tree["seed"]
        assert trees_of(path)[key]["visits"] > tree["visits"]
