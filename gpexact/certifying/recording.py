"""Runs a prover on the shared search, and keeps its tree with the reason for every bound."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from gpexact.checker.branch import Branch
from gpexact.search import Bounder, Child, Visit
from gpexact.search.bounder import Cost
from gpexact.support.arrays import IntArray

Step = dict[str, Any]
DECIDED: Step = {"step": "cycles", "scale": 0, "cycles": []}
"""The step for a branch that its decisions alone close."""


class Explaining(Bounder):
    """A bounder that is held to the checker's kinds of step, and explains each bound."""

    name: str

    @abstractmethod
    def split(self, decisions: Any, children: Sequence[Child]) -> tuple[Step, bool]:
        """The step that makes these two, and whether the checker has them in the other order."""

    @abstractmethod
    def step(self, reason: Any, branch: Branch, unit: Fraction, closes: bool) -> Step:
        """`unit` is what 1 of this bounder's costs is in the checker's."""


@dataclass
class Record:
    """What is known of one node. Its best reason rests on the first `needs` of the narrowings."""

    bound: Cost = -math.inf
    reason: Any = None
    needs: int = 0
    narrowings: list[Any] = field(default_factory=list)
    split: Step | None = None
    children: list["Record"] = field(default_factory=list)

    def explain(self, bound: Cost, reason: Any) -> None:
        if bound > self.bound:
            self.bound, self.reason, self.needs = bound, reason, len(self.narrowings)
        if getattr(reason, "narrows", False):
            self.narrowings.append(reason)

    def proved(self) -> Cost:
        """The bound that the whole subtree gives."""
        leaves, open_nodes = [], [(self, self.bound)]
        while open_nodes:
            record, bound = open_nodes.pop()
            if not (children := record.children):
                leaves.append(bound)
            open_nodes += [(child, max(bound, child.bound)) for child in children]
        return min(leaves)


class _Recorded(NamedTuple):
    decisions: Any
    record: Record


class Recorder(Bounder):
    def __init__(self, inner: Explaining) -> None:
        super().__init__(inner.problem)
        self.inner, self.record, self.without = inner, Record(inner.least_cost), inner.without

    def root(self) -> _Recorded:
        return _Recorded(self.inner.root(), self.record)

    def cost(self, assignment: IntArray) -> Cost:
        return self.inner.cost(assignment)

    def bound(self, node: _Recorded, start: Any, visit: Visit) -> tuple[_Recorded, Any]:
        visit.explain = node.record.explain
        solved = self.inner.bound(node.decisions, start, visit)
        if visit.is_closed and node.record.bound < visit.cutoff:
            node.record.explain(math.inf, None)
        return node, solved

    def branch(self, solved: tuple[_Recorded, Any], visit: Visit) -> list[Child]:
        (decisions, record), inner = solved
        children = self.inner.branch(inner, visit)
        # An only child is the node itself, put off until later.
        records = [Record(), Record()] if len(children) == 2 else [record] * len(children)
        if len(children) == 2:
            record.split, is_reversed = self.inner.split(decisions, children)
            record.children = records[::-1] if is_reversed else records
        pairs = zip(children, records, strict=True)
        return [child._replace(decisions=_Recorded(child.decisions, own)) for child, own in pairs]

    def steps(self, root: Branch, enough: Cost, unit: Fraction) -> Iterator[Step]:
        """The proof, cut off wherever a bound is enough."""
        open_nodes = [(self.record, root)]
        while open_nodes:
            record, branch = open_nodes.pop()
            is_leaf = record.bound >= enough or not record.children
            if branch.is_empty or (is_leaf and record.reason is None):
                yield DECIDED
                continue
            for reason in record.narrowings[: record.needs if is_leaf else None]:
                yield self.inner.step(reason, branch, unit, closes=False)
            if is_leaf:
                yield self.inner.step(record.reason, branch, unit, closes=True)
                continue
            assert record.split is not None
            yield record.split
            open_nodes += [*zip(record.children, branch.split(record.split), strict=True)][::-1]


def exponent_for(size: Fraction | float, bits: int) -> int:
    """The power of two that brings a positive number to just under so many bits."""
    size = Fraction(size)
    return bits - 1 - size.numerator.bit_length() + size.denominator.bit_length()
