"""Signed weights and modularity, beyond what the conformance suite asks of every method."""

import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpexact as gp
from gpexact.flags import problem_from_flags
from gpexact.reductions.twins import with_twins_together

seeds = st.integers(0, 10**6)
SOURCES = {
    "networkx": lambda graph: graph,
    "multigraph": nx.MultiGraph,
    "dense": nx.to_numpy_array,
    "sparse": nx.to_scipy_sparse_array,
    "neighbours": nx.to_dict_of_dicts,
}


def looped_graph(rng):
    graph = nx.gnp_random_graph(rng.randint(5, 12), 0.4, seed=rng)
    graph.add_edges_from([(0, 1), *((node, node) for node in rng.sample(list(graph), 2))])
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.choice([rng.random(), rng.randint(1, 9)])
    return graph


def signed_graph(size, seed, density=0.6):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(size, density, seed=rng)
    nx.set_edge_attributes(graph, {edge: rng.randint(-5, 5) for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize("source", SOURCES)
@given(seeds, st.sampled_from([1, 0.3, 2.5]), st.sampled_from(["weight", None]))
def test_the_objective_is_that_of_networkx(source, seed, resolution, weight):
    rng = random.Random(seed)
    graph = looped_graph(rng)
    parts = list(nx.utils.groups({node: rng.randrange(3) for node in graph}).values())
    problem = gp.Modularity(SOURCES[source](graph), resolution=resolution, weight=weight)
    expected = nx.community.modularity(graph, parts, weight, resolution)
    assert gp.check(problem, parts).objective == pytest.approx(expected, rel=0, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("looped.csv", "source,target\na,b\nb,c\nc,c\nc,d\n"),
        ("once.graph", "4 4\n2\n1 3\n2 3 4\n3\n"),
        ("uncounted.graph", "4 3\n2\n1 3\n2 3 4\n3\n"),
        ("twice.graph", "4 4\n2\n1 3\n2 3 3 4\n3\n"),
        ("weighted.graph", "4 4 1\n2 5\n1 5 3 5\n3 5 2 5 3 5 4 5\n3 5\n"),
        ("two-loops.graph", "4 5 1\n2 4\n1 4 3 4\n2 4 3 2 3 2 4 4\n3 4\n"),
        ("looped.grf", "0\n4 8\n1 000\n1 2\n2 1 3\n4 2 3 3 4\n1 3\n"),
    ],
)
def test_loops_in_a_file_count(name, text, tmp_path):
    (path := tmp_path / name).write_text(text)
    result = gp.solve(problem_from_flags(gp.read(path), "--modularity --resolution 1.5"))
    graph = nx.Graph(["ab", "bc", "cc", "cd"])
    assert result.objective == pytest.approx(
        float(brute_force.exact_max_modularity(graph, [], 1.5))
    )


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "conflict-cycle"])
@pytest.mark.parametrize(("heavy", "light"), [(1e10, 0.5), (1e14, 0.1), (1e19, 1)])
def test_a_heavy_edge_that_must_disagree_leaves_no_false_proof(method, heavy, light):
    edges = [("a", "b", -heavy), ("b", "c", 3 * light), ("c", "d", -5 * light), ("b", "d", light)]
    result = gp.solve(gp.Partitioning(edges, gp.Together("a", "b")), method, warm_start=False)
    assert (result.status, result.stop_reason) == ("feasible", "precision")
    assert all(step.bound is None or step.bound <= -4 * light for step in (result, *result.history))
    assert "make them lighter" in result.message


@pytest.mark.filterwarnings("ignore:.*repeat an earlier edge")
def test_repeated_rows_are_not_counted_once(tmp_path):
    (path := tmp_path / "twice.csv").write_text("source,target\na,b\nb,c\nb,c\nc,d\n")
    assert gp.Modularity(gp.read(path), weight=None).weights.tolist() == [1, 2, 1]
    once = gp.Modularity(gp.read(path, duplicates="first"), weight=None)
    assert gp.solve(once).objective == pytest.approx(1 / 6)


def test_a_table_of_likes_and_dislikes_is_bisected(tmp_path):
    likes = [("a", "b", 4), ("b", "c", 3), ("a", "c", -7), ("c", "d", 2), ("a", "d", 1)]
    rows = "".join(f"{u},{v},{weight}\n" for u, v, weight in likes)
    (path := tmp_path / "likes.csv").write_text(f"source,target,weight\n{rows}")
    result = gp.solve(problem_from_flags(gp.read(path), "--parts 2"))
    assert (result.objective, result.parts) == (-3, [{"a", "b"}, {"c", "d"}])


def test_the_karate_club_has_its_known_optimum():
    result = gp.solve(gp.Modularity(nx.karate_club_graph(), weight=None))
    assert (result.status, round(result.objective, 9), result.gap) == ("optimal", 0.419789612, 0)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gp.Modularity([("a", "b", -1)], bipartite=["a"]), "a-b has weight -1"),
        (lambda: gp.Modularity(nx.empty_graph(3)), "not defined"),
        (lambda: gp.Modularity(nx.path_graph(3), resolution=-1), "resolution is -1"),
        (lambda: problem_from_flags(nx.path_graph(3), "--resolution 2"), "give --modularity"),
        (lambda: problem_from_flags(nx.path_graph(3), "--modularity --maxcut"), "two problems"),
    ],
)
def test_what_has_no_modularity_is_refused(make, cause):
    with pytest.raises(gp.InputError, match=cause):
        make()


@pytest.mark.parametrize("method", ["flow", "multilevel", "greedy", "rrts"])
def test_a_method_for_plain_cuts_says_so(method):
    with pytest.raises(gp.UnsupportedError, match=r"negative weights.*branch-and-price"):
        gp.solve(gp.Partitioning(signed_graph(6, 0), gp.Balanced(2)), method)


def test_the_gap_of_a_cut_of_zero_is_measured_from_the_negative_total(tmp_path):
    edges = [("a", "b", 3), ("b", "c", 3), ("a", "c", -2), ("c", "d", 1)]
    problem = gp.Partitioning(edges)
    result = gp.solve(problem, "conflict-flow", phases=1, start=[0, 0, 0, 0])
    assert (result.objective, result.gap_origin) == (0, -2)
    assert result.gap == -result.bound / 2 == result.history[-1].gap
    verdict = gp.check(problem, [0, 0, 0, 1], prove=True)
    assert (verdict.objective, verdict.bound, verdict.gap) == (1, 0, pytest.approx(1 / 3))
    stopped = gp.solve(gp.Partitioning(signed_graph(40, 1)), "conflict-flow", phases=1)
    stopped.save(tmp_path / "result.json")
    assert 0 < gp.Result.load(tmp_path / "result.json").gap == stopped.gap < 1


def test_a_ban_of_any_size_hides_no_small_weight():
    graph = signed_graph(8, 3)
    for edge in graph.edges:
        graph.edges[edge]["weight"] += 0.001 * sum(edge)
    graph.add_edge(0, 1, weight=-1e14)
    for method in ("branch-and-price", "conflict-cycle", "ip"):
        result = gp.solve(gp.Partitioning(graph), method, warm_start=False)
        assert brute_force.cut_weight(graph, result.parts) == brute_force.exact_min_cut(graph, [])


@given(seeds, st.booleans())
def test_twins_share_a_part_in_some_optimum(seed, is_modularity):
    rng, graph = random.Random(seed), signed_graph(6, seed, 0.5)
    for twin in (6, 7):
        model = rng.randrange(6)
        for other, data in list(graph[model].items()):
            graph.add_edge(twin, other, weight=data["weight"] + rng.choice([0, 0, 1]))
        graph.add_edge(twin, model, weight=rng.randint(1, 3))
    graph.add_edge(0, 1, weight=-1)
    for *_, data in graph.edges(data=True):
        data["weight"] = abs(data["weight"]) if is_modularity else data["weight"]
    problem = gp.Modularity(graph) if is_modularity else gp.Partitioning(graph)
    merged = [
        gp.Together(*pair) for pair in with_twins_together(problem.working_form).rules.together
    ]
    best = brute_force.exact_max_modularity if is_modularity else brute_force.exact_min_cut
    assert best(graph, merged, *[1] * is_modularity) == best(graph, [], *[1] * is_modularity)


def test_leaves_are_twins_of_their_neighbours():
    comb = nx.Graph([*nx.path_graph(8).edges, *((node, node + 8) for node in range(8))])
    together = with_twins_together(gp.Modularity(comb).working_form).rules.together
    assert {(node, node + 8) for node in range(8)} <= set(map(tuple, together.tolist()))


@pytest.mark.parametrize("seed", range(3))
def test_the_provers_agree_beyond_enumeration(seed):
    problem = gp.Partitioning(signed_graph(18, seed))
    results = [
        gp.solve(problem, method, warm_start=False)
        for method in ("branch-and-price", "conflict-cycle")
    ]
    assert {(each.status, each.objective) for each in results} == {
        ("optimal", results[0].objective)
    }
    assert gp.bound(problem, "conflict-cycle") == pytest.approx(gp.bound(problem, "ip"), abs=1e-3)


def test_large_parts_are_proved_and_agree_with_the_triangle_model():
    problem = gp.Modularity(nx.planted_partition_graph(2, 40, 0.5, 0.03, seed=1))
    result = gp.solve(problem, "branch-and-price")
    assert result.status == "optimal"
    assert result.objective <= gp.bound(problem, "conflict-flow") < 1.02 * result.objective


def test_a_large_graph_gets_a_partition_as_good_as_louvains_and_a_bound():
    graph = nx.random_geometric_graph(1500, 0.04, seed=1)
    result = gp.solve(gp.Modularity(graph))
    louvain = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=1))
    assert louvain <= result.objective <= result.bound < 1.05 * result.objective


@pytest.mark.parametrize("is_modularity", [False, True])
def test_an_exported_model_has_the_problems_own_objective(is_modularity):
    import pulp

    graph = looped_graph(random.Random(1)) if is_modularity else signed_graph(7, 2)
    problem = (gp.Modularity if is_modularity else gp.Partitioning)(graph, gp.MaxParts(3))
    formulation = gp.formulate(problem)
    model = formulation.to_pulp()
    model.solve(pulp.HiGHS(msg=False))
    optimum = gp.solve(problem).objective
    assert pulp.value(model.objective) == pytest.approx(optimum, abs=1e-7)
    assert gp.check(problem, formulation.decode(model)).objective == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["branch-and-price", "conflict-cycle"])
def test_a_checkpoint_resumes_and_knows_its_problem(method, tmp_path):
    problem, path = gp.Partitioning(signed_graph(20, 5)), tmp_path / "search.checkpoint"
    first = gp.solve(problem, method, gap=0.3, checkpoint=path)
    second = gp.solve(problem, method, checkpoint=path)
    assert first.bound <= second.bound == gp.solve(problem).objective
    with pytest.raises(gp.InputError, match="another problem"):
        gp.solve(gp.Modularity(problem.graph, weight=None), checkpoint=path)


def test_a_checkpoint_tells_resolutions_apart(tmp_path):
    graph, path = nx.petersen_graph(), tmp_path / "search.checkpoint"
    first = gp.solve(gp.Modularity(graph), checkpoint=path)
    assert gp.solve(gp.Modularity(graph), checkpoint=path, time_limit=0).bound == first.objective
    with pytest.raises(gp.InputError, match="another problem"):
        gp.solve(gp.Modularity(graph, resolution=2), checkpoint=path)


def test_a_study_takes_louvain_as_it_is(tmp_path):
    graph = nx.karate_club_graph()
    graph.add_edge(0, 0, weight=30)
    problem = gp.Modularity(graph, resolution=2)
    methods = {"louvain": nx.community.louvain_communities, "leiden": "leiden"}
    options = {"seeds": 2, "store": tmp_path, "reference_time_limit": 3600}
    table = gp.study.run({"karate": problem}, methods, **options).table
    assert set(table.reference) == {gp.solve(problem).objective}
    assert np.allclose(table.gap, 1 - table.objective / table.reference)
    assert table.optimal[table.method == "leiden"].all()
    assert table.gap.max() < 0.05
    assert len(gp.study.load(tmp_path).table) >= len(table)


def test_a_bound_counts_the_negative_edges_that_a_group_swallows():
    problem = gp.Partitioning([(0, 1, -50), (1, 2, 1)], gp.Together(0, 1), gp.MaxParts(2))
    assert gp.bound(problem, "branch-and-price") == pytest.approx(0, abs=1e-4)
