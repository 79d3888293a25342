"""A node of the tree fixes the number of parts, and the positions that each group may have."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpexact.exact.diagrams.beam import Outcome, search
from gpexact.exact.diagrams.building import Diagrams, build
from gpexact.exact.diagrams.prices import FAR, Market, new_market, sweep_once
from gpexact.exact.diagrams.sweep import propagated, sweep_of
from gpexact.problems import Problem
from gpexact.reductions.condensation import Condensation, counts_of_parts, finished
from gpexact.rules import Load
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import BoolMatrix, FloatMatrix, totals
from gpexact.support.precision import EPSILON

# With each step of effort there are more passes, and the diagrams may hold more values.
_FIRST_PASSES, _MORE_PASSES, _FIRST_VALUES, _MORE_VALUES = 4, 1.5, 2e5, 3
_MOST_VALUES, _MOST_STATES, _MOST_WIDTH = 3e7, 3e7, 2**14
_HEAT, _COOLING, _MOMENTUM, _RUN_UP = 0.28, 0.7, 0.95, 4
# The beam takes about as long as the prices did.
_STATES_PER_WORK, _LEAST_BEAM = 4, 32
# From this effort on, a node branches once a round closes less than this share of its gap.
_SETTLED, _LEAST_PROGRESS = 5, 0.1


class Places(NamedTuple):
    allowed: BoolMatrix
    """For each group and position. Without positions, the number of parts is still open."""


class Start(NamedTuple):
    """A node comes back as its own only child for up to so many `rounds`, before it branches."""

    prices: FloatMatrix
    width: int = 64
    effort: int = 0
    cooled: int = 0
    rounds: int = 12
    bound: float = -math.inf
    """That of the prices in the last round."""


class _Solved(NamedTuple):
    allowed: BoolMatrix
    start: Start | None = None
    beliefs: FloatMatrix | None = None


class DiagramBounder(Bounder):
    """Its kernels count costs in a `_unit` that no weight exceeds, and without the constant."""

    start_type = Start

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        dag = Condensation.of(problem)
        sizes = np.abs(dag.weights[np.isfinite(dag.weights)])
        self._unit = math.ldexp(1.0, math.frexp(sizes.max(initial=0))[1])
        dag = replace(dag, weights=dag.weights / self._unit)
        self._sweep, number = sweep_of(dag, _never_empty(dag))
        self._number, self._constant = number[dag.group], dag.constant
        self._counts, self._total = counts_of_parts(problem, dag.size), sizes.sum() / self._unit
        self._typical = float(np.median(sizes)) / self._unit if len(sizes) else 1.0
        ends = number[np.concatenate([dag.pairs, dag.arcs])].ravel()
        stakes = np.append(np.minimum(np.abs(dag.weights), 1), np.full(len(dag.arcs), 1e-3))
        self._stakes = totals(ends, stakes.repeat(2), dag.size) + 1e-9
        self._rounding = 4 * EPSILON * (dag.size + problem.graph.m)

    def root(self) -> Places:
        return self._anywhere(self._counts[0] if len(self._counts) == 1 else 0)

    def _anywhere(self, count: int) -> Places:
        return Places(np.ones((len(self._stakes), count), dtype=np.bool_))

    def bound(self, places: Places, start: Start | None, visit: Visit) -> _Solved | None:
        """One round: better prices, fewer positions, and a beam."""
        size, count = places.allowed.shape
        if not count:
            visit.prove(0 if self._counts else math.inf)
            return _Solved(places.allowed)
        allowed = propagated(self._sweep, places.allowed)
        if not self._has_a_choice(allowed, visit):
            return None
        start = start or Start(np.zeros((size * count, count)))
        prices, effort = start.prices.copy(), start.effort
        diagrams, width = self._build(
            allowed, start.width, _FIRST_VALUES * _MORE_VALUES**effort, visit
        )
        market = new_market(self._sweep.sizes[0], allowed, prices, self._sweep.most[0])
        heat = _HEAT * _COOLING**start.cooled * self._cost_of_a_node(visit)
        if effort:
            self._ascend(diagrams, market, heat, int(_FIRST_PASSES * _MORE_PASSES**effort), visit)
        beliefs, bound = market.beliefs.copy(), self._settle(diagrams, market, visit)
        if visit.is_closed or visit.should_stop():
            return None
        beam = min(max(_STATES_PER_WORK * visit.work, _LEAST_BEAM * size), _MOST_STATES) / size
        found = self._search(diagrams, market, int(beam), visit)
        if visit.is_closed or not self._has_a_choice(allowed, visit):
            return None
        gain, gap = bound - start.bound, self._cutoff(market, visit) - bound
        is_stalled = effort >= _SETTLED and gain < _LEAST_PROGRESS * gap < math.inf
        if start.rounds > 1 and found.dropped < found.cost and not is_stalled:
            later = effort + 1, start.cooled + 1, start.rounds - 1
            return _Solved(allowed, Start(prices, width, *later, bound))
        return _Solved(allowed, Start(prices, width, effort=2, cooled=6, rounds=2), beliefs)

    def _build(
        self, allowed: BoolMatrix, width: int, values: float, visit: Visit
    ) -> tuple[Diagrams, int]:
        """Widen them until they forget nothing, or have about so many values."""
        while True:
            diagrams, has_forgotten = build(self._sweep, allowed, width)
            visit.spend(300 + diagrams.states.sum() / 20 + allowed.size)
            if len(diagrams.values) > 2 * _MOST_VALUES and width > 4:
                width, values = width // 4, 0
                continue
            is_full = 3 * len(diagrams.values) > min(values, _MOST_VALUES)
            is_widest = 4 * width > min(_MOST_WIDTH, _MOST_STATES / allowed.size)
            if is_full or is_widest or not has_forgotten:
                return diagrams, width
            width *= 4

    def _cost_of_a_node(self, visit: Visit) -> float:
        """What soft minima blur adds up over the nodes, so this is the scale of the heat."""
        cost = (
            min(visit.cost, 2 * max(visit.bound, 0) + self._typical * self._unit) - self._constant
        )
        return min(max(cost, 0) / self._unit / len(self._stakes), self._typical)

    def _ascend(
        self, diagrams: Diagrams, market: Market, heat: float, rounds: int, visit: Visit
    ) -> None:
        """With Nesterov's momentum, which starts anew where it overshoots."""
        prices, before, best, run_up = market.prices, market.prices.copy(), -math.inf, 0
        for _ in range(rounds):
            if visit.should_stop():
                return
            moved, before = prices - before, prices.copy()
            prices += min(_MOMENTUM, run_up / (run_up + _RUN_UP)) * moved
            self._pass(diagrams, market, visit, heat)
            value = self._pass(diagrams, market, visit, heat, 1.0, is_forward=True)
            if value < best:
                prices[:], run_up, value = before, -1, -math.inf
            best, run_up = value, run_up + 1

    def _pass(
        self,
        diagrams: Diagrams,
        market: Market,
        visit: Visit,
        heat: float = 0.0,
        step: float = 0.0,
        is_forward: bool = False,
    ) -> float:
        work = len(diagrams.values) / 600 + diagrams.states.sum() / 60 + diagrams.states.size / 8
        visit.spend(work * (2 if step else 1))
        return sweep_once(diagrams, market, heat, step, is_forward)

    def _settle(self, diagrams: Diagrams, market: Market, visit: Visit) -> float:
        """Prove the bound of the prices, rule out positions, and leave the distances to the end."""
        market.beliefs[:] = -np.inf
        by_diagram = market.prices.reshape(len(market.allowed), market.allowed.shape[1], -1)
        by_diagram -= by_diagram.mean(axis=1, keepdims=True)
        self._pass(diagrams, market, visit)
        self._pass(diagrams, market, visit, step=1e-9, is_forward=True)
        market.allowed[market.beliefs >= self._cutoff(market, visit)] = False
        self._prove(bound := self._pass(diagrams, market, visit) - self._margin(market), visit)
        return bound

    def _search(self, diagrams: Diagrams, market: Market, width: int, visit: Visit) -> Outcome:
        cutoff = self._cutoff(market, visit)
        found = search(self._sweep, diagrams, market.allowed, cutoff, width, visit.stop)
        visit.spend(found.states * (4 + market.allowed.shape[1]) / 50)
        if found.positions is not None:
            visit.offer(finished(self.problem, found.positions[self._number]))
        self._prove(min(found.cost, found.dropped - self._margin(market)), visit)
        return found

    def _margin(self, market: Market) -> float:
        """For the rounding in the length of a path, and in the sums of prices that should be 0."""
        return float(self._rounding * (self._total + np.abs(market.prices).max(axis=1).sum()))

    def _cutoff(self, market: Market, visit: Visit) -> float:
        cutoff = visit.cutoff * (1 + self._rounding) - self._constant
        return cutoff / self._unit + self._margin(market)

    def _prove(self, bound: float, visit: Visit) -> None:
        cost = (max(bound, 0) * self._unit + self._constant) * (1 - self._rounding)
        visit.prove(cost if bound < FAR / 2 else math.inf)

    def _has_a_choice(self, allowed: BoolMatrix, visit: Visit) -> bool:
        """Close the node unless several partitions remain."""
        if allowed.any(axis=1).all():
            if allowed.sum() > len(allowed):
                return True
            visit.offer(finished(self.problem, allowed.argmax(axis=1)[self._number]))
        visit.prove(math.inf)
        return False

    def branch(self, solved: _Solved, visit: Visit) -> list[Child]:
        """On whether a group is at or before a position. One side takes its ancestors along, and
        the other its descendants, and both should move heavy groups from where they would be."""
        allowed, start, beliefs = solved
        if start is None:
            return [Child(self._anywhere(count)) for count in self._counts]
        if beliefs is None:
            return [Child(Places(allowed), start)]
        costs = np.where(allowed, beliefs, FAR)
        regrets = np.minimum(costs - costs.min(axis=1)[:, None], 7 * self._typical) / self._typical
        odds = allowed * np.exp(-3 * regrets)
        by = odds.cumsum(axis=1) / odds.sum(axis=1, keepdims=True)
        is_split = (allowed.cumsum(axis=1) < allowed.sum(axis=1, keepdims=True)) & allowed
        reaches, stakes = self._sweep.reaches, self._stakes[:, None] ** 2
        moved = np.minimum(reaches.T @ ((1 - by) * stakes), reaches @ (by * stakes))
        doubt = np.where(is_split, moved * np.minimum(by, 1 - by), -1)
        node, last = divmod(int(doubt.argmax()), allowed.shape[1])
        early, late = allowed.copy(), allowed.copy()
        early[node, last + 1 :] = late[node, : last + 1] = False
        return [Child(Places(early), start), Child(Places(late), start)]


def _never_empty(dag: Condensation) -> list[Load]:
    """The loads, with a lower limit that no empty part keeps."""
    loads = [replace(load, lower=max(load.lower, load.linear.min())) for load in dag.loads]
    if any(load.whole and load.lower > 0 for load in loads):
        return loads
    return [*loads, Load("groups", np.ones(dag.size), lower=1)]
