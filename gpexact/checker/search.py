"""Finds the parts whose value is below a threshold, by deciding which groups are in and out.

The invariant: every part that is sought has been recorded, or else it holds all that is IN and
nothing that is OUT in one row of the stack. The adviser says how to bound and where to branch.

Nothing overflows. The sizes of all terms of a value add up to less than 2 ** 52, and those of a
load to less than 2 ** 58. `_times` divides by 2 ** 26 first, and the multipliers add up to at most
2 ** 26. So no sum reaches 2 ** 62.
"""

import copy
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.checker.advisers.flows import Adviser, advise, first_order, new_adviser
from gpexact.checker.compiling import compiled, entry
from gpexact.checker.parts import LARGEST_VALUE, Integers, Links, Parts

OUT, FREE, IN = 0, 1, 2
_CLOSED, _CHANGED, _LANES = -1, -2, 8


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
    is_open: Integers
    """The last two are scratch for walks in the graph of nodes."""


class _Lane(NamedTuple):
    """One thread's search. `sizes` says which part of each row of the stack was last looked at."""

    parts: Parts
    goal: Goal
    part: _Part
    adviser: Adviser
    stack: Integers
    sizes: Integers


def find(parts: Parts, goal: Goal, run: Callable[..., Any]) -> Any:
    """The parts that are sought, as rows. Each is met from its first group in some order.

    `run` takes searches and a flag that stops them, and yields their answers as they end.
    """
    size, adviser = len(parts.own), new_adviser(copy.deepcopy(parts))
    order = np.argsort(np.array(first_order(adviser), dtype=float).reshape(size))
    found, stop = [], np.zeros(1, dtype=np.bool_)

    def search_from(first: int) -> Any:
        return _found(parts, goal, adviser, order, np.arange(first, size, _LANES), stop)

    for rows in run(search_from, range(_LANES), stop):
        found.append(rows)
        stop |= sum(map(len, found)) > goal.room
    return np.concatenate(found)


def finds_any(searches: list[tuple[Parts, int]], goal: Goal, run: Callable[..., Any]) -> bool:
    """Whether any of these has a part that is sought, and that holds the group beside it."""
    stop = np.zeros(1, dtype=np.bool_)

    def search_about(search: tuple[Parts, int]) -> bool:
        parts, group = search
        order, adviser = (
            np.roll(np.arange(len(parts.own)), -group),
            new_adviser(copy.deepcopy(parts)),
        )
        return len(_found(parts, goal, adviser, order, np.arange(1), stop)) > 0

    with closing(run(search_about, searches, stop)) as answers:
        return any(answers)


def _found(parts: Parts, goal: Goal, adviser: Adviser, order: Any, ranks: Any, stop: Any) -> Any:
    """The parts that are sought, and whose first groups have these ranks in the order."""
    size, part = len(order), _new_part(parts)
    stack, sizes = np.empty((size + 1, size), dtype=np.int64), np.empty(size + 1, np.int64)
    rows, seen = np.empty((goal.room + 1, size), np.bool_), map(_read_only, (stack, *part[:4]))
    lane = _Lane(parts, goal, part, adviser.watching(*seen), stack, sizes)
    return rows[: _search(lane, order, ranks, rows, stop)].copy()


def values_of(parts: Parts, members: NDArray[np.bool_]) -> Integers:
    """LARGEST_VALUE for a set that is no part."""
    values, status = np.empty(len(members), dtype=np.int64), np.empty_like(parts.own)
    _evaluate(parts, _new_part(parts), members, status, values)
    return values


def _read_only(array: Integers) -> Integers:
    (view := array.view()).flags.writeable = False
    return view


def _new_part(parts: Parts) -> _Part:
    of_loads = np.empty_like(parts.most), np.empty_like(parts.node_loads)
    of_groups = np.empty((3, len(parts.own)), dtype=np.int64)
    return _Part(*of_loads, *of_groups, *np.empty((2, len(parts.links.group)), dtype=np.int64))


@entry
def _evaluate(parts: Parts, part: _Part, members: Any, status: Integers, values: Integers) -> None:
    for row in range(len(members)):
        for group in range(len(status)):
            status[group] = IN if members[row, group] else OUT
        value = _measure(parts, part, status)[0]
        values[row] = value if _keeps_limits(parts, part) else LARGEST_VALUE


@entry
def _search(lane: _Lane, order: Integers, ranks: Integers, found: Any, stop: Any) -> int:
    """Return how many parts it found."""
    (parts, goal, part, _, stack, sizes), count = lane, 0
    for rank in ranks:
        for place in range(len(order)):
            stack[0, order[place]] = OUT if place < rank else IN if place == rank else FREE
        sizes[0], depth = 0, np.int64(0)
        while depth >= 0 and count <= goal.room and not stop[0]:
            status = stack[depth]
            value, size = _measure(parts, part, status)
            is_new, sizes[depth] = size > sizes[depth], size
            is_sought = is_new and value < goal.below and _keeps_limits(parts, part)
            if is_sought and _can_connect(lane, status, np.int64(IN)):
                for group in range(len(status)):
                    found[count, group] = status[group] == IN
                count += 1
            chosen = _next_group(lane, status, value, depth)
            if chosen >= 0:
                for group in range(len(status)):
                    stack[depth + 1, group] = status[group]
                stack[depth + 1, chosen], status[chosen], sizes[depth + 1] = IN, OUT, size
                depth += 1
            elif chosen == _CLOSED:
                depth -= 1
    return count


@compiled
def _next_group(lane: _Lane, status: Integers, value: int, depth: Any) -> int:
    """Fix what holds for every larger part that is sought, and choose a group to branch on."""
    parts, goal, part, adviser, _, _ = lane
    if not (_can_keep_limits(parts, part, status) and _can_connect(lane, status, np.int64(FREE))):
        return _CLOSED
    advise(adviser, depth, value, goal.below, goal.leeway, goal.by_dominance)
    slack, chosen = goal.below - _bound(lane, status, value), _CLOSED
    for group in range(len(status) if slack > 0 else 0):
        # Going against the sign of a term raises the bound by its size.
        if status[group] == FREE and abs(part.terms[group]) >= slack:
            status[group] = IN if part.terms[group] < 0 else OUT
            chosen = _CHANGED if status[group] == IN else chosen
        elif status[group] == FREE and chosen != _CHANGED:
            is_better = chosen < 0 or adviser.scores[group] > adviser.scores[chosen]
            chosen = group if is_better else chosen
    return chosen


@compiled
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


@compiled
def _keeps_limits(parts: Parts, part: _Part) -> bool:
    is_kept = True
    for load in range(len(part.loads)):
        is_kept &= parts.least[load] <= part.loads[load] <= parts.most[load]
    return is_kept


@compiled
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


@compiled
def _can_connect(lane: _Lane, status: Integers, passable: Any) -> bool:
    """Whether groups of at least this status can join the part into one of the connected parts.

    Passable groups that no path reaches are put out.
    """
    parts, goal, part, _, _, _ = lane
    if not goal.is_connected:
        return True
    links, first = parts.links, -1
    for node, group in enumerate(links.group):
        part.is_open[node] = status[group] >= passable
        first = node if status[group] == IN else first
    if first < 0:
        return True
    _walk(links, part, first)
    for node, group in enumerate(links.group):
        if part.is_open[node] and status[group] == IN:
            return False
        status[group] = OUT if part.is_open[node] else status[group]
        part.is_open[node] = status[group] != IN
    # No other part can cross this one. So what stays out lies in components made of whole parts.
    for first, group in enumerate(links.group):
        if len(links.loads) and part.is_open[first] and status[group] < passable:
            size = _walk(links, part, first)
            for load in range(len(links.loads)):
                total, may_shrink = 0, False
                for node in part.queue[:size]:
                    total += links.loads[load, node]
                    may_shrink |= status[links.group[node]] >= passable
                fewest = 1 if may_shrink else max(-(-total // links.limits[load, 1]), 1)
                if total // links.limits[load, 0] < fewest:
                    return False
    return True


@compiled
def _walk(links: Links, part: _Part, first: int) -> int:
    """List and close the open nodes that paths through open nodes reach. Return their number."""
    part.queue[0], part.is_open[first], head, tail = first, False, 0, 1
    while head < tail:
        node, head = part.queue[head], head + 1
        for other in links.heads[links.starts[node] : links.starts[node + 1]]:
            if part.is_open[other]:
                part.is_open[other], part.queue[tail], tail = False, other, tail + 1
    return tail


@compiled
def _bound(lane: _Lane, status: Integers, value: int) -> int:
    """No larger part that is sought has a lower value, whatever the adviser has said.

    Take the value of the groups that are in together with a set X of free ones. Add multiples of
    what is never positive, and replace each product by something less. Then what is left is a
    constant, plus a term for each group of X.
    """
    parts, goal, part, adviser, _, _ = lane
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
        term = part.added_value[group] + _times(dominance, -part.attachment[group] * 64)
        part.terms[group] = term + 2 * parts.square * tangent * parts.volumes[group]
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


@compiled
def _times(multiplier: int, amount: int) -> int:
    """At most multiplier * amount / 2 ** 26."""
    return multiplier * (amount >> 26) if multiplier >= 0 else -multiplier * (-amount >> 26)
