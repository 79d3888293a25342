"""Limits on sums that are no loads, because they can fall when a node joins a part."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gpexact.graph import Graph
from gpexact.rules.base import Rule, part_of_node
from gpexact.support.arrays import FloatArray, IntArray, contract, no_pairs, renumber, totals
from gpexact.support.precision import EXACT_BELOW, LOAD_TOLERANCE, are_whole, show, snap


@dataclass(frozen=True, eq=False)
class Window(Rule):
    """Each part's total of `linear`, of any signs, lies between two limits."""

    name: ClassVar[str] = "negative node weights or limits"
    attribute: str
    linear: FloatArray
    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def merged(cls, rules: Iterable[Rule]) -> list["Window"]:
        """The windows among the rules, with all on one attribute as one."""
        merged: dict[bytes, Window] = {}
        for rule in rules:
            if isinstance(rule, Window):
                first = merged.get(key := rule.linear.tobytes(), rule)
                lower, upper = max(first.lower, rule.lower), min(first.upper, rule.upper)
                merged[key] = cls(first.attribute, first.linear, lower, upper)
        return list(merged.values())

    def with_leeway(self, times: float = 2) -> "Window":
        """With finite limits, within which the exact total of each part that passes lies.

        Fractions get this multiple of the whole graph's tolerance. At 2 a computed total does too.
        """
        sizes = float(np.abs(self.linear).sum())
        is_exact = sizes < EXACT_BELOW and are_whole(self.linear)
        least = max(min(self.lower, snap(self.lower)), float(np.minimum(self.linear, 0).sum()))
        most = min(max(self.upper, snap(self.upper)), float(np.maximum(self.linear, 0).sum()))
        if is_exact:
            return replace(self, lower=float(np.ceil(least)), upper=float(np.floor(most)))
        play = times * LOAD_TOLERANCE * sizes
        return replace(self, lower=least - play, upper=most + play)

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        count = int(assignment.max(initial=-1)) + 1
        limits = np.full(count, self.lower), np.full(count, self.upper)
        for part, breach in breaches(assignment, self.linear, *limits):
            yield f"{part_of_node(graph, assignment, part)} has {self.attribute} {breach}"

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        kept = np.flatnonzero(part >= 0)
        rest = Graph([graph.labels[node] for node in kept.tolist()], no_pairs())
        return replace(self, linear=self.linear[kept]).violations(rest, renumber(part[kept]))


@dataclass(frozen=True, eq=False)
class Between(Rule):
    """The edges between any two parts have `weights` of at most `limit` in all."""

    name: ClassVar[str] = "MaxBetween"
    weights: FloatArray
    limit: float

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        count, ends = int(assignment.max(initial=-1)) + 1, np.sort(assignment[graph.edges], axis=1)
        is_cut = ends[:, 0] != ends[:, 1]
        pairs = contract(graph.edges, self.weights, assignment)[0]
        pair = np.searchsorted(pairs @ [count, 1], ends[is_cut] @ [count, 1])
        limits = np.full(len(pairs), -math.inf), np.full(len(pairs), self.limit)
        for number, breach in breaches(pair, self.weights[is_cut], *limits):
            first, second = (part_of_node(graph, assignment, part) for part in pairs[number])
            yield f"the edges between {first} and {second} weigh {breach}"

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        return iter(())


def breaches(
    group: IntArray, terms: FloatArray, lower: FloatArray, upper: FloatArray
) -> Iterator[tuple[int, str]]:
    """Each group whose total lies outside its limits, with words such as "7, above 5".

    Whole numbers are compared exactly. Others have a tolerance, which goes by the sizes of the
    terms, since their sum may cancel.
    """
    values, sizes = totals(group, terms, len(lower)), totals(group, np.abs(terms), len(lower))
    play = LOAD_TOLERANCE * sizes * ((sizes >= EXACT_BELOW) | (not are_whole(terms)))
    for each in np.flatnonzero((values - play > upper) | (values + play < lower)).tolist():
        if values[each] - play[each] > max(upper[each], snap(upper[each])):
            yield each, f"{show(values[each])}, above {show(upper[each])}"
        elif values[each] + play[each] < min(lower[each], snap(lower[each])):
            yield each, f"{show(values[each])}, below {show(lower[each])}"
