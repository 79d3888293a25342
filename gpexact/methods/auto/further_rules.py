"""What `auto` does under rules that only the node-cluster MILP can prove."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

from gpexact.exact.compact import NodeCluster
from gpexact.heuristics.warm_start import warm_up
from gpexact.method.run import Run
from gpexact.methods.auto.partitioning import relaxed_run
from gpexact.methods.auto.schedule import Schedule, Stage, follow, stepping, surviving_failure

_START_EFFORT, _RELAXED_WORK = 30, 2e6
_MOST_NONZEROS = 300_000

Planner = Callable[[Run, ExitStack, bool], Schedule]


def solve_under_further_rules(run: Run, plan: Planner, warm_start: bool) -> None:
    """First solve without those rules. That gives a bound, and often a partition as well."""
    problem, rules = run.problem, run.problem.rules
    is_large = NodeCluster().size(run.problem)[1] > _MOST_NONZEROS
    if warm_start:
        with surviving_failure(run):
            warm_up(run, _START_EFFORT, is_named=True)
    with ExitStack() as resources:
        known = tuple(rule for rule in rules.others if rule.connects)
        loose = relaxed_run(run, resources, replace(rules, others=known))
        schedule = plan(loose, resources, warm_start)
        if is_large:
            search = stepping(resources, lambda: _local_search(run, loose))
            own = Stage("local-search", "looking for a better partition", search, 3.0, 0.9)
            reason = f"{problem.size_in_words} are too many for a proof under these constraints"
            follow(run, Schedule([own, *schedule.stages], too_large=reason))
            return
        follow(loose, schedule._replace(too_large=None), _RELAXED_WORK)
        run.method = loose.method
    if not run.should_stop():
        run.method, run.activity = NodeCluster.name, f"proving by {NodeCluster.name}"
        NodeCluster().run(run)


def _local_search(run: Run, loose: Run) -> Iterator[float]:
    from gpexact.heuristics.local_search.endless import search_endlessly

    return search_endlessly(run, lambda: loose.assignment)
