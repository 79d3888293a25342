"""Connected parts by a single-commodity flow: roots supply it, and uncut edges carry it."""

import numpy as np

from gpexact.graph import Graph
from gpexact.models.solvers.linear import LinearModel
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray


def add_connectivity(model: LinearModel, graph: Graph, cut: IntArray, roots: IntArray) -> IntArray:
    """Make every node reach a root, and return the flow columns.

    `roots[v]` holds the columns that make v a root; the caller allows one root in each part.
    """
    tails, heads = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    flow = model.add_variables("flow", {"u": tails, "v": heads}, upper=graph.n - 1)
    both_ways = np.column_stack([flow[: graph.m], flow[graph.m :], cut])
    model.add_rows("flow_needs_uncut_edge", both_ways, [1, 1, graph.n - 1], upper=graph.n - 1)
    entries = (
        np.concatenate([heads, tails, np.repeat(np.arange(graph.n), roots.shape[1])]),
        np.concatenate([flow, flow, roots.ravel()]),
        np.repeat([1.0, -1.0, graph.n], [len(flow), len(flow), roots.size]),
    )
    model.add_sparse_rows("node_consumes_flow", graph.n, entries, lower=1)
    return flow


def spanning_flow(graph: Graph, assignment: IntArray, roots: IntArray) -> FloatArray:
    """Values for the flow columns: one unit to each node, along a tree from its part's root."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    source = graph.n
    from_source = np.column_stack([np.full(len(roots), source), roots])
    links = np.concatenate([graph.edges[uncut(graph.edges, assignment)], from_source])
    matrix = coo_array((np.ones(len(links)), tuple(links.T)), shape=(source + 1, source + 1))
    order, parent = breadth_first_order(matrix.tocsr(), source, directed=False)
    below = np.ones(source + 1)
    for node in order[:0:-1]:
        below[parent[node]] += below[node]
    tails, heads = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    return np.where(parent[heads] == tails, below[heads], 0.0)
