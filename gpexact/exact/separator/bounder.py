"""The tree of a separator. A branch removes a node or keeps it, and at last chooses its part.

A bound may leave out any rule, since the leaves are whole partitions, which are verified.
"""

import math
from abc import abstractmethod
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.separator.remainder import FREE, KEPT, Remainder
from gpexact.heuristics.separator import WARM, Annealing
from gpexact.problems import Problem
from gpexact.reductions.separation import Separation
from gpexact.rules.separated import REMOVED
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

_VISITS_PER_ROUNDING, _MOVES_PER_NODE, _MOST_ROUNDED = 16, 60, 5000


class Decided(NamedTuple):
    place: NDArray[np.int32]
    """For each node its slot, or `FREE`, `KEPT` or `REMOVED`."""


class Relaxed(NamedTuple):
    rest: Remainder
    removal: FloatArray
    """How far the relaxation removes each node."""
    scores: FloatArray
    start: Any


class SeparatorBounder(Bounder):
    def __init__(self, problem: Problem, known: Separation) -> None:
        super().__init__(problem)
        self.known, self._annealing = known, Annealing(known)
        self.chooses_parts = False

    @abstractmethod
    def relax(self, rest: Remainder, start: Any, visit: Visit) -> Relaxed:
        """Prove a bound. The remainder that comes back may have more nodes decided."""

    def root(self) -> Decided:
        allowed, stays = self.known.allowed, self.known.rule.must_stay
        slot = np.where(allowed.sum(axis=1) == 1, allowed.argmax(axis=1), KEPT)[self.known.choice]
        return Decided(np.where(stays, slot, FREE).astype(np.int32))

    def remainder(self, place: IntArray, visit: Visit) -> Remainder:
        rest = Remainder(self.known, place)
        visit.spend(800 + len(self.known.nets.pins) / 6)
        visit.prove(rest.removed if rest.is_possible else math.inf)
        return rest

    def bound(self, decided: Decided, start: Any, visit: Visit) -> Relaxed | None:
        rest = self.remainder(decided.place.astype(np.int64), visit)
        if visit.is_closed:
            return None
        relaxed = Relaxed(rest, 1.0 * (rest.place == REMOVED), np.zeros(self.known.size), None)
        relaxed = self.relax(rest, start, visit) if len(rest.free) else relaxed
        rest, marked = relaxed.rest, self.known.rule.marked
        is_due = visit.number % _VISITS_PER_ROUNDING == 0 and self.known.size <= _MOST_ROUNDED
        if not visit.is_closed and (is_due or not len(rest.free) or visit.partition is None):
            visit.offer(marked(part := rest.packed(relaxed.removal < 0.5)))
            moves = _MOVES_PER_NODE * len(part)
            for work in self._annealing.cool(visit, part, WARM, moves) if is_due and moves else ():
                visit.spend(work)
        if (rest.place >= REMOVED).all():
            visit.prove(math.inf)
        return relaxed

    def branch(self, relaxed: Relaxed, visit: Visit) -> list[Child]:
        rest, known = relaxed.rest, self.known
        place = rest.place
        is_open = (place == FREE) | ((place == KEPT) & (self.chooses_parts or not len(rest.free)))
        scores = relaxed.scores if len(rest.free) else rest.loads[rest.group, known.tightest]
        node = int(np.where(is_open, scores, -np.inf).argmax())
        places, kept = [], place.copy()
        if place[node] == FREE:
            better, worse = self._dominance(place, node)
            places.append(np.where(worse, REMOVED, place))
            kept[better] = KEPT
        if self.chooses_parts or place[node] == KEPT:
            is_node = np.arange(known.size) == node
            places += [np.where(is_node, slot, kept) for slot in self._slots_for(place, node)]
        else:
            places.append(kept)
        # Without an incumbent nothing is pruned, so the search dives for one.
        rank = -visit.depth if visit.partition is None else None
        return [Child(Decided(each.astype(np.int32)), relaxed.start, rank) for each in places]

    def _slots_for(self, place: IntArray, node: int) -> list[int]:
        """Those in use, and of each kind the first that is empty."""
        known, used = self.known, np.unique(place[place >= 0])
        empty = np.setdiff1d(np.arange(known.slots), used)
        slots = np.append(used, empty[np.unique(known.kinds[empty], return_index=True)[1]])
        return list(slots[known.allowed[known.choice[node], slots]].tolist())

    def _dominance(self, place: IntArray, node: int) -> tuple[BoolArray, BoolArray]:
        """The free nodes that are kept if this one is, and those that are removed if it is.

        A node that is no lighter, no larger and has no further neighbour can take another's place
        in a part. With ties broken by number that is a partial order, which some optimum follows.
        """
        known, numbers = self.known, np.arange(self.known.size)
        if not known.is_plain or known.neighbours is None:
            return numbers == node, numbers == node
        is_left = place != REMOVED
        near = (known.neighbours @ (numbers == node) + (numbers == node)) * is_left
        shared, degrees = known.neighbours @ near, known.neighbours @ is_left
        faults = np.column_stack([-known.weights, known.sizes])
        better = (shared == degrees) & (faults <= faults[node]).all(axis=1) & (place == FREE)
        worse = (shared == degrees[node]) & (faults >= faults[node]).all(axis=1) & (place == FREE)
        better[node] = worse[node] = True
        return better & ~(worse & (numbers > node)), worse & ~(better & (numbers < node))


def gap_of(rest: Remainder, visit: Visit) -> float:
    """What the free nodes must lose to close the node."""
    return math.inf if visit.cutoff == math.inf else float(Fraction(visit.cutoff) - rest.removed)
