"""What `auto` does for the objectives that weigh a part's cut against its size."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from gpexact.exact.branch_and_price import BranchAndPrice
from gpexact.exact.flow import Flow, has_two_sides, ratio_bound_steps
from gpexact.heuristics.local_search.endless import search_endlessly
from gpexact.heuristics.spectral import improved_starts
from gpexact.heuristics.warm_start import LARGE_NODES, warm_up
from gpexact.method import refusal_of
from gpexact.method.run import Run
from gpexact.methods.auto.partitioning import relaxed_run
from gpexact.methods.auto.schedule import Schedule, Searching, Stage, stepping, surviving_failure
from gpexact.rules import Rules

_START_EFFORT, _OPENING_WORK = 5, 1e6
# As a share of a window's middle, to either side.
_WIDEST = 0.005
_TWO_SIDED_NODES, _PRICED_NODES = 2000, 300


def plan(run: Run, resources: ExitStack, warm_start: bool) -> Schedule:
    problem = run.problem
    if warm_start:
        with surviving_failure(run):
            warm_up(run, _START_EFFORT, is_named=True)
    activity, size = "looking for a better partition", problem.graph.n
    heuristics = [
        Stage("spectral", activity, stepping(resources, lambda: improved_starts(run)), 0.5, 0.6),
        Stage("local-search", activity, stepping(resources, lambda: search_endlessly(run)), 1, 0.7),
    ]

    def bounding() -> Iterator[float]:
        return (work for work, _ in ratio_bound_steps(run))

    flow = Stage(Flow.name, "bounding by flow", stepping(resources, bounding), 0.5, 0.6)
    is_priced = not (has_two_sides(problem) or refusal_of(BranchAndPrice(), problem))
    if size > (_TWO_SIDED_NODES if has_two_sides(problem) else _PRICED_NODES):
        flow.share, flow.decay = 3.0, 0.9
        reason = f"{problem.size_in_words} are too many to expect a proof"
        return Schedule([*heuristics, flow], too_large=reason)
    method = BranchAndPrice() if is_priced else Flow()
    search = Searching(resources, lambda: method.search(run))
    prover = Stage(method.name, f"proving by {method.name}", search, 5.0, proves=True)
    stages = [prover, *[flow] * (not has_two_sides(problem)), *heuristics * warm_start]
    if is_priced and problem.rules.max_parts != 2 and _widened(problem.rules, _WIDEST):
        wider = stepping(resources, lambda: _under_wider_windows(run))
        stages.append(Stage(method.name, "bounding under wider limits", wider, 2.0))
    return Schedule(stages, [(prover, _OPENING_WORK)] * (size <= LARGE_NODES))


def _under_wider_windows(run: Run) -> Iterator[float]:
    """Pricing stalls under a very narrow window. The optimum under a wider one is a bound."""
    width = _WIDEST
    while rules := _widened(run.problem.rules, width):
        with ExitStack() as resources:
            loose = relaxed_run(run, resources, rules)
            warm_up(loose, _START_EFFORT)
            advance = Searching(resources, partial(BranchAndPrice().search, loose))
            while advance(_OPENING_WORK) and not loose.should_stop():
                yield _OPENING_WORK
        yield _OPENING_WORK
        width /= 2


def _widened(rules: Rules, width: float) -> Rules | None:
    """With each window of under two thirds of this width made this wide; None if there is none."""
    loads = list(rules.loads)
    for at, load in enumerate(loads):
        middle = (load.lower + load.upper) / 2
        if 0 < 0.75 * (load.upper - load.lower) < width * middle < math.inf:
            loads[at] = replace(load, lower=(1 - width) * middle, upper=(1 + width) * middle)
    return None if loads == list(rules.loads) else replace(rules, loads=tuple(loads))
