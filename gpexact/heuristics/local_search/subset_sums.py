"""Brings a part into a narrow window, by moving several nodes across one border at once.

That is a subset sum. The nodes along the border are dealt into two halves, and each half's subsets
are matched with the other's, so a thousand of each try a million exchanges (Horowitz and Sahni).
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import Trail, end_step, find_branch, move_branch
from gpexact.heuristics.local_search.state import Links, State, gather_links
from gpexact.jit import kernel
from gpexact.kernels.network import Arcs
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

_MOST_WEIGHED, _MOST_NODES, _MOST_SUBSETS, _MATCHES, _TRIED = 62, 40, 2000, 8, 60


class Exchanges(NamedTuple):
    """Each moves the `nodes` that the bits of its mask name. They lie in the two parts."""

    nodes: IntArray
    masks: IntArray
    first: int
    second: int
    row: int


def exchange(
    net: Arcs, state: State, links: Links, trail: Trail, border: Exchanges, rng: np.random.Generator
) -> float:
    """Of the exchanges that mend the first part's row, make the best. Return the further work."""

    def tried(nodes: IntArray, masks: IntArray, is_kept: bool = False) -> FloatMatrix:
        outcomes, exchanges = np.empty((3, len(masks))), border._replace(nodes=nodes, masks=masks)
        _try_each(net, state, links, trail, exchanges, outcomes, is_kept)
        return outcomes

    nodes = rng.permutation(border.nodes)[:_MOST_WEIGHED]
    costs, _, gains = tried(nodes, 1 << np.arange(len(nodes)))
    order = np.argsort(costs)[: min(np.isfinite(costs).sum(), _MOST_NODES)]
    own, other = state.load[border.row, [border.first, border.second]]
    least, most = net.least[border.row], net.most[border.row]
    low, high = max(least - own, other - most), min(most - own, other - least)
    if low > high:
        # The second part will pass on what is left over.
        low, high = least - own, most - own
    narrowness = min(1 / (net.per_node[border.row] * (high - low) + 1e-9), _MOST_SUBSETS)
    count = min(int(100 * (1 + math.sqrt(narrowness))), _MOST_SUBSETS)
    masks = _matched(gains[order], costs[order], low, high, count, rng)
    costs, excesses, _ = tried(nodes[order], masks)
    if np.isfinite(costs).any():
        tried(nodes[order], masks[np.lexsort((costs, excesses))[:1]], is_kept=True)
    return 200 + count / 3


def _matched(
    gains: FloatArray,
    costs: FloatArray,
    low: float,
    high: float,
    count: int,
    rng: np.random.Generator,
) -> IntArray:
    """The cheapest of the subsets found whose gains add up to between the limits. Costs ascend."""
    halves = []
    for half in (np.arange(0, len(gains), 2), np.arange(1, len(gains), 2)):
        holds = rng.random((count, len(half))) < 1 / (2.5 + half / 3)
        masks, firsts = np.unique(holds @ (1 << half), return_index=True)
        sums, prices = (holds[firsts] @ terms[half] for terms in (gains, costs))
        halves.append([each[np.argsort(sums)] for each in (masks, sums, prices)])
    (masks, sums, prices), (other_masks, other_sums, other_prices) = halves
    partners = np.searchsorted(other_sums, low - sums)[:, None] + np.arange(_MATCHES)
    rows, at = np.nonzero(partners < np.searchsorted(other_sums, high - sums, "right")[:, None])
    others = partners[rows, at]
    cheapest = np.argsort(prices[rows] + other_prices[others])[:_TRIED]
    return np.asarray((masks[rows] | other_masks[others])[cheapest], dtype=np.int64)


@kernel
def _try_each(
    net: Arcs,
    state: State,
    links: Links,
    trail: Trail,
    exchanges: Exchanges,
    outcomes: FloatMatrix,
    is_kept: bool,
) -> None:
    """The rows get the change in the cost, the excess, and what the first part's row gains."""
    first, row = exchanges.first, exchanges.row
    for number in range(len(exchanges.masks)):
        change, before = 0.0, state.load[row, first]
        for bit in range(len(exchanges.nodes)):
            if exchanges.masks[number] >> bit & 1 and change < math.inf:
                node, count = exchanges.nodes[bit], 0
                target = first + exchanges.second - state.part[node]
                if state.connected:
                    gather_links(net, state, links, node)
                    change += 0.0 if links.by_edge[target] else math.inf
                    count = find_branch(net, state, trail, node)
                change += move_branch(net, state, links, trail, node, count, target)
        is_valid = change < math.inf and state.used[0] >= state.min_parts
        outcomes[0, number] = change if is_valid else math.inf
        outcomes[1, number] = state.excess[0] if is_valid else math.inf
        outcomes[2, number] = state.load[row, first] - before
        end_step(net, state, links, trail, is_kept and is_valid)
