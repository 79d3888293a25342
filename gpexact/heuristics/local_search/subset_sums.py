"""Brings a part into a narrow window, by moving several nodes across one border at once.

That is a subset sum. The nodes along the border are dealt into two halves, and each half's subsets
are matched with the other's, so a thousand of each try a million exchanges (Horowitz and Sahni).
"""

import math
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import Trail, end_step, find_branch, move_branch
from gpexact.heuristics.local_search.links import Links
from gpexact.heuristics.local_search.state import State, gather_links, would_strand
from gpexact.jit import kernel
from gpexact.kernels.arcs import Arcs
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

_MOST_NODES, _LAYERS, _MOST_SUBSETS, _MATCHES, _TRIED = 62, 5, 2000, 8, 60
# A subset that holds a node holds each of its children with this chance.
_FOLLOWING = 0.6


class Exchanges(NamedTuple):
    """Each takes the `nodes` that the bits of its mask name to their `targets`."""

    nodes: IntArray
    targets: IntArray
    masks: IntArray
    part: int
    row: int


def exchange(
    net: Arcs,
    state: State,
    links: Links,
    trail: Trail,
    arcs: IntArray,
    limit: tuple[int, int, int],
    rng: np.random.Generator,
) -> float:
    """Make the best exchange that mends a part's row. Return the work beside the trail's steps.

    `limit` is that row, that part and a neighbour. The tails of `arcs` are free to move.
    """
    row, part, neighbour = limit
    nodes, parents = _layers(
        arcs[np.isin(state.part[arcs], limit[1:]).all(axis=1)], state.part, rng
    )
    targets = part + neighbour - state.part[nodes]

    def tried(masks: IntArray, is_kept: bool = False) -> FloatMatrix:
        outcomes, exchanges = np.empty((3, len(masks))), Exchanges(nodes, targets, masks, part, row)
        _try_each(net, state, links, trail, exchanges, outcomes, is_kept)
        return outcomes

    # A deeper node can only follow its parent, and is weighed by what it adds to it.
    chains = np.append(1 << np.arange(len(nodes)), 0)
    for _ in range(_LAYERS - 1):
        chains[:-1] |= chains[parents]
    costs, _, gains = tried(chains)
    is_possible, costs = np.isfinite(costs[:-1]), np.nan_to_num(costs, posinf=0)
    costs, gains = costs[:-1] - costs[parents], gains[:-1] - gains[parents]
    own, other = state.load[row, [part, neighbour]]
    least, most = net.least[row], net.most[row]
    low, high = max(least - own, other - most), min(most - own, other - least)
    if low > high:
        # The neighbour will pass on what is left over.
        low, high = least - own, most - own
    narrowness = 1 / (net.per_node[row] * (high - low) + 1e-9)
    count = min(int(100 + 50 * math.sqrt(max(narrowness, 0))), _MOST_SUBSETS)
    halves = _subsets(parents, costs, is_possible, count, rng)
    masks = _matched(halves, gains, costs, low, high)
    costs, excesses, _ = tried(masks)
    if np.isfinite(costs).any():
        tried(masks[np.lexsort((costs, excesses))[:1]], is_kept=True)
    return 600 + len(arcs) / 10 + count


def _layers(arcs: IntArray, parts: IntArray, rng: np.random.Generator) -> tuple[IntArray, IntArray]:
    """Nodes by their distance from the border, and the position of each one's parent, or -1."""
    tails, heads = arcs[rng.permutation(len(arcs))].T
    nodes, parents = tails[:0], tails[:0]
    position, reaches = np.full(len(parts), -1), parts[tails] != parts[heads]
    for _ in range(_LAYERS):
        found = np.flatnonzero(reaches)
        found = found[np.sort(np.unique(tails[found], return_index=True)[1])]
        found = found[: _MOST_NODES - len(nodes)]
        parents = np.append(parents, position[heads[found]])
        nodes = np.append(nodes, tails[found])
        position[nodes] = np.arange(len(nodes))
        reaches = (position[tails] < 0) & (position[heads] >= 0) & (parts[tails] == parts[heads])
    return nodes, parents


def _subsets(
    parents: IntArray,
    costs: FloatArray,
    is_possible: BoolArray,
    count: int,
    rng: np.random.Generator,
) -> list[BoolArray]:
    """Of each half. They hold cheap nodes more often, and no node without its parent."""
    is_first, deeper = parents < 0, np.flatnonzero(parents >= 0)
    rank = np.argsort(np.argsort(np.where(is_first & is_possible, costs, np.inf)))
    chances = np.where(is_first, 1 / (2.5 + rank / 3), _FOLLOWING) * is_possible
    holds = rng.random((len(parents), count), dtype=np.float32) < chances[:, None]
    for _ in range(_LAYERS - 1):
        holds[deeper] &= holds[parents[deeper]]
        rank[deeper] = rank[parents[deeper]]
    return [holds.T & (rank % 2 == half) for half in range(2)]


def _matched(
    halves: list[BoolArray], gains: FloatArray, costs: FloatArray, low: float, high: float
) -> IntArray:
    """The masks of the cheapest unions of two subsets whose gains lie between the limits."""
    tables = []
    for holds in halves:
        masks, firsts = np.unique(holds @ (1 << np.arange(len(gains))), return_index=True)
        sums, prices = (holds[firsts] @ terms for terms in (gains, costs))
        tables.append([each[np.argsort(sums)] for each in (masks, sums, prices)])
    (masks, sums, prices), (other_masks, other_sums, other_prices) = tables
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
    """The rows get the change in the cost, the excess, and what the part's row gains."""
    part, row = exchanges.part, exchanges.row
    for number in range(len(exchanges.masks)):
        change, before = 0.0, state.load[row, part]
        for bit in range(len(exchanges.nodes)):
            node, target, count = exchanges.nodes[bit], exchanges.targets[bit], 0
            if exchanges.masks[number] >> bit & 1 and state.part[node] != target:
                if state.connected:
                    gather_links(net, state, links, node)
                    change += math.inf if would_strand(state, links, target) else 0.0
                    count = find_branch(net, state, trail, node)
                change += move_branch(net, state, links, trail, node, count, target)
                if change == math.inf:
                    break
        is_valid = change < math.inf and state.used[0] >= state.min_parts
        outcomes[0, number] = change if is_valid else math.inf
        outcomes[1, number] = state.excess[0] if is_valid else math.inf
        outcomes[2, number] = state.load[row, part] - before
        end_step(net, state, links, trail, is_kept and is_valid)
