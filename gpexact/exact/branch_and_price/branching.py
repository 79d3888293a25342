"""Chooses a branch: on the number of parts, a net, or a pair of nodes (Ryan and Foster)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpexact.exact.branch_and_price.columns import MasterSolution
from gpexact.exact.branch_and_price.proof.restrictions import Choice, Restrictions
from gpexact.kernels.network import Network
from gpexact.rules import uncut
from gpexact.support.arrays import IntArray, components, contract, totals

_FRACTIONAL, _PAIRS_OF_A_KIND = 1e-5, 5
_LEAST_DOUBT = 0.02


def fractional_choices(
    network: Network, node: Restrictions, solution: MasterSolution, most: int = 1
) -> list[Choice]:
    """Splits whose sides both exclude the solution, likeliest first; none if no parts overlap."""
    count = float(solution.amounts.sum())
    if node.fewest < count < node.most and 0.05 < count % 1 < 0.95:
        return [Choice(parts=math.floor(count))]
    group = components(network.size, node.together)
    a_member = np.unique(group, return_index=True)[1]
    is_shared = solution.is_shared()[a_member]
    nodes, place = a_member[is_shared], np.cumsum(is_shared) - 1
    together = solution._replace(parts=solution.parts[:, nodes]).together()
    apart = np.maximum.outer(np.diag(together), np.diag(together)) - together
    # Groups with heavy edges pull their neighbours along, whichever way they go.
    links, (pairs, weights) = (
        np.zeros_like(together),
        contract(network.pairs, np.abs(network.couplings), group),
    )
    degrees = totals(pairs.ravel(), np.repeat(weights, 2), len(a_member))[is_shared]
    if network.nets:
        degrees += network.nets.contracted(group).degrees(len(a_member))[is_shared]
    is_inner = is_shared[pairs].all(axis=1)
    links[*place[pairs[is_inner]].T] = weights[is_inner]
    # Apart is the weaker side, unless the two are mostly together.
    scores = together**2 * apart * (np.sqrt(np.outer(degrees, degrees)) + 2 * links + 1e-300)
    pairs = np.argwhere(np.triu(np.minimum(together, apart) >= _FRACTIONAL))
    pairs = nodes[pairs[np.argsort(-scores[*pairs.T], kind="stable")[: 50 * most]]]
    return [Choice(pair) for pair in islice(_varied(pairs, solution), most)]


def net_choice(network: Network, node: Restrictions, solution: MasterSolution) -> Choice | None:
    """The net that is paid most fractionally, unless an edge is more so.

    A pair of its pins would decide little, since others that are alike take their place.
    """
    if not (nets := network.nets):
        return None
    held, amounts = nets.held_by(solution.parts), solution.amounts
    times = 1 - amounts @ (held == nets.sizes) if nets.counts_once else amounts @ (held > 0) - 1
    # The LP may miss a row at a price, and that is no reason to ask for it again.
    most = nets.times_for(nets.on_groups(components(network.size, node.together)).sizes)
    limits = np.array([np.zeros_like(most), most])
    limits[(node.paid[:, 1] > 0).astype(np.int64), node.paid[:, 0]] = np.abs(node.paid[:, 2])
    times = np.minimum(np.maximum(times, limits[0]), np.minimum(limits[1], most))
    doubts = times % 1 * (1 - times % 1)
    scores = nets.weights * doubts * (doubts > _LEAST_DOUBT)
    apart = amounts @ np.diff(solution.parts[:, network.pairs])[:, :, 0] / 2
    if scores.max() <= (np.abs(network.weights) * apart * (1 - apart)).max(initial=0):
        return None
    return Choice(parts=int(times[scores.argmax()]), net=int(scores.argmax()))


def _varied(pairs: IntArray, solution: MasterSolution) -> Iterator[IntArray]:
    """Nodes in the same parts are of one kind. Two kinds get one pair, and a kind only a few."""
    kinds = list(map(bytes, solution.parts.T))
    partners: dict[bytes, set[bytes]] = defaultdict(set)
    for pair in pairs:
        first, second = kinds[pair[0]], kinds[pair[1]]
        if (
            second not in partners[first]
            and max(len(partners[first]), len(partners[second])) < _PAIRS_OF_A_KIND
        ):
            partners[first].add(second)
            partners[second].add(first)
            yield pair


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
