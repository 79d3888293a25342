"""From approximate dual values to a proved bound."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from gpexact.models.sdp.certificate import deficit
from gpexact.support.arrays import FloatArray

_SHRINK = 5.0
_LEAST_SHIFT = 1e-10


class ShiftedDuals:
    """The best bound proved so far for an adjacency matrix whose largest entry is about 1.

    Duals from a solver are slightly infeasible, so they are shifted upward until a factorisation
    succeeds.
    """

    def __init__(self, matrix: Any, should_stop: Callable[[], bool]) -> None:
        self.bound = math.inf
        self._matrix, self._should_stop = matrix, should_stop
        self._half_weight = math.fsum(matrix.data) / 4
        # Light nodes need less of a shift than heavy ones.
        self._direction = np.sqrt(matrix.power(2).sum(axis=1)) + 1e-12
        self._shift = 1.0

    def value(self, duals: FloatArray) -> float:
        """The dual objective, which bounds nothing unless the duals are feasible."""
        return self._half_weight + math.fsum(duals) / 4

    def tighten(self, duals: FloatArray, tolerance: float) -> bool:
        """Try ever smaller shifts. Return whether the bound is within tolerance of their value."""
        enough = max(4 * tolerance * self.value(duals) / self._direction.sum(), _LEAST_SHIFT)
        while not self._should_stop() and self._confirm(duals, max(self._shift, enough)):
            if self._shift <= enough:
                return True
            self._shift /= _SHRINK
        return False

    def _confirm(self, duals: FloatArray, shift: float) -> bool:
        diagonal = duals + shift * self._direction
        lack = deficit(self._matrix + sparse.diags_array(diagonal), self._should_stop)
        rounding = 4 * math.ulp(abs(self._half_weight) + np.abs(diagonal).sum())
        self.bound = min(self.bound, self.value(diagonal) + lack / 4 + rounding)
        return lack < math.inf
