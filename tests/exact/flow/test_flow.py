"""Graphs on which merging and branching matter; the conformance suite covers the tiny ones."""

import itertools
import random

import brute_force
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_problems import EDGE_WEIGHTS, NODE_WEIGHTS, random_case

import gpexact as gp
from gpexact.exact.flow import multicommodity
from gpexact.exact.flow.quotient import Quotient
from gpexact.kernels.inseparable import inseparable_groups
from gpexact.models.sdp.many_parts import bounds
from gpexact.reductions.limits import Capacities
from gpexact.rules import uncut

seeds = st.integers(0, 10**6)
GO_ON = np.zeros(1, dtype=np.bool_)


def sparse_graph(size, seed):
    rng = random.Random(seed)
    graph = nx.random_geometric_graph(size, rng.choice([0.3, 0.45]), seed=seed)
    edge_weight, node_weight = rng.choice(EDGE_WEIGHTS), rng.choice(NODE_WEIGHTS[:3])
    nx.set_edge_attributes(graph, {edge: edge_weight(rng) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: node_weight(rng) for node in graph}, "weight")
    return nx.relabel_nodes(graph, "n{}".format)


def bisections(graph, most):
    """Every split into two sides of at most this weight, as rows of 0 and 1, with its cut."""
    sides = np.arange(2 ** (len(graph) - 1))[:, None] >> np.arange(len(graph)) & 1
    weights = np.array([weight for _, weight in graph.nodes(data="weight")])
    sides = sides[(sides @ weights <= most) & ((1 - sides) @ weights <= most)]
    number = {node: at for at, node in enumerate(graph)}
    cuts = np.zeros(len(sides))
    for u, v, weight in graph.edges(data="weight"):
        cuts += weight * (sides[:, number[u]] != sides[:, number[v]])
    return sides, cuts


def two_sides(seed, size):
    graph = sparse_graph(size, seed)
    most = (sum(weight for _, weight in graph.nodes(data="weight")) + 1) // 2
    return gp.Partitioning(graph, gp.MaxWeight(most), gp.MaxParts(2)), *bisections(graph, most)


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_a_bisection_agrees_with_enumeration(seed, from_the_second_best):
    """From the second best cut, one wrong merge loses the optimum."""
    problem, sides, cuts = two_sides(seed, 12)
    worse = np.flatnonzero(cuts > cuts.min(initial=np.inf) * (1 + 1e-8))
    start = sides[worse[cuts[worse].argmin()]] if from_the_second_best and len(worse) else None
    result = gp.solve(problem, "flow", warm_start=False, start=start)
    assert result.status == ("optimal" if len(cuts) else "infeasible")
    assert not len(cuts) or result.objective == pytest.approx(cuts.min(), rel=1e-12, abs=0)


@given(seeds, st.integers(1, 12), st.sampled_from([0, 10**6]), st.sampled_from([0, np.inf]))
def test_every_partition_cuts_the_bound_plus_its_spare_capacity(seed, legs, edges_for_lanes, aim):
    problem, sides, _ = two_sides(seed, 11)
    size = problem.graph.n
    capacities = Capacities.implied_by(problem.rules, size)
    quotient = Quotient(problem, capacities, np.arange(size), np.empty(0, dtype=np.int64))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(multicommodity, "_EDGES_FOR_LANES", edges_for_lanes)
        flow = quotient.flow(np.random.default_rng(seed), aim=aim)
    for _ in range(0 if flow.is_void else legs):
        flow.leg(GO_ON)
    bound, spare, _ = flow.proof()
    for side in sides:
        is_cut = ~uncut(quotient.pairs, side)
        assert bound + spare[is_cut].sum() <= quotient.weights[is_cut].sum() * (1 + 1e-14)


@given(seeds, st.integers(1, 12))
def test_no_light_cut_splits_a_group(seed, least):
    graph, rng = nx.gnm_random_graph(9, 20, seed=seed), np.random.default_rng(seed)
    pairs, weights = np.array(graph.edges), rng.integers(0, 5, 20).astype(float)
    group = inseparable_groups(9, pairs, weights, float(least))
    for side in map(np.array, itertools.product([0, 1], repeat=9)):
        if weights[~uncut(pairs, side)].sum() < least:
            assert len(set(zip(group, side, strict=True))) == group.max() + 1


def test_well_connected_nodes_are_merged():
    pairs = np.array(nx.barbell_graph(6, 0).edges)
    assert inseparable_groups(12, pairs, np.ones(len(pairs)), 2.0).tolist() == [0] * 6 + [1] * 6


@pytest.mark.parametrize("family", ["grid", "torus"])
def test_the_bound_reaches_rips_lp(family):
    graph = gp.instances.generate(family, rows=5, columns=6, weights="uniform", seed=2)
    problem = gp.Partitioning(
        graph, gp.MaxWeight(gp.instances.weight_limit(graph, 4, rule="average"))
    )
    flow = gp.bound(problem, "flow")
    assert 0.99 * gp.bound(problem, "rip") <= flow <= gp.solve(problem).objective
    assert flow.edge_values @ problem.weights == pytest.approx(flow.bound, rel=0.05)


def test_two_lanes_give_one_bound_on_any_number_of_threads(tmp_path):
    problem = gp.Partitioning(nx.grid_2d_graph(20, 24), gp.Balanced(2))
    one, two = (gp.bound(problem, "flow", threads=count, tolerance=0.1) for count in (1, 2))
    assert 17 < one == two <= 20
    one.plot(tmp_path / "lengths.png")
    assert (tmp_path / "lengths.png").stat().st_size


def test_a_small_cut_in_a_large_graph_is_proved():
    result = gp.solve(gp.Partitioning(nx.grid_2d_graph(6, 200), gp.Balanced(2)))
    assert (result.status, result.objective, result.method) == ("optimal", 6, "flow")


@settings(max_examples=80)
@given(seeds)
def test_the_sdp_for_many_parts_is_a_bound(seed):
    graph, constraints = random_case(seed, largest=7)
    optimum = brute_force.min_cut(graph, constraints)
    for bound in itertools.islice(bounds(gp.Partitioning(graph, *constraints)), 4):
        assert optimum is None or bound <= optimum * (1 + 1e-12)


def test_the_sdp_for_many_parts_is_exact_on_a_clique():
    problem = gp.Partitioning(nx.complete_graph(12), gp.MaxWeight(4))
    assert 47.9 < max(itertools.islice(bounds(problem), 10)) <= 48
