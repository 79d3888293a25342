"""`best_partitions`: the best few partitions, or all that are near the optimum."""

import math
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from gpexact.exact.hess import Hess
from gpexact.exact.node_cluster import NodeCluster
from gpexact.method.progress import StopReason
from gpexact.method.result import Result, partition_fields
from gpexact.method.run import Run
from gpexact.method.watching.supervision import supervise
from gpexact.methods.pipeline import solve
from gpexact.problems import PMedian, StatedProblem
from gpexact.problems.own import asking_functions
from gpexact.support.arrays import IntArray
from gpexact.support.errors import InputError, TooLargeError, UnsupportedError, warn_of_input

if TYPE_CHECKING:
    from gpexact.exact.ranking.leaders import Leaders

_MOST_LISTED, _TIE = 100_000, 1e-14
_CAUSES = {
    "time_limit": "the time limit cut it short",
    "interrupted": "it was interrupted",
    "too_large": f"there are more than {_MOST_LISTED:,}, or the problem is too large to list them",
}


class Ranking(list[Result]):
    """Different partitions, best first.

    Attributes
    ----------
    first
        The result of solving the problem, which says why if the list is empty.
    stop_reason
        `completed` if it is proved that no partition is missing. Each result repeats it.

    Examples
    --------
    >>> ranking = gp.best_partitions(gp.MaxCut(nx.cycle_graph(5)), within=0)
    >>> len(ranking), ranking.is_complete
    (5, True)
    """

    first: Result
    stop_reason: StopReason

    @property
    def is_complete(self) -> bool:
        return self.stop_reason == "completed"


def best_partitions(
    problem: StatedProblem, count: int | None = None, within: float | None = None, **options: Any
) -> Ranking:
    """List the best partitions, with a proof that none is missing.

    Parts without names are the same in any order. If a limit cuts the list short, it holds the best
    that were found, and a warning says so.

    Parameters
    ----------
    count
        List this many, or all if there are fewer. Ties for the last place are left out.
    within
        List those whose objective is within this much of the optimum: 0 gives every optimum.
    **options
        Those of `solve`, which finds the optimum. `time_limit` covers the whole list.

    Examples
    --------
    >>> problem = gp.Partitioning(nx.path_graph(4), gp.Balanced(2))
    >>> [result.objective for result in gp.best_partitions(problem, 3)]
    [1.0, 2.0, 3.0]
    """
    _validate(count, within, options)
    if isinstance(problem, StatedProblem) and problem.has_separator:
        raise UnsupportedError("separators cannot be ranked; use solve for the lightest")
    if isinstance(problem, StatedProblem) and problem.seeks_most_parts:
        raise UnsupportedError("partitions are ranked at one count; solve for it, and give that")
    if (
        isinstance(problem, StatedProblem)
        and (problem.spare_parts or 0) > 1
        and problem.working_form.terminals
    ):
        raise UnsupportedError(
            "under these rules, partitions cannot be ranked while further parts may open; "
            "list all parts with Parts(...)"
        )
    if isinstance(problem, PMedian) and (refusal := Hess().refusal(problem.working_form)):
        raise UnsupportedError(f"a p-median is ranked by the method hess, which {refusal}")
    ranking, first = Ranking(), solve(problem, **options)
    ranking.first, ranking.stop_reason = first, first.stop_reason
    if first.status == "optimal" and first.stop_reason == "completed":
        ranking += _ranked(problem, first, count, within, options)
        ranking.stop_reason = ranking[0].stop_reason
    elif first.status != "infeasible":
        ranking += [first] * (first.status != "unknown")
        ranking.stop_reason = "precision" if ranking.is_complete else first.stop_reason
    if not ranking.is_complete:
        cause = _CAUSES.get(ranking.stop_reason, "no proof was found")
        warn_of_input(f"the list of partitions may lack some: {cause}")
    return ranking


def _ranked(
    stated: StatedProblem,
    first: Result,
    count: int | None,
    within: float | None,
    options: dict[str, Any],
) -> list[Result]:
    from gpexact.exact.ranking.leaders import Leaders

    problem, limit = stated.least_cut, options.get("time_limit")
    run = Run(
        problem,
        time_limit=None if limit is None else max(limit - first.seconds, 0),
        **{name: options[name] for name in ("solver", "seed", "threads") if name in options},
    )
    translation = problem.translation
    optimum = stated.assignment_of(first)
    # A tie may differ by its rounding, and in the working form that may be all of its cost.
    reach = math.inf if within is None else within + _rounding(stated, optimum) * (not stated.step)
    reach /= abs(float(stated.translation.unit))
    best = translation.reduce(optimum)
    leaders = Leaders(run.problem, best, count or _MOST_LISTED + 1, reach)
    try:
        if run.problem.graph.n > 1 and not leaders.is_full:
            with asking_functions(stated):
                supervise(run, lambda: _search(run, leaders))
    except TooLargeError:
        run.halt("too_large")
    if count is None and leaders.is_full:
        run.halt("too_large")
    first = replace(first, seconds=first.seconds + run.seconds, stop_reason=run.stop_reason)
    partitions = [stated.numbered(translation.lift(a)) for _, a in [*leaders.ranked]]
    partitions.sort(key=stated.cost)
    if within is not None:
        # The working form may be far coarser, where large costs cancel in it.
        partitions = [each for each in partitions if _is_near(stated, each, partitions[0], within)]
    return [_result(stated, first, each, _is_near(stated, each, optimum, 0)) for each in partitions]


def _search(run: Run, leaders: "Leaders") -> None:
    from gpexact.exact.branch_and_price import BranchAndPrice
    from gpexact.exact.branch_and_price.proof.windows import has_windows
    from gpexact.exact.flow import has_two_sides
    from gpexact.exact.ranking.by_flow import rank_by_flow
    from gpexact.exact.ranking.by_milp import rank_by_milp
    from gpexact.exact.ranking.by_pricing import rank_by_pricing

    is_unusual = has_windows(run.problem.rules) or BranchAndPrice().refusal(run.problem)
    suits_milp = is_unusual and not NodeCluster().refusal(run.problem)
    if has_two_sides(run.problem):
        rank_by_flow(run, leaders)
    elif isinstance(run.stated, PMedian):
        if not rank_by_milp(run, leaders, Hess()):
            run.halt("precision")
    elif not (suits_milp and rank_by_milp(run, leaders, NodeCluster())):
        BranchAndPrice().check_size(run.problem)
        rank_by_pricing(run, leaders)


def _is_near(problem: StatedProblem, assignment: IntArray, best: IntArray, within: float) -> bool:
    rounding = max(_rounding(problem, assignment), _rounding(problem, best))
    return problem.cost(assignment) - problem.cost(best) <= within + rounding


def _rounding(problem: StatedProblem, assignment: IntArray) -> float:
    """Equal sums differ in the last bits of their terms, even where those cancel."""
    return problem.step / 4 or _TIE * problem.size_of_terms(assignment)


def _result(
    problem: StatedProblem, first: Result, assignment: IntArray, is_optimal: bool
) -> Result:
    objective, fields = problem.objective(assignment), partition_fields(problem, assignment)
    is_first = (fields["part_numbers"] == first.part_numbers).all()
    return replace(
        first,
        status="optimal" if is_optimal else "feasible",
        objective=objective,
        bound=objective if is_optimal else first.bound,
        history=first.history if is_first else (),
        **fields,
    )


def _validate(count: object, within: object, options: dict[str, Any]) -> None:
    if count is None and within is None:
        raise InputError(
            "say how many partitions to list: give count, or within=0 for every optimum"
        )
    if count is not None and not (isinstance(count, Integral) and int(count) > 0):
        raise InputError(f"the count of partitions is {count!r}; give a whole number, 1 or more")
    if within is not None and not (isinstance(within, Real) and float(within) >= 0):
        raise InputError(f"within is {within!r}; give a difference in the objective, zero or more")
    if options.get("gap"):
        raise InputError("a ranking begins with a proof of the optimum; leave out the gap")
