"""What it must cost a part to meet its limits with whole nodes.

Beyond the Lagrangian bound, an allocation pays its regrets, and each part pays its multiplier for
each unit by which it falls short of that limit. The least that one part and the nodes that join or
leave it can pay is a knapsack problem. Regret that one part has used up is not there for the next,
so the parts' amounts add up. Without them, the searches along separate borders would multiply.
"""

from typing import NamedTuple

import numpy as np

from gpexact.jit import leaf
from gpexact.support.arrays import FloatArray, FloatMatrix, IntArray

_LISTED, _MOST_STEPS = 20, 1500
_JOINING, _LEAVING = range(2)


class Knapsack(NamedTuple):
    """Scratch. The nodes that can join and leave are listed by their `ratios` of regret to load."""

    ratios: FloatMatrix
    weights: FloatMatrix
    stack: FloatMatrix
    regrets: FloatArray
    used: FloatArray


def new_knapsack(size: int) -> Knapsack:
    ratios, weights = np.empty((2, 2, _LISTED + 1))
    return Knapsack(ratios, weights, np.empty((2 * _LISTED + 2, 4)), np.empty(size), np.empty(size))


@leaf
def shortfall(
    sack: Knapsack,
    regret: FloatMatrix,
    parts: IntArray,
    weights: FloatArray,
    limits: FloatArray,
    multipliers: FloatArray,
    enough: float,
    error: float,
) -> tuple[float, int]:
    """The total over all parts, or at least `enough`; and the steps that it took."""
    total, steps, above = 0.0, 0, np.inf
    sack.used[:] = 0.0
    while total < enough:
        part, pull = -1, 0.0
        for other in range(len(multipliers)):
            if pull < abs(multipliers[other]) < above:
                part, pull = other, abs(multipliers[other])
        if part < 0:
            break
        load, above = _list_items(sack, regret, parts, weights, part), pull
        play = error * (load + limits[1])
        window = limits[0] - play, limits[1] + play
        due, taken = _least(sack, load, window, multipliers[part], enough - total + pull * 2 * play)
        total, steps = total + max(due - pull * 2 * play, 0.0), steps + 4 * taken + 3 * len(parts)
        for node in range(len(parts)):
            sack.used[node] += min(sack.regrets[node], due)
    return total, steps


@leaf
def _list_items(
    sack: Knapsack, regret: FloatMatrix, parts: IntArray, weights: FloatArray, part: int
) -> float:
    """Return the part's load. The last ratio of a list stands for all nodes that it lacks."""
    load = 0.0
    for side in range(2):
        sack.ratios[side][:] = np.inf
    for node in range(len(parts)):
        side, cost = _JOINING, regret[node, part]
        if parts[node] == part:
            side, cost, load = _LEAVING, np.inf, load + weights[node]
            for other in range(regret.shape[1]):
                cost = cost if other == part else min(cost, regret[node, other])
        is_item = cost < np.inf and weights[node] > 0
        sack.regrets[node] = max(cost - sack.used[node], 0.0) if is_item else 0.0
        ratios, at = sack.ratios[side], _LISTED
        if is_item and sack.regrets[node] < ratios[at] * weights[node]:
            ratio = sack.regrets[node] / weights[node]
            while at and ratios[at - 1] > ratio:
                ratios[at], sack.weights[side, at] = ratios[at - 1], sack.weights[side, at - 1]
                at -= 1
            ratios[at], sack.weights[side, at] = ratio, weights[node]
    return load


@leaf
def _least(
    sack: Knapsack, load: float, window: tuple[float, float], multiplier: float, best: float
) -> tuple[float, int]:
    """Nodes join while the load is too low, and leave while it is too high, as in Pisinger's
    "An expanding-core algorithm for the exact 0-1 knapsack problem". It gives 0 if that is slow."""
    stack, (least, most), pull, top = sack.stack, window, abs(multiplier), 0
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, 0, load, 0.0
    for step in range(_MOST_STEPS):
        if top < 0:
            return best, step
        load, cost = stack[top, 2], stack[top, 3]
        nearest = min(max(load, least), most)
        short = most - nearest if multiplier > 0 else nearest - least
        side = _LEAVING if load > most or (load >= least and multiplier < 0) else _JOINING
        best = min(best, cost + pull * short) if load == nearest else best
        at = int(stack[top, side])
        ratio = sack.ratios[side, at]
        bound = cost + (abs(load - nearest) * ratio if load != nearest else 0.0)
        bound += short * min(ratio, pull)
        if bound >= best or at == _LISTED or ratio == np.inf:
            best, top = min(best, bound), top - 1
            continue
        stack[top, side] += 1
        weight = sack.weights[side, at]
        stack[top + 1, 0], stack[top + 1, 1] = stack[top, 0], stack[top, 1]
        stack[top + 1, 2] = load + (weight if side == _JOINING else -weight)
        stack[top + 1, 3], top = cost + ratio * weight, top + 1
    return 0.0, _MOST_STEPS
