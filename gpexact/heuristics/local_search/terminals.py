"""Starts for named parts, in which every terminal has a part of its own and a node to grow from."""

import numpy as np

from gpexact.heuristics.local_search.state import UNPLACED
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.support.arrays import IntArray

_EMPTY_CHANCE = 0.1


class Seeding:
    """`group` maps the problem's nodes to the network's."""

    def __init__(self, problem: Problem, network: Network, group: IntArray) -> None:
        size, rules = problem.graph.n - problem.terminals, problem.rules
        self._terminals = group[size:]
        is_drawn = (problem.graph.edges[:, 1] >= size) & (problem.weights > 0)
        self._drawn = group[problem.graph.edges[is_drawn]]
        self._fixed = group[rules.together[rules.together[:, 1] >= size]]
        self._forbidden = set(map(tuple, group[rules.apart].tolist()))
        self._is_real = np.bincount(group[:size], minlength=network.size) > 0
        self._is_connected = rules.needs_connecting

    def seeded(self, start: IntArray, order: IntArray, rng: np.random.Generator) -> IntArray:
        """Place the terminals and what they draw. Empty parts get the first free nodes in order."""
        parts, terminals = start.copy(), self._terminals
        _, firsts = np.unique(parts[terminals], return_index=True)
        parts[np.setdiff1d(terminals, terminals[firsts])] = UNPLACED
        waiting = rng.permutation(np.unique(terminals[parts[terminals] == UNPLACED]))
        parts[waiting] = np.setdiff1d(np.arange(len(terminals)), parts[terminals])[: len(waiting)]
        for pairs in (self._fixed, self._drawn):
            pairs = rng.permutation(pairs[parts[pairs[:, 0]] == UNPLACED])
            if self._is_connected:
                pairs = pairs[~np.isin(parts[pairs[:, 1]], parts[self._is_real])]
                pairs = pairs[np.unique(pairs[:, 1], return_index=True)[1]]
            parts[pairs[:, 0]] = parts[pairs[:, 1]]
        free = dict.fromkeys(order[(parts[order] == UNPLACED) & self._is_real[order]].tolist())
        for terminal in rng.permutation(
            terminals[~np.isin(parts[terminals], parts[self._is_real])]
        ):
            fitting = (a for a in free if (a, terminal) not in self._forbidden)
            if rng.random() > _EMPTY_CHANCE and (node := next(fitting, None)) is not None:
                parts[node] = parts[terminal]
                del free[node]
        return parts
