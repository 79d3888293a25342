"""Branch-and-price and certificates under windows on node weights of either sign."""

import random

import forgery
import named_fuzzing
import networkx as nx
import pytest
import window_fuzzing

import gpexact as gp


def test_pricing_agrees_with_enumeration():
    statuses = []
    for seed in range(25):
        for trial, status, false_claims in window_fuzzing.examine(seed):
            assert false_claims == [], (seed, trial)
            statuses.append(status)
    assert set(statuses) == {"optimal", "infeasible"}


def test_certificates_agree_with_enumeration_and_cannot_be_forged(tmp_path):
    path, statuses = tmp_path / "proof.zip", []
    for seed in range(16):
        case = window_fuzzing.random_case(seed, 6)
        result = gp.certify(case.problem, path, warm_start=False, threads=1)
        assert list(named_fuzzing.false_claims(case, result)) == [], seed
        statuses.append(gp.verify(path, case.problem).status)
        assert not any(false for _, false in forgery.forgeries(random.Random(seed), path)), seed
    assert set(statuses) == {"optimal", "infeasible"}


def test_a_part_need_not_be_connected_nor_its_subsets_be_parts(tmp_path):
    path = nx.path_graph(5)
    nx.set_node_attributes(path, dict(enumerate([7, 1, -2, 1, -7])), "net")
    rules = gp.MinWeight(0, "net"), gp.MaxWeight(0, "net"), gp.MinParts(2)
    result = gp.solve(gp.Partitioning(path, *rules), "branch-and-price", warm_start=False)
    assert (result.status, sorted(map(sorted, result.parts))) == ("optimal", [[0, 4], [1, 2, 3]])
    connected = gp.Partitioning(path, *rules, gp.Connected())
    assert gp.certify(connected, tmp_path / "proof.zip").status == "infeasible"


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ((gp.Parts("a", "b"), gp.MaxBetween(3)), "MaxBetween"),
        ((gp.Parts("a", "b", "c"), gp.MinParts(2)), "count of non-empty"),
    ],
)
def test_what_pricing_could_only_relax_is_refused(rules, name):
    with pytest.raises(gp.UnsupportedError, match=name):
        gp.solve(gp.Partitioning(nx.path_graph(5), *rules), "branch-and-price")
