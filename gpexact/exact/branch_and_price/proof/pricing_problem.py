"""The parts that a node allows, and their reduced costs, in the form that exact pricing takes."""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import as_columns, reduced_costs
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.pricing.outcome import PricingRequest
from gpexact.kernels.connectedness import new_connectivity
from gpexact.kernels.network import Network
from gpexact.kernels.prices import Prices, prices_with_penalties
from gpexact.problems import Problem
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, totals


class Duals(NamedTuple):
    values: FloatArray
    """One for each node, one of 0 or less for each of the triples, and the count's."""
    triples: IntArray


class PricingProblem:
    """In `net`, Together decisions are contracted into the `group`s, and Apart decisions clash.

    Each part of the node is thus a set of groups that keeps the limits of `net`, and that passes
    `connectivity` if parts must be connected. Its value at `prices` is its reduced cost plus the
    count's dual.
    """

    def __init__(
        self, problem: Problem, nodes: IntArray, network: Network, restrictions: Restrictions
    ) -> None:
        """`nodes` maps the problem's nodes to the network's."""
        self._rules, self._network = problem.rules, network
        self.group = components(network.size, restrictions.together)
        merging = self.group if len(restrictions.together) else None
        self.net = network.with_apart(restrictions.apart, merging).arcs
        self.size = len(self.net.volumes)
        self._swallowed = network.swallowed(self.group) if problem.repels else 0.0
        self.needs_connecting = problem.rules.needs_connecting
        # A ratio has no dominance rule: a set can be worth less than its two halves.
        is_whole = problem.rules.has_lower_limits or self.needs_connecting or self.net.is_ratio
        self.subsets_are_parts = not is_whole
        self.connectivity = new_connectivity(self.net)
        if self.needs_connecting:
            whole, most = Network.of(problem).arcs, problem.rules.max_parts or problem.graph.n
            self.connectivity = new_connectivity(whole, self.group[nodes], problem.terminals, most)

    def prices(self, duals: Duals) -> Prices:
        of_nodes, of_triples = np.split(duals.values[:-1], [len(self.group)])
        of_groups = totals(self.group, of_nodes, self.size) - self._swallowed
        return prices_with_penalties(of_groups, self.group[duals.triples], -of_triples)

    def request(self, threshold: float, margin: float = 0.0) -> PricingRequest:
        """For the parts below a threshold; or, with a margin, for a list of all that near it.

        Under upper limits alone, splitting a part into its components costs nothing. So a list
        needs only connected parts: some optimal partition has no others, in whichever node it is.
        """
        is_split = margin > 0 and (self._rules.has_only_upper_limits or self._rules.connected)
        connected_only = self.needs_connecting or is_split
        return PricingRequest(
            threshold, connected_only, margin=margin, by_dominance=self.subsets_are_parts
        )

    def costs(self, parts: BoolArray) -> FloatArray:
        return as_columns(self._network.arcs, np.empty((0, 3), dtype=np.int64), parts).costs

    def reduced_costs(self, duals: Duals, parts: BoolArray) -> FloatArray:
        return reduced_costs(self.costs(parts), parts, duals.triples, duals.values)
