"""Connected parts whose nodes are alike: regionalisation, and the max-p problem."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gpexact.constraints import Constraint, MaxBetween, MaxTraffic
from gpexact.graph import Graph
from gpexact.graph.intake.attributes import spelling_in
from gpexact.problems.base import Problem
from gpexact.problems.cuts import checked_count
from gpexact.problems.reduction import Reduction
from gpexact.problems.spread import Spread, SumOfSquares, SumOverPairs
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.rules import Rules
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError, TooLargeError, warn_of_input
from gpexact.support.precision import show

_MEASURES = {"squares": SumOfSquares, "pairs": SumOverPairs}
_WIDEST_RANGE = 1e60
_MOST_NODES_IN_PAIRS = 2000


class Regions(StatedProblem):
    """Connected parts, within which some attributes of the nodes vary the least.

    Parameters
    ----------
    graph
        The areas of a map, with an edge between neighbours. An island is a region by itself.
    attributes
        The names of node attributes, of which each node has a number.
    *constraints
        The same as `Partitioning` takes.
    count
        The number of regions. With "max" there are as many as the constraints allow, and the
        objective decides only among the partitions that have so many.
    measure
        `squares` is the sum of the squared distances of the nodes from their region's mean.
        `pairs` is the sum of the Manhattan distances of all pairs that share a region.
    standardise
        Whether each attribute is divided by its standard deviation, taken with n - 1.
    weight
        The edge attribute that `MaxBetween` and `MaxTraffic` read; None counts the edges.

    References
    ----------
    Duque, Church and Middleton, "The p-regions problem".
    Duque, Anselin and Rey, "The max-p-regions problem".

    Examples
    --------
    >>> road = nx.path_graph(5)
    >>> nx.set_node_attributes(road, dict(enumerate([1, 3, 8, 9, 1])), "income")
    >>> result = gp.solve(gp.Regions(road, ["income"], count=3, standardise=False))
    >>> result.objective, result.parts
    (2.5, [{0, 1}, {2, 3}, {4}])
    """

    objective_name = "heterogeneity"
    sense = 1
    part_cost: Spread

    def __init__(
        self,
        graph: Any,
        attributes: Iterable[str],
        *constraints: Constraint,
        count: int | Literal["max"],
        measure: Literal["squares", "pairs"] = "squares",
        standardise: bool = True,
        weight: str | None = "weight",
    ) -> None:
        names = _checked_names(attributes)
        if not (isinstance(measure, str) and measure in _MEASURES):
            raise InputError(f"the measure is {measure!r}; give squares or pairs")
        if isinstance(count, str) and count != "max":
            raise InputError(f"the count of regions is {count!r}; give a whole number, or max")
        # Unit weights are no slip unless something reads them.
        are_read = any(isinstance(each, MaxBetween | MaxTraffic) for each in constraints)
        self._weight = weight
        super().__init__(graph, constraints, weight if are_read else None, names)
        if measure == "pairs" and self.graph.n > _MOST_NODES_IN_PAIRS:
            raise TooLargeError(
                f"{self.graph.n:,} nodes have too many pairs, as the limit is "
                f'{_MOST_NODES_IN_PAIRS:,} nodes; use --measure squares (measure="squares")'
            )
        self.seeks_most_parts = isinstance(count, str)
        fixed = None if self.seeks_most_parts else checked_count(count)
        self._state_rules(Rules(min_parts=fixed or 0, max_parts=fixed, connected=True))
        values, units = zip(*(_column(self.graph, a, standardise) for a in names), strict=True)
        self.part_cost = _MEASURES[measure](np.column_stack(values), np.array(units))

    def _edge_weights(self, weight: str | None) -> FloatArray:
        return super()._edge_weights(self._weight)

    @cached_property
    def translation(self) -> Reduction[Problem]:
        return translation_of(self.as_working_form(weights=np.zeros(self.graph.m)))

    @property
    def further_terms(self) -> tuple[Any, ...]:
        return ("most parts",) * self.seeks_most_parts

    @cached_property
    def step(self) -> float:
        return self.working_form.step

    @cached_property
    def least_cost(self) -> Fraction:
        return Fraction(0)

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        return np.empty(0)


def _checked_names(attributes: Any) -> tuple[str, ...]:
    is_many = isinstance(attributes, Iterable) and not isinstance(attributes, str)
    names = tuple(attributes) if is_many else (attributes,)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise InputError(
            "regions need the names of one node attribute or more, as in --regions income,age or "
            'Regions(graph, ["income", "age"], count=5)'
        )
    for name in (name for at, name in enumerate(names) if name in names[:at]):
        raise InputError(f"the attribute {name!r} is listed twice; list it once")
    return names


def _column(graph: Graph, name: str, standardise: bool) -> tuple[FloatArray, float]:
    """An attribute's values, and their unit."""
    numbers = graph.node_attributes.get(spelling_in(graph.node_attributes, name) or "", np.nan)
    if spelling_in(graph.texts, name) and np.isnan(numbers).all():
        raise InputError(
            f"the node attribute {name!r} holds words, which have no distance; give each node a "
            "number, or make an attribute of 0 and 1 for each word"
        )
    if name == "weight" and graph.weight_name("node") is None:
        raise InputError("the graph has no node attribute 'weight'; name one that it has")
    values = graph.node_values(name, signed=True)
    if (values == values[:1]).all():
        if graph.n > 1:
            warn_of_input(f"every node has the same {name}, so it adds nothing; leave it out")
        return np.zeros(graph.n), 1.0
    if standardise:
        # A power of two rounds nothing, and keeps the squares within the range of floats.
        values = np.ldexp(values, -math.frexp(np.abs(values).max())[1])
        return values, float(np.std(values - values[0], ddof=1))
    if (
        not 1 / _WIDEST_RANGE
        <= (span := float(values.max()) - float(values.min()))
        <= _WIDEST_RANGE
    ):
        raise InputError(
            f"the values of {name} span {show(span)}, which is too extreme; standardise them, or "
            "scale them to span between 1e-60 and 1e60"
        )
    return values, 1.0
