"""The nodes of `sdp` in any number of parts. A branch joins two groups, or sets them apart."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.sdp.bounder import OnTheSdp, is_below_resolution
from gpexact.heuristics.clustered_vectors import rounded_parts
from gpexact.models.sdp.tightened.grouping import Grouping, promising_parts, subproblem_in_parts
from gpexact.models.sdp.tightened.subproblem import Branch, Subproblem
from gpexact.models.sdp.tightened.tightening import SdpSolution, Tightening
from gpexact.search import Child, Visit
from gpexact.support.arrays import FloatArray, IntArray

_MOST_OPEN = 0.6


class GroupingStart(NamedTuple):
    """The parent's solution, and the groups that this node has joined, if any."""

    parent: SdpSolution
    branch: Branch | None


class GroupingBounder(OnTheSdp):
    start_type, opening_rounds = GroupingStart, 1
    fixes_by_reduced_costs = True

    def root(self) -> Grouping:
        return Grouping.of(self.problem.rules, self.problem.graph.n)

    def subproblem(self, decisions: Grouping) -> Subproblem | None:
        return subproblem_in_parts(self.problem, decisions)

    def enumerated(self, subproblem: Subproblem, enough: float) -> list[IntArray]:
        return promising_parts(subproblem, enough)

    def rounded(self, relaxation: Tightening, tries: int, visit: Visit) -> IntArray:
        return rounded_parts(relaxation.subproblem, relaxation.products, tries, visit.rng)

    def children(self, decisions: Grouping, relaxation: Tightening, visit: Visit) -> list[Child]:
        visit.spend(1500)
        apart = decisions.apart
        if self.fixes_by_reduced_costs:
            apart = apart | relaxation.never_together(self._enough(visit))
        grouping, solution = Grouping(decisions.groups, apart), relaxation.solution
        is_open = np.triu(~apart, 1)
        if not is_open.any():
            visit.offer(grouping.groups)
            visit.prove(np.inf)
            return []
        scores = np.where(is_open, _scores(relaxation, visit.cutoff - visit.bound), -np.inf)
        kept, dropped = map(int, np.unravel_index(scores.argmax(), scores.shape))
        joining = GroupingStart(solution, Branch(kept, dropped, 1))
        return [
            Child(grouping.joined(kept, dropped), joining),
            Child(grouping.parted(kept, dropped), GroupingStart(solution, None)),
        ]


def _scores(relaxation: Tightening, gap: float) -> FloatArray:
    """Highest for heavy groups that the relaxation puts a little more than half together."""
    subproblem = relaxation.subproblem
    sizes = np.abs(subproblem.costs)
    if sizes.any() and is_below_resolution(subproblem, gap):
        return np.asarray(sizes)
    together = (relaxation.products - subproblem.floor) / (1 - subproblem.floor)
    openness = np.minimum(together / _MOST_OPEN, (1 - together) / (1 - _MOST_OPEN))
    weights = sizes.sum(axis=1) + 1e-3 * (1 + np.asarray(subproblem.apart).sum(axis=1))
    return np.asarray((1e-3 + np.maximum(openness, 0)) * np.outer(weights, weights))
