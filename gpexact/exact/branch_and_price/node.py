"""The master LP of one node, and how far its bound is worth proving."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.column_generation import ColumnGeneration
from gpexact.exact.branch_and_price.master import Columns, Master, MasterSolution, Restrictions
from gpexact.exact.branch_and_price.pool import Pool
from gpexact.exact.pricing.exact import ExactPricing, Lessons
from gpexact.heuristics.local_search import IteratedSearch
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, IntArray
from gpexact.support.precision import EPSILON, exact_sum

# Costs are scaled to put the cutoff here, well clear of the LP solver's absolute tolerances.
_CUTOFF_SIZE = 1e4
# Listing a pool is first tried at this relative gap, and after each failure at a smaller one.
_LISTABLE_GAP = 0.02
# On a large network the first proof may take long, so cheap weaker ones go before it.
_LARGE_NETWORK_PAIRS = 300
_WORK_TO_BUILD = 3000
_FIRST_SHARES = (0.6, 0.85)
_LOCAL_ITERATIONS_PER_NODE, _MOST_LOCAL_ITERATIONS = 15, 3000


class Start(NamedTuple):
    """What a node leaves to its children. Duals and the pool's costs are in multiples of `unit`."""

    unit: float
    duals: FloatArray
    columns: Columns
    pool: Pool | None
    listable_gap: float
    lessons: Lessons


class NodeLp:
    """Exact pricing runs near the root, to close a node, and to list a pool once the gap is small.

    The LP leaves out the node's settled edges, whose weight is added to its bounds exactly.
    With `relaxed_near`, the LP is solved for its own sake, on the scale of that cut.
    """

    def __init__(
        self,
        problem: Problem,
        group: IntArray,
        network: Network,
        restrictions: Restrictions,
        start: Start | None,
        visit: Visit,
        relaxed_near: float | None = None,
    ) -> None:
        self._problem, self._group, self._visit = problem, group, visit
        self.restrictions, self._relaxed = restrictions, relaxed_near is not None
        self._settled, weights = Fraction(0), network.weights
        if len(restrictions.settled):
            ends = np.sort(group[problem.graph.edges], axis=1)
            self._settled = exact_sum(problem.weights[restrictions.are_settled(ends)])
            weights = np.where(restrictions.are_settled(network.pairs), 0.0, weights)
            visit.prove(self._settled)
        # No partition costs this much, so a bound up here proves that there is none.
        self._ceiling = 1.01 * float(weights.sum()) or 1.0
        room = min(self._room(), math.inf if relaxed_near is None else relaxed_near)
        self._unit = (max(room, 0.0) + min(problem.step, self._ceiling)) / _CUTOFF_SIZE or 1.0
        self.first_cutoff = self.cutoff
        # No better partition cuts an edge this heavy, and its true weight would swamp the others.
        heaviest = (1e5 if self._relaxed else 2) * _CUTOFF_SIZE * self._unit
        self._network = network.reweighted(np.minimum(weights, heaviest) / self._unit)
        penalty = (100 if self._relaxed else 4) * _CUTOFF_SIZE
        self._master = Master(
            self._network, restrictions, penalty, start.columns if start else None, visit.spend
        )
        self._exact = ExactPricing(problem.rules, visit, start.lessons if start else Lessons())
        self._listable_gap = start.listable_gap if start else _LISTABLE_GAP * _CUTOFF_SIZE
        self._bound = 0.0
        self._pool: Pool | None = None
        if start and start.unit < 10 * self._unit:
            ratio = start.unit / self._unit
            self._duals, self._pool = ratio * start.duals, start.pool and start.pool.scaled(ratio)
        else:
            # Optimal duals share the cut out among the nodes roughly by their loads.
            shares = network.arcs.per_node @ network.linear + 1e-9
            self._duals = np.append(0.9 * _CUTOFF_SIZE * shares / shares.sum(), 0.0)
        self._hints = self._master.known_parts() if start else self._incumbent_parts()
        if not start:
            self._master.add(self._hints)
        visit.spend(_WORK_TO_BUILD)
        self.solution: MasterSolution

    @property
    def cutoff(self) -> float:
        return math.inf if self._relaxed else self._room() / self._unit

    @property
    def estimate(self) -> float:
        return float(self._settled) + self._unit * self.restrictions.dual_value(self._duals)

    def solve(self) -> None:
        """Generate the node's columns, and raise its bound as far as is of use."""
        if self._pool is None:
            self._generate_columns()
        else:
            self.solution, bound, self._pool = self._pool.solve(
                self._master, self.restrictions, self.cutoff
            )
            self._duals = self.solution.duals
            self._offer_if_whole()
            self._prove(bound)

    def start(self) -> Start:
        columns, lessons = self._master.columns(), self._exact.lessons
        return Start(self._unit, self._duals, columns, self._pool, self._listable_gap, lessons)

    def _room(self) -> float:
        """How far the cutoff lies above the settled edges, rounded up."""
        cutoff = self._visit.cutoff
        if cutoff == math.inf:
            return self._ceiling
        room = float(Fraction(cutoff) - self._settled) if self._settled else cutoff
        return min(room * (1 + EPSILON), self._ceiling)

    def _prove(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if self._bound >= self.cutoff:
            self._visit.prove(math.inf)
        else:
            self._visit.prove(
                self._settled + Fraction(self._bound * self._unit * (1 - 4 * EPSILON))
            )

    def _incumbent_parts(self) -> BoolArray:
        partition = self._visit.partition
        if partition is None:
            return np.empty((0, self._network.size), dtype=np.bool_)
        of_groups = partition[np.unique(self._group, return_index=True)[1]]
        parts = np.unique(of_groups)[:, None] == of_groups
        return np.asarray(parts[self.restrictions.allow(parts)])

    def _generate_columns(self) -> None:
        visit, restrictions, hints = self._visit, self.restrictions, self._hints
        generation = ColumnGeneration(
            self._problem.rules, visit, self._exact, self._master, self._network, restrictions
        )
        # Ever fewer nodes get a local search as the tree grows.
        searches = not self._relaxed and visit.number == 4 * math.isqrt(visit.number // 4) ** 2
        for attempt in itertools.count(1):
            self.solution = generation.converge(self._duals, hints)
            self._duals = self.solution.duals
            if visit.should_stop():
                return
            self._offer_if_whole()
            is_open = restrictions.dual_value(self._duals) < self.cutoff
            if searches and is_open and attempt in ((1,) if visit.depth else (1, 4, 9, 16)):
                self._search_near()
            self._prove(self._bound)
            # Read once: it can fall whenever work is spent, since a root may be paused there.
            cutoff = self.cutoff
            target = min(restrictions.safe_value(self._duals), cutoff)
            gap = cutoff - target
            listing = 0 < gap < self._listable_gap
            needed = listing or gap == 0 or visit.depth <= 1
            if not needed or target <= self._bound or visit.is_closed or visit.should_stop():
                return
            if visit.depth == 0 and len(self._network.pairs) > _LARGE_NETWORK_PAIRS:
                self._prove_weaker_bounds(generation, target)
            bound, hints, self._pool = generation.certify(
                self._duals, target, cutoff if listing else None
            )
            self._prove(bound)
            if not self._master.add(hints):
                if listing and self._pool is None:
                    self._listable_gap = 0.6 * gap
                return

    def _prove_weaker_bounds(self, generation: ColumnGeneration, target: float) -> None:
        for share in _FIRST_SHARES:
            if max(self._bound, self._visit.bound / self._unit) < 0.95 * share * target:
                self._prove(generation.certify(self._duals, share * target, None).bound)

    def _search_near(self) -> None:
        iterations = min(_LOCAL_ITERATIONS_PER_NODE * self._network.size, _MOST_LOCAL_ITERATIONS)
        search = IteratedSearch(self._problem, self._visit)
        self._visit.spend(search.improve(self.solution.rounded()[self._group], iterations))

    def _offer_if_whole(self) -> None:
        parts = self.solution.parts[self.solution.amounts > 0.5]
        if not self._relaxed and (parts.sum(axis=0) == 1).all():
            self._visit.offer(parts.argmax(axis=0)[self._group])
