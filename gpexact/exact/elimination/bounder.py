"""The nodes of `elimination`. Each has put the first nodes of the order into parts."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.elimination.descent import Descent, begin, descend
from gpexact.exact.elimination.order import elimination_order
from gpexact.exact.elimination.tables import BucketTables, Plan, filled, plan_within
from gpexact.problems import Problem
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import EPSILON, EXACT_BELOW, are_whole

_STEPS_PER_CALL, _STEPS_PER_VISIT = 200_000, 2_000_000
# What is left of a search is handed on for so many levels. Below them it begins again.
_LEVELS_HANDED_ON = 24


class Prefix(NamedTuple):
    nodes: IntArray
    parts: IntArray


class EliminationBounder(Bounder):
    def __init__(self, problem: Problem, entries: int) -> None:
        super().__init__(problem)
        size, rules, weights = problem.graph.n, problem.rules, problem.weights
        self._entries, self._parts = entries, min(rules.max_parts or size, size)
        pairs = np.concatenate([problem.graph.edges, rules.together, rules.apart])
        # Each pair's cost when it is apart, and when it is together.
        costs = np.concatenate(
            [
                np.maximum(np.column_stack([weights, -weights]), 0),
                np.tile([np.inf, 0], (len(rules.together), 1)),
                np.tile([0, np.inf], (len(rules.apart), 1)),
            ]
        )
        is_kept = (pairs[:, 0] != pairs[:, 1]) & costs.any(axis=1)
        order, self._width = elimination_order(size, pairs[is_kept])
        self._order, self._place = order[::-1], np.argsort(order[::-1])
        self._pairs, self._costs = np.sort(self._place[pairs[is_kept]], axis=1), costs[is_kept]
        self._tables: BucketTables | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A worker fills the tables sooner than it could be sent them."""
        return vars(self) | {"_tables": None}

    @property
    def exact_entries(self) -> int:
        """Those of the largest table, if no bucket were split."""
        return int(self._parts**self._width)

    @property
    def is_exact(self) -> bool:
        return self.exact_entries <= self._entries and self._plan.is_exact

    @cached_property
    def _plan(self) -> Plan:
        return plan_within(len(self._order), self._pairs, self._parts, self._width, self._entries)

    @cached_property
    def _trusted_share(self) -> float:
        """Of a computed bound. No term is negative, so each sum errs by a share of the bound."""
        weights = self.problem.weights
        is_exact = are_whole(weights) and np.abs(weights).sum() < EXACT_BELOW
        return 1.0 if is_exact else 1 - 4 * (len(self._plan.scopes) + 2) * EPSILON

    def root(self) -> Prefix:
        return Prefix(self._order[:0], self._order[:0])

    def bound(self, prefix: Prefix, start: None, visit: Visit) -> tuple[Descent, int] | None:
        depth, share = len(prefix.nodes), self._trusted_share
        if not np.array_equal(prefix.nodes, self._order[:depth]):
            raise InputError("the checkpoint has the nodes in another order; begin a new one")
        if (tables := self._tables) is None:
            tables = self._tables = filled(self._plan, self._costs, self._parts, visit.spend)
        path, steps = Descent.blank(len(self._order), self._parts), 0
        if tables.least < math.inf:
            begin(tables, path, prefix.parts.copy())
        visit.prove(share * float(path.bounds[path.depth[0]].min()))
        while steps < _STEPS_PER_VISIT and not (visit.is_closed or visit.should_stop()):
            cutoff = visit.cutoff if share == 1 else math.nextafter(visit.cutoff / share, math.inf)
            is_found, taken = descend(tables, path, cutoff, _STEPS_PER_CALL)
            if is_found:
                visit.offer(path.parts[self._place])
            if path.depth[0] < 0:
                visit.prove(math.inf)
            steps += taken + 1000
            visit.spend(100 + taken / 4)
        return path, depth

    def branch(self, solved: tuple[Descent, int], visit: Visit) -> list[Child]:
        """Every part that the search has yet to try."""
        path, first = solved
        last = min(int(path.depth[0]), first + _LEVELS_HANDED_ON, len(self._order) - 2)
        untried = [(node, part) for node in range(first, last + 1) for part in range(self._parts)]
        prefixes = [
            np.append(path.parts[:node], part)
            for node, part in untried
            if self._trusted_share * path.bounds[node, part] < visit.cutoff
        ]
        if last < path.depth[0]:
            prefixes.append(path.parts[: last + 1].copy())
        if not prefixes:
            visit.prove(math.inf)
        return [Child(Prefix(self._order[: len(parts)], parts)) for parts in prefixes]
