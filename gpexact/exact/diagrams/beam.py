"""Dynamic programming over all positions at once, node by node, which the diagrams guide.

A state holds the positions of the frontier, its state in each diagram, and the loads of the parts.
Equal states have the same completions, and none of those costs less than the diagrams' distances
to the end. A layer keeps only its most promising states. So each partition below the cutoff costs
at least as much as the best one that is found, or as the best state that was dropped promised.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.diagrams.building import INSIDE, Diagrams, label_of
from gpexact.exact.diagrams.prices import FAR
from gpexact.exact.diagrams.sweep import Sweep
from gpexact.jit import inlined, kernel, leaf
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatMatrix, IntArray

_BUCKETS, _HASH = 256, 0x2545F4914F6CDD1D
_COST, _PROMISE = range(2)


class Outcome(NamedTuple):
    positions: IntArray | None
    cost: float
    dropped: float
    """The least promise of a state that found no room."""
    states: int


class _Beam(NamedTuple):
    """A *move* is a state times the count of positions, plus the position of the next node."""

    rows: Annotated[NDArray[np.int16], 2]
    """The states of two layers, one behind the other."""
    slots: int
    costs: FloatMatrix
    came_by: NDArray[np.int32]
    moves: IntArray
    of_moves: FloatMatrix
    table: IntArray
    buckets: IntArray
    node_at: IntArray
    related: IntArray
    rests: FloatMatrix
    positions: IntArray
    stop: BoolArray


def search(
    sweep: Sweep,
    diagrams: Diagrams,
    allowed: BoolMatrix,
    cutoff: float,
    width: int,
    stop: BoolArray,
) -> Outcome:
    """The diagrams hold their exact distances to the end."""
    (size, count), slots = allowed.shape, int(sweep.slot.max()) + 1
    length = slots + count * (1 + len(sweep.sizes))
    beam = _Beam(
        np.zeros((2 * width, length), dtype=np.int16),
        slots,
        costs=np.zeros((2, width)),
        came_by=np.empty(size * width, dtype=np.int32),
        moves=np.empty(width * count, dtype=np.int64),
        of_moves=np.empty((width * count, 2)),
        table=np.empty(8 + (2 << width.bit_length()), dtype=np.int64),
        buckets=np.empty(_BUCKETS + 1, dtype=np.int64),
        node_at=np.full(slots, -1),
        related=np.empty(slots, dtype=np.int64),
        rests=np.empty((count, 3)),
        positions=np.empty(size, dtype=np.int64),
        stop=stop,
    )
    cost, dropped, states = _search(sweep, diagrams, allowed, beam, min(cutoff, FAR / 2))
    return Outcome(beam.positions if cost < np.inf else None, cost, dropped, states)


@kernel
def _search(
    sweep: Sweep, diagrams: Diagrams, allowed: BoolMatrix, beam: _Beam, cutoff: float
) -> tuple[float, float, int]:
    (size, count), width = allowed.shape, beam.costs.shape[1]
    states, dropped, visited = 1, np.inf, 0
    for node in range(size):
        if beam.stop[0]:
            return np.inf, -np.inf, visited
        moves = _list_moves(sweep, diagrams, allowed, beam, node, states, cutoff)
        visited += states
        states, lost = _make_moves(sweep, diagrams, beam, node, moves)
        dropped = min(dropped, lost)
        if sweep.last[node] > node:
            beam.node_at[sweep.slot[node]] = node
    costs, best, least = beam.costs[size % 2], -1, np.inf
    for state in range(states):
        if costs[state] < least:
            best, least = state, costs[state]
    for node in range(size - 1 if states else -1, -1, -1):
        best, beam.positions[node] = divmod(int(beam.came_by[node * width + best]), count)
    return least, dropped, visited


@inlined
def _at(beam: _Beam, layer: int, state: int) -> int:
    return int(layer % 2 * beam.costs.shape[1] + state)


@leaf
def _list_moves(
    sweep: Sweep,
    diagrams: Diagrams,
    allowed: BoolMatrix,
    beam: _Beam,
    node: int,
    states: int,
    cutoff: float,
) -> int:
    count, moves, above, below = allowed.shape[1], 0, 0, beam.slots
    for slot in range(beam.slots):
        other = beam.node_at[slot]
        if other >= 0 and sweep.last[other] >= node:
            if sweep.reaches[other, node]:
                beam.related[above], above = slot, above + 1
            elif sweep.reaches[node, other]:
                beam.related[below - 1], below = slot, below - 1
    for state in range(states):
        row, lowest, highest = beam.rows[_at(beam, node, state)], 0, count - 1
        for at in range(above):
            lowest = max(lowest, row[beam.related[at]])
        for at in range(below, beam.slots):
            highest = min(highest, row[beam.related[at]])
        for position in range(count):
            for label in range(label_of(lowest, position), label_of(highest, position) + 1):
                beam.rests[position, label] = _rest(
                    sweep, diagrams, beam, row, node, position, label
                )
        for own in range(lowest, highest + 1):
            if not allowed[node, own]:
                continue
            cost, rest = beam.costs[node % 2, state], 0.0
            for at in range(sweep.indptr[node], sweep.indptr[node + 1]):
                if (row[sweep.slot[sweep.earlier[at]]] == own) == (sweep.weights[at] < 0):
                    cost += abs(sweep.weights[at])
            for position in range(count):
                rest += beam.rests[position, label_of(own, position)]
            if cost + rest < cutoff and _fits(sweep, beam, row, node, own):
                beam.moves[moves] = state * count + own
                beam.of_moves[moves, _COST], beam.of_moves[moves, _PROMISE] = cost, cost + rest
                moves += 1
    return moves


@inlined
def _rest(
    sweep: Sweep,
    diagrams: Diagrams,
    beam: _Beam,
    row: NDArray[np.int16],
    node: int,
    position: int,
    label: int,
) -> float:
    state = diagrams.first[position, node] + row[beam.slots + position]
    target, loads = diagrams.leads_to[3 * state + label], diagrams.loads[position, node + 1]
    load = row[beam.slots + len(beam.rests) + position] + sweep.sizes[0, node] * (label == INSIDE)
    load -= diagrams.lightest[position, node + 1]
    if target < 0 or not 0 <= load < loads:
        return FAR
    return float(diagrams.values[diagrams.offset[position, node + 1] + target * loads + load])


@inlined
def _fits(sweep: Sweep, beam: _Beam, row: NDArray[np.int16], node: int, own: int) -> bool:
    """The diagrams see to the first load."""
    count = len(beam.rests)
    for kind in range(1, len(sweep.sizes)):
        loads, size = row[beam.slots + (1 + kind) * count :], sweep.sizes[kind, node]
        if loads[own] + size > sweep.most[kind]:
            return False
        for position in range(count if node == len(sweep.slot) - 1 else 0):
            if loads[position] + size * (position == own) < sweep.least[kind]:
                return False
    return True


@leaf
def _make_moves(
    sweep: Sweep, diagrams: Diagrams, beam: _Beam, node: int, moves: int
) -> tuple[int, float]:
    """Return the states of the next layer, and the least promise of a move that was dropped."""
    count, width, table = len(beam.rests), beam.costs.shape[1], beam.table
    sure = _threshold(beam, moves)
    states, dropped, cells, costs = 0, np.inf, 8, beam.costs[(node + 1) % 2]
    while cells < 2 * min(moves, width):
        cells *= 2
    for cell in range(cells):
        table[cell] = -1
    leaving = 0
    for slot in range(beam.slots):
        if beam.node_at[slot] >= 0 and sweep.last[beam.node_at[slot]] == node:
            beam.related[leaving], leaving = slot, leaving + 1
    for turn in range(moves if sure == np.inf else 2 * moves):
        move = turn if turn < moves else turn - moves
        cost, promise = beam.of_moves[move, _COST], beam.of_moves[move, _PROMISE]
        if (promise < sure) != (turn < moves):
            continue
        if states == width:
            dropped = min(dropped, promise)
            continue
        state, own = divmod(beam.moves[move], count)
        old, row, mixed = (
            beam.rows[_at(beam, node, state)],
            beam.rows[_at(beam, node + 1, states)],
            0,
        )
        for at in range(len(row)):
            row[at] = old[at]
        for at in range(leaving):
            row[beam.related[at]] = 0
        if sweep.last[node] > node:
            row[sweep.slot[node]] = own
        for position in range(count):
            arc = 3 * (diagrams.first[position, node] + old[beam.slots + position])
            row[beam.slots + position] = diagrams.leads_to[arc + label_of(own, position)]
        for kind in range(len(sweep.sizes)):
            row[beam.slots + (1 + kind) * count + own] += sweep.sizes[kind, node]
        for at in range(len(row)):
            mixed = mixed * 1021 + int(row[at])
        cell = (mixed ^ mixed >> 32) * _HASH >> 32 & cells - 1
        while table[cell] >= 0 and _differ(row, beam.rows[_at(beam, node + 1, table[cell])]):
            cell = cell + 1 & cells - 1
        known = table[cell]
        if known < 0:
            known = table[cell] = states
            costs[known], states = np.inf, states + 1
        if cost < costs[known]:
            costs[known], beam.came_by[node * width + known] = cost, beam.moves[move]
    return states, dropped


@inlined
def _differ(first: NDArray[np.int16], second: NDArray[np.int16]) -> bool:
    at = 0
    while at < len(first) and first[at] == second[at]:
        at += 1
    return at < len(first)


@leaf
def _threshold(beam: _Beam, moves: int) -> float:
    """Moves that promise less than this all find room, and so go first."""
    width, buckets, lowest, highest = beam.costs.shape[1], beam.buckets, np.inf, -np.inf
    if moves <= width:
        return np.inf
    for move in range(moves):
        promise = beam.of_moves[move, _PROMISE]
        lowest, highest = min(lowest, promise), max(highest, promise)
    span = (highest - lowest) / _BUCKETS + 1e-300
    for bucket in range(len(buckets)):
        buckets[bucket] = 0
    for move in range(moves):
        buckets[int((beam.of_moves[move, _PROMISE] - lowest) / span)] += 1
    full, taken = 0, buckets[0]
    while taken <= width:
        full += 1
        taken += buckets[full]
    return lowest + full * span
