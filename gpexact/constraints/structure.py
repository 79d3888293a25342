"""The constraints on the number of parts, on which nodes share one, and on connectivity."""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gpexact.constraints.base import Constraint, require_count
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.rules import Rules
from gpexact.rules.acyclic import NoCycle
from gpexact.rules.apart import all_apart
from gpexact.rules.base import ConnectedIn
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import InputError


@dataclass(frozen=True)
class MaxParts(Constraint):
    """There are at most `count` parts.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(5), gp.MaxWeight(2), gp.MaxParts(2))).status
    'infeasible'
    """

    count: int

    def __post_init__(self) -> None:
        require_count(self, self.count)

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(max_parts=int(self.count))


@dataclass(frozen=True)
class MinParts(Constraint):
    """There are at least `count` non-empty parts, of any sizes.

    Examples
    --------
    >>> gp.solve(gp.Partitioning([(0, 1, 5), (1, 2, 1)], gp.MinParts(2))).parts
    [{0, 1}, {2}]
    """

    count: int

    def __post_init__(self) -> None:
        require_count(self, self.count)

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        return Rules(min_parts=int(self.count))


@dataclass(frozen=True, init=False)
class _Group(Constraint):
    nodes: tuple[Hashable, ...]

    def __init__(self, *nodes: Hashable) -> None:
        if len(nodes) < 2:
            name = type(self).__name__
            raise InputError(f"{name} needs two or more nodes, as in {name}('a', 'b')")
        object.__setattr__(self, "nodes", nodes)

    def __str__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.nodes))})"


class Together(_Group):
    """These nodes share a part.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.path_graph(4), gp.Balanced(2), gp.Together(0, 3))).parts
    [{0, 3}, {1, 2}]
    """

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        nodes = sorted({graph.node(label) for label in self.nodes})
        chain = np.array(list(itertools.pairwise(nodes)), dtype=np.int64)
        return Rules(together=chain.reshape(-1, 2))


class Apart(_Group):
    """No two of these nodes share a part.

    Examples
    --------
    >>> gp.solve(gp.Partitioning([("a", "b", 5), ("b", "c", 1)], gp.Apart("a", "c"))).assignment
    {'a': 0, 'b': 0, 'c': 1}
    """

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        nodes = sorted(graph.node(label) for label in self.nodes)
        if len(set(nodes)) < len(nodes):
            raise InputError(f"{self} names a node twice; list each node once")
        return all_apart(np.array(nodes, dtype=np.int64), graph.n)


@dataclass(frozen=True)
class Connected(Constraint):
    """Each part induces a connected subgraph.

    Examples
    --------
    >>> gp.solve(gp.Partitioning(nx.star_graph(3), gp.Balanced(2), gp.Connected())).status
    'infeasible'
    """

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        if isinstance(graph, Hypergraph) and graph.model == "neighbourhoods":
            # A net holds nodes that are no neighbours, so splitting a part can raise the cut.
            return Rules(others=(ConnectedIn(graph),))
        return Rules(connected=True)


@dataclass(frozen=True)
class Acyclic(Constraint):
    """The arcs between parts form no cycle. A result's parts come in an order that all follow.

    The rows of a plain list or table are arcs. A file must be read with `directed=True`, unless it
    declares its direction.

    Examples
    --------
    >>> imports = [("app", "core", 9), ("app", "view", 1), ("view", "core", 2)]
    >>> gp.solve(gp.Partitioning(imports, gp.MaxWeight(2), gp.Acyclic())).assignment
    {'app': 0, 'core': 1, 'view': 1}
    """

    reads_arcs = True

    def rules(self, graph: Graph, edge_weights: FloatArray) -> Rules:
        graph.refuse_doubt()
        if len(graph.skeleton()) and (graph.directions is None or graph.directions.are_edges):
            raise InputError(
                "Acyclic needs arcs, and this graph is undirected; give a directed graph, or take "
                "the rows of a table as arcs with read(path, directed=True) or "
                "Graph.from_object(rows, directed=True)"
            )
        return Rules(others=(NoCycle(graph.arcs),))
