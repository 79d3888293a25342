"""The bound of one subproblem: rounds of minimising, updating multipliers and separating."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import random_state
from gpexact.models.sdp.tightened.cliques import Cliques
from gpexact.models.sdp.tightened.dual import certified_value, dual_value, repaired
from gpexact.models.sdp.tightened.lagrangian import Floors, Lagrangian, Multipliers, minimise
from gpexact.models.sdp.tightened.separation import violated_cliques
from gpexact.models.sdp.tightened.subproblem import Branch, Subproblem
from gpexact.support.arrays import BoolArray, FloatArray, Singles

# Lighter penalties make the inner problem easier, and move the multipliers more slowly.
_CLIQUE_PENALTY = 0.6
_POLISHING_PENALTY = 0.25
_FLOORS_SHARE_OF_PENALTY = 0.25
_FIRST_SQUARE_MULTIPLIER = 2.0
_MOST_ROUNDS = 300
_MOST_POLISHES = 5
_CLEARLY_INFEASIBLE = 0.01


class _Pace(NamedTuple):
    """Branch if the bound, falling as in the last `window` rounds, needs over `patience` to prune.

    Every tight inequality raises the rank of the optimum. Too few columns weaken the bound.
    """

    window: int
    patience: int
    patience_at_the_root: int
    rank_factor: float

    @staticmethod
    def of(subproblem: Subproblem) -> "_Pace":
        # In many parts a branch gains less, and most entries of X are at their floor.
        return _Pace(2, 10, 10, 1.0) if subproblem.apart is None else _Pace(4, 25, 150, 1.6)


class SdpSolution(NamedTuple):
    """Where one subproblem's relaxation ended, and its children's will start."""

    vectors: Singles
    cliques: Cliques
    squares: FloatArray
    pulls: FloatArray
    unit: float
    prices: Singles | None = None
    """With more than two parts: the costs plus the floors' multipliers. A child's cost of a pair
    that it sets apart is 0, so that its multiplier must take over."""

    @staticmethod
    def blank(subproblem: Subproblem, known_parts: int) -> "SdpSolution":
        size, factor = subproblem.size, _Pace.of(subproblem).rank_factor
        usual = factor * min(0.55 * size, 6 * math.sqrt(size))
        rank = 8 * math.ceil(max(usual, min(factor * known_parts, size)) / 8)
        return SdpSolution(
            np.zeros((size, rank), dtype=np.float32),
            Cliques.blank(0),
            np.full(len(subproblem.radii), _FIRST_SQUARE_MULTIPLIER),
            np.zeros_like(subproblem.balances),
            subproblem.unit,
        )

    def after(self, branch: Branch) -> "SdpSolution":
        prices = self.prices
        return self._replace(
            prices=None if prices is None else _merged(_merged(prices, branch).T, branch),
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


def _first_floors(subproblem: Subproblem, prices: Singles | None, ratio: float) -> Singles:
    floors = np.zeros_like(subproblem.least_multipliers)
    # Without a cap, repelling pairs are mostly apart, and their multipliers cancel their costs.
    if floors.size and (prices is not None or subproblem.parts >= subproblem.size):
        floors += (0 if prices is None else ratio * prices) - subproblem.costs
        np.fill_diagonal(floors, 0)
    return np.asarray(np.maximum(floors, subproblem.least_multipliers))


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
        start: SdpSolution | None,
        clique_size: int,
        rng: np.random.Generator,
        stop: BoolArray,
        spend: Callable[[float], None] = lambda work: None,
        known_parts: int = 0,
    ) -> None:
        """`known_parts` is the number of parts in a good partition, whose X has about that rank."""
        self.subproblem, self._spend = subproblem, spend
        self._clique_size, self._rng, self._stop = clique_size, rng, stop
        self._random = random_state(rng)
        self._costs = subproblem.costs.astype(np.float32)
        self._value = self._ceiling = subproblem.spread
        self._has_a_choice = bool(self._ceiling or np.any(subproblem.apart))
        self.best_dual: tuple[Cliques, Multipliers, FloatArray] | None = None
        pace = _Pace.of(subproblem)
        self._window, self._patience = (
            pace.window,
            pace.patience if start else pace.patience_at_the_root,
        )
        # Multipliers from a parent of a very different scale are worse than none.
        if start is None or not subproblem.unit / 4 <= start.unit <= 4 * subproblem.unit:
            start = SdpSolution.blank(subproblem, known_parts)
        ratio = start.unit / subproblem.unit if subproblem.unit else 1.0
        self.vectors = _shaken(start.vectors, 0.02, rng)
        self.products: Singles = self.vectors @ self.vectors.T
        self.cliques = start.cliques._replace(multipliers=ratio * start.cliques.multipliers)
        binding = np.where(subproblem.balances.any(axis=1), ratio, 0.0)
        self._squares, self._pulls = binding * start.squares, binding[:, None] * start.pulls
        self._floors = _first_floors(subproblem, start.prices, ratio)

    @property
    def bound(self) -> float:
        return (
            -math.inf if self._value < -self._ceiling else self.subproblem.gain_bound(self._value)
        )

    @property
    def solution(self) -> SdpSolution:
        prices = self._costs + self._floors if self._floors.size else None
        return SdpSolution(
            self.vectors, self.cliques, self._squares, self._pulls, self.subproblem.unit, prices
        )

    def reach(self, cutoff: Callable[[], float]) -> Iterator[int]:
        """Tighten the bound until it is at most the cutoff, or branching promises to be faster.

        It yields the number of rounds after each, for a caller that wants to `certify` on the way.
        """
        estimates: list[float] = []
        polishes = 0
        while self._has_a_choice and len(estimates) < _MOST_ROUNDS and not self._stop[0]:
            if self.bound <= cutoff():
                return
            target = self._target(cutoff())
            estimates.append(self._step(_CLIQUE_PENALTY, iterations=20))
            if estimates[-1] < target:
                self._polish(cutoff(), target)
                polishes += 1
                if self.bound <= cutoff() or polishes == _MOST_POLISHES:
                    return
            elif len(estimates) > self._window + 1:
                fall = (estimates[-1 - self._window] - estimates[-1]) / self._window
                if self._patience * fall < estimates[-1] - target:
                    self.certify()
                    return
            yield len(estimates)
            self._separate()

    def _target(self, cutoff: float) -> float:
        """Without costs, only a proof that the groups do not fit into the parts can prune."""
        if not self._ceiling:
            return -_CLEARLY_INFEASIBLE
        return max(self.subproblem.value_of(cutoff), -self._ceiling)

    def never_together(self, cutoff: float) -> BoolArray:
        """The pairs whose floor's multiplier takes the bound to `cutoff` if they are joined."""
        subproblem = self.subproblem
        never = np.zeros(subproblem.costs.shape, dtype=np.bool_)
        if self.best_dual is None or math.isinf(cutoff) or not self._ceiling:
            return never
        needed = max(self._value - subproblem.value_of(cutoff), 0) * (1 + 1e-6) + 1e-6
        if subproblem.gain_bound(math.nextafter(self._value - needed, math.inf)) > cutoff:
            return never
        floors = np.maximum(self.best_dual[1].floors, 0).astype(np.float64)
        return np.asarray((floors + floors.T) * (1 - subproblem.floor) * (1 - 1e-9) > needed)

    def converge(self) -> Iterator[float]:
        """Solve the relaxation as far as it will go, and yield the bound after each round."""
        estimates: list[float] = []
        close = 1e-5 * self.subproblem.size
        while self._has_a_choice and len(estimates) < _MOST_ROUNDS and self.bound > -math.inf:
            if estimates:
                self._separate()
            estimates.append(self._step(_CLIQUE_PENALTY, iterations=100 if estimates else 20))
            self.certify()
            yield self.bound
            if self._stop[0] or (len(estimates) > 5 and np.ptp(estimates[-5:]) < close):
                break

    def _polish(self, cutoff: float, target: float) -> None:
        """The estimate would prune: solve more exactly, so that the certificate agrees."""
        for _ in range(3):
            if self._step(_POLISHING_PENALTY, iterations=60) >= target:
                return
            self.certify()
            if self.bound <= cutoff:
                return

    def _step(self, penalty: float, iterations: int) -> float:
        """Minimise, and update the multipliers. Return an estimate of the bound that they give."""
        subproblem = self.subproblem
        rows, signs = self.cliques.rows(subproblem.size, subproblem.parts), self.cliques.signs
        function = Lagrangian(
            self._costs,
            rows,
            penalty / (np.einsum("ij,ij->i", signs, signs) // 2),
            subproblem.balances.astype(np.float32),
            subproblem.radii,
            Floors(
                subproblem.floor, _FLOORS_SHARE_OF_PENALTY * penalty, subproblem.least_multipliers
            ),
            Multipliers(self.cliques.multipliers, self._squares, self._pulls, self._floors),
        )
        point = minimise(function, self.vectors, iterations, self._stop)
        self.vectors, self.products = point.vectors, point.products
        entries = subproblem.size**2 * (30 + self.vectors.shape[1]) / 12 + len(rows.positions)
        self._spend(400 + iterations * (entries + self._floors.size / 2) / 380)
        updated, self._squares, self._pulls, self._floors = point.multipliers
        self._dual, self._priced = (rows, point.multipliers, point.diagonal), self.cliques
        self.cliques = self.cliques._replace(multipliers=updated).take(updated > 0)
        return dual_value(subproblem, *self._dual)

    def certify(self) -> None:
        subproblem, rows, dual = self.subproblem, self._dual[0], self._dual[1:]
        if self._floors.size:
            dual = repaired(subproblem, *self._dual)
            self._spend(300 + subproblem.size**2 / 4 + subproblem.size**3 / 3000)
        if (value := certified_value(subproblem, rows, *dual)) < self._value:
            self._value, self.best_dual = value, (self._priced, *dual)

    def _separate(self) -> None:
        if self._clique_size:
            found = violated_cliques(
                self.products, self.cliques, self._clique_size, self._random, self.subproblem.parts
            )
            self.cliques = self.cliques.joined(found).distinct()
        self.vectors = _shaken(self.vectors, 0.001, self._rng)
