"""Branch-and-price that keeps every partition below the cutoff, and not only the best.

A node that has a pool is finished by putting its partitions together. Any other is split, even if
its LP has a whole solution. Rules and costs that pricing does not know are only verified, which
loses nothing: a cost of a part is never negative.
"""

import math
from dataclasses import replace

import numpy as np

from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.branching import fractional_choice, open_pair
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.scale import ceiling_of
from gpexact.exact.branch_and_price.start import Start
from gpexact.exact.ranking.covers import exact_covers
from gpexact.exact.ranking.leaders import Leaders, NoneOf
from gpexact.problems import Problem
from gpexact.problems.disagreement import Disagreement
from gpexact.run import Run
from gpexact.runtime.lanes import Lanes
from gpexact.search import Visit
from gpexact.support.arrays import IntArray, components

# The first search reaches this share above the optimum, and each later one this much further.
_FIRST_REACH, _GROWTH = 0.01, 2.5
_FIRST_ROOM, _MOST_ROOM, _COVER_STEPS = 64, 50_000, 10**7
_DOUBT = 1e-12


def rank_by_pricing(run: Run, leaders: Leaders) -> None:
    """Search ever further above the optimum, since a pool is small only within a small gap."""
    problem = run.problem
    bounder, optimum = PartsBounder(_as_priced(problem)), float(leaders.ranked[0][0])
    sizes = np.abs(problem.weights[problem.weights != 0])
    reach = max(_FIRST_REACH * optimum, problem.step) or float(sizes.min(initial=1))
    highest = ceiling_of(bounder.network)
    start, growth = None, _GROWTH
    with Lanes(run.threads) as lanes:
        while not run.should_stop():
            ceiling = leaders.just_above(optimum + reach) if reach < highest else math.inf
            known = len(leaders.ranked)
            start = _Tree(run, bounder, leaders, ceiling, lanes).search(start)
            if leaders.cutoff <= ceiling:
                return
            growth = _GROWTH if len(leaders.ranked) > known or reach < optimum else growth * _GROWTH
            reach *= growth


def _as_priced(problem: Problem) -> Problem:
    rules = replace(problem.rules, others=(*problem.rules.others, NoneOf()))
    priced = problem.restated(problem.graph, problem.weights, rules)
    if type(priced.part_cost) not in BranchAndPrice.takes:
        priced.part_cost = None
    return Disagreement(priced) if problem.repels else priced


class _Listing(Visit):
    """Its cutoff comes from the last of the leaders, and not from the best."""

    leaders: Leaders

    def offer(self, assignment: IntArray) -> bool:
        is_kept = self.leaders.offer(assignment)
        self.cutoff = min(self.cutoff, self.leaders.cutoff)
        return is_kept


class _Tree:
    def __init__(
        self, run: Run, bounder: PartsBounder, leaders: Leaders, ceiling: float, lanes: Lanes
    ) -> None:
        self._run, self._bounder, self._leaders = run, bounder, leaders
        self._ceiling, self._lanes = ceiling, lanes

    def search(self, root_start: Start | None) -> Start | None:
        """Depth first. Return a start for the root of a search under a higher ceiling."""
        bounder = self._bounder
        stack = [(bounder.root(), root_start, 0)]
        while stack and not self._run.should_stop():
            restrictions, start, depth = stack.pop()
            visit = self._new_visit(depth)
            node = NodeLp(
                bounder.problem, bounder.group, bounder.network, restrictions, start, visit
            )
            if not visit.is_closed:
                node.solve()
            if visit.is_closed or visit.should_stop():
                continue
            start = node.start()
            if not depth:
                root_start = start._replace(pool=None)
            if node.is_waiting:
                stack.append((restrictions, start, depth))
            elif not (start.pool and self._is_exhausted(node, visit)):
                stack += [(child, start, depth + 1) for child in self._children(node, visit)]
        return root_start

    def _new_visit(self, depth: int) -> Visit:
        run, best = self._run, self._leaders.ranked[0][1]
        seed = int(run.rng.integers(2**62))
        visit = _Listing(self._bounder, run.stop, seed, partition=best, bound=0.0, depth=depth)
        visit.leaders, visit.map = self._leaders, self._lanes.map
        visit.cutoff = min(self._ceiling, self._leaders.cutoff)
        return visit

    def _is_exhausted(self, node: NodeLp, visit: Visit) -> bool:
        """Offer the partitions of the node's pool. Return whether those were all."""
        room = _FIRST_ROOM
        while room < _MOST_ROOM and not visit.should_stop():
            pool, reduced, bound = node.pool_with_reduced_costs()
            cutoff = node.cutoff * (1 + _DOUBT)
            limits = cutoff - bound, cutoff, node.restrictions.most
            covers = exact_covers(pool.parts, reduced, pool.costs, limits, room, _COVER_STEPS)
            for partition in covers.partitions:
                visit.offer(partition[self._bounder.group])
            if covers.is_complete or visit.is_closed or len(covers.partitions) < room:
                return covers.is_complete or visit.is_closed
            room *= 4
        return False

    def _children(self, node: NodeLp, visit: Visit) -> list[Restrictions]:
        network, restrictions = self._bounder.network, node.restrictions
        question = network, restrictions, node.solution
        if choice := fractional_choice(*question) or open_pair(*question):
            return restrictions.split(choice)[::-1]
        visit.offer(components(network.size, restrictions.together)[self._bounder.group])
        return []
