"""What a diagonal means beside signed weights: nothing in correlations, but much in a QUBO."""

import numpy as np

from gpexact.graph.intake.listing import Listing
from gpexact.graph.intake.rounding import agree, largest_of
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import warn_of_input

QUBO_REPAIR = "--qubo (qubo=True, and a Qubo) minimises one, by way of a maximum cut"


def warn_of_diagonal(listing: Listing, source: str) -> None:
    """A loop is never cut, but in a QUBO the diagonal holds the linear terms."""
    tails, heads, weights = listing.tails, listing.heads, listing.edge_attributes.get("weight")
    # A source that declares a graph means its loops as loops.
    if listing.declares_direction or weights is None or not (weights < 0).any():
        return
    loops = tails == heads
    if agree(weights[loops], np.zeros(np.count_nonzero(loops)), largest_of(weights)).all():
        return
    diagonal = np.zeros(len(listing.labels))
    diagonal[tails[loops]] = weights[loops]
    if are_correlations(diagonal, weights):
        return
    if _are_covariances(diagonal, tails, heads, weights):
        doubt = "that suits covariances, but an objective that needs it is no cut"
    else:
        doubt = "with its signed weights this looks like a QUBO, which is no cut problem; "
        doubt += QUBO_REPAIR
    count = np.count_nonzero(weights[loops])
    warn_of_input(f"{source}: the diagonal was dropped from every cut ({count} loop(s)); {doubt}")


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
