"""Windows on node weights of either sign, as loads that each part of a feasible partition keeps."""

from collections.abc import Iterator

import numpy as np

from gpexact.features import Features
from gpexact.rules import Rules
from gpexact.rules.named import PartLimits, limits_of_parts
from gpexact.rules.sums import Window
from gpexact.rules.terminals import LimitsOfNodes

WINDOWS: Features = frozenset({Window, LimitsOfNodes})


def windows_of(rules: Rules) -> list[Window]:
    """On all nodes, terminals too. Their limits are finite, and leave room for rounding."""
    windows = [window.with_leeway() for window in Window.merged(rules.others)]
    for stated in (rule.rules for rule in rules.others if isinstance(rule, LimitsOfNodes)):
        for limits in limits_of_parts(stated):
            windows += _on_terminals(limits)
    return Window.merged(windows)


def has_windows(rules: Rules) -> bool:
    return not rules.features.isdisjoint(WINDOWS)


def _on_terminals(limits: PartLimits) -> Iterator[Window]:
    """One limit holds for all parts, and each terminal weighs what its part's own is less."""
    own = [window.with_leeway() for window in limits.windows]
    lowers, uppers = np.array([(window.lower, window.upper) for window in own]).T
    name, linear = limits.attribute, limits.linear
    floors = Window(name, np.append(linear, lowers.max() - lowers), lower=lowers.max())
    caps = Window(name, np.append(linear, uppers.max() - uppers), upper=uppers.max())
    return map(Window.with_leeway, (floors, caps))
