"""What earlier solves of related problems know: partitions, bounds, columns and cuts."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpexact.method.run import Run
from gpexact.problems import StatedProblem
from gpexact.problems.digest import problem_digest
from gpexact.problems.own import has_own_terms
from gpexact.rules import Rule, Rules
from gpexact.rules.sums import Between, Window
from gpexact.support.errors import InputError
from gpexact.support.precision import OBJECTIVE_TOLERANCE


class _Earlier(NamedTuple):
    problem: StatedProblem
    run: Run
    objective: object
    """Equal for two problems only if they give each partition the same cost."""


class Experience:
    """Given to `solve` as its start. It primes each run, and remembers it for the next."""

    def __init__(self, *, explains: bool = True) -> None:
        """`explains` is whether an infeasible run goes on to name the constraints that clash."""
        from gpexact.exact.branch_and_price.column_store import ColumnStore

        self.explains, self._columns, self._earlier = explains, ColumnStore(), list[_Earlier]()

    def prime(self, run: Run, problem: StatedProblem) -> None:
        run.facilities = run.facilities._replace(columns=self._columns)
        objective = _objective_of(problem)
        alike = [each for each in self._earlier if _nodes_of(each.problem) == _nodes_of(problem)]
        for other, before, _ in alike:
            if before.assignment is not None:
                run.start = problem.translation.reduce(other.translation.lift(before.assignment))
                run.offer(run.start)
                run.has_a_near_start = True
        # The last bound is usually the best, which spares the others their dear comparison.
        for other, before, its_objective in reversed(alike):
            if its_objective == objective and _is_ahead(before, run) and is_tighter(problem, other):
                run.method = before.method if _pass_bound(before, run) else run.method
        self._earlier.append(_Earlier(problem, run, objective))


def is_tighter(problem: StatedProblem, other: StatedProblem) -> bool:
    """Whether each of its partitions keeps the other's rules too, as far as their limits show."""
    if _nodes_of(problem) != _nodes_of(other) or has_own_terms(problem.working_form):
        return False

    def digest(rules: Rules) -> str:
        return problem_digest(problem, rules)

    def implies(rule: Rule, other: Rule) -> bool:
        if isinstance(rule, Window) and isinstance(other, Window):
            is_inside = other.lower <= rule.lower and rule.upper <= other.upper
            return is_inside and np.array_equal(rule.linear, other.linear)
        if isinstance(rule, Between) and isinstance(other, Between):
            return rule.limit <= other.limit and np.array_equal(rule.weights, other.weights)
        return False

    own, looser = replace(problem.rules, others=()), other.rules
    joined = Rules.joined([own, replace(looser, others=())]).normalised()
    further = Window.merged(problem.rules.others) + list(problem.rules.others)
    return digest(joined) == digest(own) and all(
        any(implies(rule, each) for rule in further) for each in looser.others
    )


def _nodes_of(problem: StatedProblem) -> object:
    return problem.graph.labels, problem.part_names


def _objective_of(problem: StatedProblem) -> object:
    """A function of one's own may read the value that is swept, so it equals no other."""
    translation = problem.translation
    with suppress(InputError):
        if not has_own_terms(problem.working_form):
            digest = problem_digest(problem, problem.own_rules)
            return type(problem), digest, translation.origin, translation.unit
    return object()


def _is_ahead(before: Run, run: Run) -> bool:
    if before.bound is None or run.bound is None:
        return True
    return before.infeasible or run.working_form.sense * (before.bound - run.bound) > 0


def _pass_bound(before: Run, run: Run) -> bool:
    """From a looser problem. Return whether that settles the run."""
    sense, bound = run.working_form.sense, before.bound
    if before.infeasible:
        run.prove(sense * math.inf)
    elif bound is not None:
        # Without a step a proof has a tolerance, which must not add up from one to the next.
        is_exact = before.working_form.step or bound == run.objective
        run.prove(bound if is_exact else bound - sense * 2 * OBJECTIVE_TOLERANCE * abs(bound))
    return run.is_settled
