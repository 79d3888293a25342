"""An upper bound on a subproblem from any multipliers, however poor. docs/sdp.md derives it."""

import math

import numpy as np

from gpexact.models.sdp.certificate import dense_deficit
from gpexact.models.sdp.tightened.cliques import CliqueRows
from gpexact.models.sdp.tightened.lagrangian import Multipliers
from gpexact.models.sdp.tightened.subproblem import Subproblem
from gpexact.support.arrays import FloatArray, totals
from gpexact.support.precision import EPSILON


def dual_value(
    subproblem: Subproblem, rows: CliqueRows, multipliers: Multipliers, diagonal: FloatArray
) -> float:
    """What the bound would be if the multipliers were dual feasible. Alone it proves nothing."""
    cliques, squares, pulls, floors = multipliers
    radii = subproblem.radii
    balances = squares @ radii**2 + np.abs(pulls).sum(axis=1) @ radii if len(radii) else 0.0
    # An entry of X is at its floor, or else at 1, whichever gains more.
    entries = -subproblem.floor * floors.sum(dtype=np.float64)
    entries -= (1 - subproblem.floor) * floors[floors < subproblem.least_multipliers].sum(
        dtype=np.float64
    )
    return float(diagonal.sum() + cliques @ rows.constants + balances + entries)


def certified_value(
    subproblem: Subproblem, rows: CliqueRows, multipliers: Multipliers, diagonal: FloatArray
) -> float:
    """A number that x' costs x exceeds for no feasible x."""
    size, balances = subproblem.size, subproblem.balances
    cliques, squares = np.maximum(multipliers.cliques, 0), np.maximum(multipliers.squares, 0)
    pulls, floors = multipliers.pulls, multipliers.floors
    terms = np.repeat(cliques, np.diff(rows.starts)) * rows.coefficients
    # The sum of the sizes of all that is added up, which limits the rounding error.
    reach = np.abs(balances).sum(axis=1) + subproblem.radii
    mass = subproblem.spread + 2 * (np.abs(diagonal).sum() + np.abs(terms).sum())
    mass += squares @ reach**2 + np.abs(pulls).sum(axis=1) @ reach
    mass += 2 * np.abs(floors).sum(dtype=np.float64)
    if not math.isfinite(mass):
        return math.inf

    dual = subproblem, rows, Multipliers(cliques, squares, pulls, floors), diagonal
    additions = len(terms) + floors.size + size + len(squares) + 16
    return float(dual_value(*dual) + dense_deficit(slack(*dual)) + additions * EPSILON * mass)


def repaired(
    subproblem: Subproblem, rows: CliqueRows, multipliers: Multipliers, diagonal: FloatArray
) -> tuple[Multipliers, FloatArray]:
    """Multipliers whose slack has lost its negative part to the floors and the diagonal.

    That costs far less than a shift by the lowest eigenvalue where the parts are small.
    """
    values, vectors = np.linalg.eigh(slack(subproblem, rows, multipliers, diagonal))
    negative = vectors[:, values < 0] * np.sqrt(-values[values < 0])
    lacking = negative @ negative.T
    floors = multipliers.floors - lacking
    np.fill_diagonal(floors, 0)
    return multipliers._replace(floors=floors), diagonal + lacking.diagonal()


def slack(
    subproblem: Subproblem, rows: CliqueRows, multipliers: Multipliers, diagonal: FloatArray
) -> FloatArray:
    """The matrix that is positive semidefinite if the multipliers are dual feasible."""
    size, balances = subproblem.size, subproblem.balances
    cliques, squares, pulls, floors = multipliers
    terms = np.repeat(cliques, np.diff(rows.starts)) * rows.coefficients
    prices = totals(rows.positions.astype(np.int64), terms, size * size).reshape(size, size)
    prices -= (pulls + squares[:, None] * balances).T @ balances
    if floors.size:
        prices += floors
    return np.asarray(np.diag(diagonal) - subproblem.costs - (prices + prices.T) / 2)
