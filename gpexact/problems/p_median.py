"""Parts about centres: districts, sales territories and depots."""

from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint, MaxBetween, MaxTraffic
from gpexact.graph import Graph, as_graph
from gpexact.graph.coordinates import points_of
from gpexact.graph.intake.attributes import spelling_in
from gpexact.graph.intake.frames import is_frame
from gpexact.graph.intake.points import bare_points
from gpexact.problems.base import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.cuts import checked_count
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.rules import Rules
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.runtime.memory import require_memory
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import shortened

_POWERS = {"euclidean": 1, "squared": 2}
_CHOICES = "euclidean, squared, hops, or a matrix"
_LARGEST_TOTAL, _LEAST_SPAN = 1e150, 1e-100


class PMedian(StatedProblem):
    """Exactly `count` parts, with the least sum of demand times distance to each part's centre.

    A part's centre is the best of its own nodes. The edges matter only to `hops`, and to
    constraints such as `Connected`.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` or `Graph.from_points` takes.
    count
        The number of parts.
    *constraints
        The same as `Partitioning` takes.
    distance
        `euclidean` or `squared` between the nodes' positions, which are their centroids on a map,
        their `pos`, their `x` and `y`, or their `lon` and `lat`.
        `hops` counts the edges of a shortest path. A matrix has a row for each node and a
        column for each centre, in the order of the nodes, or as a DataFrame by their labels.
    demand
        The node attribute that multiplies a node's distance; None counts each node once. With
        `squared`, populations give Hess's moment of inertia.
    weight
        The edge attribute for `MaxBetween` and for tables; None counts edges.

    References
    ----------
    Hess, Weaver, Siegfeldt, Whelan and Zitlau, "Nonpartisan political redistricting by computer".

    Examples
    --------
    >>> result = gp.solve(gp.PMedian(nx.path_graph(6), 2, distance="hops"))
    >>> result.objective, result.parts, result.centres
    (4.0, [{0, 1, 2}, {3, 4, 5}], [1, 4])
    """

    objective_name = "distance"
    sense = 1
    needs_edges = False
    part_cost: CentreCost

    def __init__(
        self,
        graph: Any,
        count: int,
        *constraints: Constraint,
        distance: Any = "euclidean",
        demand: str | None = None,
        weight: str | None = "weight",
    ) -> None:
        graph = _graph_of(graph, distance)
        # Only these read the edges' weights, so otherwise no fault in them is in the way.
        are_read = any(isinstance(each, MaxBetween | MaxTraffic) for each in constraints)
        weight = weight if are_read or weight != "weight" or _has_sound_weights(graph) else None
        self._are_edges_read = are_read
        super().__init__(graph, constraints, weight, (demand,))
        self._state_rules(Rules(min_parts=checked_count(count), max_parts=checked_count(count)))
        demands = graph.node_values(demand)
        if not (demand or constraints) and (name := graph.weight_names.get("node")):
            warn_of_input(
                f"each node counts once, and its {name} is ignored; weigh the distances with "
                f"--demand {name} (demand={name!r})"
            )
        if not isinstance(distance, str):
            self.part_cost = CentreCost(demands, matrix=_checked_matrix(distance, graph))
        elif distance.lower() == "hops":
            self.part_cost = CentreCost(demands, matrix=_hops(graph, self.rules.connected))
        elif distance.lower() in _POWERS:
            self.part_cost = CentreCost(demands, _points(graph), _POWERS[distance.lower()])
        else:
            raise InputError(f"the distance is {shortened(distance, 40)!r}; give {_CHOICES}")
        with np.errstate(over="ignore", invalid="ignore"):
            if not self.part_cost.most < _LARGEST_TOTAL:
                raise InputError("demand times distance is too large; divide either by a constant")

    @cached_property
    def translation(self) -> Reduction[Problem]:
        return translation_of(self.as_working_form(weights=np.zeros(self.graph.m)))

    def centres(self, assignment: IntArray) -> IntArray:
        return self.part_cost.centres(assignment)

    def _edge_weights(self, weight: str | None) -> FloatArray:
        is_counted = weight is None and not self._are_edges_read
        return np.ones(self.graph.m) if is_counted else super()._edge_weights(weight)

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        return np.empty(0)


def centre_count(working: Problem) -> int:
    """Named parts keep their count in a rule of their own, unless all names are used."""
    named = (rule.rules for rule in working.rules.others if isinstance(rule, LimitsOfNodes))
    return next(named, working.rules).max_parts or working.rules.min_parts


def _has_sound_weights(graph: Graph) -> bool:
    name = spelling_in(graph.edge_attributes, "weight")
    is_stated = name is not None and name not in graph.doubts
    return is_stated and bool(np.isfinite(graph.edge_attributes[name or ""]).all())


def _points(graph: Graph) -> FloatArray:
    if (points := points_of(graph)) is None:
        raise InputError(
            "the nodes have no positions; give a map of polygons, or each node an x and a y, a lon "
            "and a lat, or a pos; or measure along the edges with --distance hops "
            '(distance="hops")'
        )
    if len(points) and 0 < np.ptp(points, axis=0).max() < _LEAST_SPAN:
        raise InputError("the points lie too close to square their distances; use a smaller unit")
    return points


def _graph_of(source: Any, distance: Any) -> Graph:
    """Bare pairs of numbers are points where edges would give no distance, or cannot be meant."""
    if (points := bare_points(source)) is not None:
        has_fractions = (np.array(list(points.values())) % 1).any()
        if has_fractions or (isinstance(distance, str) and distance.lower() in _POWERS):
            return Graph.from_points(points)
        if not isinstance(distance, str) and as_graph(source).n == len(points):
            raise InputError(
                "these pairs could be points or edges, and the distances fit both; call "
                "Graph.from_points for the first, and Graph.from_object for the second"
            )
    return as_graph(source)


def _hops(graph: Graph, are_parts_connected: bool) -> FloatArray:
    from scipy.sparse import coo_array, csgraph

    graph.refuse_doubt()
    if graph.format == "points":
        raise InputError("points have no edges to count hops along; choose another distance")
    require_memory(16 * graph.n**2, f"the hops between {graph.n:,} nodes", "positions")
    links = coo_array((np.ones(graph.m), graph.edges.T.astype(np.int32)), shape=(graph.n, graph.n))
    hops = csgraph.shortest_path(links.tocsr(), directed=False, unweighted=True)
    for node in np.flatnonzero(np.isinf(hops[:1]))[: not are_parts_connected]:
        raise InputError(
            f"no path joins the nodes {graph.labels[0]} and {graph.labels[node]}, so they have no "
            "distance in hops; keep them in different parts with --connected (Connected)"
        )
    return np.asarray(np.minimum(hops, graph.n, out=hops))


def _are_shuffled_numbers(labels: list[Any]) -> bool:
    ranges = (list(range(first, first + len(labels))) for first in (0, 1))
    return any(set(labels) == set(numbers) and labels != numbers for numbers in ranges)


def _checked_matrix(given: Any, graph: Graph) -> FloatArray:
    """With a row for each centre."""
    if is_frame(given):
        for side, names in (("row", given.index), ("column", given.columns)):
            for label in (each for each in graph.labels if each not in names):
                raise InputError(
                    f"the distances have no {side} for node {label!r}; name their rows and columns "
                    "as the nodes are, or give an array in the order of the nodes"
                )
        positions = [names.get_indexer_for(list(graph.labels)) for names in given.axes]
        given = given.iloc[positions[0], positions[1]]
    elif _are_shuffled_numbers(list(graph.labels)):
        raise InputError(
            f"the nodes are numbered, but come in the order {shortened(list(graph.labels), 40)}, "
            "so the rows of the distances could follow either; give a DataFrame by their labels"
        )
    try:
        matrix = np.array(np.ma.array(given, dtype=np.float64).filled(np.nan))
    except (TypeError, ValueError):
        raise InputError(f"the distance is no square of numbers; give {_CHOICES}") from None
    if matrix.shape != (graph.n, graph.n):
        raise InputError(
            f"the distances have the shape {matrix.shape}; give one row and one column for each "
            f"of the {graph.n} nodes"
        )
    for node, centre in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        raise InputError(
            f"the distance from node {graph.labels[node]} to {graph.labels[centre]} is "
            f"{matrix[node, centre]}; give a finite number, zero or more"
        )
    return np.ascontiguousarray(matrix.T)
