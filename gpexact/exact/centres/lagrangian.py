"""The bound on a p-median that lets each part take the nodes it likes, at their prices.

Give each node any price, and each candidate any multiplier for each load. A node's *reduced cost*
at a candidate is its cost, less its price, plus its loads times the multipliers. A candidate's
*value* is the sum of its negative reduced costs, less each multiplier times the limit that its sign
stands for. No part with that centre costs less than the value plus its nodes' prices. So no
partition costs less than all prices, plus the least values of as many candidates as each cell has
centres. A value may rise by its *due*, which is what whole nodes cost beyond that. All else here
only chooses prices and multipliers.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.centres.knapsack import LISTED, Knapsack, clear, least_due, offer
from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

BEST, STEP, WORK = range(3)
_MEMORY, _FADING = 0.3, 0.08
_GROWTH, _SHRINKING, _PATIENCE, _LONGEST_STEP = 1.3, 0.6, 4, 2.0


class Candidates(NamedTuple):
    """Candidates in order of their cells, and the nodes whose part is open.

    Attributes
    ----------
    costs
        For each node and candidate. It is infinite where the node is not allowed, or is the centre.
    own
        Each candidate's place among the nodes, or -1 if it is fixed.
    base, least, most
        The cost of its centre and its cell's fixed nodes, and what those leave of each limit.
    begins, counts
        The first candidate of each cell, with the end of the last; and the cell's centres.
    notable, enough
        A due is sought only if it may exceed the first, and no further than the second.
    """

    costs: FloatMatrix
    loads: FloatMatrix
    own: IntArray
    base: FloatArray
    least: FloatMatrix
    most: FloatMatrix
    multipliers: FloatMatrix
    begins: IntArray
    counts: IntArray
    dues: FloatArray
    notable: float
    enough: float
    error: float


class Ascent(NamedTuple):
    """`shares` say how often each candidate has lately been chosen, and `scale` sizes the steps."""

    prices: FloatArray
    direction: FloatArray
    scale: FloatArray
    shares: FloatArray
    scalars: FloatArray


class _Scratch(NamedTuple):
    reduced: FloatArray
    ratios: FloatArray
    items: IntArray
    split: FloatArray
    """The node that the last knapsack took in part, or -1, and its share."""
    sack: Knapsack


@kernel
def ascend(
    rows: Candidates, ascent: Ascent, sack: Knapsack, target: float, steps: int, stop: BoolArray
) -> None:
    """Deflected subgradient steps, after which `prices` are the best that were met."""
    size, count = rows.costs.shape
    scratch = _Scratch(np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(2), sack)
    prices, slope = ascent.prices.copy(), np.empty(size)
    values, column = np.empty(count), np.empty(count)
    states, scalars, failures = np.empty(count, np.int64), ascent.scalars, 0
    for step in range(steps):
        _value_all(rows, prices, values, column)
        bound = _choose(rows, prices, values, states, slope, scratch, scalars)
        if bound > scalars[BEST]:
            scalars[STEP] = min(scalars[STEP] * (_GROWTH if step else 1.0), _LONGEST_STEP)
            scalars[BEST], failures = bound, 0
            for node in range(size):
                ascent.prices[node] = prices[node]
        else:
            failures += 1
            scalars[STEP] *= 1.0 if failures % _PATIENCE else _SHRINKING
        for row in range(count):
            ascent.shares[row] += _FADING * ((states[row] == 2) - ascent.shares[row])
        norm = 0.0
        for node in range(size):
            ascent.direction[node] += _MEMORY * (slope[node] - ascent.direction[node])
            norm += ascent.scale[node] * ascent.direction[node] ** 2
        if bound >= target or norm < 1e-12 or stop[0]:
            break
        length = scalars[STEP] * (target - scalars[BEST]) / norm
        for node in range(size):
            prices[node] = (
                ascent.prices[node] + length * ascent.scale[node] * ascent.direction[node]
            )


@kernel
def evaluate(rows: Candidates, prices: FloatArray, sack: Knapsack) -> FloatArray:
    """Each candidate's value, with better multipliers."""
    size, count = rows.costs.shape
    scratch = _Scratch(np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(2), sack)
    values = np.empty(count)
    for row in range(count):
        values[row] = _refined(rows, prices, row, scratch)
    return values


@kernel
def penalties(
    rows: Candidates, prices: FloatArray, leads: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each cell and node, what the bound gains if a part of the cell holds it, or lacks it.

    `leads` are what it gains if a candidate must be chosen.
    """
    size, count = rows.costs.shape
    inside = np.full((len(rows.counts), size), np.inf)
    outside, column = inside.copy(), np.empty(count)
    for node in range(size):
        _reduce_column(rows, prices, node, column)
        for cell in range(len(rows.counts)):
            holding = lacking = np.inf
            for row in range(rows.begins[cell], rows.begins[cell + 1]):
                if rows.own[row] == node:
                    holding = min(holding, leads[row])
                else:
                    holding = min(holding, leads[row] + max(column[row] - rows.dues[row], 0.0))
                    lacking = min(lacking, leads[row] + max(-column[row] - rows.dues[row], 0.0))
            inside[cell, node], outside[cell, node] = holding, lacking
    return inside, outside


@leaf
def _reduce_column(rows: Candidates, prices: FloatArray, node: int, column: FloatArray) -> None:
    costs, price = rows.costs[node], prices[node]
    for row in range(len(column)):
        column[row] = costs[row] - price
    for load in range(len(rows.loads)):
        multipliers, weight = rows.multipliers[load], rows.loads[load, node]
        for row in range(len(column)):
            column[row] += multipliers[row] * weight


@leaf
def _value_all(
    rows: Candidates, prices: FloatArray, values: FloatArray, column: FloatArray
) -> None:
    """At the multipliers as they stand. Loops that run over candidates use vector instructions."""
    for row in range(len(values)):
        values[row] = _constant(rows, prices, row)
    for node in range(len(prices)):
        _reduce_column(rows, prices, node, column)
        for row in range(len(values)):
            values[row] += column[row] if column[row] < 0 else 0.0


@leaf
def _constant(rows: Candidates, prices: FloatArray, row: int) -> float:
    value = rows.base[row] - (prices[rows.own[row]] if rows.own[row] >= 0 else 0.0)
    for load in range(len(rows.loads)):
        multiplier = rows.multipliers[load, row]
        value -= multiplier * (rows.most[load, row] if multiplier > 0 else rows.least[load, row])
    return float(value)


@leaf
def _choose(
    rows: Candidates,
    prices: FloatArray,
    values: FloatArray,
    states: IntArray,
    slope: FloatArray,
    scratch: _Scratch,
    scalars: FloatArray,
) -> float:
    """The bound and its slope. Only a candidate that is about to be chosen gets new multipliers.

    Its state goes from 0 to 1 when it has them, and to 2 when it is chosen.
    """
    bound, (size, count) = 0.0, rows.costs.shape
    for node in range(size):
        bound, slope[node] = bound + prices[node], 1.0
    states[:] = 0
    scalars[WORK] += size * count * (2 + len(rows.loads)) / 4000
    for cell in range(len(rows.counts)):
        wanted, last = rows.counts[cell], -1
        while wanted:
            best = -1
            for row in range(rows.begins[cell], rows.begins[cell + 1]):
                if states[row] < 2 and (best < 0 or values[row] < values[best]):
                    best = row
            if best != last:
                values[best], last = _refined(rows, prices, best, scratch), best
                scalars[WORK] += size * (1 + len(rows.loads)) / 250 + count / 1000
                scalars[WORK] += scratch.sack.found[0] / 150
            states[best] += 1
            if states[best] == 2:
                bound, wanted = bound + values[best], wanted - 1
                for node in range(size):
                    is_taken = scratch.reduced[node] < 0 or node == rows.own[best]
                    slope[node] -= scratch.split[1] if node == scratch.split[0] else is_taken
    return bound


@leaf
def _refined(rows: Candidates, prices: FloatArray, row: int, scratch: _Scratch) -> float:
    """Give each load in turn its best multiplier. Return the value, and leave the reduced costs."""
    reduced, multipliers, split = scratch.reduced, rows.multipliers, scratch.split
    _reduce_row(rows, prices, row, reduced)
    split[0], rows.dues[row], scratch.sack.found[0], tightest, stake = -1, 0.0, 0, -1, rows.notable
    for load in range(len(rows.loads)):
        limits = rows.least[load, row], rows.most[load, row]
        change = _fill(rows.loads[load], limits, multipliers[load, row], scratch)
        if change == np.inf:
            return np.inf
        multipliers[load, row] += change
        # Afresh, since the change may cancel most digits.
        _reduce_row(rows, prices, row, reduced)
        if split[0] >= 0 and abs(multipliers[load, row]) * rows.loads[load, int(split[0])] > stake:
            tightest, stake = load, abs(multipliers[load, row]) * rows.loads[load, int(split[0])]
    value = _constant(rows, prices, row)
    for node in range(len(prices)):
        value += min(reduced[node], 0.0)
    if tightest >= 0:
        rows.dues[row] = _due(rows, row, tightest, scratch)
    return float(value + rows.dues[row])


@leaf
def _reduce_row(rows: Candidates, prices: FloatArray, row: int, reduced: FloatArray) -> None:
    for node in range(len(prices)):
        reduced[node] = rows.costs[node, row] - prices[node]
    for load in range(len(rows.loads)):
        multiplier, weights = rows.multipliers[load, row], rows.loads[load]
        for node in range(len(prices)):
            reduced[node] += multiplier * weights[node]


@leaf
def _due(rows: Candidates, row: int, load: int, scratch: _Scratch) -> float:
    """It leaves the reduced costs negative on the best part, if it has found one."""
    sack, reduced, weights, held = scratch.sack, scratch.reduced, rows.loads[load], 0.0
    clear(sack)
    for node in range(len(reduced)):
        offer(sack, node, reduced[node] < 0, abs(reduced[node]), weights[node])
        held += weights[node] * (reduced[node] < 0)
    limits, multiplier = (rows.least[load, row], rows.most[load, row]), rows.multipliers[load, row]
    play = rows.error * (held + abs(limits[1]))
    due = least_due(sack, weights, held, limits, multiplier, rows.enough, play)
    if sack.found[1] >= 0:
        scratch.split[0] = -1
        for bit in range(2 * LISTED):
            if sack.found[1] >> bit & 1:
                reduced[sack.nodes[bit // LISTED, bit % LISTED]] = 1.0 if bit >= LISTED else -1.0
    return due


@leaf
def _fill(
    weights: FloatArray, limits: tuple[float, float], multiplier: float, scratch: _Scratch
) -> float:
    """The best change of one multiplier; infinite if no set of the nodes keeps the limits."""
    reduced, ratios, items, (least, most) = scratch.reduced, scratch.ratios, scratch.items, limits
    taken = unpriced = available = 0.0
    for node in range(len(weights)):
        taken += weights[node] * (reduced[node] < 0)
        unpriced += weights[node] * (reduced[node] < multiplier * weights[node])
        available += weights[node] * (reduced[node] < np.inf)
    if most < 0 or available < least:
        return np.inf
    if least <= unpriced <= most:
        return -multiplier
    excess = taken - (most if unpriced > most else least)
    count = 0
    for node in range(len(weights)):
        if weights[node] > 0 and (reduced[node] < 0) == (excess > 0) and reduced[node] < np.inf:
            ratios[count], items[count] = abs(reduced[node]) / weights[node], node
            count += 1
    if not (count and excess):
        return 0.0
    at, rest = _weighted_rank(ratios, items, count, weights, abs(excess))
    share = min(rest / weights[items[at]], 1.0)
    scratch.split[0], scratch.split[1] = items[at], 1 - share if excess > 0 else share
    return float(ratios[at] if excess > 0 else -ratios[at])


@leaf
def _weighted_rank(
    keys: FloatArray, items: IntArray, count: int, weights: FloatArray, amount: float
) -> tuple[int, float]:
    """Quickselect: where the weights reach the amount in order of keys, and what is left of it."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = keys[(low + high) // 2], low - 1, high + 1
        while True:
            left, right = left + 1, right - 1
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left >= right:
                break
            keys[left], keys[right] = keys[right], keys[left]
            items[left], items[right] = items[right], items[left]
        before = 0.0
        for at in range(low, right + 1):
            before += weights[items[at]]
        if before >= amount:
            high = right
        else:
            low, amount = right + 1, amount - before
    return low, amount
