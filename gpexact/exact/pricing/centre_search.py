"""Pricing for a p-median: the depth-first search, begun once from each centre.

It finds the best part about each centre, as a column. A part may be met about several centres.
"""

import math
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.centre_bound import (
    CENTRE,
    FREE,
    INSIDE,
    OUTSIDE,
    SCALARS,
    VALUE,
    Knapsack,
    added_load,
    list_free,
    lowest_value,
    views,
)
from gpexact.exact.pricing.exact import ExactPricing, PricingStatistics
from gpexact.exact.pricing.findings import SOUGHT, record
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.stacks import STACKS, Host, Stack, depth_first, is_a_part, run_stacks
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.centre_network import CENTRE_BITS, CentreNetwork
from gpexact.kernels.connectedness import Connectivity, can_fill_the_rest
from gpexact.kernels.judge import (
    HEREDITARY_TESTS,
    HIGH,
    IMPOSSIBLE,
    LOW,
    Judge,
    ask,
    list_members,
    narrow,
    own_value,
)
from gpexact.kernels.own_terms import OwnTerms
from gpexact.kernels.prices import Prices
from gpexact.search import Visit
from gpexact.support.arrays import BoolMatrix, FloatArray, IntArray
from gpexact.support.precision import EPSILON

_POOL_ROOM = 10_000


class _Centres(NamedTuple):
    """One thread's. For each centre it has the best column, its value, and the branches left."""

    sack: Knapsack
    judge: Judge
    home: IntArray
    tie: float
    columns: BoolMatrix
    values: FloatArray
    patience: FloatArray


class CentrePricing(ExactPricing):
    """Its columns are as wide as `width`. A part that is better by less than `tie` may be missed,
    which the floor allows for."""

    def __init__(
        self,
        network: CentreNetwork,
        connectivity: Connectivity,
        own: OwnTerms,
        visit: Visit,
        statistics: PricingStatistics,
        tie: float,
    ) -> None:
        super().__init__(network.arcs, network.home, connectivity, visit, statistics, own)
        self._network, self._terms, self.tie = network, own, tie
        self._has_pairs = np.asarray(self._net.quadratic.any(axis=1))

    def best_columns(
        self, prices: Prices, request: PricingRequest, patience: float
    ) -> tuple[Outcome, FloatArray]:
        """One for each centre that has any, and their values. A centre gets so many branches."""
        network, visit, own, size = self._network, self._visit, self._terms, self._network.size
        count, loads = len(network.home), len(self._has_pairs)
        width = max(count, size) + CENTRE_BITS
        columns = np.empty((STACKS, count, width), dtype=np.bool_)
        values, left = np.full((STACKS, count), np.inf), np.full((STACKS, count), float(patience))
        needs_path = np.zeros(size, dtype=np.bool_)
        needs_path[network.home] = request.connected_only
        shared = self._net, prices, network.serving, self._has_pairs, needs_path
        with ExitStack() as blocks:
            lanes = [
                _Centres(
                    Knapsack(
                        *shared,
                        (size + 8) * EPSILON,
                        *np.empty((3, size + 1), dtype=np.int64),
                        *np.empty((2, size)),
                    ),
                    blocks.enter_context(own.judging()),
                    network.home,
                    self.tie,
                    *arrays,
                )
                for arrays in zip(columns, values, left, strict=True)
            ]
            # Threads would only queue for the interpreter.
            host = Host(visit.stop, map if own.calls_python else visit.map, visit.spend)
            outcome = run_stacks(
                lambda stack: _search_stack(lanes[stack.number], stack),
                np.concatenate([[-1.0], np.zeros(SCALARS - 1 + 2 * loads), np.full(size, FREE)]),
                np.arange(width),
                0.2 + size / 500,
                self._connectivity,
                request,
                host._replace(further_work=lambda: sum(float(a.judge.work[0]) for a in lanes)),
            )
        found = np.flatnonzero(values.min(axis=0) < np.inf)
        best = values.argmin(axis=0)[found], found
        floor = min(outcome.floor, values.min() - self.tie) if left.min() >= 0 else -math.inf
        listed = None if len(found) else outcome.listed
        return outcome._replace(parts=columns[best], floor=floor, listed=listed), values[best]

    def _answer(self, prices: Prices, request: PricingRequest) -> Outcome:
        return self.best_columns(prices, request._replace(room=_POOL_ROOM), math.inf)[0]


@inlined
def _sought(lane: _Centres, stack: Stack, row: FloatArray) -> float:
    return float(min(stack.findings.limits[SOUGHT], lane.values[int(row[CENTRE])] - lane.tie))


@inlined
def _own_place(lane: _Centres, row: FloatArray, centre: int) -> int:
    return centre


@leaf
def _choose(lane: _Centres, stack: Stack, row: FloatArray) -> int:
    sack, status = lane.sack, views(lane.sack, row)[2]
    lane.patience[int(row[CENTRE])] -= 1
    while lane.patience[int(row[CENTRE])] >= 0:
        count = list_free(sack, row)
        if not count:
            break
        lane.judge.work[0] += count * (1 + len(sack.has_pairs) + 4 * stack.connected_only) / 100
        slack = _sought(lane, stack, row) - lowest_value(sack, row, count, stack.connected_only)
        if slack <= 0:
            break
        has_grown = False
        for node in sack.free[:count]:
            if sack.terms[node] >= slack:
                status[node] = OUTSIDE
            elif sack.terms[node] <= -slack and status[node] == FREE:
                _join(sack, row, node)
                has_grown = True
        if has_grown:
            _record(lane, stack, row)
        elif _can_become_a_part(lane, stack, status):
            return _most_telling_node(sack, row, count, slack)
        else:
            break
    return -1


@inlined
def _most_telling_node(sack: Knapsack, row: FloatArray, count: int, slack: float) -> int:
    """One that gains much, or fills much of a load that binds. Best it touches the part."""
    net, (loads, multipliers, status), chosen, best = sack.net, views(sack, row), -1, -np.inf
    costs = sack.serving[int(row[CENTRE])]
    for node in sack.free[:count]:
        if status[node] != FREE:
            continue
        gain, share = sack.prices.duals[node] - costs[node], 0.0
        for limit in range(len(loads)):
            if multipliers[limit]:
                gain -= multipliers[limit] * net.linear[limit, node]
                weight = abs(net.linear[limit, node])
                share = max(share, weight / (abs(net.most[limit] - loads[limit]) + weight + 1e-300))
        score = gain / (slack + abs(gain)) + 2 * share * (sack.terms[node] < 1e-6)
        if sack.needs_path[node]:
            touches = False
            for arc in range(net.indptr[node], net.indptr[node + 1]):
                touches |= net.is_edge[arc] and status[net.indices[arc]] == INSIDE
            if not touches:
                continue
        if chosen < 0 or score > best:
            chosen, best = node, score
    return chosen


@inlined
def _can_become_a_part(lane: _Centres, stack: Stack, status: FloatArray) -> bool:
    """As far as the rest of the graph, linear rows and hereditary tests tell."""
    judge, connectivity = lane.judge, stack.connectivity
    if stack.connected_only and len(connectivity.least):
        judge.work[0] += len(status) / 60
        for node in range(len(status)):
            stack.members[node] = status[node] == FREE
        for node in range(len(connectivity.group)):
            connectivity.unvisited[node] = status[connectivity.group[node]] != INSIDE
        if not can_fill_the_rest(connectivity, stack.members):
            return False
    if not (len(judge.terms) or judge.addresses[HEREDITARY_TESTS]):
        return True
    for node, group in enumerate(judge.group):
        stack.members[group] = judge.of_variables[LOW, node] = status[group] == INSIDE
        judge.of_variables[HIGH, node] = status[group] != OUTSIDE
    if narrow(judge, len(judge.group)) == IMPOSSIBLE:
        return False
    return ask(judge, HEREDITARY_TESTS, list_members(judge, stack.members)) == 0


@leaf
def _join(sack: Knapsack, row: FloatArray, node: int) -> None:
    prices, (loads, _, status) = sack.prices, views(sack, row)
    row[VALUE] += sack.serving[int(row[CENTRE]), node] - prices.duals[node]
    for at in range(prices.first[node], prices.first[node + 1]):
        first, second = status[prices.others[at, 0]], status[prices.others[at, 1]]
        row[VALUE] += prices.penalties[at] * ((first == INSIDE) != (second == INSIDE))
    for limit in range(len(loads)):
        loads[limit] += added_load(sack, status, limit, node)
    status[node] = INSIDE


@leaf
def _record(lane: _Centres, stack: Stack, row: FloatArray) -> None:
    """Take the fixed nodes, if they are a part that is sought."""
    net, (loads, _, status), members = lane.sack.net, views(lane.sack, row), stack.members
    centre, is_sought = int(row[CENTRE]), row[VALUE] < _sought(lane, stack, row)
    for limit in range(len(loads)):
        is_sought &= net.least[limit] <= loads[limit] <= net.most[limit]
    if not is_sought:
        return
    lane.judge.work[0] += len(status) / 200
    for node in range(len(status)):
        members[node] = status[node] == INSIDE
    for bit in range(CENTRE_BITS):
        members[len(members) - CENTRE_BITS + bit] = centre >> bit & 1
    if not is_a_part(stack) or own_value(lane.judge, members) == np.inf:
        return
    if row[VALUE] < stack.threshold:
        lane.values[centre] = row[VALUE]
        for place in range(len(members)):
            lane.columns[centre, place] = members[place]
    elif not _has_better_centre(lane, status, centre):
        record(stack.findings, members, row[VALUE])


@inlined
def _has_better_centre(lane: _Centres, status: FloatArray, centre: int) -> bool:
    """Beyond any doubt from rounding. No partition needs such a column, so no list does."""
    serving, inside, count, cost = lane.sack.serving, lane.sack.queue, 0, 0.0
    for node in range(len(status)):
        if status[node] == INSIDE:
            inside[count], count, cost = node, count + 1, cost + serving[centre, node]
    for rival, home in enumerate(lane.home):
        if status[home] == INSIDE:
            other = 0.0
            for node in inside[:count]:
                other += serving[rival, node]
            if other < cost * (1 - 1e-9):
                return True
    return False


@leaf
def _split(
    lane: _Centres, stack: Stack, row: FloatArray, below: FloatArray, place: int, descends: bool
) -> bool:
    """In the first row the place is a centre, which stays free for the parts of the others."""
    sack, is_first = lane.sack, row[CENTRE] < 0
    if not descends or (is_first and place >= len(lane.home)):
        return False
    for index in range(len(row)):
        below[index] = row[index]
    status = views(sack, below)[2]
    if is_first:
        below[CENTRE], below[VALUE] = place, -sack.prices.duals[len(status) + place]
    else:
        views(sack, row)[2][place] = OUTSIDE
    _join(sack, below, lane.home[place] if is_first else place)
    _record(lane, stack, below)
    return not is_first or _survives_filter(lane, stack, below)


@inlined
def _survives_filter(lane: _Centres, stack: Stack, row: FloatArray) -> bool:
    """The bound without any multiplier rules out most centres, and most nodes for the others."""
    costs, duals = lane.sack.serving[int(row[CENTRE])], lane.sack.prices.duals
    status, slack = views(lane.sack, row)[2], _sought(lane, stack, row) - row[VALUE]
    lane.judge.work[0] += len(status) / 300
    for node in range(len(status)):
        slack += max(duals[node] - costs[node], 0.0) * (status[node] == FREE)
    for node in range(len(status) * (slack > 0)):
        if costs[node] - duals[node] >= slack and status[node] == FREE:
            status[node] = OUTSIDE
    return bool(slack > 0)


_search = depth_first(_own_place, _choose, _split)


@kernel
def _search_stack(lane: _Centres, stack: Stack) -> bool:
    return _search(lane, stack)
