"""What methods minimise or maximise: a graph, weights, rules, and perhaps a cost on parts."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpexact.constraints import Balanced, Constraint
from gpexact.constraints.base import PartNames
from gpexact.features import Feature, Features
from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.problems.part_cost import PartCost
from gpexact.rules import Rules, uncut
from gpexact.support.arrays import Adjacency, FloatArray, IntArray, adjacency, renumber
from gpexact.support.errors import InputError
from gpexact.support.precision import OBJECTIVE_TOLERANCE, common_step, exact_sum
from gpexact.support.text import harmless


class Problem:
    """What a `StatedProblem` and a `WorkingForm` share. An assignment has each node's part number.

    Methods read `rules`, the normal form. Stored files know a problem by its `stated_rules`, which
    stay as they are however that form improves.
    """

    graph: Graph
    constraints: tuple[Constraint, ...]
    weights: FloatArray
    rules: Rules
    stated_rules: Rules
    sense: int
    """1 to minimise the objective, -1 to maximise it."""
    placement: FloatArray | None = None
    """What each node costs in each named part."""
    terminals: int = 0
    """So many of the last nodes each stand for the name of a part."""
    nets: Nets | None = None
    """Those of three nodes or more, which add to the cut. Each weighs more than 0."""

    has_separator: ClassVar[bool] = False
    """Whether some nodes are in no part, so that nothing follows from totals over all nodes."""

    @property
    def part_names(self) -> PartNames | None:
        return self.rules.part_names

    @cached_property
    def adjacency(self) -> Adjacency:
        """The weighted graph for kernels, which must not change it."""
        return adjacency(self.graph.n, self.graph.edges, self.weights)

    @cached_property
    def part_cost(self) -> PartCost | None:
        """What each part costs beside the cut. A subclass of `Partitioning` may supply one."""
        return None

    @cached_property
    def features(self) -> Features:
        """What a method must declare to take this problem."""
        return self._own_features()

    def _own_features(self) -> Features:
        is_signed = self.sense > 0 and (self.weights < 0).any()
        return self.rules.features.union(
            [Feature.NEGATIVE_WEIGHTS] if is_signed else [],
            [Feature.NETS] if self.nets else [],
            [Feature.MAXCUT] if self.sense < 0 else [],
            self.part_cost.features or [type(self.part_cost)] if self.part_cost else [],
        )

    @property
    def size_in_words(self) -> str:
        """For messages, so terminals and their edges are not counted."""
        size = self.graph.n - self.terminals
        edges = (self.graph.edges[:, 1] < size).sum()
        if self.nets:
            return f"{size:,} nodes and {edges + len(self.nets):,} nets"
        return f"{size:,} nodes and {edges:,} edges"

    @property
    def items(self) -> int:
        """The number of nodes, edges and pins."""
        return self.graph.n + self.graph.m + (len(self.nets.pins) if self.nets else 0)

    @cached_property
    def all_weights(self) -> FloatArray:
        """Those of the edges, and then those of the nets."""
        return np.append(self.weights, self.nets.weights) if self.nets else self.weights

    @cached_property
    def step(self) -> float:
        """Every objective value is a multiple of this; 0 if the terms have no common step."""
        step, cost = common_step(self.all_weights), self.part_cost
        if cost is None:
            return step
        if not cost.step or (self.all_weights.any() and not step):
            return 0.0
        step = common_step(np.array([step, cost.step]))
        # The parts' costs are rounded, so a finer step than this could not be told from the next.
        most = np.abs(self.weights).sum() + cost.most + (self.nets.most if self.nets else 0)
        return step if step > OBJECTIVE_TOLERANCE * most else 0.0

    @cached_property
    def trivial_bound(self) -> float:
        """The value of cutting exactly the edges that help."""
        return self.sense * float(self.least_cost) + 0.0

    @cached_property
    def least_cost(self) -> Fraction:
        edges = self.sense * exact_sum(self.weights[self.sense * self.weights < 0])
        return edges + self.part_cost.least if self.part_cost else edges

    @property
    def balance(self) -> Balanced | None:
        """The `Balanced` constraint, if there is one."""
        return next((each for each in self.constraints if isinstance(each, Balanced)), None)

    @cached_property
    def repels(self) -> bool:
        """Whether nodes can gain by being in different parts, other than in MAXCUT."""
        return False

    @property
    def working_form(self) -> "Problem":
        return self

    @property
    def further_terms(self) -> tuple[Any, ...]:
        """What decides the objective beside the sense, the weights and the parts' costs."""
        return ()

    def as_working_form(self, **changes: Any) -> "WorkingForm":
        """Its graph, weights, rules and cost on parts, but for these changes."""
        shared = (
            "graph weights nets rules stated_rules constraints sense part_cost repels terminals"
        )
        return WorkingForm(**{name: getattr(self, name) for name in shared.split()} | changes)

    def under(self, rules: Rules) -> "WorkingForm":
        return self.as_working_form(rules=rules, stated_rules=rules, constraints=())

    def on(
        self, graph: Graph, weights: FloatArray, rules: Rules, nodes: IntArray | None = None
    ) -> "WorkingForm":
        """The same kind of problem on another graph. `nodes` are those that a smaller one keeps."""
        cost = self.part_cost
        assert nodes is None or not self.nets, "a shortcut has overlooked the nets"
        return replace(
            self.under(rules),
            graph=graph,
            weights=weights,
            part_cost=cost if cost is None or nodes is None else cost.restricted(nodes),
            terminals=self.terminals if graph.n == self.graph.n else 0,
        )

    def objective(self, assignment: IntArray) -> float:
        return math.fsum(self._terms(assignment))

    def cost(self, assignment: IntArray) -> Fraction:
        """The objective times the sense, with no rounding in the sum."""
        return self.sense * exact_sum(self._terms(assignment))

    def _terms(self, assignment: IntArray) -> FloatArray:
        edges = self._edge_terms(assignment)
        if self.nets:
            edges = np.append(edges, self.nets.terms(assignment))
        if self.part_cost is None:
            return edges
        parts = np.asarray(self.part_cost.of_parts(renumber(assignment)), dtype=np.float64)
        for cost in parts[~(np.isfinite(parts) & (parts >= 0))][:1]:
            raise InputError(
                f"{type(self.part_cost).__name__} gives a part the cost {cost}; "
                "a part must cost zero or more, and a Rule can forbid one"
            )
        return np.concatenate([edges, parts])

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        return self.weights[~uncut(self.graph.edges, assignment)]

    def violations(self, assignment: IntArray) -> list[str]:
        return list(map(harmless, self.rules.violations(self.graph, self.numbered(assignment))))

    def numbered(self, assignment: IntArray) -> IntArray:
        """Named parts keep their positions. Others go by their first nodes, or by the arcs."""
        if self.part_names is not None:
            return assignment
        assignment = renumber(assignment)
        return np.argsort(self.rules.order_of_parts(assignment))[assignment]


@dataclass(frozen=True, eq=False, repr=False)
class WorkingForm(Problem):
    """A problem that has been derived from another, and so needs no validation.

    What it minimises is the *disagreement*: the positive edges that are cut, the sizes of the
    negative ones that are not, the nets, and the parts' costs. Nothing cancels there, so it is
    precise however the weights vary. What it maximises is the cut.
    """

    graph: Graph
    weights: FloatArray
    rules: Rules
    stated_rules: Rules
    constraints: tuple[Constraint, ...] = ()
    sense: int = 1
    part_cost: PartCost | None = None
    repels: bool = False
    terminals: int = 0
    nets: Nets | None = None

    @cached_property
    def least_cost(self) -> Fraction:
        if self.sense < 0:
            return -exact_sum(self.weights[self.weights > 0])
        return self.part_cost.least if self.part_cost else Fraction(0)

    def _edge_terms(self, assignment: IntArray) -> FloatArray:
        if self.sense < 0 or not self.repels:
            return super()._edge_terms(assignment)
        disagrees = uncut(self.graph.edges, assignment) == (self.weights < 0)
        return np.asarray(np.abs(self.weights[disagrees]))
