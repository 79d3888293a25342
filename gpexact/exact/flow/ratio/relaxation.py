"""A bound at any size for each ratio objective, from a flow that never branches."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.exact.flow.ratio.bounder import RatioBounder
from gpexact.exact.flow.ratio.concurrent import ConcurrentFlow
from gpexact.exact.flow.ratio.splits import DOUBT, cells_between
from gpexact.method.run import Run
from gpexact.problems import Problem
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
        problem = problem.restated(problem.graph, problem.weights, Rules())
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
                run.prove((count - 1) * bounder.unit * float(ratios.min()) * (1 - DOUBT))
            yield work, flow.rounds


def fewest_used(problem: Problem) -> int:
    """A least number of parts that hold a real node."""
    rules, terminals = problem.rules, problem.terminals
    if not terminals:
        return rules.min_parts
    if any(load.least > load.linear[-terminals:].max() for load in rules.loads):
        return terminals
    return max((a.rules.min_parts for a in rules.others if isinstance(a, LimitsOfNodes)), default=0)


def least_cut_problem(problem: Problem) -> Problem:
    """The same rules, with the total length of the borders between parts as the objective."""
    cost = problem.part_cost
    assert isinstance(cost, Ratio)
    plain = problem.restated(problem.graph, cost.weights, problem.rules)
    plain.part_cost = None
    return plain


def compactness_from_cut(cost: Ratio, cut: float) -> float:
    """Σ perimeter² / area is at least (Σ perimeter)² / Σ area, by Cauchy and Schwarz."""
    perimeters = math.fsum(cost.second) + 2 * cut
    return cost.factor * perimeters * (perimeters / float(np.sum(cost.first))) * (1 - DOUBT)
