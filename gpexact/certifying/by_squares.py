"""The search on the semidefinite relaxation, with its duals as steps of squares."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpexact.certifying.recording import Explaining, Step, exponent_for
from gpexact.checker.branch import Branch
from gpexact.checker.form import totals
from gpexact.exact.sdp import Sdp
from gpexact.exact.sdp.bounder import SdpBounder, SdpStart, Tightened
from gpexact.models.sdp.tightened.dual import slack
from gpexact.models.sdp.tightened.subproblem import Merging, Subproblem
from gpexact.problems import Problem
from gpexact.search import Child, Visit

_MULTIPLIER_BITS = 26
_NO_MULTIPLIERS: Step = {
    "step": "squares",
    "scale": 0,
    "cliques": [],
    "balances": [],
    "diagonal": [],
}


class BySquares(SdpBounder, Explaining):
    name, enumerated_size, by_subset_sums = "sdp", 1, False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, Sdp.clique_size)

    def bound(self, decisions: Merging, start: SdpStart | None, visit: Visit) -> Any:
        if self.problem.rules.loads and not self.subproblem(decisions):
            visit.explain(math.inf, decisions)
        return super().bound(decisions, start, visit)

    def _doubt(self, subproblem: Subproblem) -> float:
        """The checker's factor has about 27 bits."""
        return subproblem.unit * subproblem.size**2 * 2.0**-21

    def split(self, decisions: Merging, children: Sequence[Child]) -> tuple[Step, bool]:
        kept, dropped, sign = children[0].start.branch
        members = np.unique(decisions.groups, return_index=True)[1]
        return {"step": "split", "pair": members[[kept, dropped]].tolist()}, sign < 0

    def step(self, reason: Any, branch: Branch, unit: Fraction, closes: bool) -> Step:
        size = branch.form.size
        sides = np.array(branch.sides).reshape(2, size)
        members, variable = np.unique(sides.min(axis=0), return_index=True, return_inverse=True)[1:]
        signs = np.where(sides[0] < sides[1], 1, -1).tolist()
        loads = [
            totals(variable.tolist(), map(int.__mul__, signs, row.nodes))
            for row in branch.form.rows
        ]
        if not isinstance(reason, Tightened):
            return _lopsided(branch, loads)
        if reason.dual is None:
            return _NO_MULTIPLIERS
        subproblem, (cliques, multipliers, diagonal) = reason.subproblem, reason.dual
        lengths = [
            math.isqrt(sum(a * a for a in load) << 80) / Fraction(2**40) or 1 for load in loads
        ]
        factor = 2 * Fraction(subproblem.unit) * unit
        scale = exponent_for(factor / max(lengths, default=1) ** 2, _MULTIPLIER_BITS)
        factor *= Fraction(2) ** scale

        def whole(values: Any, divisor: Any = 1) -> list[int]:
            return [round(factor * Fraction(value) / divisor) for value in values.tolist()]

        used = multipliers.cliques > 0
        nodes, of_nodes = members[cliques.members[used]], cliques.signs[used]
        matrix = slack(subproblem, cliques.rows(subproblem.size), multipliers, diagonal)
        return _NO_MULTIPLIERS | {
            "scale": scale,
            "cliques": [
                [multiplier, own[sign > 0].tolist(), own[sign < 0].tolist()]
                for multiplier, own, sign in zip(
                    whole(multipliers.cliques[used], 2), nodes, of_nodes, strict=True
                )
            ],
            "balances": [
                [
                    row,
                    whole(multipliers.squares, length**2)[row],
                    whole(multipliers.pulls[row], length),
                ]
                for row, length in enumerate(lengths)
                if subproblem.balances[row].any()
            ],
            "diagonal": whole(matrix.diagonal()),
        }


def _lopsided(branch: Branch, loads: list[list[int]]) -> Step:
    """One variable outweighs what all others can make up for, so a huge pull on it closes all."""
    huge, balances = 16 * sum(map(abs, branch.form.weights.values())) + 16, []
    for number, (row, load) in enumerate(zip(branch.form.rows, loads, strict=True)):
        heaviest = max(load, key=abs)
        if 2 * abs(heaviest) - sum(map(abs, load)) > 2 * row.most - sum(row.nodes):
            pulls = [0] * len(load)
            pulls[load.index(heaviest)] = huge if heaviest >= 0 else -huge
            balances = [[number, 0, pulls]]
    return _NO_MULTIPLIERS | {"balances": balances}
