"""The root holds every partition, and a node's children hold all of the node's."""

from typing import Any

from gpexact.exact.branch_and_price.proof.restrictions import Choice, Restrictions
from gpexact.exact.branch_and_price.proof.windows import windows_of
from gpexact.kernels.centre_network import CentreNetwork
from gpexact.kernels.network import Network
from gpexact.kernels.own_terms import OwnTerms
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.part_cost import CompiledCost
from gpexact.reductions.implied import without_implied_floors
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.search import Bounder, Child
from gpexact.support.arrays import components, no_pairs


class PartsTree(Bounder):
    """`group` is each node's Together group. Decisions refer to the `network` of those groups."""

    def __init__(self, problem: Problem) -> None:
        rules, cost, windows = problem.rules, problem.part_cost, []
        if not (isinstance(cost, CompiledCost) and cost.model.formula):
            windows = windows_of(rules)
            own = OwnTerms.of(problem)
            has_dominance = not (problem.nets or isinstance(cost, CentreCost))
            if (own is None or own.subsets_are_parts) and has_dominance:
                # The same partitions are feasible, and pricing may use dominance.
                rules = without_implied_floors(rules, problem.graph.n)
        super().__init__(problem.under(rules))
        self.group = components(problem.graph.n, rules.together)
        network = Network.of(self.problem)
        for window in windows:
            network = network.with_window(window.linear, window.lower, window.upper)
        if isinstance(cost, CentreCost):
            assert all(
                a.rules.max_parts is None for a in rules.others if isinstance(a, LimitsOfNodes)
            ), "an empty part has no centre"
            network = CentreNetwork.around(network, cost)
        self.network = network.contracted(self.group)

    def root(self) -> Restrictions:
        counts = self.problem.rules.part_range(self.network.size)
        return Restrictions(no_pairs(), no_pairs(), *counts, no_pairs())

    def children(
        self, node: Restrictions, choice: Choice, start: Any, rank: float | None
    ) -> list[Child]:
        if choice.net is not None:
            assert self.network.nets
            sides = node.split_on_net(choice.net, choice.parts, self.network.nets[choice.net])
            return [Child(child, start, rank) for child in sides]
        if choice.weight:
            # A wrong sign would settle the wrong child, so it is not taken from the caller.
            is_chosen = (self.network.pairs == choice.pair).all(axis=1)
            choice = choice._replace(weight=float(self.network.weights[is_chosen].sum()))
        return [Child(child, start, rank) for child in node.split(choice)]
