"""A p-median with more names than parts. Its optimum is the least over the choices of names."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from gpexact.heuristics.warm_start import SHORT_START, warm_up
from gpexact.method.run import Run
from gpexact.method.stages import Advancing
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.problems.terminals import translation_of
from gpexact.reductions.implied import normal_form
from gpexact.reductions.infeasibility import simple_reason
from gpexact.rules.named import Choices, limits_of_parts
from gpexact.rules.terminals import positions
from gpexact.support.arrays import IntArray

_MOST_CHOICES, _TURN = 200, 5e4


class _UsingNames(Reduction[Problem]):
    """From the working form to that of the stated problem with only some of its names."""

    def __init__(self, stated: Problem, names: IntArray) -> None:
        rules, self._size, self._names = stated.rules, stated.graph.n, names
        self._all = np.arange(len(rules.part_names or ()))
        choices = Choices.merged(rules, self._size)
        limits = (
            replace(a, lower=a.lower[names], upper=a.upper[names]) for a in limits_of_parts(rules)
        )
        named = *limits, replace(choices, allowed=choices.allowed[:, names])
        fewer = stated.under(replace(rules, part_names=tuple(names.tolist()), named=named))
        self.is_refuted = bool(simple_reason(fewer))
        working = translation_of(replace(fewer, weights=np.zeros(fewer.graph.m))).problem
        super().__init__([normal_form(working)], keeps_bounds=False)

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        return np.append(self._names[positions(partitions[0], self._size)], self._all)

    def hand_on(self, assignment: IntArray | None, inner: Run) -> None:
        """Offer a partition if it uses these names."""
        if assignment is not None:
            used, parts = np.unique(positions(assignment, self._size), return_inverse=True)
            if np.array_equal(used, self._names):
                inner.offer(np.append(parts, np.arange(len(used))))


def choices_of_names(stated: Problem) -> list[IntArray] | None:
    """Sets of names, of which some optimum uses one. None if they are too many.

    A name *replaces* another that may be empty, if its limits are as wide and it allows the same
    nodes. Some optimum then uses the other only if it uses this one too.
    """
    rules, count = stated.rules, len(stated.part_names or ())
    allowed = Choices.merged(rules, stated.graph.n).allowed.astype(np.float64)
    replaces, may_be_empty = (1 - allowed).T @ allowed == 0, np.ones(count, dtype=np.bool_)
    for each in limits_of_parts(rules):
        replaces &= (each.lower[:, None] <= each.lower) & (each.upper[:, None] >= each.upper)
        may_be_empty &= (each.lower <= 0) & (each.upper >= 0)
    replaces &= may_be_empty
    replaces &= ~(replaces.T & np.tri(count, dtype=np.bool_))
    found = list[IntArray]()
    # Each entry has the names that are used, and those that are not.
    waiting = [(~may_be_empty, np.zeros(count, dtype=np.bool_))]
    while waiting and len(found) <= _MOST_CHOICES:
        is_used, is_unused = waiting.pop()
        if is_used.sum() == rules.min_parts:
            found.append(np.flatnonzero(is_used))
        elif is_used.sum() < rules.min_parts <= count - is_unused.sum():
            is_next = np.arange(count) == (name := np.argmin(is_used | is_unused))
            waiting.append((is_used, is_unused | is_next | replaces[name]))
            waiting.append((is_used | is_next | replaces[:, name], is_unused))
    return found if len(found) <= _MOST_CHOICES else None


def prove_each(
    run: Run, stated: Problem, choices: list[IntArray], search: Callable[[Run], Advancing | None]
) -> Iterator[float]:
    """Yield the work of each turn, which goes to the choice with the least bound."""
    reductions = [a for a in (_UsingNames(stated, b) for b in choices) if not a.is_refuted]
    with ExitStack() as stack:
        inners = {stack.enter_context(run.delegating(each)): each for each in reductions}
        searches: dict[Run, Advancing] = {}

        def bound(inner: Run) -> float:
            return math.inf if inner.infeasible else inner.bound or 0.0

        while not run.should_stop():
            run.prove(min(map(bound, inners), default=math.inf))
            if run.should_stop():
                return
            inner = min(inners, key=bound)
            inners[inner].hand_on(run.assignment, inner)
            if inner not in searches:
                warm_up(inner, SHORT_START)
                if (begun := search(inner)) is None:
                    continue
                searches[inner] = stack.enter_context(closing(begun))
            elif searches[inner].is_over:
                return
            searches[inner].advance(_TURN)
            yield _TURN
