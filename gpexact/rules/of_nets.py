"""Limits on the nets of a part, and on those between two parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.rules.base import Rule, part_of_node
from gpexact.rules.sums import breaches
from gpexact.support.arrays import IntArray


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


NET_RULES: frozenset[type] = frozenset({NetTraffic, NetsBetween})
"""A terminal is in no net, so these hold as they are beside terminals."""
