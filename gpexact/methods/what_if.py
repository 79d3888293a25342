"""Series of related solves: a trade-off, the tightest limit, and the price of each rule."""

import os
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

from gpexact.method.result import Result
from gpexact.method.watching.live import live_line
from gpexact.methods import methods_for
from gpexact.methods.experience import Experience, is_tighter
from gpexact.methods.pipeline import solve
from gpexact.problems import StatedProblem
from gpexact.problems.own import has_own_terms
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import listed, shortened

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_GLANCE, _GENERAL = 100, ("time_limit", "seed", "threads", "progress")

Make = Callable[[Any], StatedProblem]


@dataclass(frozen=True, repr=False)
class Tradeoff:
    """A result for each of the `values`, in their order. Ctrl-C leaves out those not yet begun.

    Examples
    --------
    >>> curve = gp.tradeoff(lambda k: gp.Partitioning(nx.path_graph(6), gp.MinParts(k)), [2, 3])
    >>> curve.values, [result.objective for result in curve.results]
    ([2, 3], [1.0, 2.0])
    """

    values: list[Any]
    results: list[Result]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The columns `value`, `status`, `objective`, `bound`, `parts` and `seconds`."""
        return _table("value", self.values, self.results)

    def plot(self, path: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """Draw objective and bound against the value; see `gpexact.plotting.plot_tradeoff`."""
        from gpexact import plotting

        return plotting.plot_tradeoff(self.values, self.results, path, **options)

    def __repr__(self) -> str:
        return self.table.to_string(index=False)


def tradeoff(make: Make, values: Iterable[Any], **options: Any) -> Tradeoff:
    """Solve `make(value)` for each value. The options go to each `solve`.

    Each solve starts from what the earlier ones have found. The looser end goes first, since its
    bounds hold for the tighter problems.

    Examples
    --------
    >>> ring = nx.cycle_graph(12)
    >>> curve = gp.tradeoff(lambda limit: gp.Partitioning(ring, gp.MaxWeight(limit)), [3, 4, 5, 6])
    >>> curve.table.objective.tolist()
    [4.0, 3.0, 3.0, 2.0]
    """
    series, values = _Series(options), list(values)
    if not values:
        raise InputError("a trade-off needs values; give a list, such as [10, 12, 14]")
    problems, results = [_made(make, value) for value in values], dict[int, Result]()
    order = range(len(values))
    for at in order[::-1] if is_tighter(problems[0], problems[-1]) else order:
        if not series.is_interrupted:
            label = f"{shortened(values[at], 30)} ({len(results) + 1} of {len(values)})"
            # A function of one's own may read what a later call of `make` has overwritten.
            is_stale = has_own_terms(problems[at].working_form)
            results[at] = series.solve(_made(make, values[at]) if is_stale else problems[at], label)
    return Tradeoff([values[at] for at in sorted(results)], [results[at] for at in sorted(results)])


def tightest(make: Make, tight: int, loose: int, **options: Any) -> tuple[int | None, Result]:
    """The whole limit nearest to `tight` at which `make(limit)` is feasible, and the optimum there.

    A partition must stay feasible as the limit moves towards `loose`, which may be the larger or
    the smaller. The options go to each `solve`. If one of those leaves a tighter limit undecided,
    the result's `message` says so. Without any partition, the limit is None.

    Examples
    --------
    >>> def heaviest(limit):
    ...     return gp.Partitioning(nx.path_graph(7), gp.MaxParts(2), gp.MaxWeight(limit))
    >>> limit, result = gp.tightest(heaviest, 1, 7)
    >>> limit, result.objective
    (4, 1.0)
    """
    if not (isinstance(tight, Integral) and isinstance(loose, Integral)):
        raise InputError(f"the limits are {tight!r} and {loose!r}; give two whole numbers")
    series, sign = _Series(options, explains=False), 1 if loose >= tight else -1
    limits = range(int(tight), int(loose) + sign, sign)

    def any_partition(at: int, **changes: Any) -> Result:
        return series.solve(_made(make, limits[at]), f"is {limits[at]} feasible?", **changes)

    if (found := any_partition(len(limits) - 1, gap=1.0)).parts is None:
        return None, found
    # The limit at `high` is feasible, and none before `low` is, unless it is undecided.
    low, high = 0, _first_that_holds(found, make, limits, 0, len(limits) - 1)
    # To find a partition is far cheaper than to prove that there is none. So a heuristic bisects,
    # and the proofs then begin next to its best limit.
    assert found.problem is not None
    has_a_heuristic = "local-search" in methods_for(found.problem)
    glance = {"method": "local-search", "iterations": _GLANCE * min(len(found.labels), 1000)}
    missed, stride, is_decided = 0 if has_a_heuristic else high, 1, True
    while low < high and not series.is_interrupted:
        if is_a_glance := missed < high:
            attempt = any_partition(at := (missed + high) // 2, **glance)
        else:
            attempt = any_partition(at := max(high - stride, (low + high) // 2), gap=1.0)
            stride *= 2
        if attempt.parts is not None:
            high = _first_that_holds(attempt, make, limits, low, at)
        elif is_a_glance:
            missed = at + 1
        else:
            low, is_decided = at + 1, attempt.status == "infeasible"
    problem = _made(make, limits[high])
    result = series.solve(problem, f"the optimum at {limits[high]}")
    if low < high or not is_decided:
        note = f"the tighter limit {limits[high - 1]} was left undecided"
        result = replace(result, message="; ".join(filter(None, [note, result.message])))
    return limits[high], result


def _first_that_holds(found: Result, make: Make, limits: range, low: int, high: int) -> int:
    """A partition often keeps a far tighter limit than it was asked to."""
    while low < high:
        problem = _made(make, limits[middle := (low + high) // 2])
        low, high = (low, middle) if _holds(found, problem) else (middle + 1, high)
    return high


def _holds(found: Result, problem: StatedProblem) -> bool:
    try:
        return not problem.violations(problem.assignment_of(found.assignment))
    except InputError:  # A tighter limit may leave fewer names than the partition has parts.
        return False


def price_rules(problem: StatedProblem, **options: Any) -> "pd.DataFrame":
    """A table of the optimum without each constraint. The options go to each `solve`.

    The first row drops nothing. `price` is how much better the objective is than in that row, and
    is exact where both are `optimal`. Named parts stay, whichever constraint names them.

    Examples
    --------
    >>> problem = gp.Partitioning(nx.path_graph(6), gp.MaxWeight(3), gp.Apart(0, 1))
    >>> gp.price_rules(problem).price.tolist()
    [0.0, 1.0, 1.0]
    """
    series, names = _Series(options), ["nothing"]
    results = [series.solve(problem, "with every rule")]
    for at, constraint in enumerate(problem.constraints):
        if (rest := problem.without_constraint(at)) is None:
            warn_of_input(
                f"{shortened(constraint, 80)} has no row, since it decides how many parts there "
                "can be; state the problem without it, and solve that"
            )
        elif not series.is_interrupted:
            names.append(shortened(constraint, 80))
            results.append(series.solve(rest, f"without {shortened(constraint, 40)}"))
    table = _table("without", names, results)
    table.insert(4, "price", problem.sense * (table.objective[0] - table.objective) + 0.0)
    return table


class _Series:
    def __init__(self, options: dict[str, Any], *, explains: bool = True) -> None:
        if taken := sorted(options.keys() & {"start", "checkpoint"}):
            raise InputError(f"a series of solves takes no {listed(taken, 'or')}; leave it out")
        self._options, self._experience = options, Experience(explains=explains)
        self.is_interrupted = False

    def solve(self, problem: StatedProblem, label: str, **changes: Any) -> Result:
        # The parameters of the user's method mean nothing to another.
        own = {name for name in self._options if "method" not in changes or name in _GENERAL}
        options = {name: self._options[name] for name in own} | changes
        if self.is_interrupted:
            options["time_limit"] = 0
        progress = options.pop("progress", None)
        with live_line(f"{label}  ") if progress is True else nullcontext(progress) as draw:
            result = solve(problem, start=self._experience, progress=draw, **options)
        if self.is_interrupted:
            return replace(result, stop_reason="interrupted")
        self.is_interrupted = result.stop_reason == "interrupted"
        return result


def _made(make: Make, value: Any) -> StatedProblem:
    if not (callable(make) and isinstance(problem := make(value), StatedProblem)):
        raise InputError(
            "give a function from a value to a problem, such as "
            "lambda limit: Partitioning(graph, MaxWeight(limit))"
        )
    return problem


def _table(heading: str, keys: list[Any], results: list[Result]) -> "pd.DataFrame":
    import pandas as pd

    def column(name: str) -> Any:
        return pd.Series([getattr(result, name) for result in results], dtype=float)

    counts = [result.parts and len(result.parts) for result in results]
    table = pd.DataFrame(
        {
            heading: keys,
            "status": [result.status for result in results],
            "objective": column("objective"),
            "bound": column("bound"),
            "parts": pd.Series(counts, dtype="Int64"),
            "seconds": column("seconds"),
        }
    )
    table.attrs["is_interrupted"] = any(a.stop_reason == "interrupted" for a in results)
    return table
