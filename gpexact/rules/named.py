"""Rules that tell parts apart. They read a part's number as its position among the names."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from gpexact.graph import Graph
from gpexact.rules.base import NamedRule, Rules
from gpexact.rules.sums import breaches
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

    def violations(
        self, graph: Graph, assignment: IntArray, names: Sequence[Hashable]
    ) -> Iterator[str]:
        for part, breach in breaches(assignment, self.linear, self.lower, self.upper):
            yield f"part {names[part]} has {self.attribute} {breach}"


@dataclass(frozen=True, eq=False)
class Choices(NamedRule):
    """Node v may be in part p only if `allowed[v, p]`."""

    allowed: BoolArray

    def violations(
        self, graph: Graph, assignment: IntArray, names: Sequence[Hashable]
    ) -> Iterator[str]:
        for node in np.flatnonzero(~self.allowed[np.arange(graph.n), assignment]).tolist():
            own = listed(list(compress(names, self.allowed[node])), "or")
            yield f"node {graph.labels[node]} is in part {names[assignment[node]]}, not in {own}"


def allowed_by(rules: Rules, size: int) -> BoolArray:
    """For each node and named part, whether all `Choices` allow it."""
    allowed = np.ones((size, len(rules.part_names or ())), dtype=np.bool_)
    for rule in rules.named:
        if isinstance(rule, Choices):
            allowed &= rule.allowed
    return allowed


def limits_of_parts(rules: Rules) -> list[PartLimits]:
    """With all limits on one attribute as one."""
    merged: dict[bytes, PartLimits] = {}
    for rule in rules.named:
        if isinstance(rule, PartLimits):
            first = merged.get(key := rule.linear.tobytes(), rule)
            lower, upper = np.maximum(first.lower, rule.lower), np.minimum(first.upper, rule.upper)
            merged[key] = PartLimits(first.attribute, first.linear, lower, upper)
    return list(merged.values())
