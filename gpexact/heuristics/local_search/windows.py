"""Windows on node weights of either sign, as further loads for the local search to keep."""

import numpy as np

from gpexact.kernels.network import Network
from gpexact.rules import Rules
from gpexact.rules.named import limits_of_parts
from gpexact.rules.sums import Window
from gpexact.rules.terminals import LimitsOfNodes


def with_windows(network: Network, rules: Rules) -> Network:
    for rule in rules.others:
        if isinstance(rule, Window):
            network = network.with_window(rule.linear, rule.lower, rule.upper)
        for each in limits_of_parts(rule.rules) if isinstance(rule, LimitsOfNodes) else ():
            reach = np.abs(each.linear).sum() + 1
            for sign, limits in ((1, each.upper), (-1, -each.lower)):
                # A terminal takes its part's limit off the total.
                linear = np.append(sign * each.linear, -np.minimum(limits, reach))
                network = network.with_window(linear, -np.inf, 0.0)
    return network
