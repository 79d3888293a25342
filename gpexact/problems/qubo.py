"""Quadratic unconstrained binary optimisation, as a cut between the variables at 0 and at 1."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from gpexact.constraints import Constraint, Parts
from gpexact.features import Feature
from gpexact.graph import Graph
from gpexact.graph.intake.terms import energy_of, list_terms, refuse_terms_on_nodes
from gpexact.problems.base import Problem
from gpexact.problems.cuts import LeastCut, Partitioning, maximum_cut
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.problems.terminals import WithExtraNodes, translation_of
from gpexact.rules import Rules
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import OBJECTIVE_TOLERANCE, common_step, exact_sum, float_below


class Qubo(StatedProblem):
    """Minimise the sum of q * x_i * x_j over x in {0, 1}, with each term as it is given.

    The parts are named 0 and 1, so a result's `assignment` holds x.

    Parameters
    ----------
    terms
        {(i, j): q}, where (i, i) is a linear term; a square matrix Q, for x' Q x; a binary
        quadratic model of dimod; a networkx graph; or a file's terms, from
        `gpexact.read(path, qubo=True)`. For a model of spins the parts are named -1 and 1. A
        model's offset is part of the objective.
    *constraints
        The same as `Partitioning` takes, on those two parts.
    weight
        The attribute that holds q, where the terms come as a graph. The linear terms are its
        loops, or else this attribute of its nodes.

    Examples
    --------
    >>> result = gp.solve(gp.Qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 3}))
    >>> result.objective, result.assignment
    (-2.0, {'a': 0, 'b': 1})
    """

    sense, objective_name, is_made_of_terms = 1, "energy", True

    def __init__(self, terms: Any, *constraints: Constraint, weight: str | None = "weight") -> None:
        if weight is None:
            raise InputError("a QUBO needs its coefficients; leave out --unweighted (weight=None)")
        stated = (each for each in constraints if isinstance(each, Constraint))
        limited = {each.attributes().get("node") for each in stated}
        graph = terms
        if not isinstance(graph, Graph):
            graph = Graph.from_terms(list_terms(terms, weight, limited), weight)
        elif (name := graph.weight_name("node")) and not limited & {"weight", name}:
            raise InputError(
                f"the nodes have a {name} that no constraint limits; if these are the linear "
                "terms, list each as a loop 'i i q', and otherwise remove them"
            )
        if graph.format not in ("qubo", "rudy") or (graph.m and not graph.edge_attributes):
            raise InputError(
                "a Graph may have lost terms, as it counts two equal halves once; pass the terms "
                "themselves, or use gpexact.read(path, qubo=True)"
            )
        if graph.loops is None:
            used = {*limited, "weight", graph.weight_name("node")}
            refuse_terms_on_nodes(graph.node_attributes, {str(name).lower() for name in used})
        super().__init__(graph, constraints, weight)
        self.linear = graph.loop_values(weight, signed=True)
        self.offset, self.values = energy_of(terms)
        with np.errstate(over="ignore"):
            sizes = np.abs(np.concatenate([self.weights, self.linear, [self.offset]]))
            if not np.isfinite(16 * sizes.sum()):
                raise InputError("the terms overflow when added; divide them by a constant")
        self._state_rules(Rules(), self.values, Parts(*self.values))

    def _edge_weights(self, weight: str | None) -> FloatArray:
        """Biq Mac's layout holds half of a symmetric matrix."""
        return super()._edge_weights(weight) * (2 if self.graph.format == "rudy" else 1)

    @property
    def further_terms(self) -> tuple[Any, ...]:
        return "qubo", self.linear, self.offset, self.values

    def _terms(self, assignment: IntArray) -> FloatArray:
        x = np.array(self.values, dtype=np.float64)[assignment]
        products = x[self.graph.edges].prod(axis=1)
        return np.concatenate([self.weights * products, self.linear * x, [self.offset]])

    @cached_property
    def least_cut(self) -> Partitioning:
        """Twice the energy above `_at_the_low_value`, as a cut with a cost of being in part 1.

        With spins, s_i s_j is 1 - 2 cut. Without, x_i x_j is (x_i + x_j - cut) / 2. The doubling
        keeps whole coefficients whole, and so keeps their proofs exact.
        """
        has_spins = self.values[0] < 0
        weights = self.weights * (-4 if has_spins else -1) + 0.0
        costs = 4 * self.linear if has_spins else self._costs_of_one()
        return LeastCut(self, weights, np.column_stack([np.zeros(self.graph.n), costs]))

    def _costs_of_one(self) -> FloatArray:
        """A sum that floats cannot hold is rounded down, so that every bound stays valid."""
        (indptr, _, weights), step = self.adjacency, self.step
        sums = (
            exact_sum(np.append(weights[first:end], 2 * linear))
            for linear, first, end in zip(self.linear, indptr, indptr[1:], strict=False)
        )
        if step % 1:
            # Decimals mean what they say, and their sums are decimals too.
            return np.array([round(each / step) * step for each in sums], dtype=np.float64)
        return np.array(list(map(float_below, sums)), dtype=np.float64)

    @cached_property
    def _at_the_low_value(self) -> Fraction:
        return self.cost(np.zeros(self.graph.n, dtype=np.int64))

    @property
    def _has_rules(self) -> bool:
        return bool(self.rules.named or self.rules.features - {Feature.NAMES})

    @cached_property
    def translation(self) -> Reduction[Problem]:
        """Without constraints it is a maximum cut, in which one more node stands for part 0."""
        cut, size = self.least_cut, self.graph.n
        if self._has_rules:
            origin = cut.translation.origin / 2 + self._at_the_low_value
            return translation_of(cut, origin, Fraction(1, 2))
        assert cut.placement is not None
        linked = np.flatnonzero(cut.placement[:, 1])
        links = np.column_stack([linked, np.full(len(linked), size)])
        edges = np.concatenate([self.graph.edges, links])
        weights = -np.concatenate([cut.weights, cut.placement[linked, 1]]) + 0.0
        order = np.lexsort(edges.T[::-1])
        sides = maximum_cut(range(size + 1), edges[order], weights[order])
        return _ToSides([sides], self._at_the_low_value, Fraction(-1, 2))

    @cached_property
    def step(self) -> float:
        return common_step(np.concatenate([self.weights, self.linear]))

    @cached_property
    def least_cost(self) -> Fraction:
        return self.least_cut.least_cost / 2 + self._at_the_low_value

    @property
    def gap_origin(self) -> float:
        return self.offset

    def doubt(self, objective: float, bound: float) -> float:
        """The costs that were rounded down may leave the bound short of the objective."""
        above = objective - float(self._at_the_low_value)
        noise = OBJECTIVE_TOLERANCE / 20 * abs(above) + 2 * math.ulp(objective)
        if objective - bound > max(noise, self.step / 4):
            return objective - bound
        return self.least_cut.doubt(2 * above, 2 * above) / 2 if self._has_rules else 0.0


class _ToSides(WithExtraNodes):
    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [np.append(assignment, 0)]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        (sides,) = partitions
        return np.asarray(sides[:-1] != sides[-1], dtype=np.int64)
