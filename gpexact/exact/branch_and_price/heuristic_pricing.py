"""Heuristic pricing: tabu search and annealing of single parts, from known parts and from nodes."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import choose_starts
from gpexact.graph.nets import Nets
from gpexact.heuristics.single_part.annealing import anneal_parts
from gpexact.heuristics.single_part.boundary import is_worth_keeping
from gpexact.heuristics.single_part.tabu import improve_parts
from gpexact.jit import RandomState, random_state
from gpexact.kernels.network import Network
from gpexact.kernels.prices import Prices
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

# For each unit of effort.
_KNOWN_STARTS, _SINGLE_STARTS, _ANNEALED_STARTS, _REHEATED_STARTS = 30, 10, 4, 45
# Beyond so many parts, the starts grow with their number.
_MANY_PARTS = 25
# Among nets a walk soon wanders over nodes that are alike, so short ones from kicked parts do more.
_KICKED_STARTS, _STEPS_WITH_NETS = 40, 15
_ANNEALING_STAGES = 200
_REHEATING_STAGES, _REHEATING_HEAT, _STEPS_AFTER_REHEATING = 15, 0.65, 8


class Effort(NamedTuple):
    level: int
    anneals: bool
    """Whether a few parts are cooled slowly, so that they can drift far."""
    reheats: bool
    """Whether many known parts are warmed briefly. That lifts them over heavy edges, while a tabu
    search would wander among the light ones."""


class _Starts(NamedTuple):
    walked: BoolArray
    annealed: BoolArray
    reheated: BoolArray
    random: RandomState


class HeuristicPricing:
    """`group` maps the nodes that known parts are made of to those of the network.

    The weights of its `nets` may change between calls.
    """

    def __init__(self, network: Network, group: IntArray, usual_count: float, visit: Visit) -> None:
        a_member = np.unique(group, return_index=True)[1]
        net, self.nets = network.arcs, network.nets
        keeps_boundary = is_worth_keeping(net) and not self.nets
        self._net, self._a_member, self._visit = net, a_member, visit
        self._steps = 10 + min(int(2 * len(a_member) / usual_count), 80)
        self._steps = _STEPS_WITH_NETS if self.nets else self._steps
        self._breadth = max(usual_count / _MANY_PARTS, 1) if keeps_boundary else 1
        # The nodes that a step looks at, and that a start does.
        self._width, self._setup = len(a_member), 0
        if keeps_boundary:
            self._width, self._setup = min(self._width, 2 * self._steps), self._width
        if self.nets:
            self._width += len(self.nets.pins) // 2
            self._setup = 8 * len(self.nets.pins)
        self._randoms = [random_state(visit.rng) for _ in range(2)]

    def good_parts(
        self, prices: Prices, known: BoolArray, effort: Effort
    ) -> tuple[BoolArray, FloatArray]:
        """Parts that keep the limits, and their values."""
        if not len(self._net.most) or self._net.has_formula or self.nets:
            # Annealing holds a part by its fullest load, and knows no formula or net.
            effort = effort._replace(anneals=False, reheats=False)
        steps = self._steps * (1 if effort.reheats else effort.level)
        lanes = self._lanes(known, effort)
        answers = self._visit.map(lambda lane: self._search(prices, lane, steps), lanes)
        parts, values, works = zip(*answers, strict=True)
        self._visit.spend(sum(works))
        return np.concatenate(parts), np.concatenate(values)

    def _lanes(self, known: BoolArray, effort: Effort) -> list[_Starts]:
        rng, level = self._visit.rng, effort.level
        count = min(len(known), int(level * self._breadth * _KNOWN_STARTS))
        starts = np.zeros(
            (count + int(level * self._breadth * _SINGLE_STARTS), len(self._a_member)),
            dtype=np.bool_,
        )
        choose_starts(np.ascontiguousarray(known), self._a_member, count, starts, self._randoms[0])
        if self._net.has_inner_costs and count > 1:
            # Without limits, two parts in one are as likely to be missing as any other.
            merged = starts[count:][::2]
            merged[:] = starts[rng.integers(count, size=(2, len(merged)))].any(axis=0)
        if self.nets and count:
            kicked = starts[np.arange(level * _KICKED_STARTS) % count]
            starts = np.concatenate([starts, _kicked(kicked, self.nets, rng)])
        reheated = starts[:0]
        if effort.reheats and count:
            reheated = starts[np.arange(level * _REHEATED_STARTS) % count]
            starts, count = starts[::2], (count + 1) // 2
        if not effort.anneals:
            return [_Starts(starts, starts[:0], reheated, self._randoms[0])]
        starts[:count] = rng.permutation(starts[:count])
        lanes = []
        for first, random in enumerate(self._randoms):
            # Half of these are known parts, and half are single nodes.
            annealed = np.roll(starts[first::2], level, axis=0)[: level * _ANNEALED_STARTS // 2]
            lanes.append(_Starts(starts[first::2], annealed, reheated[first::2], random))
        return lanes

    def _search(
        self, prices: Prices, lane: _Starts, steps: int
    ) -> tuple[BoolArray, FloatArray, float]:
        """The parts, their values and the work."""
        net, batches, work = self._net, [(lane.walked, steps)], 100.0
        for starts, stages, heat, steps_after in (
            (lane.annealed, _ANNEALING_STAGES, 1.0, steps),
            (lane.reheated, _REHEATING_STAGES, _REHEATING_HEAT, _STEPS_AFTER_REHEATING),
        ):
            if len(starts):
                cooled, draws = anneal_parts(net, prices, starts, stages, heat, lane.random)
                batches.append((cooled, steps_after))
                work += draws / 12
        work += (
            sum(len(starts) * (self._width * length + self._setup) for starts, length in batches)
            / 80
        )
        found = [
            improve_parts(net, prices, *batch, lane.random, nets=self.nets) for batch in batches
        ]
        parts, values = map(np.concatenate, zip(*found, strict=True))
        return parts, values, work


def _kicked(parts: BoolArray, nets: Nets, rng: np.random.Generator) -> BoolArray:
    """Each part loses all pins of one net that it cuts, and takes all those of another.

    Single flips seldom get that far, since only the last one gains anything.
    """
    held = nets.held_by(parts)
    draws = rng.random((2, *held.shape)) * ((held > 0) & (held < nets.sizes))
    taken, lost = draws.argmax(axis=2)[:, :, None] == nets.net_of_pin
    for is_inside, is_chosen in ((True, taken), (False, lost)):
        rows, pins = np.nonzero(is_chosen)
        parts[rows, nets.pins[pins]] = is_inside
    return parts[parts.any(axis=1)]
