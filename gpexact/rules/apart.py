"""Groups of nodes of which no two share a part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpexact.rules.base import Load, Rules
from gpexact.support.arrays import IntArray, totals

MOST_PAIRED = 1000
"""Methods make more of pairs than of a load, but their number grows with the square."""


class Clique(Load):
    """A part holds at most one of the nodes that weigh 1. Stored files know it by its pairs."""

    @property
    def nodes(self) -> IntArray:
        return np.flatnonzero(self.linear)


def all_apart(nodes: IntArray, size: int) -> Rules:
    """For some of `size` nodes, in ascending order."""
    if len(nodes) <= MOST_PAIRED:
        return Rules(apart=pairs_among(nodes))
    return Rules(loads=(Clique("Apart nodes", totals(nodes, np.ones(len(nodes)), size), upper=1),))


def pairs_among(nodes: IntArray) -> IntArray:
    return np.column_stack([nodes[ends] for ends in np.triu_indices(len(nodes), 1)])


def in_pairs(rules: Rules) -> Rules:
    """The same rules without a `Clique`."""
    pairs = [pairs_among(load.nodes) for load in rules.loads if isinstance(load, Clique)]
    loads = tuple(load for load in rules.loads if not isinstance(load, Clique))
    return replace(rules, loads=loads, apart=np.concatenate([rules.apart, *pairs]))


def sorted_pairs(rules: Rules, size: int) -> Iterator[IntArray]:
    """Each pair that must be apart, once and in order, without writing out a whole clique."""
    cliques = [load for load in rules.loads if isinstance(load, Clique)]
    # On millions of different keys, `np.unique` hashes for many times as long as a sort takes.
    keys = np.sort(rules.apart @ np.array([size, 1]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    members, done = [clique.nodes for clique in cliques], 0
    for node in np.unique(np.concatenate([keys[:0], *members])).tolist():
        begin, end = np.searchsorted(keys, [node * size, (node + 1) * size])
        yield np.column_stack(np.divmod(keys[done:begin], size))
        is_partner, done = np.zeros(size, dtype=np.bool_), end
        is_partner[keys[begin:end] % size] = True
        for clique, nodes in zip(cliques, members, strict=True):
            if clique.linear[node]:
                is_partner[nodes[np.searchsorted(nodes, node) + 1 :]] = True
        partners = np.flatnonzero(is_partner)
        yield np.column_stack([np.full(len(partners), node), partners])
    yield np.column_stack(np.divmod(keys[done:], size))
