"""A bound from a price for each node, and a penalty for each of some triples of nodes.

A partition costs the branch's base plus its parts' costs. A part costs half of the positive open
pairs that leave it, the sizes of the negative ones inside it, and its squared volume. Its *value*
is that, less its prices, plus the penalty of each triple of which it holds two or more nodes. Only
one part of a partition can pay a penalty, so

    the cost  >=  base + the prices - the penalties + the sum of the parts' values.

If no part's value is below a floor, that bounds the cost. It also says how high a value the part
of a cheap partition can have, so that those parts can be listed in a pool, and looked up later.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpexact.checker.archive import RejectedError, choice, fields, integer, items
from gpexact.checker.branch import Branch, exponent
from gpexact.checker.form import totals
from gpexact.checker.parts import LARGEST_LIMIT, LARGEST_VALUE, clipped, parts_of
from gpexact.checker.search import Goal, find, values_of

_POOL_ROOM = 200_000


def on_groups(branch: Branch, prices: Any, triples: Any) -> tuple[list[int], list[list[int]]]:
    return totals(branch.group, map(integer, items(prices, branch.form.size))), [
        [integer(penalty, 0), *(branch.group[branch.node(node)] for node in nodes)]
        for penalty, *nodes in (items(triple, 4) for triple in items(triples))
    ]


def _nets_with_fees(branch: Branch, fees: Any, cap: int, scale: int) -> tuple[list[Any], int]:
    """A fee on a limit changes the weight of its net, and raises no cost by over the allowance."""
    (left, right), form, allowance = exponent(scale), branch.form, 0
    weights = {at: min(weight << left >> right, cap) for at, (_, weight) in enumerate(form.nets)}
    for fee, (link, sign, limit) in zip(items(fees, len(branch.paid)), branch.paid, strict=True):
        weights[link] = weights.get(link, 0) + sign * integer(fee, 0)
        allowance += fee * limit
    if min(weights.values(), default=0) < 0:
        raise RejectedError("a fee leaves a net with a negative weight")
    return [(form.nets_and_pairs[link][0], weight) for link, weight in weights.items()], allowance


class Prices:
    """One step, in whose units all values are. `run` is for `search.find`."""

    def __init__(self, branch: Branch, step: Any, run: Callable[..., Any]) -> None:
        optional = "floor" * (step["step"] == "list") + " fees" * bool(branch.paid)
        values = fields(step, "step scale cap prices triples relaxed", optional)
        _, scale, cap, prices, triples, relaxed, *_ = values
        self._branch, self._run, self._is_relaxed = branch, run, choice(relaxed, False, True)
        if self._is_relaxed and not branch.form.has_monotone_loads:
            raise RejectedError("a step is relaxed, but a load can fall as a part grows")
        prices, triples = on_groups(branch, prices, triples)
        nets, allowance = _nets_with_fees(branch, step.get("fees", []), integer(cap, 0), scale)
        self._parts = parts_of(branch, prices, triples, cap, scale, nets, relaxed)
        self._counts = branch.fewest, min(branch.most, len(prices))
        # A partition that refutes the claim has values that add up to no more than the room.
        left, right = exponent(scale)
        self._room = (branch.target - branch.base) << left >> right
        self._room += sum(triple[0] for triple in triples) - sum(prices) + allowance

    def closes(self) -> bool:
        """Whether every part has a value so high that no count of them fits into the room."""
        floor = max(self._room // count for count in self._counts) + 1
        if self._branch.pool is None:
            return self._holds(floor)
        return bool((self._look_up()[1] >= clipped(floor)).all())

    def listed(self, floor: Any) -> Branch:
        """The branch with a pool, or with a smaller one."""
        if self._branch.pool is not None:
            pool, values = self._look_up()
            highest = self._highest(int(values.min(initial=LARGEST_VALUE)))
            return replace(self._branch, pool=pool[values <= clipped(highest)])
        if not self._holds(integer(floor)):
            raise RejectedError("a part has a value below the floor")
        below, is_connected = self._highest(floor) + 1, self._branch.form.is_connected
        # Every subset of a part that is sought is worth the floor, and so not much less than it.
        leeway = clipped(max(below - floor, 0), 2 * LARGEST_VALUE)
        goal = Goal(clipped(below), leeway, self._is_relaxed, is_connected, _POOL_ROOM)
        if len(pool := find(self._parts, goal, self._run)) > _POOL_ROOM:
            raise RejectedError(f"a pool would have more than {_POOL_ROOM} parts")
        return replace(self._branch, pool=pool[:, self._branch.group])

    def _highest(self, floor: int) -> int:
        """The value that one part can have, if all others are worth the floor."""
        return self._room - min((count - 1) * floor for count in self._counts)

    def _holds(self, floor: int) -> bool:
        """A relaxed step drops what a subset of a part might break, and seeks only a best part."""
        parts, is_relaxed = self._parts, self._is_relaxed
        if is_relaxed:
            parts = parts._replace(least=np.full_like(parts.least, -LARGEST_LIMIT))
        is_connected = self._branch.form.is_connected and not is_relaxed
        return not len(find(parts, Goal(clipped(floor), 0, is_relaxed, is_connected, 0), self._run))

    def _look_up(self) -> tuple[Any, Any]:
        """The parts of the pool that keep the branch's decisions, and their values."""
        pool, group = np.asarray(self._branch.pool), np.array(self._branch.group)
        of_groups = np.ascontiguousarray(pool[:, np.unique(group, return_index=True)[1]])
        values = values_of(self._parts, of_groups)
        is_kept = (of_groups[:, group] == pool).all(axis=1) & (values < LARGEST_VALUE)
        return pool[is_kept], values[is_kept]
