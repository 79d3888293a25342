"""Normalised cut, ratio cut, conductance, expansion and compactness."""

import itertools
import math
import random

import named_fuzzing
import networkx as nx
import numpy as np
import objective_fuzzing
import pytest
from matplotlib.text import Text
from objective_fuzzing import RATIOS

import gpexact as gp
from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.method import refusal_of
from gpexact.method.run import Run
from gpexact.methods import METHODS, method_class
from gpexact.problems.digest import problem_digest

KARATE = nx.karate_club_graph()


def square_map(rows, columns):
    graph = nx.grid_2d_graph(rows, columns)
    nx.set_edge_attributes(graph, 1, "shared_perim")
    nx.set_node_attributes(graph, 1, "area")
    outer = {node: 4 - degree for node, degree in graph.degree if degree < 4}
    nx.set_node_attributes(graph, outer, "boundary_perim")
    return graph


@pytest.mark.parametrize("kind", RATIOS)
def test_every_method_refuses_or_agrees_with_enumeration(kind):
    proofs = 0
    for seed in range(12):
        case = objective_fuzzing.random_case(seed, (kind,), largest=6)
        for name in METHODS:
            if refusal_of(method := method_class(name)(), case.problem):
                continue
            options = {"warm_start": False} if hasattr(method, "warm_start") else {}
            result = gp.solve(case.problem, name, threads=1, **options)
            assert not list(objective_fuzzing.false_claims(case, result)), (seed, name)
            proofs += name == "auto" and result.status in ("optimal", "infeasible")
        bound = gp.bound(case.problem, threads=1)
        assert not list(objective_fuzzing.false_bounds(case, [bound])), seed
    assert proofs >= 11


@pytest.mark.parametrize("seed", range(8))
def test_two_parts_of_a_larger_graph_agree_with_every_subset(seed):
    rng, size = random.Random(seed), 15
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=seed)
    weights = [
        rng.choice([1, rng.random(), 10 ** rng.uniform(-7, 7)][: 1 + seed % 3]) for _ in graph.edges
    ]
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    inside = (np.arange(1, 2 ** (size - 1))[:, None] >> np.arange(size)) & 1
    tails, heads = np.array(graph.edges).T
    cuts = (inside[:, tails] != inside[:, heads]) @ np.array(weights, dtype=float)
    degrees = np.array([graph.degree(node, "weight") for node in range(size)])
    x, y = inside @ degrees, (1 - inside) @ degrees
    for problem, values in (
        (gp.Conductance(graph), cuts / np.minimum(x, y)),
        (gp.NormalizedCut(graph, 2), cuts / x + cuts / y),
    ):
        for method in ("flow", "branch-and-price")[: 1 + isinstance(problem, gp.NormalizedCut)]:
            result = gp.solve(problem, method, warm_start=False, threads=1)
            assert (result.status, result.objective) == (
                "optimal",
                pytest.approx(values.min(), 2e-9),
            )
        assert gp.bound(problem, threads=1) <= values.min() * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_districts_under_a_narrow_window_agree_with_enumeration(seed):
    rng, graph = random.Random(seed), square_map(3, 4)
    for node in graph:
        graph.nodes[node].update(weight=rng.randint(80, 120), area=rng.uniform(0.5, 2))
    count, total = 2 + seed % 2, sum(weight for _, weight in graph.nodes(data="weight"))
    low, high = total // count - 12, total // count + 12
    districts = {
        part: (nx.cut_size(graph, part) + sum(4 - graph.degree(v) for v in part)) ** 2
        / sum(graph.nodes[v]["area"] for v in part)
        for size in range(3, 8)
        for part in map(frozenset, itertools.combinations(graph, size))
        if low <= sum(graph.nodes[v]["weight"] for v in part) <= high
        and nx.is_connected(graph.subgraph(part))
    }
    plans = [
        sum(districts[part] for part in (*some, rest)) / (4 * math.pi * count)
        for some in itertools.combinations(districts, count - 1)
        if (rest := frozenset(graph).difference(*some)) in districts
        and len(rest) + sum(map(len, some)) == len(graph)
    ]
    problem = gp.Compactness(graph, gp.MinWeight(low), gp.MaxWeight(high), gp.Connected())
    result = gp.solve(problem, "branch-and-price", warm_start=False, threads=1)
    assert result.status == ("optimal" if plans else "infeasible")
    assert result.objective == pytest.approx(min(plans, default=None), 2e-9)


def test_the_objectives_are_those_of_networkx():
    graph = nx.les_miserables_graph()
    graph.add_edge("Valjean", "Valjean", weight=2.5)
    for seed in range(5):
        first = set(random.Random(seed).sample(sorted(graph), 10 + 9 * seed))
        for weight in ("weight", None):
            for problem, expected in (
                (gp.Conductance(graph, weight=weight), nx.conductance),
                (gp.EdgeExpansion(graph, weight=weight), nx.edge_expansion),
                (gp.NormalizedCut(graph, 2, weight=weight), nx.normalized_cut_size),
            ):
                value = gp.check(problem, [first, set(graph) - first]).objective
                assert value == pytest.approx(expected(graph, first, weight=weight), 1e-12)


def test_squares_are_the_most_compact_quarters():
    result = gp.solve(gp.Compactness(square_map(4, 4), gp.Balanced(4), gp.Connected()))
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 / math.pi))


def test_a_disconnected_graph_costs_nothing_and_too_many_parts_are_infeasible():
    graph = nx.disjoint_union(nx.path_graph(3), nx.cycle_graph(4))
    assert (gp.solve(gp.Conductance(graph)).status, gp.bound(gp.Conductance(graph))) == (
        "optimal",
        0,
    )
    assert gp.solve(gp.NormalizedCut(graph, 8)).status == "infeasible"
    clash = gp.solve(gp.Conductance(graph, gp.Apart(0, 1, 2), gp.MaxWeight(9))).message
    assert clash == "no partition of this graph keeps Apart(0, 1, 2) in 2 parts"


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (lambda: gp.Conductance(gp.Graph.from_edges([(0, 1)], [0, 1, "x"])), "node x has no edge"),
        (
            lambda: gp.RatioCut(gp.Graph.from_edges([(0, 1)], {0: 0, 1: 1}), 2),
            "node 0 has the weight 0",
        ),
        (lambda: gp.EdgeExpansion([(0, 1, -1), (1, 2, 1)]), "edge 0-1 has weight -1"),
        (lambda: gp.NormalizedCut(KARATE, 0), "give a whole number"),
        (lambda: gp.NormalizedCut(KARATE, gp.Connected()), "give a whole number"),
        (lambda: gp.Compactness(square_map(2, 2), gp.MaxParts(2)), "allow 1 to 2"),
        (
            lambda: gp.Compactness(square_map(2, 2), area="boundary", boundary=None),
            "no node attribute",
        ),
        (lambda: gp.Conductance([(0, 1, 1e200), (1, 2, 1)]), "too extreme"),
    ],
)
def test_bad_input_names_the_cause(state, words):
    with pytest.raises(gp.InputError, match=words):
        state()


def test_a_zero_area_is_refused():
    graph = square_map(2, 2)
    graph.nodes[0, 1]["area"] = 0
    with pytest.raises(gp.InputError, match=r"node \(0, 1\) has the area 0"):
        gp.Compactness(graph, gp.Balanced(2))


def test_checkpoints_rankings_and_pictures(tmp_path):
    problems = gp.Conductance(KARATE), gp.EdgeExpansion(KARATE), gp.NormalizedCut(KARATE, 3)
    assert len({*map(problem_digest, (*problems, gp.NormalizedCut(KARATE, 2)))}) == 4
    for number, problem in enumerate(problems):
        first = gp.solve(problem, checkpoint=tmp_path / str(number))
        again = gp.solve(problem, checkpoint=tmp_path / str(number), time_limit=0)
        assert (again.status, again.objective) == ("optimal", first.objective)
    assert "Normalised cut" in str([a.get_text() for a in first.plot().findobj(Text)])
    path = nx.path_graph(4)
    for problem in gp.RatioCut(path, 2), gp.EdgeExpansion(path):
        values = sorted(
            gp.check(problem, a).objective for a in objective_fuzzing.two_sides([*path])
        )
        assert [each.objective for each in gp.best_partitions(problem, 4)] == values[:4]


def test_a_search_that_is_stopped_resumes(tmp_path):
    problem = gp.EdgeExpansion(nx.random_regular_graph(5, 30, seed=1))
    options = {"warm_start": False, "checkpoint": tmp_path / "search"}
    assert gp.solve(problem, "flow", gap=0.3, **options).bound > 0
    assert gp.solve(problem, "flow", **options).objective == gp.solve(problem).objective


def test_a_large_graph_gets_a_partition_and_a_bound():
    grid = square_map(20, 40)
    halves = gp.solve(gp.Conductance(grid), gap=0.3)
    assert 0 < halves.bound <= halves.objective == pytest.approx(20 / 1540)
    for problem in gp.NormalizedCut(grid, 3), gp.Compactness(grid, gp.Balanced(2, 0.03)):
        result = gp.solve(problem, gap=0.5)
        assert 0.5 * result.objective <= result.bound <= result.objective


def test_a_study_judges_spectral_clustering():
    cluster = pytest.importorskip("sklearn.cluster")

    def scikit_learn(graph, count, seed):
        model = cluster.SpectralClustering(count, affinity="precomputed", random_state=seed)
        return model.fit_predict(nx.to_numpy_array(graph))

    methods = {"theirs": scikit_learn, "ours": "spectral"}
    table = gp.study.run({"club": gp.NormalizedCut(KARATE, 4)}, methods).summary()
    gaps = (table.set_index("method") if "method" in table else table).mean_gap
    assert gaps["ours"] == pytest.approx(0, abs=1e-9)
    assert 0 <= gaps["theirs"] < 1


def test_wider_windows_bound_a_narrow_one():
    graph = nx.grid_2d_graph(2, 4)
    people = [1000, 1003, 998, 1001, 997, 1000, 1002, 999]
    nx.set_node_attributes(graph, dict(zip(graph, people, strict=True)), "weight")
    problem = gp.RatioCut(graph, 4, gp.MinWeight(1999), gp.MaxWeight(2001), attribute=None)
    optimum = min(
        sum(nx.cut_size(graph, part, weight=None) / len(part) for part in parts)
        for parts in named_fuzzing.all_partitions(list(graph), None)
        if all(abs(sum(graph.nodes[v]["weight"] for v in part) - 2000) <= 1 for part in parts)
    )
    run = Run(problem)
    list(BranchAndPrice()._wider_proofs(run))
    assert 6 - 1e-6 < run.bound <= optimum + 1e-9
    assert gp.solve(problem).objective == pytest.approx(optimum)


def test_fewer_groups_than_parts_are_infeasible():
    problem = gp.RatioCut([(0, 1, 1005)], 2, gp.Together(0, 1))
    assert "room for only 1" in gp.solve(problem, "branch-and-price").message
    assert gp.bound(problem, "branch-and-price") == math.inf
