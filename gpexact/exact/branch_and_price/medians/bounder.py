"""The nodes of a p-median. They branch on the number of centres in a region, or on a pair."""

from itertools import islice

import numpy as np

from gpexact.exact.branch_and_price.bounder import PartsBounder
from gpexact.exact.branch_and_price.branching import fractional_choices
from gpexact.exact.branch_and_price.medians.node import MedianLp
from gpexact.exact.branch_and_price.medians.regions import Support
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.proof.restrictions import Choice
from gpexact.heuristics.local_search.centres.search import CentreSearch
from gpexact.kernels.centre_network import CentreNetwork, centres_of
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own import without_own_terms
from gpexact.search import Child, Visit

_REGIONS, _PAIRS = 8, 3
# The local search waits until the LP has had so many times the work of its last turn.
_ROUNDING_PAUSE, _ROUNDING_NODES = 6, 4


class MediansBounder(PartsBounder):
    node_type, rescales_warm = MedianLp, True
    network: CentreNetwork

    def _solve(self, node: NodeLp, visit: Visit) -> None:
        is_due = visit.number < _ROUNDING_NODES or not visit.number % _ROUNDING_NODES
        due = (
            0.0 if is_due and self.seeks_partitions and "rounding" not in visit.without else np.inf
        )

        def look_near(node: NodeLp) -> None:
            nonlocal due
            if (began := visit.work) >= due and len(node.solution.amounts):
                support, count = Support.of(node.solution), node.restrictions.most
                search = CentreSearch(without_own_terms(self.problem).problem, visit)
                search.adopt(support.rounded(self.network.serving, count, visit.rng)[self.group])
                visit.spend(2000 + next(search.steps()))
                due = visit.work + _ROUNDING_PAUSE * (visit.work - began)

        node.solve(look_near)

    def branch(self, node: NodeLp, visit: Visit) -> list[Child]:
        cost, start, decisions = self.problem.part_cost, node.start(), node.restrictions
        assert isinstance(node, MedianLp)
        assert isinstance(cost, CentreCost)
        regions = Support.of(node.solution).regions(cost, decisions.most)
        choices = list(islice(regions, _REGIONS * ("centre-counts" not in visit.without)))
        choices += fractional_choices(self.network, decisions, node.plain_solution, _PAIRS)
        if not choices:
            return self._past_a_whole_solution(node, start, visit)
        rises = np.zeros((1, 2))
        if choices[1:] and "strong-branching" not in visit.without:
            rises = np.array([_rises(node, choice) for choice in choices])
        best = int(rises.clip(0.02 * rises.max()).prod(axis=1).argmax())
        if choices[best].region is not None:
            start = start.with_a_further_row()
        rank = -visit.depth - 1 if start.pool else node.estimate
        children = self.children(decisions, choices[best], start, rank)
        # Of two with one rank, the later is visited first.
        return children[::-1] if rises[best, 0] < rises[best, 1] else children


def bounder_of(problem: Problem) -> PartsBounder:
    return (MediansBounder if isinstance(problem.part_cost, CentreCost) else PartsBounder)(problem)


def _rises(node: MedianLp, choice: Choice) -> tuple[float, float]:
    """Of the two children, in their order."""
    if (region := choice.region) is not None:
        others = node.restrictions.most - choice.parts - 1
        return (
            node.rise_under(lambda columns: ~region[centres_of(columns)], others),
            node.rise_under(lambda columns: region[centres_of(columns)], choice.parts),
        )
    return (
        node.rise_under(lambda columns: columns[:, choice.pair].sum(axis=1) == 2, 0),
        node.rise_under(lambda columns: columns[:, choice.pair].sum(axis=1) == 1, 0),
    )
