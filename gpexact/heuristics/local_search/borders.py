"""The weight of the edges or nets between each two parts, for `MaxBetween`.

There may be as many parts as nodes, so only the pairs that touch are kept, in a hash table with
linear probing. Weights are whole numbers: a border that is gone weighs exactly 0, and is dropped.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, leaf
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.rules import Load
from gpexact.rules.sums import Between
from gpexact.rules.terminals import LimitsOfNodes
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.precision import LOAD_TOLERANCE

# Whole numbers of so many bits add up without rounding.
_BITS = 50


class Borders(NamedTuple):
    row: int
    """The network's row whose quadratic terms are the weights, or -1 if there is no limit."""
    limit: float
    keys: IntArray
    """0 where there is no entry."""
    weights: FloatArray


NO_BORDERS = Borders(-1, 0.0, np.zeros(1, dtype=np.int64), np.zeros(1))


def with_borders(network: Network, problem: Problem) -> tuple[Network, float | None]:
    """With a last load that has no limits, and whose terms are the weights of `MaxBetween`.

    The limit between two parts comes with it, in the same unit.
    """
    found = [(problem.graph, rule) for rule in problem.rules.others] + [
        (rule.graph, inner)
        for rule in problem.rules.others
        if isinstance(rule, LimitsOfNodes)
        for inner in rule.rules.others
    ]
    limits = [(graph, rule) for graph, rule in found if isinstance(rule, Between)]
    if not limits:
        return network, None
    graph, rule = min(limits, key=lambda each: each[1].limit)
    weights, limit = in_whole_numbers(rule.weights, rule.limit)
    network = network.with_load(Load("", np.zeros(network.size), 0, 0, graph.edges, weights))
    least, most = np.append(network.least[:-1], -np.inf), np.append(network.most[:-1], np.inf)
    return replace(network, least=least, most=most), limit


def in_whole_numbers(weights: FloatArray, limit: float) -> tuple[FloatArray, float]:
    shift = _BITS - math.frexp(np.abs(weights).sum())[1]
    whole = np.asarray(np.round(np.ldexp(weights, shift)), dtype=np.float64)
    return whole, float(np.ldexp(limit, shift)) * (1 + LOAD_TOLERANCE / 2)


def new_borders(row: int, limit: float, pairs: int) -> Borders:
    """With room for so many pairs of parts."""
    size = 4 << int(pairs).bit_length()
    return Borders(row, limit, np.zeros(size, dtype=np.int64), np.zeros(size))


@inlined
def _key(first: int, second: int) -> int:
    return min(first, second) << 31 | max(first, second)


@inlined
def _slot(borders: Borders, key: int) -> int:
    mask = len(borders.keys) - 1
    at = ((key >> 31) * 2654435761 + key * 40503) & mask
    while borders.keys[at] != key and borders.keys[at] != 0:
        at = (at + 1) & mask
    return at


@inlined
def border_weight(borders: Borders, first: int, second: int) -> float:
    return float(borders.weights[_slot(borders, _key(first, second))])


@leaf
def set_border_weight(borders: Borders, first: int, second: int, weight: float) -> None:
    key = _key(first, second)
    at = _slot(borders, key)
    borders.keys[at], borders.weights[at] = key if weight else 0, weight
    if weight:
        return
    # The entries that follow may have been found only by way of this one.
    at = (at + 1) % len(borders.keys)
    while borders.keys[at]:
        key, weight = borders.keys[at], borders.weights[at]
        borders.keys[at], borders.weights[at] = 0, 0.0
        home = _slot(borders, key)
        borders.keys[home], borders.weights[home] = key, weight
        at = (at + 1) % len(borders.keys)
