"""Exact pricing for signed weights, where every subset of a part is a part.

A flow says little once many edges are negative. This search only looks for a part that beats all
its subsets. For any split of such a part into S and T, value(S) + value(T) - w(S, T) < value(T), so
the edges between the two weigh more than the value of S. That is asked of the fixed nodes together,
and of each node alone. A branch takes a few dozen operations, against thousands with a flow.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT, record
from gpexact.exact.pricing.lanes import (
    ALLOWED,
    DEPTH,
    LANES,
    RANK,
    USED,
    Host,
    Lane,
    renew_threshold,
    run_lanes,
)
from gpexact.exact.pricing.outcome import Outcome, Quest
from gpexact.jit import inlined, kernel, leaf
from gpexact.kernels.connectedness import Fabric, is_connected
from gpexact.kernels.network import Arcs
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import FloatArray, FloatMatrix

# A branch is one row of floats. It lists the fixed nodes and then the free ones, each with its TIE
# to the fixed nodes and its ROOM, the weight of its positive edges to free ones:
#
#   VALUE FIXED END | a load for each limit | NODE TIE ROOM | NODE TIE ROOM | ...
#
# FIXED and END are the places in the row at which the free nodes begin and end.
_VALUE, _FIXED, _END, _LOADS = range(4)
_NODE, _TIE, _ROOM, _FIELDS = range(4)
# Far more than the rounding in a value.
_DOUBT = 1e-7


class _Dense(NamedTuple):
    weights: FloatMatrix
    """-inf for a pair that cannot share a part."""
    alone: FloatArray
    """The value of each node as a part by itself."""
    linear: FloatMatrix
    most: FloatArray
    prices: Prices
    leeway: float


def can_search_ties(net: Arcs) -> bool:
    """Whether there are no volumes, and the only quadratic loads are those that forbid pairs."""
    forbids = (net.most <= 0) & (net.quadratic >= 0).all(axis=1)
    return not (net.is_crowded or net.quadratic[~forbids].any())


def search_ties(net: Arcs, fabric: Fabric, prices: Prices, quest: Quest, host: Host) -> Outcome:
    size = len(prices.prizes)
    weights, tails = np.zeros((size, size)), np.repeat(np.arange(size), np.diff(net.indptr))
    weights[tails, net.indices] = net.weights
    alone = np.maximum(weights, 0).sum(axis=1) / 2 - prices.prizes
    weights[tails, net.indices] = np.where(net.quadratic.any(axis=0), -np.inf, net.weights)
    rooms, first = np.maximum(weights, 0).sum(axis=1), _LOADS + len(net.most)
    dense = _Dense(weights, alone, net.linear, net.most, prices, quest.margin + _DOUBT)
    entries = np.column_stack([np.arange(size), np.zeros(size), rooms]).ravel()
    root = np.concatenate([[0.0, first, first + len(entries)], np.zeros_like(net.most), entries])
    order = np.argsort(-rooms, kind="stable")
    per_branch = 0.1 + size / 300
    return run_lanes(
        lambda lane: _search_lane(dense, lane), root, order, per_branch, fabric, quest, host
    )


@kernel
def _search_lane(dense: _Dense, lane: Lane) -> bool:
    return _depth_first(dense, lane)


@leaf
def _depth_first(dense: _Dense, lane: Lane) -> bool:
    depth, rank, counts = lane.counts[DEPTH], lane.counts[RANK], lane.counts
    while depth > 0 or rank < len(lane.order):
        if counts[USED] >= counts[ALLOWED] or lane.stop[0]:
            break
        row = lane.stack[depth]
        if depth == 0:
            place, descend = int(row[_FIXED]), rank % LANES == lane.number
            while row[place + _NODE] != lane.order[rank]:
                place += _FIELDS
            rank += 1
            renew_threshold(lane)
        else:
            counts[USED] += 1
            place, descend = _branching_place(dense, row, lane.findings.limits[SOUGHT]), True
        if place < 0:
            depth -= 1
            continue
        node, tie = int(row[place + _NODE]), row[place + _TIE]
        room = row[place + _ROOM]
        _drop(dense, row, place)
        if descend and _join(dense, row, lane.stack[depth + 1], node, tie, room):
            depth += 1
            _record(dense, lane, lane.stack[depth])
    counts[DEPTH], counts[RANK] = depth, rank
    return bool(depth == 0 and rank == len(lane.order))


@inlined
def _branching_place(dense: _Dense, row: FloatArray, sought: float) -> int:
    """Drop the free nodes that cannot join. Return the place of the next to try, or -1."""
    fixed = int(row[_FIXED])
    while True:
        for place in range(_LOADS + len(dense.most), fixed, _FIELDS):
            if _surplus(dense, row, place) <= 0:
                return -1
        slack, hope = dense.leeway - row[_VALUE], sought + _DOUBT - row[_VALUE]
        chosen, strongest = -1, -np.inf
        for place in range(fixed, int(row[_END]), _FIELDS):
            tie, alone = row[place + _TIE], dense.alone[int(row[place + _NODE])]
            slack += max(tie, 0.0)
            # Free nodes that join can gain no more from each other than half of their room.
            hope += max(tie + row[place + _ROOM] / 2 - alone, 0.0)
            if tie > strongest:
                chosen, strongest = place, tie
        if slack <= 0 or hope <= 0:
            return -1
        end = int(row[_END])
        for place in range(end - _FIELDS, fixed - 1, -_FIELDS):
            if row[place + _TIE] <= -slack or _surplus(dense, row, place) <= 0:
                _drop(dense, row, place)
        if row[_END] == end:
            return chosen


@inlined
def _surplus(dense: _Dense, row: FloatArray, place: int) -> float:
    """The most by which a node's edges inside the part can exceed its value alone."""
    alone = dense.alone[int(row[place + _NODE])]
    return float(row[place + _TIE] + row[place + _ROOM] + dense.leeway - alone)


@inlined
def _drop(dense: _Dense, row: FloatArray, place: int) -> None:
    weights, last = dense.weights[int(row[place + _NODE])], int(row[_END]) - _FIELDS
    for field in range(_FIELDS):
        row[place + field] = row[last + field]
    row[_END] = last
    for other in range(_LOADS + len(dense.most), last, _FIELDS):
        row[other + _ROOM] -= max(weights[int(row[other + _NODE])], 0.0)


@inlined
def _join(
    dense: _Dense, row: FloatArray, below: FloatArray, node: int, tie: float, room: float
) -> bool:
    """Make the branch below from one that has just dropped the node, unless that does not fit."""
    for limit in range(len(dense.most)):
        below[_LOADS + limit] = row[_LOADS + limit] + dense.linear[limit, node]
        if below[_LOADS + limit] > dense.most[limit]:
            return False
    weights, fixed, end = dense.weights[node], int(row[_FIXED]), int(row[_END])
    for place in range(_LOADS + len(dense.most), end, _FIELDS):
        # The first free node makes way for the new fixed one.
        to = end if place == fixed else place
        below[to + _NODE], below[to + _ROOM] = row[place + _NODE], row[place + _ROOM]
        below[to + _TIE] = row[place + _TIE] + weights[int(row[place + _NODE])]
    below[fixed + _NODE], below[fixed + _TIE], below[fixed + _ROOM] = node, tie, room
    below[_FIXED], below[_END] = fixed + _FIELDS, end + _FIELDS
    below[_VALUE] = row[_VALUE] + dense.alone[node] - tie + _tolls(dense, row, node)
    return True


@inlined
def _tolls(dense: _Dense, row: FloatArray, node: int) -> float:
    prices, total = dense.prices, 0.0
    for at in range(prices.first[node], prices.first[node + 1]):
        present = 0
        for place in range(_LOADS + len(dense.most), int(row[_FIXED]), _FIELDS):
            present += (row[place] == prices.others[at, 0]) + (row[place] == prices.others[at, 1])
        total += prices.tolls[at] * (present == 1)
    return total


@inlined
def _record(dense: _Dense, lane: Lane, row: FloatArray) -> None:
    if row[_VALUE] < lane.findings.limits[SOUGHT]:
        for node in range(len(lane.members)):
            lane.members[node] = False
        for place in range(_LOADS + len(dense.most), int(row[_FIXED]), _FIELDS):
            lane.members[int(row[place + _NODE])] = True
        if not lane.connected_only or is_connected(lane.fabric, lane.members):
            record(lane.findings, lane.members, row[_VALUE])
