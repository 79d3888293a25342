"""The open nodes of a tree."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_MOST_BYTES = 500 * 2**20
_BYTES_PER_OBJECT = 150


class Node(NamedTuple):
    """Plain data, which any thread, worker or later process can take up."""

    bound: float
    rank: float
    depth: int
    decisions: Any
    start: Any = None


class Frontier:
    """Lowest rank first; but depth first, which needs no more memory, while memory is short."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, int, Node]] = []
        self._stack: list[tuple[float, int, int, Node]] = []
        self._ages = itertools.count()
        self._bytes = 0
        # Each distinct bound is in the heap once, and leaves it when it is on top and unused.
        self._bounds: list[float] = []
        self._uses: Counter[float] = Counter()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[Node]:
        """Oldest first, so that adding them to another frontier keeps the order of ties."""
        entries = sorted(self._heap + self._stack, key=lambda entry: -entry[1])
        return (node for *_, node in entries)

    @property
    def bound(self) -> float:
        while self._bounds and not self._uses[self._bounds[0]]:
            del self._uses[heapq.heappop(self._bounds)]
        return self._bounds[0] if self._bounds else math.inf

    def add(self, node: Node) -> None:
        # Siblings share most of a start.
        size = _size(node.decisions) + _size(node.start) // 2
        entry = (node.rank, -next(self._ages), size, node)
        if self._bytes < _MOST_BYTES:
            heapq.heappush(self._heap, entry)
        else:
            self._stack.append(entry)
        self._bytes += size
        if node.bound not in self._uses:
            heapq.heappush(self._bounds, node.bound)
        self._uses[node.bound] += 1

    def take(self, cutoff: float) -> Node | None:
        """Remove the next node that may beat the cutoff, and those before it that cannot."""
        while self:
            _, _, size, node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._bytes -= size
            self._uses[node.bound] -= 1
            if node.bound < cutoff:
                return node
        return None


def _size(value: Any) -> int:
    if isinstance(value, tuple):
        return _BYTES_PER_OBJECT + sum(map(_size, value))
    return _BYTES_PER_OBJECT + value.nbytes if isinstance(value, np.ndarray) else 0
