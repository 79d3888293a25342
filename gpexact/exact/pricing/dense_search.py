"""A bound for the search of parts under signed weights, where every subset of a part is a part.

A flow says little once many edges are negative. Here the search only looks for a part that beats
all its subsets. For any split of such a part into S and T, value(S) + value(T) - w(S, T) is below
value(T), so the edges between the two weigh more than the value of S. That is asked of the fixed
nodes together, and of each node alone. A branch takes a few dozen operations, against thousands
with a flow.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.findings import SOUGHT
from gpexact.exact.pricing.outcome import Outcome, PricingRequest
from gpexact.exact.pricing.stacks import Host, Stack, depth_first, record_members, run_stacks
from gpexact.jit import inlined, kernel
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.connectedness import Connectivity
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import FloatArray, FloatMatrix

# A branch is one row of floats. It lists the fixed nodes and then the free ones, each with its
# ATTACHMENT to the fixed nodes and its ROOM, the weight of its positive edges to free ones:
#
#   VALUE FIXED END | a load for each limit | NODE ATTACHMENT ROOM | NODE ATTACHMENT ROOM | ...
#
# FIXED and END are the places in the row at which the free nodes begin and end.
_VALUE, _FIXED, _END, _LOADS = range(4)
_NODE, _ATTACHMENT, _ROOM, _FIELDS = range(4)
# Far more than the rounding in a value.
_ROUNDING = 1e-7


class _Dense(NamedTuple):
    weights: FloatMatrix
    """-inf for a pair that cannot share a part."""
    alone: FloatArray
    """The value of each node as a part by itself."""
    linear: FloatMatrix
    most: FloatArray
    prices: Prices
    leeway: float


def can_search_densely(net: Arcs) -> bool:
    """Whether there are no volumes, and the only quadratic loads are those that forbid pairs."""
    forbids = (net.most <= 0) & (net.quadratic >= 0).all(axis=1)
    return not (net.has_volumes or net.quadratic[~forbids].any())


def search_densely(
    net: Arcs, connectivity: Connectivity, prices: Prices, request: PricingRequest, host: Host
) -> Outcome:
    size = len(prices.duals)
    weights, tails = np.zeros((size, size)), np.repeat(np.arange(size), np.diff(net.indptr))
    weights[tails, net.indices] = net.weights
    alone = np.maximum(weights, 0).sum(axis=1) / 2 - prices.duals
    weights[tails, net.indices] = np.where(net.quadratic.any(axis=0), -np.inf, net.weights)
    rooms, first = np.maximum(weights, 0).sum(axis=1), _LOADS + len(net.most)
    dense = _Dense(weights, alone, net.linear, net.most, prices, request.margin + _ROUNDING)
    entries = np.column_stack([np.arange(size), np.zeros(size), rooms]).ravel()
    root = np.concatenate([[0.0, first, first + len(entries)], np.zeros_like(net.most), entries])
    order = np.argsort(-rooms, kind="stable")
    per_branch = 0.1 + size / 300
    return run_stacks(
        lambda stack: _search_stack(dense, stack),
        root,
        order,
        per_branch,
        connectivity,
        request,
        host,
    )


@inlined
def _locate(dense: _Dense, row: FloatArray, node: int) -> int:
    place = int(row[_FIXED])
    while row[place + _NODE] != node:
        place += _FIELDS
    return place


@inlined
def _split(
    dense: _Dense, stack: Stack, row: FloatArray, below: FloatArray, place: int, descends: bool
) -> bool:
    node, attachment, room = int(row[place + _NODE]), row[place + _ATTACHMENT], row[place + _ROOM]
    _drop(dense, row, place)
    if not (descends and _join(dense, row, below, node, attachment, room)):
        return False
    _record(dense, stack, below)
    return True


@inlined
def _branching_place(dense: _Dense, stack: Stack, row: FloatArray) -> int:
    """Drop the free nodes that cannot join. Return the place of the next to try, or -1."""
    fixed, sought = int(row[_FIXED]), stack.findings.limits[SOUGHT]
    while True:
        for place in range(_LOADS + len(dense.most), fixed, _FIELDS):
            if _surplus(dense, row, place) <= 0:
                return -1
        slack, hope = dense.leeway - row[_VALUE], sought + _ROUNDING - row[_VALUE]
        chosen, strongest = -1, -np.inf
        for place in range(fixed, int(row[_END]), _FIELDS):
            attachment, alone = row[place + _ATTACHMENT], dense.alone[int(row[place + _NODE])]
            slack += max(attachment, 0.0)
            # Free nodes that join can gain no more from each other than half of their room.
            hope += max(attachment + row[place + _ROOM] / 2 - alone, 0.0)
            if attachment > strongest:
                chosen, strongest = place, attachment
        if slack <= 0 or hope <= 0:
            return -1
        end = int(row[_END])
        for place in range(end - _FIELDS, fixed - 1, -_FIELDS):
            if row[place + _ATTACHMENT] <= -slack or _surplus(dense, row, place) <= 0:
                _drop(dense, row, place)
        if row[_END] == end:
            return chosen


@inlined
def _surplus(dense: _Dense, row: FloatArray, place: int) -> float:
    """The most by which a node's edges inside the part can exceed its value alone."""
    alone = dense.alone[int(row[place + _NODE])]
    return float(row[place + _ATTACHMENT] + row[place + _ROOM] + dense.leeway - alone)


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
    dense: _Dense, row: FloatArray, below: FloatArray, node: int, attachment: float, room: float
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
        below[to + _ATTACHMENT] = row[place + _ATTACHMENT] + weights[int(row[place + _NODE])]
    below[fixed + _NODE], below[fixed + _ATTACHMENT], below[fixed + _ROOM] = node, attachment, room
    below[_FIXED], below[_END] = fixed + _FIELDS, end + _FIELDS
    below[_VALUE] = row[_VALUE] + dense.alone[node] - attachment + _penalties(dense, row, node)
    return True


@inlined
def _penalties(dense: _Dense, row: FloatArray, node: int) -> float:
    prices, total = dense.prices, 0.0
    for at in range(prices.first[node], prices.first[node + 1]):
        present = 0
        for place in range(_LOADS + len(dense.most), int(row[_FIXED]), _FIELDS):
            present += (row[place] == prices.others[at, 0]) + (row[place] == prices.others[at, 1])
        total += prices.penalties[at] * (present == 1)
    return total


@inlined
def _record(dense: _Dense, stack: Stack, row: FloatArray) -> None:
    if row[_VALUE] < stack.findings.limits[SOUGHT]:
        for node in range(len(stack.members)):
            stack.members[node] = False
        for place in range(_LOADS + len(dense.most), int(row[_FIXED]), _FIELDS):
            stack.members[int(row[place + _NODE])] = True
        record_members(stack, row[_VALUE])


_search = depth_first(_locate, _branching_place, _split)


@kernel
def _search_stack(dense: _Dense, stack: Stack) -> bool:
    return _search(dense, stack)
