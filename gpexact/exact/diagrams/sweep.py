"""The groups in an order with a narrow frontier and with whole loads, and their open positions."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.exact.pricing.ordering import narrow_order, narrowed
from gpexact.jit import random_state
from gpexact.kernels.arcs import Arcs
from gpexact.reductions.condensation import Condensation
from gpexact.rules import Load
from gpexact.support.arrays import (
    BoolMatrix,
    FloatArray,
    IntArray,
    IntMatrix,
    adjacency,
    contract,
)

# A part's limit has at most so many units in the beam. In the diagrams it has so many for each of
# its nodes, within a range.
_FINE, _UNITS_PER_NODE, _COARSE = 2**14, 6, (200, 3000)
_SLIDES_PER_NODE, _HEAT = 150, 2.0


class Sweep(NamedTuple):
    """Nodes are placed in the order of their numbers. One waits in its `slot` of the frontier until
    its `last` neighbour is placed. The CSR form has each node's pairs with earlier nodes."""

    indptr: IntArray
    earlier: IntArray
    weights: FloatArray
    slot: IntArray
    last: IntArray
    reaches: BoolMatrix
    """Whether a path leads from one node to another, or they are the same."""
    sizes: IntMatrix
    """A row for each load. The diagrams count the first."""
    least: IntArray
    most: IntArray


def sweep_of(dag: Condensation, loads: list[Load]) -> tuple[Sweep, IntArray]:
    """Also each group's number in it."""
    size, links = dag.size, np.concatenate([dag.arcs, dag.pairs])
    order = _narrow_order(size, links)
    number, reaches = np.argsort(order), np.eye(size, dtype=np.bool_)
    for tail, head in dag.arcs[::-1].tolist():
        reaches[tail] |= reaches[head]
    last, pairs = np.arange(size), np.sort(number[dag.pairs], axis=1)
    np.maximum.at(last, *np.sort(number[links], axis=1).T)
    slot, busy_until = np.empty(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    for node in range(size):
        slot[node] = np.argmax(busy_until <= node)
        busy_until[slot[node]] = last[node]
    by_later = np.argsort(pairs[:, 1], kind="stable")
    indptr = np.searchsorted(pairs[by_later, 1], np.arange(size + 1))
    tightest = min(loads, key=lambda load: _limit(load) / (load.linear.sum() or 1e-300))
    members = size * _limit(tightest) / (tightest.linear.sum() or 1)
    rows = [_in_units(tightest, int(np.clip(_UNITS_PER_NODE * members, *_COARSE)))]
    rows += [_in_units(load, _FINE) for load in loads]
    sizes, least, most = map(np.array, zip(*dict.fromkeys(rows), strict=True))
    links_and_loads = indptr, pairs[by_later, 0], dag.weights[by_later], slot, last
    on_nodes = np.ascontiguousarray(reaches[order][:, order]), sizes.take(order, axis=1)
    return Sweep(*links_and_loads, *on_nodes, least, most), number


def _narrow_order(size: int, links: IntArray) -> IntArray:
    graph = adjacency(size, *contract(links, np.ones(len(links)), np.arange(size)))
    none, no_rows = np.empty(0), np.empty((0, 0))
    net = Arcs(*graph, none > 0, no_rows, no_rows, none, none, none, none, False, False)
    random = random_state(np.random.default_rng(0))
    order = narrow_order(net, min(max(4_000_000 // size**2, 1), 60), random)[0]
    slides = _SLIDES_PER_NODE * size * size // max(len(links), size)
    return narrowed(net, order, slides, _HEAT, random)[0]


def _limit(load: Load) -> float:
    return min(load.upper, float(load.linear.sum()))


def _in_units(load: Load, units: int) -> tuple[tuple[int, ...], int, int]:
    """Whole sizes and limits that every part keeps which keeps the load."""
    limit = _limit(load)
    is_exact = load.whole and limit <= units
    scale, play = (1.0, 0.0) if is_exact else (units / (limit or 1), 1e-6)
    shares, most = load.linear * scale, math.floor(limit * scale + play)
    sizes = np.floor(np.minimum(shares, most + 1))
    least = np.clip(np.ceil(load.lower * scale - (shares - sizes).sum() - play), 0, most + 1)
    return tuple(sizes.astype(int).tolist()), int(least), most


def propagated(sweep: Sweep, allowed: BoolMatrix) -> BoolMatrix:
    """Which node may have which position, after all that the arcs and the totals rule out."""
    reaches, count = sweep.reaches.astype(np.float64), allowed.shape[1]
    so_far = np.arange(1, count + 1)
    while True:
        before = allowed
        # The same argument holds for the positions from the last one, with all arcs turned.
        for ancestors in (reaches.T, reaches):
            is_later = ~np.logical_or.accumulate(allowed, axis=1)
            is_by_then = allowed.cumsum(axis=1) == allowed.sum(axis=1, keepdims=True)
            allowed = allowed & (ancestors @ is_later == 0)
            for sizes, least, most in zip(sweep.sizes, sweep.least, sweep.most, strict=True):
                room = np.minimum(so_far * most, sizes.sum() - (count - so_far) * least)
                further = ancestors @ (sizes[:, None] * ~is_by_then)
                allowed &= further + sizes @ is_by_then <= room
            allowed = allowed[:, ::-1]
        if np.array_equal(allowed, before) or not allowed.any(axis=1).all():
            return np.ascontiguousarray(allowed)
