"""Hypergraphs on which the tree branches; the conformance suite covers the tiny ones."""

import itertools

import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.flow.net_walks import components_of
from gpexact.exact.flow.nets import NetQuotient
from gpexact.exact.flow.pool import PooledFlow
from gpexact.reductions.limits import Capacities

GO_ON, NO_ANCHORS = np.zeros(1, dtype=np.bool_), np.empty(0, dtype=np.int64)


def random_case(seed):
    """A problem, its feasible assignments, and their costs."""
    rng = np.random.default_rng(seed)
    count, size = [(2, 13), (3, 9), (4, 7)][seed % 3]
    nets = [rng.choice(size, rng.choice([2, 3, 3, 5]), replace=False) for _ in range(size + 4)]
    weights = [1, rng.integers(0, 6, len(nets)), rng.random(len(nets))][seed // 3 % 3]
    weights = weights * 10.0 ** (rng.integers(-4, 8, len(nets)) * (seed % 7 == 0))
    sizes, metric = rng.integers(0, 4, size) * rng.choice([1, 0.37]), rng.choice(["km1", "cut"])
    most = sizes.sum() / count * rng.uniform(1, 1.3) + 1e-3
    parts = np.array([(0, *a) for a in itertools.product(range(count), repeat=size - 1)])
    is_feasible = np.all([(parts == part) @ sizes <= most for part in range(count)], axis=0)
    parts = parts[is_feasible & (parts[:, 0] != parts[:, 1])]
    further = np.array([(np.diff(np.sort(parts[:, net])) > 0).sum(axis=1) for net in nets])
    graph = gp.Hypergraph([net.tolist() for net in nets], weights, dict(enumerate(sizes)))
    rules = gp.MaxWeight(most), gp.MaxParts(count), gp.Apart(0, 1)
    costs = weights @ (further if metric == "km1" else further > 0)
    return gp.Partitioning(graph, *rules, metric=str(metric)), parts, costs


@pytest.mark.parametrize("seed", range(36))
def test_a_proof_agrees_with_enumeration(seed):
    """From the second best cut, one wrong branch or merge loses the optimum."""
    problem, parts, costs = random_case(seed)
    worse = np.flatnonzero(costs > costs.min(initial=np.inf) * (1 + 1e-8))
    start = parts[worse[costs[worse].argmin()]] if seed % 2 and len(worse) else None
    result = gp.solve(problem, "flow", warm_start=False, start=start)
    assert result.status == ("optimal" if len(costs) else "infeasible")
    assert not len(costs) or result.objective == pytest.approx(costs.min(), rel=1e-9, abs=0)


@pytest.mark.parametrize("aim", [0, np.inf])
@pytest.mark.parametrize("seed", range(18))
def test_every_partition_cuts_the_bound_plus_its_spare_capacity(seed, aim):
    problem, parts, _ = random_case(seed)
    size = problem.graph.n
    capacities = Capacities.implied_by(problem.rules, size)
    quotient = NetQuotient(problem, capacities, np.arange(size), NO_ANCHORS)
    flow = quotient.flow(np.random.default_rng(seed), aim=aim)
    for _ in range(0 if flow.is_void else 1 + seed):
        flow.leg(GO_ON)
    bound, spare, _ = flow.proof()
    nets = quotient.nets
    is_cut = np.array([np.ptp(parts[:, nets[net]], axis=1) > 0 for net in range(len(nets))])
    assert np.all(bound + spare @ is_cut <= quotient.weights @ is_cut * (1 + 1e-14))


def test_a_pool_reaches_the_lp_of_a_ring_of_nets_with_few_trees():
    ring = gp.Hypergraph([[2 * a, 2 * a + 1, (2 * a + 2) % 200] for a in range(100)])
    problem = gp.Partitioning(ring, gp.Balanced(2))
    capacities = Capacities.implied_by(problem.rules, 200)
    flow = NetQuotient(problem, capacities, np.arange(200), NO_ANCHORS).flow(
        np.random.default_rng(0), aim=2
    )
    for _ in range(4):
        flow.leg(GO_ON)
    assert isinstance(flow, PooledFlow)
    assert 1.9 < flow.proof().bound <= 2


def test_components_are_numbered_by_their_first_nodes():
    nets = gp.Hypergraph([[5, 6, 3], [1, 4], [0, 6]], nodes=range(7)).nets
    assert components_of(nets, 7).tolist() == [0, 1, 2, 0, 1, 0, 0]
