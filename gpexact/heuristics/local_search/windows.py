"""Windows on node weights of either sign, as further loads for the local search to keep."""

import numpy as np

from gpexact.kernels.network import Network
from gpexact.rules import Rules
from gpexact.rules.named import limits_of_parts
from gpexact.rules.sums import Window
from gpexact.rules.terminals import LimitsOfNodes


def with_windows(network: Network, rules: Rules) -> Network:
    for window in Window.merged(rules.others):
        network = network.with_window(window.linear, window.lower, window.upper)
    for rule in rules.others:
        for each in limits_of_parts(rule.rules) if isinstance(rule, LimitsOfNodes) else ():
            reach = np.abs(each.linear).sum() + 1
            lower, upper = np.clip([each.lower, each.upper], -reach, reach)
            # A terminal weighs what its part's limit differs from the widest.
            rows = [
                (upper.max() - upper, -np.inf, upper.max()),
                (lower.min() - lower, lower.min(), np.inf),
            ]
            if np.array_equal(rows[0][0], rows[1][0]):
                rows = [(rows[0][0], lower.min(), upper.max())]
            for offsets, least, most in rows:
                network = network.with_window(np.append(each.linear, offsets), least, most)
    return network
