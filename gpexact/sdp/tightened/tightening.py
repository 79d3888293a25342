"""The bound of one subproblem: rounds of minimising, updating multipliers and separating."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import random_state
from gpexact.sdp.tightened.cliques import Cliques
from gpexact.sdp.tightened.dual import certified_value, dual_value
from gpexact.sdp.tightened.lagrangian import Lagrangian, Multipliers, minimise
from gpexact.sdp.tightened.separation import violated_cliques
from gpexact.sdp.tightened.subproblem import Branch, Subproblem
from gpexact.support.arrays import BoolArray, FloatArray, Singles

# Lighter penalties make the inner problem easier, and move the multipliers more slowly.
_CLIQUE_PENALTY = 0.6
_POLISHING_PENALTY = 0.25
_FIRST_SQUARE_MULTIPLIER = 2.0
# Branch if the bound, falling as it does now, would need more rounds than this to prune.
_PATIENCE = 10
_MOST_ROUNDS = 300
_MOST_POLISHES = 5


class Solution(NamedTuple):
    """Where one subproblem's relaxation ended, and its children's will start."""

    vectors: Singles
    cliques: Cliques
    squares: FloatArray
    pulls: FloatArray
    unit: float

    @staticmethod
    def blank(subproblem: Subproblem) -> "Solution":
        # Every tight inequality raises the rank of the optimum. Too few columns weaken the bound.
        size = subproblem.size
        rank = 8 * math.ceil(min(0.55 * size, 6 * math.sqrt(size)) / 8)
        return Solution(
            np.zeros((size, rank), dtype=np.float32),
            Cliques.blank(0),
            np.full(len(subproblem.radii), _FIRST_SQUARE_MULTIPLIER),
            np.zeros_like(subproblem.balances),
            subproblem.unit,
        )

    def after(self, branch: Branch) -> "Solution":
        return self._replace(
            vectors=_merged(self.vectors, branch),
            cliques=self.cliques.after(branch),
            pulls=np.ascontiguousarray(_merged(self.pulls.T, branch).T),
        )


def _merged(rows: NDArray[Any], branch: Branch) -> NDArray[Any]:
    remaining = np.delete(rows, branch.dropped, axis=0)
    remaining[branch.kept] += branch.sign * rows[branch.dropped]
    return remaining


def _shaken(vectors: Singles, amount: float, rng: np.random.Generator) -> Singles:
    """Unit vectors nearby. Descent never leaves their span, so noise must keep the rank full."""
    moved = vectors + amount * rng.standard_normal(vectors.shape, np.float32)
    return np.asarray(
        moved / np.sqrt(np.einsum("ij,ij->i", moved, moved))[:, None], dtype=np.float32
    )


class Tightening:
    """Tightens the bound of a subproblem.

    Attributes
    ----------
    bound
        No feasible solution gains more. It is valid at all times, and -inf if there is none.
    vectors, products, cliques
        The relaxation's latest solution V, the matrix V V', and the inequalities that hold it.
    best_dual
        The inequalities, multipliers and diagonal behind `bound`; None while it needs none.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        start: Solution | None,
        clique_size: int,
        rng: np.random.Generator,
        stop: BoolArray,
        spend: Callable[[float], None] = lambda work: None,
    ) -> None:
        self.subproblem, self._spend = subproblem, spend
        self._clique_size, self._rng, self._stop = clique_size, rng, stop
        self._random = random_state(rng)
        self._costs = subproblem.costs.astype(np.float32)
        self._value = self._ceiling = subproblem.spread
        self.best_dual: tuple[Cliques, Multipliers, FloatArray] | None = None
        # Multipliers from a parent of a very different scale are worse than none.
        if start is None or not subproblem.unit / 4 <= start.unit <= 4 * subproblem.unit:
            start = Solution.blank(subproblem)
        ratio = start.unit / subproblem.unit if subproblem.unit else 1.0
        self.vectors = _shaken(start.vectors, 0.02, rng)
        self.products: Singles = self.vectors @ self.vectors.T
        self.cliques = start.cliques._replace(multipliers=ratio * start.cliques.multipliers)
        binding = np.where(subproblem.balances.any(axis=1), ratio, 0.0)
        self._squares, self._pulls = binding * start.squares, binding[:, None] * start.pulls

    @property
    def bound(self) -> float:
        return (
            -math.inf if self._value < -self._ceiling else self.subproblem.gain_bound(self._value)
        )

    @property
    def solution(self) -> Solution:
        return Solution(
            self.vectors, self.cliques, self._squares, self._pulls, self.subproblem.unit
        )

    def reach(self, cutoff: float) -> None:
        """Tighten the bound until it is at most `cutoff`, or branching promises to be faster."""
        if self.bound <= cutoff or not self._ceiling:
            return
        target = max(self.subproblem.value_of(cutoff), -self._ceiling)
        estimates: list[float] = []
        polishes = 0
        while len(estimates) < _MOST_ROUNDS and not self._stop[0]:
            estimates.append(self._step(_CLIQUE_PENALTY, iterations=20))
            if estimates[-1] < target:
                self._polish(cutoff, target)
                polishes += 1
                if self.bound <= cutoff or polishes == _MOST_POLISHES:
                    return
            elif len(estimates) > 3:
                fall = (estimates[-3] - estimates[-1]) / 2
                if _PATIENCE * fall < estimates[-1] - target:
                    self._certify()
                    return
            self._separate()

    def converge(self) -> Iterator[float]:
        """Solve the relaxation as far as it will go, and yield the bound after each round."""
        estimates: list[float] = []
        close = 1e-5 * self.subproblem.size
        while self._ceiling and len(estimates) < _MOST_ROUNDS and self.bound > -math.inf:
            if estimates:
                self._separate()
            estimates.append(self._step(_CLIQUE_PENALTY, iterations=100 if estimates else 20))
            self._certify()
            yield self.bound
            if self._stop[0] or (len(estimates) > 5 and np.ptp(estimates[-5:]) < close):
                break

    def _polish(self, cutoff: float, target: float) -> None:
        """The estimate would prune: solve more exactly, so that the certificate agrees."""
        for _ in range(3):
            if self._step(_POLISHING_PENALTY, iterations=60) >= target:
                return
            self._certify()
            if self.bound <= cutoff:
                return

    def _step(self, penalty: float, iterations: int) -> float:
        """Minimise, and update the multipliers. Return an estimate of the bound that they give."""
        subproblem = self.subproblem
        rows = self.cliques.rows(subproblem.size)
        function = Lagrangian(
            self._costs,
            rows,
            penalty / rows.constants.astype(np.float64),
            subproblem.balances.astype(np.float32),
            subproblem.radii,
            Multipliers(self.cliques.multipliers, self._squares, self._pulls),
        )
        point = minimise(function, self.vectors, iterations, self._stop)
        self.vectors, self.products = point.vectors, point.products
        entries = subproblem.size**2 * (30 + self.vectors.shape[1]) / 12 + len(rows.positions)
        self._spend(400 + iterations * entries / 380)
        updated, self._squares, self._pulls = point.multipliers
        self._dual, self._priced = (rows, point.multipliers, point.diagonal), self.cliques
        self.cliques = self.cliques._replace(multipliers=updated).take(updated > 0)
        return dual_value(subproblem, *self._dual)

    def _certify(self) -> None:
        if (value := certified_value(self.subproblem, *self._dual)) < self._value:
            self._value, self.best_dual = value, (self._priced, *self._dual[1:])

    def _separate(self) -> None:
        if self._clique_size:
            found = violated_cliques(self.products, self.cliques, self._clique_size, self._random)
            self.cliques = self.cliques.joined(found).distinct()
        self.vectors = _shaken(self.vectors, 0.001, self._rng)
