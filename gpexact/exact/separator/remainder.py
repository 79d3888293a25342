"""What the decisions of a branch imply, and the problem that they leave."""

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.reductions.separation import Separation
from gpexact.rules import uncut
from gpexact.rules.separated import REMOVED
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, totals
from gpexact.support.precision import exact_sum

FREE, KEPT = -3, -2


class Remainder:
    """Kept nodes tie their nets and their slot into a *group*, which belongs to one part. Any other
    net or node is a group of its own.

    Attributes
    ----------
    place
        The decisions, with the slots of whole groups, and without the nodes that fit in no part.
    group, anchors, loads
        The group of each node and of each slot, and what each group holds.
    free, ties
        The nodes that are left, and for each a net of the groups that it would tie together.
    """

    def __init__(self, known: Separation, place: IntArray) -> None:
        self._known, size, nets = known, known.size, known.nets
        is_kept = (place == KEPT) | (place >= 0)
        self.group, of_net, self.anchors, self.loads = self._groups(place, is_kept)
        slot = np.full(len(self.loads), KEPT)
        slot[self.anchors] = np.arange(known.slots)
        place = np.where(is_kept, slot[self.group], place)
        limits = np.vstack([known.most, *[known.most.max(axis=0)] * 2])
        placed, apart = np.flatnonzero(place >= 0), known.rules.apart
        self.is_possible = bool(
            len(np.unique(self.anchors)) == known.slots >= known.rules.min_parts
            and (self.loads <= limits[slot])[self.loads[:, 0] > 0].all()
            and known.allowed[known.choice[placed], place[placed]].all()
            and known.allowed.any(axis=1).all()
            and not uncut(apart, self.group).any()
            and len(np.unique(place[placed])) <= (known.rules.max_parts or size)
        )
        is_free = place[nets.pins] == FREE
        ties = Nets.of_pins(nets.pins[is_free], of_net[nets.net_of_pin[is_free]], known.weights)
        is_anchor, joined = slot[ties.pins] >= 0, np.full(size, KEPT)
        joined[ties.net_of_pin[is_anchor]] = slot[ties.pins[is_anchor]]
        loads = known.sizes + _sums(ties.net_of_pin, self.loads[ties.pins], size)
        is_between = np.bincount(ties.net_of_pin[is_anchor], minlength=size) > 1
        place[(place == FREE) & (is_between | (loads > limits[joined]).any(axis=1))] = REMOVED
        self.place, self.free = place, np.flatnonzero(place == FREE)
        self.ties, self.removed = (
            ties.only(place == FREE),
            exact_sum(known.weights[place == REMOVED]),
        )
        if known.least.any():
            self.is_possible &= self._can_fill(np.where(place == FREE, joined, place))

    def _groups(
        self, place: IntArray, is_kept: BoolArray
    ) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
        known = self._known
        size, nets, placed = known.size, known.nets, np.flatnonzero(place >= 0)
        pins = np.column_stack([nets.pins, size + nets.net_of_pin])[is_kept[nets.pins]]
        links = np.concatenate([pins, np.column_stack([placed, size + len(nets) + place[placed]])])
        group = components(size + len(nets) + known.slots, links)
        loads = _sums(group[:size][is_kept], known.sizes[is_kept], group.max() + 1)
        return group[:size], group[size : size + len(nets)], group[size + len(nets) :], loads

    def _can_fill(self, only: IntArray) -> bool:
        """Whether the slots can reach their lower limits. `only` has the slot that a node needs."""
        known = self._known
        within = _sums(only[only >= 0], known.sizes[only >= 0], known.slots)
        within += known.sizes[only == KEPT].sum(axis=0)
        is_needed = known.least[:, 0] + self.loads[self.anchors, 0] > 0
        return bool((within >= known.least)[is_needed].all())

    def packed(self, is_kept: BoolArray) -> IntArray:
        """These nodes in slots, largest component first. One that fits nowhere overfills a slot."""
        known = self._known
        group, _, anchors, loads = self._groups(np.where(is_kept, self.place, REMOVED), is_kept)
        slot, held = np.full(len(loads), REMOVED), loads[anchors]
        slot[anchors] = np.arange(known.slots)
        loose = np.flatnonzero((slot == REMOVED) & (loads[:, 0] > 0))
        for each in loose[np.argsort(-loads[loose, known.tightest], kind="stable")].tolist():
            fits = (held + loads[each] <= known.most).all(axis=1)
            is_short = (held < known.least).any(axis=1) & (held[:, 0] + known.least[:, 0] > 0)
            slot[each] = (fits * (2 + is_short)).argmax()
            held[slot[each]] += loads[each]
        return np.where(is_kept, slot[group], REMOVED)


def _sums(groups: IntArray, rows: FloatArray, count: int) -> FloatArray:
    return np.column_stack([totals(groups, column, count) for column in rows.T])
