"""The units of one node's LP, and the exact way back from its values to costs."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.search import Visit
from gpexact.support.arrays import IntArray
from gpexact.support.precision import EPSILON, exact_sum

# Costs are scaled to put the cutoff here, well clear of the LP solver's absolute tolerances.
CUTOFF_SIZE = 1e4


class Scale:
    """The LP leaves out what every partition of the node pays, which is added to bounds exactly.

    With `relaxed_near`, the LP is solved for its own sake, on the scale of that cost.

    Attributes
    ----------
    unit, network
        What 1 in the LP costs, and the network in those units.
    penalty
        What the LP pays for missing a row.
    """

    def __init__(
        self,
        problem: Problem,
        group: IntArray,
        network: Network,
        restrictions: Restrictions,
        visit: Visit,
        relaxed_near: float | None,
    ) -> None:
        self._visit, self.is_relaxed = visit, relaxed_near is not None
        self._settled, weights = Fraction(0), network.weights
        if len(restrictions.settled) or (problem.repels and network.size < problem.graph.n):
            # At best a pair is cut if it is negative. One that is settled has gone the other way.
            is_settled = restrictions.are_settled(network.pairs)
            self._settled = _disagreement(
                problem, group, network.pairs[is_settled != (weights < 0)]
            )
            weights = np.where(is_settled, 0.0, weights)
            visit.prove(self._settled)
        # A lower cost keeps every bound valid, and no partition that is sought reaches this cap.
        cap = 2 * min(visit.cutoff, math.inf if relaxed_near is None else relaxed_near)
        network = network.capped(max(cap, 0.0) if cap < math.inf else np.abs(weights).sum())
        self._ceiling = ceiling_of(network.reweighted(weights, network.volumes))
        room = min(self._room(visit.cutoff), math.inf if relaxed_near is None else relaxed_near)
        self.unit = (max(room, 0.0) + min(problem.step, self._ceiling)) / CUTOFF_SIZE or 1.0
        # Heavier terms would swamp the rest. Clipping them raises no cost, so bounds stay valid.
        heaviest = (1e5 if self.is_relaxed else 2) * CUTOFF_SIZE * self.unit
        volumes = np.minimum(network.volumes, math.sqrt(heaviest)) / math.sqrt(self.unit)
        weights = np.clip(weights, -heaviest, heaviest) / self.unit
        self.network = network.reweighted(weights, volumes, 1 / self.unit)
        if nets := network.nets:
            weights = np.minimum(nets.weights, heaviest) / self.unit
            self.network = replace(self.network, nets=nets.weighing(weights))
        self.penalty = (100 if self.is_relaxed else 4) * CUTOFF_SIZE

    @property
    def cutoff(self) -> float:
        """It can fall whenever work is spent, since a root may be paused there."""
        return math.inf if self.is_relaxed else self.level(self._visit.cutoff)

    def level(self, cost: float) -> float:
        return self._room(cost) / self.unit

    @property
    def proved(self) -> float:
        return (self._visit.bound - float(self._settled)) / self.unit

    def cost_of(self, value: float) -> float:
        return float(self._settled) + self.unit * value

    def cost_below(self, bound: float) -> Fraction | float:
        """What a bound on the LP says of the cost."""
        if bound >= self.cutoff:
            return math.inf
        return self._settled + Fraction(bound * self.unit * (1 - 4 * EPSILON))

    def _room(self, cost: float) -> float:
        """How far a cost lies above what is settled, rounded up."""
        if cost == math.inf:
            return self._ceiling
        room = float(Fraction(cost) - self._settled) if self._settled else cost
        return min(room * (1 + EPSILON), self._ceiling)


def ceiling_of(network: Network) -> float:
    """No partition costs this much, so a bound up here proves that there is none."""
    of_nets = network.nets.most if network.nets else 0.0
    return 1.01 * (float(np.abs(network.weights).sum()) + of_nets + network.most_of_parts) or 1.0


def _disagreement(problem: Problem, group: IntArray, cut_pairs: IntArray) -> Fraction:
    """What the edges cost if exactly these pairs of groups are cut."""
    keys = np.array([problem.graph.n, 1])
    is_cut = np.isin(np.sort(group[problem.graph.edges], axis=1) @ keys, cut_pairs @ keys)
    return exact_sum(np.abs(problem.weights[is_cut != (problem.weights < 0)]))
