"""The SDP in many parts, elimination and the blocks, against a list of every partition."""

import itertools
import math
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signed_graphs import WEIGHTS, signed_graph, signed_graphs
from strains import strained

import gpexact as gp
from gpexact.jit import random_state
from gpexact.models.sdp.tightened.cliques import Cliques
from gpexact.models.sdp.tightened.dual import certified_value, repaired
from gpexact.models.sdp.tightened.grouping import Grouping, subproblem_in_parts
from gpexact.models.sdp.tightened.lagrangian import Multipliers
from gpexact.models.sdp.tightened.separation import violated_cliques
from gpexact.models.sdp.tightened.subproblem import Branch
from gpexact.models.sdp.tightened.tightening import Tightening
from gpexact.reductions.blocks import Blocks

seeds, caps = st.integers(0, 10**6), st.sampled_from([3, 4, 2, 9])
BARE = "no rounding", "no enumeration", "short descents"


@cache
def partitions(size, most):
    rows = [(0,)]
    for _ in range(size - 1):
        rows = [(*row, part) for row in rows for part in range(min(max(row) + 2, most))]
    return np.array(rows)


def cuts(graph, rows):
    number = {node: at for at, node in enumerate(graph)}
    edges = graph.edges(data="weight")
    return sum(
        (w * (rows[:, number[u]] != rows[:, number[v]]) for u, v, w in edges), 0.0 * rows[:, 0]
    )


def simplex_products(rows, parts):
    return np.where(rows[:, :, None] == rows[:, None, :], 1, -1 / (parts - 1))


def assert_maximum(result, graph, values):
    """A proof may stop short only where heavy edges hide the light ones."""
    scale = sum(abs(weight) for *_, weight in graph.edges(data="weight"))
    slack = result.problem.step / 2 or 2e-9 * scale
    assert result.status == "optimal" or "heavy" in result.message
    assert abs(result.objective - values.max()) <= slack


@settings(max_examples=25)
@given(signed_graphs(6, 9), caps, st.sampled_from([0, 3, 7]))
def test_the_tree_of_the_sdp_alone_finds_the_optimum(graph, count, clique_size):
    problem = gp.MaxKCut(graph, count, gp.MinParts(1 + (count == 2)))
    with strained(BARE):
        result = gp.solve(problem, "sdp", warm_start=False, clique_size=clique_size, threads=1)
    assert_maximum(result, graph, cuts(graph, partitions(len(graph), count)[count == 2 :]))


@given(signed_graphs(5, 10), st.sampled_from([3, 4]), st.sampled_from([1, 100, 10**4]))
def test_elimination_finds_the_optimum_with_tables_of_any_size(graph, count, entries):
    graph.add_edge(*list(graph)[:2], weight=abs(graph.size("weight")) or 1)
    with strained(BARE):
        result = gp.solve(
            gp.MaxKCut(graph, count), "elimination", warm_start=False, entries=entries
        )
    assert_maximum(result, graph, cuts(graph, partitions(len(graph), count)))


@pytest.mark.parametrize("method", ["sdp", "elimination"])
@pytest.mark.parametrize(("count", "status"), [(3, "infeasible"), (4, "optimal")])
def test_pairs_that_need_more_parts_are_refuted(method, count, status):
    apart = [gp.Apart(*edge) for edge in nx.wheel_graph(8).edges]
    problem = gp.MaxKCut(nx.wheel_graph(8), count, *apart)
    assert gp.solve(problem, method, warm_start=False).status == status


@given(seeds, st.sampled_from([2, 3, 4]), st.sampled_from([0, 0.5]))
def test_the_blocks_add_up_and_can_be_joined(seed, count, attracting):
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(10, 9 + seed % 12, seed=seed)
    graph.add_edge(0, 1)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = int(rng.integers(1, 9)) * (
            1 if rng.random() < attracting else -1
        )
    graph.edges[0, 1]["weight"] = -1
    whole = gp.Partitioning(graph, gp.MaxParts(count)).working_form
    blocks, best = Blocks(whole), []
    for block in blocks.problems:
        rows = partitions(block.graph.n, count)
        is_cut = rows[:, block.graph.edges[:, 0]] != rows[:, block.graph.edges[:, 1]]
        best.append(rng.permutation(count)[rows[np.argmin(is_cut @ block.weights)]])
    joined = blocks.join(best)
    assert 0 <= joined.min() <= joined.max() < count
    assert cuts(graph, joined[None]) == cuts(graph, partitions(10, count)).min()
    assert whole.cost(joined) == sum(a.cost(b) for a, b in zip(blocks.problems, best, strict=True))


@pytest.mark.parametrize("parts", [3, 4, 8])
def test_separated_rows_cut_off_the_matrix_but_no_partition(parts):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(8, 3)).astype(np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    products, pool = vectors @ vectors.T, Cliques.blank(0)
    for _ in range(8):
        pool = pool.joined(violated_cliques(products, pool, 7, random_state(rng), parts)).distinct()
    assert set(np.abs(pool.signs).sum(axis=1)) == {3, 4, 5, 6, 7}

    def slacks(cliques, matrices):
        starts, positions, coefficients, constants = cliques.rows(matrices.shape[1], parts)
        entries = matrices.reshape(len(matrices), -1)[:, positions]
        return constants + np.add.reduceat(coefficients * entries, starts[:-1], axis=1)

    assert (slacks(pool, products[None]) < 0).all()
    least = slacks(pool, simplex_products(partitions(8, parts), parts)).min(axis=0)
    assert 0 <= least.min() <= least.max() < 1e-5
    merged = pool.after(Branch(2, 7, 1))
    assert slacks(merged, simplex_products(partitions(7, parts), parts)).min() >= 0


@given(caps, st.sampled_from([1e-3, 0.1, 10, 1e12]), seeds)
def test_any_multipliers_certify_a_valid_bound_before_and_after_repair(count, scale, seed):
    rng, graph = np.random.default_rng(seed), signed_graph(7, 0.8, "real", seed)
    rules = [gp.Apart(*list(graph)[:2]), gp.MaxParts(count), gp.MaxWeight(7 // count + 1)]
    problem = gp.Partitioning(graph, *rules).working_form
    program = subproblem_in_parts(problem, Grouping.of(problem.rules, 7))
    cliques = Cliques.blank(9)
    cliques.members[:] = rng.integers(7, size=(9, 7))
    cliques.signs[:] = rng.choice([-1, 1], (9, 7)) * (np.arange(7) < rng.integers(3, 8, (9, 1)))
    multipliers = Multipliers(*(scale * rng.normal(size=a) for a in (9, 1, (1, 7), (7, 7))))
    rows, dual = cliques.rows(7, program.parts), (multipliers, rng.normal(size=7))
    feasible = [
        a for a in partitions(7, count) if a[0] != a[1] and max(np.bincount(a)) <= 7 // count + 1
    ]
    best = (
        (simplex_products(np.array(feasible), program.parts) * program.costs).sum(axis=(1, 2)).max()
    )
    assert certified_value(program, rows, *dual) >= best
    assert certified_value(program, rows, *repaired(program, rows, *dual)) >= best


def test_a_pair_is_fixed_apart_only_if_no_better_partition_joins_it():
    fixed = 0
    for seed, count, slack in itertools.product(range(4), (3, 8), (0.05, 1)):
        graph, rows = signed_graph(8, 1.0, "real", seed), partitions(8, count)
        problem = gp.Partitioning(graph, gp.MaxParts(count)).working_form
        program = subproblem_in_parts(problem, Grouping.of(problem.rules, 8))
        relaxation = Tightening(program, None, 7, np.random.default_rng(0), np.zeros(1, bool))
        list(itertools.islice(relaxation.converge(), 10))
        gains = problem.weights[problem.weights < 0].sum() - cuts(graph, rows)
        never, better = (
            relaxation.never_together(gains.max() - slack),
            rows[gains > gains.max() - slack],
        )
        assert not (never & (better[:, :, None] == better[:, None, :])).any()
        fixed += never.sum()
    assert fixed > 100


@pytest.mark.parametrize(
    ("problem", "clique_size", "expected"),
    [
        (gp.MaxKCut(nx.complete_graph(4), 3), 3, 16 / 3),
        (gp.MaxKCut(nx.complete_graph(4), 3), 5, 5),
        (gp.MaxKCut(nx.complete_graph(7), 3), 7, 16),
        (gp.ClusterEditing(nx.star_graph(6)), 7, 5),
    ],
)
def test_cliques_and_stars_give_their_known_bounds(problem, clique_size, expected):
    bound = gp.bound(problem, "sdp", clique_size=clique_size)
    assert 0 <= problem.sense * (expected - bound) <= 0.02


def test_a_long_band_is_solved_by_elimination_alone():
    rng = np.random.default_rng(0)
    band = [(u, u + step, WEIGHTS["signs"](rng)) for u in range(300) for step in (1, 2, 3, 4)]
    result = gp.solve(gp.MaxKCut(band, 3))
    assert (result.status, result.method) == ("optimal", "elimination")


@pytest.mark.parametrize("method", ["sdp", "elimination"])
def test_a_checkpoint_resumes_a_search_in_many_parts(method, tmp_path):
    problem, path = gp.MaxKCut(nx.gnp_random_graph(16, 0.5, seed=1), 3), tmp_path / "search.ckpt"
    weak = {"clique_size": 0} if method == "sdp" else {"entries": 1}
    with strained(["short descents"] * (method == "sdp")):
        first = gp.solve(problem, method, gap=0.03, checkpoint=path, threads=1, **weak)
    second = gp.solve(problem, method, checkpoint=path, **weak)
    assert math.isfinite(first.bound)
    assert (second.status, second.objective) == (
        "optimal",
        gp.solve(problem, "node-cluster").objective,
    )
