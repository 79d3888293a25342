"""What a method offers to the scheduler: lines of work that can be advanced bit by bit."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, Protocol, TypeVar

from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.support.arrays import IntArray

Shared = TypeVar("Shared")

LARGE_NODES = 600
"""Above this size few partitions are ever proved, so a start need only be quick."""
FEW_PARTS = 4
"""Up to this many parts, branching on a flow or an SDP can prove what pricing cannot."""
FEW_CENTRES, LARGE_DISTRICT = 5, 50
"""With more centres than the first, of fewer nodes each than the second, pricing proves sooner."""
SPREAD_REACH = 120
"""Above this size no proof of regions is tried."""
_STEP = 1e5


class Role(Enum):
    PROVING = "proving by {}"
    BOUNDING = "bounding by {}"
    IMPROVING = "looking for a better partition"
    TESTING = "testing whether any partition exists"


class Fit(IntEnum):
    """How well a method thinks that it suits a problem. A certain stage needs no other in its
    role."""

    UNLIKELY, POSSIBLE, LIKELY, CERTAIN = range(4)


class Advancing(Protocol):
    """Such as a tree search."""

    @property
    def is_over(self) -> bool: ...

    def advance(self, work: float) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True, eq=False)
class Stage:
    """One line of work.

    Attributes
    ----------
    begin
        Sets it up, at its first turn. An iterator yields the work of each step that it has done.
    delay
        It joins only once the run has spent this much work, and only if the run has a time limit
        or expects a proof.
    lead
        The work that it gets before any heuristic has run, because it often needs none.
    branches
        Whether it is a bound that would end with a proof, given the time.
    is_silent
        Whether it shows little gain before it ends, and so cannot be judged by its gain.
    """

    method: str
    role: Role
    begin: Callable[[], Advancing | Iterator[float] | None]
    delay: float = 0.0
    lead: float = 0.0
    fit: Fit = Fit.POSSIBLE
    branches: bool = False
    is_silent: bool = False

    @property
    def proves(self) -> bool:
        return self.role is Role.PROVING or self.branches

    @property
    def expects_a_proof(self) -> bool:
        return self.role is Role.PROVING and not self.delay


class Staging(ExitStack):
    """What the stages of one run have in common. They all end with its `with` block.

    Attributes
    ----------
    hints
        Runs whose partitions are good, but need not be feasible.
    taken
        Methods that another has made part of its own stages, and that are not asked for theirs.
    """

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run, self.hints = run, list[Run]()
        self.taken = set[str]()
        self._shared: dict[Any, Any] = {}
        self._begun: dict[Stage, Advancing] = {}

    @property
    def has_begun(self) -> bool:
        return bool(self._begun)

    def begun(self, stage: Stage) -> Advancing:
        if stage not in self._begun:
            work = stage.begin() or iter(())
            self._begun[stage] = Steps(work) if isinstance(work, Iterator) else work
            self.callback(self._begun[stage].close)
        return self._begun[stage]

    def shared(self, make: Callable[["Staging"], Shared]) -> Shared:
        """What is made once, for all methods."""
        if make not in self._shared:
            self._shared[make] = make(self)
        made: Shared = self._shared[make]
        return made

    def delegate(self, reduction: Reduction[Problem]) -> Run:
        return self.enter_context(self.run.delegating(reduction))

    def through(self, inner: "Staging", stage: Stage) -> Iterator[float]:
        """The steps of a looser problem's stage, which starts from this run's partitions."""
        begun = inner.begun(stage)
        while not (begun.is_over or inner.run.should_stop()):
            if self.run.assignment is not None:
                inner.run.offer(self.run.assignment)
            begun.advance(_STEP)
            yield _STEP

    def hint(self) -> IntArray | None:
        return next((run.assignment for run in self.hints if run.assignment is not None), None)


class Steps:
    """Advances an iterator. A step that overdraws its turn is paid back by the next turns."""

    def __init__(self, steps: Iterator[float]) -> None:
        self._steps, self._credit = steps, 0.0

    @property
    def is_over(self) -> bool:
        return self._credit == -math.inf

    def advance(self, work: float) -> None:
        self._credit += work
        while self._credit > 0:
            self._credit -= next(self._steps, math.inf)

    def close(self) -> None:
        if isinstance(self._steps, Generator):
            self._steps.close()
