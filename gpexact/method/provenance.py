"""Where a result comes from: which problem it answers, and how it was asked."""

import contextlib
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gpexact.problems import StatedProblem
from gpexact.problems.digest import problem_digest
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.version import __version__

_LONGEST_WORDS = 300


@dataclass(frozen=True)
class Provenance:
    """
    Attributes
    ----------
    release
        The version of gpexact.
    problem, constraints
        The class of the problem, and each constraint as it was written.
    digest
        It changes with the graph, the order of its nodes, the objective or the constraints. It is
        None if a rule of one's own holds something that cannot be stored.
    method, options, seed
        The method that was asked for, its parameters and the limits of the run, and the seed.
    """

    release: str
    problem: str
    constraints: tuple[str, ...]
    digest: str | None
    method: str
    options: dict[str, Any]
    seed: int

    @classmethod
    def of(cls, problem: StatedProblem, method: Any, options: Mapping[str, Any], seed: int) -> Self:
        fields = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
        given = {each.name: getattr(method, each.name) for each in fields} | dict(options)
        return cls(
            __version__,
            type(problem).__name__,
            tuple(_shortened(str(constraint)) for constraint in problem.constraints),
            _digest(problem),
            method.name,
            {name: _plain(value) for name, value in given.items()},
            int(seed),
        )

    def warn_unless_about(self, problem: StatedProblem) -> None:
        if self.digest is not None and self.digest != _digest(problem):
            stated = ", ".join(self.constraints) or "no constraint"
            warn_of_input(
                f"this result was saved for another problem ({self.problem} with {stated}), or "
                "for another graph or order of nodes, so its status and bound say nothing here; "
                "only its partition is judged"
            )


def _digest(problem: StatedProblem) -> str | None:
    with contextlib.suppress(InputError):
        return problem_digest(problem)
    return None


def _shortened(words: str) -> str:
    return words if len(words) <= _LONGEST_WORDS else f"{words[:_LONGEST_WORDS]}..."


def _plain(value: Any) -> Any:
    """What strict JSON can hold."""
    if isinstance(value, float) and abs(value) < float("inf"):
        return float(value)
    return value if value is None or isinstance(value, str | int) else _shortened(repr(value))
