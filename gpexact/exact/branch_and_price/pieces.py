"""Splits a problem into pieces that no useful part spans, and adds their answers up again."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpexact.heuristics.local_search import IteratedSearch
from gpexact.kernels.network import Network
from gpexact.rules import split_into_components
from gpexact.run import Run
from gpexact.support.arrays import FloatArray, IntArray, components
from gpexact.support.precision import LOAD_TOLERANCE

_ITERATIONS_PER_NODE = 15


@dataclass(frozen=True)
class Piece:
    """A part of the problem that can be solved alone. Its network's nodes are Together groups."""

    number: int
    groups: IntArray
    network: Network
    part_range: tuple[int, int]


class Pieces:
    """The pieces of a run's problem, and the go-between for their partitions and bounds.

    Each piece has its own incumbent, which only ever improves. The run's would not do: it can get
    better in all while one piece gets worse, after nodes were discarded against the old value.

    Attributes
    ----------
    connected_only
        Whether some optimal partition has only parts that are connected in the network.
    """

    def __init__(self, run: Run) -> None:
        self.run, rules = run, run.problem.rules
        self._group = components(run.problem.graph.n, rules.together)
        self._a_member = np.unique(self._group, return_index=True)[1]
        network = Network.of(run.problem).contracted(self._group)
        independent = rules.max_parts is None and not rules.has_lower_limits
        self.connected_only = independent or rules.connected
        if independent:
            links = network.pairs[network.is_edge & network.can_share_a_part()]
            piece_of = components(network.size, links)
            self._offer_groups(np.arange(network.size))
        else:
            piece_of = np.zeros(network.size, dtype=np.int64)
        self._always_cut = network.cut(piece_of)
        self.all: list[Piece] = []
        for label in np.flatnonzero(np.bincount(piece_of) > independent):
            groups = np.flatnonzero(piece_of == label)
            inner = network.restricted(groups)
            counts = (
                (_fewest_parts(inner), inner.size) if independent else rules.part_range(inner.size)
            )
            self.all.append(Piece(len(self.all), groups, inner, counts))
        self._bounds: FloatArray = np.zeros(len(self.all))
        self._cuts = np.full(len(self.all), np.inf)
        self._parts = np.arange(network.size)
        self._adopt_improvements()

    def incumbent(self, piece: Piece) -> IntArray | None:
        return self._parts[piece.groups] if self._cuts[piece.number] < math.inf else None

    def cutoff(self, piece: Piece) -> float:
        """A bound on the piece that proves its incumbent optimal, or the problem infeasible."""
        run, cut = self.run, float(self._cuts[piece.number])
        if cut == math.inf or run.objective is None:
            return 1.01 * float(piece.network.weights.sum()) or 1.0
        slack = run.objective - run.cutoff
        # Whole steps round piece by piece, whereas a tolerance has to be shared out.
        return cut - (slack if run.problem.step else 0.9 * slack * cut / (run.objective or 1.0))

    def offer(self, piece: Piece, assignment: IntArray) -> None:
        self._offer_groups(self._completed(piece, assignment))
        self._adopt_improvements()

    def search_near(self, piece: Piece, assignment: IntArray) -> None:
        """Look for a better incumbent from a partition of the piece, which may be infeasible."""
        start = self._completed(piece, assignment)[self._group]
        self._local_search.improve(start, _ITERATIONS_PER_NODE * piece.network.size)
        self._adopt_improvements()

    def _adopt_improvements(self) -> None:
        """Take from the run's verified incumbent the pieces that are better, and offer the best."""
        if self.run.assignment is None:
            return
        parts = self.run.assignment[self._a_member]
        for piece in self.all:
            cut = piece.network.cut(parts[piece.groups])
            if cut < self._cuts[piece.number]:
                self._cuts[piece.number] = cut
                self._parts = self._completed(piece, parts[piece.groups])
        self._offer_groups(self._parts)

    @cached_property
    def _local_search(self) -> IteratedSearch:
        return IteratedSearch(self.run)

    def _completed(self, piece: Piece, assignment: IntArray) -> IntArray:
        """The incumbent, with this piece replaced."""
        _, first, part = np.unique(assignment, return_index=True, return_inverse=True)
        parts = self._parts.copy()
        # A part goes by its first group, so parts of different pieces never share a number.
        parts[piece.groups] = piece.groups[first][part]
        return parts

    def prove(self, piece: Piece, bound: float) -> None:
        """Report a bound on the piece's partitions, which may leave out its incumbent."""
        cut, cutoff = float(self._cuts[piece.number]), self.cutoff(piece)
        if bound >= cutoff:
            bound = cut if self.run.problem.step or cut == math.inf else cutoff
        self._bounds[piece.number] = max(self._bounds[piece.number], bound)
        self.report()

    def is_proved(self, piece: Piece) -> bool:
        return bool(self._bounds[piece.number] >= self.cutoff(piece))

    def report(self) -> None:
        self.run.prove(self.total(self._bounds))

    def total(self, bounds: FloatArray) -> float:
        return self._always_cut + float(bounds.sum())

    def edge_values(self, together: list[FloatArray]) -> FloatArray:
        """How far each edge is cut, given how far each pair of each piece is together."""
        ends = self._group[self.run.problem.graph.edges]
        values = (ends[:, 0] != ends[:, 1]).astype(np.float64)
        for piece, shares in zip(self.all, together, strict=True):
            inside = np.isin(ends, piece.groups).all(axis=1)
            values[inside] = 1 - shares[*np.searchsorted(piece.groups, ends[inside]).T]
        return np.asarray(np.clip(values, 0, 1))

    def _offer_groups(self, parts: IntArray) -> None:
        problem, assignment = self.run.problem, parts[self._group]
        if problem.rules.connected and problem.rules.splittable:
            assignment = split_into_components(problem.graph, assignment)
        self.run.offer(assignment)


def _fewest_parts(network: Network) -> int:
    totals = network.linear.sum(axis=1) + np.minimum(network.quadratic, 0).sum(axis=1)
    binding = network.most > 0
    shares = totals[binding] / network.most[binding]
    return math.ceil(float(shares.max(initial=1)) * (1 - LOAD_TOLERANCE))
