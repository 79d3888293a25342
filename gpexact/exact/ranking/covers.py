"""Every way to put a partition together from a pool of parts: Knuth's Algorithm X, with a budget.

A partition costs at least a bound plus the reduced costs of its parts, none of which is negative.
So a part is dropped as soon as its reduced cost exceeds what the chosen parts leave of the gap.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpexact.jit import inlined, kernel, leaf
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, IntMatrix

WordMatrix = Annotated[NDArray[np.uint64], 2]
_ROOM_FOR_CANDIDATES = 8


class _Parts(NamedTuple):
    """In order of reduced cost. Part p has the nodes `nodes[first[p]:first[p + 1]]`."""

    words: WordMatrix
    first: IntArray
    nodes: IntArray
    reduced: FloatArray
    costs: FloatArray
    gap: float
    cutoff: float
    most: int


class _Stack(NamedTuple):
    """Level d tries each of `candidates[at[d]:end[d]]` that holds `pivot[d]`, and is at `at[d]`."""

    candidates: IntArray
    begin: IntArray
    at: IntArray
    end: IntArray
    pivot: IntArray
    left: IntArray
    reduced: FloatArray
    cost: FloatArray
    counts: IntArray


class Covers(NamedTuple):
    partitions: IntArray
    is_complete: bool
    steps: int


def exact_covers(
    parts: BoolArray,
    reduced: FloatArray,
    costs: FloatArray,
    limits: tuple[float, float, int],
    room: int,
    steps: int,
) -> Covers:
    """Up to `room` partitions within the limits on total reduced cost, cost and number of parts."""
    order, size = np.argsort(reduced, kind="stable"), parts.shape[1]
    parts = parts[order]
    padded = np.zeros((len(parts), -(-size // 64) * 64), dtype=np.bool_)
    padded[:, :size] = parts
    words = np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
    first = np.append(0, np.cumsum(parts.sum(axis=1)))
    nodes = np.ascontiguousarray(np.nonzero(parts)[1])
    pool = _Parts(words, first, nodes, reduced[order], costs[order], *limits)
    candidates = np.arange(_ROOM_FOR_CANDIDATES * len(parts) + 1000)
    begin, at, end, pivot, left, counts = np.zeros((6, size + 1), dtype=np.int64)
    spent, cost = np.zeros((2, size + 1))
    stack = _Stack(candidates, begin, at, end, pivot, left, spent, cost, counts)
    end[0], left[0], found = len(parts), size, np.empty((room, size), dtype=np.int64)
    count, is_complete, used = _search(pool, stack, found, steps)
    return Covers(found[:count], is_complete, used)


@kernel
def _search(pool: _Parts, stack: _Stack, found: IntMatrix, steps: int) -> tuple[int, bool, int]:
    count, used, depth = 0, 0, 0 if _choose_pivot(pool, stack, 0) else -1
    while depth >= 0 and count < len(found) and used < steps:
        stack.at[depth] += 1
        if stack.at[depth] == stack.end[depth]:
            depth -= 1
            continue
        part, pivot = stack.candidates[stack.at[depth]], stack.pivot[depth]
        if not pool.words[part, pivot // 64] >> np.uint64(pivot % 64) & np.uint64(1):
            continue
        stack.left[depth + 1] = stack.left[depth] - (pool.first[part + 1] - pool.first[part])
        stack.reduced[depth + 1] = stack.reduced[depth] + pool.reduced[part]
        stack.cost[depth + 1] = stack.cost[depth] + pool.costs[part]
        if stack.left[depth + 1] == 0 and stack.cost[depth + 1] < pool.cutoff:
            for level in range(depth + 1):
                chosen = stack.candidates[stack.at[level]]
                for entry in range(pool.first[chosen], pool.first[chosen + 1]):
                    found[count, pool.nodes[entry]] = level
            count += 1
        elif stack.left[depth + 1] and depth + 1 < pool.most:
            if 2 * stack.end[depth] - stack.begin[depth] > len(stack.candidates):
                break
            used += _keep_compatible(pool, stack, depth, part) + len(stack.counts)
            depth += _choose_pivot(pool, stack, depth + 1)
    return count, depth < 0, used


@leaf
def _keep_compatible(pool: _Parts, stack: _Stack, depth: int, part: int) -> int:
    """Fill the next level, and return the steps that it took."""
    end = stack.begin[depth + 1] = stack.end[depth]
    room, steps = pool.gap - stack.reduced[depth + 1], 0
    for index in range(stack.begin[depth], stack.end[depth]):
        other = stack.candidates[index]
        if pool.reduced[other] >= room:
            break
        steps += 1
        if _are_disjoint(pool, part, other):
            stack.candidates[end] = other
            end += 1
            steps += pool.first[other + 1] - pool.first[other]
    stack.end[depth + 1] = end
    return steps


@inlined
def _are_disjoint(pool: _Parts, part: int, other: int) -> bool:
    shared = np.uint64(0)
    for word in range(pool.words.shape[1]):
        shared |= pool.words[part, word] & pool.words[other, word]
    return bool(shared == 0)


@leaf
def _choose_pivot(pool: _Parts, stack: _Stack, depth: int) -> bool:
    """The node with the fewest candidates. Return whether every node that is left has one."""
    for node in range(len(stack.counts)):
        stack.counts[node] = 0
    for index in range(stack.begin[depth], stack.end[depth]):
        part = stack.candidates[index]
        for entry in range(pool.first[part], pool.first[part + 1]):
            stack.counts[pool.nodes[entry]] += 1
    covered, fewest = 0, len(stack.candidates)
    for node in range(len(stack.counts)):
        covered += stack.counts[node] > 0
        if 0 < stack.counts[node] < fewest:
            stack.pivot[depth], fewest = node, stack.counts[node]
    stack.at[depth] = stack.begin[depth] - 1
    return bool(covered == stack.left[depth])
