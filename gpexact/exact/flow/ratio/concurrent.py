"""A flow that is to be heavy on every cut, relative to its divisor. It improves as it goes on.

Between all pairs, this is the concurrent flow of Leighton and Rao. It is mixed with flows from
single roots by multiplicative weights, on the edges and on the cells of sizes alike.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpexact.exact.flow.ratio import routing
from gpexact.exact.flow.ratio.routing import PAIRS, USED, VOLUME, WORK, WORTH, RatioFlow, RatioGraph
from gpexact.exact.flow.ratio.splits import ROUNDING, Cells
from gpexact.jit import random_state
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, adjacency, components

# The step falls with a power of the rounds, and flow counts with a power of its round.
_FIRST_STEP, _EARLY_ROUNDS, _COOLING, _FADING = 1.5, 3.0, 0.5, 1.5
_CHOOSINESS, _SHORTEST, _LEAST_ROUND = 3.0, 0.01, 0.05
_SMALLEST_SWEEP, _LONGEST_PAUSE, _LEAST_SINGLES = 0.25, 10, 0.03
_BATCH_WORK, _STEERING_CELLS = 2e4, 40
_OVERFULL_SHARES = np.array([0, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75])
_FAINTEST = 1e-100


class CutBounds(NamedTuple):
    """The first index is that of a multiple of the flow.

    A cut in a cell weighs at least a mean of the `cuts` at its ends, plus its `spare` capacity.
    """

    cuts: FloatArray
    spare: FloatArray


class ConcurrentFlow:
    """Weights are at most about 1, and sizes add up to 1.

    Attributes
    ----------
    rounds
        About how often the edges that matter have been filled.
    is_void
        Whether nothing of any use can be sent.
    """

    def __init__(
        self,
        pairs: IntArray,
        weights: FloatArray,
        sizes: FloatArray,
        anchors: tuple[int, int],
        rng: np.random.Generator,
        stop: BoolArray,
        volumes: FloatArray | None = None,
        head_start: float = 0.0,
    ) -> None:
        self._capacity, self._rng = np.maximum(weights, _FAINTEST), rng
        self._weights, size, count = weights, len(sizes), len(pairs)
        indptr, heads, edges = adjacency(size, pairs, np.arange(float(count)))
        self._graph = RatioGraph(
            indptr, heads, edges.astype(np.int64), 1 / self._capacity, sizes, *anchors
        )
        self._tree, self._head_start = routing.new_tree(size), head_start
        self.volumes = np.ones(count) if volumes is None else volumes
        self._flow = RatioFlow(
            self.volumes / self._capacity,
            np.zeros(count),
            np.zeros(routing.KINDS),
            np.zeros(routing.TALLIES),
            np.zeros(size + 1),
            np.zeros(routing.KINDS),
            0.0,
            random_state(rng),
            stop,
        )
        self._load, self._sent = np.zeros(count), np.zeros(routing.KINDS)
        self._is_connected = len(np.unique(components(size, pairs)[sizes > 0])) == 1
        self.rounds, self.is_void = 0.0, not count
        self._work, self._paused, self._owed = 0.0, _LONGEST_PAUSE, 0.0
        self._pairs_moment = self._singles_yield = 0.0

    def round(self, cells: Cells) -> Iterator[float]:
        """Fill the edges about once more. Yield the work, at times when `proof` may be asked."""
        step = _FIRST_STEP * (1 + (self._head_start + self.rounds) / _EARLY_ROUNDS) ** -_COOLING
        flow = self._flow = self._flow._replace(step=step)
        volumes = flow.lengths * self._capacity
        flow.lengths[:] = np.maximum(volumes / volumes.mean(), _SHORTEST) / self._capacity
        flow.tallies[VOLUME] = flow.lengths @ self._capacity
        flow.worth[:] = self._worth(cells, step)
        flow.moments[:] /= 1 + step / 20
        share, before = self._share_of_pairs(step), self.rounds
        self._owed, self._paused = self._owed + share, self._paused + 1
        if share < 1 - _LEAST_SINGLES or self._rng.random() < 0.3:
            yield from self._from_single_roots(max(1 - share, _LEAST_SINGLES))
        sweep_work = len(flow.moments) * (len(flow.moments) + len(flow.load) / 6) / 12
        is_due = self._owed >= _SMALLEST_SWEEP or self._paused > _LONGEST_PAUSE
        if is_due and self._is_connected and sweep_work < 5 * self._work + 1e6:
            yield from self._between_all_pairs(min(max(self._owed, _SMALLEST_SWEEP), 1.0))
        # Under wildly different weights a round may fill next to nothing, and must still count.
        self.rounds, self.is_void = max(self.rounds, before + _LEAST_ROUND), not self._sent.any()
        yield 150.0

    def proof(self, cells: Cells) -> CutBounds:
        """An overfull edge costs what it carries too much, which may pay for a larger multiple."""
        load, weights = self._load * (1 + ROUNDING), self._weights
        if not load.any():
            return CutBounds(np.zeros((1, 2, cells.size)), weights[None])
        order = np.argsort(-load / self._capacity)[: np.count_nonzero(load)]
        volumes = np.cumsum(self.volumes[order])
        critical = order[np.unique(np.searchsorted(volumes, _OVERFULL_SHARES * volumes[-1]))]
        multiples = weights[critical] / load[critical] * (1 - ROUNDING)
        room = weights - multiples[:, None] * load
        overload = np.maximum(-room, 0).sum(axis=1) * (1 + ROUNDING)
        cuts = multiples[:, None, None] * cells.promised(self._sent) - overload[:, None, None]
        return CutBounds(cuts, np.maximum(room, 0) * (1 - ROUNDING))

    def distances_from(self, root: int) -> FloatArray:
        """Under the mean lengths of the recent rounds."""
        steady = self._flow._replace(lengths=self.volumes / self._capacity)
        routing.order_by_distance(self._graph, steady, self._tree, root)
        return self._tree.distance.copy()

    def _worth(self, cells: Cells, step: float) -> FloatArray:
        """Each kind's gain, averaged over the cells with most weight on those that lag behind."""
        chosen = np.unique(np.linspace(0, cells.size - 1, _STEERING_CELLS).astype(np.int64))
        gains = cells.gains()[:, chosen] / cells.divisors[:, chosen, None]
        gains = gains.reshape(-1, routing.KINDS)
        ratios = gains @ self._sent
        lag = (ratios - ratios.min()) / (np.abs(ratios.min()) or np.abs(ratios).max() or 1.0)
        attention = np.exp(-step * (2 + self.rounds) / 2 * lag)
        return np.asarray(attention @ gains / attention.sum())

    def _share_of_pairs(self, step: float) -> float:
        if not (self._pairs_moment and self._singles_yield):
            return 0.9 * bool(self._pairs_moment)
        advantage = self._flow.worth[PAIRS] / self._pairs_moment / self._best_single()
        odds = min(advantage, 10.0) ** min(_CHOOSINESS / step, 100.0)
        return float(odds / (1 + odds))

    def _best_single(self) -> float:
        """What the best root or path would yield for each unit of volume."""
        flow, graph = self._flow, self._graph
        worth = np.append(np.full(len(graph.sizes), flow.worth[routing.FREE]), 0.0)
        if graph.outside >= 0:
            worth[graph.outside] = flow.worth[routing.OUTSIDE]
        if graph.inside >= 0:
            worth[[graph.inside, -1]] = flow.worth[[routing.INSIDE, routing.ACROSS]]
        return float((worth / (flow.moments + 1e-300)).max()) + 1e-300

    def _from_single_roots(self, share: float) -> Iterator[float]:
        flow = self._flow
        if not flow.moments.any():
            self._guess_moments()
        while share > 0 and not flow.stop[0]:
            flow.tallies[[USED, WORTH, WORK]] = 0.0
            routing.send_from_best(self._graph, flow, self._tree, share, _BATCH_WORK)
            used, worth, work = flow.tallies[[USED, WORTH, WORK]].tolist()
            self._singles_yield = worth / used if used else self._singles_yield
            self._take(used)
            self._work += work
            yield 100 + work
            share = share - used if work >= _BATCH_WORK else 0.0

    def _guess_moments(self) -> None:
        """Without a guess, every root would be tried before any flow is sent."""
        flow, sizes = self._flow, self._graph.sizes
        distances = self.distances_from(int(sizes.argmax()))
        reached = np.isfinite(distances)
        flow.moments[:-1] = distances[reached] @ sizes[reached] / self.volumes.sum()

    def _between_all_pairs(self, share: float) -> Iterator[float]:
        """Its load counts only once every root has sent its half."""
        flow, sizes = self._flow, self._graph.sizes
        known = np.isfinite(flow.moments[:-1])
        moment = self._pairs_moment or float(flow.moments[:-1][known] @ sizes[known])
        if not moment > 0:
            return
        roots, multiple = self._rng.permutation(len(sizes)), share / moment
        batch = max(int(12 * _BATCH_WORK / (len(sizes) + len(flow.load) / 6)), 1)
        flow.tallies[USED] = 0.0
        for first in range(0, len(roots), batch):
            flow.tallies[WORK] = 0.0
            routing.send_to_all(
                self._graph, flow, self._tree, roots[first : first + batch], multiple
            )
            if flow.stop[0]:
                flow.load[:] = 0.0
                return
            yield 50 + float(flow.tallies[WORK])
        flow.sent[PAIRS], self._pairs_moment = multiple, float(flow.tallies[USED]) / multiple
        self._take(float(flow.tallies[USED]))
        self._owed, self._paused = 0.0, 0

    def _take(self, rounds: float) -> None:
        """The same factor on the load and on the tallies keeps the invariant."""
        flow, kept = self._flow, (self.rounds / (self.rounds + rounds or 1.0)) ** _FADING
        if not rounds:
            kept = 1.0
        self._load, self._sent = kept * self._load + flow.load, kept * self._sent + flow.sent
        volumes = flow.lengths * self._capacity
        self.volumes = kept**2 * self.volumes + (1 - kept**2) * volumes / volumes.mean()
        flow.load[:], flow.sent[:], self.rounds = 0.0, 0.0, self.rounds + rounds
