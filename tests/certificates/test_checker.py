"""The checker accepts nothing false, stands alone, and refuses a stranger's file quickly."""

import ast
import copy
import os
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import forgery
import larger_fuzzing
import networkx as nx
import pytest

import gpexact as gp
from gpexact import checker

FOLDER, FIXTURES = Path(checker.__file__).parent, Path(__file__).with_name("format-1")
SAMPLE = FIXTURES / "prices.zip"


def test_no_forgery_is_accepted_unless_it_is_true():
    statuses = Counter()
    for seed in range(42):
        for _, status, falsehoods in forgery.examine(seed):
            assert not falsehoods, seed
            statuses[status] += 1
    assert min(statuses["accepted"], statuses["refused"]) > 50
    assert statuses["optimal"] > 10


def test_the_forgeries_catch_a_checker_that_is_too_lenient(monkeypatch):
    monkeypatch.setattr("gpexact.checker.prices.Prices._holds", lambda self, floor: True)
    assert any(false for seed in range(30) for *_, false in forgery.examine(seed))


def test_connected_districts_are_certified_and_their_runner_up_is_not(tmp_path):
    path, statuses = tmp_path / "proof.zip", Counter()
    for seed in range(25):
        case = larger_fuzzing.districts_case(seed, (6, 7))
        status = gp.certify(case.problem, path, threads=1).status
        assert status == ("infeasible" if case.optimum is None else "optimal"), seed
        stated, _, steps = forgery.read(path)
        if key := (judge := forgery.Judge(stated)).runner_up():
            claim = judge.claim_of(key)
            is_accepted = forgery.accepts(path, stated, claim, steps)
            assert not (is_accepted and list(judge.falsehoods(claim))), seed
            statuses[is_accepted] += 1
    assert statuses[False] > 5


def test_the_checker_passes_over_every_connected_part_that_the_solver_does(tmp_path):
    def status(edges, *constraints):
        graph = nx.empty_graph(9)
        graph.add_weighted_edges_from(tuple(map(int, edge)) for edge in edges.split())
        problem = gp.Partitioning(graph, gp.Connected(), *constraints)
        return gp.certify(problem, tmp_path / "proof.zip", threads=1).status

    # A part can come between the two nodes of a group.
    rules = gp.MinWeight(3), gp.MaxWeight(3), gp.Together(1, 6)
    assert status("079 036 057 132 181 261 249 274 362 477 468", *rules) == "infeasible"
    rules = gp.MaxLoad(dict.fromkeys(range(9), 1), {(0, 2): 0}, 3), gp.MaxParts(3)
    assert status("022 142 177 131 288 357 348 466 456 567 682", *rules) == "optimal"


def test_vectors_are_written_for_the_groups_that_the_checker_infers_in_two_parts():
    outcomes = list(forgery.examine(5329))
    assert outcomes[0][1] == "optimal"
    outcomes += forgery.examine(5027)  # A max-k-cut in one part, whose bound stays weak.
    assert not any(falsehoods for *_, falsehoods in outcomes)


HOSTILE = """
import sys, warnings
import numpy as np
from gpexact.checker import search, verify

warnings.simplefilter("error")  # Without the compiler, an overflow is a warning.
rng = np.random.default_rng(0)

def advise(adviser, *_):
    for advice in adviser.multipliers, adviser.shares:
        advice[:] = rng.integers(-2**63, 2**63, len(advice)) >> rng.integers(64, size=len(advice))
    adviser.scores[:] = rng.choice([np.nan, np.inf, 0, 1], len(adviser.scores))
    assert not any(seen.flags.writeable for seen in adviser[:5])

search.advise = advise
print(*(verify(path, 1).status for path in sys.argv[1:]))
"""


def test_a_hostile_adviser_changes_no_verdict_and_overflows_nothing(tmp_path):
    graph, paths = nx.gnm_random_graph(7, 13, seed=2), []
    for number, problem in enumerate(
        [
            gp.Partitioning(graph, gp.MaxWeight(3), gp.Apart(0, 1)),
            gp.Partitioning(graph, gp.MaxTraffic(8)),
            gp.Partitioning(graph, gp.Balanced(3), gp.Connected()),
            gp.Modularity(graph),
        ]
    ):
        paths += [tmp_path / f"true-{number}.zip", tmp_path / f"false-{number}.zip"]
        gp.certify(problem, paths[-2])
        stated, _, steps = forgery.read(paths[-2])
        judge = forgery.Judge(stated)
        forgery.write(paths[-1], stated, judge.claim_of(judge.runner_up()), steps)
    plain = {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", HOSTILE, *paths]
    said = subprocess.check_output(command, env=os.environ | plain, text=True)
    assert said.split() == ["optimal", "rejected"] * 4


def test_a_wrong_factor_proves_nothing(monkeypatch, tmp_path):
    problem, claim, steps = forgery.read(FIXTURES / "squares.zip")
    forgery.write(tmp_path / "a.zip", problem, claim, steps)
    assert gp.verify(tmp_path / "a.zip")
    huge = lambda matrix, diagonal: ([[2**62] * len(matrix)] * len(matrix), 0)  # noqa: E731
    monkeypatch.setattr("gpexact.checker.squares.factor", huge)
    assert not gp.verify(tmp_path / "a.zip")


def test_it_imports_nothing_else_of_gpexact_and_no_solver():
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                allowed = {*sys.stdlib_module_names, "numpy", "numba"}
                assert name.startswith("gpexact.checker") or name.split(".")[0] in allowed, path


def test_it_runs_alone():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gpexact.checker", SAMPLE],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "It is optimal." in done.stdout
    ours = {name for name in loaded if name.startswith("gpexact.")}
    others = {name for name in ours if name.split(".")[1] != "checker"}
    assert others == {"gpexact.support", "gpexact.support.version"}
    assert "highspy" not in loaded


def members(**changed):
    with zipfile.ZipFile(SAMPLE) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name, change in changed.items():
        file = f"{name}.json{'l' * (name == 'proof')}"
        texts[file] = change(texts[file]) if callable(change) else change
    return texts


UNREADABLE = {
    "a missing member": ({"problem.json": "{}"}, "must hold"),
    "a further member": (members() | {"run.py": ""}, "nothing else"),
    "a bomb": (members(proof=" " * 10**7), "more than is allowed"),
    "deep lists": (members(claim="[" * 10**5), "nested too deeply"),
    "a deep label": (
        members(
            problem=lambda a: a.replace('"nodes": [0,', '"nodes": [' + "[" * 900 + "]" * 900 + ",")
        ),
        "label|nested",
    ),
    "a deep tree": (members(proof='{"step":"split","parts":99}\n' * 6000), "nested over"),
    "a huge exponent": (members(claim='{"bound": 1e999999999}'), "digits"),
    "a long integer": (members(claim="1" * 10**5), "digits"),
    "not a number": (members(claim='{"bound": NaN}'), "NaN"),
    "a key twice": (members(claim='{"bound": 1, "bound": 2}'), "twice"),
    "an unknown key": (members(problem=lambda a: a.replace("{", '{"note": "true",', 1)), "keys"),
    "an unknown rule": (members(problem=lambda a: a.replace('"load"', '"magic"')), "one of"),
    "a later version": (
        members(problem=lambda a: a.replace('"version": 1', '"version": 3')),
        "later",
    ),
    "edges that cancel": (
        members(problem=lambda a: a.replace('"edges": [', '"edges": [[0,1,9e20],[1,0,-9e20],')),
        "listed twice",
    ),
    "a loop in a cut": (
        members(problem=lambda a: a.replace('"edges": [', '"edges": [[0,0,0.5],')),
        "loops",
    ),
    "a cut line": (members(proof=lambda a: a[:-9]), "line 1"),
    "steps after the end": (members(proof=lambda a: a + a), "has ended"),
    "a huge scale": (members(proof='{"step":"cycles","scale":1000000000,"cycles":[]}'), "range"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_strangers_file_is_refused(name, tmp_path):
    texts, cause = UNREADABLE[name]
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for member, text in texts.items():
            archive.writestr(member, text)
    with pytest.raises(gp.InputError, match=f"as a certificate: .*({cause})"):
        gp.verify(tmp_path / "a.zip")


def test_the_words_never_round_in_silence(tmp_path):
    for limit, words in (
        ("1.99999999999999999999", "1.99999999999999999999"),
        ("1." + "9" * 50, "about 2"),
    ):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            changed = members(
                problem=lambda a, to=limit: re.sub(r'"max": \d+', f'"max": {to}', a, count=1)
            )
            for member, text in changed.items():
                archive.writestr(member, text)
        assert words in gp.verify(tmp_path / "a.zip").problem


def test_a_damaged_byte_changes_nothing_or_is_refused(tmp_path):
    whole, expected, refused = SAMPLE.read_bytes(), gp.verify(SAMPLE), 0
    for at in range(0, len(whole), 7):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]:
            (tmp_path / "a.zip").write_bytes(damaged)
            try:
                assert gp.verify(tmp_path / "a.zip", threads=1) == expected
            except gp.InputError:
                refused += 1
    assert refused > len(whole) / 7


def places_in(data):
    for place in data if isinstance(data, dict) else range(min(len(data), 3)):
        yield data, place
        if isinstance(data[place], list | dict):
            yield from places_in(data[place])


@pytest.mark.parametrize("name", ["named", "cycles", "squares"])
def test_a_value_of_any_type_gets_a_verdict_or_a_refusal(name, tmp_path):
    documents, outcomes = copy.deepcopy(forgery.read(FIXTURES / f"{name}.zip")), Counter()
    for holder, place in [each for document in documents for each in places_in(document)]:
        old = holder[place]
        for holder[place] in None, True, "a\x1b", [], {}, [[]], -1, 0.5, 10**40:
            forgery.write(tmp_path / "a.zip", *documents)
            try:
                said = str(gp.verify(tmp_path / "a.zip", threads=1))
            except gp.InputError as error:
                said = str(error)
            outcomes["\x1b" in said, "holds" in said] += 1
        holder[place] = old
    assert outcomes[False, False] > 100
    assert not outcomes[True, False] + outcomes[True, True]
