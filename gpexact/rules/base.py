"""Loads, counts, pairs and connectivity, and the two ways to add a rule beyond them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, final

import numpy as np

from gpexact.features import UPPER_LIMITS, Feature, Features
from gpexact.graph import Graph
from gpexact.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    components,
    no_pairs,
    renumber,
    totals,
)
from gpexact.support.precision import EXACT_BELOW, LOAD_TOLERANCE, are_whole, show, snap

_SPLITTABLE = UPPER_LIMITS | {Feature.CONNECTED}


@dataclass(frozen=True, eq=False)
class Load:
    """A nondecreasing set function that must lie between two limits on every part.

    load(C) = sum of `linear` over C + sum of `quadratic` over the `pairs` inside C.
    """

    name: str
    linear: FloatArray
    lower: float = 0.0
    upper: float = math.inf
    pairs: IntArray = field(default_factory=no_pairs)
    quadratic: FloatArray = field(default_factory=lambda: np.empty(0))

    @cached_property
    def whole(self) -> bool:
        """Whether every sum that is near a limit is a whole number, computed without rounding."""
        heaviest = np.abs(self.linear).sum() + np.abs(self.quadratic).sum()
        limit = self.upper if self.upper < math.inf else self.lower
        is_exact = heaviest < EXACT_BELOW or (2 if len(self.pairs) else 1) * limit < EXACT_BELOW
        return bool(is_exact and are_whole(self.linear) and are_whole(self.quadratic))

    @cached_property
    def most(self) -> float:
        """The largest computed load that passes. Methods compare with this, not `upper`."""
        if self.whole:
            return float(np.floor(snap(self.upper)))
        return self.upper * (1 + LOAD_TOLERANCE)

    @cached_property
    def least(self) -> float:
        """The smallest computed load that passes."""
        return float(np.ceil(snap(self.lower))) if self.whole else self.lower * (1 - LOAD_TOLERANCE)

    def of_parts(self, assignment: IntArray) -> FloatArray:
        size = int(assignment.max(initial=-1)) + 1
        first, second = assignment[self.pairs].T
        inside = first == second
        return totals(assignment, self.linear, size) + totals(
            first[inside], self.quadratic[inside], size
        )

    def of_nodes(self, nodes: IntArray) -> float:
        inside = np.isin(self.pairs, nodes).all(axis=1)
        return float(self.linear[nodes].sum() + self.quadratic[inside].sum())

    def fewest_parts(self) -> int:
        """A lower bound on the number of parts that can hold the whole graph."""
        total = self.linear.sum() + np.minimum(self.quadratic, 0).sum()
        return math.ceil(total / self.most * (1 - LOAD_TOLERANCE)) if self.most > 0 else 0


class Rule(ABC):
    """A rule that loads, counts, pairs and connectivity cannot express.

    A subclass is a dataclass, whose fields enter the problem's digest. It is a feature of its own.
    """

    connects: ClassVar[bool] = False
    """Whether it asks only that each part, less its terminal, is connected in its `graph`."""
    is_hereditary: ClassVar[bool] = False
    """Whether it is a rule on each part alone, which every subset of such a part keeps too."""
    needs_one_numbering: ClassVar[bool] = False
    """Whether a MILP keeps it by cutting off solutions, of which a partition should have one."""

    @abstractmethod
    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        """Describe each breach. The parts are numbered 0..k-1, with none empty."""

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        """The same beside a separator, whose nodes have the part -1. No edge joins two parts.

        A `VertexSeparator` takes only rules that define this.
        """
        raise NotImplementedError

    def order_of_parts(self, assignment: IntArray) -> IntArray | None:
        """The numbers of the parts in use, if it gives them an order."""
        return None


@dataclass(frozen=True, eq=False)
class ConnectedIn(Rule):
    """Each part is connected in this graph, which may have fewer edges than the problem's."""

    name: ClassVar[str] = "Connected"
    connects = True
    graph: Graph

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        return Rules(connected=True).violations(self.graph, assignment)

    def violations_of_parts(self, graph: Graph, part: IntArray) -> Iterator[str]:
        return self.violations(graph, renumber(np.where(part < 0, -1 - np.arange(len(part)), part)))


class NamedRule(ABC):
    """A rule that depends on which part has which name. The working form restates it."""

    @abstractmethod
    def violations(
        self, graph: Graph, assignment: IntArray, names: Sequence[Hashable]
    ) -> Iterator[str]:
        """Describe each breach. A part's number is its position among the names."""


@final
@dataclass(frozen=True, eq=False)
class Rules:
    """What a partition must satisfy. Parts are counted only when they are not empty."""

    loads: tuple[Load, ...] = ()
    min_parts: int = 0
    max_parts: int | None = None
    together: IntArray = field(default_factory=no_pairs)
    apart: IntArray = field(default_factory=no_pairs)
    connected: bool = False
    others: tuple[Rule, ...] = ()
    part_names: tuple[Hashable, ...] | None = None
    named: tuple[NamedRule, ...] = ()

    def __init_subclass__(cls) -> None:
        raise TypeError(
            "methods would overlook what a subclass of Rules adds; add a Rule to others"
        )

    @staticmethod
    def joined(many: Sequence["Rules"]) -> "Rules":
        caps = [rules.max_parts for rules in many if rules.max_parts is not None]
        return Rules(
            loads=tuple(load for rules in many for load in rules.loads),
            min_parts=max((rules.min_parts for rules in many), default=0),
            max_parts=min(caps, default=None),
            together=np.concatenate([no_pairs(), *(rules.together for rules in many)]),
            apart=np.concatenate([no_pairs(), *(rules.apart for rules in many)]),
            connected=any(rules.connected for rules in many),
            others=tuple(rule for rules in many for rule in rules.others),
            part_names=next((rules.part_names for rules in many if rules.part_names), None),
            named=tuple(rule for rules in many for rule in rules.named),
        )

    def normalised(self) -> "Rules":
        """The same rules, with all limits on one set function as one load."""
        merged: dict[tuple[type, bytes, bytes, bytes], Load] = {}
        for load in self.loads:
            key = type(load), load.linear.tobytes(), load.pairs.tobytes(), load.quadratic.tobytes()
            first = merged.get(key, load)
            lower, upper = max(first.lower, load.lower), min(first.upper, load.upper)
            merged[key] = replace(first, lower=lower, upper=upper)
        return replace(self, loads=tuple(merged.values()))

    @cached_property
    def features(self) -> Features:
        present: dict[Feature | type, object] = {
            Feature.LOADS: self.loads,
            Feature.LOWER_LIMITS: any(load.least > 0 for load in self.loads),
            Feature.PAIR_LOADS: any(len(load.pairs) for load in self.loads),
            Feature.MAX_PARTS: self.max_parts is not None,
            Feature.MIN_PARTS: self.min_parts > 1,
            Feature.TOGETHER: len(self.together),
            Feature.APART: len(self.apart),
            Feature.CONNECTED: self.connected,
            Feature.NAMES: self.part_names or self.named,
            **dict.fromkeys(map(type, self.others), True),
        }
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @property
    def has_lower_limits(self) -> bool:
        return Feature.LOWER_LIMITS in self.features

    @property
    def has_only_upper_limits(self) -> bool:
        """Whether nothing but Together pairs keeps a part from being split."""
        return self.features <= _SPLITTABLE | {Feature.TOGETHER} | self._hereditary

    @property
    def splittable(self) -> bool:
        """Whether splitting a part into its connected components always keeps the rules."""
        return self.features <= _SPLITTABLE | self._hereditary

    @property
    def _hereditary(self) -> Features:
        return frozenset(type(rule) for rule in self.others if rule.is_hereditary)

    @property
    def needs_connecting(self) -> bool:
        """Whether connected parts take more than splitting them at the end."""
        return (self.connected and not self.splittable) or self.connecting_graph is not None

    @property
    def connecting_graph(self) -> Graph | None:
        """The stated graph, if parts must be connected in it and the working form has another."""
        return next((vars(rule)["graph"] for rule in self.others if rule.connects), None)

    def without_connected(self) -> "Rules":
        others = tuple(rule for rule in self.others if not rule.connects)
        return replace(self, connected=False, others=others)

    def order_of_parts(self, assignment: IntArray) -> IntArray:
        """The numbers of the parts in use. They ascend, unless a rule orders them."""
        orders = (rule.order_of_parts(assignment) for rule in self.others)
        return next((order for order in orders if order is not None), np.unique(assignment))

    def part_range(self, size: int) -> tuple[int, int]:
        """Bounds on the number of parts of any feasible partition of `size` nodes."""
        fewest = max([self.min_parts, min(size, 1), *(load.fewest_parts() for load in self.loads)])
        most = size if self.max_parts is None else min(size, self.max_parts)
        for load in self.loads:
            if load.least > 0:
                most = int(min(most, load.linear.sum() / load.least * (1 + LOAD_TOLERANCE)))
        return fewest, most

    def size_range(self, size: int) -> tuple[int, int]:
        """Bounds on how many of the first `size` nodes a part holds. Any others are terminals."""
        smallest, largest = 0, size
        for load in (load for load in self.loads if not len(load.pairs)):
            weights, beside = np.sort(load.linear[:size]), load.linear[size:].sum()
            lightest, heaviest = np.cumsum(weights), np.cumsum(np.append(beside, weights[::-1]))
            largest = min(largest, int((lightest <= load.most * (1 + LOAD_TOLERANCE)).sum()))
            smallest = max(smallest, int((heaviest < load.least * (1 - LOAD_TOLERANCE)).sum()))
        return smallest, largest

    def violations(self, graph: Graph, assignment: IntArray) -> Iterator[str]:
        """Describe each broken rule.

        Named parts go by their position. Others must be numbered 0..k-1 with none empty.
        """
        names, stated = self.part_names, assignment
        if names is not None:
            for named in self.named:
                yield from named.violations(graph, assignment, names)
            assignment = renumber(assignment)
        count = int(assignment.max(initial=-1)) + 1

        def name(part: np.intp) -> str:
            if names is None:
                return part_of_node(graph, assignment, int(part))
            return f"part {names[stated[np.argmax(assignment == part)]]}"

        if self.max_parts is not None and count > self.max_parts:
            yield f"there are {count} parts, more than {self.max_parts}"
        if count < self.min_parts:
            yield f"the number of non-empty parts is {count}, fewer than {self.min_parts}"
        for load in self.loads:
            values = load.of_parts(assignment)
            for part in np.flatnonzero((values > load.most) | (values < load.least)):
                over = values[part] > load.most
                limit = f"above {show(load.upper)}" if over else f"below {show(load.lower)}"
                yield f"{name(part)} has {load.name} {show(values[part])}, {limit}"
        for u, v in self.together[~uncut(self.together, assignment)]:
            yield f"nodes {graph.labels[u]} and {graph.labels[v]} must be together"
        for u, v in self.apart[uncut(self.apart, assignment)]:
            yield f"nodes {graph.labels[u]} and {graph.labels[v]} must be apart"
        if self.connected:
            firsts = np.unique(split_into_components(graph, assignment), return_index=True)[1]
            for part in np.flatnonzero(np.bincount(assignment[firsts]) > 1):
                yield f"{name(part)} is not connected"
        for rule in self.others:
            yield from rule.violations(graph, assignment)


def part_of_node(graph: Graph, assignment: IntArray, part: int) -> str:
    return f"the part of node {graph.labels[int(np.argmax(assignment == part))]}"


def uncut(pairs: IntArray, assignment: IntArray) -> BoolArray:
    """Which pairs have both ends in one part."""
    return np.asarray(assignment[pairs[:, 0]] == assignment[pairs[:, 1]])


def split_into_components(graph: Graph, assignment: IntArray) -> IntArray:
    """The partition with the same cut edges whose parts are all connected."""
    return components(graph.n, graph.edges[uncut(graph.edges, assignment)])
