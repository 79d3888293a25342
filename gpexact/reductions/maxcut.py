"""Shrinking a MAXCUT problem and splitting it into blocks, in exact integer arithmetic."""

import itertools
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.graph import Graph
from gpexact.kernels.parity import cut_edges, join
from gpexact.problems import Problem
from gpexact.problems.reduction import Reduction
from gpexact.support.arrays import FloatArray, IntArray

_POLL_EVERY = 4096
# Sums of reduced weights must still fit in a float.
_LARGEST = Fraction(2**1000)

Star = dict[int, int]
"""The weight of a node's edge to each of its neighbours."""


class Block(NamedTuple):
    """A biconnected piece. `edges` index `nodes`; the weights are Python integers of any size."""

    nodes: IntArray
    edges: IntArray
    weights: NDArray[Any]

    def cut_weight(self, sides: FloatArray) -> int:
        return int(self.weights[cut_edges(self.edges, sides)].sum())

    def cost(self, assignment: IntArray, unit: Fraction) -> Fraction:
        """The negative of the cut, exactly."""
        return -unit * self.cut_weight(np.where(assignment == 0, -1.0, 1.0))

    def as_problem(self, whole: Problem, unit: Fraction) -> tuple[Problem, Fraction]:
        """The block as a problem in floats, and the most by which that changes a cut."""
        weights, error = _in_floats(self.weights, unit)
        return whole.on(Graph(range(len(self.nodes)), self.edges), weights, whole.rules), error


def _in_floats(weights: NDArray[Any], unit: Fraction) -> tuple[FloatArray, Fraction]:
    """The nearest floats, and their errors added up."""
    distinct, slot = np.unique(weights, return_inverse=True)
    exact = [weight * unit for weight in distinct.tolist()]
    floats = [float(max(min(value, _LARGEST), -_LARGEST)) for value in exact]
    errors = (abs(Fraction(near) - value) for near, value in zip(floats, exact, strict=True))
    counts = np.bincount(slot).tolist()
    return np.array(floats)[slot], sum(map(operator.mul, errors, counts), Fraction(0))


class CutBlocks(Reduction[Block]):
    """The maximum cut is `unit` times the sum of `offset` and the blocks' maximum cuts.

    If the run stops first there are no blocks, and `is_complete` is False.
    """

    def __init__(self, problem: Problem, should_stop: Callable[[], bool] = lambda: False) -> None:
        # The denominators are powers of two. Doubling keeps the weights of triangles whole.
        distinct = np.unique(problem.weights).tolist()
        scale = 2 * max((weight.as_integer_ratio()[1] for weight in distinct), default=1)
        super().__init__([], unit=Fraction(1, scale))
        self.offset = 0
        self._stars: list[Star] = [{} for _ in range(problem.graph.n)]
        self._removed: list[tuple[int, Star]] = []
        self.is_complete = False
        for edge, (u, v) in enumerate(zip(*problem.graph.edges.T.tolist(), strict=True)):
            if edge % _POLL_EVERY == _POLL_EVERY - 1 and should_stop():
                return
            numerator, denominator = problem.weights[edge].as_integer_ratio()
            self._add(u, v, numerator * scale // denominator)
        pending = dict.fromkeys(range(problem.graph.n))
        while pending and not should_stop():
            pending.update(dict.fromkeys(self._try_to_remove(pending.popitem()[0])))
        self.is_complete = not pending
        self.problems = self._split() if self.is_complete else []
        self.origin = self.offset * self.unit

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[block.nodes] for block in self.problems]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        sides = [np.where(partition == 0, -1.0, 1.0) for partition in partitions]
        return (self.expand(sides) > 0).astype(np.int64)

    def expand(self, block_sides: list[FloatArray]) -> FloatArray:
        """The cut of the whole graph that is worth the offset plus these cuts of the blocks."""
        sides = np.ones(len(self._stars))
        if self.problems:
            edges = np.concatenate([block.nodes[block.edges] for block in self.problems])
            pieces = zip(self.problems, block_sides, strict=True)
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
            return self._try_to_remove_clique(node)
        for neighbour in star:
            del self._stars[neighbour][node]
        self._stars[node] = {}
        self._removed.append((node, star))
        return star

    def _try_to_remove_clique(self, node: int) -> Star:
        """A clique of equal edges is best halved. If at least half of it has no other edges, that
        can be done whatever the rest does (Ferizovic et al.), and the clique becomes a constant."""
        star = self._stars[node]
        weight, clique = next(iter(star.values())), [node, *star]
        if weight < 0 or any(each != weight for each in star.values()):
            return {}
        inner = [member for member in clique if len(self._stars[member]) == len(star)]
        pairs = itertools.combinations(clique, 2)
        if len(inner) < len(clique) // 2 or any(self._stars[u].get(v) != weight for u, v in pairs):
            return {}
        self.offset += weight * (len(clique) ** 2 // 4)
        # Put back one by one, each on the side with fewer of the clique, they halve it.
        for at, member in enumerate(inner):
            later = (other for other in clique if other not in inner[: at + 1])
            self._removed.append((member, dict.fromkeys(later, weight)))
        neighbours = dict(star)
        for u, v in itertools.combinations(clique, 2):
            self._add(u, v, -weight)
        return neighbours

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
        import networkx as nx

        graph = nx.Graph((u, v) for u, star in enumerate(self._stars) for v in star if u < v)
        blocks = []
        for pairs in sorted(nx.biconnected_component_edges(graph), key=len):
            nodes, edges = np.unique(pairs, return_inverse=True)
            weights = np.array([self._stars[u][v] for u, v in pairs], dtype=object)
            blocks.append(Block(nodes, edges.reshape(-1, 2), weights))
        return blocks


class JoinedBlocks(Reduction[Problem]):
    """All blocks as one problem in floats. Its origin allows for their rounding."""

    def __init__(self, whole: Problem, blocks: CutBlocks) -> None:
        ends = np.concatenate([block.nodes[block.edges] for block in blocks.problems])
        self._nodes, edges = np.unique(np.sort(ends, axis=1), return_inverse=True)
        exact = np.concatenate([block.weights for block in blocks.problems])
        (weights, error), self._blocks = _in_floats(exact, blocks.unit), blocks
        graph = Graph(range(len(self._nodes)), edges.reshape(-1, 2))
        super().__init__([whole.on(graph, weights, whole.rules)], blocks.origin + error)

    def restrict(self, assignment: IntArray) -> list[IntArray]:
        return [assignment[self._nodes]]

    def join(self, partitions: Sequence[IntArray]) -> IntArray:
        places = (np.searchsorted(self._nodes, block.nodes) for block in self._blocks.problems)
        return self._blocks.join([partitions[0][each] for each in places])
