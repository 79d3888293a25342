import networkx as nx
import numpy as np
import pytest
from scipy.sparse import diags_array, kronsum

import gpexact as gp
from gpexact.heuristics.balanced.chains import cancel_cycles, rebalance
from gpexact.heuristics.balanced.limits import Balancing
from gpexact.heuristics.balanced.partition import BOUNDARY, new_partition
from gpexact.heuristics.multilevel.annealing import anneal
from gpexact.heuristics.multilevel.coarsening import coarsen
from gpexact.heuristics.multilevel.fm import refine_by_moves
from gpexact.method.run import Run

GO = np.zeros(1, bool)
each_metric = pytest.mark.parametrize("metric", ["km1", "cut"])


def local_nets(size, rng, nodes=()):
    """Along a ring, and one net of nearly all nodes."""
    nets = [(a + rng.integers(12, size=rng.integers(2, 7))) % size for a in range(size)]
    nets = [*(set(net.tolist()) for net in nets), range(size - 10)]
    return gp.Hypergraph(nets, 0.5 + rng.random(len(nets)), nodes or range(size))


@each_metric
@pytest.mark.parametrize("parts", [3, 50])
def test_each_search_keeps_its_books(metric, parts):
    rng = np.random.default_rng(0)
    problem = gp.Partitioning(local_nets(600, rng), gp.Balanced(parts, 0.1), metric=metric)
    balancing = Balancing(Run(problem))
    graph, limits = balancing.graph, balancing.limits
    state = new_partition(graph, rng.integers(parts, size=600), limits)
    for refine in (
        lambda: refine_by_moves(state, 2.0, rng, GO),
        lambda: anneal(state, 0.5, 20, rng, GO),
        lambda: (rebalance(state, 0.0, GO), cancel_cycles(state, GO)),
    ):
        before = state.part.copy()
        refine()
        fresh = new_partition(graph, state.part, limits)
        assert state.cut[0] == pytest.approx(problem.objective(state.part))
        assert np.allclose(state.lead, fresh.lead)
        assert set(state.boundary[: state.counters[BOUNDARY]]) == set(np.flatnonzero(fresh.outside))
    assert problem.objective(before) < problem.objective(np.arange(600) % parts) / 2


@each_metric
def test_every_level_and_every_move_costs_what_the_problem_says(metric):
    rng = np.random.default_rng(1)
    problem = gp.Partitioning(local_nets(300, rng), gp.Balanced(3), metric=metric)
    balancing = Balancing(Run(problem))
    levels, top = coarsen(balancing.graph, rng, GO, nodes=20, largest=30.0)
    assert top.n <= 20
    assert top.sizes.max() <= 30
    sets = np.split(top.nets.pins, top.nets.first[1:-1])
    assert len(set(map(frozenset, sets))) == len(sets)
    parts = np.arange(top.n) % 3
    cut = new_partition(top, parts, balancing.limits).cut[0]
    for level in reversed(levels):
        parts = parts[level.aggregate]
    assert cut == pytest.approx(problem.objective(parts))
    nodes = np.flatnonzero(parts == 0)
    moved = [problem.objective(np.where(np.arange(300) == a, 1, parts)) - cut for a in nodes]
    assert balancing.graph.costs_of_moving(parts, nodes, 1) == pytest.approx(moved, abs=1e-9)


def test_it_halves_a_matrix_alike_on_any_threads():
    """The unknowns of a 12 by 12 grid: a straight cut splits 24 rows or columns."""
    line = diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(12, 12))
    problem = gp.Partitioning(
        gp.Hypergraph.from_matrix(kronsum(line, line), "fine-grain"), gp.Balanced(2, 0.03)
    )
    results = [gp.solve(problem, "multilevel", cycles=10, threads=count) for count in (1, 2)]
    assert results[0].objective <= 24
    assert results[0].parts == results[1].parts


@each_metric
@pytest.mark.parametrize(
    "constraints",
    [
        [gp.Balanced(5)],
        [gp.MaxWeight(4000)],
        [gp.MaxWeight({"a": 60_000, "b": 30_000, "c": 25_000})],
    ],
)
def test_it_keeps_the_limits_on_uneven_weights(metric, constraints):
    rng = np.random.default_rng(2)
    weights = {node: int(rng.integers(1, 1000)) * (node % 3 > 0) for node in range(300)}
    problem = gp.Partitioning(local_nets(300, rng, weights), *constraints, metric=metric)
    assert gp.solve(problem, "multilevel", cycles=3).status == "feasible"


def test_the_methods_for_edges_alone_refuse_nets():
    problem = gp.Partitioning(gp.Hypergraph.from_neighbourhoods(nx.cycle_graph(9)), gp.Balanced(2))
    with pytest.raises(gp.UnsupportedError, match="nets"):
        gp.solve(problem, "rrts")
