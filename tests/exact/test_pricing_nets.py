"""The branches and the footprints of branch-and-price on nets, against all partitions."""

import itertools
import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from strains import random_strains, strained

import gpexact as gp
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.footprints import Footprints, has_footprints
from gpexact.exact.branch_and_price.proof.restrictions import Choice
from gpexact.kernels.network import Network
from gpexact.reductions.pieces import Pieces
from gpexact.search import Visit

SIZE = 10
GO_ON = np.zeros(1, dtype=np.bool_)


class Case(NamedTuple):
    problem: object
    paid: dict
    """For each net, how often each feasible assignment pays it."""
    costs: np.ndarray


@cache
def assignments(count, room):
    every = np.array([(0, *rest) for rest in itertools.product(range(count), repeat=SIZE - 1)])
    return every[np.all([(every == part).sum(axis=1) <= room for part in range(count)], axis=0)]


def random_case(seed, metric="km1", counts=(2, 3, 3)):
    rng = random.Random(seed)
    cells = rng.sample([*itertools.product("abcd", "wxyz")], SIZE)
    nets = {tuple(v for v in range(SIZE) if line in cells[v]) for line in "abcdwxyz"}
    nets |= {tuple(sorted(rng.sample(range(SIZE), rng.randint(3, 7)))) for _ in range(seed % 4 + 1)}
    weights = {
        net: rng.choice([[1], [1, 2, 5], [0.3, 1.7, 2**0.5]][seed % 3])
        for net in sorted(nets)
        if net
    }
    count = rng.choice(counts)
    room = math.ceil(SIZE / count) + (count == 2) * rng.randint(0, 2)
    graph = gp.Hypergraph(list(weights), list(weights.values()), range(SIZE))
    problem = gp.Partitioning(graph, gp.MaxParts(count), gp.MaxWeight(room), metric=metric)
    every, paid = assignments(count, room), {}
    for net in weights:
        met = sum((every[:, net] == part).any(axis=1).astype(int) for part in range(count))
        paid[net] = met - 1 if metric == "km1" else np.minimum(met - 1, 1)
    return Case(problem, paid, sum(float(weights[net]) * paid[net] for net in weights))


@pytest.mark.parametrize("metric", ["km1", "cut"])
@pytest.mark.parametrize("seed", range(15))
def test_a_bound_holds_for_the_partitions_that_keep_the_decisions_on_nets(seed, metric):
    case, rng = random_case(seed, metric, [3]), random.Random(seed)
    bounder = PartsBounder(case.problem)
    node, nets, is_kept = bounder.root(), bounder.network.nets, np.ones(len(case.costs), dtype=bool)
    for _ in range(4):
        net, side = rng.randrange(len(nets)), rng.choice([0, 0, 1])
        times = rng.randrange(2) * (metric == "km1")
        node = bounder.children(node, Choice(parts=times, net=net), None, None)[side].decisions
        is_kept &= (case.paid[tuple(nets[net].tolist())] <= times) == side
        visit, question = Visit(bounder, GO_ON, seed, depth=1), (bounder.group, bounder.network)
        with strained(random_strains(seed)):
            NodeLp(bounder.problem, *question, node, None, visit, case.costs.max()).solve()
        assert visit.bound <= case.costs[is_kept].min(initial=math.inf) + 1e-9
        certain = sum(-limit * nets.weights[net] for net, sign, limit in node.paid if sign < 0)
        assert visit.bound >= certain - 1e-3


@pytest.mark.parametrize("metric", ["km1", "cut"])
@pytest.mark.parametrize("seed", range(20))
def test_the_tree_on_nets_ends_at_the_optimum(seed, metric):
    case = random_case(seed, metric)
    without = "footprints,triples,rounding,pool-search" + ",pools" * (seed % 2)
    result = gp.solve(case.problem, "branch-and-price", warm_start=False, without=without)
    assert (result.status, result.objective) == ("optimal", pytest.approx(case.costs.min()))


@pytest.mark.parametrize("seed", range(60))
def test_footprints_find_the_optimum_at_any_prices(seed):
    case, rng = random_case(seed), np.random.default_rng(seed)
    assert has_footprints(case.problem)
    least, visit = case.costs.min(), Visit(PartsBounder(case.problem), GO_ON, seed)
    footprints = Footprints(case.problem, rng.normal(5, seed % 5, SIZE + 1), 0.1, visit)
    assert footprints.exhaust(least - 1e-6, math.inf)
    assert (visit.partition, visit.bound) == (None, pytest.approx(least - 1e-6))
    assert footprints.exhaust(least + [1e-6, 3][seed % 2], math.inf)
    assert visit.is_closed
    assert visit.cost == pytest.approx(least)


def test_footprints_that_run_out_of_work_prove_nothing():
    case = random_case(0)
    visit = Visit(PartsBounder(case.problem), GO_ON, 0)
    assert not Footprints(case.problem, np.ones(SIZE + 1), 1.0, visit).exhaust(100.0, 1.0)
    assert visit.bound == -math.inf


def test_a_hypergraph_falls_into_pieces():
    graph = gp.Hypergraph([(0, 2, 4), (1, 3, 5), (3, 5, 6), (7, 8)], [1, 2, 3, 4], range(9))
    pieces = Pieces(gp.Partitioning(graph, gp.MaxWeight(2))).problems
    assert [tuple(piece.graph.labels) for piece in pieces] == [(7, 8), (0, 2, 4), (1, 3, 5, 6)]
    assert [piece.objective(np.arange(piece.graph.n)) for piece in pieces] == [4, 2, 10]


@pytest.mark.parametrize("method", ["branch-and-price", "node-cluster", "flow"])
def test_a_connected_part_of_neighbourhoods_is_connected_in_the_graph(method):
    """Two leaves of a star share a net, and would save it a part."""
    star = gp.Hypergraph.from_neighbourhoods([(0, leaf) for leaf in range(1, 5)])
    loose, strict = ([gp.MaxWeight(3), *more] for more in ([], [gp.Connected()]))
    results = [gp.solve(gp.Partitioning(star, *each), method) for each in (loose, strict)]
    assert [(a.status, a.objective) for a in results] == [("optimal", 3), ("optimal", 4)]


def test_the_first_duals_beside_a_negative_edge_share_out_the_nets_too():
    graph = gp.Hypergraph([(0, 1, 2), (1, 2, 3), (0, 3), (0, 1)], [3, 6, -1, -2])
    network, parts = Network.of(gp.Partitioning(graph).working_form), np.array([0, 0, 1, 2])
    assert network.shares_of_cost(parts).tolist() == [2, 6, 5, 4]
