"""Which of the user's constraints are to blame if no partition exists, or none was found."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from gpexact.constraints import Constraint
from gpexact.exact.feasibility import feasibility_steps, without_costs
from gpexact.exact.node_cluster import NodeCluster
from gpexact.heuristics.warm_start import warm_up
from gpexact.method.run import Run
from gpexact.method.stages import Staging
from gpexact.methods import method_class
from gpexact.problems import Problem, StatedProblem
from gpexact.problems.own import asking_functions, has_own_terms
from gpexact.problems.reduction import Reduction
from gpexact.problems.terminals import translation_of
from gpexact.reductions.infeasibility import simple_reason
from gpexact.rules import Rules
from gpexact.support.arrays import IntArray
from gpexact.support.text import harmless, listed, shortened

# Above this size a heuristic finds a partition sooner than the MILP.
_QUICK_NONZEROS = 5_000
_START_EFFORT, _ATTEMPTS, _PRICING_WORK = 10, 5, 1e6
_LONGEST_CONSTRAINT = 120
_EACH_IS_NEEDED = "dropping any one ends this clash, though there may be others"


def name_the_conflict(run: Run, stated: StatedProblem) -> None:
    """For a problem that is known to be infeasible, keep the best explanation in `run.message`.

    This is Chinneck's deletion filter: constraints go for good if the others are proved to clash
    without them. They are tried in ever smaller batches, and at last one by one. Named parts
    stay throughout, whichever constraint names them.
    """
    constraints = stated.constraints
    if stated.has_separator:
        run.message = _in_words(stated, constraints, len(constraints) == 1)
        return
    rules = [stated.rules_of(each) for each in constraints]
    needed = list(range(len(rules)))

    def under(chosen: list[int]) -> Problem:
        fewer = [stated.own_rules, *(rules[at] for at in chosen)]
        return without_costs(stated.graph, Rules.joined(fewer).normalised())

    def explain(is_irreducible: bool) -> None:
        words = _in_words(stated, [constraints[at] for at in sorted(needed)], is_irreducible)
        run.message = "; ".join(filter(None, [simple_reason(under(needed)), words]))

    def clash(chosen: list[int]) -> bool | None:
        return _is_infeasible(run, under(chosen)) if chosen else False

    explain(len(needed) == 1)
    batch, is_irreducible = len(needed), True
    while batch > 1:
        batch, candidates = (batch + 1) // 2, list(needed)
        for first in range(0, len(candidates), batch):
            rest = [each for each in needed if each not in candidates[first : first + batch]]
            if verdict := clash(rest):
                needed = rest
                explain(False)
            is_irreducible &= verdict is not None or batch > 1
    explain(is_irreducible)


def name_the_miss(stated: StatedProblem, nearest: IntArray) -> str | None:
    """Which constraints the best attempt of a run without a partition has broken, and how."""
    assignment, breaches = stated.numbered(stated.translation.lift(nearest)), []
    for each in stated.constraints:
        rules = replace(stated.rules_of(each), part_names=stated.part_names)
        if breach := next(rules.violations(stated.graph, assignment), None):
            breaches.append(f"{shortened(each, _LONGEST_CONSTRAINT)} ({harmless(breach)})")
    if not breaches:
        return None
    return f"no partition was found; the nearest attempt breaks {listed(breaches[:3], 'and')}"


def _is_infeasible(run: Run, problem: Problem) -> bool | None:
    """None if a short attempt does not tell."""
    if simple_reason(problem) or simple_reason(working := translation_of(problem).problem):
        return True
    if run.should_stop():
        return None
    with run.delegating(Reduction([working], keeps_bounds=False, keeps_partitions=False)) as inner:
        if has_own_terms(working):
            _try_pricing(inner)
        elif NodeCluster().size(working)[1] > _QUICK_NONZEROS:
            warm_up(inner, _START_EFFORT)
        for _ in itertools.islice(feasibility_steps(inner), _ATTEMPTS):
            pass
    return inner.infeasible if inner.is_settled else None


def _try_pricing(run: Run) -> None:
    """The MILP knows no function."""
    with asking_functions(run.problem), Staging(run) as staging:
        warm_up(run, _START_EFFORT)
        for stage in method_class("branch-and-price")().offers(staging):
            if not run.should_stop():
                staging.begun(stage).advance(_PRICING_WORK)


def _in_words(
    stated: StatedProblem, constraints: Sequence[Constraint], is_irreducible: bool
) -> str:
    names = listed([shortened(each, _LONGEST_CONSTRAINT) for each in constraints], "and")
    mentioned = {name for each in constraints for name in each.part_names()}
    parts, where = stated.part_names or (), ""
    if len(mentioned) < len(parts) and (stated.spare_parts or 0) < stated.graph.n:
        where = f" in the parts {listed(parts, 'and')}"
    if count := stated.own_rules.max_parts:
        where = where or f" in {count} part{'s' * (count > 1)}"
    if len(constraints) == 1:
        return f"no partition of this graph keeps {names}{where}"
    claim = _EACH_IS_NEEDED if is_irreducible else "fewer may clash too"
    return f"{names} cannot hold together{where}; {claim}"
