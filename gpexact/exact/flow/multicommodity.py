"""The flow bound of one graph, improved for as long as one cares to go on.

The rows are those of Even, Naor, Rao and Schieber's spreading metric, and their multiples are the
multicommodity flow of Sensen. They are packed by multiplicative weights, as Garg and Könemann do.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.flow import routing
from gpexact.exact.flow.routing import (
    GAIN,
    PAR_SCORE,
    ROUNDS,
    ROWS,
    VOLUME,
    WORK,
    Batch,
    PartialFlow,
)
from gpexact.graph.nets import Nets
from gpexact.jit import random_state
from gpexact.reductions.limits import Capacities
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.precision import EPSILON

# The step is 1 at first, and then falls with a power of the rounds in units of the early ones.
_EARLY_ROUNDS, _COOLING = 2.0, 0.62
_CHOOSINESS = 4.0
# Flow counts with this power of the round in which it was sent, so early mistakes fade.
_FADING = 1.2
# An edge with room to spare keeps this share of the mean volume, and so can soon matter again.
_SHORTEST, _SHORTEST_NET = 0.01, 0.1
# Below this many edges, two lanes would meet too often to gain.
_EDGES_FOR_LANES = 700
_LEG_WORK = 4000.0
# Capacities further than this from the largest would overflow as lengths. They count as 0.
_FAINTEST = 1e-100


class Proof(NamedTuple):
    """Every partition cuts at least `bound`, plus the `spare` capacity of its cut edges."""

    bound: float
    spare: FloatArray
    multiple: float = 0.0
    """Of the flow."""


class Multicommodity:
    """A flow on one graph, and the lengths that steer it.

    Attributes
    ----------
    rounds
        About how often the edges that matter have been filled; 0 while there is no flow.
    is_void
        Whether there is no row at all, so that the bound is 0 for good.
    """

    still_to_come = (30.0, 2.0)
    """At the root and below it: what the bound may gain, over what the last doubling brought."""

    def __init__(
        self,
        links: IntArray | Nets,
        weights: FloatArray,
        capacities: Capacities,
        rivals: IntArray,
        rng: np.random.Generator,
        volumes: FloatArray | None = None,
        rounds: float = 0.0,
        lanes: int = 2,
    ) -> None:
        """`links` are pairs or nets. `volumes` and `rounds` are a like flow's, to go on from."""
        self._weights = weights
        self._exponent = math.frexp(float(weights.max(initial=0)))[1]
        self._used = np.flatnonzero(is_used := np.ldexp(weights, -self._exponent) > _FAINTEST)
        self._capacity = np.ldexp(weights[self._used], -self._exponent)
        self._routing: Any = routing
        self._shortest = _SHORTEST_NET if isinstance(links, Nets) else _SHORTEST
        if isinstance(links, Nets):
            from gpexact.exact.flow import net_routing

            self._routing = net_routing
        kept = links.only(is_used) if isinstance(links, Nets) else links[is_used]
        self._graph = self._routing.graph_of(kept, self._capacity, capacities, rivals)
        self.is_void = not len(self._graph.roots)
        self.rounds, self._head_start = 0.0, rounds
        self._load, self._gain, self._additions = np.zeros(len(self._used)), 0.0, 0.0
        self._volumes = np.ones(len(self._used)) if volumes is None else volumes[self._used]
        self._mean_volumes = self._volumes
        self._lanes = [
            PartialFlow(
                np.empty(len(self._used)),
                np.empty(len(self._used)),
                np.zeros(routing.TALLIES),
                np.full(self._graph.sizes.size, -np.inf),
                random_state(rng),
            )
            for _ in range(lanes if len(self._used) >= _EDGES_FOR_LANES else 1)
        ]
        self._trees = [self._routing.new_tree(self._graph) for _ in self._lanes]
        self._prepare()

    def _prepare(self) -> None:
        """What a subclass needs beyond this."""

    @property
    def rows(self) -> int:
        return int(sum(lane.tallies[ROWS] for lane in self._lanes))

    @property
    def estimate(self) -> float:
        """What the lengths say that the bound will come to, usually a little too much."""
        return math.ldexp(math.exp(-self._lanes[0].tallies[PAR_SCORE]), self._exponent)

    @property
    def volumes(self) -> FloatArray:
        """Each edge's capacity times its length, averaged over the recent rounds. The mean is 1."""
        volumes = np.ones(len(self._weights))
        volumes[self._used] = self._mean_volumes
        return volumes

    def edge_values(self) -> FloatArray:
        """The lengths, on the scale on which 1 separates two nodes."""
        values = np.ones(len(self._weights))
        scale = 0.0 if self.is_void else math.ldexp(self.estimate, -self._exponent)
        values[self._used] = self._mean_volumes * scale / (len(self._used) * self._capacity)
        return np.minimum(values, 1)

    def leg(self, stop: BoolArray, spread: Callable[..., Iterable[Any]] = map) -> float:
        """Send some more flow in each lane, and merge the lanes. Return the work."""
        count = len(self._lanes)
        step = (1 + (self._head_start + self.rounds) / _EARLY_ROUNDS) ** -_COOLING
        # Lanes do not see each other's flow. Each takes the step of all, and their lengths are
        # averaged: if they were multiplied, every error would be corrected twice.
        rounds = max(0.4 / step, self.rounds / 12) / count
        batch = Batch(count * step, _CHOOSINESS / step, rounds, _LEG_WORK + len(self._used) / 4)
        shortened = np.maximum(self._volumes / self._volumes.mean(), self._shortest)
        lengths, volume = shortened / self._capacity, shortened.sum()

        def send(number: int) -> None:
            lane = self._lanes[number]
            lane.lengths[:], lane.load[:] = lengths, 0.0
            lane.tallies[[GAIN, ROUNDS, WORK, VOLUME]] = 0.0, 0.0, 0.0, volume
            self._routing.route(self._graph, lane, self._trees[number], batch, stop)

        list(spread(send, range(count)))
        tallies = sum(lane.tallies for lane in self._lanes)
        assert isinstance(tallies, np.ndarray)
        kept = (self.rounds / (self.rounds + tallies[ROUNDS] or 1.0)) ** _FADING
        self._load *= kept
        self._volumes = shortened
        for lane in self._lanes:
            self._load += lane.load
            self._volumes *= (lane.lengths / lengths) ** (1 / count)
        # The same factor on both sides keeps the invariant. It also tapers the weight of a leg.
        self._gain = kept * self._gain + tallies[GAIN]
        self._mean_volumes = kept**2 * self._mean_volumes + (1 - kept**2) * (
            self._volumes / self._volumes.mean()
        )
        self.rounds += tallies[ROUNDS]
        self._additions += 4 * count
        # Rounding can deny a row to a component that is over its limit by next to nothing.
        self.is_void = not (self.rows or stop[0])
        return float(tallies[WORK]) + 40 + count * len(self._used) / 150

    def proof(self) -> Proof:
        """The best multiple of the flow: an overfull edge costs what it carries too much."""
        load, capacity, gain = self._load, self._capacity, self._gain
        spare = self._weights.copy()
        if not gain > 0:
            return Proof(0.0, spare)
        # No load or gain is a sum of more terms than this.
        terms = self.rows + self._additions
        rounding = EPSILON * (terms + self._graph.sizes.shape[1] + len(load) + 17)
        order = np.argsort(-load / capacity)[: np.count_nonzero(load)]
        critical = order[min(int(np.searchsorted(np.cumsum(load[order]), gain)), len(order) - 1)]
        multiple = capacity[critical] / load[critical]
        room = capacity - multiple * load * (1 + rounding)
        bound = multiple * gain * (1 - rounding) + np.minimum(room, 0).sum() * (1 + rounding)
        spare[self._used] = np.ldexp(np.maximum(room, 0) * (1 - rounding), self._exponent)
        if bound <= 0:
            return Proof(0.0, self._weights.copy())
        return Proof(math.ldexp(bound, self._exponent), spare, math.ldexp(multiple, self._exponent))
