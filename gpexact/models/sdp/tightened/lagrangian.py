"""The augmented Lagrangian of the relaxation at X = V V', minimised over unit rows by L-BFGS.

All of it is in single precision, for speed. No claim rests on it: it only proposes multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.jit import helper, kernel, leaf
from gpexact.models.sdp.tightened.cliques import CliqueRows
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, SingleMatrix, Singles

_MEMORY = 4
_PULL_PENALTY = 0.2
_FLAT_GRADIENT = 1e-5
# Values that differ by less than this for each variable cannot be told apart in single precision.
_NOISE = 1e-6
NO_FLOORS = np.zeros((0, 0), dtype=np.float32)


class Multipliers(NamedTuple):
    """The multipliers of all constraints but diag(X) = 1.

    Attributes
    ----------
    cliques
        One for each clique row.
    squares
        For each balance a, that of a' X a <= radius^2.
    pulls
        For each balance, those of |X a| <= radius. The square implies these rows, but it has no
        finite optimal multiplier when the radius is 0, and they do.
    floors
        With more than two parts, for each entry of X that of X >= floor. Where two variables are
        apart that is an equation, whose multiplier may be negative.
    """

    cliques: FloatArray
    squares: FloatArray
    pulls: FloatMatrix
    floors: SingleMatrix = NO_FLOORS


class Floors(NamedTuple):
    """The constraints X >= `level`. `least_multipliers` is 0, or -inf for an equation."""

    level: float
    penalty: float
    least_multipliers: SingleMatrix


class Lagrangian(NamedTuple):
    """The function to minimise."""

    costs: SingleMatrix
    rows: CliqueRows
    penalties: FloatArray
    balances: SingleMatrix
    radii: FloatArray
    floors: Floors
    multipliers: Multipliers


class Point(NamedTuple):
    """The vectors V, with V V' and the next multipliers; `diagonal` is for diag(X) = 1."""

    vectors: SingleMatrix
    products: SingleMatrix
    gradient: SingleMatrix
    multipliers: Multipliers
    diagonal: FloatArray


class _Scratch(NamedTuple):
    upper: SingleMatrix
    matrix: SingleMatrix
    tilts: Singles
    origin: Singles
    slope: Singles
    direction: Singles
    steps: SingleMatrix
    changes: SingleMatrix
    curvatures: FloatArray
    shares: FloatArray


def minimise(function: Lagrangian, vectors: Singles, iterations: int, stop: BoolArray) -> Point:
    """Descend from the vectors until the gradient vanishes or the iterations are spent."""
    size = len(vectors)

    def singles(*shape: int) -> Singles:
        return np.zeros(shape, dtype=np.float32)

    point = Point(
        vectors.copy(),
        singles(size, size),
        singles(*vectors.shape),
        Multipliers._make(map(np.zeros_like, function.multipliers)),
        np.zeros(size),
    )
    scratch = _Scratch(
        upper=singles(size, size),
        matrix=singles(size, size),
        tilts=singles(size),
        origin=singles(vectors.size),
        slope=singles(vectors.size),
        direction=singles(vectors.size),
        steps=singles(_MEMORY, vectors.size),
        changes=singles(_MEMORY, vectors.size),
        curvatures=np.zeros(_MEMORY),
        shares=np.zeros(_MEMORY),
    )
    _descend(function, point, scratch, iterations, stop)
    return point


@kernel
def _descend(
    function: Lagrangian,
    point: Point,
    scratch: _Scratch,
    iterations: int,
    stop: BoolArray,
) -> None:
    vectors, gradient = point.vectors.reshape(-1), point.gradient.reshape(-1)
    origin, slope, direction = scratch.origin, scratch.slope, scratch.direction
    value, length = math.inf, 0.0
    stored = 0
    for iteration in range(iterations):
        trial = _evaluate(function, point, scratch)
        if stop[0] or iteration == iterations - 1:
            break
        if trial > value + _NOISE * max(len(point.vectors), abs(value) / 3):
            length *= 0.3
        else:
            if np.dot(gradient, gradient) <= _FLAT_GRADIENT**2 * len(point.vectors):
                break
            if iteration:
                stored = _remember(scratch, vectors, gradient, stored)
            for entry in range(len(vectors)):
                origin[entry], slope[entry] = vectors[entry], gradient[entry]
            _choose_direction(scratch, stored)
            value, length = trial, 1.0
        for entry in range(len(vectors)):
            vectors[entry] = origin[entry] - np.float32(length) * direction[entry]


@helper
def _remember(scratch: _Scratch, vectors: Singles, gradient: Singles, stored: int) -> int:
    """Store the last step. Return the number of steps stored: 0 after one that curves down."""
    slot = stored % _MEMORY
    step, change = scratch.steps[slot], scratch.changes[slot]
    origin, slope = scratch.origin, scratch.slope
    for entry in range(len(step)):
        step[entry] = vectors[entry] - origin[entry]
    for entry in range(len(step)):
        change[entry] = gradient[entry] - slope[entry]
    scratch.curvatures[slot] = np.dot(step, change)
    return stored + 1 if scratch.curvatures[slot] > 1e-20 else 0


@helper
def _choose_direction(scratch: _Scratch, stored: int) -> None:
    """Apply the inverse Hessian's estimate to the slope, by Nocedal's two loops."""
    direction, steps, changes = scratch.direction, scratch.steps, scratch.changes
    slope, curvatures, shares = scratch.slope, scratch.curvatures, scratch.shares
    for entry in range(len(direction)):
        direction[entry] = slope[entry]
    oldest = max(stored - _MEMORY, 0)
    for age in range(stored - 1, oldest - 1, -1):
        slot = age % _MEMORY
        shares[slot] = np.dot(steps[slot], direction) / curvatures[slot]
        _add(direction, changes[slot], -shares[slot])
    last = (stored - 1) % _MEMORY
    scale = curvatures[last] / np.dot(changes[last], changes[last]) if stored else 0.05
    for entry in range(len(direction)):
        direction[entry] *= np.float32(scale)
    for age in range(oldest, stored):
        slot = age % _MEMORY
        share = np.dot(changes[slot], direction) / curvatures[slot]
        _add(direction, steps[slot], shares[slot] - share)


@leaf
def _add(total: Singles, term: Singles, factor: float) -> None:
    for entry in range(len(total)):
        total[entry] += np.float32(factor) * term[entry]


@helper
def _evaluate(function: Lagrangian, point: Point, scratch: _Scratch) -> float:
    """Put the vectors back on the sphere, fill in the rest of the point, and return the value."""
    vectors, gradient = point.vectors, point.gradient
    _normalise(vectors)
    np.dot(vectors, vectors.T, point.products)
    value = _price_cliques(function, point, point.products.reshape(-1), scratch.upper.reshape(-1))
    for load in range(len(function.radii)):
        np.dot(point.products, function.balances[load], scratch.tilts)
        value += _price_balance(function, point, load, scratch.tilts, scratch.upper)
    value += _price_floors(function, point, scratch.upper)
    _assemble(function.costs, scratch.upper, scratch.matrix)
    np.dot(scratch.matrix, vectors, gradient)
    value += _dot_rows(vectors, gradient) / 2
    for node in range(len(vectors)):
        radial = _dot(vectors[node], gradient[node])
        point.diagonal[node] = -radial / 2
        _add(gradient[node], vectors[node], -radial)
    return value


@leaf
def _dot(first: Singles, second: Singles) -> float:
    total = np.float32(0)
    for entry in range(len(first)):
        total += first[entry] * second[entry]
    return np.float64(total)


@leaf
def _dot_rows(first: Singles, second: Singles) -> float:
    total = 0.0
    for node in range(len(first)):
        total += _dot(first[node], second[node])
    return total


@leaf
def _normalise(vectors: Singles) -> None:
    for node in range(len(vectors)):
        vector = vectors[node]
        factor = np.float32(1 / math.sqrt(_dot(vector, vector)))
        for axis in range(len(vector)):
            vector[axis] *= factor


@leaf
def _price_cliques(function: Lagrangian, point: Point, products: Singles, upper: Singles) -> float:
    """Add the rows times their next multipliers to `upper`.

    Return their penalty, plus the part of it that the caller's <matrix, X> takes away again.
    """
    starts, positions, coefficients, constants = function.rows
    current, updated = function.multipliers.cliques, point.multipliers.cliques
    for entry in range(len(upper)):
        upper[entry] = 0
    value = 0.0
    for row in range(len(constants)):
        pairs = np.float32(0)
        for entry in range(starts[row], starts[row + 1]):
            pairs += coefficients[entry] * products[positions[entry]]
        penalty = function.penalties[row]
        multiplier = max(current[row] - penalty * (constants[row] + pairs), 0.0)
        updated[row] = multiplier
        if multiplier > 0:
            value += multiplier * (multiplier / (2 * penalty) + pairs)
            for entry in range(starts[row], starts[row + 1]):
                upper[positions[entry]] += np.float32(multiplier) * coefficients[entry]
    return value


@helper
def _price_floors(function: Lagrangian, point: Point, upper: Singles) -> float:
    """The same as `_price_cliques` for the floor under every entry."""
    level, penalty = np.float32(function.floors.level), np.float32(function.floors.penalty)
    value = 0.0
    for node in range(len(function.multipliers.floors)):
        current, updated = function.multipliers.floors[node], point.multipliers.floors[node]
        products, least = point.products[node], function.floors.least_multipliers[node]
        for other in range(len(current)):
            multiplier = current[other] - penalty * (products[other] - level)
            updated[other] = multiplier if multiplier > least[other] else least[other]
        _add(upper[node], updated, 1.0)
        value += np.float64(np.dot(updated, updated)) / (2 * penalty) + np.dot(updated, products)
    return value


@leaf
def _assemble(costs: Singles, upper: Singles, matrix: Singles) -> None:
    """The matrix whose product with V is the gradient."""
    for u in range(len(costs)):
        for v in range(len(costs)):
            matrix[u, v] = -(costs[u, v] + costs[u, v] + upper[u, v] + upper[v, u])


@leaf
def _price_balance(
    function: Lagrangian, point: Point, load: int, tilts: Singles, upper: Singles
) -> float:
    """The same as `_price_cliques` for one balance a, given tilts = X a."""
    row, radius = function.balances[load], function.radii[load]
    square, penalty = _dot(row, tilts), 1 / (radius**2 + 0.1)
    weight = max(function.multipliers.squares[load] + penalty * (square - radius**2), 0.0)
    point.multipliers.squares[load] = weight
    value = weight * (weight / (2 * penalty) - square)
    for node in range(len(row)):
        shifted = function.multipliers.pulls[load, node] + _PULL_PENALTY * tilts[node]
        pull = math.copysign(max(abs(shifted) - _PULL_PENALTY * radius, 0.0), shifted)
        point.multipliers.pulls[load, node] = pull
        value += pull * (pull / (2 * _PULL_PENALTY) - tilts[node])
        _add(upper[node], row, -(pull + weight * row[node]))
    return float(value)
