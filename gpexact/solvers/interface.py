"""What is asked of a MILP solver, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gpexact.arrays import FloatArray
from gpexact.solvers.linear import LinearModel


@dataclass(frozen=True)
class Request:
    """One solve of a model. A back end uses the callbacks where its solver offers them.

    Attributes
    ----------
    relax
        Drop integrality.
    start
        A value for every variable.
    absolute_gap, relative_gap
        The solver may stop when either is reached, and not before.
    on_solution, on_bound
        Hear of improvements at once, so that they survive a solver that overruns.
    """

    model: LinearModel
    relax: bool = False
    start: FloatArray | None = None
    seconds: float = math.inf
    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    seed: int = 0
    should_stop: Callable[[], bool] = lambda: False
    on_solution: Callable[[FloatArray], None] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None


@dataclass(frozen=True)
class Solution:
    """A solver's answer. `solved` means that it reached the gap; only `bound` proves anything.

    `bound` includes the model's offset. It is inf for an infeasible model and -inf where unknown.
    """

    status: Literal["solved", "infeasible", "stopped"]
    values: FloatArray | None
    bound: float


Solver = Callable[[Request], Solution]
