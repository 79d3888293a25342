"""A problem as it stands after some nodes have been merged and some groups kept apart."""

import math

import numpy as np

from gpexact.exact.flow.multicommodity import Multicommodity
from gpexact.exact.flow.pool import PooledFlow, suits_a_pool
from gpexact.graph.nets import Nets
from gpexact.kernels.inseparable import inseparable_groups
from gpexact.problems import Problem
from gpexact.reductions.limits import Capacities
from gpexact.rules import uncut
from gpexact.rules.apart import MOST_PAIRED, pairs_among
from gpexact.support.arrays import FloatArray, IntArray, totals
from gpexact.support.precision import EPSILON, exact_sum


class Quotient:
    """The graph of the groups, without the edges that are cut for certain.

    Attributes
    ----------
    is_possible
        Whether each group alone keeps the upper limits, and no two rivals share one.
    settled
        The weight of the edges that are cut for certain.
    """

    head_start = 10.0
    """A flow that starts from known lengths takes the small steps of one that is this far along."""

    def __init__(
        self, problem: Problem, capacities: Capacities, group: IntArray, anchors: IntArray
    ) -> None:
        self.group, self.size = group, int(group.max()) + 1
        self.capacities, rules = capacities.contracted(group), problem.rules
        # Fewer rivals only weaken the bound.
        rivals = np.concatenate([rules.apart, pairs_among(anchors[:MOST_PAIRED])])
        sizes, limits = self.capacities
        self.is_possible = not (
            uncut(rivals, group).any()
            or (sizes > limits[:, None]).any()
            or any(load.of_parts(group).max() > load.most for load in rules.loads)
        )
        self.rivals = np.sort(group[rivals], axis=1)
        self._link(problem)

    def _link(self, problem: Problem) -> None:
        first, second = np.sort(self.group[problem.graph.edges], axis=1).T
        sizes, limits = self.capacities
        keys = first * self.size + second
        is_cut = (sizes[:, first] + sizes[:, second] > limits[:, None]).any(axis=0)
        is_cut |= np.isin(keys, self.rivals @ [self.size, 1])
        self._is_cut = is_cut & (first != second)
        self.settled = exact_sum(problem.weights[self._is_cut])
        self._open = np.flatnonzero(~is_cut & (first != second) & (problem.weights > 0))
        keys, self._pair_of = np.unique(keys[self._open], return_inverse=True)
        self.pairs = np.column_stack(np.divmod(keys, self.size))
        summed = totals(self._pair_of, problem.weights[self._open], len(keys))
        self._shares = problem.weights[self._open] / summed[self._pair_of]
        self._is_free = ~is_cut & (first != second) & (problem.weights == 0)
        # Rounded down, since these are capacities.
        self.weights = summed * (
            1 - EPSILON * (np.bincount(self._pair_of, minlength=len(keys)) - 1)
        )

    @property
    def links(self) -> IntArray | Nets:
        return self.pairs

    def originals(self) -> IntArray:
        """For each of its links, an edge of the whole graph that has become that one."""
        return self._open[np.unique(self._pair_of, return_index=True)[1]]

    def inseparable(self, spare: FloatArray, gap: float) -> IntArray:
        """Coarser groups, of which none is split without cutting `gap` of the `spare` weights."""
        return inseparable_groups(self.size, self.pairs, spare, gap)

    def share_left(self, merged: IntArray) -> float:
        """Of its links, between coarser groups."""
        return float(np.mean(~uncut(self.pairs, merged))) if len(self.pairs) else 1.0

    def flow(
        self,
        rng: np.random.Generator,
        volumes: FloatArray | None = None,
        rounds: float = 0.0,
        lanes: int = 2,
        aim: float = math.inf,
        pooled: type[PooledFlow] = PooledFlow,
    ) -> Multicommodity:
        """`volumes` are for the edges of the whole graph, and `aim` is a bound that would do."""
        if volumes is not None:
            volumes = totals(self._pair_of, volumes[self._open], len(self.weights)) + 1e-9
        kind = pooled if suits_a_pool(self.weights, aim) else Multicommodity
        return kind(
            self.links, self.weights, self.capacities, self.rivals, rng, volumes, rounds, lanes
        )

    def edge_volumes(self, flow: Multicommodity) -> FloatArray:
        volumes = np.zeros(len(self._is_cut))
        volumes[self._open] = self._shares * flow.volumes[self._pair_of]
        return volumes

    def edge_values(self, flow: Multicommodity) -> FloatArray:
        values = np.where(self._is_cut | self._is_free, 1.0, 0.0)
        values[self._open] = flow.edge_values()[self._pair_of]
        return values
