"""Modularity, as a cut plus a cost on each part's degrees."""

import math
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.problems.base import Problem
from gpexact.problems.every_pair import can_write_out, written_out
from gpexact.problems.part_cost import PartCost, SquaredVolume
from gpexact.problems.reduction import Reduction
from gpexact.problems.sides import first_side
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.problems.two_sums import DirectedDegrees, NullModel, SignedDegrees
from gpexact.rules import Rules
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.errors import InputError
from gpexact.support.precision import common_step, exact_sum, show

_HIGHEST_RESOLUTION, _HEAVIEST_TOTAL = 1e9, 1e300
_LARGEST_DENOMINATOR = 1e9


class Modularity(StatedProblem):
    """Maximise modularity, as `networkx.community.modularity` gives it, subject to the constraints.

    A directed graph gets the modularity of Leicht and Newman, and one with negative weights that of
    Gómez, Jensen and Arenas.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes. A loop adds twice its weight to its
        node's degree; in a directed graph, once to each of its two degrees.
    *constraints
        The same as `Partitioning` takes. They see an edge wherever there is an arc.
    resolution
        Above 1 it favours smaller communities, and below 1 larger ones.
    weight
        The edge attribute; None counts the edges, and each of several parallel ones.
    bipartite
        For Barber's modularity: the nodes of one side, or the name of a node attribute that tells
        the sides apart. True takes an attribute named `bipartite`, or a table's sources and
        targets, or else the two colours.

    Examples
    --------
    >>> result = gp.solve(gp.Modularity(nx.karate_club_graph(), weight=None))
    >>> result.status, round(result.objective, 4), len(result.parts)
    ('optimal', 0.4198, 4)
    """

    sense, objective_name = -1, "modularity"
    arcs: tuple[IntArray, IntArray, FloatArray] | None = None
    """Tails, heads and weights, if the graph is directed or bipartite."""
    is_bipartite: bool = False

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        resolution: float = 1,
        weight: str | None = "weight",
        bipartite: Any = None,
    ) -> None:
        if not (isinstance(resolution, Real) and 0 <= resolution <= _HIGHEST_RESOLUTION):
            raise InputError(
                f"the resolution is {resolution!r}; give a number from 0 to "
                f"{show(_HIGHEST_RESOLUTION)}, such as 1"
            )
        super().__init__(graph, constraints, weight)
        self.resolution: float = float(resolution)
        if bipartite is not None and bipartite is not False:
            self.is_bipartite = True
        is_plain = self.graph.directions is None
        self.loops: FloatArray = self.graph.loop_values(weight, signed=is_plain, as_arcs=True)
        if arcs := self._arcs(weight, bipartite):
            self.arcs = arcs
        if not 0 < self._total < _HEAVIEST_TOTAL / (1 + self.resolution):
            raise InputError(
                "the edge weights overflow when added; divide them by a constant"
                if self._total
                else "modularity is not defined without an edge that has a weight; add one"
            )
        self._state_rules(Rules())

    def _edge_weights(self, weight: str | None) -> FloatArray:
        graph, weights = self.graph, super()._edge_weights(weight)
        if graph.directions is None:
            return weights
        return totals(graph.directions.edges, graph.arc_values(weight), graph.m)

    def _arcs(
        self, weight: str | None, bipartite: Any
    ) -> tuple[IntArray, IntArray, FloatArray] | None:
        """Barber's modularity is the directed one, with every arc from one side to the other."""
        graph, directions = self.graph, self.graph.directions
        rows, weights = np.arange(graph.m), self.weights
        if directions is not None:
            rows, is_backward, weights = *directions[:2], graph.arc_values(weight)
        if self.is_bipartite:
            is_backward = ~first_side(graph, bipartite)[graph.edges[rows, 0]]
        elif directions is None:
            return None
        for row in np.flatnonzero(weights < 0)[:1]:
            raise InputError(
                f"edge {graph.edge_name(rows[row])} has weight {show(weights[row])}, but directed "
                "and bipartite modularity need weights of zero or more; ignore them with "
                "--unweighted (weight=None), or take the graph as a plain signed one with "
                "--undirected (directed=False in read or Graph.from_object)"
            )
        tails, heads = np.where(is_backward, graph.edges[rows].T[::-1], graph.edges[rows].T)
        return tails, heads, weights

    @cached_property
    def _total(self) -> Fraction:
        return exact_sum(np.abs(self.weights)) + exact_sum(np.abs(self.loops))

    @cached_property
    def _negative_total(self) -> Fraction:
        return -exact_sum(self.weights[self.weights < 0]) + self._negative_loops

    @cached_property
    def _negative_loops(self) -> Fraction:
        return -exact_sum(self.loops[self.loops < 0])

    @cached_property
    def _origin(self) -> Fraction:
        """The modularity of a disagreement of 0. A negative loop is inside a part all the same."""
        gain = (Fraction(self.resolution) - 1) * self._negative_total - self._negative_loops
        return 1 + gain / self._total

    @cached_property
    def _weight_step(self) -> Fraction:
        arcs = self.weights if self.arcs is None else self.arcs[2]
        return Fraction(common_step(np.concatenate([arcs, self.loops])))

    @cached_property
    def part_cost(self) -> PartCost | None:
        """In the plain case, 1 - modularity is the cut plus resolution * degree² / 4m of each
        part, over m."""
        size, total, resolution = self.graph.n, self._total, self.resolution
        if not resolution:
            return None
        if self.arcs is not None:
            outs, ins = (totals(ends, self.arcs[2], size) + self.loops for ends in self.arcs[:2])
            return DirectedDegrees(outs / math.sqrt(total), ins / math.sqrt(total), resolution)
        ends, weights = self.graph.edges.ravel(), np.repeat(self.weights, 2)
        degrees = totals(ends, np.maximum(weights, 0), size) + 2 * np.maximum(self.loops, 0)
        volumes = degrees / (2 * math.sqrt(total - self._negative_total) or 1.0)
        if self._negative_total:
            against = totals(ends, np.maximum(-weights, 0), size) - 2 * np.minimum(self.loops, 0)
            return SignedDegrees(
                volumes, against / (2 * math.sqrt(self._negative_total)), resolution
            )
        square_step = float(Fraction(resolution) * self._weight_step**2 / (4 * total))
        volumes = volumes * math.sqrt(resolution)
        return SquaredVolume(volumes, square_step) if volumes.any() else None

    @cached_property
    def repels(self) -> bool:
        return True

    @property
    def _is_written_out(self) -> bool:
        return isinstance(self.part_cost, NullModel) and can_write_out(self)

    @cached_property
    def _scale(self) -> Fraction:
        """Of the pairs' weights where they are written out. It clears their denominators."""
        step, total, negative = self._weight_step, self._total, self._negative_total
        if not self._is_written_out:
            return Fraction(1)
        multiple = (
            2 * ((total - negative) or step) * negative / step if negative and step else total
        )
        is_small = step and multiple < _LARGEST_DENOMINATOR * step
        return Fraction(float(multiple / step**2 if is_small else 1 / total))

    @cached_property
    def _disagreement(self) -> Problem:
        return self.as_working_form(sense=1)

    @cached_property
    def translation(self) -> Reduction[Problem]:
        origin, unit = self._origin, -1 / (self._total * self._scale)
        if not self._is_written_out:
            return translation_of(self, origin, unit)
        pairs, whole = written_out(self, float(self._scale)), np.zeros(self.graph.n, dtype=np.int64)
        return translation_of(pairs, -self.cost(whole) - unit * pairs.cost(whole), unit)

    @cached_property
    def step(self) -> float:
        return self.working_form.step * -float(self.translation.unit)

    @cached_property
    def least_cost(self) -> Fraction:
        return -self.translation.unit * self.working_form.least_cost - self.translation.origin

    def objective(self, assignment: IntArray) -> float:
        return -float(self.cost(assignment)) + 0.0

    def size_of_terms(self, assignment: IntArray) -> float:
        return 2 * (1 + self.resolution)

    def cost(self, assignment: IntArray) -> Fraction:
        return self._disagreement.cost(assignment) / self._total - self._origin
