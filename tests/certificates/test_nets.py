"""Certificates of hypergraphs, and the step of trees."""

import random
from collections import Counter
from pathlib import Path

import forgery
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.certifying import passes, second_pass

FIXTURES = Path(__file__).with_name("format-2")
NETS = [[0, 1, 2], [2, 3, 4, 5], [0, 5], [1, 3, 5]]


def matrix_in(count, metric="km1"):
    """In three parts, pricing must branch on its nets."""
    entries = np.random.default_rng(8).random((7, 7)) < 0.45
    graph = gp.Hypergraph.from_matrix(1.0 * entries, "fine-grain")
    limits = gp.MaxParts(count), gp.MaxWeight(-(-graph.n // count))
    return gp.Partitioning(graph, *limits, metric=metric)


def keep_to(prover, monkeypatch):
    usual = second_pass._provers
    monkeypatch.setattr(
        second_pass, "_provers", lambda *given: [a for a in usual(*given) if a.name == prover]
    )


def test_no_forgery_is_accepted_unless_it_is_true():
    statuses = Counter()
    for seed in range(50):
        for _, status, falsehoods in forgery.examine_nets(seed):
            assert not falsehoods, seed
            statuses[status] += 1
    assert min(statuses["accepted"], statuses["refused"]) > 50
    assert statuses["optimal"] > 10


def test_the_forgeries_catch_a_step_of_trees_that_is_too_lenient(monkeypatch):
    monkeypatch.setattr("gpexact.checker.trees.closes", lambda branch, step: True)
    assert any(false for seed in range(0, 60, 2) for *_, false in forgery.examine_nets(seed))


@pytest.mark.parametrize("prover", ["flow", "branch-and-price"])
@pytest.mark.parametrize(("count", "metric"), [(2, "km1"), (3, "km1"), (3, "cut")])
def test_each_prover_certifies_the_optimum_and_no_more(
    prover, count, metric, tmp_path, monkeypatch
):
    keep_to(prover, monkeypatch)
    problem, path = matrix_in(count, metric), tmp_path / "proof.zip"
    result = gp.certify(problem, path)
    assert (result.status, result.method) == ("optimal", prover)
    assert gp.verify(path, problem).objective == gp.solve(problem).objective
    assert not any(accepted for accepted, _ in forgery.forged_bounds(random.Random(0), path))


def test_a_graph_has_format_2_only_for_trees(tmp_path):
    for width, version in (4, 1), (44, 2):
        problem = gp.Partitioning(nx.grid_2d_graph(5, width), gp.Balanced(2))
        assert gp.certify(problem, tmp_path / "proof.zip", method="flow").status == "optimal"
        assert forgery.read(tmp_path / "proof.zip")[0]["version"] == version


def test_a_certificate_is_compared_by_its_nets_and_its_metric(tmp_path):
    def problem(nets=NETS, weights=None, **options):
        return gp.Partitioning(gp.Hypergraph(nets, weights), gp.MaxWeight(2), **options)

    gp.certify(problem(), path := tmp_path / "proof.zip")
    checked = gp.verify(path, problem([net[::-1] for net in NETS[::-1]]))
    assert checked
    assert "by the metric km1" in checked.problem
    assert "3 larger nets of total weight 3" in checked.problem
    graph = nx.empty_graph(6)
    graph.add_edge(0, 5)
    for name, other in [
        ("metric", problem(metric="cut")),
        ("nets", problem(weights=[1, 2, 1, 1])),
        ("nets", problem([*NETS, NETS[0]])),
        ("nets", problem([*NETS[:3], [1, 3, 4]])),
        ("nets", gp.Partitioning(graph, gp.MaxWeight(2))),
    ]:
        checked = gp.verify(path, other)
        assert not checked
        assert f"differs in the {name}" in checked.reason


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (gp.VertexSeparator(nx.path_graph(5), gp.MaxWeight(2)), "vertex separator"),
        (gp.VertexSeparator(gp.Hypergraph(NETS), gp.MaxWeight(2)), "vertex separator"),
        (gp.Partitioning(nx.path_graph(5, nx.DiGraph), gp.Acyclic()), "Acyclic"),
        (gp.Partitioning(nx.cycle_graph(5, nx.DiGraph), gp.Acyclic()), "Acyclic"),
        (gp.Partitioning(gp.Hypergraph(NETS), gp.MaxBetween(2)), "MaxBetween on nets"),
        (gp.Partitioning(gp.Hypergraph(NETS), gp.MaxTraffic(3, None)), "MaxTraffic on nets"),
    ],
)
def test_what_has_no_steps_is_refused_before_the_work(problem, name, tmp_path, monkeypatch):
    monkeypatch.setattr(passes, "solve", None)
    with pytest.raises(gp.UnsupportedError, match=name):
        gp.certify(problem, tmp_path / "proof.zip")
    with pytest.raises(gp.UnsupportedError, match=name):
        gp.verify(FIXTURES / "trees.zip", problem)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 1},
        {"metric": None},
        {"objective": "maxcut"},
        {"nets": [[[0, 1, 2], -1]]},
        {"nets": [[[0, 1, 1], 1]]},
    ],
    ids=str,
)
def test_nets_that_could_be_misread_are_refused(change, tmp_path):
    gp.certify(gp.Partitioning(gp.Hypergraph(NETS), gp.MaxWeight(2)), path := tmp_path / "a.zip")
    problem, claim, steps = forgery.read(path)
    forgery.write(path, problem | change, claim, steps)
    with pytest.raises(gp.InputError, match=r"expected|only a cut"):
        gp.verify(path)


def test_a_tree_must_hang_together_and_anchors_must_be_apart(tmp_path):
    problem, claim, _ = forgery.read(FIXTURES / "trees.zip")
    step = {"step": "trees", "scale": 0, "anchors": [], "trees": []}
    far = next(at for at, (a, _) in enumerate(problem["nets"]) if problem["nodes"][0] not in a)
    for words, change in [
        ("share a part", {"anchors": [0, 1, 2, 3]}),
        ("meets nothing", {"trees": [[9, 0, 0, [far]]]}),
    ]:
        forgery.write(tmp_path / "a.zip", problem, claim, [step | change])
        assert words in gp.verify(tmp_path / "a.zip").reason


@pytest.mark.parametrize("name", ["trees", "prices", "prices-cut"])
def test_format_2_still_holds(name):
    _, claim, steps = forgery.read(FIXTURES / f"{name}.zip")
    checked = gp.verify(FIXTURES / f"{name}.zip")
    assert (checked.status, checked.objective) == ("optimal", claim["objective"])
    assert steps[-1]["step"] == name.split("-")[0]
    assert any("link" in step for step in steps)


def test_a_limit_on_an_edge_leaves_no_pool_behind(tmp_path):
    gp.certify(forgery.problem_with_a_tree(7), path := tmp_path / "a.zip")
    problem, claim, steps = forgery.read(path)
    at = next(at for at, step in enumerate(steps) if step["step"] == "list")
    closing = {key: value for key, value in steps[at].items() if key != "floor"}
    further = [{"step": "split", "link": 0, "times": 1}, closing | {"step": "prices", "fees": [1]}]
    forgery.write(path, problem | {"version": 2}, claim, steps[: at + 1] + further)
    assert "do not reach" in gp.verify(path).reason
