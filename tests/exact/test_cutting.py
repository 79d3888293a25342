"""`separate=`: the built-in families, and cuts of one's own."""

import itertools

import fuzzing
import named_fuzzing
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.cutting.families import FAMILIES

TRIANGLE = gp.Partitioning(nx.relabel_nodes(nx.complete_graph(3), str), gp.MaxWeight(2))


def two_sides(x):
    yield gp.Cut(dict.fromkeys(x, 1), at_least=2)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_inequality_is_broken_and_holds_for_every_partition(family):
    count = 0
    for seed in range(12):
        rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(7, 11, seed=seed)
        weights = rng.integers(1, 9, 7) * (0.1 if seed % 2 else 1)
        nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
        limit, x = gp.MaxWeight(float(weights[:3].sum())), np.triu(rng.random((7, 7)), 1) ** 2
        cuts = list(FAMILIES[family](gp.Partitioning(graph, limit), x := x + x.T))
        partitions = named_fuzzing.all_partitions(list(graph), None)
        kept = [a for a in partitions if named_fuzzing.keeps(graph, limit, a, 1e-12)]
        numbers = np.array(
            [[next(i for i, p in enumerate(a) if v in p) for v in graph] for a in kept]
        )
        for cut in cuts:
            are_apart = numbers[:, cut.pairs[:, 0]] != numbers[:, cut.pairs[:, 1]]
            assert cut.terms @ x[*cut.pairs.T] < cut.least <= (are_apart @ cut.terms).min()
        count += len(cuts)
    assert count > 20


@pytest.mark.parametrize("method", ["ip", "rip", "node-cluster"])
def test_bounds_and_proofs_with_the_families_agree_with_enumeration(method):
    families, cuts = list(FAMILIES)[: 1 if method == "node-cluster" else 2], 0
    for seed in range(25):
        case = fuzzing.random_case(seed, repels=seed % 4 == 0)
        if method in gp.methods.methods_for(case.problem):
            options = {"separate": families, "warm_start": False}
            relaxation = gp.bound(case.problem, method, **options)
            assert list(fuzzing.false_bounds(case, relaxation.history)) == [], seed
            result = gp.solve(case.problem, method, **options)
            assert list(fuzzing.false_claims(case, result)) == [], seed
            assert "your own" not in str(result.message)
            cuts += result.cuts
    assert cuts > 10


@pytest.mark.parametrize("method", ["ip", "rip", "node-cluster"])
def test_a_cut_of_ones_own_raises_the_bound_and_is_named_in_a_proof(method):
    relaxation = gp.bound(TRIANGLE, method, separate=two_sides)
    assert (relaxation, relaxation.rounds, relaxation.cuts) == (pytest.approx(2), 1, 1)
    assert relaxation.history[0] < 1.6
    result = gp.solve(TRIANGLE, method, separate=two_sides)
    assert (result.status, result.rounds, result.cuts) == ("optimal", 1, 1)
    assert "rests on cuts of your own" in result.message


def test_x_has_the_labels_of_named_parts_in_either_order():
    def check(x):
        seen.update(x)
        assert all(x[u, v] == x[v, u] and x[u, u] == 0 for u, v in x)

    seen = {}
    gp.bound(gp.Partitioning(TRIANGLE.graph, gp.MaxWeight({"a": 2, "b": 1})), "ip", separate=check)
    assert set(seen) == set(itertools.combinations("012", 2))


@pytest.mark.parametrize("entry", [gp.bound, gp.solve])
def test_a_cut_that_a_partition_breaks_is_an_error_that_shows_both(entry):
    def wrong(x):
        yield gp.Cut(dict.fromkeys(x, 1), at_least=3)

    with pytest.raises(
        gp.InputError, match=r"at_least=3.* is 2 for the feasible partition \[\['0'"
    ):
        entry(TRIANGLE, "rip", separate=wrong)


@pytest.mark.parametrize(
    ("method", "separate", "words"),
    [
        ("node-cluster", lambda x: [gp.Cut({(0, 2): 1}, at_least=0)], "only for edges.*use ip"),
        ("node-cluster", "2-partition", "every pair; use ip"),
        ("rip", lambda x: [gp.Cut({(0, 9): 1}, at_least=0)], r"\(0, 9\) is not a pair of nodes"),
        ("rip", lambda x: [gp.Cut({(0, 1): 1})], "at_least=b"),
        ("rip", lambda x: [gp.Cut({(0, 1): np.nan}, at_most=1)], "finite numbers"),
        ("rip", lambda x: [{(0, 1): 1}], "yield gp.Cut"),
        ("rip", "knapsack", "some of knapsack-tree, 2-partition"),
    ],
)
def test_a_slip_is_named(method, separate, words):
    with pytest.raises(gp.InputError, match=words):
        gp.bound(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(2)), method, separate=separate)


def test_nothing_keeps_or_trusts_a_bound_that_rests_on_ones_own_cuts(tmp_path):
    with pytest.raises(gp.InputError, match="rest on your cuts"):
        gp.solve(TRIANGLE, "rip", separate=two_sides, checkpoint=tmp_path / "proof.ckpt")
    study = gp.study.relaxations(
        {"triangle": TRIANGLE}, ["rip"], separate=two_sides, reference=None
    )
    assert study.table.bound.tolist() == pytest.approx([2])
    assert not gp.study.tasks.make_contender(
        "", ("rip", {"separate": two_sides}), {"seeds": 1, "time_limit": None, "threads": 1}
    ).trusted


def test_one_function_serves_every_instance_of_a_study():
    def heavy_edges(x):
        graph, (rule,) = x.problem.graph.to_networkx(), x.problem.constraints
        for edge in graph.edges:
            if sum(graph.nodes[end]["weight"] for end in edge) > rule.limit:
                yield gp.Cut({edge: 1}, at_least=1)

    path = nx.path_graph("abc")
    nx.set_node_attributes(path, {"a": 3, "b": 3, "c": 2}, "weight")
    instances = {str(limit): gp.Partitioning(path, gp.MaxWeight(limit)) for limit in (4, 5)}
    study = gp.study.relaxations(instances, ["node-cluster"], separate=heavy_edges, workers=1)
    assert study.table.bound.tolist() == pytest.approx([2, 1])
