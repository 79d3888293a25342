"""Modularity, as a cut plus a convex cost on each part's degree."""

import math
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.errors import InputError
from gpexact.graph import REPEATS, Graph
from gpexact.problems.base import Problem
from gpexact.problems.disagreement import Disagreement
from gpexact.problems.part_cost import PartCost, SquaredVolume
from gpexact.problems.terminals import translation_of, working_form_of
from gpexact.problems.translation import Translation
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import common_step, exact_sum, show

_HIGHEST_RESOLUTION, _HEAVIEST_TOTAL = 1e9, 1e300


class Modularity(Problem):
    """Maximise modularity, as `networkx.community.modularity` gives it, subject to the constraints.

    Parameters
    ----------
    graph
        An undirected `Graph`, or anything that `Graph.from_object` takes. A loop adds twice its
        weight to its node's degree.
    *constraints
        The same as `Partitioning` takes.
    resolution
        Above 1 it favours smaller communities, and below 1 larger ones.
    weight
        The edge attribute, of zero or more; None counts the edges.
    """

    sense, objective_name = -1, "modularity"

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        resolution: float = 1,
        weight: str | None = "weight",
    ) -> None:
        if not (isinstance(resolution, Real) and 0 <= resolution <= _HIGHEST_RESOLUTION):
            raise InputError(
                f"the resolution is {resolution!r}; give a number from 0 to "
                f"{show(_HIGHEST_RESOLUTION)}, such as 1"
            )
        _require_undirected(graph)
        super().__init__(graph, constraints, weight)
        if weight is None and _has_parallel_edges(graph, self.graph):
            raise InputError(
                "the graph has parallel edges, which --unweighted (weight=None) would count once; "
                "give each the weight 1 and leave that out, or keep one with --duplicates first "
                "(networkx.Graph(graph))"
            )
        self.resolution: float = float(resolution)
        self.loops: FloatArray = self.graph.loop_values(weight)
        for edge in np.flatnonzero(self.weights < 0)[:1]:
            raise InputError(
                f"edge {self.graph.edge_name(edge)} has weight {show(self.weights[edge])}, and "
                "modularity needs weights of zero or more; ignore them with --unweighted "
                "(weight=None), or cluster the signed graph without --modularity (Partitioning)"
            )
        if not 0 < self._total < _HEAVIEST_TOTAL / (1 + self.resolution):
            raise InputError(
                "the edge weights overflow when added; divide them by a constant"
                if self._total
                else "modularity is not defined without an edge of positive weight; add one"
            )
        self._state_rules()

    @cached_property
    def _total(self) -> Fraction:
        return exact_sum(self.weights) + exact_sum(self.loops)

    @cached_property
    def part_cost(self) -> PartCost | None:
        """1 - modularity is the cut plus resolution * degree² / 4m of each part, over m."""
        graph = self.graph
        degrees = totals(graph.edges.ravel(), np.repeat(self.weights, 2), graph.n) + 2 * self.loops
        volumes = degrees / (2 * math.sqrt(self._total)) * math.sqrt(self.resolution)
        step = Fraction(common_step(np.concatenate([self.weights, self.loops])))
        square_step = float(Fraction(self.resolution) * step**2 / (4 * self._total))
        return SquaredVolume(volumes, square_step) if volumes.any() else None

    @cached_property
    def repels(self) -> bool:
        return True

    @cached_property
    def working_form(self) -> Problem:
        return working_form_of(self)

    @cached_property
    def _disagreement(self) -> Problem:
        return Disagreement(self)

    @cached_property
    def translation(self) -> Translation:
        return translation_of(self, Fraction(1), -1 / self._total)

    @cached_property
    def step(self) -> float:
        return self.working_form.step / float(self._total)

    @cached_property
    def least_cost(self) -> Fraction:
        return self.working_form.least_cost / self._total - 1

    def objective(self, assignment: IntArray) -> float:
        return -float(self.cost(assignment)) + 0.0

    def cost(self, assignment: IntArray) -> Fraction:
        return self._disagreement.cost(assignment) / self._total - 1


def _require_undirected(source: Any) -> None:
    """Merging arcs would give another modularity."""
    if callable(getattr(source, "is_directed", None)) and source.is_directed():
        raise InputError(
            "modularity is built for undirected graphs, and this one is directed; "
            "make it undirected first, as to_undirected() does"
        )


def _has_parallel_edges(source: Any, graph: Graph) -> bool:
    if callable(getattr(source, "is_multigraph", None)):
        return any(source.number_of_edges(u, v) > 1 for u, v in source.edges())
    if callable(getattr(source, "has_multiple", None)):
        return bool(source.has_multiple())
    return graph.weight_name("edge") == REPEATS and bool((graph.edge_values() > 1).any())
