"""What release 0.2.0 wrote opens whole, and its study and its proofs go on."""

import json
import shutil
import sys
from pathlib import Path

import pytest
import second_study
from stored_files import contents, trees_of

import gpexact as gp

WRITTEN = Path(__file__).parent / "release-0.2.0"
# A function is known by its bytecode, which each version of Python writes in its own way.
METHODS = second_study.NAMED | (second_study.OWN if sys.version_info[:2] == (3, 11) else {})


def written(name):
    return json.loads((WRITTEN / name).read_text())


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(WRITTEN / "store", tmp_path / "store")


def test_every_method_and_problem_keeps_its_fingerprint():
    assert second_study.fingerprints().items() >= written("fingerprints.json").items()


def test_the_study_resumes_with_no_run_repeated(store):
    study, _ = second_study.conduct(store, METHODS)
    assert contents(store) == contents(WRITTEN / "store")
    then = [run for run in written("table.json")["runs"] if run["method"] in METHODS]
    for now, run in zip(json.loads(study.to_json())["runs"], then, strict=True):
        assert now.items() >= run.items()


def test_the_store_opens_whole(store):
    stored = gp.study.load(store)
    runs = json.loads(stored.to_json())["runs"]
    assert sorted(run["file"] for run in runs) == sorted(contents(store))
    assert {run["release"] for run in runs} == {"0.2.0"}
    assert stored.partition("window", "halves") == dict(
        zip("abcdef", [0, 0, 0, 1, 1, 1], strict=True)
    )


@pytest.mark.parametrize("name", ["signed", "modularity"])
def test_a_result_opens_whole(name, tmp_path):
    result = gp.Result.load(WRITTEN / f"{name}.json")
    assert gp.check(second_study.INSTANCES[name], result).objective == result.bound
    result.save(tmp_path / "again.json")
    again, then = json.loads((tmp_path / "again.json").read_text()), written(f"{name}.json")
    del then["version"]
    assert again.items() >= then.items()


@pytest.mark.parametrize("name", second_study.SEARCHES)
def test_an_unfinished_proof_goes_on_from_its_open_nodes(name, tmp_path):
    path = shutil.copy(WRITTEN / f"{name}.search", tmp_path)
    before = {key: tree for key, tree in trees_of(path).items() if tree["open"]}
    result = second_study.search(name, checkpoint=path)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(written("optima.json")[name], rel=1e-12)
    assert before
    for key, tree in before.items():
        assert trees_of(path)[key]["seed"] == tree["seed"]
        assert trees_of(path)[key]["visits"] > tree["visits"]
