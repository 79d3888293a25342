"""Branch and cut, with the duals of its LP as steps of cycles."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpexact.certifying.recording import Explaining, Step, exponent_for
from gpexact.checker.branch import Branch
from gpexact.exact.branch_and_cut.bounder import BranchAndCut
from gpexact.exact.branch_and_cut.lp import LpSolution
from gpexact.exact.conflict_cycle.bounder import ConflictBounder
from gpexact.exact.odd_cycle.bounder import BlockBounder
from gpexact.problems import Problem
from gpexact.reductions.maxcut import Block
from gpexact.search import Child

_MULTIPLIER_BITS = 52


class _ByCycles(BranchAndCut, Explaining):
    fixes_by_reduced_costs = False

    def split(self, decisions: Any, children: Sequence[Child]) -> tuple[Step, bool]:
        first, second = (child.decisions[0] for child in children)
        place = int(np.argmax(first != second))
        return {"step": "split", "pair": self.pairs[place].tolist()}, bool(first[place])

    def step(self, reason: LpSolution, branch: Branch, unit: Fraction, closes: bool) -> Step:
        scale = exponent_for(self.scale * unit, _MULTIPLIER_BITS)
        times, rows, cycles = float(self.scale * unit * Fraction(2) ** scale), reason.rows, []
        for row in np.flatnonzero(reason.duals * times >= 1).tolist():
            entries = slice(rows.indptr[row], rows.indptr[row + 1])
            nodes, order = _walk(self.pairs[rows.indices[entries]].tolist())
            odd = np.flatnonzero(rows.data[entries][order] > 0).tolist()
            cycles.append([round(reason.duals[row] * times), nodes, odd])
        return {"step": "cycles", "scale": scale, "cycles": cycles}


class ByConflicts(ConflictBounder, _ByCycles):
    name = "conflict-cycle"


class ByOddCycles(BlockBounder, _ByCycles):
    name = "odd-cycle"

    def __init__(self, problem: Problem) -> None:
        weights = list(map(Fraction, problem.weights.tolist()))
        scale = max(weight.denominator for weight in weights)
        whole = np.array([int(weight * scale) for weight in weights], dtype=object)
        block = Block(np.arange(problem.graph.n), problem.graph.edges, whole)
        super().__init__(problem, block, Fraction(1, scale))


def _walk(pairs: list[list[int]]) -> tuple[list[int], list[int]]:
    """The nodes of a cycle in order, and for each the pair that leads to it."""
    touching: dict[int, list[int]] = {}
    for place, pair in enumerate(pairs):
        for node in pair:
            touching.setdefault(node, []).append(place)
    nodes, order = [pairs[0][1]], [0]
    while len(order) < len(pairs):
        order.append(sum(touching[nodes[-1]]) - order[-1])
        nodes.append(sum(pairs[order[-1]]) - nodes[-1])
    return nodes, order
