"""A p-median in the arrays that its two bounds read."""

import math

import numpy as np

from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.rules import Load
from gpexact.search import Visit
from gpexact.support.precision import EPSILON

_EXTREME = 1e50


class Medians:
    """Loads on pairs or of extreme weights are left out. The limits allow for sums in any order.

    Attributes
    ----------
    limits
        The least and the most of each of the `loads`. Both are finite.
    links
        The edges along which parts must be connected; None if they need not be.
    error
        The rounding error of any sum here, as a share of the sizes of its terms.
    """

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.part_cost, CentreCost)
        rules, self.size, self.cost = problem.rules, problem.graph.n, problem.part_cost
        self.error = 4 * (self.size + 8) * EPSILON
        loads = [load for load in rules.loads if not len(load.pairs) and _is_tame(load)]
        self.loads = np.array([load.linear for load in loads]).reshape(-1, self.size)
        plays = np.array([0.0 if load.whole else self.error for load in loads])
        limits = np.array([(a.least, min(a.most, 2 * a.linear.sum())) for a in loads]).reshape(
            -1, 2
        )
        self.limits = limits * (1 + np.outer(plays, [-1, 1]))
        self.together, self.apart = rules.together, rules.apart
        linking = rules.connecting_graph or (problem.graph if rules.connected else None)
        self.links = None if linking is None else linking.edges

    def cutoff(self, visit: Visit) -> float:
        """Without an incumbent, a bound above the dearest partition shows that there is none."""
        return min(visit.cutoff, 2 * self.cost.most or 1.0)

    def prove(self, visit: Visit, bound: float) -> None:
        visit.prove(math.inf if bound >= self.cutoff(visit) else bound)


def _is_tame(load: Load) -> bool:
    """Whether no cost for a unit of it can overflow."""
    weights = load.linear[load.linear > 0]
    return bool(np.all((weights > 1 / _EXTREME) & (weights < _EXTREME)))
