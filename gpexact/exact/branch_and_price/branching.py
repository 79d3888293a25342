"""Chooses a branch: on the number of parts, or on whether two nodes share one (Ryan and Foster)."""

import math

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.proof.restrictions import Choice, Restrictions
from gpexact.kernels.network import Network
from gpexact.rules import uncut
from gpexact.support.arrays import components, contract

_FRACTIONAL = 1e-5


def fractional_choice(
    network: Network, node: Restrictions, solution: MasterSolution
) -> Choice | None:
    """A split whose sides both exclude the solution; none if its parts do not overlap."""
    count = float(solution.amounts.sum())
    if node.fewest < count < node.most and 0.05 < count % 1 < 0.95:
        return Choice(parts=math.floor(count))
    group = components(network.size, node.together)
    a_member = np.unique(group, return_index=True)[1]
    together = solution._replace(parts=solution.parts[:, a_member]).together()
    covered = np.diag(together)
    doubt = np.minimum(together, np.maximum.outer(covered, covered) - together)
    doubt[doubt < _FRACTIONAL] = 0
    if not doubt.any():
        return None
    # Groups with heavy edges pull their neighbours along, whichever way they go.
    links = np.zeros_like(doubt)
    pairs, weights = contract(network.pairs, np.abs(network.couplings), group)
    links[*pairs.T] = links[*pairs.T[::-1]] = weights
    degrees = links.sum(axis=1)
    scores = doubt * (np.sqrt(np.outer(degrees, degrees)) + 2 * links + 1e-300)
    return Choice(a_member[list(np.unravel_index(scores.argmax(), scores.shape))])


def settling_choice(
    network: Network, node: Restrictions, solution: MasterSolution
) -> Choice | None:
    """For a whole solution whose cost is too close to the cutoff for floating point to tell.

    Its heaviest pair that disagrees with its weight either agrees, which excludes the solution, or
    is settled as it is, which takes that weight out of the LP and makes the rest more precise.
    """
    if network.model.formula:
        return open_pair(network, node, solution)
    undecided = uncut(network.pairs, solution.rounded()) == (network.weights < 0)
    undecided &= ~node.are_settled(network.pairs)
    is_joined = uncut(network.pairs, components(network.size, node.together))
    undecided &= ~is_joined | (network.weights < 0)
    weights = np.abs(network.weights) * undecided
    if not weights.any():
        return None
    return Choice(network.pairs[weights.argmax()], weight=network.weights[weights.argmax()])


def open_pair(network: Network, node: Restrictions, solution: MasterSolution) -> Choice | None:
    """Any pair that is not decided, and best a heavy one that the solution keeps together."""
    group = components(network.size, node.together)
    is_open = group[:, None] < group
    for first, second in group[node.apart]:
        is_open[np.ix_(group == first, group == second)] = False
        is_open[np.ix_(group == second, group == first)] = False
    scores, sizes = solution.together() + 1, np.abs(network.couplings)
    scores[*network.pairs.T] += sizes / (sizes.max(initial=0) or 1)
    scores = np.maximum(scores, scores.T) * is_open
    return Choice(np.array(divmod(scores.argmax(), len(scores)))) if is_open.any() else None
