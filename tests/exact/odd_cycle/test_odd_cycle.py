import itertools

import networkx as nx
import numpy as np
import pytest
from brute_force import max_cut
from hypothesis import given, settings
from hypothesis import strategies as st
from signed_graphs import WEIGHTS, enumerated_max_cut, signed_graph, signed_graphs

import gpexact as gp
from gpexact.exact.odd_cycle import OddCycle
from gpexact.exact.odd_cycle.bounder import BlockBounder
from gpexact.exact.odd_cycle.separation import OddCycles, right_hand_sides
from gpexact.method.run import Run
from gpexact.reductions.maxcut import CutBlocks
from gpexact.search import frontier


def assert_proves(graph, optimum):
    result = gp.solve(gp.MaxCut(graph), "odd-cycle", warm_start=False)
    assert result.status == "optimal"
    # Sums of whole numbers are exact, so those get no tolerance.
    is_whole = all(isinstance(weight, int) for *_, weight in graph.edges(data="weight", default=1))
    assert result.objective == pytest.approx(optimum, rel=0 if is_whole else 1e-9, abs=0)
    assert all(step.bound is None or step.bound >= result.objective for step in result.history)


@given(signed_graphs())
def test_agrees_with_brute_force(graph):
    assert_proves(graph, max_cut(graph))


@pytest.mark.parametrize("max_open", [0, 1000], ids=["depth first", "best first"])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_branching_alone_finds_the_optimum(monkeypatch, kind, max_open):
    """Without the rounding heuristic, a node that is wrongly closed loses the optimum."""
    monkeypatch.setattr(
        BlockBounder, "rounded", lambda self, *_: np.zeros(self.problem.graph.n, int)
    )
    monkeypatch.setattr(frontier, "_MOST_BYTES", 2**20 * max_open)
    graph = signed_graph(11, 0.7, kind, max_open)
    assert_proves(graph, enumerated_max_cut(graph))


@pytest.mark.parametrize("kind", ["signs", "tenths", "real"])
def test_blocks_add_up(kind):
    pieces = [
        nx.convert_node_labels_to_integers(signed_graph(8, 1, kind, seed)) for seed in range(3)
    ]
    placed = [
        nx.relabel_nodes(piece, dict(enumerate(range(first, first + 8))))
        for piece, first in zip(pieces, (0, 7, 20), strict=True)
    ]
    assert len(CutBlocks(gp.MaxCut(nx.compose_all(placed))).problems) == 3
    assert_proves(nx.compose_all(placed), sum(map(max_cut, pieces)))


def test_an_optimum_of_zero_is_proved_despite_rounding():
    graph = signed_graph(8, 1, "real", 0)
    for *_, data in graph.edges(data=True):
        data["weight"] = -2 - abs(data["weight"])
    graph.edges["v1", "v3"]["weight"] = np.pi
    assert_proves(graph, 0)


@given(signed_graphs(largest=12, kinds=("unit", "signs", "whole")), st.integers(0, 100))
def test_reduction_accounts_for_any_cuts_of_the_blocks(graph, seed):
    problem = gp.MaxCut(graph)
    reduction = CutBlocks(problem)
    rng = np.random.default_rng(seed)
    cuts = [rng.choice([-1.0, 1.0], len(block.nodes)) for block in reduction.problems]
    inside = sum(block.cut_weight(cut) for block, cut in zip(reduction.problems, cuts, strict=True))
    assert problem.objective(reduction.expand(cuts)) == (reduction.offset + inside) * reduction.unit


@given(st.integers(0, 10**6))
def test_overlapping_cliques_keep_their_optimum(seed):
    rng, graph = np.random.default_rng(seed), nx.empty_graph(13)
    for _ in range(4):
        members, weight = rng.choice(13, rng.integers(3, 8), replace=False), rng.choice([1, 1, 2])
        graph.add_edges_from(itertools.combinations(members.tolist(), 2), weight=int(weight))
    problem = gp.MaxCut(graph)
    reduction = CutBlocks(problem)
    cuts = [rng.choice([-1.0, 1.0], len(block.nodes)) for block in reduction.problems]
    inside = sum(block.cut_weight(cut) for block, cut in zip(reduction.problems, cuts, strict=True))
    assert problem.objective(reduction.expand(cuts)) == (reduction.offset + inside) * reduction.unit
    assert_proves(graph, enumerated_max_cut(graph))


def test_cliques_with_few_outside_neighbours_vanish():
    assert not CutBlocks(gp.MaxCut(nx.ring_of_cliques(6, 9))).problems


def test_series_parallel_and_cubic_pieces_vanish():
    assert not CutBlocks(gp.MaxCut(nx.ladder_graph(50))).problems
    assert not CutBlocks(gp.MaxCut(nx.wheel_graph(50))).problems


@given(st.integers(0, 10**6), st.sampled_from([0.2, 0.5, 1.0]))
def test_separation_is_exact_and_its_rows_are_valid(seed, spread):
    graph = nx.gnm_random_graph(7, 10, seed=seed)
    edges = np.array(graph.edges)
    values = 0.5 + spread * np.random.default_rng(seed).choice([-0.5, -0.35, 0, 0.4, 0.5], 10)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, values, strict=True)), "x")
    shortest = np.inf
    for cycle in nx.simple_cycles(graph):
        x = np.array([graph.edges[pair]["x"] for pair in itertools.pairwise([*cycle, cycle[0]])])
        nearest = np.minimum(x, 1 - x)
        shortest = min(
            shortest, nearest.sum() + (0 if (x > 0.5).sum() % 2 else 1 - 2 * nearest.max())
        )
    rows = OddCycles(7, edges, np.ones(10), np.zeros(1, dtype=bool)).violated(values, 100)
    assert (rows.shape[0] > 0) == (shortest < 1 - 1e-6)
    assert np.all(rows @ values > right_hand_sides(rows))
    sides = np.array(list(itertools.product([0, 1], repeat=7)))
    assert np.all(
        (sides[:, edges[:, 0]] ^ sides[:, edges[:, 1]]) @ rows.T <= right_hand_sides(rows)
    )


@pytest.mark.parametrize(
    ("graph", "value"),
    [(nx.cycle_graph(7), 6), (nx.complete_graph(5), 20 / 3), (nx.icosahedral_graph(), 20)],
)
def test_relaxation_has_known_values(graph, value):
    relaxation = gp.bound(gp.MaxCut(graph), "odd-cycle")
    assert value <= relaxation <= value + 1e-6
    assert relaxation.edge_values.sum() == pytest.approx(value)


@settings(max_examples=25)
@given(signed_graphs(largest=8))
def test_relaxation_is_a_bound(graph):
    assert gp.bound(gp.MaxCut(graph), "odd-cycle") >= max_cut(graph) * (1 - 1e-15)


@pytest.mark.parametrize("polls", [3, 16, 18, 25, 40])
def test_bound_is_valid_wherever_the_search_stops(polls):
    graph = signed_graph(14, 0.8, "unit", 0)
    run = Run(gp.MaxCut(graph))
    answers = itertools.chain([False] * polls, itertools.repeat(True))
    run.should_stop = lambda: next(answers)
    OddCycle().run(run)
    assert run.bound is None or run.bound >= enumerated_max_cut(graph)
    assert (run.bound is None) == (polls < len(graph))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("t2g15_5555", 15051133),
        ("t3g5_5555", 10933215),
        ("ising2.5-100_5555", 2460049),
        ("pm1s_80.0", 79),
    ],
)
def test_proves_published_optima(data, name, optimum):
    result = gp.solve(gp.MaxCut(gp.read(data / "biqmac" / name)), "odd-cycle", warm_start=False)
    assert (result.status, result.objective) == ("optimal", optimum)
