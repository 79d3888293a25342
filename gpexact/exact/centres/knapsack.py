"""What it costs a part to meet its limits with whole nodes, beyond its Lagrangian value.

It pays for each node that joins or leaves it, and its multiplier for each unit by which it falls
short of that limit. Nodes join while the load is too low, and leave while it is too high, as in
Pisinger's "An expanding-core algorithm for the exact 0-1 knapsack problem".
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import inlined, leaf
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray, IntMatrix

LISTED, _MOST_STEPS = 20, 1500
_JOINING, _LEAVING, _FLIPS = range(3)


class Knapsack(NamedTuple):
    """The nodes that can join, and those that can leave, in order of their cost for their weight.

    The last ratio of a list stands for all nodes that it lacks. `found` has the steps that were
    taken, and a bit for each listed node that the best part flips, or -1 without such a part.
    """

    ratios: FloatMatrix
    nodes: IntMatrix
    places: IntMatrix
    sums: FloatMatrix
    found: IntArray


def new_knapsack() -> Knapsack:
    lists, depth = (2, LISTED + 1), 2 * LISTED + 2
    return Knapsack(
        np.empty(lists),
        np.empty(lists, np.int64),
        np.empty((depth, 3), np.int64),
        np.empty((depth, 2)),
        np.zeros(2, np.int64),
    )


@inlined
def clear(sack: Knapsack) -> None:
    for side in range(2):
        sack.ratios[side][:] = np.inf


@inlined
def offer(sack: Knapsack, node: int, is_inside: bool, cost: float, weight: float) -> None:
    side, at = int(is_inside), LISTED
    if weight > 0 and cost < sack.ratios[side, at] * weight:
        while at and sack.ratios[side, at - 1] > cost / weight:
            sack.ratios[side, at] = sack.ratios[side, at - 1]
            sack.nodes[side, at] = sack.nodes[side, at - 1]
            at -= 1
        sack.ratios[side, at], sack.nodes[side, at] = cost / weight, node


@leaf
def least_due(
    sack: Knapsack,
    weights: FloatArray,
    load: float,
    limits: tuple[float, float],
    multiplier: float,
    enough: float,
    play: float,
) -> float:
    """A lower bound that need not exceed `enough`. `play` is the rounding error of a load."""
    places, sums, pull, top = sack.places, sack.sums, abs(multiplier), 0
    least, most, best = limits[0] - play, limits[1] + play, enough + 3 * pull * play
    places[0][:], sums[0, 0], sums[0, 1], sack.found[1] = 0, load, 0.0, -1
    for step in range(_MOST_STEPS):
        sack.found[0] = step
        if top < 0:
            return max(best - 2 * pull * play, 0.0)
        load, cost = sums[top, 0], sums[top, 1]
        nearest = min(max(load, least), most)
        short = most - nearest if multiplier > 0 else nearest - least
        if load == nearest and cost + pull * short < best:
            best, sack.found[1] = cost + pull * short, places[top, _FLIPS]
        side = _LEAVING if load > most or (load >= least and multiplier < 0) else _JOINING
        at = places[top, side]
        ratio = sack.ratios[side, at]
        bound = cost + (abs(load - nearest) * ratio if load != nearest else 0.0)
        bound += short * min(ratio, pull)
        if bound >= best or at == LISTED or ratio == np.inf:
            best, top = min(best, bound), top - 1
            continue
        places[top, side] += 1
        weight, below = weights[sack.nodes[side, at]], places[top + 1]
        below[_JOINING], below[_LEAVING] = places[top, _JOINING], places[top, _LEAVING]
        below[_FLIPS] = places[top, _FLIPS] | 1 << (side * LISTED + at)
        sums[top + 1, 0] = load + (weight if side == _JOINING else -weight)
        sums[top + 1, 1], top = cost + ratio * weight, top + 1
    sack.found[1] = -1
    return 0.0
