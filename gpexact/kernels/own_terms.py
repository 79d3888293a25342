"""The rules on parts and the cost by a function, as they go with a network to the `Judge`."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from gpexact.problems import Problem
from gpexact.problems.own_cost import CostOfFunction
from gpexact.rules.answers import Answers
from gpexact.rules.of_nets import NetTraffic
from gpexact.rules.of_parts import LinearRows, Tested, stacked
from gpexact.support.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from gpexact.jit.python_calls import Callback
    from gpexact.kernels.judge import Judge


class _Questions:
    """What all networks of one problem share."""

    def __init__(self, problem: Problem) -> None:
        self.size, others = problem.graph.n - problem.terminals, problem.rules.others
        self.tests = [rule for rule in others if isinstance(rule, Tested)]
        self.linear = [rule for rule in others if isinstance(rule, LinearRows)]
        self.linear += [rule.as_rows(self.size) for rule in others if isinstance(rule, NetTraffic)]
        self.cost = problem.part_cost if isinstance(problem.part_cost, CostOfFunction) else None

    def __getstate__(self) -> dict[str, Any]:
        """An address means nothing in another process."""
        return {name: value for name, value in vars(self).items() if name != "callbacks"}

    @cached_property
    def callbacks(self) -> "list[Callback | None]":
        from gpexact.jit.python_calls import Callback

        linear = self.linear
        functions = (
            _first_failure([test.answers for test in self.tests]),
            _first_failure([test.answers for test in self.tests if test.is_hereditary]),
            lambda key: float(not all(rule.is_kept_by(key) for rule in linear)),
            self.cost and self.cost.answers.of,
        )
        made = [function and Callback(function) for function in functions]
        # Two threads may get here at once, and each must keep what its kernel calls.
        return vars(self).setdefault("callbacks", made)  # type: ignore[no-any-return]

    @cached_property
    def rows(self) -> tuple[Any, ...]:
        """The fields of a `Judge` that hold the rows. The wider play covers its own rounding."""
        rows = stacked(self.linear, self.size)
        count, limits = len(rows.limits), rows.limits + 2 * rows.play
        order = np.argsort(rows.variables, kind="stable")
        by_row = np.searchsorted(rows.rows, np.arange(count + 1)), rows.variables, rows.terms
        firsts = np.searchsorted(rows.variables[order], np.arange(self.size + 1))
        rooms, units = limits - rows.own_range[0], np.full(count, 1e-300)
        np.maximum.at(units, rows.rows, np.abs(rows.terms))
        of_rows = np.array([limits, rooms, 1 / units, np.zeros(count)])
        domains = np.array([rows.lower, rows.upper, rows.is_integer, rows.lower, rows.upper])
        by_node = firsts, rows.rows[order], rows.terms[order]
        return *by_row, *by_node, of_rows, int((rooms < 0).sum()), domains


def _first_failure(tests: list[Answers]) -> Callable[[bytes], float] | None:
    """A later test is not asked about a part that an earlier one rejects."""

    def failure(key: bytes) -> float:
        for test in tests:
            if test.of(key):
                return 1.0
        return 0.0

    return failure if tests else None


@dataclass(frozen=True, eq=False)
class OwnTerms:
    """A part costs `factor` times the function, but no more than `cap`.

    Attributes
    ----------
    group
        The network's node for each real node.
    sizes
        The fewest and the most real nodes in a part.
    """

    questions: _Questions
    group: IntArray
    sizes: tuple[int, int]
    factor: float = 1.0
    cap: float = math.inf

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        is_needed = isinstance(problem.part_cost, CostOfFunction) or any(
            isinstance(rule, Tested | LinearRows | NetTraffic) for rule in problem.rules.others
        )
        return cls.always(problem) if is_needed else None

    @classmethod
    def always(cls, problem: Problem) -> Self:
        """Even if its judge passes every part for nothing."""
        asked = _Questions(problem)
        return cls(asked, np.arange(asked.size), problem.rules.size_range(asked.size))

    @property
    def has_cost(self) -> bool:
        return self.questions.cost is not None

    @property
    def calls_python(self) -> bool:
        cost = self.questions.cost
        return bool(self.questions.tests or (cost and not len(cost.by_size)))

    @property
    def subsets_are_parts(self) -> bool:
        """And cost no more than their edges say."""
        asked = self.questions
        return not (asked.cost or asked.linear) and all(a.is_hereditary for a in asked.tests)

    def contracted(self, group: IntArray) -> Self:
        return replace(self, group=group[self.group])

    def scaled(self, scale: float) -> Self:
        return replace(self, factor=self.factor * scale, cap=float(self.cap * scale))

    @contextmanager
    def judging(self) -> "Iterator[Judge]":
        """What a kernel has found under this judge counts only once the block has ended."""
        from gpexact.kernels.judge import Judge

        asked, cost = self.questions, self.questions.cost
        *matrix, of_rows, broken, domains = asked.rows
        yield Judge(
            self.group,
            *matrix,
            of_rows=of_rows.copy(),
            broken_when_empty=broken,
            of_variables=domains.copy(),
            addresses=np.array([a.address if a else 0 for a in asked.callbacks], dtype=np.int64),
            by_size=np.minimum(self.factor * cost.by_size, self.cap) if cost else np.empty(0),
            factor=self.factor,
            cap=self.cap,
            nodes=np.empty(asked.size + 1, dtype=np.int64),
            work=np.zeros(1),
        )  # type: ignore[misc]
        for callback in filter(None, asked.callbacks):
            for error in callback.errors[:1]:
                raise error

    def values(self, parts: BoolArray, *, tests: bool = True) -> FloatArray:
        """The cost of each, and with `tests` infinity for those that break a rule."""
        from gpexact.kernels.judge import judge_each

        values = np.zeros(len(parts))
        if tests or self.has_cost:
            with self.judging() as judge:
                judge_each(judge, np.ascontiguousarray(parts), values, tests)
        return values
