"""The multipliers that balance one load among parts with known centres.

It is a transportation problem. A part passes an *intake* between its limits to a sink, and
successive shortest paths over the parts and the sink move load from where too much arrives. The
flow always keeps the multipliers optimal for itself: a node is only in its cheapest parts, and a
part with a multiplier has its intake at that limit.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray, IntMatrix


class Transport(NamedTuple):
    """`flow` has each node's load in each part. The rest is scratch, with the sink last."""

    flow: FloatMatrix
    intake: FloatArray
    excess: FloatArray
    shift: FloatArray
    lengths: FloatMatrix
    movers: IntMatrix
    distance: FloatArray
    previous: IntArray
    is_settled: BoolArray


def new_transport(size: int, count: int) -> Transport:
    ends = count + 1
    return Transport(
        flow=np.zeros((size, count)),
        intake=np.empty(count),
        excess=np.empty(ends),
        shift=np.empty(ends),
        lengths=np.empty((ends, ends)),
        movers=np.empty((ends, ends), np.int64),
        distance=np.empty(ends),
        previous=np.empty(ends, np.int64),
        is_settled=np.empty(ends, np.bool_),
    )


@kernel
def balance_all(
    net: Transport,
    costs: FloatMatrix,
    loads: FloatMatrix,
    limits: FloatMatrix,
    multipliers: FloatMatrix,
    enough: float,
    stop: BoolArray,
) -> int:
    """Each load in turn. The costs include the multipliers, before and after."""
    paths = 0
    for load in range(len(loads)):
        paths += balance(net, costs, loads[load], limits[load], multipliers[load], enough, stop)
        for node in range(len(costs)):
            for part in range(costs.shape[1]):
                costs[node, part] += net.shift[part] * loads[load, node]
    return paths


@leaf
def balance(
    net: Transport,
    costs: FloatMatrix,
    weights: FloatArray,
    limits: FloatArray,
    multipliers: FloatArray,
    enough: float,
    stop: BoolArray,
) -> int:
    """Improve the multipliers, which `costs` include as they were. Return the number of paths.

    If no flow exists, they end so that the bound rises by more than `enough`.
    """
    (size, sink), paths = costs.shape, 0
    noise = 1e-12 * _begin(net, costs, weights, limits, multipliers)
    while paths < 2 * size + sink and not stop[0]:
        most = 0.0
        for part in range(sink + 1):
            most = max(most, net.excess[part])
        if most <= noise:
            break
        paths += 1
        _measure_arcs(net, costs, weights, limits, multipliers)
        end, length = _shortest_path(net, noise)
        length += 4 * enough / most if end < 0 else 0.0
        for part in range(sink):
            change = np.fmin(net.distance[sink], length) - np.fmin(net.distance[part], length)
            multipliers[part] += change
            net.shift[part] += change
        if end < 0:
            break
        _augment(net, end, limits)
    return paths


@leaf
def _begin(
    net: Transport, costs: FloatMatrix, weights: FloatArray, limits: FloatArray, prices: FloatArray
) -> float:
    """Put each node in its cheapest part, and return the total load."""
    (size, sink), total = costs.shape, 0.0
    net.excess[:], net.shift[:] = 0.0, 0.0
    for node in range(size):
        best = 0
        for part in range(sink):
            net.flow[node, part] = 0.0
            best = part if costs[node, part] < costs[node, best] else best
        net.flow[node, best] = weights[node]
        net.excess[best] += weights[node]
        total += weights[node]
    net.excess[sink] = -total
    for part in range(sink):
        net.intake[part] = min(max(net.excess[part], limits[0]), limits[1])
        if prices[part]:
            net.intake[part] = limits[int(prices[part] > 0)]
        net.excess[part] -= net.intake[part]
        net.excess[sink] += net.intake[part]
    return total


@leaf
def _measure_arcs(
    net: Transport, costs: FloatMatrix, weights: FloatArray, limits: FloatArray, prices: FloatArray
) -> None:
    size, sink = costs.shape
    for part in range(sink + 1):
        net.lengths[part][:] = np.inf
    for node in range(size):
        for part in range(sink):
            if net.flow[node, part] > 0:
                inverse = 1 / weights[node]
                for other in range(sink):
                    length = (costs[node, other] - costs[node, part]) * inverse
                    if length < net.lengths[part, other]:
                        net.lengths[part, other], net.movers[part, other] = length, node
    for part in range(sink):
        for other in range(sink):
            net.lengths[part, other] += net.shift[other] - net.shift[part]
        net.lengths[part, sink] = -prices[part] if net.intake[part] < limits[1] else np.inf
        net.lengths[sink, part] = prices[part] if net.intake[part] > limits[0] else np.inf


@leaf
def _shortest_path(net: Transport, noise: float) -> tuple[int, float]:
    """From any excess to the nearest lack: its end, or -1, and how far the search has come."""
    ends, length = len(net.excess), 0.0
    for end in range(ends):
        net.distance[end] = 0.0 if net.excess[end] > noise else np.inf
        net.previous[end], net.is_settled[end] = -1, False
    while True:
        near, nearest = -1, np.inf
        for end in range(ends):
            if not net.is_settled[end] and net.distance[end] < nearest:
                near, nearest = end, net.distance[end]
        if near < 0 or net.excess[near] < 0:
            return near, length if near < 0 else nearest
        net.is_settled[near], length = True, nearest
        for end in range(ends):
            through = length + max(net.lengths[near, end], 0.0)
            if through < net.distance[end]:
                net.distance[end], net.previous[end] = through, near


@leaf
def _augment(net: Transport, end: int, limits: FloatArray) -> None:
    sink, amount, head = len(net.intake), -net.excess[end], end
    while net.previous[head] >= 0:
        tail = net.previous[head]
        if head == sink:
            amount = min(amount, limits[1] - net.intake[tail])
        elif tail == sink:
            amount = min(amount, net.intake[head] - limits[0])
        else:
            amount = min(amount, net.flow[net.movers[tail, head], tail])
        head = tail
    amount = min(amount, net.excess[head])
    net.excess[head] -= amount
    net.excess[end] += amount
    while net.previous[end] >= 0:
        tail = net.previous[end]
        if end == sink:
            net.intake[tail] += amount
        elif tail == sink:
            net.intake[end] -= amount
        else:
            net.flow[net.movers[tail, end], tail] -= amount
            net.flow[net.movers[tail, end], end] += amount
        end = tail
