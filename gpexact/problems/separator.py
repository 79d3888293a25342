"""The lightest set of nodes whose removal leaves parts that no edge joins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gpexact.constraints import Acyclic, Balanced, Constraint, MaxTraffic, Quota
from gpexact.features import Feature, Features
from gpexact.graph import Graph
from gpexact.graph.hypergraph import Hypergraph
from gpexact.graph.nets import Nets
from gpexact.problems.base import Problem, WorkingForm
from gpexact.problems.part_cost import PartCost
from gpexact.problems.partitions import numbers_of_parts, parts_of_nodes
from gpexact.problems.reduction import Reduction
from gpexact.problems.stated import StatedProblem
from gpexact.rules import Rule, Rules
from gpexact.rules.named import Choices, PartLimits
from gpexact.rules.separated import REMOVED, SEPARATOR, Separated, numbered
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError, UnsupportedError
from gpexact.support.precision import common_step
from gpexact.support.text import harmless


class VertexSeparator(StatedProblem):
    """Remove the lightest set of nodes, so that no edge or net joins two parts.

    The constraints apply to the parts alone. A node that is `Together`, `Fixed` or `Allowed` is in
    a part. `Balanced` without a tolerance, and a `Quota` that spreads, have only upper limits.

    Parameters
    ----------
    attribute
        What a node of the separator weighs; None counts them.

    Examples
    --------
    >>> result = gp.solve(gp.VertexSeparator(nx.path_graph(5), gp.MaxWeight(2)))
    >>> result.separator, result.parts, result.assignment[2]
    ({2}, [{0, 1}, {3, 4}], None)
    """

    objective_name = "separator"
    sense, takes_nets, has_separator = 1, True, True

    def __init__(self, graph: Any, *constraints: Constraint, attribute: str | None = "weight"):
        reads_edges = any(isinstance(each, MaxTraffic) for each in constraints)
        super().__init__(graph, constraints, "weight" if reads_edges else None, (attribute,))
        self.node_weights = self.graph.node_values(attribute)
        with np.errstate(over="ignore"):
            if not np.isfinite(self.node_weights.sum()):
                raise InputError("the node weights overflow when added; divide them by a constant")
        self._state_rules(Rules())
        for name in filter(_means_removed, self.part_names or ()):
            raise InputError(f"{name!r} stands for the separator; give that part another name")
        for rule in (*self.rules.others, *self.rules.named):
            judge = getattr(type(rule), "violations_of_parts", Rule.violations_of_parts)
            if judge is Rule.violations_of_parts and type(rule) not in (Choices, PartLimits):
                raise UnsupportedError(
                    f"{type(rule).__name__} judges only partitions of all nodes; state it as "
                    "EachPart or LinearRule, or define violations_of_parts in a Rule"
                )

    def rules_of(self, constraint: Constraint) -> Rules:
        """The floor of an even share of all nodes could not be met once some are gone."""
        if isinstance(constraint, Quota) and constraint.spreads:
            spread = constraint.spread_over(self.graph, self._number_of_parts(constraint))
            constraint = replace(spread, least=None)
        rules = super().rules_of(constraint)
        if isinstance(constraint, Acyclic):  # No arc joins two parts.
            return Rules()
        if isinstance(constraint, Balanced) and constraint.tolerance is None:
            return replace(rules, loads=tuple(replace(a, lower=0.0) for a in rules.loads))
        return rules

    @cached_property
    def translation(self) -> "_ToMarkers":
        graph = self.graph
        if isinstance(graph, Hypergraph):
            nets = graph.nets.only(graph.nets.sizes > 1)
        else:
            nets = Nets(2 * np.arange(graph.m + 1), graph.edges.ravel(), np.ones(graph.m))
        rule = Separated(graph, nets, self.rules)
        marked = Graph((*graph.labels, *[SEPARATOR] * rule.markers), graph.edges)
        rules, cost = Rules(others=(rule,)), SeparatorWeight(self.node_weights)
        working = WorkingForm(marked, np.zeros(graph.m), rules, rules, part_cost=cost)
        return _ToMarkers([replace(working, terminals=rule.markers)])

    @property
    def further_terms(self) -> tuple[Any, ...]:
        return SEPARATOR, self.node_weights, rule_of(self.working_form).nets

    @cached_property
    def step(self) -> float:
        return self.working_form.step

    def _terms(self, assignment: IntArray) -> FloatArray:
        return np.asarray(self.node_weights[assignment == REMOVED])

    def violations(self, assignment: IntArray) -> list[str]:
        return list(map(harmless, rule_of(self.working_form).breaches(assignment)))

    def numbered(self, assignment: IntArray) -> IntArray:
        return super().numbered(assignment) if self.part_names else numbered(assignment)

    def assignment_of(self, partition: Any, *, whole: bool = True) -> IntArray:
        """The separator's nodes have None or -1 as their part, or are in none of the sets."""
        names, spare = self.part_names, self.spare_parts
        parts = parts_of_nodes(partition, self.graph, names, spare, whole=whole, covers=False)
        kept = [node for node, part in enumerate(parts) if not _means_removed(part)]
        assignment, labels = np.full(self.graph.n, REMOVED), [self.graph.labels[a] for a in kept]
        assignment[kept] = numbers_of_parts([parts[node] for node in kept], labels, names, spare)
        return assignment

    def start_of(self, partition: Any) -> tuple[IntArray, bool]:
        """A node that it lacks begins in the separator."""
        return self.assignment_of(partition, whole=False), True


def _means_removed(part: Any) -> bool:
    """pandas turns None into NaN or NA, and the numbers beside it into floats."""
    is_missing = not isinstance(part, str) and str(part) in ("None", "nan", "<NA>")
    return is_missing or str(part) in ("-1", "-1.0", SEPARATOR)


@dataclass(frozen=True, eq=False)
class SeparatorWeight(PartCost):
    """The part of the last node costs its `weights`, and no other costs anything."""

    features: ClassVar[Features] = frozenset({Feature.SEPARATOR})
    weights: FloatArray

    def of_parts(self, assignment: IntArray) -> FloatArray:
        costs, is_removed = np.zeros(assignment.max() + 1), assignment == assignment[-1]
        costs[assignment[-1]] = math.fsum(self.weights[is_removed[: len(self.weights)]])
        return costs

    @property
    def step(self) -> float:
        return common_step(self.weights)

    @property
    def most(self) -> float:
        return float(self.weights.sum())


class _ToMarkers(Reduction[Problem]):
    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [rule_of(self.problem).marked(assignment)]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return rule_of(self.problem).unmarked(partitions[0])


def rule_of(working: Problem) -> Separated:
    (rule,) = working.rules.others
    assert isinstance(rule, Separated)
    return rule
