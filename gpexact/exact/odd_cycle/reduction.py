"""Shrinking a MAXCUT problem and splitting it into blocks, in exact integer arithmetic."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from gpexact.kernels.parity import cut_edges, join
from gpexact.problems import Problem
from gpexact.support.arrays import FloatArray, IntArray

_POLL_EVERY = 4096

Star = dict[int, int]
"""The weight of a node's edge to each of its neighbours."""


class Block(NamedTuple):
    """A biconnected piece. `edges` index `nodes`; the weights are Python integers of any size."""

    nodes: IntArray
    edges: IntArray
    weights: NDArray[Any]

    def cut_weight(self, sides: FloatArray) -> int:
        return int(self.weights[cut_edges(self.edges, sides)].sum())


class Reduction:
    """The maximum cut is `unit` times the sum of `offset` and the blocks' maximum cuts.

    If the run stops first there are no blocks, and `is_complete` is False.
    """

    def __init__(self, problem: Problem, should_stop: Callable[[], bool] = lambda: False) -> None:
        # The denominators are powers of two. Doubling keeps the weights of triangles whole.
        distinct = np.unique(problem.weights).tolist()
        scale = 2 * max((weight.as_integer_ratio()[1] for weight in distinct), default=1)
        self.unit = Fraction(1, scale)
        self.offset = 0
        self._stars: list[Star] = [{} for _ in range(problem.graph.n)]
        self._removed: list[tuple[int, Star]] = []
        self.is_complete, self.blocks = False, list[Block]()
        for edge, (u, v) in enumerate(zip(*problem.graph.edges.T.tolist(), strict=True)):
            if edge % _POLL_EVERY == _POLL_EVERY - 1 and should_stop():
                return
            numerator, denominator = problem.weights[edge].as_integer_ratio()
            self._add(u, v, numerator * scale // denominator)
        pending = dict.fromkeys(range(problem.graph.n))
        while pending and not should_stop():
            pending.update(dict.fromkeys(self._try_to_remove(pending.popitem()[0])))
        self.is_complete = not pending
        self.blocks = self._split() if self.is_complete else []

    def expand(self, block_sides: list[FloatArray]) -> FloatArray:
        """The cut of the whole graph that is worth the offset plus these cuts of the blocks."""
        sides = np.ones(len(self._stars))
        if self.blocks:
            edges = np.concatenate([block.nodes[block.edges] for block in self.blocks])
            pieces = zip(self.blocks, block_sides, strict=True)
            is_cut = np.concatenate([cut_edges(block.edges, cut) for block, cut in pieces])
            sides = join(len(sides), edges, is_cut)[1]
        for node, star in reversed(self._removed):
            pull = sum(weight if sides[other] > 0 else -weight for other, weight in star.items())
            sides[node] = -1.0 if pull > 0 else 1.0
        return sides

    def _try_to_remove(self, node: int) -> Star:
        """Replace a node by edges among its neighbours, if possible; return those neighbours."""
        star = self._stars[node]
        sizes = list(map(abs, star.values()))
        if not star:
            return {}
        if 2 * max(sizes) >= sum(sizes):
            self._contract(star, list(star)[sizes.index(max(sizes))])
        elif len(star) == 3:
            self._replace_by_triangle(star)
        else:
            return {}
        for neighbour in star:
            del self._stars[neighbour][node]
        self._stars[node] = {}
        self._removed.append((node, star))
        return star

    def _contract(self, star: Star, leader: int) -> None:
        """An edge that outweighs the rest at a node decides its side, as at degrees 1 and 2."""
        is_opposite = star[leader] > 0
        if is_opposite:
            self.offset += sum(star.values())
        for neighbour, weight in star.items():
            if neighbour != leader:
                self._add(leader, neighbour, -weight if is_opposite else weight)

    def _replace_by_triangle(self, star: Star) -> None:
        """Three neighbours can be split in four ways: as many as an offset and three edges fit."""
        total = sum(star.values())
        together = max(total, 0)
        alone = {node: max(weight, total - weight) - together for node, weight in star.items()}
        self.offset += together
        for u, v in itertools.combinations(star, 2):
            self._add(u, v, alone[u] + alone[v] - sum(alone.values()) // 2)

    def _add(self, u: int, v: int, weight: int) -> None:
        weight += self._stars[u].pop(v, 0)
        self._stars[v].pop(u, None)
        if weight:
            self._stars[u][v] = self._stars[v][u] = weight

    def _split(self) -> list[Block]:
        """The blocks, smallest first. Either side of one can be turned to suit the next."""
        graph = nx.Graph((u, v) for u, star in enumerate(self._stars) for v in star if u < v)
        blocks = []
        for pairs in sorted(nx.biconnected_component_edges(graph), key=len):
            nodes, edges = np.unique(pairs, return_inverse=True)
            weights = np.array([self._stars[u][v] for u, v in pairs], dtype=object)
            blocks.append(Block(nodes, edges.reshape(-1, 2), weights))
        return blocks
