"""Annealing of a separator. A node that joins a part drives out its neighbours in other parts.

Between moves no net joins two parts and no part is too full. Lower limits are a penalty.
"""

import math
from typing import NamedTuple

from gpexact.jit import RandomState, kernel, leaf, random_below, random_unit
from gpexact.rules.separated import REMOVED
from gpexact.support.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix, IntArray

WEIGHT, SHORTAGE, BEST = range(3)
SEPARATED, LOGGED, MOVE = range(3)
_LEAVING, _ANY_PART, _CARRYING, _MOST_CARRIED, _TRIES = 0.1, 0.15, 0.05, 60, 6


class Board(NamedTuple):
    """In CSR form the nodes of each net, and the nets and the rivals of each node. The rest is as
    in a `Separation`."""

    first_pin: IntArray
    pins: IntArray
    first_net: IntArray
    nets: IntArray
    first_rival: IntArray
    rivals: IntArray
    weights: FloatArray
    sizes: FloatMatrix
    most: FloatMatrix
    least: FloatMatrix
    prices: FloatArray
    """Of a unit of each load that a part lacks. Empty without lower limits."""
    choice: IntArray
    allowed: BoolMatrix


class State(NamedTuple):
    part: IntArray
    best: IntArray
    loads: FloatMatrix
    separator: IntArray
    position: IntArray
    changed: IntArray
    former: IntArray
    """The nodes that the present move has changed, and the parts that they had."""
    last_move: IntArray
    counts: IntArray
    costs: FloatArray
    random: RandomState


@leaf
def _shortage(board: Board, state: State, part: int) -> float:
    lacking = 0.0
    if board.least[part, 0] > 0 or state.loads[part, 0] > 0:
        for load in range(len(board.prices)):
            lacking += board.prices[load] * max(
                board.least[part, load] - state.loads[part, load], 0
            )
    return lacking


@leaf
def _count(board: Board, state: State, node: int, part: int, sign: int) -> None:
    if part != REMOVED:
        before = _shortage(board, state, part)
        for load in range(board.sizes.shape[1]):
            state.loads[part, load] += sign * board.sizes[node, load]
        state.costs[SHORTAGE] += _shortage(board, state, part) - before
        return
    state.costs[WEIGHT] += sign * board.weights[node]
    state.counts[SEPARATED] += sign
    if sign > 0:
        state.position[node] = state.counts[SEPARATED] - 1
    else:
        last = state.separator[state.counts[SEPARATED]]
        state.position[last], node = state.position[node], last
    state.separator[state.position[node]] = node


@leaf
def _put(board: Board, state: State, node: int, part: int) -> None:
    _count(board, state, node, state.part[node], -1)
    _count(board, state, node, part, 1)
    state.part[node] = part


@leaf
def _change(board: Board, state: State, node: int, part: int) -> None:
    at = state.counts[LOGGED]
    state.changed[at], state.former[at], state.counts[LOGGED] = node, state.part[node], at + 1
    state.last_move[node] = state.counts[MOVE]
    _put(board, state, node, part)


@leaf
def _end_move(board: Board, state: State, is_accepted: bool) -> None:
    for at in range(0 if is_accepted else state.counts[LOGGED], 0, -1):
        _put(board, state, state.changed[at - 1], state.former[at - 1])
    state.counts[LOGGED] = 0
    state.counts[MOVE] += 1


@leaf
def _near(board: Board, state: State, node: int) -> int:
    """A random neighbour, or the node itself."""
    count = board.first_net[node + 1] - board.first_net[node]
    if not count:
        return node
    net = board.nets[board.first_net[node] + random_below(state.random, count)]
    first = board.first_pin[net]
    return int(board.pins[first + random_below(state.random, board.first_pin[net + 1] - first)])


@leaf
def _is_too_full(board: Board, state: State, part: int) -> bool:
    is_too_full = False
    for load in range(board.sizes.shape[1]):
        is_too_full |= state.loads[part, load] > board.most[part, load]
    return is_too_full


@leaf
def _join(board: Board, state: State, node: int, part: int, carried: int, ceiling: float) -> bool:
    """So many neighbours are `carried` along. It fails once the weight passes the ceiling."""
    if not board.allowed[board.choice[node], part]:
        return False
    _change(board, state, node, part)
    done = 0
    while done < state.counts[LOGGED]:
        joined, done = state.changed[done], done + 1
        if state.part[joined] != part:
            continue
        for at in range(board.first_net[joined], board.first_net[joined + 1]):
            for pin in range(board.first_pin[board.nets[at]], board.first_pin[board.nets[at] + 1]):
                other = board.pins[pin]
                if state.part[other] == part:
                    if state.last_move[other] != state.counts[MOVE]:
                        break
                elif state.part[other] != REMOVED:
                    follows = carried > 0 and board.allowed[board.choice[other], part]
                    _change(board, state, other, part if follows else REMOVED)
                    carried -= 1
                    if state.costs[WEIGHT] > ceiling:
                        return False
        for at in range(board.first_rival[joined], board.first_rival[joined + 1]):
            if state.part[board.rivals[at]] == part:
                _change(board, state, board.rivals[at], REMOVED)
    for _ in range(_TRIES):
        if state.costs[WEIGHT] > ceiling or not _is_too_full(board, state, part):
            break
        other = _near(board, state, node)
        if other != node and state.part[other] == part:
            _change(board, state, other, REMOVED)
    return state.costs[WEIGHT] <= ceiling and not _is_too_full(board, state, part)


@kernel
def anneal(
    board: Board, state: State, wanted: IntArray, heat: float, moves: int, stop: BoolArray
) -> None:
    """First each removed node takes the part that it is `wanted` in, if that drives out none."""
    size, slots, costs, copied_at = len(state.part), len(board.most), state.costs, -len(state.part)
    for node in range(len(wanted)):
        if wanted[node] != REMOVED:
            ceiling = costs[WEIGHT] - 0.999 * board.weights[node]
            _end_move(board, state, _join(board, state, node, wanted[node], 0, ceiling))
    for move in range(moves):
        if costs[WEIGHT] < costs[BEST] and costs[SHORTAGE] < 1e-6 and move > copied_at + size // 64:
            costs[BEST], copied_at = costs[WEIGHT] - 1e-9, move
            for node in range(size):
                state.best[node] = state.part[node]
        if stop[0]:
            return
        ceiling = costs[WEIGHT] + costs[SHORTAGE] - heat * math.log(1 - random_unit(state.random))
        draw = random_unit(state.random)
        if draw < _LEAVING or not state.counts[SEPARATED]:
            _change(board, state, random_below(state.random, size), REMOVED)
            is_done = True
        else:
            node = state.separator[random_below(state.random, state.counts[SEPARATED])]
            part = state.part[_near(board, state, node)]
            if part == REMOVED:
                part = state.part[_near(board, state, node)]
            if part == REMOVED or draw > 1 - _ANY_PART:
                part = random_below(state.random, slots)
            carried = 0
            if random_unit(state.random) < _CARRYING:
                carried = int(_MOST_CARRIED ** random_unit(state.random))
            is_done = _join(board, state, node, part, carried, ceiling)
        _end_move(board, state, is_done and costs[WEIGHT] + costs[SHORTAGE] <= ceiling)
