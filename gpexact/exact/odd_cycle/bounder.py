"""Branch and cut on one block of a MAXCUT problem."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpexact.exact.branch_and_cut.bounder import CUT, FREE, BranchAndCut, Fixings, Separator
from gpexact.exact.branch_and_cut.lp import LpSolution
from gpexact.exact.odd_cycle.separation import OddCycles
from gpexact.graph import Graph
from gpexact.heuristics.maxcut.cuts import descend
from gpexact.kernels.parity import cut_edges, join
from gpexact.problems import Problem
from gpexact.reductions.maxcut import Block
from gpexact.rules import uncut
from gpexact.search import Visit
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import float_below


class Fixed(NamedTuple):
    edges: Fixings


class BlockBounder(BranchAndCut):
    """Its `problem` is the block in floats, in units of the heaviest edge. Costs stay exact."""

    patience = 8, 1

    def __init__(self, whole: Problem, block: Block, unit: Fraction) -> None:
        heaviest = int(np.abs(block.weights).max())
        self.pairs, self.gains = block.edges, (block.weights / heaviest).astype(np.float64)
        self.offset, self.scale = Fraction(0), heaviest * unit
        self._block, self._unit, self._size = block, unit, len(block.nodes)
        super().__init__(whole.on(Graph(range(self._size), self.pairs), self.gains, whole.rules))

    def cost(self, assignment: IntArray) -> Fraction:
        return self._block.cost(assignment, self._unit)

    @property
    def least_cost(self) -> float:
        weights = self._block.weights
        return float_below(-self._unit * int(weights[weights > 0].sum()))

    def root(self) -> Fixed:
        return Fixed(np.full(len(self.pairs), FREE, dtype=np.int8))

    def separator(self, fixed: Fixings, visit: Visit) -> Separator:
        cycles = OddCycles(self._size, self.pairs, self.gains, visit.stop)

        def separate(solution: LpSolution) -> Any:
            visit.spend(1000 + 10 * len(self.pairs))
            return cycles.violated(solution.values, len(self.pairs))

        return separate

    def propagate(self, fixed: Fixings) -> IntArray | None:
        known = fixed != FREE
        group, sides = join(self._size, self.pairs[known], fixed[known] == CUT)
        is_cut, implied = cut_edges(self.pairs, sides), uncut(self.pairs, group)
        if np.any(is_cut[known] != fixed[known]):
            return None
        fixed[implied] = is_cut[implied]
        return (sides > 0).astype(np.int64)

    def rounded(self, values: FloatArray, fixed: Fixings) -> IntArray:
        """Follow the LP on a spanning tree of the edges that it is surest of."""
        order = np.argsort(-np.abs(values - 0.5), kind="stable")
        sides = join(self._size, self.pairs[order], values[order] > 0.5)[1]
        descend(self.problem.adjacency, sides)
        return (sides > 0).astype(np.int64)

    def groups(self, fixed: Fixings) -> IntArray:
        return join(self._size, self.pairs[fixed != FREE], fixed[fixed != FREE] == CUT)[0]
