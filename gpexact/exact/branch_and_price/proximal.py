"""Column generation for large parts, by a proximal bundle method in place of the simplex.

With parts of a hundred nodes the master is dense and so degenerate that its duals are noise. Here
the duals pay for the square of their distance from a centre, which keeps them smooth. They need
not be accurate: a bound only ever comes from exact pricing, which takes any duals.
"""

from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution, full_costs_of
from gpexact.exact.branch_and_price.pricer import NEGATIVE, Pricer
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.jit import kernel
from gpexact.kernels.network import Network
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray, SingleMatrix, Singles

# A row that is missed by 1 moves its dual by this share of a mean dual.
_STRIDE = 0.5
_ROUNDS_PER_CENTRE, _MOST_ROUNDS = 3, 900
_PASSES, _OVERSHOOT = 60, 1.3
_IDLE_COLUMNS = 200
# It ends once the value and the reduced costs have stayed within this share for so many rounds.
_CALM, _CALM_ROUNDS = 0.003, 12


class _Program(NamedTuple):
    """Minimise a convex quadratic over a box. The last variable is the number of parts."""

    hessian: SingleMatrix
    gradient: Singles
    amounts: FloatArray
    fewest: float
    most: float


class ProximalMaster:
    def __init__(
        self,
        network: Network,
        pricer: Pricer,
        restrictions: Restrictions,
        visit: Visit,
        centre: FloatArray,
    ) -> None:
        self._network, self._pricer, self._visit = network, pricer, visit
        has_inner_costs = network.arcs.has_inner_costs
        self._restrictions, self._centre = restrictions, centre
        self._rows = pricer.plain_rows
        self._scale = max(abs(self._rows.value(centre)), 1.0)
        shares = network.node_sizes()
        self._shares = restrictions.fewest * shares / shares.sum() * (not has_inner_costs)
        self._count_weight = 1.0 if has_inner_costs else network.size**0.5
        self.parts = np.empty((0, network.size), dtype=np.bool_)
        self._amounts = np.array([float(restrictions.fewest)])

    def converge(self, hints: BoolArray) -> MasterSolution:
        """Go on from the last call, with these parts as well. The amounts are only approximate."""
        self._add(hints)
        values: list[float] = []
        calm_since = self._visit.work
        while True:
            duals = self._solve()
            used = self._amounts[:-1] > 0
            solution = MasterSolution(self.parts[used], self._amounts[:-1][used], duals, True)
            parts, reduced = self._pricer.price_heuristically(
                Duals(duals, self._rows), solution.parts, 1, anneals=True
            )
            missing = -self._pricer.usual_count * reduced.min(initial=0)
            value = self._rows.value(duals)
            values += [value, value - missing]
            recent = values[-2 * _CALM_ROUNDS :]
            is_calm = len(values) > len(recent) and np.ptp(recent) < _CALM * self._scale
            calm_since = calm_since if is_calm else self._visit.work
            is_calm &= self._visit.work >= calm_since + self._pricer.patience
            if is_calm or len(values) > 2 * _MOST_ROUNDS or self._visit.should_stop():
                return solution
            self._add(parts[reduced < NEGATIVE])
            if len(values) % (2 * _ROUNDS_PER_CENTRE) == 0:
                self._centre = duals

    def _add(self, parts: BoolArray) -> None:
        known = set(map(bytes, self.parts))
        parts = parts[
            list(
                {key: row for row, key in enumerate(map(bytes, parts)) if key not in known}.values()
            )
        ]
        self.parts = np.concatenate([self.parts, parts])
        self._amounts = np.insert(self._amounts, -1, np.zeros(len(parts)))

    def _solve(self) -> FloatArray:
        """The duals are the centre, moved by how far the amounts miss each row.

        From the count's row, the nodes' are taken off by their shares. Full parts hardly touch
        what is left, so the count's dual can move far without shaking the others.
        """
        (count, size), shares = self.parts.shape, self._shares
        weight, fewest, most = (
            self._count_weight,
            self._restrictions.fewest,
            self._restrictions.most,
        )
        columns = np.zeros((count + 1, size + 1), dtype=np.float32)
        columns[:-1, :-1] = self.parts
        columns[:, -1] = weight * np.append(1 - self.parts @ shares, -1)
        wanted = np.append(np.ones(size), -weight * shares.sum())
        stride, along_count = _STRIDE * self._scale / size, np.append(-shares, 1)

        def duals() -> FloatArray:
            step = stride * (wanted - self._amounts @ columns)
            return np.asarray(
                self._centre + np.append(step[:-1], 0) + weight * step[-1] * along_count
            )

        costs, before = full_costs_of(self._network, self.parts), duals()
        reduced = self._rows.reduced_costs(costs, self.parts, before)
        gradient = np.append(reduced, before[-1]).astype(np.float32)
        hessian = np.float32(stride) * (columns @ columns.T)
        _descend(_Program(hessian, gradient, self._amounts, float(fewest), float(most)))
        found = duals()
        # Below the most parts, a negative dual of the count is noise, and would weigh heavily.
        if found[-1] < 0 and self._amounts[-1] < most:
            found -= found[-1] * along_count
        idle = np.flatnonzero(self._amounts[:-1] == 0)
        dropped = idle[np.argsort(gradient[idle], kind="stable")[_IDLE_COLUMNS:]]
        self.parts, self._amounts = (
            np.delete(self.parts, dropped, 0),
            np.delete(self._amounts, dropped),
        )
        self._visit.spend(500 + count * size / 50 + count**2 * (size / 20_000 + _PASSES / 5000))
        return found


@kernel
def _descend(program: _Program) -> None:
    """Successive over-relaxation, as in Hildreth's method."""
    hessian, gradient, amounts = program.hessian, program.gradient, program.amounts
    last = len(amounts) - 1
    for _ in range(_PASSES):
        for visit in range(last + last // 16 + 1):
            # The count touches every column, so it has a turn after every sixteen of them.
            column = min(visit - visit // 17, last) if visit % 17 < 16 else last
            amount = amounts[column] - _OVERSHOOT * gradient[column] / hessian[column, column]
            amount = (
                max(amount, 0.0)
                if column < last
                else min(max(amount, program.fewest), program.most)
            )
            if amount != amounts[column]:
                change, row = np.float32(amount - amounts[column]), hessian[column]
                amounts[column] = amount
                for other in range(len(row)):
                    gradient[other] += change * row[other]
