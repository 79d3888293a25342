"""One trip down a hierarchy, with a search on each level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gpexact.heuristics.balanced.chains import cancel_cycles, rebalance
from gpexact.heuristics.balanced.limits import Limits
from gpexact.heuristics.balanced.partition import BOUNDARY, Partition, new_partition
from gpexact.heuristics.balanced.repair import is_within, repaired, without_empty_parts
from gpexact.heuristics.balanced.weighted import WeightedGraph
from gpexact.heuristics.multilevel.annealing import anneal
from gpexact.heuristics.multilevel.coarsening import Level, coarsen, restricted
from gpexact.heuristics.multilevel.flows import refine_by_flows
from gpexact.heuristics.multilevel.fm import refine_by_moves
from gpexact.heuristics.multilevel.initial import initial_partition
from gpexact.support.arrays import BoolArray, IntArray

# The size of the coarsest graph. A fresh partition needs more nodes to choose from.
_NODES_PER_PART = 20
_GUIDED_PER_PART = 4
_COARSEST = 120
_HEAT = (0.4, 0.9)
_NOISE, _MOST_BOOST = (-0.6, 1.2), 3.0
_COARSE_EFFORT = 0.15
_MOST_PARTS_TO_BISECT = 500
_SMALL_PART = 12
_WORK_PER_ARC = 0.1


class Step(NamedTuple):
    """A cycle that is done has an assignment, unless it could not reach the limits."""

    done: bool = False
    assignment: IntArray | None = None
    work: float = 0.0


@dataclass(frozen=True)
class Cycle:
    """A hierarchy to build and descend. It shares nothing that changes, so any thread can run it.

    Attributes
    ----------
    thorough
        Whether flows and FM come before the annealing on each level.
    guide
        The partition that the coarsest level starts from; without one it is partitioned afresh.
    classes
        No aggregate holds nodes of two classes.
    interpolate
        If not, one coarse level alone is searched, and hands its result straight to the finest.
    noise, boost
        How far the weights of nets are scattered for coarsening, and a factor on the heat.
    """

    graph: WeightedGraph
    limits: Limits
    rng: np.random.Generator
    stop: BoolArray
    sweeps: int
    thorough: bool
    interpolate: bool
    guide: IntArray | None = None
    classes: IntArray | None = None
    noise: float = 0.0
    boost: float = 1.0

    def varied(self) -> Self:
        """The best hierarchy and heat differ far more between hypergraphs than between graphs."""
        noise, boost = max(self.rng.uniform(*_NOISE), 0.0), _MOST_BOOST ** self.rng.random()
        return replace(self, noise=noise, boost=boost)

    def steps(self) -> Iterator[Step]:
        """One step builds the hierarchy, and each further one searches a level."""
        levels, graph, assignment = self._begin()
        heat = self.boost * self.rng.uniform(*_HEAT)
        only = None if self.interpolate else self.rng.integers(len(levels) + 1)
        coarse_sweeps = math.ceil(_COARSE_EFFORT * self.sweeps)
        work = _WORK_PER_ARC * len(self.graph.indices)
        while levels:
            if not self.stop[0] and only in (None, len(levels)):
                yield Step(work=work)
                state = self._search(graph, assignment, heat, coarse_sweeps)
                assignment, work = state.part, self._work(state, coarse_sweeps)
            graph, aggregate = levels.pop()
            assignment = assignment[aggregate]
        yield Step(work=work)
        state = self._search(graph, assignment, heat, self.sweeps)
        balanced = repaired(graph, state.part, self.limits, self.rng, self.stop)
        work = self._work(state, self.sweeps) + _WORK_PER_ARC * len(graph.indices)
        yield Step(True, None if balanced is None else self._polished(balanced), work)

    def _work(self, state: Partition, sweeps: int) -> float:
        """Of the search that led to this state, in the units of `gpexact.search`."""
        boundary = float(state.counters[BOUNDARY])
        return 500 + min(boundary, 7000) * sweeps / 12 + 20 * boundary * self.thorough

    def _polished(self, balanced: IntArray) -> IntArray:
        state = new_partition(self.graph, balanced, self.limits)
        refine_by_moves(state, 0.0, self.rng, self.stop)
        cancel_cycles(state, self.stop)
        # Running sums of fractional sizes can drift over a limit.
        return state.part if is_within(self.graph, state.part, self.limits) else balanced

    def _begin(self) -> tuple[list[Level], WeightedGraph, IntArray]:
        """The hierarchy, its coarsest graph, and a partition of that."""
        limits, rng, stop = self.limits, self.rng, self.stop
        if self.guide is None and self._should_agglomerate():
            levels, top = coarsen(
                self.graph, rng, stop, nodes=1, largest=limits.most, connected=True
            )
            if top.n <= limits.most_parts:
                return levels, top, np.arange(top.n)
        parts = self._part_count()
        afresh = self.guide is None
        nodes = max(_NODES_PER_PART * parts, _COARSEST) if afresh else _GUIDED_PER_PART * parts
        largest = 2 * float(self.graph.sizes.sum()) / nodes
        levels, top = coarsen(
            self.graph,
            rng,
            stop,
            nodes=nodes,
            largest=largest,
            classes=self.classes,
            noise=self.noise,
        )
        if self.guide is None:
            return levels, top, initial_partition(top, parts, limits, rng, stop)
        assignment = self.guide
        for level in levels:
            assignment = restricted(assignment, level)
        return levels, top, assignment

    def _should_agglomerate(self) -> bool:
        """Where the count is free, aggregates that have grown to the limit can be the parts."""
        if self.limits.fixed:
            return False
        small = self.graph.n < _SMALL_PART * self.limits.fewest
        return self.limits.fewest > _MOST_PARTS_TO_BISECT or self.rng.random() < 0.5 * small

    def _part_count(self) -> int:
        """A few parts more than the weight needs leave the search room, and may well cut less."""
        limits = self.limits
        spare = self.rng.integers(math.ceil(0.06 * limits.fewest) + 1)
        return min(limits.fewest + int(spare), limits.most_parts)

    def _search(
        self, graph: WeightedGraph, assignment: IntArray, heat: float, sweeps: int
    ) -> Partition:
        """Improve the partition of one level. It may end a few nodes out of balance."""
        limits, rng, stop = self.limits, self.rng, self.stop
        if not limits.fixed:
            assignment = np.unique(assignment, return_inverse=True)[1]
        elif graph.n >= limits.fewest:
            assignment = without_empty_parts(graph, assignment, limits)
        state = new_partition(graph, assignment, limits)
        slack = min(2 * float(graph.sizes.max()), 0.05 * limits.most)
        rebalance(state, max(slack, float(graph.sizes.max())), stop)
        if self.thorough and not graph.nets:
            refine_by_flows(state, slack, rng, stop)
        if self.thorough:
            refine_by_moves(state, slack, rng, stop)
        if sweeps:
            anneal(state, heat, sweeps, rng, stop)
        return state
