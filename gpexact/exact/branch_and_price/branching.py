"""Splits a node: on the number of parts, or on whether two nodes share one (Ryan and Foster)."""

import math

import numpy as np

from gpexact.exact.branch_and_price.master import MasterSolution, Restrictions
from gpexact.kernels.network import Network
from gpexact.rules import uncut
from gpexact.support.arrays import components

_FRACTIONAL = 1e-5


def fractional_children(
    network: Network, node: Restrictions, solution: MasterSolution
) -> list[Restrictions]:
    """Two subproblems that both exclude the solution; none if its parts do not overlap."""
    count = float(solution.amounts.sum())
    if node.fewest < count < node.most and 0.05 < count % 1 < 0.95:
        return [node._replace(most=math.floor(count)), node._replace(fewest=math.ceil(count))]
    together = solution.together()
    covered = np.diag(together)
    doubt = np.minimum(together, np.maximum.outer(covered, covered) - together)
    doubt[doubt < _FRACTIONAL] = 0
    if not doubt.any():
        return []
    # Overlapping connected parts differ on an edge, and contracting an edge keeps them connected.
    scores = doubt[*network.pairs.T] * (network.weights + 1e-9) * network.is_edge
    pair = network.pairs[scores.argmax()] if scores.any() else np.argwhere(doubt == doubt.max())[0]
    return [
        node._replace(together=np.vstack([node.together, pair])),
        node._replace(apart=np.vstack([node.apart, pair])),
    ]


def settling_children(
    network: Network, node: Restrictions, solution: MasterSolution
) -> list[Restrictions]:
    """For a whole solution whose cost is too close to the cutoff for floating point to tell.

    Its heaviest cut edge is either inside a part, which excludes the solution, or settled as
    cut, which takes that weight out of the LP and so makes the rest of it more precise.
    """
    undecided = ~uncut(network.pairs, solution.rounded()) & ~node.are_settled(network.pairs)
    undecided &= ~uncut(network.pairs, components(network.size, node.together))
    weights = network.weights * undecided
    if not weights.any():
        return []
    pair = network.pairs[weights.argmax()]
    apart = node._replace(apart=np.vstack([node.apart, pair]))
    return [
        node._replace(together=np.vstack([node.together, pair])),
        apart._replace(settled=np.vstack([node.settled, pair])),
    ]
