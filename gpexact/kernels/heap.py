"""A binary max-heap of the items 0..n-1, whose keys can change."""

from typing import NamedTuple

import numpy as np

from gpexact.jit import leaf
from gpexact.support.arrays import FloatArray, IntArray


class Heap(NamedTuple):
    items: IntArray
    keys: FloatArray  # by position, like the items
    position: IntArray  # by item; -1 when it is absent
    length: IntArray


def new_heap(capacity: int) -> Heap:
    items = np.empty(capacity, np.int64)
    return Heap(items, np.empty(capacity), np.full(capacity, -1), np.zeros(1, np.int64))


@leaf
def push(heap: Heap, item: int, key: float) -> None:
    """Insert the item or change its key. Among equal keys the latest tends to come out first."""
    at = heap.position[item]
    if at < 0:
        at = heap.length[0]
        heap.length[0] += 1
    _settle(heap, at, item, key)


@leaf
def pop(heap: Heap) -> int:
    top: int = heap.items[0]
    heap.length[0] -= 1
    last = heap.length[0]
    if last > 0:
        _settle(heap, heap.position[top], heap.items[last], heap.keys[last])
    heap.position[top] = -1
    return top


@leaf
def clear(heap: Heap) -> None:
    for at in range(heap.length[0]):
        heap.position[heap.items[at]] = -1
    heap.length[0] = 0


@leaf
def _settle(heap: Heap, at: int, item: int, key: float) -> None:
    items, keys, position, length = heap.items, heap.keys, heap.position, heap.length[0]
    while at > 0 and keys[(at - 1) >> 1] <= key:
        parent = (at - 1) >> 1
        items[at], keys[at] = items[parent], keys[parent]
        position[items[at]] = at
        at = parent
    while 2 * at + 1 < length:
        child = 2 * at + 1
        if child + 1 < length and keys[child + 1] > keys[child]:
            child += 1
        if keys[child] <= key:
            break
        items[at], keys[at] = items[child], keys[child]
        position[items[at]] = at
        at = child
    items[at], keys[at], position[item] = item, key, at
