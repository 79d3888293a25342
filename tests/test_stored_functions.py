"""A checkpoint or a store answers only for a function that is known to be the same."""

import functools
import os
import subprocess
import sys
import types
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpexact as gp
from benchmarks.own_rules import stated
from gpexact.support.code_digest import UnknownCodeError, code_digest

RING = nx.cycle_graph(8)
SIZES = {2}
EPOCH = pd.Timestamp(0)
settings = types.ModuleType("settings")
settings.most = 2


@dataclass
class Small:
    most: int

    def __call__(self, nodes):
        return len(nodes) <= self.most


def digest(function):
    return code_digest(function, "it")


def helper(nodes):
    return len(nodes) in SIZES


def test_the_digest_follows_all_that_a_function_reads(monkeypatch):
    graph, array, small = nx.path_graph(3), np.zeros(3), Small(2)

    @functools.cache
    def test(nodes, default=[1]):  # noqa: B006
        return (
            helper(nodes) and settings.most and nx.is_tree(graph) and array.sum() and small(nodes)
        )

    changes = [
        lambda: monkeypatch.setitem(globals(), "SIZES", {3}),
        lambda: monkeypatch.setattr(settings, "most", 3),
        lambda: monkeypatch.setattr(Small, "__call__", lambda self, nodes: True),
        lambda: graph.add_edge(0, 2),
        lambda: array.fill(1),
        lambda: setattr(small, "most", 3),
        lambda: test.__wrapped__.__defaults__[0].append(2),
    ]
    digests = {digest(test)}
    test(frozenset({0, 1}))
    assert (list(graph.edges), digest(test) in digests) == ([(0, 1), (1, 2)], True)
    for change in changes:
        change()
        digests.add(digest(test))
    assert len(digests) == 1 + len(changes)


class Limited:
    def __init__(self, function, most):
        functools.update_wrapper(self, function)
        self.most = most


class Forgetful(Small):
    def __getstate__(self):
        return {}


@pytest.mark.parametrize(
    "make",
    [
        lambda most: functools.update_wrapper(functools.partial(helper, most), helper),
        lambda most: Limited(helper, most),
        lambda most: functools.wraps(nx.is_tree, updated=())(lambda nodes, most=most: most),
        Forgetful,
    ],
)
def test_a_wrapper_hides_nothing_from_the_digest(make):
    assert digest(make(2)) == digest(make(2)) != digest(make(3))


def test_a_data_frame_is_known_by_its_cells():
    frame = pd.DataFrame({"skill": ["a", "b"], "score": [1.0, 2.0]})

    def test(nodes):
        return frame.loc[list(nodes)].score.sum() < 3

    before = digest(test)
    assert (test({0}), digest(test)) == (True, before)
    frame.loc[1, "skill"] = "c"
    assert digest(test) != before


def imports(nodes):
    import time

    return time.time()


@pytest.mark.parametrize(
    "function",
    [
        lambda nodes: open("limit").read(),  # noqa: SIM115
        lambda nodes: Path("limit").read_text(),
        lambda nodes: os.environ["LIMIT"],
        lambda nodes: np.loadtxt("limit"),
        lambda nodes: pd.ExcelFile("limit.xlsx").parse(),
        lambda nodes: np.random.default_rng().random(),
        lambda nodes: nx.read_edgelist("limit"),
        lambda nodes, read=nx.read_edgelist: read("limit"),
        lambda nodes, path=Path("limit"): path.read_text(),
        lambda nodes: globals()["SIZES"],
        lambda nodes: pd.Timestamp.now().day,
        lambda nodes: pd.to_datetime("today").day,
        lambda nodes: np.datetime64("now"),
        lambda nodes, clock=pd.Timestamp.now: clock().day,
        lambda nodes, start=EPOCH: start.today(),
        imports,
    ],
)
def test_a_function_that_reaches_outside_has_no_digest(function, tmp_path):
    with pytest.raises(UnknownCodeError, match="no stored file could tell"):
        gp.solve(gp.Partitioning(RING, gp.EachPart(function)), checkpoint=tmp_path / "a.search")


def test_a_fixed_date_is_no_clock():
    def before(today):
        return lambda nodes: pd.Timestamp(len(nodes)) < today

    assert digest(before(pd.Timestamp(2))) == digest(before(pd.Timestamp(2)))
    assert digest(before(pd.Timestamp(2))) != digest(before(pd.Timestamp(3)))


def test_the_digest_is_the_same_in_another_process():
    code = (
        "import networkx as nx; from gpexact.support.code_digest import code_digest\n"
        "graph, names = nx.path_graph('abc'), {'x', 'y', 'z'}\n"
        "print(code_digest(lambda a: nx.diameter(graph.subgraph(a & names - {'p', 'q'})), ''))"
    )
    runs = (os.environ | {"PYTHONHASHSEED": seed} for seed in "12")
    assert len({subprocess.check_output([sys.executable, "-c", code], env=a) for a in runs}) == 1


def ruled(sizes):
    return gp.Partitioning(RING, gp.EachPart(lambda nodes: len(nodes) in sizes))


def costly(sizes):
    return gp.Partitioning(RING, part_cost=lambda nodes: 9 * (sum(1 for _ in nodes) not in sizes))


@pytest.mark.parametrize("make", [ruled, costly])
def test_a_checkpoint_refuses_a_function_that_has_changed(make, tmp_path):
    sizes, path = {4}, tmp_path / "ring.search"
    problem = make(sizes)
    assert gp.solve(problem, checkpoint=path).objective == 2
    assert gp.solve(make({4}), checkpoint=path, time_limit=0).status == "optimal"
    sizes.add(8)
    with pytest.raises(gp.InputError, match="another problem"):
        gp.solve(problem, checkpoint=path)


@pytest.mark.parametrize("make", [ruled, costly])
def test_a_store_is_used_only_for_the_same_function(make, tmp_path):
    for sizes, objective, stored in ({4}, 2, 1), ({4}, 2, 1), ({2}, 4, 2):
        study = gp.study.run({"ring": make(sizes)}, ["auto"], reference=None, store=tmp_path)
        assert list(study.table.objective) == [objective]
        assert len(list(tmp_path.glob("*.json"))) == stored


def test_a_store_is_not_used_for_a_function_that_reads_a_file(tmp_path):
    limit = tmp_path / "limit"
    problem = gp.Partitioning(RING, gp.EachPart(lambda a: len(a) <= int(limit.read_text())))
    for size in (4, 2):
        limit.write_text(str(size))
        with pytest.warns(gp.InputWarning, match="no stored run of ring is used again"):
            study = gp.study.run({"ring": problem}, ["auto"], reference=None, store=tmp_path)
        assert list(study.table.objective) == [8 // size]


def test_workers_of_a_cluster_ask_the_function(cluster):
    problem, options = stated("diameter", 30, "random", 1), {"warm_start": False}
    result = gp.solve(problem, "branch-and-price", scheduler=cluster[0], **options)
    assert (result.status, result.objective) == ("optimal", gp.solve(problem).objective)
    faulty = gp.Partitioning(RING, gp.MaxWeight(3), part_cost=lambda a: 1 / (a != {2, 3}))
    with pytest.raises(gp.InputError, match=r"raises ZeroDivisionError .* the part of 2 and 3"):
        gp.solve(faulty, "branch-and-price", scheduler=cluster[0], **options)
