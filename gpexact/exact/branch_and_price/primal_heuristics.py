"""Looks for partitions near a node's LP solution: by local search, and in small pools."""

import math
from functools import cached_property

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.windows import has_windows
from gpexact.exact.branch_and_price.start import Start
from gpexact.heuristics.local_search import DRAWS_PER_ITERATION, IteratedSearch
from gpexact.kernels.network import Network
from gpexact.problems.own import has_own_terms
from gpexact.search import Bounder, Visit
from gpexact.search.bounder import Closing
from gpexact.search.executor import explore_subtree
from gpexact.search.frontier import Node
from gpexact.search.tree import Task
from gpexact.support.arrays import IntArray

_ITERATIONS_PER_NODE, _MOST_ITERATIONS = 15, 3000
_AROUND_SHARE, _AROUND_HEAT, _AROUND_SWEEPS, _SHORT_SWEEPS = 0.25, (0.7, 2.4), 1500, 100
# Under upper limits alone the start is seldom beaten, and annealing gets this part of its share.
_UPPER_LIMITS_ONLY = 0.2
_POOL_SHARES, _POOL_WORK = (0.015, 0.03), 5e5
# A sample is searched up to this share of a part's cost above the LP, for this share of the work.
_HOPE_IN_PARTS, _SAMPLE_WORK_SHARE = 0.5, 0.5
_FIRST_SHARE, _SHARE_GROWTH = 0.015, 1.35


class PrimalHeuristics:
    """For one visit. Ever fewer nodes get a look as the tree grows."""

    def __init__(self, bounder: Bounder, group: IntArray, network: Network, visit: Visit) -> None:
        self._bounder, self._problem = bounder, bounder.problem
        self._group, self._network, self._visit = group, network, visit
        self._priority = _UPPER_LIMITS_ONLY if self._problem.rules.has_only_upper_limits else 1.0
        self._looks, self._work_at_last_look = 0, 0.0
        rules, is_plain = self._problem.rules, not has_own_terms(self._problem)
        # One rounding of connected parts with lower limits is seldom feasible.
        self._rounds_often = rules.needs_connecting and rules.has_lower_limits and is_plain

    def look_near(self, node: NodeLp) -> None:
        if node.solution.is_boxed or self._rounds_often:
            # The proximal master uses no part while its duals are too low to pay for any.
            if len(node.solution.parts) and "annealing-around-a-part" not in self._visit.without:
                self._anneal_around_a_part(node.solution)
            return
        number = self._visit.number
        self._looks += 1
        is_due = self._looks in ((1,) if self._visit.depth else (1, 4, 9, 16))
        if (
            is_due
            and number == 4 * math.isqrt(number // 4) ** 2
            and "rounding" not in self._visit.without
        ):
            self._search_from(node.solution)

    def search_small_pools(self, node: NodeLp) -> bool:
        """Search the partitions ever further above the LP's value. Return whether to solve again.

        Local search is weak under narrow windows, on connected parts and on named ones. On many
        small parts it ends too far from the optimum for a listing.
        """
        visit, rules, before = self._visit, self._problem.rules, self._visit.cost
        if node.has_narrow_window:
            share = _FIRST_SHARE
            while self._search_pool(node, share, _SHARE_GROWTH):
                share *= _SHARE_GROWTH
            is_near = (1 + _SHARE_GROWTH * share) * node.estimate >= visit.cutoff
            node.allow_listing(share * (_SHARE_GROWTH if is_near else 1 / _SHARE_GROWTH))
            return True
        if node.is_promising and node.wants_a_sample:
            hope = (1 + _HOPE_IN_PARTS / max(node.solution.amounts.sum(), 1)) * node.estimate
            self._explore(
                node,
                node.start_with_sample(),
                hope + self._problem.step,
                _SAMPLE_WORK_SHARE * visit.work,
            )
            return True
        is_tight = rules.has_lower_limits or rules.needs_connecting or self._problem.terminals
        is_tight = is_tight or has_windows(rules) or has_own_terms(self._problem)
        for share in _POOL_SHARES if is_tight and "pool-search" not in visit.without else ():
            self._search_pool(node, share, _SHARE_GROWTH)
        return visit.cost < before

    def _search_pool(self, node: NodeLp, share: float, reach: float) -> bool:
        """Return False if there is no pool, or if the cutoff is within `reach` times the share."""
        if (1 + reach * share) * node.estimate >= self._visit.cutoff or not node.is_promising:
            return False
        if not (start := node.start_with_pool(share)):
            return False
        self._explore(node, start, (1 + 4 * share) * node.estimate + self._problem.step, _POOL_WORK)
        return True

    def _explore(self, node: NodeLp, start: Start, hope: float, work: float) -> None:
        """This tree overstates what its pool holds for, and only its partition is kept."""
        visit, closing = self._visit, Closing(self._problem.step)
        start = start._replace(pool=start.pool and start.pool._replace(below=math.inf))
        below = Node(visit.bound, 0.0, 1, node.restrictions, start)
        task = Task(below, 1, int(visit.rng.integers(2**62)), closing, None, min(hope, visit.cost))
        found = explore_subtree(self._bounder, task, work, visit.stop)
        visit.spend(found.work)
        if found.partition is not None:
            visit.offer(found.partition)

    def _search_from(self, solution: MasterSolution) -> None:
        iterations = min(_ITERATIONS_PER_NODE * self._network.size, _MOST_ITERATIONS)
        start = solution.rounded()[self._group]
        if has_own_terms(self._problem):
            from gpexact.heuristics.local_search.judged import JudgedSearch

            search = JudgedSearch(self._problem, self._visit)
            self._visit.spend(search.improve(start, DRAWS_PER_ITERATION * iterations))
        else:
            self._visit.spend(self._search.improve(start, iterations))

    def _anneal_around_a_part(self, solution: MasterSolution) -> None:
        """Keep one well-used part as it is, and cool the others from a rounding, again and again.

        The LP knows where a large part belongs, which annealing all of them seldom hits upon.
        """
        visit, rng = self._visit, self._visit.rng
        share = self._priority * _AROUND_SHARE
        enough = visit.work + share * (visit.work - self._work_at_last_look)
        while visit.work < enough and not (visit.should_stop() or visit.is_closed):
            shaken = solution.amounts * rng.exponential(size=len(solution.amounts))
            others = ~solution.parts[np.argmax(shaken * solution.amounts)]
            rounded = solution._replace(
                amounts=shaken * (solution.parts[:, ~others].mean(axis=1) < 0.3)
            ).rounded()
            start = np.where(others, rounded + 1, 0)[self._group]
            heat = rng.uniform(*_AROUND_HEAT)
            sweeps = _AROUND_SWEEPS if solution.is_boxed else _SHORT_SWEEPS
            visit.spend(self._search.anneal(start, heat, sweeps, others[self._group])[1])
        self._work_at_last_look = visit.work

    @cached_property
    def _search(self) -> IteratedSearch:
        return IteratedSearch(self._problem, self._visit)
