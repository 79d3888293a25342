"""Components and distances among nets. SciPy's checks would take a third of a small visit."""

import numpy as np

from gpexact.graph.nets import Nets
from gpexact.jit import inlined, kernel
from gpexact.support.arrays import FloatArray, IntArray

_MOST_PASSES = 20


def components_of(nets: Nets, size: int) -> IntArray:
    """Each node's, numbered in order of their first nodes."""
    component = np.arange(size)
    _unite(nets.first, nets.pins, component)
    return component


def distances_to_nets(nets: Nets, lengths: FloatArray, sources: IntArray, size: int) -> FloatArray:
    """For each net, about how far its nearest node is from the sources, but at most 1."""
    of_nodes, of_nets = np.ones(size), np.ones(len(nets))
    of_nodes[sources] = 0
    _relax(nets.first, nets.pins, lengths, of_nodes, of_nets)
    return of_nets


@kernel
def _unite(first: IntArray, pins: IntArray, earlier: IntArray) -> None:
    """Each node points to an earlier one of its component, or to itself, until it is numbered."""
    for net in range(len(first) - 1):
        for pin in range(first[net] + 1, first[net + 1]):
            u, v = _root(earlier, pins[pin - 1]), _root(earlier, pins[pin])
            earlier[max(u, v)] = min(u, v)
    count = 0
    for node in range(len(earlier)):
        is_first = earlier[node] == node
        earlier[node] = count if is_first else earlier[earlier[node]]
        count += is_first


@inlined
def _root(earlier: IntArray, node: int) -> int:
    while earlier[node] != node:
        earlier[node] = earlier[earlier[node]]
        node = earlier[node]
    return node


@kernel
def _relax(
    first: IntArray, pins: IntArray, lengths: FloatArray, of_nodes: FloatArray, of_nets: FloatArray
) -> None:
    """Bellman and Ford's passes, forwards and backwards in turn."""
    for number in range(_MOST_PASSES):
        has_changed = False
        for rank in range(len(lengths)):
            net = len(lengths) - 1 - rank if number % 2 else rank
            near = of_nets[net]
            for pin in range(first[net], first[net + 1]):
                near = min(near, of_nodes[pins[pin]])
            if near < of_nets[net]:
                of_nets[net], has_changed = near, True
                for pin in range(first[net], first[net + 1]):
                    of_nodes[pins[pin]] = min(of_nodes[pins[pin]], near + lengths[net])
        if not has_changed:
            return
