"""Cluster editing, as a signed graph on all pairs, or as a cut plus a cost on each part's size."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint
from gpexact.problems.base import Problem
from gpexact.problems.every_pair import can_write_out, on_every_pair
from gpexact.problems.part_cost import SquaredVolume
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import translation_of
from gpexact.rules import Rules, uncut
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import OBJECTIVE_TOLERANCE, common_step, show


class ClusterEditing(StatedProblem):
    """Add or delete the fewest edges, so that every part is a clique and no edge joins two.

    Parameters
    ----------
    graph
        A `Graph`, or anything that `Graph.from_object` takes.
    *constraints
        The same as `Partitioning` takes.
    weight
        An edge attribute that says what deleting the edge costs. Adding an edge costs 1. By
        default every edit counts once, even if the edges have weights.

    References
    ----------
    Bläsius and others, "A branch-and-bound algorithm for cluster editing".

    Examples
    --------
    >>> result = gp.solve(gp.ClusterEditing(nx.barbell_graph(3, 0)))
    >>> result.objective, result.parts
    (1.0, [{0, 1, 2}, {3, 4, 5}])
    """

    sense, objective_name = 1, "number of edits"

    def __init__(self, graph: Any, *constraints: Constraint, weight: str | None = None) -> None:
        super().__init__(graph, constraints, weight)
        signs = self.weights if weight else self.graph.edge_attributes.get("weight", self.weights)
        for edge in np.flatnonzero(signs < 0)[:1]:
            raise InputError(
                f"edge {self.graph.edge_name(edge)} has weight {show(signs[edge])}, but in cluster "
                "editing every edge attracts; remove it, or cluster the signed graph without "
                "--cluster-editing (as a Partitioning)"
            )
        self._state_rules(Rules())

    def _edge_weights(self, weight: str | None) -> FloatArray:
        """An edit is made to a pair, however many rows list it."""
        weights = super()._edge_weights(weight)
        return np.ones_like(weights) if weight is None else weights

    @cached_property
    def repels(self) -> bool:
        return True

    @property
    def further_terms(self) -> tuple[Any, ...]:
        return ("cluster editing",)

    @cached_property
    def translation(self) -> Reduction[Problem]:
        if can_write_out(self):
            return translation_of(on_every_pair(self, self.weights, -1.0))
        # Twice the edits: 2 (weight + 1) for each cut edge, plus the squared sizes, less n + 2 m.
        squares = SquaredVolume(np.ones(self.graph.n), 1.0)
        sparse = self.as_working_form(weights=2 * (self.weights + 1), part_cost=squares)
        return translation_of(sparse, -Fraction(self.graph.n, 2) - self.graph.m, Fraction(1, 2))

    @cached_property
    def step(self) -> float:
        return common_step(np.append(self.weights, 1.0))

    def tightened(self, bound: float) -> float:
        """The working form of a large graph does not know that edits are never negative."""
        return max(bound, 0.0)

    def doubt(self, objective: float, bound: float) -> float:
        if self.working_form.step or not self.step:
            return self._doubt_if_swollen(objective, 0.0)
        # The squares have blurred the step, and a proof must still not miss by one.
        overlooked = 2 * OBJECTIVE_TOLERANCE * (objective - float(self.translation.origin))
        return overlooked if overlooked > self.step / 2 else 0.0

    def _terms(self, assignment: IntArray) -> FloatArray:
        is_cut, sizes = ~uncut(self.graph.edges, assignment), np.bincount(assignment)
        added = (sizes * (sizes - 1) // 2).sum() - (self.graph.m - is_cut.sum())
        return np.append(self.weights[is_cut], added)
