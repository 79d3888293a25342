"""Objectives that weigh a part's cut against its size."""

import math
import re
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.graph import Graph, as_graph
from gpexact.graph.intake.geography import AREA, SHARED
from gpexact.graph.intake.rounding import agree, largest_of
from gpexact.problems.base import Problem
from gpexact.problems.cuts import checked_count
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.problems.two_sums import CutPerSize, CutPerSmallerSize, Ratio, SquaredPerimeterPerArea
from gpexact.rules import Rules
from gpexact.rules.named import allowed_by, limits_of_parts
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import show

_WIDEST_RANGE = 1e60


class RatioProblem(StatedProblem):
    """The objective is the parts' costs alone. The edges count only through them."""

    sense = 1
    part_cost: Ratio

    def __init__(
        self,
        graph: Any,
        count: int | None,
        constraints: tuple[Constraint, ...],
        weight: str | None,
        *attributes: str | None,
    ) -> None:
        super().__init__(graph, constraints, weight, attributes)
        for edge in np.flatnonzero(self.weights < 0)[:1]:
            raise InputError(
                f"edge {self.graph.edge_name(edge)} has weight {show(self.weights[edge])}, and the "
                f"{self.objective_name} needs weights of zero or more; ignore them with "
                "--unweighted (weight=None), or cluster the signed graph with --modularity"
            )
        self.loops: FloatArray = np.zeros(self.graph.n)
        self._state_rules(Rules(min_parts=count or 0, max_parts=count))

    @cached_property
    def translation(self) -> Reduction[Problem]:
        """To a method that does not know the cost, the edges weigh nothing."""
        return translation_of(self.as_working_form(weights=np.zeros(self.graph.m)), self.least_cost)

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        return np.empty(0)

    def _volumes(self, weight: str | None) -> FloatArray:
        """The weighted degrees, in which a loop counts twice."""
        graph, self.loops = self.graph, self.graph.loop_values(weight)
        volumes = totals(graph.edges.ravel(), np.repeat(self.weights, 2), graph.n) + 2 * self.loops
        repair = "remove it, or measure parts by their nodes with RatioCut or EdgeExpansion"
        return self._positive(volumes, "no edge of positive weight", repair)

    def _node_weights(self, attribute: str | None) -> FloatArray:
        repair = "give it a positive weight, or count the nodes with --count-nodes (attribute=None)"
        return self._positive(self.graph.node_values(attribute), f"the {attribute} 0", repair)

    def _positive(self, sizes: FloatArray, lack: str, repair: str) -> FloatArray:
        for node in np.flatnonzero(sizes == 0)[:1]:
            raise InputError(
                f"node {self.graph.labels[node]} has {lack}, so the {self.objective_name} "
                f"of a part with only that node would divide by zero; {repair}"
            )
        return sizes

    def _state_cost(
        self, kind: type[Ratio], sizes: FloatArray, factor: float, outer: FloatArray | None = None
    ) -> None:
        outer = np.zeros(self.graph.n) if outer is None else outer
        numbers = np.concatenate([sizes, outer, self.weights])
        for odd in numbers[(numbers > _WIDEST_RANGE) | (numbers < 1 / _WIDEST_RANGE)]:
            if odd:
                raise InputError(
                    f"a weight or a size of {show(odd)} is too extreme for the "
                    f"{self.objective_name}; scale them to lie between 1e-60 and 1e60"
                )
        self.part_cost = kind(sizes, outer, factor, self.graph.edges, self.weights)


class NormalizedCut(RatioProblem):
    """Minimise the sum of cut(C) / volume(C) over exactly `count` parts C.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes. Every node needs an edge.
    count
        The number of parts.
    *constraints
        The same as `Partitioning` takes.
    weight
        The edge attribute, of zero or more; None counts the edges. A part's volume is the sum of
        its nodes' weighted degrees, in which a loop counts twice.

    References
    ----------
    Shi and Malik, "Normalized cuts and image segmentation".

    Examples
    --------
    >>> gp.solve(gp.NormalizedCut(nx.barbell_graph(3, 0), 2)).parts
    [{0, 1, 2}, {3, 4, 5}]
    """

    objective_name = "normalised cut"

    def __init__(
        self, graph: Any, count: int, *constraints: Constraint, weight: str | None = "weight"
    ) -> None:
        super().__init__(graph, checked_count(count), constraints, weight)
        self._state_cost(CutPerSize, self._volumes(weight), 1.0)


class RatioCut(RatioProblem):
    """Minimise the sum of cut(C) / weight(C) over exactly `count` parts C.

    The arguments are those of `NormalizedCut`. `attribute` is the node weight, which must be
    positive; None counts the nodes.

    Examples
    --------
    >>> gp.solve(gp.RatioCut(nx.path_graph(4), 2)).objective
    1.0
    """

    objective_name = "ratio cut"

    def __init__(
        self,
        graph: Any,
        count: int,
        *constraints: Constraint,
        weight: str | None = "weight",
        attribute: str | None = "weight",
    ) -> None:
        super().__init__(graph, checked_count(count), constraints, weight, attribute)
        self._state_cost(CutPerSize, self._node_weights(attribute), 1.0)


class Conductance(RatioProblem):
    """Split the nodes in two, with the least cut over the smaller of the two volumes.

    The arguments are those of `NormalizedCut`.

    Examples
    --------
    >>> round(gp.solve(gp.Conductance(nx.barbell_graph(3, 0))).objective, 3)
    0.143
    """

    objective_name = "conductance"

    def __init__(self, graph: Any, *constraints: Constraint, weight: str | None = "weight") -> None:
        super().__init__(graph, 2, constraints, weight)
        self._state_cost(CutPerSmallerSize, self._volumes(weight), 0.5)


class EdgeExpansion(RatioProblem):
    """Split the nodes in two, with the least cut over the smaller of the two node weights.

    The arguments are those of `RatioCut`.

    Examples
    --------
    >>> gp.solve(gp.EdgeExpansion(nx.cycle_graph(8))).objective
    0.5
    """

    objective_name = "edge expansion"

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        weight: str | None = "weight",
        attribute: str | None = "weight",
    ) -> None:
        super().__init__(graph, 2, constraints, weight, attribute)
        self._state_cost(CutPerSmallerSize, self._node_weights(attribute), 0.5)


class Compactness(RatioProblem):
    """Minimise the parts' mean of perimeter² / (4π · area), the inverse Polsby-Popper score.

    Parameters
    ----------
    graph
        A map of polygons, or a graph of its units with an edge where two share a border.
    *constraints
        The same as `Partitioning` takes. They must fix the number of parts.
    area
        The node attribute with each unit's area, which must be positive. By default it is that of
        the polygons, or else `area`.
    boundary
        The node attribute with the length of each unit's border on the outside of the map. Where a
        unit lacks it, it is 0. None leaves the outer border out.
    weight
        The edge attribute with the length of the shared border.

    References
    ----------
    Belotti, Buchanan and Ezazipour, "Political districting to optimize the Polsby-Popper
    compactness score with application to voting rights".

    Examples
    --------
    >>> cells = nx.grid_2d_graph(2, 4)
    >>> for cell, data in cells.nodes(data=True):
    ...     data.update(area=1, boundary_perim=4 - cells.degree(cell))
    >>> round(gp.solve(gp.Compactness(cells, gp.Balanced(2), weight=None)).objective, 3)
    1.273
    """

    objective_name = "inverse Polsby-Popper score"

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        area: str | None = None,
        boundary: str | None = "boundary_perim",
        weight: str | None = "shared_perim",
    ) -> None:
        graph = as_graph(graph)
        area = area or graph.geography.measures.get(AREA, AREA)
        super().__init__(graph, None, constraints, weight, area, boundary)
        _doubt_units(graph, area, boundary, weight)
        repair = "give it its area, or merge it with a neighbour"
        areas = self._positive(self.graph.node_values(area), f"the {area} 0", repair)
        if boundary == "boundary_perim" and boundary not in self.graph.node_attributes:
            raise InputError(
                "no node has a boundary_perim, its border on the outside of the map; give it to "
                "those that have one, or give one node 0 (boundary=None) to leave that border out"
            )
        outer = None if boundary is None else self._outer_borders(boundary)
        factor = 1 / (4 * math.pi * self._fixed_count())
        self._state_cost(SquaredPerimeterPerArea, areas, factor, outer)

    def _follows_its_rules(self) -> bool:
        with suppress(InputError):
            return self.part_cost.factor == 1 / (4 * math.pi * self._fixed_count())
        return False

    def _outer_borders(self, boundary: str) -> FloatArray:
        """GerryChain takes the shared borders off a perimeter, which may leave a trace below 0."""
        lengths = self.graph.node_values(boundary, signed=True, missing=0.0)
        is_trace = agree(lengths, np.zeros(len(lengths)), largest_of(lengths, self.weights))
        for node in np.flatnonzero((lengths < 0) & ~is_trace)[:1]:
            raise InputError(
                f"node {self.graph.labels[node]} has {boundary} {lengths[node]}; "
                "give it a length of zero or more"
            )
        return np.maximum(lengths, 0.0)

    def _fixed_count(self) -> int:
        """Constraints that leave no count at all are infeasible, which is no error."""
        rules = self.rules
        fewest, most = rules.part_range(self.graph.n)
        if rules.part_names is not None:
            is_needed = np.zeros(len(rules.part_names), dtype=np.bool_)
            allowed = allowed_by(rules, self.graph.n)
            is_needed |= allowed[allowed.sum(axis=1) == 1].any(axis=0)
            for limits in limits_of_parts(rules):
                is_needed |= limits.lower > 0
            fewest, most = max(fewest, int(is_needed.sum())), min(most, len(is_needed))
        if fewest < most:
            raise InputError(
                f"compactness is a mean over a fixed number of parts, but the constraints allow "
                f"{fewest} to {most}; give --parts K (Balanced), or both --min-parts K and "
                "--max-parts K (MinParts and MaxParts)"
            )
        return max(fewest, 1)


def _doubt_units(graph: Graph, area: str, boundary: str | None, weight: str | None) -> None:
    geography = graph.geography
    for name in {area, boundary} - {None, *geography.measures.values()} if weight == SHARED else ():
        if geography.measures:
            warn_of_input(
                f"the shared borders are measured on the map, in metres if it has a reference "
                f"system, but {name} is your own column; make sure of its unit, or remove it"
            )
    if re.match(r'[^:]*:[^,]*, ?"type": ?"GeographicCRS"', geography.crs or ""):
        warn_of_input(
            "GerryChain has measured this graph in degrees, which distorts the score; pass the "
            "GeoDataFrame itself, or make the graph with reproject=True"
        )
