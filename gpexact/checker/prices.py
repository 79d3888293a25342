"""A bound from a price for each node, and a penalty for each of some triples of nodes.

A partition costs the branch's base plus its parts' costs. A part costs half of the positive open
pairs that leave it, the sizes of the negative ones inside it, and its squared volume. Its *value*
is that, less its prices, plus the penalty of each triple of which it holds two or more nodes. Only
one part of a partition can pay a penalty, so

    the cost  >=  base + the prices - the penalties + the sum of the parts' values.

If no part's value is below a floor, that bounds the cost. It also says how high a value the part
of a cheap partition can have, so that those parts can be listed in a pool, and looked up later.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from gpexact.checker import search
from gpexact.checker.archive import RejectedError, choice, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import Row, totals
from gpexact.checker.search import LARGEST_LOAD, LARGEST_VALUE, Goal, Parts
from gpexact.checker.statement import Pair, degrees

Search = Callable[[Parts, Goal], Any]
"""The parts that meet a goal, as rows of groups."""
_MOST_GROUPS, _MOST_EXPANDED = 5000, 1000


class Prices:
    """One step. All is in its units, and rounded so that no part's cost is overstated."""

    def __init__(self, branch: Branch, step: Any, find: Search) -> None:
        optional = "floor" if step["step"] == "list" else ""
        read = fields(step, "step scale cap prices triples relaxed", optional)
        _, scale, cap, prices, triples, relaxed = read[:6]
        self._branch, self._find, self._floor = branch, find, step.get("floor")
        self._is_relaxed = choice(relaxed, False, True)
        if self._is_relaxed and not branch.form.has_monotone_loads:
            raise RejectedError("a step is relaxed, but a load can fall as a part grows")
        prices = list(map(integer, items(prices, branch.form.size)))
        triples = [items(triple, 4) for triple in items(triples)]
        penalties = [integer(triple[0], 0) for triple in triples]
        groups = [[branch.group[branch.node(v)] for v in triple[1:]] for triple in triples]
        left, right = exponent(scale)
        # A partition that refutes the claim has values that add up to no more than this.
        self._room = ((branch.target - branch.base) << left >> right) - sum(prices) + sum(penalties)
        self._most = min(branch.most, len(branch.volumes))
        own = [-price for price in totals(branch.group, prices)]
        self._parts = _parts(branch, own, groups, penalties, integer(cap, 0), left, right)

    def closes(self) -> bool:
        """Whether every part has a value so high that no count of them fits into the room."""
        floor = max(self._room // count for count in (self._branch.fewest, self._most)) + 1
        if self._branch.pool is None:
            return self._holds(floor)
        return bool(self._look_up()[1].min(initial=2**62) >= min(floor, LARGEST_VALUE))

    def listed(self) -> Branch:
        """The branch with a pool, or with a smaller one."""
        if self._branch.pool is not None:
            pool, values = self._look_up()
            highest = self._highest(int(values.min(initial=LARGEST_VALUE)))
            return replace(self._branch, pool=pool[values <= _clipped(highest)])
        floor = integer(self._floor)
        if not self._holds(floor):
            raise RejectedError("a part has a value below the floor")
        below, form = self._highest(floor) + 1, self._branch.form
        is_connected = form.stated.is_connected or form.may_split
        # Beside a part that is sought, every subset is worth the floor, and so not much less.
        leeway = _clipped(max(below - floor, 0), 2 * LARGEST_VALUE)
        goal = Goal(_clipped(below), leeway, self._is_relaxed, is_connected, search.POOL_ROOM)
        return replace(self._branch, pool=self._find(self._parts, goal)[:, self._branch.group])

    def _highest(self, floor: int) -> int:
        """The value that one part can have, if all others are worth the floor."""
        return self._room - min((count - 1) * floor for count in (self._branch.fewest, self._most))

    def _holds(self, floor: int) -> bool:
        """A relaxed step drops what a subset of a part might break, and seeks only a best part."""
        parts, is_connected = self._parts, self._branch.form.stated.is_connected
        if self._is_relaxed:
            parts, is_connected = (
                parts._replace(least=np.full_like(parts.least, -LARGEST_LOAD)),
                False,
            )
        goal = Goal(_clipped(floor), 0, self._is_relaxed, is_connected, 0)
        return not len(self._find(parts, goal))

    def _look_up(self) -> tuple[Any, Any]:
        """The parts of the pool that keep the branch's decisions, and their values."""
        pool, group = self._branch.pool, np.array(self._branch.group)
        assert pool is not None
        of_groups = np.ascontiguousarray(pool[:, np.unique(group, return_index=True)[1]])
        values = search.values_of(self._parts, of_groups)
        is_kept = (of_groups[:, group] == pool).all(axis=1) & (values < LARGEST_VALUE)
        return pool[is_kept], values[is_kept]


def _parts(
    branch: Branch,
    own: list[int],
    triples: list[list[int]],
    penalties: list[int],
    cap: int,
    left: int,
    right: int,
) -> Parts:
    """In 64 bits: a value is `own` over the groups, less the weights inside, and so on."""
    size, form = len(own), branch.form
    halves = {
        pair: min(abs(weight) << left >> right, cap) // 2 * (1 if weight > 0 else -1)
        for pair, weight in branch.open_weights.items()
    }
    positive = degrees(size, ((u, v, max(half, 0)) for (u, v), half in halves.items()))
    own = list(map(int.__add__, own, positive))
    weights = {pair: 2 * half for pair, half in halves.items()}
    volumes, square = branch.volumes, form.square << left >> right
    if right and form.square and size <= _MOST_EXPANDED:
        # The factor would round badly, so the square is written out.
        for u, v in combinations(range(size), 2):
            term = 2 * form.square * volumes[u] * volumes[v] << left >> right
            weights[u, v] = weights.get((u, v), 0) - term
        own = [
            a + (form.square * b * b << left >> right) for a, b in zip(own, volumes, strict=True)
        ]
        square = 0
    magnitude = sum(map(abs, own)) + 2 * sum(map(abs, weights.values())) + sum(penalties)
    if magnitude + square * sum(volumes) ** 2 >= LARGEST_VALUE or size > _MOST_GROUPS:
        raise RejectedError("the prices are too large or too many to add up in 64 bits")
    rows = [_in_groups(branch, row) for row in form.rows]
    if branch.apart_groups:
        rows.append(
            (Row([0] * size, dict.fromkeys(branch.apart_groups, 1), 0, 0), *[[0] * size] * 2)
        )
    pairs = list(set(weights).union(*(row.pairs for row, _, _ in rows)))
    starts, heads, order = _arcs(size, pairs)
    links = [(u, v) for u, v, _ in form.stated.edges]
    links = links if form.stated.is_connected else [*form.weights, *form.together] * form.may_split

    def table(lines: Iterable[Iterable[int]], width: int) -> Any:
        lines = list(map(list, lines))
        return np.array(lines, dtype=np.int64).reshape(len(lines), width)

    on_pairs = table(
        ([a.get(p, 0) for p in pairs] for a in (weights, *(r[0].pairs for r in rows))), len(pairs)
    )
    on_arcs = np.ascontiguousarray(on_pairs[:, order])
    return Parts(
        starts,
        heads,
        on_arcs[0],
        *table([own, volumes if square else [0] * size], size),
        square,
        table(triples, 3),
        table([penalties], len(penalties))[0],
        table((row.nodes for row, _, _ in rows), size),
        on_arcs[1:],
        table((fall for _, fall, _ in rows), size),
        table((rise for _, _, rise in rows), size),
        *table(([row[side] for row, _, _ in rows] for side in (2, 3)), len(rows)),
        *_arcs(len(form.stated.nodes), links)[:2],
        np.array(branch.group[: len(form.stated.nodes)], dtype=np.int64),
    )


def _in_groups(branch: Branch, row: Row) -> tuple[Row, list[int], list[int]]:
    """The row on groups, scaled to fill 58 bits; and by how much a group can lower or raise it."""
    nodes, group = totals(branch.group, row.nodes), branch.group
    for (u, v), term in row.pairs.items():
        nodes[group[u]] += term * (group[u] == group[v])
    row = row._replace(nodes=nodes, pairs=branch.between_groups(row.pairs)[0])
    magnitude = sum(map(abs, nodes)) + 2 * sum(map(abs, row.pairs.values()))
    left, right = exponent(int(math.log2(LARGEST_LOAD)) - 2 - magnitude.bit_length())
    # Each term is rounded down by less than 1, which the lower limit allows for.
    loss = (len(nodes) + len(row.pairs)) * bool(right)
    scaled = Row(
        [term << left >> right for term in nodes],
        {pair: term << left >> right for pair, term in row.pairs.items()},
        _clipped((row.least << left >> right) - loss, LARGEST_LOAD),
        _clipped(row.most << left >> right, LARGEST_LOAD),
    )
    fall, rise = ([-(-term << left >> right) for term in row.extremes(sign)] for sign in (-1, 1))
    return scaled, fall, rise


def _arcs(size: int, pairs: list[Pair]) -> tuple[Any, Any, Any]:
    """Where each node's arcs begin, their heads, and their pairs."""
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    order = np.argsort(ends.ravel(), kind="stable")
    starts = np.searchsorted(ends.ravel()[order], np.arange(size + 1))
    return starts, ends[:, ::-1].ravel()[order], order // 2


def _clipped(value: int, size: int = LARGEST_VALUE) -> int:
    """No sum reaches this size, so each compares with the clipped number as with the true one."""
    return max(-size, min(value, size))
