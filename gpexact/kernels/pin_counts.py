"""How many pins each net has in each part, as nodes move.

A net lists only the parts that it meets, in ascending order and in the room of its own pins. So
memory is linear in the pins for any number of parts, and no move reads the pins of a net.
"""

from typing import NamedTuple

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.jit import inlined
from gpexact.support.arrays import FloatArray, IntArray, IntMatrix

PART, COUNT, NODES = range(3)
WIDE = 32
"""A net that meets more parts is asked about single ones, and does not suggest them all."""


class Incidence(NamedTuple):
    """`Nets` as kernels receive them, with the nets of each node in CSR form."""

    first: IntArray
    pins: IntArray
    weights: FloatArray
    first_of_node: IntArray
    of_node: IntArray
    counts_once: bool


class PinCounts(NamedTuple):
    """Net e meets the parts of `met[e]` rows of `entries`, from row `nets.first[e]` on."""

    nets: Incidence
    met: IntArray
    entries: IntMatrix
    """A PART, the COUNT of pins there, and the sum of those NODES, which names a lone one."""


def incidence_of(nets: Nets, size: int) -> Incidence:
    pins = np.ascontiguousarray(nets.pins)
    return Incidence(nets.first, pins, nets.weights, *nets.by_node(size), nets.counts_once)


def new_counts(nets: Incidence) -> PinCounts:
    """With no node in any part."""
    met = np.zeros(len(nets.weights), np.int64)
    return PinCounts(nets, met, np.empty((len(nets.pins), 3), np.int64))


@inlined
def _position(counts: PinCounts, net: int, part: int) -> int:
    """Where the part is listed, or would be."""
    at: int = counts.nets.first[net]
    left = counts.met[net]
    while left > 1:
        half = left >> 1
        at += half * (counts.entries[at + half - 1, PART] < part)
        left -= half
    return at + int(left > 0 and counts.entries[at, PART] < part)


@inlined
def entry_of(counts: PinCounts, net: int, part: int) -> int:
    """The part's row of the entries, or -1 if the net does not meet it."""
    at = _position(counts, net, part)
    is_met = at < counts.nets.first[net] + counts.met[net] and counts.entries[at, PART] == part
    return at if is_met else -1


@inlined
def pins_in(counts: PinCounts, net: int, part: int) -> int:
    at = entry_of(counts, net, part)
    return int(counts.entries[at, COUNT]) if at >= 0 else 0


@inlined
def add_pin(counts: PinCounts, net: int, node: int, part: int) -> int:
    """Return the part's row of the entries."""
    entries, at = counts.entries, _position(counts, net, part)
    end = counts.nets.first[net] + counts.met[net]
    if at == end or entries[at, PART] != part:
        for row in range(end, at, -1):
            for column in range(3):
                entries[row, column] = entries[row - 1, column]
        entries[at, PART], entries[at, COUNT], entries[at, NODES] = part, 0, 0
        counts.met[net] += 1
    entries[at, COUNT] += 1
    entries[at, NODES] += node
    return at


@inlined
def remove_pin(counts: PinCounts, net: int, node: int, part: int) -> int:
    """Return the part's row of the entries, or -1 if that was its last pin."""
    entries, at = counts.entries, _position(counts, net, part)
    entries[at, COUNT] -= 1
    entries[at, NODES] -= node
    if entries[at, COUNT]:
        return at
    counts.met[net] -= 1
    for row in range(at, counts.nets.first[net] + counts.met[net]):
        for column in range(3):
            entries[row, column] = entries[row + 1, column]
    return -1


@inlined
def saved_by_joining(counts: PinCounts, net: int, parts_of_others: int) -> float:
    """What a pin saves by being with another, if the others lie in so many parts."""
    return float(counts.nets.weights[net]) * (parts_of_others == 1 or not counts.nets.counts_once)
