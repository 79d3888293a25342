"""The least and the greatest cut."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.problems.base import Problem
from gpexact.problems.placement import placement_costs, placement_entries
from gpexact.problems.terminals import translation_of, working_form_of
from gpexact.problems.translation import Translation
from gpexact.rules.named import allowed_by
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import EXACT_BELOW, OBJECTIVE_TOLERANCE, common_step, exact_sum

_MOST_SWELLING = 1e3


class Partitioning(Problem):
    """Minimise the total weight of the edges between parts, subject to the constraints.

    An edge of negative weight gains by being cut. With such edges and no constraint, this is
    clique partitioning, or correlation clustering.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes.
    *constraints
        The number of parts is free unless one of these says otherwise.
    weight
        The edge attribute to minimise; None counts the cut edges.
    placement
        {node: {part: cost}}, which adds each node's cost in its named part to the cut. A missing
        cost is 0. A DataFrame has the columns node, part and cost, or a column for each part.
    """

    sense = 1

    def __init__(
        self,
        graph: Any,
        *constraints: Constraint,
        weight: str | None = "weight",
        placement: Any = None,
    ) -> None:
        super().__init__(graph, constraints, weight)
        entries = [] if placement is None else placement_entries(placement)
        self._state_rules(tuple(dict.fromkeys(part for _, part, _ in entries)))
        if entries and self.part_names:
            self.placement = placement_costs(entries, self.graph, self.part_names)

    @cached_property
    def repels(self) -> bool:
        return bool(self.part_cost or (self.weights < 0).any())

    @cached_property
    def working_form(self) -> Problem:
        return working_form_of(self)

    @cached_property
    def translation(self) -> Translation:
        return translation_of(self, exact_sum(self._best_terms))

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
        return common_step(np.concatenate([self.weights, self.placement.ravel()]))

    @cached_property
    def least_cost(self) -> Fraction:
        return exact_sum(self._best_terms) + (self.part_cost.least if self.part_cost else 0)

    def _terms(self, assignment: IntArray) -> FloatArray:
        terms = super()._terms(assignment)
        if self.placement is None:
            return terms
        return np.concatenate([terms, self.placement[np.arange(self.graph.n), assignment]])

    def doubt(self, objective: float) -> float:
        """Huge weights that cannot all have their way swell the disagreement, but not the cut."""
        disagreement = objective - float(self.translation.origin)
        if not self.gap_origin or disagreement < EXACT_BELOW * self.step:
            return 0.0
        is_swollen = disagreement > _MOST_SWELLING * max(abs(objective), self._light_total)
        return 2 * OBJECTIVE_TOLERANCE * disagreement if is_swollen else 0.0

    @cached_property
    def _light_total(self) -> float:
        """What all edges would weigh if none were heavier than the lightest tenth."""
        sizes = np.abs(self.working_form.weights[self.working_form.weights != 0])
        return len(sizes) * float(np.quantile(sizes, 0.1, method="lower")) if len(sizes) else 0.0


class MaxCut(Problem):
    """Split the nodes in two so that the edges between the sides, of any sign, weigh the most."""

    sense = -1

    def __init__(self, graph: Any, *, weight: str | None = "weight") -> None:
        super().__init__(graph, (), weight)
