"""Limits on the nets of a part, and on those between two parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.rules.base import Load, Rule, Rules, part_of_node
from gpexact.rules.of_parts import LinearRows
from gpexact.rules.sums import breaches
from gpexact.support.arrays import IntArray, totals
from gpexact.support.precision import LOAD_TOLERANCE, snap


@dataclass(frozen=True, eq=False)
class NetTraffic(Rule):
    """The nets that touch a part weigh at most `limit` in all."""

    name: ClassVar[str] = "MaxTraffic on nets"
    is_hereditary = True
    nets: Nets
    limit: float

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        met, count = self.nets.on_groups(assignment), int(assignment.max(initial=-1)) + 1
        limits = np.full(count, -math.inf), np.full(count, self.limit)
        for part, breach in breaches(met.pins, met.weights[met.net_of_pin], *limits):
            yield f"{part_of_node(graph, assignment, part)} has traffic {breach}"

    @property
    def _loose_limit(self) -> float:
        """With more than the tolerance, for what may only relax the rule."""
        return max(self.limit, snap(self.limit)) * (1 + 2 * LOAD_TOLERANCE)

    def implied_load(self, size: int) -> Load:
        """Each pin has an equal share of its net, and a part touches all that it has shares of."""
        shares = (self.nets.weights / self.nets.sizes)[self.nets.net_of_pin]
        linear = totals(self.nets.pins, shares, size)
        return Load("minimal traffic", linear, upper=self._loose_limit)

    def as_rows(self, size: int) -> LinearRows:
        """For a judge. A variable of its own for each net is at least each of its pins, and the
        last row adds these up."""
        nets, count = self.nets, len(self.nets.pins)
        rows = np.append(np.repeat(np.arange(count), 2), np.full(len(nets), count))
        of_pins = np.column_stack([nets.pins, size + nets.net_of_pin])
        variables = np.append(of_pins, size + np.arange(len(nets)))
        terms = np.append(np.tile([1.0, -1.0], count), nets.weights)
        entries = rows[terms != 0], variables[terms != 0], terms[terms != 0]
        ones = np.ones(size + len(nets))
        limits = np.append(np.zeros(count), self._loose_limit)
        return LinearRows(size, *entries, limits, 0 * ones, ones, ones > 0)

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        nets, is_kept = self.nets, part[self.nets.pins] >= 0
        kept = Nets.of_pins(nets.net_of_pin[is_kept], nets.pins[is_kept], nets.weights)
        return replace(self, nets=kept).violations(graph, part)


@dataclass(frozen=True, eq=False)
class NetsBetween(Rule):
    """The nets that touch both of any two parts weigh at most `limit` in all."""

    name: ClassVar[str] = "MaxBetween on nets"
    nets: Nets
    limit: float

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        met, count = self.nets.contracted(assignment), int(assignment.max(initial=-1)) + 1
        limits = np.full(count, -math.inf), np.full(count, self.limit)
        for first in np.unique(met.pins).tolist():
            own = met.only(np.isin(np.arange(len(met)), met.net_of_pin[met.pins == first]))
            is_later = own.pins > first
            weights = own.weights[own.net_of_pin[is_later]]
            for second, breach in breaches(own.pins[is_later], weights, *limits):
                ends = (part_of_node(graph, assignment, part) for part in (first, second))
                yield f"the nets between {' and '.join(ends)} weigh {breach}"

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        return iter(())


def implied_loads(rules: Rules, size: int) -> tuple[Load, ...]:
    """For rules without a load, under which a bound would else take all nodes for one part."""
    loads = (rule.implied_load(size) for rule in rules.others if isinstance(rule, NetTraffic))
    return tuple(load for load in loads if load.linear.sum() > load.most)


NET_RULES: frozenset[type] = frozenset({NetTraffic, NetsBetween})
"""A terminal is in no net, so these hold as they are beside terminals."""
