import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.heuristics.balanced.chains import cancel_cycles, rebalance
from gpexact.heuristics.balanced.limits import Balancing
from gpexact.heuristics.balanced.partition import BOUNDARY, new_partition
from gpexact.heuristics.multilevel.annealing import anneal
from gpexact.heuristics.multilevel.coarsening import coarsen, restricted
from gpexact.heuristics.multilevel.elite import Elite, agreement
from gpexact.heuristics.multilevel.flows import refine_by_flows
from gpexact.heuristics.multilevel.fm import refine_by_moves
from gpexact.instances import generate
from gpexact.method.run import Run

GO = np.zeros(1, bool)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def grid(rows, columns, *constraints):
    return gp.Partitioning(generate("grid", rows=rows, columns=columns), *constraints)


def state_of(problem, assignment):
    return new_partition(
        Balancing(Run(problem)).graph, np.array(assignment), Balancing(Run(problem)).limits
    )


def assert_consistent(problem, state):
    fresh = state_of(problem, state.part)
    assert state.cut[0] == pytest.approx(problem.objective(state.part))
    assert np.allclose(state.lead, fresh.lead)
    assert np.allclose(state.load, fresh.load)
    assert set(state.boundary[: state.counters[BOUNDARY]]) == set(np.flatnonzero(fresh.outside))


@pytest.mark.parametrize(
    "refine",
    [
        lambda state, rng: refine_by_moves(state, 2.0, rng, GO),
        lambda state, rng: refine_by_flows(state, 5.0, rng, GO),
        lambda state, rng: anneal(state, 0.5, 50, rng, GO),
        lambda state, rng: cancel_cycles(state, GO),
    ],
    ids=["fm", "flows", "annealing", "cycles"],
)
def test_each_search_lowers_the_cut_and_keeps_its_books(refine, rng):
    graph = nx.grid_2d_graph(20, 20)
    nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
    problem = gp.Partitioning(graph, gp.Balanced(4))
    state = state_of(problem, np.arange(400) // 100)
    before = state.cut[0]
    refine(state, rng)
    assert state.cut[0] < before
    assert np.abs(state.load - 100).max() <= 5
    assert_consistent(problem, state)


def test_flows_take_the_balanced_one_of_many_minimum_cuts(rng):
    problem = grid(30, 8, gp.Balanced(2))
    row, column = np.divmod(np.arange(240), 8)
    state = state_of(problem, (row >= 14 + 2 * (column % 2)).astype(int))
    refine_by_flows(state, 0.0, rng, GO)
    assert (state.cut[0], *state.load) == (8, 120, 120)


def test_chains_pass_weight_through_full_parts():
    problem = gp.Partitioning(nx.path_graph(20), gp.Balanced(4))
    state = state_of(problem, np.repeat(range(4), [8, 5, 5, 2]))
    rebalance(state, 0.0, GO)
    assert state.part.tolist() == np.repeat(range(4), 5).tolist()


def test_a_cycle_through_three_parts_improves_a_strict_balance():
    problem = gp.Partitioning(nx.disjoint_union_all([nx.complete_graph(4)] * 3), gp.Balanced(3))
    state = state_of(problem, np.roll(np.repeat(range(3), 4), 1))
    cancel_cycles(state, GO)
    assert (state.cut[0], *state.load) == (0, 4, 4, 4)


def test_a_hierarchy_keeps_the_cuts_of_the_partitions_that_it_respects(rng):
    problem = grid(20, 20, gp.Balanced(2))
    parents = [np.arange(400) // 200, np.arange(400) % 20 // 10]
    levels, top = coarsen(
        Balancing(Run(problem)).graph, rng, GO, nodes=30, largest=25.0, classes=agreement(parents)
    )
    assert top.n < 60
    assert top.sizes.max() <= 25
    for assignment in parents:
        for level in levels:
            assignment = restricted(assignment, level)
        state = new_partition(top, assignment, Balancing(Run(problem)).limits)
        assert (state.cut[0], *state.load) == (20, 200, 200)


def test_a_star_coarsens(rng):
    star = Balancing(Run(gp.Partitioning(nx.star_graph(1000), gp.Balanced(2)))).graph
    assert coarsen(star, rng, GO, nodes=50, largest=100.0)[1].n <= 50


def test_a_newcomer_replaces_the_most_similar_member_that_is_no_better():
    elite = Elite(gp.Partitioning(nx.path_graph(6), gp.MaxWeight(6)), 2)
    for assignment in ("012222", "000012", "000012", "000001", "012345"):
        elite.admit(np.array(list(map(int, assignment))))
    kept = ["".join(map(str, each.assignment)) for each in elite.members]
    assert kept == ["000001", "012222"]


def test_a_grid_is_quartered():
    assert gp.solve(grid(24, 24, gp.Balanced(4)), "multilevel", cycles=12).objective == 48


@pytest.mark.parametrize("operator", [None, "destroy", "create", "interpolate"])
def test_threads_do_not_change_the_partition(operator):
    problem = gp.Partitioning(nx.random_geometric_graph(400, 0.1, seed=0), gp.Balanced(6))
    options = {"cycles": 8, "elite": 2, "sweeps": 20} | ({operator: False} if operator else {})
    one, three = (gp.solve(problem, "multilevel", threads=count, **options) for count in (1, 3))
    assert one.objective is not None
    assert one.assignment == three.assignment


def test_a_start_is_improved():
    problem = grid(30, 30, gp.Balanced(9))
    stripes = np.arange(900) // 100
    result = gp.solve(problem, "multilevel", start=stripes, cycles=1)
    assert result.objective < problem.objective(stripes)


@pytest.mark.parametrize("start", [np.arange(900) // 130, np.arange(900), np.zeros(900, int)])
def test_an_unbalanced_start_is_repaired(start):
    with pytest.warns(gp.InputWarning):
        result = gp.solve(grid(30, 30, gp.Balanced(9)), "multilevel", start=start, cycles=1)
    assert [len(part) for part in result.parts] == [100] * 9


def test_very_many_small_parts_come_near_the_squares():
    problem = grid(60, 60, gp.MaxWeight(4))
    squares = problem.graph.m - 3600
    assert gp.solve(problem, "multilevel", cycles=1, time_limit=3600).objective <= 1.15 * squares


def test_a_mesh_is_cut_as_well_as_in_the_paper(data):
    problem = gp.Partitioning(gp.read(data / "meshes" / "3elt.graph"), gp.Balanced(64))
    assert gp.solve(problem, "multilevel", cycles=2).objective <= 1649
