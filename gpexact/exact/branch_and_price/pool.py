"""Once the gap is small, every part that could be in a better partition is known by name.

A partition costs the dual objective plus its parts' reduced costs, so none of them can exceed the
gap. From there on, pricing is a look-up.
"""

from typing import NamedTuple, Self

import numpy as np

from gpexact.exact.branch_and_price.master import (
    Master,
    MasterSolution,
    Restrictions,
)
from gpexact.support.arrays import BoolArray, FloatArray

_BATCH = 60


class Pool(NamedTuple):
    parts: BoolArray
    costs: FloatArray

    def scaled(self, factor: float) -> Self:
        return self._replace(costs=factor * self.costs)

    def solve(
        self, master: Master, restrictions: Restrictions, cutoff: float
    ) -> tuple[MasterSolution, float, Self]:
        """The LP's solution, a bound up to the cutoff, and the parts that are still of use."""
        allowed = restrictions.allow(self.parts)
        parts, costs = self.parts[allowed], self.costs[allowed]
        while True:
            solution = master.solve()
            reduced = master.reduced_costs(costs, parts, solution.duals)
            bound = restrictions.safe_value(solution.duals) + restrictions.most * reduced.min(
                initial=0
            )
            negative = np.flatnonzero(reduced < -1e-9)
            best = negative[np.argsort(reduced[negative])[:_BATCH]]
            if bound >= cutoff or not master.add(parts[best]):
                useful = bound + reduced < cutoff
                return solution, min(bound, cutoff), type(self)(parts[useful], costs[useful])
