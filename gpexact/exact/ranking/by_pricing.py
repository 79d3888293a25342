"""Branch-and-price that keeps every partition below the cutoff, and not only the best.

A node that has a pool is finished by putting its partitions together. Any other is split, even if
its LP has a whole solution. Rules and costs that pricing does not know are only verified, which
loses nothing: a cost of a part is never negative.
"""

from dataclasses import replace

from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.branching import fractional_choices, open_pair
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.scale import ceiling_of
from gpexact.exact.branch_and_price.start import Start
from gpexact.exact.ranking.covers import exact_covers
from gpexact.exact.ranking.leaders import Leaders, NoneOf
from gpexact.exact.ranking.rising import RisingSearch
from gpexact.features import undeclared
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import components

_FIRST_ROOM, _MOST_ROOM, _COVER_STEPS = 64, 50_000, 10**7
_DOUBT = 1e-12


def rank_by_pricing(run: Run, leaders: Leaders) -> None:
    bounder = PartsBounder(_as_priced(run.problem))
    _Tree(run, bounder, leaders).rank(ceiling_of(bounder.network))


def _as_priced(problem: Problem) -> Problem:
    rules = replace(problem.rules, others=(*problem.rules.others, NoneOf()))
    priced = problem.under(rules)
    is_known = not undeclared({type(priced.part_cost)}, BranchAndPrice.takes)
    return priced if priced.part_cost is None or is_known else replace(priced, part_cost=None)


class _Tree(RisingSearch):
    _bounder: PartsBounder
    _root_start: Start | None = None

    def _search(self) -> None:
        """Depth first. The root leaves a start for a search under a higher ceiling."""
        bounder = self._bounder
        stack = [(bounder.root(), self._root_start, 0)]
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
                self._root_start = start._replace(pool=None)
            if node.is_waiting:
                stack.append((restrictions, start, depth))
            elif not (start.pool and self._is_exhausted(node, visit)):
                stack += [(child, start, depth + 1) for child in self._children(node, visit)]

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
        if choice := next(iter(fractional_choices(*question)), None) or open_pair(*question):
            return restrictions.split(choice)[::-1]
        visit.offer(components(network.size, restrictions.together)[self._bounder.group])
        return []
