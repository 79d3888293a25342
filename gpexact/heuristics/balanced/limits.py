"""The problems that these heuristics take: one node weight, kept between two limits on a part."""

from typing import NamedTuple

import numpy as np

from gpexact.method import PLAIN_CUTS_ONLY
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray


class Limits(NamedTuple):
    """Each part weighs from `least` to `most`, and there are `fewest` to `most_parts` of them.

    If the count is `fixed`, the two are equal and no part may be empty.
    """

    least: float
    most: float
    fewest: int
    most_parts: int
    fixed: bool

    def excess(self, loads: FloatArray) -> FloatArray:
        """How far each load lies outside the limits."""
        return np.maximum(np.maximum(loads - self.most, self.least - loads), 0.0)


def limits_of(problem: Problem) -> Limits:
    rules = problem.rules
    (load,) = rules.loads
    fewest, most_parts = rules.part_range(problem.graph.n)
    if rules.min_parts:
        fewest = most_parts = rules.min_parts
    return Limits(load.least, load.most, fewest, most_parts, rules.min_parts > 0)


def refusal(problem: Problem) -> str | None:
    if problem.repels:
        return PLAIN_CUTS_ONLY
    if problem.sense < 0:
        return "does not solve MAXCUT"
    rules = problem.rules
    one_weight = len(rules.loads) == 1 and not len(rules.loads[0].pairs)
    others = rules.connected or len(rules.together) or len(rules.apart)
    if not one_weight or others or rules.loads[0].upper == np.inf:
        return "takes only Balanced, or one MaxWeight with or without MaxParts"
    return None
