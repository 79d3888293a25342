"""A bound on the parts about one centre: a knapsack, with multipliers for all that ties its items.

Let some nodes be fixed inside, and let X be the free ones that join. Each step below adds to the
part's value something that is never positive, or replaces a penalty by something less. So

    the value  >=  a constant  +  the sum of `terms` over X,

whatever the multipliers are. A branch is one row of floats:

    CENTRE VALUE | each load | each load's multiplier | each node's status
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, leaf
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

CENTRE, VALUE, SCALARS = range(3)
OUTSIDE, FREE, INSIDE = 0.0, 1.0, 2.0
# A multiplier that weighed more than this would only bring rounding errors.
_HEAVIEST_PULL = 1e10
_ROOTED = -1


class Knapsack(NamedTuple):
    """One thread's.

    Attributes
    ----------
    prices
        The duals of the nodes are followed by those of the centres.
    has_pairs
        For each load, whether it has terms on pairs. Such a load never falls as a part grows.
    needs_path
        For each node, whether it can only be in a part that connects it to the centre.
    error
        The rounding error of a sum, as a share of the sizes of its terms.
    free, terms
        The free nodes come first in the one, and each has its term in the other.
    """

    net: Arcs
    prices: Prices
    serving: FloatMatrix
    has_pairs: BoolArray
    needs_path: BoolArray
    error: float
    free: IntArray
    queue: IntArray
    marks: IntArray
    terms: FloatArray
    keys: FloatArray


@inlined
def views(sack: Knapsack, row: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The loads, the multipliers and the status."""
    count, rest = len(sack.has_pairs), row[SCALARS:]
    return rest[:count], rest[count : 2 * count], rest[2 * count :]


@inlined
def added_load(sack: Knapsack, status: FloatArray, limit: int, node: int) -> float:
    net = sack.net
    added = net.linear[limit, node]
    if sack.has_pairs[limit]:
        for arc in range(net.indptr[node], net.indptr[node + 1]):
            added += net.quadratic[limit, arc] * (status[net.indices[arc]] == INSIDE)
    return float(added)


@leaf
def list_free(sack: Knapsack, row: FloatArray) -> int:
    """Fix out the nodes that no longer fit, and count the others. 0 if a limit cannot be kept."""
    net, free, (loads, _, status), count = sack.net, sack.free, views(sack, row), 0
    for node in range(len(status)):
        free[count] = node
        count += status[node] == FREE
    for limit in range(len(loads)):
        lowest = highest = loads[limit]
        for node in free[: count * (not sack.has_pairs[limit])]:
            lowest += min(net.linear[limit, node], 0.0)
        listed, count = count, 0
        for node in free[:listed]:
            if lowest + max(added_load(sack, status, limit, node), 0.0) > net.most[limit]:
                status[node] = OUTSIDE
            else:
                free[count], count = node, count + 1
                highest += max(net.linear[limit, node], 0.0)
        if highest < net.least[limit] and not sack.has_pairs[limit]:
            return 0
    return count


@leaf
def lowest_value(sack: Knapsack, row: FloatArray, count: int, are_connected: bool) -> float:
    """No part of the branch is lower. Going against the sign of a term adds the term's size."""
    net, terms, (loads, multipliers, status) = sack.net, sack.terms, views(sack, row)
    free, costs, bound = sack.free[:count], sack.serving[int(row[CENTRE])], row[VALUE]
    for node in free:
        terms[node] = costs[node] - sack.prices.duals[node]
    for limit in range(len(loads)):
        for node in free[: count * (multipliers[limit] != 0)]:
            terms[node] += multipliers[limit] * net.linear[limit, node]
    if len(sack.prices.penalties):
        bound -= _charge_triples(sack, status, free)
    for limit in range(len(loads)):
        if not sack.has_pairs[limit]:
            bound += _price_load(sack, row, free, limit)
    if are_connected:
        _charge_paths(sack, status, free)
    for node in free:
        bound += min(terms[node], 0.0)
    return float(bound)


@inlined
def _charge_triples(sack: Knapsack, status: FloatArray, free: IntArray) -> float:
    """A penalty is shared among its pairs, and a pair pays its share times (members - 1).

    Return what that takes off the constant. A triple has its turn at its first free node.
    """
    prices, terms, refund = sack.prices, sack.terms, 0.0
    for node in free:
        for at in range(prices.first[node], prices.first[node + 1]):
            near, far, left = prices.others[at, 0], prices.others[at, 1], prices.penalties[at]
            if status[near] < status[far]:
                near, far = far, near
            if status[near] == OUTSIDE or status[far] == INSIDE:
                continue
            if (status[near] == FREE and near < node) or (status[far] == FREE and far < node):
                continue
            if status[near] == FREE:
                pairs = (node, near), (node, far), (near, far)
                for pair in range(3 if status[far] == FREE else 1):
                    first, second = pairs[pair]
                    share = max(min(left, -terms[first], -terms[second]), 0.0)
                    terms[first], terms[second] = terms[first] + share, terms[second] + share
                    left, refund = left - share, refund + share
                continue
            if status[far] == FREE:
                share = min(left, max(-terms[far], 0.0))
                share += max(left - share + min(terms[node], 0.0), 0.0) / 2
                terms[far], left = terms[far] + share, left - share
            terms[node] += left
    return refund


@inlined
def _price_load(sack: Knapsack, row: FloatArray, free: IntArray, limit: int) -> float:
    """Move the load's multiplier to its best value, and return what it adds to the constant."""
    terms, weights, (loads, multipliers, _) = sack.terms, sack.net.linear[limit], views(sack, row)
    least, most, before = sack.net.least[limit], sack.net.most[limit], multipliers[limit]
    load, span = loads[limit], abs(loads[limit]) + abs(least) + abs(most)
    for node in free:
        load, span = load + weights[node] * (terms[node] < 0), span + abs(weights[node])
    over, under = load - (most if before >= 0 else least), (least if before <= 0 else most) - load
    sign, excess, step, count = 1.0 if over > 0 else -1.0, max(over, under), 0.0, 0
    # Each node that changes sides on the way takes its weight off the excess. So does the width
    # of the window, where the multiplier changes its sign.
    for node in free[: len(free) * (excess > 0)]:
        if weights[node] != 0 and (terms[node] < 0) == (sign * weights[node] > 0):
            sack.keys[count], sack.queue[count] = abs(terms[node] / weights[node]), node
            count += 1
    turn = abs(before) if sign * before < 0 else np.inf
    while excess > 0:
        nearest, key = -1, turn
        for at in range(count):
            if sack.keys[at] < key:
                nearest, key = at, sack.keys[at]
        if not key * span < _HEAVIEST_PULL:
            break
        step = key
        if nearest < 0:
            excess, turn = excess - (most - least), np.inf
        else:
            excess, count = excess - abs(weights[sack.queue[nearest]]), count - 1
            sack.keys[nearest], sack.queue[nearest] = sack.keys[count], sack.queue[count]
    multipliers[limit] = after = before + sign * step
    for node in free[: len(free) * (step > 0)]:
        terms[node] += sign * step * weights[node]
    margin = sack.error * span * (abs(before) + step)
    return float(after * (loads[limit] - (most if after > 0 else least)) - margin)


@inlined
def _charge_paths(sack: Knapsack, status: FloatArray, free: IntArray) -> None:
    """A node joins only with a node of each ring that separates it from the part. So any share of
    its gain can be moved to all nodes of such a ring: the dual ascent of Wong."""
    net, terms, marks, queue = sack.net, sack.terms, sack.marks, sack.queue
    for node in free:
        marks[node] = len(marks)
    for node in free:
        if not sack.needs_path[node]:
            continue
        # The queue holds the nodes that paths without a cost reach, and then the ring about them.
        queue[0], reached, seen = node, 0, 1
        marks[node] = _ROOTED if marks[node] == _ROOTED else node
        while terms[node] < 0 and marks[node] != _ROOTED:
            cheapest, share = -1, np.inf
            for at in range(reached, seen):
                if terms[queue[at]] < share:
                    cheapest, share = at, terms[queue[at]]
            share = min(share, -terms[node])
            if share > 0:
                terms[node] += share
                for other in queue[reached:seen]:
                    terms[other] -= share
            if cheapest < 0:
                status[node] = OUTSIDE
                break
            last = queue[cheapest]
            queue[cheapest], queue[reached], reached = queue[reached], last, reached + 1
            for arc in range(net.indptr[last], net.indptr[last + 1]):
                other = net.indices[arc]
                if not net.is_edge[arc] or status[other] == OUTSIDE:
                    continue
                if status[other] == INSIDE or marks[other] == _ROOTED:
                    marks[node] = _ROOTED
                elif marks[other] != node:
                    queue[seen], marks[other], seen = other, node, seen + 1
