"""The parts that a node allows, and their reduced costs, in the form that exact pricing takes."""

import numpy as np

from gpexact.exact.branch_and_price.columns import full_costs_of
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.exact.branch_and_price.proof.windows import has_windows
from gpexact.exact.pricing.outcome import PricingRequest
from gpexact.graph.nets import Nets
from gpexact.kernels.centre_network import CENTRE_BITS, CentreNetwork
from gpexact.kernels.connectedness import new_connectivity
from gpexact.kernels.network import Network
from gpexact.kernels.own_terms import OwnTerms
from gpexact.kernels.prices import Prices, plain_prices
from gpexact.kernels.stars import Stars, rebates
from gpexact.problems import Problem
from gpexact.problems.own import has_quotas_on_small_parts, unknown_cost
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, components, totals


class PricingProblem:
    """In `net`, Together decisions are contracted into the `group`s, and Apart decisions clash.

    Each part of the node is thus a set of groups that keeps the limits of `net`, and that passes
    its `own` terms, and
    `connectivity` if parts must be connected. Its value at `prices` is its reduced cost plus the
    count's dual.
    """

    def __init__(
        self, problem: Problem, nodes: IntArray, network: Network, restrictions: Restrictions
    ) -> None:
        """`nodes` maps the problem's nodes to the network's."""
        self._rules, self.network = problem.rules, network
        self.group = components(network.size, restrictions.together)
        merging = self.group if len(restrictions.together) else None
        self.decided = decided = network.with_apart(restrictions.apart, merging)
        self.net, self.own, self.stars = decided.arcs, decided.own, Stars.of(decided)
        is_cut = not (
            problem.part_cost or problem.terminals or problem.rules.others or problem.nets
        )
        # The judge's search for small parts is far faster than the flow, and its other search is
        # the one that takes a formula beside nets.
        if (is_cut and has_quotas_on_small_parts(problem)) or (
            self.stars and self.net.has_formula and not self.own
        ):
            self.own = OwnTerms.always(problem).contracted(self.group[nodes])
        self.size = len(self.net.volumes)
        sunk = network.sunk_costs(self.group) if problem.repels else np.zeros(self.size)
        if nets := network.nets:
            self._met = nets.on_groups(self.group)
            sunk -= totals(self.group, rebates(nets, network.size), self.size)
        self._places, has_centres = self.group, isinstance(network, CentreNetwork)
        if has_centres:
            self._places = np.append(self.group, np.arange(-CENTRE_BITS, 0))
            sunk = np.zeros(self.size + problem.graph.n - problem.terminals)
        self._unpriced = plain_prices(-sunk)
        self._splits_freely = not (network.has_opaque_cost or unknown_cost(problem))
        self.needs_connecting = problem.rules.needs_connecting or (
            problem.rules.connected and not self._splits_freely
        )
        # A formula has no dominance rule: a set can be worth less than its two halves.
        is_whole = problem.rules.has_lower_limits or self.needs_connecting or self.net.has_formula
        is_whole |= has_centres or bool(self.own and not self.own.subsets_are_parts)
        self.subsets_are_parts = not (is_whole or has_windows(problem.rules))
        is_plain = problem.rules.has_only_upper_limits and not (problem.repels or self.own)
        self.may_split = self.subsets_are_parts and is_plain
        self.connectivity = new_connectivity(self.stars.arcs if self.stars else self.net)
        if self.needs_connecting:
            whole, most = Network.of(problem).arcs, problem.rules.max_parts or problem.graph.n
            self.connectivity = new_connectivity(whole, self.group[nodes], problem.terminals, most)

    def prices(self, duals: Duals) -> Prices:
        """A group keeps the rebates of the master, in place of those that pricing gives it."""
        prices = duals.rows.priced(self._unpriced, duals.values, self.group)
        if not self.network.nets:
            return prices
        return prices._replace(duals=prices.duals - rebates(self._weighed(duals), self.size))

    def stars_at(self, duals: Duals) -> Stars | None:
        return self.stars and self.stars.weighing(self._weighed(duals).weights[self._met.sizes > 1])

    def _weighed(self, duals: Duals) -> Nets:
        """All nets of the master, on the groups. With priceable duals, only rounding is clipped."""
        rows, met = duals.rows, self._met
        changes = rows.payments.changes(duals.values[rows.of_payments], len(met))
        return met.weighing(np.maximum(met.weights + changes, 0))

    def request(self, threshold: float, margin: float = 0.0) -> PricingRequest:
        """For the parts below a threshold; or, with a margin, for a list of all that near it.

        Under upper limits alone and with no formula, splitting a part into its components costs
        nothing. So a list needs only connected parts: some optimal partition has no others, in
        whichever node it is.
        """
        is_split = margin > 0 and (self._rules.has_only_upper_limits or self._rules.connected)
        connected_only = self.needs_connecting or (is_split and self._splits_freely)
        request = PricingRequest(
            threshold, connected_only, margin=margin, by_dominance=self.subsets_are_parts
        )
        # A set is worth at least its components together. So if the threshold is not negative, a
        # smallest set below it is connected, and also beats all its subsets.
        return request._replace(by_components=self.may_split and threshold >= 0 and not margin)

    def columns(self, found: BoolArray) -> BoolArray:
        """The master's, for what pricing has found."""
        return found[:, self._places]

    def costs(self, parts: BoolArray) -> FloatArray:
        return full_costs_of(self.network, parts)

    def reduced_costs(self, duals: Duals, parts: BoolArray) -> FloatArray:
        return duals.rows.reduced_costs(self.costs(parts), parts, duals.values)
