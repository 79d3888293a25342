"""A cost that a user's function gives each part."""

import dis
import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from types import FunctionType
from typing import ClassVar, Self

import numpy as np

from gpexact.graph import Graph
from gpexact.problems.part_cost import PartCost
from gpexact.rules import Rules
from gpexact.rules.answers import Answers, PartFunction, as_cost, key_of
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import common_step


@dataclass(frozen=True, eq=False)
class CostOfFunction(PartCost):
    """Of an arbitrary function, no bound knows more than that it is never negative.

    Attributes
    ----------
    by_size
        If it reads only the size of a part: its value at each size from 0 that the limits allow,
        and NaN at the others. Otherwise this is empty.
    negative_size
        A size at which such a function is known to be negative, or 0.
    """

    name: ClassVar[str] = "part_cost"
    answers: Answers
    by_size: FloatArray
    negative_size: int = 0

    @classmethod
    def of(cls, function: PartFunction, graph: Graph, rules: Rules) -> Self:
        answers, (smallest, largest) = (
            Answers(function, graph.labels, False),
            rules.size_range(graph.n),
        )
        if _reads_only_the_size(function) and (smallest := max(smallest, 1)) <= largest:
            # Any other fault is reported if a part of that size is ever weighed.
            with suppress(Exception):
                values = {a: function(range(a)) for a in range(smallest, largest + 1)}  # type: ignore[arg-type]
                for size in (size for size, value in values.items() if value < 0):
                    return cls(answers, np.empty(0), size)
                costs = list(map(as_cost, values.values()))
                if not any(map(math.isnan, costs)):
                    return cls(answers, np.array([0.0, *[math.nan] * (smallest - 1), *costs]))
        return cls(answers, np.empty(0))

    def of_parts(self, assignment: IntArray) -> FloatArray:
        return np.fromiter(self.answers.of_parts(assignment), np.float64)

    @property
    def sizes(self) -> IntArray:
        return np.flatnonzero(np.isfinite(self.by_size))[1:]

    @property
    def least(self) -> Fraction:
        shares = (Fraction(self.by_size[size]) / size for size in self.sizes.tolist())
        return len(self.answers.labels) * min(shares, default=Fraction(0))

    @property
    def step(self) -> float:
        return common_step(self.by_size[self.sizes]) if len(self.by_size) else 0.0

    @property
    def most(self) -> float:
        if not len(self.by_size):
            return math.inf
        return len(self.answers.labels) * float(self.by_size[self.sizes].max())

    def beside_terminals(self, size: int, count: int) -> Self:
        return self

    def audit(self) -> None:
        """The table was made when the problem was stated."""
        if self.negative_size:
            self.answers.of(key_of(range(self.negative_size)))
        for size in self.sizes.tolist():
            with suppress(Exception):
                if self.answers.function(range(size)) == self.by_size[size]:  # type: ignore[arg-type]
                    continue
            self.answers.confirm(key_of(range(size)), self.by_size[size])


def _reads_only_the_size(function: PartFunction) -> bool:
    """Whether its code does nothing with its argument but `len(nodes)`. In doubt, it does more."""
    if type(function) is not FunctionType or "len" in function.__globals__:
        return False
    code = function.__code__
    if not code.co_argcount or {"locals", "vars", "eval", "exec", "f_locals"} & {*code.co_names}:
        return False
    nodes, steps = code.co_varnames[0], list(dis.get_instructions(code))
    for at, step in enumerate(steps):
        if step.opcode in dis.hasconst or step.opcode in dis.hasname:
            continue
        if nodes in (step.argval if isinstance(step.argval, tuple) else (step.argval,)):
            before, after = steps[at - 1], steps[at + 1]
            is_len = (before.opname, before.argval) == ("LOAD_GLOBAL", "len")
            is_called = after.opname in ("PRECALL", "CALL") and after.arg == 1
            is_plain = step.argval == nodes and step.opname.startswith("LOAD_FAST")
            if not (is_len and is_plain and is_called) or step.is_jump_target:
                return False
    return True
