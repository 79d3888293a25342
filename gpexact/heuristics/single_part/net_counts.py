"""How many pins of each net one part holds, and what that adds to each flip."""

from typing import NamedTuple

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.jit import inlined
from gpexact.kernels.pin_counts import Incidence, incidence_of
from gpexact.kernels.stars import rebates
from gpexact.support.arrays import BoolArray, FloatArray, IntArray


class NetCounts(NamedTuple):
    """A part pays a net's `fee` once it holds the `needed` pins, and gets its nodes' rebates.

    The leaves take None in its place, and then compile to nothing.
    """

    nets: Incidence
    needed: IntArray
    fees: FloatArray
    rebates: FloatArray
    held: IntArray


def new_counts(nets: Nets, size: int) -> NetCounts:
    needed = nets.sizes if nets.counts_once else np.ones_like(nets.sizes)
    fees = -nets.weights if nets.counts_once else nets.weights
    held = np.zeros_like(needed)
    return NetCounts(incidence_of(nets, size), needed, fees, rebates(nets, size), held)


@inlined
def clear_counts(counts: NetCounts | None, value_change: FloatArray) -> None:
    if counts is None:
        return
    nets = counts.nets
    for net in range(len(counts.held)):
        counts.held[net] = 0
    for node in range(len(value_change)):
        value_change[node] -= counts.rebates[node]
        for net in nets.of_node[nets.first_of_node[node] : nets.first_of_node[node + 1]]:
            value_change[node] += counts.fees[net] * (counts.needed[net] == 1)


@inlined
def count_flip(
    counts: NetCounts | None,
    inside: BoolArray,
    value_change: FloatArray,
    contacts: FloatArray,
    node: int,
) -> None:
    """Before the node flips. The caller sets its own `value_change`."""
    if counts is None:
        return
    nets, sign = counts.nets, -1 if inside[node] else 1
    for net in nets.of_node[nets.first_of_node[node] : nets.first_of_node[node + 1]]:
        # The two counts are `fewer` and one more, in the order that the sign says.
        fewer = counts.held[net] - inside[node]
        counts.held[net] += sign
        lacking, fee = counts.needed[net] - fewer, sign * counts.fees[net]
        if fewer == 0 or 0 <= lacking <= 2:
            joining = fee * (int(lacking == 2) - int(lacking == 1))
            leaving = fee * (int(lacking == 0) - int(lacking == 1))
            for pin in nets.pins[nets.first[net] : nets.first[net + 1]]:
                value_change[pin] += leaving if inside[pin] else joining
                contacts[pin] += sign * (fewer == 0)
