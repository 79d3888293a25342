"""What a problem can hold that a method or a shortcut must know about.

Each method and each shortcut declares the features that it is valid for. It is refused or skipped
on a problem with any other, so a new kind of rule or cost is safe before anyone has thought of it.
"""

import inspect
from collections.abc import Set
from enum import Enum


class Feature(Enum):
    """The built-in features, with their names for messages."""

    LOADS = "limits on the load of a part"
    LOWER_LIMITS = "lower limits (MinWeight, Balanced)"
    PAIR_LOADS = "loads on pairs (MaxTraffic, MaxLoad)"
    MAX_PARTS = "a cap on the number of parts"
    MIN_PARTS = "a least number of parts"
    TOGETHER = "Together"
    APART = "Apart"
    CONNECTED = "Connected"
    NAMES = "named parts without their terminals"
    NEGATIVE_WEIGHTS = "negative weights"
    NETS = "nets of more than two nodes"
    SEPARATOR = "a vertex separator"
    MAXCUT = "MAXCUT"
    OWN_OBJECTIVE = "a problem that overrides objective, cost or violations"


Features = frozenset[Feature | type]
"""A class of `Rule` or of `PartCost` is a feature too. An abstract one stands for all its kinds."""

WEIGHT_LIMITS: Features = frozenset(
    {Feature.LOADS, Feature.LOWER_LIMITS, Feature.MAX_PARTS, Feature.MIN_PARTS}
)
PAIRS: Features = frozenset({Feature.TOGETHER, Feature.APART})
UPPER_LIMITS: Features = frozenset({Feature.LOADS, Feature.PAIR_LOADS, Feature.APART})
"""The rules that every subset of a part keeps, and that leave the number of parts free."""
# Never add to this: whoever declares it has not seen the new feature.
BASIC_RULES: Features = WEIGHT_LIMITS | PAIRS | {Feature.PAIR_LOADS, Feature.CONNECTED}
MAXCUT: Features = frozenset({Feature.MAXCUT, Feature.MAX_PARTS})


def undeclared(features: Set[Feature | type], declared: Set[Feature | type]) -> list[str]:
    """The names of the features that a declaration does not cover."""
    families = tuple(
        each for each in declared if isinstance(each, type) and inspect.isabstract(each)
    )
    names = {
        each.value if isinstance(each, Feature) else vars(each).get("name", each.__name__)
        for each in features - declared
        if isinstance(each, Feature) or not issubclass(each, families)
    }
    return sorted(names)
