"""The search tree of one piece."""

import heapq
import itertools
import math
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from gpexact.exact.branch_and_price.branching import children
from gpexact.exact.branch_and_price.column_generation import ColumnGeneration
from gpexact.exact.branch_and_price.master import Master, MasterSolution, Restrictions, obeying
from gpexact.exact.branch_and_price.pieces import Piece, Pieces
from gpexact.exact.branch_and_price.pool import Pool
from gpexact.exact.pricing.exact import ExactPricing
from gpexact.support.arrays import BoolArray, FloatArray, no_pairs

# Costs are scaled to put the cutoff here, well clear of the LP solver's absolute tolerances.
_CUTOFF_SIZE = 1e4
# Listing a pool is first tried at this relative gap, and after each failure at a smaller one.
_LISTABLE_GAP = 0.02
# On a large network the first proof may take long, so cheap weaker ones go before it.
_LARGE_NETWORK_PAIRS = 300
_FIRST_SHARES = (0.6, 0.85)


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    bound: float = field(compare=False)
    restrictions: Restrictions = field(compare=False)
    duals: FloatArray = field(compare=False)
    parts: BoolArray = field(compare=False)
    """The parent's solution, to start from."""
    pool: Pool | None = field(compare=False, default=None)
    depth: int = field(compare=False, default=0)


class Tree:
    """Best-first search by the LP value, which is only an estimate until exact pricing proves it.

    Exact pricing runs near the root, to discard a node, and to list a pool once the gap is small.
    """

    def __init__(self, pieces: Pieces, piece: Piece, lanes: Executor, *, relaxed: bool) -> None:
        self._pieces, self._piece, self._run, self._relaxed = pieces, piece, pieces.run, relaxed
        self._unit = (pieces.cutoff(piece) + self._run.problem.step) / _CUTOFF_SIZE or 1.0
        # No better partition cuts an edge this heavy, and its true weight would swamp the others.
        heaviest = math.inf if relaxed else 2 * _CUTOFF_SIZE
        weights = np.minimum(piece.network.weights / self._unit, heaviest)
        self._network = replace(piece.network, weights=weights)
        self._master = Master(self._network, penalty=(100 if relaxed else 4) * _CUTOFF_SIZE)
        self._exact = ExactPricing(self._run, lanes, connected_only=pieces.connected_only)
        self._fractional_solutions = 0
        self._numbers = itertools.count(1)
        self._listable_gap = _LISTABLE_GAP * _CUTOFF_SIZE

    @property
    def _cutoff(self) -> float:
        return math.inf if self._relaxed else self._pieces.cutoff(self._piece) / self._unit

    def root_bound(self) -> tuple[float, MasterSolution]:
        node = self._root()
        solution = self._solve(node)
        return node.bound * self._unit, solution

    def search(self) -> None:
        """Run until the piece is proved or the run stops; or, rarely, until precision runs out."""
        open_nodes, unresolved = [self._root()], math.inf
        while open_nodes and not self._run.should_stop():
            node = heapq.heappop(open_nodes)
            if node.bound < self._cutoff:
                solution = self._solve(node)
            if node.bound < self._cutoff:
                successors = [] if self._run.should_stop() else self._branch(node, solution)
                unresolved = unresolved if successors else min(unresolved, node.bound)
                for successor in successors:
                    heapq.heappush(open_nodes, successor)
            lowest = min([unresolved, *(each.bound for each in open_nodes)])
            self._pieces.prove(self._piece, lowest * self._unit)

    def _root(self) -> _Node:
        network, incumbent = self._network, self._pieces.incumbent(self._piece)
        parts = np.empty((0, network.size), dtype=np.bool_)
        if incumbent is not None:
            parts = np.unique(incumbent)[:, None] == incumbent
        # Optimal duals share the cut out among the nodes roughly by their loads.
        shares = network.arcs.per_node @ network.linear + 1e-9
        duals = np.append(0.9 * _CUTOFF_SIZE * shares / shares.sum(), 0.0)
        restrictions = Restrictions(no_pairs(), no_pairs(), *self._piece.part_range)
        return _Node((0.0, 0), 0.0, restrictions, duals, parts)

    def _solve(self, node: _Node) -> MasterSolution:
        """Generate the node's columns, and raise its bound as far as is of use."""
        self._master.restrict(node.restrictions)
        self._master.add(node.parts[obeying(node.parts, node.restrictions)])
        if node.pool is None:
            return self._generate_columns(node)
        solution, bound, node.pool = node.pool.solve(self._master, node.restrictions, self._cutoff)
        node.bound = max(node.bound, bound)
        self._offer_if_whole(solution)
        return solution

    def _generate_columns(self, node: _Node) -> MasterSolution:
        generation = ColumnGeneration(
            self._run, self._exact, self._master, self._network, node.restrictions
        )
        hints = node.parts
        while True:
            solution = generation.converge(node.duals, hints)
            node.duals = solution.duals
            if self._run.should_stop():
                return solution
            self._offer_if_whole(solution)
            if not self._relaxed and node.restrictions.dual_value(solution.duals) < self._cutoff:
                self._search_near(solution)
            target = min(node.restrictions.safe_value(solution.duals), self._cutoff)
            gap = self._cutoff - target
            listing = 0 < gap < self._listable_gap
            needed = listing or gap == 0 or node.depth <= 1
            if not needed or target <= node.bound or self._run.should_stop():
                return solution
            if node.depth == 0 and len(self._network.pairs) > _LARGE_NETWORK_PAIRS:
                self._prove_weaker_bounds(node, generation, target)
            bound, hints, node.pool = generation.certify(
                solution.duals, target, self._cutoff if listing else None
            )
            node.bound = max(node.bound, bound)
            if not self._master.add(hints):
                if listing and node.pool is None:
                    self._listable_gap = 0.6 * gap
                return solution

    def _prove_weaker_bounds(
        self, root: _Node, generation: ColumnGeneration, target: float
    ) -> None:
        for share in _FIRST_SHARES:
            if root.bound < 0.95 * share * target:
                root.bound = max(
                    root.bound, generation.certify(root.duals, share * target, None).bound
                )
                if not self._relaxed:
                    self._pieces.prove(self._piece, root.bound * self._unit)

    def _search_near(self, solution: MasterSolution) -> None:
        """Give the rounded LP solution to the local search, ever less often as the tree grows."""
        self._fractional_solutions += 1
        if math.isqrt(self._fractional_solutions) ** 2 == self._fractional_solutions:
            self._pieces.search_near(self._piece, solution.rounded())

    def _offer_if_whole(self, solution: MasterSolution) -> None:
        parts = solution.parts[solution.amounts > 0.5]
        if not self._relaxed and (parts.sum(axis=0) == 1).all():
            self._pieces.offer(self._piece, parts.argmax(axis=0))

    def _branch(self, node: _Node, solution: MasterSolution) -> list[_Node]:
        # A pool's subtree is finished first, so that only one pool is in memory.
        estimate = -node.depth - 1 if node.pool else node.restrictions.dual_value(solution.duals)
        return [
            replace(
                node,
                priority=(estimate, next(self._numbers)),
                restrictions=child,
                parts=solution.parts,
                depth=node.depth + 1,
            )
            for child in children(self._network, node.restrictions, solution)
        ]
