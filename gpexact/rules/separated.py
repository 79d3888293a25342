"""No net joins two parts, and each part keeps the user's rules. Nodes may be in no part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.graph.nets import Nets
from gpexact.rules.base import Rule, Rules
from gpexact.rules.named import Choices, PartLimits
from gpexact.support.arrays import BoolArray, IntArray, renumber

REMOVED = -1
"""The part number of a node of the separator."""
SEPARATOR = "separator"
"""What tables call its part."""


@dataclass(frozen=True, eq=False)
class Separated(Rule):
    """The one rule of a separator's working form, so that nothing takes its `rules` for those of a
    partition of all nodes.

    A *marker* for each name of a part follows the nodes of `graph`, and a last one marks the
    separator. Every net has two nodes or more.
    """

    name: ClassVar[str] = "a vertex separator"
    graph: Graph
    nets: Nets
    rules: Rules

    @property
    def markers(self) -> int:
        return len(self.rules.part_names or ()) + 1

    @cached_property
    def must_stay(self) -> BoolArray:
        """The nodes that a rule puts into a part."""
        placed = (rule.nodes for rule in self.rules.named if isinstance(rule, Choices))
        nodes = np.concatenate([self.rules.together.ravel(), *placed])
        return np.isin(np.arange(self.graph.n), nodes)

    def marked(self, part: IntArray) -> IntArray:
        """From each node's part or `REMOVED` to a partition of the working form."""
        return renumber(np.concatenate([part, np.arange(self.markers - 1), [REMOVED]]))

    def unmarked(self, assignment: IntArray) -> IntArray:
        nodes, markers = np.split(assignment, [self.graph.n])
        if self.rules.part_names is None:
            return numbered(np.where(nodes == markers[-1], REMOVED, nodes))
        position = np.full(assignment.max() + 1, REMOVED)
        position[markers[:-1]] = np.arange(len(markers) - 1)
        return position[nodes]

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        count = len(np.unique(assignment[self.graph.n :]))
        if count < self.markers or (self.rules.part_names and assignment.max() >= count):
            return iter(["the parts do not each have one name"])
        return self.breaches(self.unmarked(assignment))

    def breaches(self, part: IntArray) -> Iterator[str]:
        labels, nets, is_kept = self.graph.labels, self.nets, part != REMOVED
        for node in np.flatnonzero(self.must_stay & ~is_kept).tolist():
            yield f"node {labels[node]} is in the separator, but a constraint puts it in a part"
        strays = np.flatnonzero(self.stray_pins(part))
        for net, at in zip(*np.unique(nets.net_of_pin[strays], return_index=True), strict=True):
            u, v = sorted([nets.pins[strays[at]], nets[net][part[nets[net]].argmax()]])
            yield f"nodes {labels[u]} and {labels[v]} are neighbours, but in different parts"
        yield from self._counts_and_sums(part, is_kept)
        for rule in self.rules.others:
            yield from rule.violations_of_parts(self.graph, part)

    def stray_pins(self, part: IntArray) -> BoolArray:
        """Those in a part other than the last that their net meets."""
        parts = part[self.nets.pins]
        last = np.maximum.reduceat(parts, self.nets.first[:-1])
        return np.asarray((parts != REMOVED) & (parts != last[self.nets.net_of_pin]))

    def _counts_and_sums(self, part: IntArray, is_kept: BoolArray) -> Iterator[str]:
        """The built-in rules, restated on the nodes that are kept."""
        rules, kept, number = self.rules, np.flatnonzero(is_kept), np.cumsum(is_kept) - 1

        def among(pairs: IntArray) -> IntArray:
            return np.asarray(number[pairs[is_kept[pairs].all(axis=1)]])

        loads = tuple(
            replace(
                load,
                linear=load.linear[kept],
                pairs=among(load.pairs),
                quadratic=load.quadratic[is_kept[load.pairs].all(axis=1)],
            )
            for load in rules.loads
        )
        named = [
            replace(a, linear=a.linear[kept]) for a in rules.named if isinstance(a, PartLimits)
        ]
        choices = [
            Choices(number[a.nodes[stay]], a.allowed[stay], len(kept))
            for a in rules.named
            if isinstance(a, Choices)
            for stay in [is_kept[a.nodes]]
        ]
        rules = replace(rules, together=among(rules.together), apart=among(rules.apart))
        inner = replace(rules, loads=loads, named=(*named, *choices), others=())
        graph = Graph([self.graph.labels[a] for a in kept.tolist()], among(self.graph.edges))
        return inner.violations(graph, part[kept] if rules.part_names else renumber(part[kept]))


def numbered(part: IntArray) -> IntArray:
    """The parts in order of their first nodes."""
    return renumber(np.append(REMOVED, part))[1:] - 1
