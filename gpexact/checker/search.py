"""Finds the parts whose value is below a threshold, by deciding which groups are in and out.

The invariant: every part that is sought has been recorded, or else it holds all that is IN and
nothing that is OUT in one row of the stack. The adviser says how to bound and where to branch.

Nothing overflows. The sizes of all terms of a value add up to less than 2 ** 52, and those of a
load to less than 2 ** 58. `_times` divides by 2 ** 26 first, and the multipliers add up to at most
2 ** 26. So no sum reaches 2 ** 62.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from gpexact.checker.advisers.flows import Adviser, advise, first_order, new_adviser
from gpexact.checker.parts import LARGEST_VALUE, Integers, Parts

OUT, FREE, IN = 0, 1, 2
_CLOSED, _CHANGED, _LANES = -1, -2, 8
Function = TypeVar("Function", bound=Callable[..., Any])


class Goal(NamedTuple):
    """With `by_dominance`, a part is not sought if a subset is better by more than the leeway."""

    below: int
    leeway: int
    by_dominance: bool
    is_connected: bool
    room: int
    """The search ends once it has found more parts than this."""


class _Part(NamedTuple):
    """The loads of the groups that are in, and for each further group what its joining does."""

    loads: Integers
    added_loads: Integers
    added_value: Integers
    attachment: Integers
    """By how much less it costs in the part than alone, leaving the triples aside."""
    terms: Integers
    queue: Integers
    is_reached: Integers


def _compiled(function: Function) -> Function:
    """It allocates nothing, so it needs no counting of references."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _entry(function: Function) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    with contextlib.suppress(RuntimeError, AttributeError):  # No folder to write, or no compiler.
        compiled.enable_caching()

    def call(*arguments: Any) -> Any:
        with contextlib.suppress(OSError):  # It has compiled, but a full disk could not keep it.
            return compiled(*arguments)
        return compiled(*arguments)

    return cast(Function, call)


def find(parts: Parts, goal: Goal, run: Callable[..., Any]) -> Any:
    """The parts that are sought, as rows. Each is met from its first group in some order.

    `run` takes searches and a flag that stops them, and yields their answers as they end.
    """
    size, adviser = len(parts.own), new_adviser(*(np.array(each) for each in parts))
    order = np.argsort(np.array(first_order(adviser), dtype=float).reshape(size))
    found, stop = [], np.zeros(1, dtype=np.bool_)

    def lane(first: int) -> Any:
        rows = np.empty((goal.room + 1, size), dtype=np.bool_)
        stack, sizes = np.empty((size + 1, size), dtype=np.int64), np.empty(size + 1, np.int64)
        scratch = _new_part(parts), adviser.with_own_state(), stack, sizes
        return rows[: _search(parts, goal, order, first, *scratch, rows, stop)].copy()

    for rows in run(lane, range(_LANES), stop):
        found.append(rows)
        stop |= sum(map(len, found)) > goal.room
    return np.concatenate(found)


def values_of(parts: Parts, members: NDArray[np.bool_]) -> Integers:
    """LARGEST_VALUE for a set that is no part."""
    values, status = np.empty(len(members), dtype=np.int64), np.empty_like(parts.own)
    _evaluate(parts, _new_part(parts), members, status, values)
    return values


def _new_part(parts: Parts) -> _Part:
    of_loads = np.empty_like(parts.most), np.empty_like(parts.node_loads)
    of_groups, of_nodes = (np.empty((3, len(a)), dtype=np.int64) for a in (parts.own, parts.group))
    return _Part(*of_loads, *of_groups, *of_nodes[:2])


@_entry
def _evaluate(parts: Parts, part: _Part, members: Any, status: Integers, values: Integers) -> None:
    for row in range(len(members)):
        for group in range(len(status)):
            status[group] = IN if members[row, group] else OUT
        value = _measure(parts, part, status)[0]
        values[row] = value if _keeps_limits(parts, part) else LARGEST_VALUE


@_entry
def _search(
    parts: Parts,
    goal: Goal,
    order: Integers,
    first: int,
    part: _Part,
    adviser: Adviser,
    stack: Integers,
    sizes: Integers,
    found: Any,
    stop: Any,
) -> int:
    """Return how many parts it found. `sizes` says which part of each row was last looked at."""
    count = 0
    for rank in range(first, len(order), _LANES):
        for place in range(len(order)):
            stack[0, order[place]] = OUT if place < rank else IN if place == rank else FREE
        sizes[0], depth = 0, np.int64(0)
        while depth >= 0 and not stop[0]:
            status = stack[depth]
            value, size = _measure(parts, part, status)
            is_new, sizes[depth] = size > sizes[depth], size
            if is_new and value < goal.below and _is_a_part(parts, goal, part, status):
                for group in range(len(status)):
                    found[count, group] = status[group] == IN
                count += 1
                if count > goal.room:
                    return count
            chosen = _next_group(parts, goal, part, adviser, status, value, depth)
            if chosen >= 0:
                for group in range(len(status)):
                    stack[depth + 1, group] = status[group]
                stack[depth + 1, chosen], status[chosen], sizes[depth + 1] = IN, OUT, size
                depth += 1
            elif chosen == _CLOSED:
                depth -= 1
    return count


@_compiled
def _next_group(
    parts: Parts,
    goal: Goal,
    part: _Part,
    adviser: Adviser,
    status: Integers,
    value: int,
    depth: Any,
) -> int:
    """Fix what holds for every larger part that is sought, and choose a group to branch on."""
    if not _can_keep_limits(parts, part, status):
        return _CLOSED
    if goal.is_connected and not _can_connect(parts, part, status, np.int64(FREE)):
        return _CLOSED
    for group in range(len(status)):
        adviser.is_free[group] = status[group] == FREE
        adviser.added_value[group] = part.added_value[group]
        adviser.attachment[group] = part.attachment[group]
    for load in range(len(part.loads)):
        adviser.loads[load] = part.loads[load]
        for group in range(len(status)):
            adviser.added_loads[load, group] = part.added_loads[load, group]
    advise(adviser, depth, value, goal.below, goal.leeway, goal.by_dominance)
    slack, chosen = goal.below - _bound(parts, goal, part, adviser, status, value), _CLOSED
    for group in range(len(status) if slack > 0 else 0):
        # Going against the sign of a term raises the bound by its size.
        if status[group] == FREE and abs(part.terms[group]) >= slack:
            status[group] = IN if part.terms[group] < 0 else OUT
            chosen = _CHANGED if status[group] == IN else chosen
        elif status[group] == FREE and chosen != _CHANGED:
            is_better = chosen < 0 or adviser.scores[group] > adviser.scores[chosen]
            chosen = group if is_better else chosen
    return chosen


@_compiled
def _measure(parts: Parts, part: _Part, status: Integers) -> tuple[int, int]:
    """The value and the number of the groups that are in. They are taken in one by one."""
    value = size = volume = 0
    for load in range(len(part.loads)):
        part.loads[load] = 0
        for group in range(len(status)):
            part.added_loads[load, group] = parts.node_loads[load, group]
    for group in range(len(status)):
        part.attachment[group] = 0
    for group in range(len(status)):
        if status[group] == IN:
            value += parts.own[group] - part.attachment[group]
            size, volume = size + 1, volume + parts.volumes[group]
            arcs = range(parts.starts[group], parts.starts[group + 1])
            for arc in arcs:
                part.attachment[parts.heads[arc]] += parts.weights[arc]
            for load in range(len(part.loads)):
                part.loads[load] += part.added_loads[load, group]
                for arc in arcs:
                    part.added_loads[load, parts.heads[arc]] += parts.arc_loads[load, arc]
    for group in range(len(status)):
        part.attachment[group] -= 2 * parts.square * volume * parts.volumes[group]
        part.added_value[group] = parts.own[group] - part.attachment[group]
    for row in range(len(parts.triples)):
        penalty, members, inside, free = parts.triples[row, 0], parts.triples[row, 1:], 0, 0
        for group in members:
            inside, free = inside + (status[group] == IN), free + (status[group] == FREE)
        value += penalty * (inside >= 2)
        if inside == 1 and free:
            # Whichever of the others join, they owe the whole penalty, and are charged no more.
            for group in members:
                part.added_value[group] += penalty >> (free - 1)
    return value + parts.square * volume * volume, size


@_compiled
def _keeps_limits(parts: Parts, part: _Part) -> bool:
    is_kept = True
    for load in range(len(part.loads)):
        is_kept &= parts.least[load] <= part.loads[load] <= parts.most[load]
    return is_kept


@_compiled
def _is_a_part(parts: Parts, goal: Goal, part: _Part, status: Integers) -> bool:
    return _keeps_limits(parts, part) and (
        not goal.is_connected or _can_connect(parts, part, status, np.int64(IN))
    )


@_compiled
def _can_keep_limits(parts: Parts, part: _Part, status: Integers) -> bool:
    """It also puts out the groups that no longer fit."""
    for load in range(len(part.loads)):
        lowest = highest = part.loads[load]
        for group in range(len(status)):
            lowest -= parts.fall[load, group] * (status[group] == FREE)
            highest += parts.rise[load, group] * (status[group] == FREE)
        if lowest > parts.most[load] or highest < parts.least[load]:
            return False
        for group in range(len(status)):
            if status[group] == FREE and lowest + part.added_loads[load, group] > parts.most[load]:
                status[group] = OUT
    return True


@_compiled
def _can_connect(parts: Parts, part: _Part, status: Integers, passable: Any) -> bool:
    """Whether paths through groups of at least this status join the nodes that are in.

    Passable groups that they do not reach are put out.
    """
    head = tail = 0
    for node in range(len(parts.group)):
        part.is_reached[node] = not tail and status[parts.group[node]] == IN
        if part.is_reached[node]:
            part.queue[0], tail = node, 1
    while head < tail:
        node, head = part.queue[head], head + 1
        for other in parts.link_heads[parts.link_starts[node] : parts.link_starts[node + 1]]:
            if not part.is_reached[other] and status[parts.group[other]] >= passable:
                part.is_reached[other], part.queue[tail], tail = True, other, tail + 1
    for node in range(len(parts.group) if tail else 0):
        if not part.is_reached[node] and status[parts.group[node]] >= passable:
            if status[parts.group[node]] == IN:
                return False
            status[parts.group[node]] = OUT
    return True


@_compiled
def _bound(
    parts: Parts, goal: Goal, part: _Part, adviser: Adviser, status: Integers, value: int
) -> int:
    """No larger part that is sought has a lower value, whatever the adviser has said.

    Take the value of the groups that are in together with a set X of free ones. Add multiples of
    what is never positive, and replace each product by something less. Then what is left is a
    constant, plus a term for each group of X.
    """
    largest = 2**26 // (len(part.loads) + 1)
    # X alone is a part as well, so the rest is worth at most its attachment plus the leeway.
    dominance = min(max(adviser.multipliers[-1], 0), largest) * goal.by_dominance
    bound = value + _times(dominance, (value - goal.leeway) * 64)
    # The square of X's volume lies above each of its tangents.
    volume = 0
    for group in range(len(status)):
        volume += parts.volumes[group]
    tangent = min(max(adviser.multipliers[-2], 0), volume)
    bound -= parts.square * tangent * tangent
    for group in range(len(status)):
        part.terms[group] = part.added_value[group] + _times(
            dominance, -part.attachment[group] * 64
        )
        part.terms[group] += 2 * parts.square * tangent * parts.volumes[group]
    for load in range(len(part.loads)):
        multiplier = min(max(adviser.multipliers[load], -largest), largest)
        limit = parts.most[load] if multiplier > 0 else parts.least[load]
        bound += _times(multiplier, part.loads[load] - limit)
        for group in range(len(status)):
            part.terms[group] += _times(multiplier, part.added_loads[load, group])
    for group in range(len(status)):
        if status[group] != FREE:
            continue
        for arc in range(parts.starts[group], parts.starts[group + 1]):
            if parts.heads[arc] > group and status[parts.heads[arc]] == FREE:
                gain = parts.weights[arc]
                for load in range(len(part.loads)):
                    multiplier = min(max(adviser.multipliers[load], -largest), largest)
                    gain -= _times(multiplier, parts.arc_loads[load, arc])
                # What two groups gain if both join is shared out, and granted to each that does.
                share = max(min(adviser.shares[arc], gain), 0)
                part.terms[group] -= share
                part.terms[parts.heads[arc]] -= max(gain, 0) - share
        bound += min(part.terms[group], 0)
    return bound


@_compiled
def _times(multiplier: int, amount: int) -> int:
    """At most multiplier * amount / 2 ** 26."""
    return multiplier * (amount >> 26) if multiplier >= 0 else -multiplier * (-amount >> 26)
