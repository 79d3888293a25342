"""What every method is: a frozen dataclass of parameters that can refuse a problem, or run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from gpexact.errors import InputError
from gpexact.problems import MaxCut, Problem
from gpexact.result import Relaxation
from gpexact.run import Run

PLAIN_CUTS_ONLY = "takes neither negative weights nor modularity"


@dataclass(frozen=True)
class Method(ABC):
    """A way to solve problems. The first line of a subclass's docstring is shown to users."""

    name: ClassVar[str]

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot take the problem, to follow its name: "solves only MAXCUT"."""

    @abstractmethod
    def run(self, run: Run) -> None:
        """Report partitions by `run.offer` and bounds by `run.prove`, until `run.should_stop`.

        The graph has at least two nodes. The run may already hold a partition to start from.
        """

    def require(self, parameter: str, holds: bool, expected: str) -> None:
        """Validate a parameter, from `__post_init__`."""
        if not holds:
            value = getattr(self, parameter)
            raise InputError(f"{parameter} of {self.name} is {value!r}; give {expected}")


@dataclass(frozen=True)
class ExactMethod(Method):
    """A method that ends with a proof. Unless `warm_start` is off, the heuristics run before it."""

    warm_start: bool = True
    start_effort: ClassVar[int] = 30
    """Local-search iterations for each node: more pay where the proof is slow."""
    schedules_its_start: ClassVar[bool] = False

    def check_size(self, problem: Problem) -> None:
        """Raise `TooLargeError` if the problem would not fit in memory."""


@dataclass(frozen=True)
class TreeMethod(ExactMethod):
    """An exact method whose proof is a tree of `gpexact.search`, and so can run on a cluster."""


class Relaxing(ABC):
    """A method whose relaxation `gpexact.bound` can ask for alone."""

    @abstractmethod
    def relax(self, run: Run) -> Relaxation:
        """The relaxation's value, not rounded; a weaker valid bound if the run is stopped."""


def advice_when_too_large(problem: Problem) -> str:
    """Methods that take the problem at any size, whether a partition or a bound was asked for."""
    bounding = "conflict-flow" if problem.repels else "flow"
    bounding = "goemans-williamson" if isinstance(problem, MaxCut) else bounding
    return f"the method {bounding} for a bound, or auto for a partition"
