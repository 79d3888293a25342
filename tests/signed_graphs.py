"""Graphs for the MAXCUT tests, with weights of every sign and scale."""

import itertools

import networkx as nx
import numpy as np
from hypothesis import strategies as st

WEIGHTS = {
    "unit": lambda rng: 1,
    "signs": lambda rng: int(rng.choice([-1, 1])),
    "whole": lambda rng: int(rng.integers(-9, 10)),
    "tenths": lambda rng: int(rng.integers(-20, 30)) / 10,
    "real": lambda rng: float(rng.normal()),
    "tiny": lambda rng: float(rng.normal()) * 1e-200,
    "huge": lambda rng: float(rng.normal()) * 1e200,
    "near ties": lambda rng: 10**12 + int(rng.integers(3)),
    "spread": lambda rng: float(rng.normal()) * 10.0 ** int(rng.integers(-9, 10)),
}


def signed_graph(size, density, kind, seed):
    rng = np.random.default_rng(seed)
    graph = nx.empty_graph([f"v{node}" if node % 2 else (node, "v") for node in range(size)])
    for u, v in itertools.combinations(list(graph), 2):
        if rng.random() < density:
            graph.add_edge(u, v, weight=WEIGHTS[kind](rng))
    return graph


def signed_graphs(smallest=2, largest=9, kinds=tuple(WEIGHTS)):
    return st.builds(
        signed_graph,
        st.sampled_from(range(largest, smallest - 1, -1)),
        st.sampled_from([0.7, 0.45, 1.0, 0.2]),
        st.sampled_from(kinds),
        st.integers(0, 10**6),
    )


def enumerated_max_cut(graph):
    """Like `brute_force.max_cut`, but in floats, which is fast enough for 16 nodes."""
    number = {node: index for index, node in enumerate(graph)}
    masks = np.arange(2 ** (len(graph) - 1))
    cuts = np.zeros(len(masks))
    for u, v, weight in graph.edges(data="weight", default=1):
        cuts += weight * ((masks >> number[u] ^ masks >> number[v]) & 1)
    return cuts.max()
