"""An upper bound on a subproblem from any multipliers, however poor. docs/sdp.md derives it."""

import math

import numpy as np

from gpexact.sdp.certificate import dense_deficit
from gpexact.sdp.tightened.cliques import Rows
from gpexact.sdp.tightened.lagrangian import Multipliers
from gpexact.sdp.tightened.subproblem import Subproblem
from gpexact.support.arrays import FloatArray, totals
from gpexact.support.precision import EPSILON


def dual_value(
    subproblem: Subproblem, rows: Rows, multipliers: Multipliers, diagonal: FloatArray
) -> float:
    """What the bound would be if the multipliers were dual feasible. Alone it proves nothing."""
    cliques, squares, pulls = multipliers
    radii = subproblem.radii
    balances = squares @ radii**2 + np.abs(pulls).sum(axis=1) @ radii if len(radii) else 0.0
    return float(diagonal.sum() + cliques @ rows.constants + balances)


def certified_value(
    subproblem: Subproblem, rows: Rows, multipliers: Multipliers, diagonal: FloatArray
) -> float:
    """A number that x' costs x exceeds for no feasible x."""
    size, balances = subproblem.size, subproblem.balances
    cliques, squares = np.maximum(multipliers.cliques, 0), np.maximum(multipliers.squares, 0)
    pulls = multipliers.pulls
    terms = np.repeat(cliques, np.diff(rows.starts)) * rows.coefficients
    # The sum of the sizes of all that is added up, which limits the rounding error.
    reach = np.abs(balances).sum(axis=1) + subproblem.radii
    mass = subproblem.spread + 2 * (np.abs(diagonal).sum() + np.abs(terms).sum())
    mass += squares @ reach**2 + np.abs(pulls).sum(axis=1) @ reach
    if not math.isfinite(mass):
        return math.inf

    dual = subproblem, rows, Multipliers(cliques, squares, pulls), diagonal
    additions = len(terms) + size + len(squares) + 16
    return float(dual_value(*dual) + dense_deficit(slack(*dual)) + additions * EPSILON * mass)


def slack(
    subproblem: Subproblem, rows: Rows, multipliers: Multipliers, diagonal: FloatArray
) -> FloatArray:
    """The matrix that is positive semidefinite if the multipliers are dual feasible."""
    size, balances, (cliques, squares, pulls) = subproblem.size, subproblem.balances, multipliers
    terms = np.repeat(cliques, np.diff(rows.starts)) * rows.coefficients
    prices = totals(rows.positions.astype(np.int64), terms, size * size).reshape(size, size)
    prices -= (pulls + squares[:, None] * balances).T @ balances
    return np.asarray(np.diag(diagonal) - subproblem.costs - (prices + prices.T) / 2)
