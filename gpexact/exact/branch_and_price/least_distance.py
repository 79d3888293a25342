"""Duals that prove a known partition optimal, found without the simplex.

Where the LP has that partition as its solution, a handful of columns fix hundreds of duals, and the
simplex wanders among them for thousands of rounds. Here each of its parts keeps a reduced cost of
0, and the duals move as little as gives every other known part some room to spare. Duals with room
also leave fewer parts for exact pricing to find.
"""

import numpy as np
from numpy.typing import NDArray

from gpexact.exact.branch_and_price.columns import MasterSolution, costs_of
from gpexact.exact.branch_and_price.pricer import NEGATIVE, Pricer
from gpexact.exact.branch_and_price.proof.rows import Duals
from gpexact.kernels.network import Network
from gpexact.search import Visit
from gpexact.support.arrays import BoolArray, FloatArray

# The room is a distance, in which moving each dual by its whole size would be about 1.
_FIRST_ROOM, _LEAST_ROOM, _ROOM_FALL = 0.003, 1e-10, 0.1
_IDLE_COLUMNS, _QUIET_ROUNDS, _MOST_ROUNDS = 150, 6, 2000


class LeastDistanceDuals:
    """It fails if the LP has a better solution than the partition, or all but has.

    Attributes
    ----------
    parts
        The columns that have mattered so far.
    """

    def __init__(self, network: Network, pricer: Pricer, visit: Visit, whole: BoolArray) -> None:
        self._net, self._pricer, self._visit, self._whole = network.arcs, pricer, visit, whole
        self._shares = network.shares_of_cost(whole.argmax(axis=0))
        self._duals = np.append(self._shares, 0.0)
        self._scale = np.sqrt((self._shares + 0.1 * self._shares.mean()) * self._shares.sum())
        self.parts, self._rooms = whole[:0], np.empty(0)
        self.has_failed = not self._shares.any()

    def converge(self, hints: BoolArray) -> MasterSolution:
        """Go on from the last call, with these parts as well."""
        found, quiet = hints, 0
        for _ in range(_MOST_ROUNDS):
            if len(found):
                self._move_duals(found)
            if self.has_failed or quiet >= _QUIET_ROUNDS or self._visit.should_stop():
                break
            known = np.concatenate([self._whole, self.parts])
            duals = Duals(self._duals, self._pricer.plain_rows)
            parts, reduced = self._pricer.price_heuristically(duals, known, 1, anneals=quiet > 1)
            lengths = np.linalg.norm(self._normals(parts), axis=1)
            is_cramped = reduced < NEGATIVE + _FIRST_ROOM / 2 * lengths
            is_cramped &= ~np.isin(_keys(parts), _keys(self.parts))
            found, quiet = parts[is_cramped], 0 if is_cramped.any() else quiet + 1
        else:
            self.has_failed = True
        return MasterSolution(self._whole, np.ones(len(self._whole)), self._duals, True)

    def _normals(self, parts: BoolArray) -> FloatArray:
        """How each part's duals grow with a step that leaves the whole parts' sums as they are."""
        weights = self._whole * self._scale**2
        inside = (parts @ weights.T / weights.sum(axis=1)) @ self._whole
        return np.asarray((parts - inside) * self._scale)

    def _move_duals(self, found: BoolArray) -> None:
        """Lawson and Hanson's least-distance problem, as one of nonnegative least squares."""
        from scipy.optimize import nnls

        parts = np.concatenate([self.parts, found])
        rooms = np.append(self._rooms, np.full(len(found), _FIRST_ROOM))
        normals = self._normals(parts)
        lengths = np.linalg.norm(normals, axis=1)
        kept = np.unique(_keys(parts), return_index=True)[1]
        kept = kept[lengths[kept] > 1e-9 * self._scale.max()]
        if not len(kept):
            return
        parts, rooms, normals = parts[kept], rooms[kept], normals[kept] / lengths[kept, None]
        costs = costs_of(self._net, parts)
        slack, target = (costs - parts @ self._shares) / lengths[kept], np.zeros(len(self._duals))
        target[-1] = 1.0
        while not self._visit.should_stop():
            self._visit.spend(300 + normals.size * min(normals.shape) / 2000)
            system = np.vstack([-normals.T, rooms - slack])
            try:
                forces = nnls(system, target, maxiter=10 * len(parts))[0]
            except RuntimeError:
                break
            residual = system @ forces - target
            # The step's squared length is -1 / residual - 1. Beyond 1 it is as good as impossible.
            if residual[-1] < -0.5:
                step = -residual[:-1] / residual[-1]
                self._duals = np.append(self._shares + self._scale * step, 0.0)
                kept = np.argsort(slack - rooms - normals @ step, kind="stable")
                kept = kept[: np.count_nonzero(forces) + _IDLE_COLUMNS]
                self.parts, self._rooms = parts[kept], rooms[kept]
                return
            # The parts with a force are those that leave each other no room.
            if forces @ rooms <= _LEAST_ROOM * forces.sum():
                break
            rooms = np.where(forces > 0, _ROOM_FALL * rooms, rooms)
        self.parts, self.has_failed = parts, True


def _keys(parts: BoolArray) -> NDArray[np.void]:
    packed = np.ascontiguousarray(np.packbits(parts, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel()
