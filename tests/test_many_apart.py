"""Thousands of nodes that are apart, or of named parts, cost memory in line with the input."""

import tracemalloc

import named_fuzzing
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.heuristics.balanced.choices import with_choices_kept
from gpexact.problems.digest import problem_digest
from gpexact.rules import apart
from gpexact.runtime import memory
from gpexact.study.fingerprint import problem_fingerprint

PATH = nx.path_graph(1200)
GROUPS = (1150, 3), range(1100), (1, 2, 1199), range(150, 1190)
HOSTS = gp.MaxWeight({f"h{host}": 2 + host % 2 for host in range(1100)})


def traced(work):
    """What it returns, and the most megabytes that it held at once."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "constraints",
    [
        [gp.Apart(*range(3000))],
        [gp.MaxWeight(dict.fromkeys(range(2000), 2)), gp.Fixed({0: 7}), gp.Allowed({1: [2, 3]})],
    ],
    ids=["apart", "hosts"],
)
def test_memory_does_not_grow_with_the_square(constraints):
    graph = gp.Graph.from_object(nx.path_graph(4000))
    gp.solve(gp.Partitioning(nx.path_graph(3), gp.Apart(0, 1)), time_limit=0)
    _, megabytes = traced(lambda: gp.solve(gp.Partitioning(graph, *constraints), time_limit=0))
    assert megabytes < 7


@pytest.mark.parametrize(
    "more",
    [
        lambda: gp.Partitioning(PATH, HOSTS, placement={0: {"h1": 2}}),
        lambda: gp.Partitioning(PATH, HOSTS, gp.Allowed({v: ["h1", "h2"] for v in PATH})),
    ],
    ids=["placement", "allowed"],
)
def test_a_table_of_all_nodes_and_hosts_is_refused_where_it_would_not_fit(more, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**25)
    with pytest.raises(gp.TooLargeError, match="use Fixed"):
        gp.solve(more())


def test_a_large_group_is_kept_apart_at_the_least_cut():
    problem = gp.Partitioning(PATH, gp.Apart(*range(1100)))
    result = gp.solve(problem)
    assert (result.status, result.objective) == ("optimal", 1099)
    assert not gp.check(problem, [0, *range(1199)]).feasible


def test_a_partition_under_the_sizes_alone_is_mended_to_keep_the_choices():
    choices = gp.Fixed({0: "b", 4: "c"}), gp.Allowed({3: ["a", "c"]})
    problem = gp.Partitioning(nx.path_graph(6), gp.MaxWeight({"a": 3, "b": 3, "c": 1}), *choices)
    working, halves = problem.working_form, np.array([0, 0, 0, 1, 1, 1, 0, 1, 2])
    assert len(working.violations(halves)) == 3
    assert working.violations(with_choices_kept(working, halves)) == []


def test_each_of_many_hosts_keeps_its_limit():
    result = gp.solve(gp.Partitioning(PATH, HOSTS), "multilevel", cycles=1)
    hosts = zip(result.part_names, result.parts, strict=True)
    assert all(len(part) <= HOSTS.limit[name] for name, part in hosts)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (
            lambda: gp.Partitioning(PATH, *(gp.Apart(*group) for group in GROUPS)),
            "c5ffaa4721c9 c5ffaa4721c9 c41ab5822d96",
        ),
        (
            lambda: gp.Modularity(PATH, gp.MaxWeight(5), *(gp.Apart(*group) for group in GROUPS)),
            "63f004af71d6 de8156e57fa0 2a1169ea79ba",
        ),
        (
            lambda: gp.Partitioning(
                PATH, HOSTS, gp.Fixed({7: "h3"}), gp.Allowed({9: ["h1", "h2"], 7: ["h3", "h4"]})
            ),
            "5c56ec3e62fa 6e6383554b2c ae7d3da73902",
        ),
        (
            lambda: gp.Modularity(PATH, gp.Parts("a", "b"), gp.Allowed({5: "a", 2: "b"})),
            "276151d15201 011ace4e6325 8b3da30e3482",
        ),
    ],
)
def test_stored_files_know_these_problems_as_release_0_3_0_did(problem, expected):
    stated = problem()
    names = problem_digest(stated), problem_digest(stated.working_form), problem_fingerprint(stated)
    assert [name[:12] for name in names] == expected.split()


@pytest.mark.parametrize("seed", range(6))
def test_groups_as_loads_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(apart, "MOST_PAIRED", 1)
    outcomes = list(named_fuzzing.examine(seed, solvers=["highs"]))
    assert [outcome for outcome in outcomes if outcome[2]] == []
    assert {"optimal", "infeasible"} & {status for _, status, _ in outcomes}
