"""What a diagonal means beside signed weights: nothing in correlations, but much in a QUBO."""

import numpy as np

from gpexact.intake.rounding import agree, largest_of
from gpexact.support.arrays import FloatArray, IntArray

QUBO_REPAIR = "--qubo (qubo=True, and a Qubo) minimises one, by way of a maximum cut"


def doubt_about_diagonal(
    count: int, tails: IntArray, heads: IntArray, weights: FloatArray
) -> str | None:
    """A loop is never cut, but in a QUBO the diagonal holds the linear terms."""
    loops = tails == heads
    if not (weights < 0).any():
        return None
    if agree(weights[loops], np.zeros(np.count_nonzero(loops)), largest_of(weights)).all():
        return None
    diagonal = np.zeros(count)
    diagonal[tails[loops]] = weights[loops]
    if are_correlations(diagonal, weights):
        return None
    dropped = f"the diagonal was dropped ({np.count_nonzero(weights[loops])} loop(s)); "
    if _are_covariances(diagonal, tails, heads, weights):
        return dropped + "that suits covariances, but an objective that needs it is no cut"
    return (
        f"{dropped}with its signed weights this looks like a QUBO, which is no cut problem; "
        + QUBO_REPAIR
    )


def are_correlations(diagonal: FloatArray, values: FloatArray) -> bool:
    """Whether fractions of at most 1 stand beside a diagonal of ones."""
    extremes = np.append(diagonal, largest_of(values))
    return bool(agree(extremes, np.ones(len(extremes)), 1).all() and (values % 1).any())


def _are_covariances(
    diagonal: FloatArray, tails: IntArray, heads: IntArray, weights: FloatArray
) -> bool:
    """Whether every pair has a value, and scaling by the diagonal makes correlations of them."""
    if (diagonal <= 0).any() or 2 * len(weights) < len(diagonal) * (len(diagonal) + 1):
        return False
    deviations = np.sqrt(diagonal)
    with np.errstate(over="ignore"):
        scaled = weights / deviations[tails] / deviations[heads]
    are_fractions = np.isfinite(scaled).all() and (weights % 1).any()
    return bool(are_fractions) and are_correlations(np.ones(1), scaled)
