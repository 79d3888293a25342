"""Every partition into connected parts within a window, found one part after another.

The heaviest node that is left begins a part. Each further decision takes a neighbour into that
part, or bars it from there, and the part ends when no neighbour is open. So each partition is the
end of exactly one path of decisions.

A path is left only if it leads to none. No later part crosses the present one, so each component of
the rest holds whole parts, once it has lost those nodes that the present part can still reach.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, kernel, leaf
from gpexact.rules import Load
from gpexact.support.arrays import Adjacency, BoolArray, FloatArray, IntArray, IntMatrix

FOUND, PAUSED, OVER = range(3)
_BEGINS, _JOINS, _IS_BARRED = range(3)
_DEPTH, _PART, _STEPS, _GOES_BACK = range(4)
_NONE, _DEAD_END = -1, -2
# Windows are widened by this share, which is far more than the rounding in a sum.
_MARGIN = 1e-10


class Enumeration(NamedTuple):
    """The graph, the rules and the present path."""

    indptr: IntArray
    heads: IntArray
    weights: FloatArray
    least: float
    most: float
    margin: float
    """For the rounding in a difference of two sums."""
    fewest_parts: int
    most_parts: int
    part_of: IntArray
    barred_from: IntArray
    """The last part from which each node was barred."""
    path: IntMatrix
    """For each decision its node, its kind, and what `barred_from` held before."""
    counters: IntArray
    is_within_reach: BoolArray
    is_seen: BoolArray
    queue: IntArray

    @property
    def steps(self) -> int:
        return int(self.counters[_STEPS])


def new_enumeration(graph: Adjacency, load: Load, fewest: int, most: int) -> Enumeration:
    size, weights = len(load.linear), np.array(load.linear, dtype=np.float64)
    total = float(weights.sum())
    return Enumeration(
        graph.indptr,
        graph.indices,
        weights,
        load.least * (1 - _MARGIN),
        min(load.most, total) * (1 + _MARGIN),
        total * _MARGIN,
        fewest,
        most,
        part_of=np.full(size, _NONE),
        barred_from=np.full(size, _NONE),
        # A node is barred from a part only across an edge.
        path=np.empty((size + len(graph.indices), 3), dtype=np.int64),
        counters=np.array([0, _NONE, 0, 0]),
        is_within_reach=np.empty(size, dtype=np.bool_),
        is_seen=np.empty(size, dtype=np.bool_),
        queue=np.empty(size, dtype=np.int64),
    )


@kernel
def advance(state: Enumeration, steps: int) -> int:
    """Go on for at most so many decisions. After `FOUND`, the partition is in `part_of`."""
    counters = state.counters
    for _ in range(steps):
        counters[_STEPS] += 1
        if counters[_GOES_BACK] and not _bar_the_last_to_join(state):
            return OVER
        node = _next_neighbour(state) if counters[_DEPTH] else _NONE
        counters[_GOES_BACK] = node == _DEAD_END
        if node >= 0:
            _take(state, node, _JOINS)
        elif node == _NONE:
            first = _heaviest_left(state)
            if first == _NONE:
                counters[_GOES_BACK] = True
                return FOUND
            counters[_PART] += 1
            _take(state, first, _BEGINS)
    return PAUSED


@inlined
def _take(state: Enumeration, node: int, kind: int) -> None:
    depth = state.counters[_DEPTH]
    state.path[depth, 0], state.path[depth, 1] = node, kind
    state.path[depth, 2] = state.barred_from[node]
    state.part_of[node] = state.counters[_PART]
    state.counters[_DEPTH] += 1


@inlined
def _bar_the_last_to_join(state: Enumeration) -> bool:
    """Undo the decisions after it. Return whether there is one."""
    counters, path = state.counters, state.path
    for depth in range(counters[_DEPTH] - 1, -1, -1):
        node, kind = path[depth, 0], path[depth, 1]
        state.part_of[node], state.barred_from[node] = _NONE, path[depth, 2]
        counters[_PART] -= kind == _BEGINS
        if kind == _JOINS:
            path[depth, 1], state.barred_from[node] = _IS_BARRED, counters[_PART]
            counters[_DEPTH] = depth + 1
            return True
    return False


@inlined
def _heaviest_left(state: Enumeration) -> int:
    best = _NONE
    for node in range(len(state.weights)):
        is_heavier = best == _NONE or state.weights[node] > state.weights[best]
        best = node if state.part_of[node] == _NONE and is_heavier else best
    return best


@leaf
def _next_neighbour(state: Enumeration) -> int:
    """The heaviest that is open. `_NONE` if the part is complete, or else `_DEAD_END`."""
    part, weights, queue = state.counters[_PART], state.weights, state.queue
    members, held, left = 0, 0.0, 0.0
    for node in range(len(weights)):
        state.is_within_reach[node] = False
        if state.part_of[node] == part:
            queue[members], members, held = node, members + 1, held + weights[node]
        elif state.part_of[node] == _NONE:
            left += weights[node]
    # What the part must still gain, and what it may, so that the later parts can hold the rest.
    later = state.most_parts - part - 1
    need = max(state.least - held, left - later * state.most)
    room = min(state.most - held, left - max(state.fewest_parts - part - 1, 0) * state.least)
    need, room = max(need - state.margin, 0.0), room + state.margin
    best, head, tail, reached = _NONE, 0, members, 0.0
    while head < tail:
        for arc in range(state.indptr[queue[head]], state.indptr[queue[head] + 1]):
            node = state.heads[arc]
            is_open = state.part_of[node] == _NONE and state.barred_from[node] != part
            if is_open and not state.is_within_reach[node] and weights[node] <= room:
                state.is_within_reach[node], queue[tail] = True, node
                tail, reached = tail + 1, reached + weights[node]
                if head < members and (best == _NONE or weights[node] > weights[best]):
                    best = node
        head += 1
    return best if need <= min(room, reached) and _rest_fits(state, room, later) else _DEAD_END


@inlined
def _rest_fits(state: Enumeration, room: float, later: int) -> bool:
    """Whether the part, with this much room, can leave each component to so many later parts."""
    queue, is_seen = state.queue, state.is_seen
    for node in range(len(is_seen)):
        is_seen[node] = state.part_of[node] != _NONE
    spare = room
    for first in range(len(is_seen)):
        if is_seen[first]:
            continue
        queue[0], is_seen[first], head, tail = first, True, 0, 1
        whole, beyond, stays = 0.0, 0.0, False
        while head < tail:
            node, head = queue[head], head + 1
            whole += state.weights[node]
            if not state.is_within_reach[node]:
                beyond, stays = beyond + state.weights[node], True
            for arc in range(state.indptr[node], state.indptr[node + 1]):
                other = state.heads[arc]
                if not is_seen[other]:
                    is_seen[other], queue[tail], tail = True, other, tail + 1
        fewest = max(np.ceil(max(beyond, whole - room) / state.most), 1.0 * stays)
        most = np.floor(whole / state.least)
        spare -= max(whole - most * state.most, 0.0)
        later -= int(fewest)
        if fewest > most or spare < 0 or later < 0:
            return False
    return True
