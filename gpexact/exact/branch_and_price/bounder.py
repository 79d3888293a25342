"""The nodes of branch-and-price on one piece."""

import math

import numpy as np

from gpexact.exact.branch_and_price.branching import (
    fractional_choices,
    net_choice,
    open_pair,
    settling_choice,
)
from gpexact.exact.branch_and_price.column_store import ColumnStore, Recalled
from gpexact.exact.branch_and_price.node import NodeLp
from gpexact.exact.branch_and_price.primal_heuristics import PrimalHeuristics
from gpexact.exact.branch_and_price.proof.footprints import Footprints, has_footprints
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.scale import ceiling_of
from gpexact.exact.branch_and_price.proof.tree import PartsTree
from gpexact.exact.branch_and_price.start import Start
from gpexact.kernels.network import Network
from gpexact.method.run import Run
from gpexact.problems.own import has_own_terms
from gpexact.problems.spread import Spread
from gpexact.runtime.lanes import Lanes
from gpexact.search import Child, Visit
from gpexact.support.arrays import FloatArray, IntArray, components

# An LP's precision is relative to the cutoff that it was built for.
_RESCALE_BELOW = 0.25
_CANDIDATES = 40
_FOOTPRINT_STEPS, _FOOTPRINT_WORK = 4, 1e8


class PartsBounder(PartsTree):
    """Nodes are ranked by their LP value, which is an estimate until exact pricing proves it."""

    start_type = Start
    node_type = NodeLp
    seeks_partitions, rescales_warm = True, False
    _store: ColumnStore | None = None
    _recalled: Recalled | None = None

    def join(self, run: Run) -> None:
        super().join(run)
        if store := run.facilities.columns:
            self._store, self._recalled = store, store.recall(self.problem.graph.labels, self.group)

    def bound(self, restrictions: Restrictions, start: Start | None, visit: Visit) -> NodeLp | None:
        node, recalled = None, None if visit.depth else self._recalled
        while not (visit.is_closed or visit.should_stop()):
            node = self.node_type(
                self.problem, self.group, self.network, restrictions, start, visit, None, recalled
            )
            is_capped_blindly = visit.partition is None and self.network.own is not None
            self._solve(node, visit)
            if visit.should_stop():
                visit.keep(node.start())
            is_outdated = is_capped_blindly and visit.partition is not None
            if node.cutoff > _RESCALE_BELOW * node.first_cutoff and not is_outdated:
                break
            start = node.start() if self.rescales_warm else start
        if node and not visit.depth and "footprints" not in visit.without:
            self._by_footprints(node, visit)
        if self._store and node and not visit.depth:
            self._store.keep(self.problem.graph.labels, self.group, node.start().columns)
        return node

    def _by_footprints(self, node: NodeLp, visit: Visit) -> None:
        """Each step costs many times the last, so they rise from the bound to the cutoff."""
        if not (has_footprints(self.problem) and node.is_promising and visit.cutoff < math.inf):
            return
        start, step, cutoff = node.start(), self.problem.step, visit.cutoff
        footprints, gap = (
            Footprints(self.problem, start.duals, start.unit, visit),
            cutoff - node.estimate,
        )
        stride = step * math.ceil(gap / _FOOTPRINT_STEPS / step) if step else gap / _FOOTPRINT_STEPS
        for below in cutoff - stride * np.arange(math.ceil(gap / stride))[::-1]:
            if visit.is_closed or not footprints.exhaust(float(below), _FOOTPRINT_WORK):
                return

    def _solve(self, node: NodeLp, visit: Visit) -> None:
        heuristics = PrimalHeuristics(self, self.group, self.network, visit)
        node.solve(heuristics.look_near if self.seeks_partitions else lambda node: None)
        if self.seeks_partitions and not visit.depth and heuristics.search_small_pools(node):
            node.solve()

    def branch(self, node: NodeLp, visit: Visit) -> list[Child]:
        start = node.start()
        if node.is_waiting:
            return [Child(node.restrictions, start, node.estimate)]
        # A pool's subtree is finished first, so that few pools are in memory.
        rank = -visit.depth - 1 if start.pool else node.estimate
        on_nets = "net-branching" not in visit.without
        if on_nets and (choice := net_choice(self.network, node.restrictions, node.solution)):
            longer, rows = start.with_a_further_row(is_payment=True), len(node.restrictions.paid)
            return [
                child._replace(start=longer) if len(child.decisions.paid) > rows else child
                for child in self.children(node.restrictions, choice, start, rank)
            ]
        most = 1 if "strong-branching" in visit.without else _CANDIDATES
        if choices := fractional_choices(self.network, node.restrictions, node.solution, most):
            choice, is_apart_cheaper = (
                node.probes().strongest(choices, visit) if choices[1:] else (choices[0], False)
            )
            # Of two with one rank, the later is visited first.
            children = self.children(node.restrictions, choice, start, rank)
            return children[::-1] if is_apart_cheaper else children
        problem = self.problem
        if has_own_terms(problem) or isinstance(problem.part_cost, Spread) or problem.nets:
            return self._past_a_whole_solution(node, start, visit)
        settling = settling_choice(self.network, node.restrictions, node.solution)
        return self.children(node.restrictions, settling, None, None) if settling else []

    def _past_a_whole_solution(self, node: NodeLp, start: Start, visit: Visit) -> list[Child]:
        """It may break a rule or have a cost that pricing does not know. No pair settles a net."""
        if choice := open_pair(self.network, node.restrictions, node.plain_solution):
            return self.children(node.restrictions, choice, start, node.estimate)
        # Every pair is decided, so the node holds at most this partition.
        visit.offer(components(self.network.size, node.restrictions.together)[self.group])
        visit.prove(math.inf)
        return []

    def relax(self, run: Run, known: IntArray | None) -> tuple[float, FloatArray]:
        """The root's bound, and how far each edge is inside a part. A known partition is a help."""
        visit = Visit(self, run.stop, int(run.rng.integers(2**62)), partition=known)
        cut = math.inf if known is None else float(self.cost(known))
        with Lanes(run.threads) as lanes:
            visit.map = lanes.map
            node = self.node_type(
                self.problem, self.group, self.network, self.root(), None, visit, cut
            )
            node.solve()
        together = node.solution.together()[*self.group[self.problem.graph.edges].T]
        is_infeasible = visit.bound > ceiling_of(Network.of(self.problem))
        return math.inf if is_infeasible else max(visit.bound, 0.0), np.asarray(together)
