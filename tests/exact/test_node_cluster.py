"""Branch and cut on the node-cluster model, and its separator rows."""

import itertools
import random

import mixed_fuzzing
import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.exact.node_cluster.groups import groups_of
from gpexact.exact.node_cluster.node_cuts import light_separators
from gpexact.support.arrays import adjacency


def crossing_pairs(side):
    """Two groups of two corners each, which cannot both be connected in a plane."""
    grid, last = nx.grid_2d_graph(side, side), side - 1
    corners = {(0, 0): "a", (last, last): "a", (0, last): "b", (last, 0): "b"}
    return grid, gp.Fixed(corners), gp.Connected()


def interleaved(seed):
    grid, rng = nx.grid_2d_graph(5, 5), random.Random(seed)
    nx.set_edge_attributes(grid, {edge: rng.uniform(1, 9) for edge in grid.edges}, "weight")
    pins = {(1, 1): "a", (3, 3): "a", (1, 3): "b", (3, 1): "b", (4, 0): "c"}
    return gp.Partitioning(grid, gp.Fixed(pins), gp.Connected())


@pytest.mark.filterwarnings("error:.*goes on without it")
def test_the_tree_agrees_with_enumeration():
    statuses = set()
    # The last two have an empty window, and limits that are 10^17 apart.
    for seed in (*range(12), 126, 226):
        for trial, status, false_claims in mixed_fuzzing.examine(seed):
            assert false_claims == [], (seed, trial)
            statuses.add(status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("seed", range(30))
def test_a_row_is_broken_and_its_nodes_separate(seed):
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(9, 13, seed=seed)
    shares = np.r_[1, 1, rng.choice([0, 0.2, 0.4, 1], 7)]
    is_allowed = (shares > 0) | (rng.random(9) < 0.7)
    arcs = adjacency(9, np.array(graph.edges), np.ones(13))
    rows = light_separators(arcs, shares, is_allowed, 0, np.argsort(-shares, kind="stable")[1:])[0]

    def is_broken(target, nodes):
        rest = graph.subgraph(set(np.flatnonzero(is_allowed).tolist()) - set(nodes))
        return shares[list(nodes)].sum() < shares[target] - 0.02 and not nx.has_path(
            rest, 0, target
        )

    assert all(is_broken(target, nodes.tolist()) for target, nodes in rows)
    exists = any(
        is_broken(target, nodes)
        for target in range(1, 9)
        for count in range(8)
        for nodes in itertools.combinations(set(range(1, 9)) - {target}, count)
    )
    assert bool(rows) == exists


def test_groups_that_must_cross_are_infeasible():
    assert gp.solve(gp.Partitioning(*crossing_pairs(4))).status == "infeasible"


def test_rows_agree_with_a_flow_on_another_solver_whatever_the_threads():
    problem = interleaved(0)
    one, two = (gp.solve(problem, "node-cluster", warm_start=False, threads=n) for n in (1, 2))
    by_flow = gp.solve(problem, "node-cluster", solver="scip", start=one)
    assert (one.status, one.parts) == ("optimal", two.parts)
    assert (by_flow.status, by_flow.objective) == ("optimal", pytest.approx(one.objective))


def test_a_stopped_tree_goes_on_from_its_checkpoint(tmp_path):
    problem, path = interleaved(1), tmp_path / "proof.ckpt"
    gp.solve(problem, "node-cluster", warm_start=False, checkpoint=path, gap=0.3)
    resumed = gp.solve(problem, "node-cluster", warm_start=False, checkpoint=path)
    assert (resumed.status, resumed.objective) == ("optimal", gp.solve(problem).objective)


def test_chains_follow_only_where_no_limit_binds():
    path = nx.path_graph(6)
    nx.set_edge_attributes(path, dict(zip(path.edges, [5, 1, 4, 3, 2], strict=True)), "weight")
    path.add_edge(2, 6)
    rules = gp.Fixed({0: "a", 5: "b"}), gp.Connected()

    def groups(*more):
        return groups_of(gp.Partitioning(path, *rules, *more).working_form).tolist()

    assert groups() == [0, 0, 1, 1, 1, 1, 1]
    assert groups(gp.MaxWeight(4)) == [0, 1, 2, 3, 4, 5, 2]


def test_auto_islands_a_large_grid():
    grid, rng = nx.grid_2d_graph(30, 30), random.Random(0)
    for u, v in grid.edges:
        grid.edges[u, v]["weight"] = rng.uniform(1, 99 if u[0] // 10 == v[0] // 10 else 9)
    pins = {(x, y): x // 10 for x in (3, 6, 13, 16, 23, 26) for y in (5, 25)}
    result = gp.solve(gp.Partitioning(grid, gp.Fixed(pins), gp.Connected()), time_limit=60)
    assert (result.status, result.method) == ("optimal", "node-cluster")
    assert all(nx.is_connected(grid.subgraph(part)) for part in result.parts)
