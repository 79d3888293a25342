"""Checks claim.json: its partition against the statement, and its bound against the proof."""

import math
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gpexact.checker import words
from gpexact.checker.archive import (
    Number,
    RejectedError,
    UnreadableError,
    choice,
    documents,
    fields,
    items,
    number,
)
from gpexact.checker.branch import Branch
from gpexact.checker.form import Form
from gpexact.checker.proof import follow
from gpexact.checker.statement import Statement


@dataclass(frozen=True)
class Verification:
    """What a certificate proves. It is true if the certificate holds, and prints as sentences.

    Attributes
    ----------
    status
        `optimal`, `feasible`, `infeasible` or `unknown`, as in a `Result`; or `rejected`.
    objective, bound
        The partition's value, and one that no partition beats; None where there is none.
    reason
        In words, what was proved, or why the certificate is rejected.
    problem
        In words, the problem that the certificate is about.
    """

    status: str
    objective: float | None
    bound: float | None
    reason: str
    problem: str

    def __bool__(self) -> bool:
        return self.status != "rejected"

    def __str__(self) -> str:
        return f"{self.reason}\n\n{self.problem}"


def verify(
    path: str | os.PathLike[str],
    threads: int | None = None,
    watch: Callable[[], None] = lambda: None,
    require: Callable[[Statement], None] = lambda stated: None,
) -> Verification:
    """Raise `UnreadableError` for a file that is no certificate. `require` may reject a problem."""
    with closing(documents(path)) as read:  # type: ignore[type-var]
        try:
            form = Form(Statement(next(read)))
            problem = words.problem(form.stated)
            require(form.stated)
            status, objective, bound, claimed = _claim(form, next(read))
            follow(Branch.root(form, claimed), read, threads, watch)
            values = map(_plain, (objective, bound))
            reason = words.proved(form.stated, status, objective, bound)
            return Verification(status, next(values), next(values), reason, problem)
        except RejectedError as error:
            reason = f"The certificate is rejected: {error}."
            return Verification("rejected", None, None, reason, problem)
        except (RecursionError, OverflowError) as error:
            raise UnreadableError("a list is nested too deeply, or a number too large") from error


def _plain(value: Number | None) -> float | None:
    return None if value is None else int(value) if value.denominator == 1 else float(value)


def tolerance(form: Form, objective: Number) -> Fraction:
    """How far from its bound an `optimal` may be. A cut of whole weights must meet it exactly."""
    stated = form.stated
    if stated.objective.endswith("modularity"):
        return Fraction(max(objective, -objective, 1), 10**9)
    if stated.centres:
        return Fraction(objective, 10**9)
    weights = [a for _, _, a in stated.edges + stated.placement] + [a for _, a in stated.nets]
    is_whole = all(a.denominator == 1 and abs(a.numerator) < 2**53 for a in weights)
    objective -= stated.offset
    return Fraction(0 if is_whole else max(objective, -objective), 10**9)


def _claim(form: Form, record: Any) -> tuple[str, Number | None, Number | None, int]:
    """The status, the objective and the bound; and the cost below which nothing may lie."""
    needed = "status objective bound parts"
    status, written, bound, parts, names = fields(record, needed, "part_names")
    choice(status, "optimal", "feasible", "infeasible", "unknown")
    has_partition = status in ("optimal", "feasible")
    is_given = written is not None, parts is not None, bound is not None
    if is_given != (has_partition, has_partition, status != "infeasible"):
        raise RejectedError(f"its objective, bound and parts do not fit the status {status}")
    if bound is None:
        return status, None, None, form.dearest + 1
    objective, bound = None, number(bound)
    if has_partition:
        part_of = _part_of(form.stated, items(parts), names)
        for breach in form.stated.breaches(part_of):
            raise RejectedError(f"the partition breaks {breach}")
        objective = form.offset + form.unit * form.cost(part_of)
        # A value such as 1/3 has no decimals, and is written to the precision of a float.
        if abs(number(written) - objective) > (objective.denominator > 1) * abs(objective) / 2**51:
            raise RejectedError(f"the partition's value is {words.decimal(objective)}")
        bound = objective if bound == written else bound
        if status == "optimal" and abs(objective - bound) > tolerance(form, objective):
            raise RejectedError("it says optimal, but its bound is not its objective")
    return status, objective, bound, math.ceil((bound - form.offset) / form.unit)


def _part_of(stated: Statement, parts: list[Any], names: Any) -> list[int]:
    """Each node's part, where a named one goes by its place among the names."""
    numbers = list(range(len(parts)))
    try:
        if stated.names or names is not None:
            numbers = list(map(stated.names, items(names, len(parts))))
        members = zip(numbers, map(items, parts), strict=True)
        placed = sorted((stated.nodes(label), part) for part, labels in members for label in labels)
    except UnreadableError as error:
        raise RejectedError(f"the parts do not fit the problem: {error}") from None
    if [node for node, _ in placed] != list(range(len(stated.nodes))):
        raise RejectedError("the parts do not hold each node once")
    return [part for _, part in placed]
