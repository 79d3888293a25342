"""Anneals one part by flips on its boundary. A large part can so drift to where tabu never gets.

Its fullest load is held near the upper limit by a spring, which gives way a little at each stage.
"""

import math
from typing import NamedTuple

from gpexact.heuristics.single_part.tabu import Walk, begin, flip, new_walk
from gpexact.jit import RandomState, kernel, leaf, random_below, random_unit
from gpexact.kernels.arcs import Arcs
from gpexact.kernels.prices import Prices
from gpexact.support.arrays import BoolArray, BoolMatrix

_HOT, _COLD = (1.2, 2.8), 0.25
_STIFFNESS, _GIVE = 3.0, 0.03


def anneal_parts(
    net: Arcs, prices: Prices, starts: BoolArray, stages: int, heat: float, random: RandomState
) -> tuple[BoolArray, int]:
    """Where each start has cooled down, which may be just beyond a limit; and the flips weighed.

    At a `heat` of 1, a part of a mesh loses its shape.
    """
    size, parts = len(prices.duals), starts.copy()
    walk = new_walk(net, None, keeps_boundary=True)
    # A flip's gain scatters like a sum of half a weight for each edge; a mesh has six.
    scale = heat * math.sqrt(float(net.weights @ net.weights) / size / 6) / 2
    return parts, _anneal_each(net, prices, walk, parts, scale, stages, random)


@kernel
def _anneal_each(
    net: Arcs,
    prices: Prices,
    walk: Walk,
    parts: BoolMatrix,
    scale: float,
    stages: int,
    random: RandomState,
) -> int:
    draws, dual = 0, 0.0
    for node in range(len(walk.inside)):
        dual += prices.duals[node] / len(walk.inside)
    for row in range(len(parts)):
        begin(net, prices, walk, parts[row], len(walk.inside))
        fullest = 0
        for limit in range(len(net.most)):
            if walk.load[limit] * net.most[fullest] > walk.load[fullest] * net.most[limit]:
                fullest = limit
        hot = scale * (_HOT[0] + (_HOT[1] - _HOT[0]) * random_unit(random))
        pressure = dual * net.per_node[fullest]
        firmness = max(abs(dual), scale / 20) * net.per_node[fullest]
        for stage in range(stages):
            heat = hot * (_COLD * scale / hot) ** (stage / stages)
            pressure += firmness * (_GIVE if walk.load[fullest] > net.most[fullest] else -_GIVE)
            spring = _Spring(
                fullest, pressure, _STIFFNESS * firmness / net.most[fullest], 4 * scale
            )
            draws += _sweep(net, prices, walk, spring, heat, random)
        for node in range(len(walk.inside)):
            parts[row, node] = walk.inside[node]
    return draws


class _Spring(NamedTuple):
    limit: int
    pressure: float
    stiffness: float
    penalty: float
    """For a node's worth of excess in any other load."""


@leaf
def _sweep(
    net: Arcs,
    prices: Prices,
    walk: Walk,
    spring: _Spring,
    heat: float,
    random: RandomState,
) -> int:
    boundary = walk.boundary
    draws = int(boundary.length[0])
    for _ in range(draws):
        if boundary.length[0] == 0:
            break
        node = boundary.nodes[random_below(random, boundary.length[0])]
        cost = walk.value_change[node]
        for limit in range(len(net.most)):
            over, change = walk.load[limit] - net.most[limit], walk.load_change[limit, node]
            if limit == spring.limit:
                cost += change * (spring.pressure + spring.stiffness * (2 * over + change))
            else:
                cost += (
                    spring.penalty * net.per_node[limit] * (max(over + change, 0) - max(over, 0))
                )
        if cost > 0 and (cost > 8 * heat or random_unit(random) > math.exp(-cost / heat)):
            continue
        if walk.inside[node] and walk.members[0] == 1:
            continue
        flip(net, prices, walk, node)
    return draws
