"""The least and the greatest cut."""

import copy
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np

from gpexact.constraints import Allowed, Constraint
from gpexact.constraints.named import names_of_parts
from gpexact.constraints.own import require_function
from gpexact.features import Feature
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.graph.nets import Nets
from gpexact.problems.base import Problem
from gpexact.problems.moves import Moves
from gpexact.problems.own_cost import CostOfFunction
from gpexact.problems.placement import placement_costs, placement_entries
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.rules import Rules
from gpexact.rules.answers import PartFunction
from gpexact.rules.named import allowed_by
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.precision import common_step, exact_sum


class Partitioning(StatedProblem):
    """Minimise the total weight of the edges between parts, subject to the constraints.

    An edge of negative weight gains by being cut. With such edges and no constraint, this is
    clique partitioning, or correlation clustering.

    Parameters
    ----------
    graph
        A `Graph`, a `Hypergraph`, or anything that `Graph.from_object` takes.
    *constraints
        The number of parts is free unless one of these says otherwise.
    weight
        The edge attribute to minimise; None counts the cut edges.
    placement
        {node: {part: cost}}, which adds each node's cost in its named part to the cut. A missing
        cost is 0. A DataFrame has the columns node, part and cost, or a column for each part.
    part_cost
        A function of a part's frozenset of labels. Its value, zero or more, is added for each
        non-empty part.
    near, move_cost
        An earlier plan, and what each node costs that leaves its part there; by default 1. Parts
        keep their numbers or names, and new nodes are free. Further parts may open, unless the
        constraints say which there are.
    metric
        A net costs its weight times the parts that it meets less one; with "cut", its weight once.

    Examples
    --------
    >>> likes = [("Ada", "Ben", 5), ("Ben", "Cal", 4), ("Ada", "Cal", -6)]
    >>> gp.solve(gp.Partitioning(likes)).assignment
    {'Ada': 0, 'Ben': 0, 'Cal': 1}
    """

    sense, takes_nets = 1, True

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        weight: str | None = "weight",
        placement: Any = None,
        part_cost: PartFunction | None = None,
        near: Any = None,
        move_cost: float | None = None,
        metric: Literal["km1", "cut"] = "km1",
    ) -> None:
        super().__init__(graph, constraints, weight)
        self.nets = _large_nets(self.graph, metric)
        entries = [] if placement is None else placement_entries(placement)
        with_costs, moves = tuple(dict.fromkeys(part for _, part, _ in entries)), None
        if near is not None:
            stated = [each for each in constraints if not isinstance(each, Allowed)]
            moves = Moves(near, move_cost, self.graph, names_of_parts(stated))
        elif move_cost is not None:
            raise InputError("move_cost needs the earlier plan; give it as near (--near)")
        self._state_rules(Rules(), with_costs, old=moves.names if moves else ())
        if (entries or moves) and (names := self.part_names):
            self.placement = placement_costs(entries, self.graph, names, moves)
            self.old_plan = moves.start(names, self.weights) if moves else None
        if part_cost is not None:
            require_function(part_cost, "part_cost", "a part's nodes")
            if self.part_cost:
                raise InputError(f"{type(self).__name__} has a part cost already; give only one")
            self.part_cost = CostOfFunction.of(part_cost, self.graph, self.rules)

    def _follows_its_rules(self) -> bool:
        if isinstance(cost := self.part_cost, CostOfFunction):
            self.part_cost = CostOfFunction.of(cost.answers.function, self.graph, self.rules)
        return True

    @cached_property
    def repels(self) -> bool:
        return bool(self.part_cost or (self.weights < 0).any())

    @cached_property
    def translation(self) -> Reduction[Problem]:
        return translation_of(self, exact_sum(self._best_terms), spare=self.spare_parts or 0)

    def with_every_terminal(self) -> Self:
        if not self.spare_parts or self.working_form.terminals:
            return self
        other = copy.copy(self)
        other.translation = translation_of(self, self.translation.origin)
        vars(other).pop("features", None)
        return other

    @property
    def further_terms(self) -> tuple[Any, ...]:
        """Spare names change the working form, which a checkpoint refers to."""
        return (self.spare_parts,) if self.spare_parts else ()

    @cached_property
    def _best_terms(self) -> FloatArray:
        """The negative edges, and each node's least cost in a part that it may go to."""
        negative = self.weights[self.weights < 0]
        if self.placement is None:
            return negative
        costs = np.where(allowed_by(self.rules, self.graph.n), self.placement, np.inf).min(axis=1)
        return np.concatenate([negative, costs[np.isfinite(costs)]])

    @cached_property
    def gap_origin(self) -> float:
        return float(exact_sum(self._best_terms[self._best_terms < 0])) + 0.0

    @cached_property
    def step(self) -> float:
        if self.placement is None or self.part_cost:
            return super().step * (self.placement is None)
        return common_step(np.concatenate([self.all_weights, self.placement.ravel()]))

    @cached_property
    def least_cost(self) -> Fraction:
        return exact_sum(self._best_terms) + (self.part_cost.least if self.part_cost else 0)

    def _terms(self, assignment: IntArray) -> FloatArray:
        terms = super()._terms(assignment)
        if self.placement is None:
            return terms
        return np.concatenate([terms, self.placement[np.arange(self.graph.n), assignment]])

    def doubt(self, objective: float, bound: float) -> float:
        """Huge weights that cannot all have their way swell the disagreement, but not the cut."""
        return self._doubt_if_swollen(objective, self._light_total) if self.gap_origin else 0.0

    @cached_property
    def _light_total(self) -> float:
        """What all edges would weigh if none were heavier than the lightest tenth."""
        weights = self.working_form.all_weights
        sizes = np.abs(weights[weights != 0])
        return len(sizes) * float(np.quantile(sizes, 0.1, method="lower")) if len(sizes) else 0.0


def _large_nets(graph: Graph, metric: str) -> Nets | None:
    """Those that are no edges, and that cost something."""
    if metric not in ("km1", "cut"):
        raise InputError(f"the metric is {metric!r}; give km1 or cut")
    if not isinstance(graph, Hypergraph):
        return None
    nets = replace(graph.nets, counts_once=metric == "cut")
    nets = nets.only((nets.sizes > 2) & (nets.weights > 0))
    with np.errstate(over="ignore"):
        if not np.isfinite(nets.most):
            raise InputError("the net weights overflow when added; divide them by a constant")
    return nets or None


class LeastCut(Partitioning):
    """The least cut under the rules of another kind of problem, which has checked them."""

    def __init__(
        self, other: StatedProblem, weights: FloatArray, placement: FloatArray | None = None
    ) -> None:
        self.graph, self.constraints, self.weights = other.graph, other.constraints, weights
        self.rules, self.stated_rules, self.placement = other.rules, other.stated_rules, placement


class MaxCut(StatedProblem):
    """Split the nodes in two so that the edges between the sides, of any sign, weigh the most.

    Examples
    --------
    >>> gp.solve(gp.MaxCut(nx.petersen_graph())).objective
    12.0
    """

    sense = -1

    def __init__(self, graph: Any, *, weight: str | None = "weight") -> None:
        super().__init__(graph, (), weight)
        self._state_rules(Rules(max_parts=2))

    @property
    def least_cut(self) -> Partitioning:
        return LeastCut(self, -self.weights + 0.0)


class MaxKCut(StatedProblem):
    """Split the nodes into at most `count` parts, so that the edges between them weigh the most.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes.
    count
        The most parts.
    *constraints
        The same as `Partitioning` takes. `Balanced(count)` asks for parts of equal weight.
    weight
        The edge attribute, of any sign; None counts the cut edges.

    References
    ----------
    Frieze and Jerrum, "Improved approximation algorithms for MAX k-CUT and MAX BISECTION".

    Examples
    --------
    >>> gp.solve(gp.MaxKCut(nx.complete_graph(6), 3)).objective
    12.0
    """

    sense = -1

    def __init__(
        self, graph: Any, count: int, *constraints: Constraint, weight: str | None = "weight"
    ) -> None:
        super().__init__(graph, constraints, weight)
        self._state_rules(Rules(max_parts=checked_count(count)))
        if (names := self.part_names) and len(names) < count:
            warn_of_input(
                f"only {len(names)} parts have names, so there cannot be {count}; name them all "
                "with Parts or --capacities, or separate nodes with Apart (--apart) instead"
            )

    @cached_property
    def least_cut(self) -> Partitioning:
        return LeastCut(self, -self.weights + 0.0)

    @property
    def _is_maxcut(self) -> bool:
        return self.rules.max_parts == 2 and self.rules.features == {Feature.MAX_PARTS}

    @cached_property
    def translation(self) -> Reduction[Problem]:
        if self._is_maxcut:
            return Reduction([maximum_cut(self.graph.labels, self.graph.edges, self.weights)])
        return translation_of(self.least_cut, -self.least_cut.translation.origin, Fraction(-1))

    def doubt(self, objective: float, bound: float) -> float:
        return 0.0 if self._is_maxcut else self.least_cut.doubt(-objective, -bound)


def maximum_cut(labels: Sequence[Hashable], edges: IntArray, weights: FloatArray) -> MaxCut:
    """As a working form, since a method of one's own knows a maximum cut by its class."""
    return MaxCut(Graph(labels, edges, {}, {"weight": weights}))


def checked_count(count: object) -> int:
    if isinstance(count, bool) or not (isinstance(count, Integral) and int(count) > 0):
        raise InputError(f"the count of parts is {count!r}; give a whole number, 1 or more")
    return int(count)
