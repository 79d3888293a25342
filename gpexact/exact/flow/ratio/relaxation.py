"""A bound at any size for each ratio objective, from a flow that never branches."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.exact.flow.ratio.bounder import RatioBounder
from gpexact.exact.flow.ratio.concurrent import ConcurrentFlow
from gpexact.exact.flow.ratio.splits import ROUNDING, cells_between
from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.problems.two_sums import Ratio
from gpexact.rules import Rules
from gpexact.rules.terminals import LimitsOfNodes

_REPORT_GROWTH = 1.2


def flow_steps(run: Run) -> Iterator[tuple[float, float]]:
    """Yield the work of each step and the rounds so far, and report bounds to the run.

    If each split in two has a normalised cut of β or more, then a part of size x, as a share of the
    whole, costs at least β (1 - x). So k parts cost at least β (k - 1). Ratio cuts are alike.
    """
    problem = run.problem
    count = fewest_used(problem)
    if count < 2:
        return
    if problem.rules.max_parts != 2:
        problem = problem.under(Rules())
    bounder = RatioBounder(problem)
    cells = cells_between(*bounder.root()[3:], bounder.size_step, bounder.is_product)
    flow = ConcurrentFlow(
        bounder.edges, bounder.weights, bounder.sizes, (-1, -1), run.rng, run.stop
    )
    report_at = 0.0
    while cells.size and not (flow.is_void or run.should_stop()):
        for work in flow.round(cells):
            if flow.rounds > report_at:
                report_at = _REPORT_GROWTH * flow.rounds
                ratios = (flow.proof(cells).cuts / cells.divisors).min(axis=1).max(axis=0)
                run.prove((count - 1) * bounder.unit * float(ratios.min()) * (1 - ROUNDING))
            yield work, flow.rounds


def fewest_used(problem: Problem) -> int:
    """A least number of parts that hold a real node."""
    rules, terminals = problem.rules, problem.terminals
    if not terminals:
        return rules.min_parts
    if any(load.least > load.linear[-terminals:].max() for load in rules.loads):
        return terminals
    return max((a.rules.min_parts for a in rules.others if isinstance(a, LimitsOfNodes)), default=0)


class ToBorders(Reduction[Problem]):
    """From compactness to the total length of the borders between parts, under the same rules."""

    def __init__(self, problem: Problem, cost: Ratio) -> None:
        borders = problem.as_working_form(weights=cost.weights, part_cost=None)
        super().__init__([borders], keeps_partitions=False)
        self._cost = cost

    def lift_bound(self, bound: float, sense: int) -> float:
        """Σ perimeter² / area is at least (Σ perimeter)² / Σ area, by Cauchy and Schwarz."""
        cost = self._cost
        perimeters = math.fsum(cost.second) + 2 * bound
        return cost.factor * perimeters * (perimeters / float(np.sum(cost.first))) * (1 - ROUNDING)
