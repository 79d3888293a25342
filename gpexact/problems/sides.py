"""The two sides of a bipartite graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gpexact.graph import Graph
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, components
from gpexact.support.errors import InputError

_NO_NUMBER = -1e300


def first_side(graph: Graph, stated: Any) -> BoolArray:
    """From the nodes of one side, from a node attribute, or, for True, from the graph alone."""
    if stated is True and "bipartite" in graph.node_attributes:
        stated = "bipartite"
    if stated is True:
        side = _two_colours(graph) if graph.sources is None else graph.sources
    elif isinstance(stated, str):
        values = graph.node_values(stated, signed=True, missing=_NO_NUMBER)
        if len(np.unique(values)) > 2 or (values == _NO_NUMBER).any():
            raise InputError(
                f"the node attribute {stated!r} must be 0 or 1 for every node; "
                "else give the nodes of one side as bipartite="
            )
        side = values == values[:1]
    elif isinstance(stated, Iterable) and not hasattr(stated, "items"):
        side = np.isin(np.arange(graph.n), [graph.node(label) for label in stated])
    else:
        raise InputError(
            f"bipartite is {stated!r}; give the nodes of one side, an attribute's name, or True"
        )
    for edge in np.flatnonzero(uncut(graph.edges, side.astype(np.int64)))[:1]:
        where = "closes a cycle of odd length" if stated is True else "lies within one side"
        raise InputError(
            f"edge {graph.edge_name(edge)} {where}, so the graph is not bipartite in this way; "
            "give the two sides different labels, or use plain modularity"
        )
    for node in () if graph.loops is None else graph.loops.nodes[:1]:
        raise InputError(
            f"node {graph.labels[node]} has an edge to itself, so the graph is not bipartite; "
            "give the two sides different labels, or use plain modularity"
        )
    return side


def _two_colours(graph: Graph) -> BoolArray:
    """Each node has an even and an odd copy, and an edge joins copies that differ."""
    crossing = np.concatenate(
        [graph.edges + graph.n * shift for shift in np.eye(2, dtype=np.int64)]
    )
    even, odd = components(2 * graph.n, crossing).reshape(2, -1)
    if len(np.unique(np.minimum(even, odd)[graph.edges[:, 0]])) > 1:
        raise InputError(
            "the graph has several components, so its two sides can be chosen in several ways; "
            "list each edge from one side to the other, or give the nodes of a side as bipartite="
        )
    return np.asarray(even < odd)
