"""Splits a partitioning problem into pieces that no useful part spans."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.features import UPPER_LIMITS, Feature
from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.kernels.network import Network
from gpexact.method.stages import Staging
from gpexact.problems import Problem, SquaredVolume
from gpexact.problems.reduction import Reduction
from gpexact.rules import Load, split_into_components, uncut
from gpexact.support.arrays import FloatArray, IntArray, components, no_pairs

_VALID_FOR = UPPER_LIMITS | {
    Feature.TOGETHER,
    Feature.CONNECTED,
    Feature.NEGATIVE_WEIGHTS,
    Feature.NETS,
    SquaredVolume,
}


class Pieces(Reduction[Problem]):
    """The least cost is the `origin`, which is always cut, plus the pieces' least costs.

    Where parts have only upper limits, each falls into connected ones at no cost. So two nodes
    need share a part only if a path joins them whose edges are not negative, and have ends that
    fit into one part. Such a path may also lead through any net.

    Attributes
    ----------
    problems
        The pieces that hold a choice, smallest first.
    finest
        The partition into Together groups.
    """

    def __init__(self, problem: Problem) -> None:
        self._whole, graph, rules = problem, problem.graph, problem.rules
        self.finest = components(graph.n, rules.together)
        falls_apart = problem.features <= _VALID_FOR and not rules.needs_connecting
        self._connects_at_the_end = falls_apart and rules.connected
        if falls_apart:
            network = Network.of(problem).contracted(self.finest)
            links = network.pairs[
                network.is_edge & (network.weights >= 0) & network.can_share_a_part()
            ]
            if network.nets:
                links = np.concatenate([links, network.nets.chains()])
            piece_of_group = components(network.size, links)
            sizes = np.bincount(piece_of_group)
            piece_of = piece_of_group[self.finest]
            members = _members(piece_of, len(sizes))
            self._nodes = [
                members[each] for each in np.argsort(sizes, kind="stable") if sizes[each] > 1
            ]
        else:
            piece_of, self._nodes = np.zeros(graph.n, dtype=np.int64), [np.arange(graph.n)]
        self._piece_of, self._place = piece_of, np.zeros(graph.n, dtype=np.int64)
        for nodes in self._nodes:
            self._place[nodes] = np.arange(len(nodes))
        self._inside: dict[int, list[IntArray]] = {}
        self._pins = np.column_stack([problem.nets.pins] * 2) if problem.nets else no_pairs()
        problems = [self._restricted(nodes) for nodes in self._nodes]
        # Whatever the pieces would cost as one part each is their own affair.
        wholes = (piece.cost(np.zeros(piece.graph.n, dtype=np.int64)) for piece in problems)
        is_free = not (problem.repels or problem.part_cost)
        # A cost of one's own is not asked about the whole graph, which may be no part.
        origin = problem.cost(piece_of) - sum(() if is_free else wholes) if falls_apart else 0
        super().__init__(problems, Fraction(origin))

    @classmethod
    def of(cls, staging: Staging) -> "Pieces":
        return cls(staging.run.problem)

    @property
    def most_nodes(self) -> int:
        return max((piece.graph.n for piece in self.problems), default=0)

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[nodes] for nodes in self._nodes]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        assignment = self.finest.copy()
        for nodes, partition in zip(self._nodes, partitions, strict=True):
            # A part goes by its first group, so parts of different pieces never share a number.
            _, first, part = np.unique(partition, return_index=True, return_inverse=True)
            assignment[nodes] = self.finest[nodes[first]][part]
        if self._connects_at_the_end:
            return split_into_components(self._whole.graph, assignment)
        return assignment

    def edge_values(self, of_pieces: Sequence[FloatArray]) -> FloatArray:
        """How far each edge is cut, given that for the edges of each piece."""
        edges = self._whole.graph.edges
        values = (~uncut(edges, self.finest)).astype(np.float64)
        for nodes, inner in zip(self._nodes, of_pieces, strict=True):
            values[self._rows_inside(edges, nodes)] = inner
        return values

    def _restricted(self, nodes: IntArray) -> Problem:
        whole, rules = self._whole, self._whole.rules
        if len(nodes) == whole.graph.n and not self._connects_at_the_end:
            return whole

        def restricted(load: Load) -> Load:
            rows = self._rows_inside(load.pairs, nodes)
            pairs, quadratic = self._place[load.pairs[rows]], load.quadratic[rows]
            return replace(load, linear=load.linear[nodes], pairs=pairs, quadratic=quadratic)

        edges = self._rows_inside(whole.graph.edges, nodes)
        inner = replace(
            rules,
            loads=tuple(map(restricted, rules.loads)),
            together=self._place[rules.together[self._rows_inside(rules.together, nodes)]],
            apart=self._place[rules.apart[self._rows_inside(rules.apart, nodes)]],
            connected=False,
        )
        labels = [whole.graph.labels[node] for node in nodes.tolist()]
        graph = Graph(labels, self._place[whole.graph.edges[edges]])
        piece = whole.as_working_form(nets=None).on(graph, whole.weights[edges], inner, nodes)
        return replace(piece, nets=whole.nets and self._nets_inside(whole.nets, nodes))

    def _nets_inside(self, nets: Nets, nodes: IntArray) -> Nets | None:
        """No net spans two pieces."""
        pins = self._rows_inside(self._pins, nodes)
        own, first = np.unique(nets.net_of_pin[pins], return_index=True)
        first, weights = np.append(first, len(pins)), nets.weights[own]
        return Nets(first, self._place[nets.pins[pins]], weights, nets.counts_once) or None

    def _rows_inside(self, pairs: IntArray, nodes: IntArray) -> IntArray:
        """The rows of the pairs within a piece. They are sorted out once for all pieces."""
        if id(pairs) not in self._inside:
            count = int(self._piece_of.max()) + 1
            piece = np.where(uncut(pairs, self._piece_of), self._piece_of[pairs[:, 0]], count)
            self._inside[id(pairs)] = _members(piece, count + 1)
        return self._inside[id(pairs)][int(self._piece_of[nodes[0]])]


def _members(group: IntArray, count: int) -> list[IntArray]:
    ends = np.cumsum(np.bincount(group, minlength=count))
    return np.split(np.argsort(group, kind="stable"), ends[:-1])
