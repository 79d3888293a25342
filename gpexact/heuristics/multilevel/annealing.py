"""Annealing of the boundary, with imbalance as a penalty that stiffens as the search cools.

Under a strict balance hardly any single move is legal. The penalty acts as a pressure instead:
boundaries drift, and weight flows through many parts at once.
"""

from typing import NamedTuple

import numpy as np

from gpexact.heuristics.balanced.partition import BOUNDARY, Partition, move
from gpexact.heuristics.multilevel.net_moves import (
    NetMoves,
    draw_group,
    gain_of_group,
    new_net_moves,
    propose_by_net,
)
from gpexact.jit import RandomState, inlined, kernel, leaf, random_below, random_state, random_unit
from gpexact.kernels.pin_counts import PinCounts
from gpexact.support.arrays import BoolArray, FloatArray

# Quantiles of the exponential distribution: a look-up in place of a logarithm for each move.
_THRESHOLDS = -np.log((np.arange(4096) + 0.5) / 4096)
_COLDEST = 0.18
_HEAT_OF_NETS = 1.6
_STIFFEST = 0.2
_SOFT = 0.01
_ARCS_PER_SWEEP = 40_000
# So many nodes are offered any part in each sweep: on a coarse level, some are whole components.
_JUMPS = 10


class SweepSchedule(NamedTuple):
    """One temperature and one stiffness for each sweep over the boundary."""

    temperatures: FloatArray
    stiffnesses: FloatArray
    per_size: float
    widest: float  # no move takes a part further than this above the limit
    thresholds: FloatArray
    random: RandomState


def anneal(
    state: Partition, heat: float, sweeps: int, rng: np.random.Generator, stop: BoolArray
) -> None:
    """Cool from `heat`, which is relative to the edge weights. The cut may end higher."""
    graph = state.graph
    arcs, boundary = len(graph.indices), state.counters[BOUNDARY]
    if not boundary:
        return
    degree, size = graph.mean_degree, graph.mean_size
    # Gains scatter like a sum of one weight for each edge; a triangular mesh has scale 1.
    scale = degree / np.sqrt(6 * arcs / graph.n)
    # A sweep over the nets follows each over the nodes.
    sweeps //= 2 if state.counts else 1
    sweeps = max(int(sweeps * min(_ARCS_PER_SWEEP / (boundary * arcs / graph.n), 1)), 10)
    progress = np.arange(1, sweeps + 1) / sweeps
    temperatures = scale * (heat + (min(_COLDEST, heat) - heat) * progress)
    temperatures *= _HEAT_OF_NETS if state.counts else 1
    temperatures[-2:] = 0.0
    # Large parts can swing by many nodes. Small ones press harder, as small bubbles do.
    nodes = graph.n / len(state.load)
    softest = 0.1 * scale / max(_SOFT * nodes, 1.0)
    stiffest = degree * max(_STIFFEST, 2 / np.sqrt(nodes))
    # The penalty stays soft for most of the time, while the parts still change shape.
    stiffnesses = softest * (stiffest / softest) ** (progress**2)
    # Where parts may vanish, overfilling some would dissolve others that are needed later.
    widest = max(0.1 * state.most, 3 * float(graph.sizes.max()) * state.fewest_members)
    schedule = SweepSchedule(
        temperatures, stiffnesses, 1 / size, widest, _THRESHOLDS, random_state(rng)
    )
    _anneal(state, schedule, state.counts and new_net_moves(state, state.counts), stop)


@kernel
def _anneal(
    state: Partition, schedule: SweepSchedule, moves: NetMoves | None, stop: BoolArray
) -> None:
    best = np.inf
    for sweep in range(len(schedule.temperatures)):
        if stop[0]:
            return
        temperature, stiffness = schedule.temperatures[sweep], schedule.stiffnesses[sweep]
        _sweep(state, schedule, temperature * (moves is None), stiffness)
        if moves is not None:
            best = _keep_if_best(state, moves, best)
            _sweep_nets(state, schedule, moves, temperature, stiffness)
    # A cut of few nets is often left again, and cheap to keep.
    if moves is not None and _keep_if_best(state, moves, best) <= state.cut[0]:
        for node in range(len(state.part)):
            if state.part[node] != moves.best[node]:
                move(state, node, moves.best[node])


@leaf
def _keep_if_best(state: Partition, moves: NetMoves, best: float) -> float:
    if state.cut[0] >= best - state.noise:
        return best
    for part in range(len(state.load)):
        if not state.least <= state.load[part] <= state.most:
            return best
    for node in range(len(state.part)):
        moves.best[node] = state.part[node]
    return float(state.cut[0])


@leaf
def _sweep_nets(
    state: Partition, schedule: SweepSchedule, moves: NetMoves, temperature: float, stiffness: float
) -> None:
    random, met = schedule.random, moves.counts.met
    for net in range(len(met) + _JUMPS):
        if net >= len(met):
            moves.group[0], count = random_below(random, len(state.part)), 1
            target, size = random_below(random, len(state.load)), state.graph.sizes[moves.group[0]]
        elif met[net] > 1:
            count, target, size = draw_group(state, moves, net, random)
        else:
            continue
        source = state.part[moves.group[0]] if count else target
        if source == target or state.members[source] < count + state.fewest_members:
            continue
        if state.load[target] + size > state.most + schedule.widest:
            continue
        allowance = (
            temperature * schedule.thresholds[random_below(random, len(schedule.thresholds))]
        )
        price = stiffness * _added_penalty(state, schedule, source, target, size)
        if gain_of_group(state, moves, count, target) + allowance >= price:
            for at in range(count):
                move(state, moves.group[at], target)


@leaf
def _sweep(state: Partition, schedule: SweepSchedule, temperature: float, stiffness: float) -> None:
    graph, part, load = state.graph, state.part, state.load
    at = state.counters[BOUNDARY]
    while at > 0:
        at = min(at, state.counters[BOUNDARY]) - 1
        if at < 0:
            return
        node = state.boundary[at]
        source, size = part[node], graph.sizes[node]
        draw = random_below(schedule.random, len(schedule.thresholds))
        allowance = temperature * schedule.thresholds[draw]
        # Most nodes are held too firmly to be worth reading their edges.
        if state.lead[node] + allowance + 3 * stiffness * _pressure(state, schedule, source) < 0:
            continue
        if state.members[source] <= state.fewest_members:
            continue
        target, gain = _propose(state, state.counts, node, random_unit(schedule.random))
        if load[target] + size > state.most + schedule.widest * (state.members[source] > 1):
            continue
        if gain + allowance >= stiffness * _added_penalty(state, schedule, source, target, size):
            move(state, node, target)


@leaf
def _propose(
    state: Partition, counts: PinCounts | None, node: int, draw: float
) -> tuple[int, float]:
    """The part of a random neighbour outside the node's own, and the gain of moving there."""
    if counts is not None:
        return propose_by_net(state, counts, node, draw)
    graph, part = state.graph, state.part
    source, skip = part[node], int(draw * state.outside[node])
    arc = graph.indptr[node] - 1
    while skip >= 0:
        arc += 1
        skip -= part[graph.indices[arc]] != source
    target, gain = part[graph.indices[arc]], 0.0
    for arc in range(graph.indptr[node], graph.indptr[node + 1]):
        other = part[graph.indices[arc]]
        gain += graph.weights[arc] * (int(other == target) - int(other == source))
    return target, gain


@leaf
def _pressure(state: Partition, schedule: SweepSchedule, part: int) -> float:
    return max(float(state.load[part]) - state.most, 0.0) * schedule.per_size


@inlined
def _added_penalty(
    state: Partition, schedule: SweepSchedule, source: int, target: int, size: float
) -> float:
    load = state.load
    after = _penalty(state, schedule, load[source] - size)
    after += _penalty(state, schedule, load[target] + size)
    return after - (
        _penalty(state, schedule, load[source]) + _penalty(state, schedule, load[target])
    )


@leaf
def _penalty(state: Partition, schedule: SweepSchedule, load: float) -> float:
    nodes = max(load - state.most, state.least - load, 0.0) * schedule.per_size
    return nodes * (nodes + 1) / 2
