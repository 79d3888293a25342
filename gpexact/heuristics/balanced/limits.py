"""The problems that these heuristics take: one node weight, kept between two limits on a part."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpexact.features import WEIGHT_LIMITS, undeclared
from gpexact.method import Method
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


@dataclass(frozen=True)
class OneWeightMethod(Method):
    """A method for a plain cut under limits on one node weight."""

    takes = WEIGHT_LIMITS

    def refusal(self, problem: Problem) -> str | None:
        return one_weight_refusal(problem)


def one_weight_refusal(problem: Problem) -> str | None:
    loads, only = (
        problem.rules.loads,
        "takes only Balanced, or one MaxWeight with or without MaxParts",
    )
    if unknown := undeclared(problem.features, OneWeightMethod.takes):
        return f"does not take {' or '.join(unknown)}; it {only}"
    return None if len(loads) == 1 and loads[0].upper < np.inf else only
