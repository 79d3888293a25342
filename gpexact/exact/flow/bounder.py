"""The nodes of the `flow` method. A branch puts a group of nodes into each part in turn.

Most of the work is done by merging. A partition cuts the flow's bound plus the spare capacity of
its cut edges, so two nodes that are joined by more spare capacity than the gap stay together.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.flow.multicommodity import Multicommodity, Proof
from gpexact.exact.flow.quotient import Quotient
from gpexact.exact.flow.sending import WORTH_REBUILDING, proofs
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, components, renumber, totals

_SIZE, _NEAR = 1.0, 0.1
# Each child lists every node. A tree so wide could never be closed, and would only fill the memory.
_MOST_IN_CHILDREN = 5 * 10**7


class Placement(NamedTuple):
    group: NDArray[np.int32]
    anchors: IntArray
    """A node of each part that has been begun."""
    cut: IntArray = np.empty(0, dtype=np.int64)
    """The nets that are decided to be cut."""


class Start(NamedTuple):
    volumes: NDArray[np.float32]


class Solved(NamedTuple):
    quotient: Quotient
    placement: Placement
    volumes: FloatArray | None
    lengths: FloatArray
    """For each edge of the graph."""


class FlowBounder(Bounder):
    start_type = Start

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._capacities = Capacities.implied_by(problem.rules, problem.graph.n)
        self._most_parts = problem.rules.part_range(problem.graph.n)[1]

    def root(self) -> Placement:
        size = self.problem.graph.n
        group = components(size, self.problem.rules.together)
        return Placement(group.astype(np.int32), np.arange(size - self.problem.terminals, size))

    def bound(self, placement: Placement, start: Start | None, visit: Visit) -> Solved | None:
        volumes = start.volumes.astype(np.float64) if start else None
        quotient = self._quotient(placement.group.astype(np.int64), placement, visit)
        if not (visit.depth or visit.is_closed):
            glued = self._merged(quotient, Proof(0.0, quotient.weights), visit)
            quotient = self._quotient(glued[quotient.group], placement, visit)
        while not (visit.is_closed or visit.should_stop()):
            flow = self._flow(quotient, volumes, visit)
            merged, has_shrunk = self._improve(flow, quotient, visit)
            volumes, lengths = quotient.edge_volumes(flow), quotient.edge_values(flow)
            visit.keep(Start(volumes.astype(np.float32)))
            if merged is not None and not visit.is_closed:
                quotient = self._quotient(merged[quotient.group], placement, visit)
            if not has_shrunk:
                return Solved(quotient, placement, volumes, lengths)
        return None

    def _flow(self, quotient: Quotient, volumes: FloatArray | None, visit: Visit) -> Multicommodity:
        head_start = 0.0 if volumes is None else quotient.head_start
        aim = math.inf if "tree-pool" in visit.without else visit.cutoff - quotient.settled
        return quotient.flow(visit.rng, volumes, head_start, 1 if visit.depth else 2, aim)

    def _prove(self, flow: Multicommodity, proof: Proof, quotient: Quotient, visit: Visit) -> None:
        visit.prove(quotient.settled + Fraction(proof.bound))

    def _contracted(self, group: IntArray, placement: Placement, visit: Visit) -> Quotient:
        visit.spend(600 + self.problem.graph.m / 8)
        return Quotient(self.problem, self._capacities, group, placement.anchors)

    def _quotient(self, group: IntArray, placement: Placement, visit: Visit) -> Quotient:
        quotient = self._contracted(group, placement, visit)
        visit.prove(quotient.settled if quotient.is_possible else math.inf)
        if not visit.is_closed and quotient.size <= self._most_parts:
            visit.offer(group)
        if quotient.size == len(placement.anchors):
            visit.prove(math.inf)
        return quotient

    def branch(self, solved: Solved, visit: Visit) -> list[Child]:
        if len(solved.placement.anchors) * self.problem.graph.n > _MOST_IN_CHILDREN:
            return []
        start = None if solved.volumes is None else Start(solved.volumes.astype(np.float32))
        # Without an incumbent nothing can be merged or pruned, so the search dives for one.
        rank = -visit.depth if visit.partition is None else None
        return [Child(placement, start, rank) for placement in self._placements(solved)]

    def _placements(self, solved: Solved) -> list[Placement]:
        quotient, placement, _, lengths = solved
        anchors = placement.anchors
        node = self._most_telling_node(quotient, anchors, lengths)
        if not len(anchors) and quotient.size > 1:
            # The parts are alike, so the first node needs no choice.
            anchors = np.array([node])
            node = self._most_telling_node(quotient, anchors, lengths)
        group = quotient.group.astype(np.int32)
        return self._in_each_part(Placement(group, anchors, placement.cut), node)

    def _in_each_part(self, placement: Placement, node: int) -> list[Placement]:
        """With the node's group in each part that is begun, and in a further one."""
        group, anchors, cut = placement
        joined = (renumber(np.where(group == group[node], part, group)) for part in group[anchors])
        placements = [Placement(each.astype(np.int32), anchors, cut) for each in joined]
        if len(anchors) < self._most_parts:
            placements.append(Placement(group.astype(np.int32), np.append(anchors, node), cut))
        return placements

    def _most_telling_node(self, quotient: Quotient, anchors: IntArray, lengths: FloatArray) -> int:
        """A node of a group with heavy edges, far from every part that has been begun."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        graph, (sizes, limits) = self.problem.graph, quotient.capacities
        degrees = totals(quotient.pairs.ravel(), np.repeat(quotient.weights, 2), quotient.size)
        shares = (sizes / np.maximum(limits, 1e-300)[:, None]).max(axis=0, initial=0)
        score = (degrees / (degrees.max() or 1.0) + _SIZE * shares + 1e-9)[quotient.group]
        if len(anchors):
            inside = quotient.group[graph.edges[:, 0]] == quotient.group[graph.edges[:, 1]]
            links = coo_array(
                (np.where(inside, 0.0, lengths) + 1e-9, graph.edges.T), (graph.n,) * 2
            )
            placed = np.isin(quotient.group, quotient.group[anchors])
            distance = dijkstra(links, False, np.flatnonzero(placed), min_only=True)
            score = np.where(placed, -1.0, score * (_NEAR + np.minimum(distance, 1)))
        return int(score.argmax())

    def _improve(
        self, flow: Multicommodity, quotient: Quotient, visit: Visit
    ) -> tuple[IntArray | None, bool]:
        """Send flow while that may close the node. Return what can be merged, and if much."""
        merged = None
        for proof, is_judged in proofs(flow, visit, lambda: visit.cutoff - quotient.settled):
            self._prove(flow, proof, quotient, visit)
            if visit.is_closed or visit.should_stop():
                return None, False
            if is_judged:
                merged = self._merged(quotient, proof, visit)
                if quotient.share_left(merged) < WORTH_REBUILDING:
                    return merged, True
        return self._merged(quotient, flow.proof(), visit) if flow.is_void else merged, False

    def _merged(self, quotient: Quotient, proof: Proof, visit: Visit) -> IntArray:
        """Groups that every partition cheaper than the cutoff keeps whole."""
        if visit.cutoff == math.inf:
            return np.arange(quotient.size)
        gap = Fraction(visit.cutoff) - quotient.settled - Fraction(proof.bound)
        visit.spend(500 + len(quotient.weights) / 2)
        # The margin covers the rounding in sums of spare capacity.
        return quotient.inseparable(proof.spare, float(gap) * (1 + 1e-9))
