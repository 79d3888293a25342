"""Ratios see the cuts of a few edges that eigenvectors blur."""

import networkx as nx
import numpy as np
import pytest

import gpexact as gp
from gpexact.heuristics.spectral.small_cuts import resplit

CORE, BLOB, TAILS = 700, 14, 12


def blob_among_tails(links):
    """Paths take the lowest eigenvectors, but the dense blob is the larger thing to cut off."""
    graph = nx.random_regular_graph(6, CORE, seed=1)
    blob = range(CORE, CORE + links * BLOB)
    graph.add_edges_from(nx.complete_graph(blob).edges)
    graph.add_edges_from((50 * at, node) for at, node in enumerate(blob[:links]))
    for tail in range(TAILS):
        nx.add_path(graph, [tail + 1, *range(len(graph), len(graph) + BLOB - 2)])
    return graph, set(blob)


@pytest.mark.parametrize("links", [1, 2])
@pytest.mark.parametrize("kind", [gp.EdgeExpansion, lambda graph: gp.RatioCut(graph, 2)])
def test_a_blob_on_a_few_edges_is_cut_off(kind, links):
    graph, blob = blob_among_tails(links)
    assert blob in gp.solve(kind(graph), "spectral", tries=1).parts


def test_a_small_cut_is_one_of_several():
    graph, blob = blob_among_tails(1)
    parts = gp.solve(gp.RatioCut(graph, 3), "spectral", tries=1).parts
    assert blob in parts
    assert sorted(map(len, parts))[0] == BLOB - 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("least", [1, 9])
def test_the_best_edge_of_a_tree_is_found_within_the_limits(seed, least):
    rng = np.random.default_rng(seed)
    tree = nx.Graph(
        (v, rng.integers(max(v - 3, 0), v), {"weight": rng.random()}) for v in range(1, 30)
    )
    sides = (nx.node_connected_component(nx.restricted_view(tree, [], [a]), 0) for a in tree.edges)
    best = min(
        nx.conductance(tree, a, weight="weight") for a in sides if least <= len(a) <= 30 - least
    )
    problem = gp.Conductance(tree, gp.MinWeight(least))
    assert problem.objective(resplit(problem, np.arange(30) % 2, rng)) == pytest.approx(best)
