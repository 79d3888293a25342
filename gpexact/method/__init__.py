"""What every method is: a frozen dataclass of parameters that can refuse a problem, or run."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar

from gpexact.features import BASIC_RULES, MAXCUT, Feature, Features, undeclared
from gpexact.method.devices import DEVICES
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Stage, Staging
from gpexact.problems import Problem, SquaredVolume
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.own_cost import CostOfFunction
from gpexact.problems.two_sums import (
    CutPerSize,
    CutPerSmallerSize,
    DirectedDegrees,
    SignedDegrees,
    SquaredPerimeterPerArea,
)
from gpexact.rules.base import ConnectedIn
from gpexact.rules.of_nets import NetTraffic
from gpexact.rules.of_parts import PART_RULES
from gpexact.rules.sums import Between, Window
from gpexact.rules.terminals import ConnectedNodes, LimitsOfNodes
from gpexact.support.errors import InputError

CLUSTERING: Features = BASIC_RULES | {Feature.NEGATIVE_WEIGHTS, SquaredVolume}
"""The basic rules on a cut of any signs, and on modularity."""
CONNECTED_ELSEWHERE: Features = frozenset({ConnectedNodes, ConnectedIn})
"""`Connected`, where the working form has further nodes or edges."""
NULL_MODELS: Features = frozenset({DirectedDegrees, SignedDegrees})
RATIOS: Features = frozenset({CutPerSize, CutPerSmallerSize, SquaredPerimeterPerArea})
FURTHER_RULES: Features = CONNECTED_ELSEWHERE | {Window, Between, LimitsOfNodes}
"""The built-in rules beyond those. Named parts alone need none, as terminals restate them."""
OF_PARTS: Features = PART_RULES | {CostOfFunction, NetTraffic}
"""The rules that each part keeps by itself, and a cost by a function: what a `Judge` knows."""


@dataclass(frozen=True)
class Method(ABC):
    """A way to solve problems. The first line of a subclass's docstring is shown to users."""

    name: ClassVar[str]
    takes: ClassVar[Features] = CLUSTERING | MAXCUT
    """The features that it is valid for. The default is what release 0.2.0 could state."""

    def refusal(self, problem: Problem) -> str | None:
        """Why this method cannot take the problem, to follow its name: "solves only MAXCUT"."""
        unknown = undeclared(problem.features, self.takes)
        return f"does not take {' or '.join(unknown)}" if unknown else None

    @abstractmethod
    def run(self, run: Run) -> None:
        """Report partitions by `run.offer` and bounds by `run.prove`, until `run.should_stop`.

        The graph has at least two nodes. The run may already hold a partition to start from.
        """

    def offers(self, staging: Staging) -> Iterable[Stage]:
        """What it can do for `auto`. Some methods help even with problems that they refuse."""
        return () if self.refusal(staging.run.problem) else self.stages(staging)

    def stages(self, staging: Staging) -> Iterable[Stage]:
        """Its offers for a problem that it takes."""
        return ()

    @property
    def rests_on_own_code(self) -> bool:
        """Whether its bounds hold only if a function that the user gave it is right."""
        return False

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

    without: str = field(default="", kw_only=True)
    """Names from `devices.DEVICES`, with commas between them."""

    @property
    def devices_off(self) -> frozenset[str]:
        names = frozenset(self.without.replace(",", " ").split())
        self.require("without", names <= DEVICES, f"some of {', '.join(sorted(DEVICES))}")
        return names


class Relaxing(ABC):
    """A method whose relaxation `gpexact.bound` can ask for alone."""

    @abstractmethod
    def relax(self, run: Run) -> Relaxation:
        """The relaxation's value, not rounded; a weaker valid bound if the run is stopped."""


def refusal_of(method: Method, problem: Problem) -> str | None:
    """A method's own `refusal` can add to its declaration, but never waive it."""
    return method.refusal(problem.working_form) or Method.refusal(method, problem)


def advice_when_too_large(problem: Problem) -> str:
    """Methods that take the problem at any size, whether a partition or a bound was asked for."""
    bounding = "conflict-flow" if problem.repels else "flow"
    bounding = "centres" if isinstance(problem.part_cost, CentreCost) else bounding
    bounding = "separator-flow" if Feature.SEPARATOR in problem.features else bounding
    bounding = "goemans-williamson" if problem.sense < 0 else bounding
    return f"the method {bounding} for a bound, or auto for a partition"
