"""What is asked of a MILP solver, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpexact.models.solvers.linear import LinearModel
from gpexact.support.arrays import FloatArray

POLL_SECONDS = 0.01
# How long a child process that was told to stop may take to hand over its answer. It is shorter
# than the time that a supervised run waits for its method.
PATIENCE_SECONDS = 0.35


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
    node_limit
        HiGHS stops after so many nodes. No other back end is asked for this.
    on_solution, on_bound
        Hear of improvements at once, so that they survive a solver that overruns.
    """

    model: LinearModel
    relax: bool = False
    start: FloatArray | None = None
    seconds: float = math.inf
    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    node_limit: int | None = None
    seed: int = 0
    should_stop: Callable[[], bool] = lambda: False
    on_solution: Callable[[FloatArray], None] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None

    @property
    def is_lp(self) -> bool:
        return self.relax or not self.model.integer.any()

    @property
    def cautious_gap(self) -> float:
        """The relative gap for a solver that may divide by its bound rather than its objective."""
        return self.relative_gap / (1 + self.relative_gap)

    def implied_bound(self, objective: float) -> float:
        """What "optimal" proves from a solver that was given `cautious_gap` and states no bound."""
        # Solvers differ on whether the relative gap counts the offset.
        size = max(abs(objective), abs(objective - self.model.offset))
        return objective - max(self.absolute_gap, self.relative_gap * size)


@dataclass(frozen=True)
class Solution:
    """A solver's answer. `solved` means that it reached the gap; only `bound` proves anything.

    `bound` includes the model's offset. It is inf for an infeasible model and -inf where unknown.
    An LP's is computed from its duals. Any other is the solver's word: see `trust`.
    """

    status: Literal["solved", "infeasible", "stopped"]
    values: FloatArray | None
    bound: float
    visited: int | None = None
    """The nodes of its tree, if it tells."""


INFEASIBLE = Solution("infeasible", None, math.inf)
NOTHING_FOUND = Solution("stopped", None, -math.inf)

Solver = Callable[[Request], Solution]


def plain_answer(model: LinearModel) -> Solution | None:
    """The answer where a row is empty or absurd, or there is none: many solvers reject that."""
    for block in model.rows:
        empty = np.diff(block.matrix.indptr) == 0
        if (block.lower[empty] > 0).any() or (block.upper[empty] < 0).any():
            return INFEASIBLE
        if (block.lower > block.upper).any():
            return INFEASIBLE
    if any(block.matrix.nnz for block in model.rows):
        return None
    values = np.where(model.cost < 0, model.upper, model.lower)
    return Solution("solved", values, float(model.cost @ values + model.offset))


def time_to_search(seconds: float) -> float:
    """The limit for a solver that answers only at its end, leaving it time to hand that over."""
    return max(0.97 * seconds - 0.05, 0.0)
