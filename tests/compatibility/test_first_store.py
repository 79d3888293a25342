"""What release 0.1.0 wrote opens whole, and its study goes on."""

import json
import shutil
import sys
from pathlib import Path

import first_study
import pytest

import gpexact as gp

WRITTEN = Path(__file__).parent / "release-0.1.0"
# A function is known by its bytecode, which each version of Python writes in its own way.
METHODS = first_study.NAMED | (first_study.OWN if sys.version_info[:2] == (3, 11) else {})


def written(name):
    return json.loads((WRITTEN / name).read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(WRITTEN / "store", tmp_path / "store")


def test_every_method_keeps_its_fingerprint():
    assert first_study.fingerprints().items() >= written("fingerprints.json").items()


def test_the_study_resumes_with_no_run_repeated(store):
    study, relaxations = first_study.conduct(store, METHODS)
    assert contents(store) == contents(WRITTEN / "store")
    then = [run for run in written("table.json")["runs"] if run["method"] in METHODS]
    now = json.loads(study.to_json())["runs"]
    added = {"release": "0.1.0", "reference_release": "0.1.0", "traceback": None}
    assert now == [run | added for run in then]
    assert relaxations.table.release.tolist() == ["0.1.0"] * 2


def test_the_store_opens_whole(store):
    stored = gp.study.load(store)
    runs = json.loads(stored.to_json())["runs"]
    assert sorted(run["file"] for run in runs) == sorted(contents(store))
    for run in runs:
        content = written(f"store/{run['file']}")
        kept = {name: content[name] for name in ("instance", "method", "seed")} | content["record"]
        del kept["assignment"]
        assert run.items() >= kept.items()
        assert (run["release"], run["gap"], run["optimal"]) == ("0.1.0", None, None)
    with pytest.warns(gp.InputWarning, match="no labels"):
        assert stored.partition("maxcut", "halves") == dict(enumerate([0, 0, 0, 1, 1, 1]))
    with pytest.raises(gp.InputError, match="repeat the study"):
        stored.plot()


def test_older_runs_are_repeated_on_request_and_only_once(store):
    def repeat():
        methods = {"ip": first_study.NAMED["ip"]}
        options = {"reference": first_study.REFERENCE, "store": store, "workers": 1}
        return gp.study.run(first_study.INSTANCES, methods, repeat_older=True, **options).table

    table = repeat()
    assert set(table.release) == set(table.reference_release) == {gp.__version__}
    after = contents(store)
    assert after.keys() == contents(WRITTEN / "store").keys()
    releases = gp.study.load(store).summary().release
    assert releases[["ip", "reference", "sdp"]].tolist() == [gp.__version__] * 2 + ["0.1.0"]
    repeat()
    assert contents(store) == after


def test_the_result_opens_whole(tmp_path):
    result = gp.Result.load(WRITTEN / "result.json")
    assert gp.check(first_study.INSTANCES["limited"], result).objective == result.bound == 2
    result.save(tmp_path / "again.json")
    again, then = json.loads((tmp_path / "again.json").read_text()), written("result.json")
    del then["version"]
    assert again.items() >= then.items()
