"""The lines of a picture: edges, and a spoke from each node of a larger net to its hub."""

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.hypergraph import has_large_nets
from gpexact.graph.nets import Nets
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals


class Stars:
    """The lines begin with the graph's `edges`. Hubs are numbered after its nodes.

    Attributes
    ----------
    pairs
        The ends of each line, of which the first is a node.
    shares
        How many edges or nets each line stands for.
    """

    def __init__(self, graph: Graph) -> None:
        none = np.empty(0, dtype=np.int64)
        self.nets, self.edges = Nets.of_pins(none, none, np.empty(0)), np.arange(graph.m)
        counts = np.ones(graph.m)
        if has_large_nets(graph):
            # Its other edges only say who are neighbours.
            self.nets, counts = graph.nets.only(graph.nets.sizes > 2), graph.edge_values(None)
            self.edges = np.flatnonzero(counts)
        self.hubs = self.nets.net_of_pin
        spokes = np.column_stack([self.nets.pins, graph.n + self.hubs])
        self.pairs = np.concatenate([graph.edges[self.edges], spokes])
        self.shares = self.of_lines(counts, 1 / self.nets.sizes)

    def of_lines(self, of_edges: FloatArray, of_nets: FloatArray) -> FloatArray:
        return np.append(of_edges[self.edges], of_nets[self.hubs])

    def cut(self, assignment: IntArray) -> BoolArray:
        """Which lines belong to an edge or a net that is cut."""
        of_nets = self.nets.times_paid(assignment) > 0
        return np.append(~uncut(self.pairs[: len(self.edges)], assignment), of_nets[self.hubs])

    def hub_points(self, points: FloatArray) -> FloatArray:
        """Each hub lies amid its nodes."""
        sums = [totals(self.hubs, axis, len(self.nets)) for axis in points[self.nets.pins].T]
        return np.column_stack(sums) / self.nets.sizes[:, None]
