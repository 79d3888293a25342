"""Certificates of p-medians: what they prove, and that no forgery passes."""

import copy
import math
from collections import Counter
from functools import partial
from pathlib import Path

import centre_fuzzing
import forgery
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.certifying.by_centres import ByCentres

FIXTURE = Path(__file__).parent / "format-1" / "p-median.zip"
small_case = partial(centre_fuzzing.random_case, largest=6)


def depots(seed, size=36, count=6):
    rng, graph = np.random.default_rng(seed), nx.empty_graph(size)
    for node, (x, y, load) in enumerate(rng.integers(1, 20, (size, 3)).tolist()):
        graph.nodes[node].update(x=x, y=y, load=load)
    most = sum(load for _, load in graph.nodes(data="load")) // count + 4
    return gp.PMedian(graph, count, gp.MaxWeight(most, "load"))


def test_no_forgery_is_accepted_unless_it_is_true():
    statuses = Counter()
    for seed in range(14):
        for _, status, falsehoods in forgery.examine(seed, small_case):
            assert not falsehoods, seed
            statuses[status] += 1
    assert min(statuses["accepted"], statuses["refused"]) > 30
    assert statuses["optimal"] > 4


def test_the_forgeries_catch_a_checker_that_skips_the_search(monkeypatch):
    monkeypatch.setattr("gpexact.checker.centres.finds_any", lambda *search: False)
    assert any(false for seed in range(14) for *_, false in forgery.examine(seed, small_case))


def test_a_tree_over_counts_of_centres_is_certified(tmp_path, monkeypatch):
    monkeypatch.setattr(ByCentres, "without", ByCentres.without | {"triples"})
    problem, path = depots(5), tmp_path / "proof.zip"
    result, solved = gp.certify(problem, path, threads=1), gp.solve(problem, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(solved.objective))
    steps = forgery.read(path)[2]
    assert any("centres" in step for step in steps)
    assert any(any(step.get("fees", ())) for step in steps)
    assert "demands or distances" in gp.verify(path, depots(6)).reason


def test_a_fee_counts_only_with_its_quota(tmp_path):
    problem, claim, genuine = forgery.read(FIXTURE)
    at = next(at for at, step in enumerate(genuine) if "centres" in step)
    assert forgery.accepts(tmp_path / "proof.zip", problem, claim, genuine)
    changes = {"parts": genuine[at]["parts"] + 1}, {"parts": genuine[at]["parts"] - 1}
    for change in *changes, {"centres": []}, {"centres": [len(problem["nodes"])]}:
        steps = [*genuine[:at], genuine[at] | change, *genuine[at + 1 :]]
        assert not forgery.accepts(tmp_path / "proof.zip", problem, claim, steps)
    for fee in (-1, 0, 2**60):
        steps = [a | {"fees": [fee] * len(a["fees"])} if "fees" in a else a for a in genuine]
        assert not forgery.accepts(tmp_path / "proof.zip", problem, claim, steps)
    listing = copy.deepcopy(genuine)
    listing[-1]["step"] = "list"
    assert not forgery.accepts(tmp_path / "proof.zip", problem, claim, listing)


def test_a_root_is_never_rounded_up(tmp_path):
    graph, path = nx.empty_graph(2), tmp_path / "proof.zip"
    nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 1)}, "pos")
    assert gp.certify(gp.PMedian(graph, 1), path).objective == math.sqrt(2)
    problem, _, steps = forgery.read(path)
    claim = {"status": "unknown", "objective": None, "parts": None}
    # This float is just above the root.
    assert not forgery.accepts(path, problem, claim | {"bound": math.sqrt(2)}, steps)
    assert forgery.accepts(path, problem, claim | {"bound": 1.414213}, steps)


@pytest.mark.parametrize(
    ("constraints", "size", "name"),
    [
        ([gp.MinNeighbours(1)], 6, "MinNeighbours"),
        ([gp.Parts("a", "b", "c")], 6, "count of non-empty"),
        ([], 1001, "1,000 nodes"),
    ],
)
def test_what_cannot_be_certified_is_refused_by_name(constraints, size, name, tmp_path):
    problem = gp.PMedian(nx.path_graph(size), 2, *constraints, distance="hops")
    with pytest.raises(gp.UnsupportedError, match=name):
        gp.certify(problem, tmp_path / "proof.zip")
