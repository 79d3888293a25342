"""Branch and bound for a ratio in two parts. A branch puts a group of nodes on one side.

As in `flow/bounder`, most of the work is done by merging. The flow also rules out sizes: a node
keeps only the range of them at which a better cut may lie.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.flow.ratio.concurrent import ConcurrentFlow
from gpexact.exact.flow.ratio.splits import ROUNDING, cells_between
from gpexact.heuristics.spectral.sweep import best_prefix
from gpexact.kernels.inseparable import inseparable_groups
from gpexact.problems import Problem
from gpexact.problems.two_sums import CutPerSize, CutPerSmallerSize
from gpexact.rules import Load, uncut
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, components, contract, renumber, totals
from gpexact.support.precision import common_step

_FIRST_ROUNDS, _MOST_ROUNDS, _HEAD_START = 4.0, 2000.0, 8.0
_REPORT_GROWTH, _WORTH_REBUILDING = 1.4, 0.75
_STILL_TO_COME, _STILL_TO_COME_AT_ROOT, _ROOT_GAP = 2.0, 10.0, 0.1
_NEAR = 0.1


class Sides(NamedTuple):
    group: NDArray[np.int32]
    inside: int
    outside: int
    """A node on each side, or -1. The outside gets the first."""
    least_inside: float
    least_outside: float
    """As shares of the total size."""


class SidesStart(NamedTuple):
    volumes: NDArray[np.float32]


class _SolvedSides(NamedTuple):
    sides: Sides
    volumes: FloatArray
    node: int
    """The one to branch on."""


class RatioBounder(Bounder):
    """Weights and sizes are scaled to at most 1. `unit` takes such a ratio back to a cost."""

    start_type = SidesStart

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        cost = problem.part_cost
        assert isinstance(cost, CutPerSize | CutPerSmallerSize)
        total, exponent = math.fsum(cost.first), math.frexp(cost.weights.max(initial=0))[1]
        self.cost_of_parts, self.is_product = cost, isinstance(cost, CutPerSize)
        self.edges, weights = cost.edges[cost.weights > 0], cost.weights[cost.weights > 0]
        self.weights, self.sizes = np.ldexp(weights, -exponent), cost.first / total
        self.unit = math.ldexp(cost.factor * (1 if self.is_product else 2), exponent) / total
        self.cut_step = math.ldexp(common_step(weights), -exponent)
        self.size_step = common_step(cost.first) / total

    def root(self) -> Sides:
        rules = self.problem.rules
        least = max(
            self.sizes[self.sizes > 0].min(), *(self._least_size(load) for load in rules.loads), 0.0
        )
        inside, outside = rules.apart[0].tolist() if len(rules.apart) else (-1, -1)
        group = components(self.problem.graph.n, rules.together).astype(np.int32)
        return Sides(group, inside, outside, float(least), float(least))

    def _least_size(self, load: Load) -> float:
        """Of a side that holds enough of the load, if nodes could be divided."""
        if len(load.pairs):
            return 0.0
        needed = max(load.least, load.linear.sum() * (1 - ROUNDING) - load.most) * (1 - ROUNDING)
        holders = np.flatnonzero(load.linear > 0)
        order = holders[np.argsort(self.sizes[holders] / load.linear[holders])]
        held, sizes = (np.cumsum(np.append(0, each[order])) for each in (load.linear, self.sizes))
        return float(sizes[max(np.searchsorted(held, needed) - 1, 0)])

    def bound(self, sides: Sides, start: SidesStart | None, visit: Visit) -> _SolvedSides | None:
        volumes = None if start is None else start.volumes.astype(np.float64)
        while not visit.should_stop():
            node = SidesNode(self, sides, visit, volumes)
            has_shrunk = not visit.is_closed and node.improve()
            if visit.is_closed:
                return None
            sides, volumes = node.narrowed(), node.edge_volumes()
            visit.keep(SidesStart(volumes.astype(np.float32)))
            if not has_shrunk:
                return _SolvedSides(sides, volumes, node.most_telling_node())
        return None

    def branch(self, solved: _SolvedSides, visit: Visit) -> list[Child]:
        sides, volumes, node = solved
        start, group = SidesStart(volumes.astype(np.float32)), sides.group
        rank = -visit.depth if visit.partition is None else None
        if sides.outside < 0:
            return [Child(sides._replace(outside=node), start, rank)]

        def beside(anchor: int) -> Sides:
            joined = np.where(group == group[node], group[anchor], group)
            return sides._replace(group=renumber(joined).astype(np.int32))

        inside = beside(sides.inside) if sides.inside >= 0 else sides._replace(inside=node)
        return [Child(each, start, rank) for each in (beside(sides.outside), inside)]


class SidesNode:
    """The graph of the groups, with a flow on it, and the cells of sizes that are still open."""

    def __init__(
        self, bounder: RatioBounder, sides: Sides, visit: Visit, volumes: FloatArray | None
    ) -> None:
        self._bounder, self._sides, self._visit = bounder, sides, visit
        self._group = group = sides.group.astype(np.int64)
        size = int(group.max()) + 1
        self._pairs, weights = contract(bounder.edges, bounder.weights, group)
        self._weights, self._sizes = weights * (1 - ROUNDING), totals(group, bounder.sizes, size)
        self._anchors = tuple(int(group[a]) if a >= 0 else -1 for a in sides[1:3])
        inside, outside = (self._sizes[a] if a >= 0 else 0.0 for a in self._anchors)
        least = max(sides.least_inside, inside), max(sides.least_outside, outside)
        self._cells = cells_between(*least, bounder.size_step, bounder.is_product)
        self._bounds, self._merged = np.zeros(self._cells.size), np.arange(size)
        visit.spend(500 + len(bounder.edges) / 8)
        if size == 2:
            visit.offer(group)
        if size <= 2 or not (self._cells.size and self._is_possible()):
            visit.prove(math.inf)
            return
        if volumes is not None:
            volumes = contract(bounder.edges, volumes, group)[1] + 1e-9
        self.flow = ConcurrentFlow(
            self._pairs,
            self._weights,
            self._sizes,
            (self._anchors[0], self._anchors[1]),
            visit.rng,
            visit.stop,
            volumes,
            0.0 if volumes is None else _HEAD_START,
        )

    def _is_possible(self) -> bool:
        rules, group = self._bounder.problem.rules, self._group
        return not (
            self._anchors[0] == self._anchors[1] >= 0
            or uncut(rules.apart, group).any()
            or any(load.of_parts(group).max() > load.most for load in rules.loads)
        )

    def improve(self) -> bool:
        """Send flow while that promises to close the node. Return whether much has been merged."""
        flow, visit = self.flow, self._visit
        goal, report_at, earlier, is_root = _FIRST_ROUNDS, 0.0, 0.0, self._anchors[0] < 0
        still_to_come = _STILL_TO_COME if visit.depth else _STILL_TO_COME_AT_ROOT
        while not flow.is_void:
            for work in flow.round(self._cells):
                visit.spend(work)
                if work > 1e4 and flow.rounds > report_at and not visit.is_closed:
                    report_at = _REPORT_GROWTH * flow.rounds
                    self._judge(drops=False)
            if flow.rounds < min(goal, report_at) and not visit.should_stop():
                continue
            report_at = max(_REPORT_GROWTH * flow.rounds, _FIRST_ROUNDS / 2)
            if is_root and flow.rounds >= goal:
                self._round_off()
            if self._judge(drops=True) or visit.is_closed or visit.should_stop():
                return True
            if flow.rounds < goal:
                continue
            bound = float(self._bounds.min())
            gap = visit.cutoff / self._bounder.unit - bound
            gap = gap if visit.depth else min(gap, _ROOT_GAP * bound)
            if (earlier and still_to_come * (bound - earlier) < gap) or goal > _MOST_ROUNDS:
                break
            goal, earlier = 2 * flow.rounds, bound or -1e-300
        return False

    def _judge(self, *, drops: bool) -> bool:
        """Prove the flow's bound, drop the cells that it closes, and see whether much can merge."""
        bounder, visit, cells = self._bounder, self._visit, self._cells
        cuts, spare = self.flow.proof(cells)
        step, widest = bounder.cut_step, cells.divisors.max(axis=0)
        bounds = (cuts / cells.divisors).min(axis=1).max(axis=0)
        if step:
            whole = step * np.ceil(cuts.min(axis=1).max(axis=0) / step * (1 - ROUNDING))
            bounds = np.maximum(bounds, whole / widest)
        self._bounds = np.maximum(self._bounds, bounds)
        visit.spend(300 + len(self._pairs) / 5 + cells.size / 3)
        visit.prove(float(self._bounds.min()) * bounder.unit * (1 - ROUNDING))
        if visit.is_closed or visit.cutoff == math.inf or not drops:
            return False
        cutoff = visit.cutoff / bounder.unit * (1 + ROUNDING)
        is_open = self._bounds < cutoff
        if not is_open.any():
            visit.prove(math.inf)
            return False
        self._cells, self._bounds = cells.only(is_open), self._bounds[is_open]
        # A better cut has less spare capacity on its edges than this.
        slack = (cutoff * cells.divisors - cuts).max(axis=1)
        if step:
            heaviest = step * np.floor(visit.cutoff / bounder.unit * widest / step)
            slack = np.minimum(slack, heaviest * (1 + ROUNDING) - cuts.min(axis=1))
        slack = slack[:, is_open].max(axis=1)
        best = int(slack.argmin())
        least = max(float(slack[best]), 0.0) * (1 + 1e-9) + 1e-300
        self._merged = inseparable_groups(len(self._sizes), self._pairs, spare[best], least)
        left = np.count_nonzero(~uncut(self._pairs, self._merged))
        return bool(left < _WORTH_REBUILDING * len(self._pairs))

    def _round_off(self) -> None:
        """Offer the best ball around a far node, under the lengths that the flow has found."""
        start = int(self._visit.rng.integers(len(self._sizes)))
        for _ in range(2):
            distances = self.flow.distances_from(start)
            order = np.argsort(distances[self._group], kind="stable")
            self._visit.offer(best_prefix(self._bounder.cost_of_parts, order))
            start = int(distances.argmax())

    def narrowed(self) -> Sides:
        group, cells = renumber(self._merged[self._group]).astype(np.int32), self._cells
        least = float(cells.inside.min()), float(cells.outside.min())
        return Sides(group, self._sides.inside, self._sides.outside, *least)

    def edge_volumes(self) -> FloatArray:
        """For each edge of the graph, its share of its pair's volume."""
        bounder, size = self._bounder, len(self._sizes)
        ends, volumes = np.sort(self._group[bounder.edges], axis=1), np.zeros(len(bounder.edges))
        is_open = ends[:, 0] != ends[:, 1]
        rows = np.searchsorted(self._pairs @ [size, 1], ends[is_open] @ [size, 1])
        volumes[is_open] = self.flow.volumes[rows] * bounder.weights[is_open] / self._weights[rows]
        return volumes

    def most_telling_node(self) -> int:
        """A node of a large group with heavy edges, far from both sides."""
        degrees = totals(self._pairs.ravel(), np.repeat(self._weights, 2), len(self._sizes))
        score = degrees / (degrees.max() or 1.0) + self._sizes + 1e-9
        if placed := [anchor for anchor in self._anchors if anchor >= 0]:
            distances = np.min([self.flow.distances_from(anchor) for anchor in placed], axis=0)
            farthest = distances[np.isfinite(distances)].max() or 1.0
            score *= _NEAR + np.minimum(distances / farthest, 1)
            score[np.isin(self._merged, self._merged[placed])] = -1.0
        return int(score[self._group].argmax())
