"""For each position, a decision diagram of the parts that could stand there.

A path labels each node as before the part, inside it or after it. No arc may lead to a lower label,
which is just what makes a part convex. A state holds the labels of the frontier. The part pays half
of each positive pair that leaves it, and each negative one within it.

Where a layer would grow too wide, the diagram forgets a node of the frontier, and with it the
node's further pairs and arcs. That only adds paths and lowers costs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.diagrams.sweep import Sweep
from gpexact.jit import kernel, leaf
from gpexact.support.arrays import BoolMatrix, FloatArray, FloatMatrix, IntArray, IntMatrix

BEFORE, INSIDE, AFTER = range(3)
_SLOTS = 62
_HASH_BEFORE, _HASH_AFTER = 0x2545F4914F6CDD1D, 0x1B03738712FAD5C9


class Diagrams(NamedTuple):
    """Matrices have a row for each position, and a column for each layer: the nodes placed so far.

    Each state has a value for each load that the part can have in its layer, from `lightest` on.
    """

    first: IntMatrix
    states: IntMatrix
    lightest: IntMatrix
    loads: IntMatrix
    offset: IntMatrix
    """Where the layer begins among the `values`."""
    leads_to: NDArray[np.int32]
    """Three entries for each state: where each label leads in the next layer, or -1."""
    costs: FloatMatrix
    """For each state, what the next node costs outside the part, and inside it."""
    values: FloatArray


class _Frontier(NamedTuple):
    """A state is two masks of slots: the nodes before the part, and those after it."""

    node_at: IntArray
    masks: IntMatrix
    following: IntMatrix
    table: IntArray
    stakes: FloatArray
    """For each node, the weight of its pairs with those that are not yet placed."""


def build(sweep: Sweep, allowed: BoolMatrix, width: int) -> tuple[Diagrams, bool]:
    """With at most `width` states in a layer. Also whether a diagram has forgotten a node."""
    (size, count), sizes = allowed.shape, sweep.sizes[0]
    is_forced = allowed & (allowed.sum(axis=1, keepdims=True) == 1)
    must, may = (
        np.cumsum(np.c_[np.zeros(count, int), a.T * sizes], 1) for a in (is_forced, allowed)
    )
    least = max(sweep.least[0], sizes.sum() - (count - 1) * sweep.most[0])
    most = min(sweep.most[0], sizes.sum() - (count - 1) * sweep.least[0])
    lightest = np.maximum(must, least - (may[:, -1:] - may))
    loads = np.maximum(np.minimum(may, most - (must[:, -1:] - must)) - lightest + 1, 0)
    first, states, offset = np.zeros((3, count, size + 1), dtype=np.int64)
    room = count * size * width
    arcs = np.empty(3 * room, dtype=np.int32), np.empty((room, 2))
    diagrams = Diagrams(first, states, lightest.copy(), loads.copy(), offset, *arcs, np.empty(0))
    masks, following = np.empty((2, width, 2), dtype=np.int64)
    table = np.empty(4 << width.bit_length(), dtype=np.int64)
    frontier = _Frontier(np.empty(_SLOTS, dtype=np.int64), masks, following, table, np.empty(size))
    has_forgotten = _build(sweep, allowed, diagrams, frontier)
    entries = states * loads
    offset[:] = entries.cumsum().reshape(entries.shape) - entries
    return diagrams._replace(values=np.empty(entries.sum())), has_forgotten


@kernel
def _build(sweep: Sweep, allowed: BoolMatrix, diagrams: Diagrams, frontier: _Frontier) -> bool:
    size, used, has_forgotten = len(sweep.slot), 0, False
    for position in range(allowed.shape[1]):
        for slot in range(_SLOTS):
            frontier.node_at[slot] = -1
        for node in range(size):
            frontier.stakes[node] = 0.0
            for at in range(sweep.indptr[node], sweep.indptr[node + 1]):
                frontier.stakes[sweep.earlier[at]] += min(abs(sweep.weights[at]), 1e100)
        frontier.masks[0, 0] = frontier.masks[0, 1] = 0
        diagrams.states[position, 0] = 1
        for node in range(size):
            diagrams.first[position, node], states = used, diagrams.states[position, node]
            labels = 0
            for own in range(allowed.shape[1]):
                labels |= int(allowed[node, own]) << label_of(own, position)
            _price(sweep, frontier, node, diagrams.costs[used : used + states])
            kept = 0
            for slot in range(_SLOTS):
                other = frontier.node_at[slot]
                kept |= int(other >= 0 and sweep.last[other] > node) << slot
            if sweep.last[node] > node and sweep.slot[node] < _SLOTS:
                kept |= 1 << sweep.slot[node]
            while True:
                found = _expand(sweep, diagrams, frontier, node, used, states, labels, kept)
                if found >= 0:
                    break
                kept &= ~(1 << _least_missed(sweep, frontier, node, kept))
                has_forgotten = True
            if sweep.last[node] > node and sweep.slot[node] < _SLOTS:
                frontier.node_at[sweep.slot[node]] = node
            for slot in range(_SLOTS):
                frontier.node_at[slot] = frontier.node_at[slot] if kept >> slot & 1 else -1
            for state in range(found):
                frontier.masks[state, 0] = frontier.following[state, 0]
                frontier.masks[state, 1] = frontier.following[state, 1]
            diagrams.states[position, node + 1], used = found, used + states
    return has_forgotten


@leaf
def label_of(own: int, position: int) -> int:
    """Of a node at its own position, in the diagram of this one."""
    return int(own >= position) + int(own > position)


@leaf
def _price(sweep: Sweep, frontier: _Frontier, node: int, costs: FloatMatrix) -> None:
    for state in range(len(costs)):
        costs[state, 0] = costs[state, 1] = 0.0
    for at in range(sweep.indptr[node], sweep.indptr[node + 1]):
        other, weight = sweep.earlier[at], sweep.weights[at]
        frontier.stakes[other] -= min(abs(weight), 1e100)
        slot = sweep.slot[other]
        if slot >= _SLOTS or frontier.node_at[slot] != other:
            continue
        for state in range(len(costs)):
            is_outside = (frontier.masks[state, 0] | frontier.masks[state, 1]) >> slot & 1
            if weight > 0:
                costs[state, is_outside] += weight / 2
            elif not is_outside:
                costs[state, 1] -= weight


@leaf
def _expand(
    sweep: Sweep,
    diagrams: Diagrams,
    frontier: _Frontier,
    node: int,
    first: int,
    states: int,
    labels: int,
    kept: int,
) -> int:
    """Make the next layer, on the slots that are kept. Return its states, or -1 if too many."""
    ancestors = descendants = found = 0
    for slot in range(_SLOTS):
        other = frontier.node_at[slot]
        if other >= 0:
            ancestors |= int(sweep.reaches[other, node]) << slot
            descendants |= int(sweep.reaches[node, other]) << slot
    own = 1 << sweep.slot[node] if sweep.last[node] > node and sweep.slot[node] < _SLOTS else 0
    table, following, cells = frontier.table, frontier.following, 8
    while cells < min(6 * states, len(table)):
        cells *= 2
    for cell in range(cells):
        table[cell] = -1
    for state in range(states):
        before, after = frontier.masks[state, 0], frontier.masks[state, 1]
        lowest = AFTER if ancestors & after else INSIDE if ancestors & ~before else BEFORE
        highest = BEFORE if descendants & before else INSIDE if descendants & ~after else AFTER
        for label in range(3):
            diagrams.leads_to[3 * (first + state) + label] = -1
            cost = diagrams.costs[first + state, int(label == INSIDE)]
            if not (labels >> label & 1 and lowest <= label <= highest and cost < np.inf):
                continue
            early = (before & ~own | own * (label == BEFORE)) & kept
            late = (after & ~own | own * (label == AFTER)) & kept
            mixed = early * _HASH_BEFORE + late * _HASH_AFTER
            cell = (mixed ^ mixed >> 32) * _HASH_BEFORE >> 32 & cells - 1
            while table[cell] >= 0:
                if following[table[cell], 0] == early and following[table[cell], 1] == late:
                    break
                cell = cell + 1 & cells - 1
            if table[cell] < 0:
                if found == len(following):
                    return -1
                table[cell], following[found, 0], following[found, 1] = found, early, late
                found += 1
            diagrams.leads_to[3 * (first + state) + label] = table[cell]
    return found


@leaf
def _least_missed(sweep: Sweep, frontier: _Frontier, node: int, kept: int) -> int:
    """Of the slots in which the states that have filled the next layer differ, the one whose node
    has least at stake for the time that it would stay."""
    masks, varies, chosen, lowest = frontier.following, 0, -1, np.inf
    for state in range(len(masks)):
        varies |= masks[state, 0] ^ masks[0, 0] | masks[state, 1] ^ masks[0, 1]
    for slot in range(_SLOTS):
        if (kept & varies) >> slot & 1:
            is_new = slot == sweep.slot[node] and sweep.last[node] > node
            other = node if is_new else frontier.node_at[slot]
            score = frontier.stakes[other] / (sweep.last[other] - node)
            if score < lowest:
                chosen, lowest = slot, score
    return chosen
