"""Rules that tell parts apart. They read a part's number as its position among the names."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from gpexact.graph import Graph
from gpexact.rules.base import NamedRule, Rules
from gpexact.rules.sums import Window, breaches
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.text import listed


@dataclass(frozen=True, eq=False)
class PartLimits(NamedRule):
    """The total of `linear` in part p, be it empty, lies between `lower[p]` and `upper[p]`."""

    attribute: str
    linear: FloatArray
    lower: FloatArray
    upper: FloatArray

    @property
    def is_load(self) -> bool:
        """Whether a total never falls as its part grows, and an empty part is never too heavy."""
        return bool(np.all(self.linear >= 0) and np.all(self.upper >= 0))

    @property
    def windows(self) -> list[Window]:
        """That of each part."""
        limits = zip(self.lower.tolist(), self.upper.tolist(), strict=True)
        return [Window(self.attribute, self.linear, *both) for both in limits]

    def violations(
        self, graph: Graph, assignment: IntArray, names: Sequence[Hashable]
    ) -> Iterator[str]:
        for part, breach in breaches(assignment, self.linear, self.lower, self.upper):
            yield f"part {names[part]} has {self.attribute} {breach}"


@dataclass(frozen=True, eq=False)
class Choices(NamedRule):
    """Node `nodes[i]` may be in part p only if `allowed[i, p]`. The nodes ascend."""

    nodes: IntArray
    allowed: BoolArray
    size: int
    """The number of all nodes."""

    @classmethod
    def merged(cls, rules: Rules, size: int) -> "Choices":
        """All among the rules as one. Of a single part, every node is listed as fixed to it."""
        count = len(rules.part_names or ())
        many = [rule for rule in rules.named if isinstance(rule, Choices)]
        nodes = np.unique(
            np.concatenate([np.arange(size * (count == 1)), *(a.nodes for a in many)])
        )
        allowed = np.ones((len(nodes), count), dtype=np.bool_)
        for rule in many:
            allowed[np.searchsorted(nodes, rule.nodes)] &= rule.allowed
        return cls(nodes, allowed, size)

    def rows(self, begin: int = 0, end: int | None = None) -> BoolArray:
        """For each node of a range, listed or not, and each part, whether it may be there."""
        end = self.size if end is None else min(end, self.size)
        rows = np.ones((end - begin, self.allowed.shape[1]), dtype=np.bool_)
        own = slice(*np.searchsorted(self.nodes, [begin, end]))
        rows[self.nodes[own] - begin] = self.allowed[own]
        return rows

    def violations(
        self, graph: Graph, assignment: IntArray, names: Sequence[Hashable]
    ) -> Iterator[str]:
        is_kept = self.allowed[np.arange(len(self.nodes)), assignment[self.nodes]]
        for row in np.flatnonzero(~is_kept):
            node, own = self.nodes[row], listed(list(compress(names, self.allowed[row])), "or")
            yield f"node {graph.labels[node]} is in part {names[assignment[node]]}, not in {own}"


def allowed_by(rules: Rules, size: int) -> BoolArray:
    """For each node and named part, whether all `Choices` allow it."""
    return Choices.merged(rules, size).rows()


def limits_of_parts(rules: Rules) -> list[PartLimits]:
    """With all limits on one attribute as one."""
    merged: dict[bytes, PartLimits] = {}
    for rule in rules.named:
        if isinstance(rule, PartLimits):
            first = merged.get(key := rule.linear.tobytes(), rule)
            lower, upper = np.maximum(first.lower, rule.lower), np.minimum(first.upper, rule.upper)
            merged[key] = PartLimits(first.attribute, first.linear, lower, upper)
    return list(merged.values())
