"""The search on the semidefinite relaxation in many parts, with its duals as steps of vectors."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpexact.certifying.recording import DECIDED, Explaining, Step, exponent_for
from gpexact.checker.branch import Branch
from gpexact.exact.sdp import Sdp
from gpexact.exact.sdp.bounder import Tightened
from gpexact.exact.sdp.many_parts import GroupingBounder
from gpexact.models.sdp.tightened.dual import slack
from gpexact.models.sdp.tightened.grouping import Grouping
from gpexact.models.sdp.tightened.subproblem import Subproblem
from gpexact.models.sdp.tightened.tightening import Tightening
from gpexact.problems import Problem
from gpexact.search import Child, Visit

_BITS = 30


class ByVectors(GroupingBounder, Explaining):
    name, enumerated_size, fixes_by_reduced_costs = "sdp", 1, False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, Sdp.clique_size)

    def _doubt(self, subproblem: Subproblem) -> float:
        """The vectors are rounded to whole numbers."""
        return subproblem.unit * subproblem.size**2 * 2.0 ** (2 - _BITS)

    def bound(self, decisions: Any, start: Any, visit: Visit) -> tuple[Any, Tightening] | None:
        """Each reason goes with a node of each of its groups."""
        explain, members = visit.explain, np.unique(decisions.groups, return_index=True)[1]
        visit.explain = lambda bound, reason: explain(bound, (reason, members))
        return super().bound(decisions, start, visit)

    def split(self, decisions: Grouping, children: Sequence[Child]) -> tuple[Step, bool]:
        kept, dropped, _ = children[0].start.branch
        members = np.unique(decisions.groups, return_index=True)[1]
        return {"step": "split", "pair": members[[kept, dropped]].tolist()}, False

    def step(self, reason: Any, branch: Branch, unit: Fraction, closes: bool) -> Step:
        reason, members = reason
        if not isinstance(reason, Tightened) or reason.dual is None:
            return DECIDED
        subproblem, (cliques, multipliers, diagonal) = reason.subproblem, reason.dual
        rows, parts = cliques.rows(subproblem.size, subproblem.parts), subproblem.parts
        values, vectors = np.linalg.eigh(slack(subproblem, rows, multipliers, diagonal))
        # The checker takes b' (k Y - J) b / k from the cost, and X is (k Y - J) / (k - 1).
        factor = Fraction(subproblem.unit) * unit * Fraction(parts, parts - 1)
        largest = Fraction(max(float((vectors**2 @ np.abs(values)).max()), 1.0)) * factor
        # In two parts, the checker also joins the groups that are both apart from a third.
        joined = np.array(branch.group)[members]
        scale = exponent_for(largest * int(np.bincount(joined).max()) ** 2, 2 * _BITS)
        scaled = float(factor * Fraction(2) ** scale)
        root = np.round(vectors * np.sqrt(np.maximum(values, 0) * scaled)).astype(np.int64).T
        root = root @ (joined[:, None] == np.arange(joined.max() + 1))
        used = multipliers.cliques > 0
        listed = zip(
            multipliers.cliques[used], cliques.members[used], cliques.signs[used], strict=True
        )
        return {
            "step": "vectors",
            "scale": scale,
            "cliques": [
                [
                    math.floor(scaled * multiplier / 2 + 0.5),
                    *(members[own[signs == a]].tolist() for a in (1, -1)),
                ]
                for multiplier, own, signs in listed
            ],
            "vectors": root[root.any(axis=1)].tolist(),
        }
