"""One search for a set of nodes that is worth more than the rows that it meets, and for a packing.

A set grows through the rows that it has paid, since the value of one that falls apart is a sum.
The bound hands the price of each other row to its candidates, so that no set that fits is charged
more than that price, and then solves a fractional knapsack.

A packing begins a further set whenever one cannot grow. No set may then be worth more than its
rows, so those to come weigh no more than the prices that are still within reach. Its first set is
the one that falls least short of its prices, and so the others fall short by as much.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolMatrix, FloatArray, Indices, IntArray

DEPTH, FOUND, WORK, _ROOT_WORK, SKIPPED = range(5)
# No profit is above 1, and all prices add up to less than 2.
_FREE_FIRST = 9.0
_OVER, _ONE, _PULLING, _LEAST_PULL = -1, np.uint32(1), 1.2, 0.05


class Question(NamedTuple):
    """`first` and `rows` list each node's rows. A set also holds the `row_sizes` that it meets."""

    first: Indices
    rows: Indices
    prices: FloatArray
    row_sizes: FloatArray
    profits: FloatArray
    sizes: FloatArray
    limit: float
    floor: float
    """What a set's value, or a packing's weight, must exceed."""
    parts: int
    """0 asks for a set, and any more for a packing, which is known to need so many."""
    crowd: float
    """A row is shared out by size if so much for each of its candidates would not fit."""
    is_greedy: bool


class Stack(NamedTuple):
    """A level takes a node or pays a row, and afterwards goes on without it."""

    candidates: Indices
    left: IntArray
    """So many of the first candidates are left at each level."""
    choice: IntArray
    is_forced: IntArray
    later: IntArray
    """While the first set of a packing grows, how many must follow it."""
    value: FloatArray
    kept: FloatArray
    room: FloatArray
    paid_at: IntArray
    counts: IntArray
    pull_of_row: FloatArray
    pull: FloatArray
    """A node's share of a price goes by this, which rises while the knapsack holds the node."""
    gains: FloatArray
    dues: FloatArray
    is_linked: IntArray
    is_barred: IntArray
    """From the first set alone."""
    ranked: Indices
    best: FloatArray
    found: BoolMatrix
    tallies: IntArray


def new_stack(question: Question, most_found: int) -> Stack:
    size, rows = len(question.sizes), len(question.prices)
    counts, amounts = np.zeros((4, size + rows + 1), dtype=np.int64), np.zeros((3, size + rows + 1))
    counts[0, 0], counts[3, 0], amounts[2, 0] = size, max(question.parts - 1, 0), question.limit
    nodes = np.arange(size, dtype=np.uint32)
    of_rows = *np.zeros((2, rows), dtype=np.int64), np.zeros(rows)
    of_nodes = *np.ones((3, size)), *np.zeros((2, size), dtype=np.int64), nodes.copy()
    found = np.full(1, question.floor), np.zeros((most_found + 1, size), dtype=np.bool_)
    tallies = np.zeros(5, dtype=np.int64)
    fields = nodes, *counts, *amounts, *of_rows, *of_nodes, *found, tallies
    return Stack._make(fields)


@leaf
def _drop(stack: Stack, depth: int, at: int) -> None:
    stack.left[depth] -= 1
    nodes, last = stack.candidates, stack.left[depth]
    nodes[at], nodes[last] = nodes[last], nodes[at]


@leaf
def _sift(question: Question, stack: Stack, depth: int) -> bool:
    """Drop what does not fit. Return whether the set can grow."""
    first, rows, can_grow = question.first, question.rows, False
    for at in range(stack.left[depth] - 1, -1, -1):
        node = stack.candidates[at]
        needed, due, is_linked = question.sizes[node], 0.0, False
        for row in rows[first[node] : first[node + _ONE]]:
            stack.counts[row], stack.pull_of_row[row], is_open = 0, 0.0, not stack.paid_at[row]
            needed += question.row_sizes[row] * is_open
            due += question.prices[row] * is_open
            is_linked |= not is_open
        stack.dues[node], stack.is_linked[node] = due, is_linked
        stack.tallies[WORK] += 4 + first[node + _ONE] - first[node]
        if needed <= stack.room[depth] and not (stack.later[depth] and stack.is_barred[node]):
            can_grow |= is_linked
        elif is_linked or not question.parts:
            _drop(stack, depth, at)
    return can_grow


@leaf
def _share_prices(question: Question, stack: Stack, depth: int) -> float:
    """Return the prices that are within reach."""
    first, rows, room, reach = question.first, question.rows, stack.room[depth], 0.0
    for node in stack.candidates[: stack.left[depth]]:
        is_open = not (stack.later[depth] and stack.is_barred[node])
        for row in rows[first[node] : first[node + _ONE]]:
            reach += question.prices[row] * (stack.counts[row] + stack.paid_at[row] == 0)
            stack.counts[row] += 1
            stack.pull_of_row[row] += stack.pull[node] * is_open
    for node in stack.candidates[: stack.left[depth]]:
        if stack.later[depth] and stack.is_barred[node]:
            stack.gains[node] = -np.inf
            continue
        charge, share = 0.0, question.sizes[node] / (room + 1e-100)
        for row in rows[first[node] : first[node + _ONE]]:
            is_crowded = stack.counts[row] * question.crowd > room
            own = share if is_crowded else stack.pull[node] / stack.pull_of_row[row]
            charge += question.prices[row] * own * (not stack.paid_at[row])
        stack.gains[node] = question.profits[node] - charge
    return reach


@leaf
def _price_of_room(question: Question, stack: Stack, depth: int) -> float:
    """The gain for its size of the node that the knapsack splits, by selection."""
    gains, sizes, nodes, low, high = stack.gains, question.sizes, stack.ranked, 0, 0
    room, price = stack.room[depth], 0.0
    for node in stack.candidates[: stack.left[depth]]:
        if gains[node] > 0 and sizes[node] > 0:
            nodes[high], high = node, high + 1
    while low < high:
        pivot = nodes[(low + high) // 2]
        ratio, above, below, at = gains[pivot] / sizes[pivot], low, high, low
        better, equal = 0.0, 0.0
        while at < below:
            node = nodes[at]
            if node == pivot or gains[node] == ratio * sizes[node]:
                equal, at = equal + sizes[node], at + 1
            elif gains[node] > ratio * sizes[node]:
                nodes[at], nodes[above] = nodes[above], node
                better, above, at = better + sizes[node], above + 1, at + 1
            else:
                below -= 1
                nodes[at], nodes[below] = nodes[below], node
        if better + equal >= room:
            price, high = ratio, above if better > room else low
        else:
            room, low = room - better - equal, below
    return price


@leaf
def _most_kept(question: Question, stack: Stack, depth: int) -> float:
    """A node that is linked to the present set can be in no other."""
    others, linked, ratio = stack.kept[depth], 0.0, 0.0
    for node in stack.candidates[: stack.left[depth]]:
        if stack.is_linked[node]:
            linked += question.profits[node]
            ratio = max(ratio, question.profits[node] / (question.sizes[node] + 1e-100))
        else:
            others += question.profits[node]
    return float(others + min(linked, ratio * (stack.room[depth] + 1e-90)))


@leaf
def _slack(question: Question, stack: Stack, depth: int, is_closed: bool) -> float:
    """How far the bound exceeds the best. A node whose gain is below 0 takes that much of it."""
    later = stack.later[depth]
    stack.later[depth] *= not is_closed
    reach = _share_prices(question, stack, depth)
    price = _price_of_room(question, stack, depth)
    completion = price * stack.room[depth]
    for node in stack.candidates[: stack.left[depth]]:
        stack.gains[node] -= price * question.sizes[node]
        completion += max(stack.gains[node], 0.0)
        factor = _PULLING if stack.gains[node] >= 0 else 1 / _PULLING
        stack.pull[node] = min(max(stack.pull[node] * factor, _LEAST_PULL), 1.0)
    completion *= not is_closed
    bound = completion + (stack.kept[depth] + reach if question.parts else stack.value[depth])
    return float((bound + later * (stack.value[depth] + completion) - stack.best[0]) / (1 + later))


@leaf
def _rating(question: Question, stack: Stack, node: int, begins: bool) -> float:
    """A proof takes dear nodes first. A further set begins where a row is about to be lost."""
    if not question.parts:
        if stack.dues[node] == 0:
            return float(stack.gains[node] + _FREE_FIRST)
        factor = -1.0 if question.is_greedy else 2.0
        return float(stack.gains[node] + factor * stack.dues[node])
    if not begins:
        return float(stack.gains[node] + stack.dues[node] / 2)
    rating = 0.0
    for row in question.rows[question.first[node] : question.first[node + _ONE]]:
        rating = max(rating, question.prices[row] / stack.counts[row])
    return rating


@leaf
def _choose(question: Question, stack: Stack, depth: int) -> bool:
    """Return whether anything better may lie below, and leave what to branch on, if anything."""
    begins = not _sift(question, stack, depth)
    is_closed = begins and depth > 0
    if is_closed and not question.parts:
        return False
    if question.parts and _most_kept(question, stack, depth) <= stack.best[0]:
        return False
    stack.room[depth] = question.limit if begins else stack.room[depth]
    slack = _slack(question, stack, depth, is_closed)
    if slack <= 0:
        return False
    chosen, score, richest, smallest = -1, -np.inf, 0.0, np.inf
    for at in range(stack.left[depth] - 1, -1, -1):
        node = stack.candidates[at]
        if stack.gains[node] <= -slack and (stack.is_linked[node] or not question.parts):
            _drop(stack, depth, at)
        elif stack.gains[node] > -np.inf:
            richest = max(richest, question.profits[node])
            smallest = min(smallest, question.sizes[node])
            if begins or stack.is_linked[node]:
                rating = _rating(question, stack, node, begins)
                if rating > score:
                    chosen, score = node + 0, rating
    stack.choice[depth], score = chosen, 0.0
    if chosen < 0:
        return not begins
    # A set that lacks a node which has no due, and is the best, would be no worse with it.
    is_forced = question.profits[chosen] >= richest and question.sizes[chosen] <= smallest
    pays_rows = not (question.parts or question.is_greedy)
    for row in question.rows[question.first[chosen] : question.first[chosen + 1]]:
        is_forced &= stack.paid_at[row] > 0
        stake = question.prices[row] * stack.counts[row] * (not stack.paid_at[row])
        if pays_rows and stake > score and stack.counts[row] > 2:
            stack.choice[depth], score = len(question.sizes) + row, stake
    stack.is_forced[depth] = is_forced and not begins
    return True


@leaf
def _pay(question: Question, stack: Stack, depth: int, row: int) -> None:
    if not stack.paid_at[row]:
        stack.paid_at[row] = depth
        stack.value[depth] -= question.prices[row]
        stack.room[depth] -= question.row_sizes[row]


@leaf
def _descend(question: Question, stack: Stack, depth: int) -> None:
    """To this depth, by the choice of the level above."""
    node, size = stack.choice[depth - 1], len(question.sizes)
    stack.left[depth], stack.value[depth] = stack.left[depth - 1], stack.value[depth - 1]
    stack.room[depth], stack.kept[depth] = stack.room[depth - 1], stack.kept[depth - 1]
    stack.later[depth] = stack.later[depth - 1]
    if node >= size:
        _pay(question, stack, depth, node - size)
        return
    for row in question.rows[question.first[node] : question.first[node + 1]]:
        _pay(question, stack, depth, row)
    stack.value[depth] += question.profits[node]
    stack.kept[depth] += question.profits[node]
    stack.room[depth] -= question.sizes[node]
    _exclude(question, stack, depth, node)
    if (worth := stack.kept[depth] if question.parts else stack.value[depth]) > stack.best[0]:
        stack.best[0], found = worth, stack.found[stack.tallies[FOUND]]
        for other in range(size):
            found[other] = False
        for choice in stack.choice[:depth]:
            found[choice if choice < size else node] = True


@leaf
def _exclude(question: Question, stack: Stack, depth: int, choice: int) -> None:
    row = choice - len(question.sizes)
    for at in range(stack.left[depth] - 1, -1, -1):
        node = stack.candidates[at]
        is_out = node == choice
        for entry in range(question.first[node], question.first[node + 1] * (row >= 0)):
            is_out |= question.rows[entry] == row
        if is_out:
            _drop(stack, depth, at)


@kernel
def search(question: Question, stack: Stack, patience: int, budget: int) -> bool:
    """Go on up to so much work in all, and return whether it has ended.

    Each choice of the top level keeps its best find, and is skipped once it exceeds its `patience`.
    """
    tallies, depth, size = stack.tallies, stack.tallies[DEPTH], len(question.sizes)
    while depth != _OVER and tallies[WORK] < budget:
        if not depth:
            tallies[FOUND] += stack.best[0] > question.floor
            tallies[_ROOT_WORK], stack.best[0] = tallies[WORK], question.floor
        is_skipped = tallies[WORK] - tallies[_ROOT_WORK] > patience
        is_skipped |= tallies[FOUND] == len(stack.found) - 1
        tallies[SKIPPED] |= is_skipped
        if not is_skipped and _choose(question, stack, depth):
            if stack.choice[depth] >= 0:
                depth += 1
                _descend(question, stack, depth)
            continue
        depth -= 1
        if depth == _OVER:
            break
        choice = stack.choice[depth]
        if choice >= size:
            stack.paid_at[choice - size] = 0
        else:
            for row in question.rows[question.first[choice] : question.first[choice + 1]]:
                stack.paid_at[row] *= stack.paid_at[row] <= depth
        stack.left[depth] *= not stack.is_forced[depth]
        if stack.later[depth] and not depth:
            stack.is_barred[choice] = True
        else:
            _exclude(question, stack, depth, choice)
    tallies[DEPTH] = depth
    return bool(depth == _OVER)
