"""The nodes of branch-and-price on one piece."""

import math

import numpy as np

from gpexact.exact.branch_and_price.branching import fractional_children, settling_children
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.primal_heuristics import PrimalHeuristics
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.start import Start
from gpexact.kernels.network import Network
from gpexact.presolve.implied import without_implied_floors
from gpexact.problems import Problem
from gpexact.run import Run
from gpexact.runtime.lanes import Lanes
from gpexact.search import Bounder, Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, components, no_pairs

# An LP's precision is relative to the cutoff that it was built for.
_RESCALE_BELOW = 0.25


class PartsBounder(Bounder):
    """Nodes are ranked by their LP value, which is only an estimate until exact pricing proves it.

    Attributes
    ----------
    group, network
        Each node's Together group, and the network of those groups, to which decisions refer.
    """

    start_type = Start

    def __init__(self, problem: Problem) -> None:
        # Pricing has far more shortcuts where every subset of a part is a part.
        rules = without_implied_floors(problem.rules, problem.graph.n)
        super().__init__(problem.restated(problem.graph, problem.weights, rules))
        problem = self.problem
        self.group = components(problem.graph.n, problem.rules.together)
        self.network = Network.of(problem).contracted(self.group)

    def root(self) -> Restrictions:
        counts = self.problem.rules.part_range(self.network.size)
        return Restrictions(no_pairs(), no_pairs(), *counts, no_pairs())

    def bound(self, restrictions: Restrictions, start: Start | None, visit: Visit) -> NodeLp | None:
        node = None
        while not (visit.is_closed or visit.should_stop()):
            node = NodeLp(self.problem, self.group, self.network, restrictions, start, visit)
            heuristics = PrimalHeuristics(self, self.group, self.network, visit)
            node.solve(heuristics.look_near)
            if not visit.depth and heuristics.search_small_pools(node):
                node.solve()
            if visit.should_stop():
                visit.keep(node.start())
            if node.cutoff > _RESCALE_BELOW * node.first_cutoff:
                break
        return node

    def branch(self, node: NodeLp, visit: Visit) -> list[Child]:
        start = node.start()
        if node.is_waiting:
            return [Child(node.restrictions, start, node.estimate)]
        if children := fractional_children(self.network, node.restrictions, node.solution):
            # A pool's subtree is finished first, so that few pools are in memory.
            rank = -visit.depth - 1 if start.pool else node.estimate
            return [Child(child, start, rank) for child in reversed(children)]
        return [
            Child(each)
            for each in settling_children(self.network, node.restrictions, node.solution)
        ]

    def relax(self, run: Run, known: IntArray | None) -> tuple[float, FloatArray]:
        """The root's bound, and how far each edge is inside a part. A known partition is a help."""
        visit = Visit(self, run.stop, int(run.rng.integers(2**62)), partition=known)
        cut = math.inf if known is None else float(self.cost(known))
        with Lanes(run.threads) as lanes:
            visit.map = lanes.map
            node = NodeLp(self.problem, self.group, self.network, self.root(), None, visit, cut)
            node.solve()
        together = node.solution.together()[*self.group[self.problem.graph.edges].T]
        highest = np.abs(self.problem.weights).sum() + self.network.volumes.sum() ** 2
        is_infeasible = visit.bound > 1.01 * highest
        return math.inf if is_infeasible else max(visit.bound, 0.0), np.asarray(together)
