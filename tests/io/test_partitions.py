"""Partitions and results in files."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.io import load_result, read_partition, result_to_json, save_result, write_partition
from gpexact.support.arrays import renumber

FIXTURE = Path(__file__).with_name("result-v1.json")
SINCE_2 = {"version": 3, "visited": None}
SINCE_1 = SINCE_2 | {"provenance": None}
GRAPH = gp.Graph.from_edges([], ["007", "b c", 3])
FORMS = [
    "5\n2\n5\n",
    "% from gpmetis\r\n1.0\r\n0\r\n1\r\n\r\n",
    "node,part\n3,0\n007,0\nb c,1\n",
    "Teams\nCluster;Size;Name\nred;1;007\nblue;1;b c\nred;1;3\n",
    "007\t1\nb c\t2\n3\t1.0\n",
    '[["007", "3"], ["b c"]]',
    '{"parts": [[3, "007"], ["b c"]]}',
    '{"007": "x", "b c": "y", "3": "x"}',
    "[1, 0, 1]",
    "-1\n1\n-1\n",
]
LABELS = st.sampled_from(["007", 7, "=A1", "@x", "'+x", "#a", "a,b", "node", "part", (0, ("a", 1))])


def result_with(labels, parts):
    return gp.Result("optimal", 1.0, 1.0, labels, renumber(np.array(parts)), "ip", 0.1, "completed")


@pytest.mark.parametrize("content", FORMS)
def test_the_content_decides_the_form(files, content):
    assert list(read_partition(files.write(content), GRAPH)) == [0, 1, 0]


@pytest.mark.parametrize("name", ["out.part", "out.graph.part.4", "out.csv", "out.json.gz"])
@given(parts=st.dictionaries(LABELS, st.integers(0, 3), min_size=1))
def test_round_trip(files, name, parts):
    result = result_with(tuple(parts), list(parts.values()))
    write_partition(result, files.folder / name)
    again = read_partition(files.folder / name, gp.Graph.from_edges([], tuple(parts)))
    assert np.array_equal(again, result.part_numbers)


@pytest.mark.filterwarnings("ignore::gpexact.InputWarning")
@given(st.sampled_from(FORMS), st.integers(0, 40), st.sampled_from(["", "\n", ",", '"', "[", "x"]))
def test_a_mangled_partition_is_complete_or_an_input_error(files, content, at, piece):
    with contextlib.suppress(gp.InputError):
        parts = read_partition(files.write(content[:at] + piece + content[at + 1 :]), GRAPH)
        assert np.array_equal(parts, renumber(parts))
        assert len(parts) == GRAPH.n


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    write_partition(result_with(("007", "=1+1", -2), [0, 1, 1]), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "node,part\n007,0\n'=1+1,1\n-2,1\n"


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("0\n1\n", "2 part numbers for 3 nodes"),
        ("0\n0.5\n1\n", "line 2: '0.5' is not a part number"),
        ("0\n-1\n1\n", "line 2: '-1' is not a part number"),
        ("node,part\n7,0\n", "line 2: the graph has no node '7'"),
        ("node,part\n007,0\n3,1\n", "'b c' is left out"),
        ('[["007", 3], ["b c", 3]]', "'3' is listed twice"),
        ('{"007": 0, "007": 1}', "given twice"),
        ('{"parts": null}', "holds no partition"),
        ('[["007"],\n["b', "line 2: the JSON is broken"),
    ],
)
def test_bad_partitions(files, content, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        read_partition(files.write(content), GRAPH)


def test_a_partition_from_gpmetis(data):
    path = data / "formats" / "partition" / "bio-CE-GT.graph"
    parts = read_partition(f"{path}.part.4", gp.read(path))
    assert sorted(np.bincount(parts)) == [226, 230, 231, 237]


def test_version_1_loads_whole():
    result = load_result(FIXTURE)
    assert result.assignment == {"007": 0, (0, ("a", 1)): 1, 7: 0, "=1+1": 2}
    assert (result.status, result.gap, result.history[0].bound) == ("feasible", 0.25, None)
    assert (
        result_to_json(result) == json.loads(FIXTURE.read_text()) | {"part_names": None} | SINCE_1
    )


def test_version_1_with_names_loads_whole():
    path = FIXTURE.with_name("result-v1-named.json")
    assert load_result(path).assignment == {"web": 7, "db": ("rack", 1), "log": 7}
    assert result_to_json(load_result(path)) == json.loads(path.read_text()) | SINCE_1


def test_version_2_loads_whole():
    path = FIXTURE.with_name("result-v2.json")
    provenance = load_result(path).provenance
    assert (provenance.constraints, provenance.seed) == (("MaxWeight(2)",), 3)
    problem = gp.Partitioning([("web", "db"), ("db", "log")], gp.MaxWeight(2))
    assert provenance.digest == gp.solve(problem).provenance.digest
    assert result_to_json(load_result(path)) == json.loads(path.read_text()) | SINCE_2


def test_version_3_loads_and_is_what_is_written():
    path = FIXTURE.with_name("result-v3.json")
    assert load_result(path).visited == 5
    assert result_to_json(load_result(path)) == json.loads(path.read_text())


def test_a_result_without_a_partition(tmp_path):
    result = gp.Result(
        "infeasible", None, None, (np.int64(1),), None, "ip", 0, "completed", "heavy"
    )
    save_result(result, tmp_path / "out.json")
    again = load_result(tmp_path / "out.json")
    assert (again.parts, again.labels, again.message) == (None, (1,), "heavy")
    with pytest.raises(gp.InputError, match="infeasible, with no partition"):
        write_partition(result, tmp_path / "out.part")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": 4}, "version 4"),
        ({"visited": "many"}, "damaged"),
        ({"provenance": {"seed": 1}}, "damaged"),
        ({"schema": "other"}, "not a saved result"),
        ({"status": "optimal"}, "bound equal to its objective"),
        ({"status": "great"}, "status cannot be"),
        ({"parts": [["007"]]}, "each node once"),
        ({"objective": "two"}, "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(files, change, complaint):
    with pytest.raises(gp.InputError, match=complaint):
        load_result(files.write(json.dumps(json.loads(FIXTURE.read_text()) | change)))
